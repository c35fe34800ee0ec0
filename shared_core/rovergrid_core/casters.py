"""How an NTRIP client behaves. The host's and the board's both keep to this."""

ONLY_FOR_THE_BUILD = True

REPLY_S = 10
GGA_S = 5
SILENCE_S = 20  # a phone's hotspot delivers in bursts
MAX_WAIT_S = 4  # of a frame, before it is too old to be of use
RETRIES_S = (1, 3, 8, 15, 30, 60)
LOGIN_REFUSED, NO_SUCH_MOUNT, NOT_UNDERSTOOD = (401, 403), 404, (400, 501, 505)  # statuses


class Rtcm:
    """RTCM 10403's frame."""

    PREAMBLE = 0xD3
    HEAD_BYTES = 3
    CRC_BYTES = 3
    MOST_BYTES = 1023  # between the two
    POLYNOMIAL = 0x1864CFB
    FIRST_TRANSFORMATION, LAST_TRANSFORMATION = 1021, 1027  # messages
