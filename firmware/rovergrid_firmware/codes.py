"""The firmware's constants. The build puts their values where they are used."""

from rovergrid_core.track_format import Tracked

ONLY_FOR_THE_BUILD = True

LINE_BYTES = 1024  # of a line that comes in at the console
TICK_MS = 40  # the longest sleep of the loop
MOST_TASKS = 8  # beyond that, no command is taken
MOST_GARBAGE_BYTES = 10_000  # on a tight heap; it doubles the holds on the loop
RECORD_BYTES = 3072  # more than a stored line has, with its longest texts as ^HH
FILE_PIECE_BYTES = 360  # of a download, which keeps its sentence within half the console's queue
HIGHEST_ANTENNA_01MM = 50_000  # that is not flagged
KEY_BYTES = 16  # of a point's line: its CRC, its format and the start of its name
NAME_START = len("1a2b3c4d 1,")


class Edit:
    """The places in a line of edits. In format 2, a bracket after the key opens or closes a batch."""

    FORMAT = len("1a2b3c4d ")
    KEY = FORMAT + len("2,")
    KEY_END = KEY + KEY_BYTES
    OPENS, CLOSES = KEY_END + 1, KEY_END + 2


class Key:
    CTRL_C, BACKSPACE, CTRL_U, ESCAPE, DELETE = 3, 8, 21, 27, 127


class EchoMode:
    OFF, USED, ALL = range(3)
    NAMES = ("off", "on", "all")


class Pattern:
    """Of the LED. Each of the 16 bits lasts 128 ms."""

    FAULT = 0x5555
    NO_RECEIVER = 0x0001
    NO_NETWORK = 0x0015  # or no corrections from the caster
    NOT_OK = 0x0F0F
    MEASURING = 0xEEEE
    OK = 0xFFFF
    TRACKING = 0xFFFA  # in place of OK
    DARK = 0


class Counter:
    """The words of the status sentence, after the three of the antenna height."""

    BAUD, BYTES, SENTENCES, FIXES, REJECTS, DROPPED, FREE, ECHO, MISSED, RELAYED, WITHHELD = range(3, 14)
    CAPABILITIES, CHANGES, END = range(WITHHELD + 1, WITHHELD + 4)
    TEMPLATE = "{0:1.4}," + ",".join("{%d}" % word for word in range(BAUD, END))


class Mean:
    """What is averaged."""

    LAT, LON, H, NORTHING, EASTING, HEIGHT, COUNT = range(7)


class Coder:
    """The words of a track's coder. The open epoch comes first, and then the two before it, by Tracked."""

    BEFORE, EARLIER, HISTORY_END = Tracked.COUNT, 2 * Tracked.COUNT, 3 * Tracked.COUNT
    IS_OPEN, HHMMSS, LENGTH = range(HISTORY_END, HISTORY_END + 3)  # the length is the chunk's
    EVERY_MS, INTERVAL = range(LENGTH + 1, LENGTH + 3)  # by time, and the last interval that was taken
    EVERY_UMIN, LAT, LON = range(INTERVAL + 1, INTERVAL + 4)  # by distance, in 1e-6 minutes of a meridian
    MISSED, COUNTED, END = range(LON + 1, LON + 4)  # the rover's count, and how much of it the track has
