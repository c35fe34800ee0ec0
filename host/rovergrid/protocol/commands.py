"""The console commands about points, with users' text kept as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rovergrid_core.protocol import CHECK_SUFFIX, MostLetters

from ..errors import InputError
from .nmea import escape
from .state import Target

if TYPE_CHECKING:
    from ..pointlists.design import DesignPoint

_MOST_LETTERS = {"name": MostLetters.NAME, "code": MostLetters.CODE, "note": MostLetters.NOTE}
_KEPT_END = 15
_OPTIONS = ("code=", "note=", "design=")


def word(kind: str, text: str) -> str:
    """`kind` is name, code or note."""
    text = text.strip()
    if not (text and text.isprintable() and len(text.removesuffix(CHECK_SUFFIX)) <= _MOST_LETTERS[kind]):
        raise InputError(f"point {kind} {text!r}: give 1 to {_MOST_LETTERS[kind]} printable letters")
    return escape(text).replace("=", "^3D", 1) if text.lower().startswith(_OPTIONS) else escape(text)


def point_command(
    name: str | None,
    epochs: int | None = None,
    quality: str | None = None,
    *,
    code: str | None = None,
    note: str | None = None,
    design: str | None = None,
) -> str:
    """Without a name the board counts on. `design` is from `design_option`."""
    words = [] if name is None else [word("name", name)]
    words += [escape(str(option)) for option in (epochs, quality) if option is not None]
    words += [
        f"{kind}={word(kind, text)}"
        for kind, text in (("code", code), ("note", note))
        if text and text.strip()
    ]
    return " ".join(["point", *words, *filter(None, [design])])


def design_option(goal: DesignPoint, station: float | None = None, bearing_deg: float | None = None) -> str:
    numbers = (goal.northing, goal.easting, goal.height, station, bearing_deg)
    return "design=" + ",".join([*map(_number, numbers), escape(shortened(goal.name))])


def check_command(name: str, mark: DesignPoint | None = None) -> str:
    """Without `mark`, the board takes its own point of that name."""
    place = [",".join(map(_number, (mark.northing, mark.easting, mark.height)))] if mark else []
    return " ".join(["check", word("name", name), *place])


def edit_command(name: str, new_name: str | None, number: int | None, serial: int | None = None) -> str:
    """It deletes where there is no new name. `number` is the point's row, for one that has no serial."""
    words = ["delete" if new_name is None else "rename", word("name", name)]
    if new_name is not None:
        words.append(word("name", new_name))
    if serial or number:
        words.append(f"serial={serial}" if serial else str(number))
    return " ".join(words)


def target_command(target: Target) -> str:
    return f"target {escape(shortened(target.name))} {target.number or ''}"


def shortened(name: str) -> str:
    """A design's name as the rover takes it. The end stays, since it often holds the number."""
    if not name.isprintable():
        name = " ".join("".join(each if each.isprintable() else " " for each in name).split()) or "?"
    if len(name) <= MostLetters.NAME:
        return name
    return name[: MostLetters.NAME - _KEPT_END - 1] + "…" + name[-_KEPT_END:]


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.4f}"
