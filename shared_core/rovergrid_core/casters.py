"""How an NTRIP client behaves. The host's and the board's both keep to this."""

ONLY_FOR_THE_BUILD = True

REPLY_S = 10
GGA_S = 5
SILENCE_S = 20  # a phone's hotspot delivers in bursts
MAX_WAIT_S = 4  # of a frame, before it is too old to be of use
REASON_S, REASON_BYTES = 1, 2048  # for which a reply is searched for the reason of a refusal


class Cause:
    """Of an attempt's end, as it is said after the caster's name."""

    LOGIN = "refused the login; check the user name and the password"
    BAN = "has banned this login or address; ask its operator before you try again"
    MOUNT = "has no mountpoint"
    NOT_UNDERSTOOD = "does not answer as an NTRIP caster does; check the port"


class Rtcm:
    """RTCM 10403's frame."""

    PREAMBLE = 0xD3
    HEAD_BYTES = 3
    CRC_BYTES = 3
    MOST_BYTES = 1023  # between the two
    POLYNOMIAL = 0x1864CFB
    FIRST_TRANSFORMATION, LAST_TRANSFORMATION = 1021, 1027  # messages
