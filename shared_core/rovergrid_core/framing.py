"""Finds sentences with a good checksum in a stream of any bytes, cut anywhere."""

from .codes import COUNT_MASK, MAX_LINE, Char
from .inputs import NAMES_END, Kind
from .layout import RULES, Count, Framing
from .marks import inline, kernel, ptr8, ptr32

_NAME_BYTES = len("$GNGGA,")
_MAKERS_NAME_BYTES = len("$PTNL,GGK,")
_CHECKSUM_BYTES = len("*5B")
_NOT_HEX = 256


@kernel
def scan(words: ptr32, data: ptr8, line: ptr8) -> int:
    """Read on until `line` holds a sentence, and return its kind; 0 when the data is used up."""
    kind = 0
    while not kind and words[Framing.AT] != words[Framing.END]:
        if not words[Framing.LENGTH]:
            _skip_to_dollar(words, data)
            if words[Framing.AT] == words[Framing.END]:
                break
            _begin(words, line)
        _copy_text(words, data, line)
        if words[Framing.LENGTH] != words[Framing.WANTED]:
            if words[Framing.AT] != words[Framing.END]:
                _take_mark(words, data, line)
        elif words[Framing.STAR]:
            kind = _close(words, line)
        elif words[Framing.LENGTH] == MAX_LINE:
            _give_up(words)
        else:
            _take_name(words, line)
    _skip_line_end(words, data)
    return kind


@inline
def count(words: ptr32, counter: int) -> None:
    words[counter] = words[counter] + 1 & COUNT_MASK


@inline
def _skip_to_dollar(words: ptr32, data: ptr8) -> None:
    at = words[Framing.AT]
    end = words[Framing.END]
    while at != end and data[at] != Char.DOLLAR:
        at += 1
    words[Framing.AT] = at


@inline
def _skip_line_end(words: ptr32, data: ptr8) -> None:
    """So that the caller can see when the data is used up."""
    while words[Framing.AT] != words[Framing.END] and data[words[Framing.AT]] < Char.SPACE:
        words[Framing.AT] += 1


@inline
def _begin(words: ptr32, line: ptr8) -> None:
    line[0] = Char.DOLLAR
    words[Framing.AT] += 1
    words[Framing.LENGTH] = 1
    words[Framing.WANTED] = _NAME_BYTES
    words[Framing.XOR] = 0
    words[Framing.STAR] = 0


@inline
def _is_mark(char: int) -> bool:
    return char <= Char.STAR and (char == Char.STAR or char == Char.DOLLAR or char < Char.SPACE)


@inline
def _copy_text(words: ptr32, data: ptr8, line: ptr8) -> None:
    """Up to the wanted length, the end of the data, or a mark."""
    at = words[Framing.AT]
    to_line = words[Framing.LENGTH] - at
    stop = words[Framing.WANTED] - to_line
    if stop > words[Framing.END]:
        stop = words[Framing.END]
    xor = words[Framing.XOR]
    while at != stop:
        char = data[at]
        if _is_mark(char):
            break
        line[to_line + at] = char
        xor ^= char
        at += 1
    words[Framing.AT] = at
    words[Framing.LENGTH] = to_line + at
    words[Framing.XOR] = xor


@inline
def _take_mark(words: ptr32, data: ptr8, line: ptr8) -> None:
    """The first * starts the checksum. Any other mark cuts the sentence short."""
    length = words[Framing.LENGTH]
    if data[words[Framing.AT]] == Char.STAR and not words[Framing.STAR]:
        line[length] = Char.STAR
        words[Framing.STAR] = length
        words[Framing.LENGTH] = length + 1
        words[Framing.WANTED] = length + _CHECKSUM_BYTES
        words[Framing.AT] += 1
    else:
        _give_up(words)


@inline
def _give_up(words: ptr32) -> None:
    if words[Framing.KIND]:
        count(words, Count.REJECTS)
    words[Framing.KIND] = 0
    words[Framing.LENGTH] = 0


@inline
def _key(line: ptr8, at: int) -> int:
    return line[at] << 16 | line[at + 1] << 8 | line[at + 2]


@inline
def _take_name(words: ptr32, line: ptr8) -> None:
    """Most sentences are of no use, and the rest of those is skipped unread."""
    comma = words[Framing.LENGTH] - 1
    if line[1] == Char.P and comma < _NAME_BYTES:
        words[Framing.WANTED] = _MAKERS_NAME_BYTES
        return
    kind = _kind_named(words, _key(line, comma - 3))
    if kind and not (
        line[comma] == Char.COMMA and _has_talker(line) and _maker_key(line) == words[kind + Kind.MAKER]
    ):
        kind = 0
    words[Framing.KIND] = kind
    words[Framing.FIRST_COMMA] = comma
    words[Framing.WANTED] = MAX_LINE
    if not (kind or words[Framing.KEEPS_ALL]):
        words[Framing.LENGTH] = 0


@inline
def _has_talker(line: ptr8) -> bool:
    return Char.A <= line[1] <= Char.Z and Char.A <= line[2] <= Char.Z


@inline
def _maker_key(line: ptr8) -> int:
    """0 for a standard sentence, and one that no maker has for a name without a second part."""
    return 0 if line[1] != Char.P else _key(line, 2) if line[5] == Char.COMMA else 1


@inline
def _kind_named(words: ptr32, name: int) -> int:
    at = RULES
    while at != NAMES_END and words[at] != name:
        at += 2
    return words[at + 1] if at != NAMES_END else 0


@inline
def hex_value(char: int) -> int:
    if Char.ZERO <= char <= Char.NINE:
        return char - Char.ZERO
    letter = (char | Char.LOWER_CASE) - (Char.A + Char.LOWER_CASE)
    return 10 + letter if 0 <= letter <= Char.F - Char.A else _NOT_HEX


@inline
def _close(words: ptr32, line: ptr8) -> int:
    """The sentence's kind; 0 if its checksum is wrong or it is not wanted."""
    star = words[Framing.STAR]
    high = hex_value(line[star + 1])
    low = hex_value(line[star + 2])
    body_xor = words[Framing.XOR] ^ line[star + 1] ^ line[star + 2]
    kind = words[Framing.KIND]
    if 16 * high + low != body_xor or not (kind or words[Framing.KEEPS_ALL]):
        _give_up(words)
        return 0
    line[star + _CHECKSUM_BYTES] = Char.CR
    line[star + _CHECKSUM_BYTES + 1] = Char.LF
    words[Framing.LINE_BYTES] = star + _CHECKSUM_BYTES + 2
    count(words, Count.SENTENCES)
    words[Framing.KIND] = 0
    words[Framing.LENGTH] = 0
    return kind or Kind.UNUSED
