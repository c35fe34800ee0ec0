"""Compiles the template of a sentence.

`{name:W.D}` is a number of at least W digits and D decimals, followed by + to show a plus, u to hide a minus
or t to truncate. `{name|a|b}` picks a text by a word, or by a number's form. `{name:z}` is packed text.
The names are those of the fix's slots.
"""

from .codes import Char, Step
from .layout import FIX_NAMES, FIX_SLOTS, Number

_END_BYTES = len("*5B\r\n")
_WORD_DIGITS = 10
_MOST_PACKED_CHARS = 5


def compile_template(template: str, word_count: int) -> tuple:
    """The steps, and the most bytes that they can render. A board is far quicker to cut bytes than text."""
    data = template.encode()
    if data and not Char.SPACE <= min(data) <= max(data) <= ord("~"):
        raise ValueError("a template is printable ASCII")
    steps = bytearray()
    size = _END_BYTES
    names = FIX_NAMES.encode().split()
    for number, part in enumerate(data.split(b"{")):
        field, text = part.split(b"}") if number else (b"", part)
        size += len(text)
        if number:
            step, most_bytes = _field_step(field, names, word_count)
            step[Step.NEXT_CHAR] = text[0] if text else 0
            steps.extend(step)
            size += most_bytes
            text = text[1:]
        if text:
            steps.extend(_choice_step(Step.NO_SLOT, [text]))
    return bytes(steps) + bytes((Step.LAST, template.startswith("$"))), size


def _choice_step(slot: int, texts: list) -> bytearray:
    listed = bytearray()
    for text in texts:
        listed.append(min(len(text), 255))
        listed.extend(text)
    if len(listed) > 255:
        raise ValueError("too long a text in a template")
    return bytearray(bytes((Step.CHOICE, slot, len(listed), 0)) + listed)


def _field_step(field: bytes, names: list, word_count: int) -> tuple:
    head, *choices = field.split(b"|")
    name, style = (head + b":").split(b":")[:2]
    slot = FIX_SLOTS[names.index(name)] if name in names else int(name) if name.isdigit() else Step.NO_SLOT
    if slot + (Number.FRACTION if len(style) > 1 else 0) >= min(word_count, Step.NO_SLOT):
        raise ValueError("no such word: " + field.decode())
    if choices:
        return _choice_step(slot, choices), max(map(len, choices))
    if style == b"z":
        return bytearray((Step.PACKED, slot, 0, 0)), _MOST_PACKED_CHARS
    if not style:
        return bytearray((Step.WORD, slot, 1, 0)), _WORD_DIGITS
    if not (len(style) >= 3 and style[:1].isdigit() and style[2:3].isdigit()):
        raise ValueError("no such style: " + field.decode())
    width, decimals = max(1, style[0] - Char.ZERO), style[2] - Char.ZERO
    flags = (Step.SHOW_PLUS, Step.HIDE_MINUS, Step.TRUNCATE)[b"+ut".index(style[3:])] if style[3:] else 0
    return bytearray((decimals, slot, width | flags, 0)), len("-.") + _WORD_DIGITS + decimals
