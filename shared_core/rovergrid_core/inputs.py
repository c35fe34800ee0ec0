"""The sentences that are read, and how their fields may be written. docs/design.md tells how to add one."""

from .layout import RULES, Field, Text

ONLY_FOR_THE_BUILD = True


class Action:
    """What a sentence tells."""

    POSITION, DATE, DIMENSIONS, SIGMAS, DATUM = range(5)


class Rank:
    """A sentence gives the position only where the stream has none of a higher rank."""

    NONE, WITHOUT_HEIGHT, STAND_IN, FULL = range(4)


class Solution:
    """Which field tells a position's quality."""

    DIGIT, MODES, VALID_AND_MODES, TRIMBLE = range(4)


class Rule:
    """The words of a field's rule."""

    SLOT, SHAPES, LIMIT, WORDS = range(4)  # the limit is the greatest whole part, or the mask of letters
    # Shapes: bit n allows n digits with no point, and bit WITH_POINT + n allows n digits before a point.
    MOST_DIGITS = 8
    WITH_POINT = MOST_DIGITS + 2
    NUMERIC = (1 << 2 * WITH_POINT) - 1
    SIGNED = NUMERIC + 1
    MANY_LETTERS = SIGNED << 1
    LENIENT = SIGNED << 2  # a malformed one counts as empty
    AFTER_EHT = SIGNED << 3  # Trimble's mark of an ellipsoidal height, only with SIGNED


class Kind:
    """The words of a sentence's entry, which the places of its fields' rules follow.

    Its own place is its kind.
    """

    MAKER, ACTION, RANK, SOLUTION, FEWEST, MOST, LISTED, FIELDS = range(8)
    UNUSED = 1  # for any other sentence


def _number(
    slot: int, greatest: int, digits: tuple = (1, Rule.MOST_DIGITS), point: str = "never", flags: int = 0
) -> tuple:
    """`digits` are the fewest and the most before the point, which comes "never", "maybe" or "always"."""
    counts = (1 << digits[1] + 1) - (1 << digits[0])
    with_point = (counts | (digits[0] == 1)) << Rule.WITH_POINT  # .5 has no digit before it
    return (
        slot,
        {"never": counts, "maybe": counts | with_point, "always": with_point}[point] | flags,
        greatest,
    )


def _letter(slot: int, letters: str, flags: int = 0) -> tuple:
    return slot, flags, sum(1 << ord(letter) - ord("A") for letter in letters)


_UTC = _number(Field.UTC, 235960, (6, 6), "maybe")
# Their ranges are checked only in a fix.
_PLACE = (
    _number(Field.LAT, 99999, (2, 5), "always"),
    _letter(Field.NORTH_SOUTH, "NS"),
    _number(Field.LON, 99999, (2, 5), "always"),
    _letter(Field.EAST_WEST, "EW"),
)
_DIGIT = _number(Field.DIGIT, 9)
_SATELLITES = _number(Field.SATELLITES, 999)
_DOP = _number(Field.DOP, 99999, point="maybe")
_ALTITUDE = _number(Field.ALTITUDE, 99999, point="maybe", flags=Rule.SIGNED)
_SEPARATION = _number(Field.SEPARATION, 999, point="maybe", flags=Rule.SIGNED)
_EHT = _number(Field.ALTITUDE, 99999, point="maybe", flags=Rule.SIGNED | Rule.AFTER_EHT)
_METRES = _letter(Field.ALTITUDE_UNIT, "M")
_HEIGHTS_WITH_UNITS = (
    _ALTITUDE,
    _letter(Field.ALTITUDE_UNIT, "MF"),
    _SEPARATION,
    _letter(Field.SEPARATION_UNIT, "MF"),
)
_CORRECTIONS = (
    _number(Field.AGE, 999999, point="maybe", flags=Rule.LENIENT),
    _number(Field.BASE, 9999, flags=Rule.LENIENT),
)
_MODES = _letter(Field.MODES, "ABCDEFGHIJKLMNOPQRSTUVWXYZ", Rule.MANY_LETTERS)
_VALID = _letter(Field.VALID, "AV")
_DDMMYY = _number(Field.DDMMYY, 999999, (6, 6))
_DATE = (_number(Field.DAY, 31), _number(Field.MONTH, 12), _number(Field.YEAR, 9999))
_THREE_SIGMAS = tuple(
    _number(slot, 9999999, point="maybe")
    for slot in (Field.SIGMA_NORTH, Field.SIGMA_EAST, Field.SIGMA_HEIGHT)
)
_ANY_TEXT = (1 << Text.OTHER_LETTER + 1) - 1
_DATUM = (Field.DATUM, Rule.MANY_LETTERS, _ANY_TEXT)
_SKIP = None  # a field that is not used


def _position(rank: int, solution: int) -> tuple:
    return Action.POSITION, rank, solution


def _other(action: int) -> tuple:
    return action, Rank.NONE, 0


# Its name, what it tells, the fewest and the most fields, and the rule of each field
# fmt: off
_SENTENCES = (
    ("GGA", _position(Rank.FULL, Solution.DIGIT), 12, 15,
        (_UTC,) + _PLACE + (_DIGIT, _SATELLITES, _DOP) + _HEIGHTS_WITH_UNITS + _CORRECTIONS),
    ("GSA", _other(Action.DIMENSIONS), 2, 58,
        (_SKIP, _DIGIT) + 12 * (_SKIP,) + (_DOP,)),
    ("RMC", _position(Rank.WITHOUT_HEIGHT, Solution.VALID_AND_MODES), 9, 14,
        (_UTC, _VALID) + _PLACE + (_SKIP, _SKIP, _DDMMYY, _SKIP, _SKIP, _MODES)),
    ("GNS", _position(Rank.FULL, Solution.MODES), 10, 14,
        (_UTC,) + _PLACE + (_MODES, _SATELLITES, _DOP, _ALTITUDE, _SEPARATION) + _CORRECTIONS),
    ("GLL", _position(Rank.WITHOUT_HEIGHT, Solution.VALID_AND_MODES), 6, 7,
        _PLACE + (_UTC, _VALID, _MODES)),
    ("PTNL,GGK", _position(Rank.STAND_IN, Solution.TRIMBLE), 11, 11,
        (_UTC, _DDMMYY) + _PLACE + (_number(Field.DIGIT, 15), _SATELLITES, _SKIP, _EHT, _METRES)),
    ("ZDA", _other(Action.DATE), 4, 6,
        (_UTC,) + _DATE),
    ("GST", _other(Action.SIGMAS), 8, 8,
        (_UTC,) + 4 * (_SKIP,) + _THREE_SIGMAS),
    ("DTM", _other(Action.DATUM), 1, 8,
        (_DATUM,)),
)
# fmt: on


def _key(letters: str) -> int:
    """As framing.py makes it of three letters."""
    return sum(ord(letter) << 8 * place for place, letter in enumerate(reversed(letters)))


def _compiled() -> tuple:
    """Each sentence's name and kind, then the rules, then the entries. A rule's place of 0 is no rule."""
    rules: list = []
    for sentence in _SENTENCES:
        rules += [rule for rule in sentence[-1] if rule and rule not in rules]
    words = [word for rule in rules for word in rule]
    kinds = []
    for name, meaning, fewest, most, fields in _SENTENCES:
        kinds += [_key(name[-3:]), NAMES_END + len(words)]
        maker = name[1:4] if "," in name else ""
        words += [_key(maker)] + list(meaning) + [fewest, most, len(fields)]
        words += [NAMES_END + Rule.WORDS * rules.index(rule) if rule else 0 for rule in fields]
    return tuple(kinds + words)


NAMES_END = RULES + 2 * len(_SENTENCES)
RULE_WORDS = _compiled()
RECORD = RULES + len(RULE_WORDS)
