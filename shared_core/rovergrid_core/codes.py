"""The core's constants. The build puts their values where they are used."""

ONLY_FOR_THE_BUILD = True

BILLION = 1_000_000_000
TURN_MIN = 360 * 60
BIAS = 1 << 29  # added to a signed value in memory
MOST_SHIFT = 499_999_999  # of a base shift, which is half a minute of arc and so stays within BIAS
COUNT_MASK = (1 << 30) - 1  # a count wraps before it would need the heap
NO_TIME = 100_000_000  # later than any millisecond of a day
MAX_LINE = 400  # bytes from $ to *; $PUBX,03 has about 300
PACKED_BITS = 7  # a character of a short text, as a word holds it
RESULT_ADDRESS, SIGMAS_ADDRESS, AGE_ADDRESS = "PRVGF", "PRVGE", "PRVGK"  # of the core's own sentences


def _packed(text: str) -> int:
    """Up to four characters, the last one lowest."""
    return sum(ord(letter) << PACKED_BITS * place for place, letter in enumerate(reversed(text)))


class Event:
    """What a sentence caused. The first three are public."""

    SENTENCE = 1
    FIX = 2
    SIGMAS = 4
    PUBLIC = SENTENCE | FIX | SIGMAS
    AGAIN = 8  # it released a held fix, and is still to be interpreted itself
    MALFORMED = 16


class Need:
    """What must be read from the table before a conversion can go on."""

    NOTHING, RECORD, NODES, FIRST_SHIFTS, SECOND_SHIFTS = range(5)


NO_SHIFT = -1  # in place of a Need: the fix is outside the shift grid


STATUS_NAMES = (
    "ok|outside-control|no-height|no-height-2d|no-height-geoid"
    "|no-fix|outside-area|outside-heights|unknown-datum|no-date|bad-date"
)
_status = STATUS_NAMES.split("|").index


class PointStatus:
    OK = _status("ok")
    OUTSIDE_CONTROL = _status("outside-control")
    NO_HEIGHT = _status("no-height")
    NO_HEIGHT_2D = _status("no-height-2d")
    NO_HEIGHT_GEOID = _status("no-height-geoid")
    NO_FIX = _status("no-fix")
    OUTSIDE_AREA = _status("outside-area")
    OUTSIDE_HEIGHTS = _status("outside-heights")
    UNKNOWN_DATUM = _status("unknown-datum")
    NO_DATE = _status("no-date")
    BAD_DATE = _status("bad-date")


WARNING_NAMES = "zero-separation datum-conflict not-measured"
_warning = WARNING_NAMES.split().index


class Warn:
    ZERO_SEPARATION = 1 << _warning("zero-separation")
    DATUM_CONFLICT = 1 << _warning("datum-conflict")
    NOT_MEASURED = 1 << _warning("not-measured")
    ALL = ZERO_SEPARATION | DATUM_CONFLICT | NOT_MEASURED


class Quality:
    """GGA's numbers."""

    NONE, SINGLE, DGPS, PPS, RTK_FIXED, RTK_FLOAT, DEAD_RECKONING, MANUAL, SIMULATED, SBAS = range(10)
    BEST_FIRST = bytes(
        (RTK_FIXED, RTK_FLOAT, DGPS, SBAS, PPS, SINGLE, DEAD_RECKONING, MANUAL, SIMULATED, NONE)
    )
    # The mode letters of GNS, RMC and GLL in the order in which they count, and the quality of each.
    MODES = b"RFPDAEMS"
    OF_MODES = bytes((RTK_FIXED, RTK_FLOAT, PPS, DGPS, SINGLE, DEAD_RECKONING, MANUAL, SIMULATED, NONE))
    MODE_COUNT = len(MODES)
    # By GGK's number. 6 to 9 are from a network, and 10 to 15 are other services, of which none is RTK fixed.
    OF_TRIMBLE = bytes(
        (NONE, SINGLE, RTK_FLOAT, RTK_FIXED, DGPS, SBAS) + 2 * (RTK_FLOAT, RTK_FIXED) + 6 * (DGPS,)
    )
    TRIMBLE_2D = 1 << 8 | 1 << 9


class Datum:
    """DTM's codes. 0 is no DTM."""

    UNREADABLE = 1  # an empty code, or a long one
    W84 = _packed("W84")
    P90 = _packed("P90")
    PE90 = _packed("PE90")


class Form:
    """The first word of a number or a text."""

    EMPTY = 0
    PLUS = 1
    MINUS = 2
    TEXT = 3


class Char:
    CR, LF, SPACE, DOLLAR, STAR, PLUS, COMMA, MINUS, POINT, ZERO, NINE = b"\r\n $*+,-.09"
    A, F, P, S, W, Z = b"AFPSWZ"
    LOWER_CASE = ord("a") - A


class Step:
    """A compiled template is a list of steps, of four bytes each."""

    CODE, SLOT, ARGUMENT, NEXT_CHAR, BYTES = range(5)
    # Codes up to 9 are a number with so many decimals. Its argument is its least width, plus these flags.
    MOST_DECIMALS = 9
    WIDTH_MASK = 15
    SHOW_PLUS = 16
    HIDE_MINUS = 32
    TRUNCATE = 64
    WORD = 10  # a non-negative integer
    CHOICE = 11  # the argument counts the bytes after the step: each text after its length
    PACKED = 12
    LAST = 13  # its slot is 1 if a checksum is due
    NO_SLOT = 255  # plain text is a choice of one
