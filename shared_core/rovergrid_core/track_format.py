"""The bytes of a track. docs/tracks.md describes them; the firmware writes them, and the host reads them."""

ONLY_FOR_THE_BUILD = True

TRACK_START = "track-"  # of its file's name, which ends with the id of its table
ON_CARD = "card/"  # before such a name, in a command
MOST_TRACK_PIECES = 250  # in one download


class Tracked:
    """The values of an epoch, of 30 bits each. The first seven change most often.

    One that may be unknown is then 0, and otherwise 1 more than it counts.
    """

    LAT_FRACTION, LON_FRACTION, H, SIGMA_NORTH, SIGMA_EAST, SIGMA_HEIGHT, AGE = range(7)
    TIME, SATELLITES, HDOP, QUALITY, LAT_WHOLE, LON_WHOLE, MISSED = range(7, 14)
    STATUS, WARNINGS, MARKS, BASE, DAY, DATUM, ANTENNA, SHIFT = range(14, 22)
    COUNT = SHIFT + 3
    STEADY = 1 << LAT_FRACTION | 1 << LON_FRACTION | 1 << TIME  # these are expected to repeat their last step


class TrackMark:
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
