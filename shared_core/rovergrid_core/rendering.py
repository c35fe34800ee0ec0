"""Writes words as a line of text, by a compiled template."""

from array import array

from .codes import COUNT_MASK, PACKED_BITS, Char, Form, Step
from .layout import Number
from .marks import inline, kernel, ptr8, ptr32

# 2**30 ends the search for a number's width.
_POWERS_OF_TEN = array("i", [10**power for power in range(10)] + [1 << 30])


@kernel
def render(out: ptr8, template: ptr8, words: ptr32) -> int:
    """Returns the line's length."""
    tens = ptr32(_POWERS_OF_TEN)
    length = 0
    step = 0
    while template[step] != Step.LAST:
        code = template[step]
        slot = template[step + Step.SLOT]
        argument = template[step + Step.ARGUMENT]
        next_char = template[step + Step.NEXT_CHAR]
        step += Step.BYTES
        if code == Step.CHOICE:
            choice = words[slot] if slot != Step.NO_SLOT else 0
            length = _put_choice(out, length, template, step, step + argument, choice)
            step += argument
        elif code == Step.PACKED:
            length = _put_packed(out, length, words[slot])
        elif code == Step.WORD or words[slot]:
            length = _put_number(out, length, words, slot, code, argument, tens)
        if next_char:
            out[length] = next_char
            length += 1
    if template[step + Step.SLOT]:
        length = _put_checksum(out, length)
    out[length] = Char.CR
    out[length + 1] = Char.LF
    return length + 2


@inline
def _put_choice(out: ptr8, length: int, template: ptr8, at: int, end: int, choice: int) -> int:
    """Each text follows its length. A choice beyond the last gives nothing."""
    while choice and at != end:
        at += 1 + template[at]
        choice -= 1
    last = at + template[at] if at != end else at
    while at != last:
        at += 1
        out[length] = template[at]
        length += 1
    return length


@inline
def _put_packed(out: ptr8, length: int, packed: int) -> int:
    while packed > 0:
        out[length] = packed & (1 << PACKED_BITS) - 1
        packed >>= PACKED_BITS
        length += 1
    return length


@inline
def _put_number(out: ptr8, length: int, words: ptr32, slot: int, code: int, style: int, tens: ptr32) -> int:
    """A Number with `code` decimals, or a bare word."""
    decimals = 0
    fraction = 0
    if code == Step.WORD:
        whole = words[slot]
    else:
        whole = words[slot + Number.WHOLE]
        decimals = code
        if decimals:
            fraction = _rounded(words[slot + Number.FRACTION], tens[Step.MOST_DECIMALS - decimals], style)
            if fraction == tens[decimals]:
                fraction = 0
                whole += 1
        if words[slot] == Form.MINUS and whole | fraction:
            if not style & Step.HIDE_MINUS:
                out[length] = Char.MINUS
                length += 1
        elif style & Step.SHOW_PLUS:
            out[length] = Char.PLUS
            length += 1
    whole &= COUNT_MASK
    width = style & Step.WIDTH_MASK
    while whole >= tens[width]:
        width += 1
    length = _put_digits(out, length, width, whole)
    if decimals:
        out[length] = Char.POINT
        length = _put_digits(out, length + 1, decimals, fraction)
    return length


@inline
def _rounded(fraction_e9: int, last_place_e9: int, style: int) -> int:
    return (fraction_e9 + (0 if style & Step.TRUNCATE else last_place_e9 >> 1)) // last_place_e9


@inline
def _put_digits(out: ptr8, start: int, count: int, value: int) -> int:
    """From the last, which leaves the first without a division. The value has no more digits than that."""
    at = start + count - 1
    while at != start:
        tenth = value // 10
        out[at] = value - tenth * 10 + Char.ZERO
        value = tenth
        at -= 1
    out[start] = value + Char.ZERO
    return start + count


@inline
def _hex_digit(value: int) -> int:
    return value + (Char.ZERO if value < 10 else Char.A - 10)


@inline
def _put_checksum(out: ptr8, length: int) -> int:
    xor = 0
    at = length - 1
    while at & 3:
        xor ^= out[at]
        at -= 1
    while at:  # four at a turn, down to the $, which is not part of the sum
        at -= 4
        xor ^= out[at + 1]
        xor ^= out[at + 2]
        xor ^= out[at + 3]
        xor ^= out[at + 4]
    out[length] = Char.STAR
    out[length + 1] = _hex_digit(xor >> 4)
    out[length + 2] = _hex_digit(xor & 15)
    return length + 3
