"""Finds sentences with a good checksum in a stream of any bytes, cut anywhere."""

from .codes import COUNT_MASK, MAX_LINE, Char
from .inputs import NAMES_END, Kind
from .layout import RULES, Count, Frame
from .marks import inline, kernel, ptr8, ptr32

_NAME_BYTES = len("$GNGGA,")
_MAKERS_NAME_BYTES = len("$PTNL,GGK,")
_CHECKSUM_BYTES = len("*5B")
_NOT_HEX = 256


@kernel
def scan(words: ptr32, data: ptr8, line: ptr8) -> int:
    """Read on until `line` holds a sentence, and return its kind; 0 when the data is used up."""
    kind = 0
    while not kind and words[Frame.AT] != words[Frame.END]:
        if not words[Frame.LENGTH]:
            _skip_to_dollar(words, data)
            if words[Frame.AT] == words[Frame.END]:
                break
            _begin(words, line)
        _copy_text(words, data, line)
        if words[Frame.LENGTH] != words[Frame.WANTED]:
            if words[Frame.AT] != words[Frame.END]:
                _take_mark(words, data, line)
        elif words[Frame.STAR]:
            kind = _close(words, line)
        elif words[Frame.LENGTH] == MAX_LINE:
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
    at = words[Frame.AT]
    end = words[Frame.END]
    while at != end and data[at] != Char.DOLLAR:
        at += 1
    words[Frame.AT] = at


@inline
def _skip_line_end(words: ptr32, data: ptr8) -> None:
    """So that the caller can see when the data is used up."""
    while words[Frame.AT] != words[Frame.END] and data[words[Frame.AT]] < Char.SPACE:
        words[Frame.AT] += 1


@inline
def _begin(words: ptr32, line: ptr8) -> None:
    line[0] = Char.DOLLAR
    words[Frame.AT] += 1
    words[Frame.LENGTH] = 1
    words[Frame.WANTED] = _NAME_BYTES
    words[Frame.XOR] = 0
    words[Frame.STAR] = 0


@inline
def _is_mark(char: int) -> bool:
    return char <= Char.STAR and (char == Char.STAR or char == Char.DOLLAR or char < Char.SPACE)


@inline
def _copy_text(words: ptr32, data: ptr8, line: ptr8) -> None:
    """Up to the wanted length, the end of the data, or a mark."""
    at = words[Frame.AT]
    to_line = words[Frame.LENGTH] - at
    stop = words[Frame.WANTED] - to_line
    if stop > words[Frame.END]:
        stop = words[Frame.END]
    xor = words[Frame.XOR]
    while at != stop:
        char = data[at]
        if _is_mark(char):
            break
        line[to_line + at] = char
        xor ^= char
        at += 1
    words[Frame.AT] = at
    words[Frame.LENGTH] = to_line + at
    words[Frame.XOR] = xor


@inline
def _take_mark(words: ptr32, data: ptr8, line: ptr8) -> None:
    """The first * starts the checksum. Any other mark cuts the sentence short."""
    length = words[Frame.LENGTH]
    if data[words[Frame.AT]] == Char.STAR and not words[Frame.STAR]:
        line[length] = Char.STAR
        words[Frame.STAR] = length
        words[Frame.LENGTH] = length + 1
        words[Frame.WANTED] = length + _CHECKSUM_BYTES
        words[Frame.AT] += 1
    else:
        _give_up(words)


@inline
def _give_up(words: ptr32) -> None:
    if words[Frame.KIND]:
        count(words, Count.REJECTS)
    words[Frame.KIND] = 0
    words[Frame.LENGTH] = 0


@inline
def _key(line: ptr8, at: int) -> int:
    return line[at] << 16 | line[at + 1] << 8 | line[at + 2]


@inline
def _take_name(words: ptr32, line: ptr8) -> None:
    """Most sentences are of no use, and the rest of those is skipped unread."""
    comma = words[Frame.LENGTH] - 1
    if line[1] == Char.P and comma < _NAME_BYTES:
        words[Frame.WANTED] = _MAKERS_NAME_BYTES
        return
    kind = _kind_named(words, _key(line, comma - 3))
    if kind and not (
        line[comma] == Char.COMMA and _has_talker(line) and _maker_key(line) == words[kind + Kind.MAKER]
    ):
        kind = 0
    words[Frame.KIND] = kind
    words[Frame.FIRST_COMMA] = comma
    words[Frame.WANTED] = MAX_LINE
    if not (kind or words[Frame.KEEPS_ALL]):
        words[Frame.LENGTH] = 0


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
    star = words[Frame.STAR]
    high = hex_value(line[star + 1])
    low = hex_value(line[star + 2])
    body_xor = words[Frame.XOR] ^ line[star + 1] ^ line[star + 2]
    kind = words[Frame.KIND]
    if 16 * high + low != body_xor or not (kind or words[Frame.KEEPS_ALL]):
        _give_up(words)
        return 0
    line[star + _CHECKSUM_BYTES] = Char.CR
    line[star + _CHECKSUM_BYTES + 1] = Char.LF
    words[Frame.LINE_BYTES] = star + _CHECKSUM_BYTES + 2
    count(words, Count.SENTENCES)
    words[Frame.KIND] = 0
    words[Frame.LENGTH] = 0
    return kind or Kind.UNUSED
