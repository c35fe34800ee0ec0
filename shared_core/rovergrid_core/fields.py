"""Splits a sentence into numbers and texts, and refuses it if a field that we use is malformed."""

from .codes import PACKED_BITS, Char, Datum, Form
from .inputs import Kind, Rule
from .layout import TENS, Field, Framing, Number, Stream, Text
from .marks import inline, ptr8, ptr32

_DECIMALS = 9
_PACKED_CHARS = 4
_EIGHT_DIGITS = (1 << 27) - 1  # more wrap round, and are refused for their count


@inline
def split(words: ptr32, line: ptr8, kind: int) -> bool:
    """Fill in the fields of a framed sentence. False if it is malformed."""
    _clear_fields(words)
    star = words[Framing.STAR]
    line[star] = Char.COMMA  # so that a comma ends every field
    at = words[Framing.FIRST_COMMA]
    entry = kind + Kind.FIELDS
    end = entry + words[kind + Kind.LISTED]
    is_sound = True
    while at != star:
        at += 1
        rule = words[entry] if entry < end else 0
        if rule and line[at] != Char.COMMA:
            at = _take_field(words, line, at, rule)
            if not (words[words[rule + Rule.SLOT]] or words[rule + Rule.SHAPES] & Rule.LENIENT):
                is_sound = False
        while line[at] != Char.COMMA:
            at += 1
        entry += 1
    line[star] = Char.STAR
    field_count = entry - (kind + Kind.FIELDS)
    words[Field.COUNT] = field_count
    words[Stream.TALKER] = line[1] << 8 | line[2]
    return is_sound and words[kind + Kind.FEWEST] <= field_count <= words[kind + Kind.MOST]


@inline
def _clear_fields(words: ptr32) -> None:
    for slot in range(Field.UTC, Field.END, Number.WORDS):
        words[slot] = Form.EMPTY


@inline
def _take_field(words: ptr32, line: ptr8, at: int, rule: int) -> int:
    """Returns how far it has read. A malformed field stays empty."""
    shapes = words[rule + Rule.SHAPES]
    if shapes & Rule.NUMERIC:
        return _take_number(words, line, at, rule, shapes)
    return _take_text(words, line, at, rule, shapes)


@inline
def _take_number(words: ptr32, line: ptr8, at: int, rule: int, shapes: int) -> int:
    form = Form.PLUS
    if shapes & Rule.SIGNED:
        if shapes & Rule.AFTER_EHT:
            if line[at] != ord("E") or line[at + 1] != ord("H") or line[at + 2] != ord("T"):
                return at
            at += len("EHT")
        if line[at] == Char.MINUS or line[at] == Char.PLUS:
            form = Form.MINUS if line[at] == Char.MINUS else Form.PLUS
            at += 1
    slot = words[rule + Rule.SLOT]
    first_digit = at
    whole = 0
    while True:
        digit = _digit(line[at])
        if digit > 9:
            break
        whole = whole * 10 + digit & _EIGHT_DIGITS
        at += 1
    shape = at - first_digit
    if shape > Rule.MOST_DIGITS:
        return at
    words[slot + Number.WHOLE] = whole
    if line[at] == Char.POINT:
        at = _take_fraction(words, line, at + 1, slot)
        if at != first_digit + 1:  # a point alone is no number
            shape += Rule.WITH_POINT
    else:
        words[slot + Number.FRACTION] = 0
    if line[at] == Char.COMMA and shapes >> shape & 1 and whole <= words[rule + Rule.LIMIT]:
        words[slot] = form
    return at


@inline
def _digit(char: int) -> int:
    """Above 9 for any other character, so that one comparison tells."""
    return char ^ Char.ZERO


@inline
def _take_fraction(words: ptr32, line: ptr8, at: int, slot: int) -> int:
    """In units of 1e-9, so below 2**30. Further digits are passed over."""
    stop = at + _DECIMALS
    fraction = 0
    while at != stop:
        digit = _digit(line[at])
        if digit > 9:
            break
        fraction = fraction * 10 + digit
        at += 1
    words[slot + Number.FRACTION] = fraction * words[TENS + stop - at]
    while _digit(line[at]) <= 9:
        at += 1
    return at


@inline
def _take_text(words: ptr32, line: ptr8, at: int, rule: int, shapes: int) -> int:
    first = at
    letters = 0
    packed = 0
    while line[at] != Char.COMMA:
        char = line[at]
        packed = packed << PACKED_BITS | char if at - first < _PACKED_CHARS else Datum.UNREADABLE
        letters |= 1 << (char - Char.A if Char.A <= char <= Char.Z else Text.OTHER_LETTER)
        at += 1
    if (at == first + 1 or shapes & Rule.MANY_LETTERS) and not letters & ~words[rule + Rule.LIMIT]:
        slot = words[rule + Rule.SLOT]
        words[slot] = Form.TEXT
        words[slot + Text.LETTERS] = letters
        words[slot + Text.PACKED] = packed
    return at


@inline
def whole_of(words: ptr32, slot: int) -> int:
    return words[slot + Number.WHOLE]


@inline
def is_letter(words: ptr32, slot: int, char: int) -> bool:
    return words[slot] != Form.EMPTY and words[slot + Text.PACKED] == char


@inline
def copy_words(words: ptr32, target: int, source: int, count: int) -> None:
    for word in range(target, target + count):
        words[word] = words[word + (source - target)]
