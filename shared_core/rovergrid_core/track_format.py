"""The bytes of a track. The firmware writes them, and the host reads them.

A track holds raw positions and no grid coordinates: those would nearly double it, and the host has the same
arithmetic. A file `track-TABLE_ID` is a series of chunks. Integers are little-endian. A chunk has:

- 1 byte, 0xA5.
- 1 byte: twice the format, which is 1, plus 1 if the chunk begins a run.
- 2 bytes: the length of the epochs.
- The epochs, in up to 1,528 bytes.
- 4 bytes: the CRC-32 of all that. It goes on from that of the chunk before, or in a run's first chunk from
  that of the table's id as text.

An epoch has the 24 values of `Tracked`. Each is expected to be as in the epoch before. The time and the two
fractions of a minute are expected to repeat their last step, modulo 2**30. Before a run, all are 0.

The epoch begins with a mask of the values that differ from that, seven bits to a byte, the lowest first, with
bit 7 set if another byte follows. Then comes each difference. Its first byte has the four lowest bits of its
digits, its power of ten in bits 4 and 5, a minus in bit 6, and bit 7 if more digits follow, as in the mask.
"""

ONLY_FOR_THE_BUILD = True

TRACK_START = "track-"  # of its file's name, which ends with the id of its table
ON_CARD = "card/"  # before such a name, in a command
MOST_TRACK_PIECES = 250  # in one download


class Tracked:
    """The values of an epoch, of 30 bits each. The first seven change most often.

    One that may be unknown is then 0, and otherwise 1 more than it counts.
    """

    LAT_FRACTION, LON_FRACTION = 0, 1  # in 1e-9 minutes
    H = 2  # in 0.1 mm, plus BIAS
    SIGMA_NORTH, SIGMA_EAST, SIGMA_HEIGHT = 3, 4, 5  # in 0.1 mm, or unknown
    AGE = 6  # in 0.1 s, or unknown
    TIME = 7  # in milliseconds of the day, or NO_TIME
    SATELLITES, HDOP = 8, 9  # the second in hundredths; each may be unknown
    QUALITY = 10
    LAT_WHOLE, LON_WHOLE = 11, 12  # as ddmm
    MISSED = 13  # the receiver's epochs that the rover has missed since the one before
    STATUS, WARNINGS, MARKS = 14, 15, 16  # by PointStatus, Warn and TrackMark
    BASE = 17  # or unknown
    DAY = 18  # since 29 February 1976, or 0
    DATUM = 19
    ANTENNA = 20  # in 0.1 mm, plus BIAS
    SHIFT = 21  # three values: the base shift in the units of the first three, plus BIAS
    COUNT = SHIFT + 3
    STEADY = 1 << LAT_FRACTION | 1 << LON_FRACTION | 1 << TIME  # these are expected to repeat their last step


class TrackMark:
    """The last two say whether the ellipsoidal height is known, and whether the result had a height."""

    SOUTH, WEST, HAS_H, HAS_HEIGHT = 1, 2, 4, 8


class Difference:
    """The bits of its first byte. Any further one has MORE and the next seven bits of its digits."""

    DIGIT_BITS, ZEROS_SHIFT, MOST_ZEROS, NEGATIVE, MORE = 4, 4, 3, 64, 128


class Chunk:
    """What is written at once: these places, the epochs, and a CRC-32."""

    START, KIND, LENGTH, EPOCHS = 0, 1, 2, 4
    CRC_BYTES = 4
    START_BYTE = 0xA5
    FORMAT = 1  # the kind is twice this, plus 1 for a chunk that builds on no other
    MOST_BYTES = 1536
