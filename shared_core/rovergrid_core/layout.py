"""The map of the one array of words on which the kernels work. Each place follows from those before it.

The whole path of a fix is kernels on this array, since a bytecode operation costs some 130 instructions.
"""

ONLY_FOR_THE_BUILD = True


class _Places:
    def __init__(self) -> None:
        self.next = 0

    def __call__(self, words: int = 1) -> int:
        self.next += words
        return self.next - words


class Number:
    """Its Form, its whole part, and its fraction in units of 1e-9."""

    FORM, WHOLE, FRACTION, WORDS = range(4)


class Text:
    """Its Form, a mask of its capitals (A is bit 0), and its characters if there are at most four."""

    FORM, LETTERS, PACKED, WORDS = range(4)
    OTHER_LETTER = 26  # the bit for anything but a capital


class Value:
    """A polynomial's result: its whole part plus BIAS, and the rest in the row's steps."""

    WHOLE, REST, WORDS = range(3)


class Row:
    """The polynomials of a table; see docs/table-format.md."""

    NORTHING, EASTING, HEIGHT, NODE_ROW, NODE_COLUMN, SEAM_1, SEAM_2, ALONG, ACROSS = range(9)
    SHIFT_ROW, SHIFT_COLUMN, DERIVATIVES = range(ACROSS + 1, ACROSS + 4)
    COUNT = DERIVATIVES + 4
    STEP_BITS = 20
    STEPS = 1 << STEP_BITS  # in one, after the first three rows


class Lookup:
    """A cell of the shift grid, and its corners from the south-west.

    Each corner has an offset on both axes.
    """

    NORTH, EAST, AXES = range(3)
    CELL, NODES = range(2)
    WORDS = NODES + 4 * AXES


class Term:
    LAT, LON, HEIGHT, DAY, FIRST_PRODUCT = range(5)
    MOST = 32


class Axis:
    """Of the tiles, in the header. An edge is in minutes from the origin, and 1e-9 minutes."""

    ORIGIN, LOW, LOW_FRACTION, HIGH, HIGH_FRACTION, SHIFT, TILES, WORDS = range(8)


class Record:
    ZONE, OTHER_SIDES, FIRST_ROW = range(3)


_word = _Places()
_NUMBER = Number.WORDS


class Fix:
    """The latest epoch, from which sentences are rendered."""

    UTC = _word(_NUMBER)  # hhmmss
    LAT = _word(_NUMBER)  # ddmm
    LON = _word(_NUMBER)
    SATELLITES = _word(_NUMBER)
    HDOP = _word(_NUMBER)
    AGE = _word(_NUMBER)  # of the corrections, in seconds
    BASE = _word(_NUMBER)
    DATE = _word(_NUMBER)  # yyyymmdd
    H = _word(_NUMBER)  # in metres
    NORTHING = _word(_NUMBER)  # in the table's unit
    EASTING = _word(_NUMBER)
    HEIGHT = _word(_NUMBER)
    ANTENNA = _word(_NUMBER)  # in metres
    SEPARATION = _word(_NUMBER)  # only for an output that carries it
    PDOP = _word(_NUMBER)
    SIGMA_UTC = _word(_NUMBER)
    SIGMA_NORTH = _word(_NUMBER)  # in metres
    SIGMA_EAST = _word(_NUMBER)
    SIGMA_HEIGHT = _word(_NUMBER)
    QUALITY = _word()
    STATUS = _word()
    WARNINGS = _word()
    FRAME = _word()  # the table's first or second, from 1; 0 for neither
    ZONE = _word()  # characters, the first one lowest
    DATUM = _word()
    DAY = _word()  # since 29 February 1976
    ESTIMATE = _word()  # of h, in 0.1 mm plus BIAS; it serves the datum shift even where H is unknown


FIX_WORDS = _word.next
FIX_NAMES = " ".join(name.lower() for name in Fix.__dict__ if name.isupper())
FIX_SLOTS = bytes(getattr(Fix, name.upper()) for name in FIX_NAMES.split())
SENT_WORDS = Fix.DATE  # those at the start of the fix, which come straight from the first fields


class Field:
    """Those of the latest sentence. Each is a Number or a Text."""

    UTC = _word(_NUMBER)
    LAT = _word(_NUMBER)
    LON = _word(_NUMBER)
    SATELLITES = _word(_NUMBER)
    DOP = _word(_NUMBER)
    AGE = _word(_NUMBER)
    BASE = _word(_NUMBER)
    NORTH_SOUTH = _word(_NUMBER)
    EAST_WEST = _word(_NUMBER)
    ALTITUDE = _word(_NUMBER)
    ALTITUDE_UNIT = _word(_NUMBER)
    SEPARATION = _word(_NUMBER)
    SEPARATION_UNIT = _word(_NUMBER)
    DIGIT = _word(_NUMBER)  # a quality, or GSA's dimensions
    MODES = _word(_NUMBER)
    VALID = _word(_NUMBER)
    DDMMYY = _word(_NUMBER)
    DAY = _word(_NUMBER)
    MONTH = _word(_NUMBER)
    YEAR = _word(_NUMBER)
    SIGMA_NORTH = _word(_NUMBER)
    SIGMA_EAST = _word(_NUMBER)
    SIGMA_HEIGHT = _word(_NUMBER)
    DATUM = _word(_NUMBER)
    END = _word.next
    COUNT = _word()


class Framing:
    """The sentence that is being cut out of the stream."""

    AT = _word()  # in the bytes that were fed
    END = _word()
    LENGTH = _word()  # 0 between sentences
    WANTED = _word()  # the length at which it next needs a decision
    XOR = _word()
    STAR = _word()  # where its * is; 0 until that has come
    KIND = _word()  # 0 unless it is in use
    FIRST_COMMA = _word()  # after its name
    LINE_BYTES = _word()  # of the last whole one, with CR LF
    KEEPS_ALL = _word()


class Count:
    SENTENCES = _word()
    REJECTS = _word()
    FIXES = _word()


class Stream:
    """What earlier sentences have said. Times are in milliseconds of the day."""

    YEAR = _word()  # 0 while the date is unknown
    MONTH = _word()
    DAY = _word()
    DAY_NUMBER = _word()
    DATE_MS = _word()  # the last time at which that date held
    DATUM = _word()
    DIMENSIONS = _word()  # the best of the latest run of GSA
    IN_GSA_RUN = _word()
    TALKER = _word()  # of the latest sentence
    PENDING = _word()  # its kind, while it is still to be interpreted
    LEADER = _word()  # the Rank of the sentences that give the position
    WAIT = _word()  # the epochs that lower ranks must still let pass
    WAIT_MS = _word()  # the last of them, plus 1; 0 before the first
    RIVAL = _word()  # a talker that sends a better solution after another's


class Epoch:
    """The sentence that gave the latest fix."""

    KIND = _word()  # 0 before the first
    RANK = _word()
    TALKER = _word()
    MS = _word()
    IS_HELD = _word()  # it is filled in, and waits for a better one


class Header:
    """A copy of the table's; see docs/table-format.md."""

    MAGIC = _word()
    FORMAT = _word()
    FILE_BYTES = _word()
    STEPS_PER_UNIT = _word()
    NANOUNITS_PER_STEP = _word()
    STEPS_PER_10KM = _word()
    ANTENNA_01MM = _word()
    LONE_ALTITUDE_IS_H = _word()
    NAMED_DATUM = _word()
    FIRST_DAY = _word()
    LAST_DAY = _word()
    NODE_ROWS = _word()
    NODE_COLUMNS = _word()
    LAT_AXIS = _word(Axis.WORDS)
    LON_AXIS = _word(Axis.WORDS)
    RECORDS = _word()
    TESTS = _word()
    TOLERANCE_E6 = _word()
    PROGRAM_BYTES = _word()
    LABEL_BYTES = _word()
    META_BYTES = _word()
    WORDS_IN_FORMAT_1 = _word.next - MAGIC
    SHIFT_ROWS = _word()
    SHIFT_COLUMNS = _word()
    CELLS_PER_STEP = _word(Lookup.AXES)
    WORDS = _word.next - MAGIC


class Test:
    """A self-test point in the table."""

    LAT = 0
    LON = LAT + _NUMBER
    DATUM, DAY, ESTIMATE, RESULT_COUNT, RESULTS = range(LON + _NUMBER, LON + _NUMBER + 5)
    WORDS = RESULTS + 3 * Value.WORDS


class Work:
    """For one conversion, and what is kept of the table.

    All start as BIAS, which is zero, or nothing loaded.
    """

    ANTENNA_STEPS = _word()  # plus BIAS
    BASE_SHIFT = _word(3)  # by Term, plus BIAS: two angles in 1e-9 minutes, and the height in 0.1 mm
    TILE = _word()  # whose record is loaded
    SIDE = _word()
    CELL = _word()  # whose nodes are loaded
    WANTED = _word()  # the tile or the cell of a Need
    WANTED_SIDE = _word()
    NODES = _word(4)  # south-west, south-east, north-west, north-east
    LOOKUPS = _word(2 * Lookup.WORDS)
    OFFSET = _word(Lookup.AXES)  # of the shift grid, along the meridian and the parallel, in steps plus BIAS
    SHIFT = _word(Lookup.AXES)  # the same along the northing and the easting
    ROWS = _word(Row.COUNT * Value.WORDS)
    HIGHS = _word(Term.MOST)
    LOWS = _word(Term.MOST)
    END = _word.next


TENS = _word(10)  # 1, 10, 100 and so on
RULES = _word.next  # what inputs.py makes of its table, and after that the tile's record
