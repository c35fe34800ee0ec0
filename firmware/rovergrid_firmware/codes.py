"""The firmware's constants. The build puts their values where they are used."""

ONLY_FOR_THE_BUILD = True

LINE_BYTES = 1024  # of a line that comes in at the console
RECORD_BYTES = 3072  # more than a stored line has, with its longest texts as ^HH


class Key:
    CTRL_C, BACKSPACE, CTRL_U, ESCAPE, DELETE = 3, 8, 21, 27, 127


class EchoMode:
    OFF, USED, ALL = range(3)
    NAMES = ("off", "on", "all")


class Pattern:
    """Of the LED. Each of the 16 bits lasts 128 ms."""

    FAULT = 0x5555
    NO_RECEIVER = 0x0001
    NOT_OK = 0x0F0F
    MEASURING = 0xEEEE
    OK = 0xFFFF


class Counter:
    """The words of the status sentence, after the three of the antenna height."""

    BAUD, BYTES, SENTENCES, FIXES, REJECTS, DROPPED, FREE, ECHO, MISSED, RELAYED, WITHHELD = range(3, 14)
    CAPABILITIES, CHANGES, END = range(WITHHELD + 1, WITHHELD + 4)
    TEMPLATE = "{0:1.4}," + ",".join("{%d}" % word for word in range(BAUD, END))


class Mean:
    """What is averaged."""

    LAT, LON, H, NORTHING, EASTING, HEIGHT, COUNT = range(7)
