"""The console commands about points, jobs and tracks, with users' text kept as text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rovergrid_core.protocol import CHECK_SUFFIX, SHIFT_LIMIT_M, MostLetters

from ..errors import InputError
from .nmea import escape
from .state import Target

if TYPE_CHECKING:
    from ..pointlists.design import DesignPoint

_MOST_LETTERS = {"name": MostLetters.NAME, "code": MostLetters.CODE, "note": MostLetters.NOTE}
_MOST_LETTERS["job"] = MostLetters.NAME
_KEPT_END = 15
_OPTIONS = ("code=", "note=", "design=", "offset=")


def word(kind: str, text: str) -> str:
    """`kind` is name, code, note or job."""
    text = text.strip()
    if not (text and text.isprintable() and len(text.removesuffix(CHECK_SUFFIX)) <= _MOST_LETTERS[kind]):
        subject = "job name" if kind == "job" else f"point {kind}"
        raise InputError(f"{subject} {text!r}: give 1 to {_MOST_LETTERS[kind]} printable letters")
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


def shift_command(name: str, mark: DesignPoint | None = None, limit_m: float | None = None) -> str:
    """Without `mark`, the rover finds it in the job."""
    return f"shift{check_command(name, mark).removeprefix('check')} limit={limit_m or SHIFT_LIMIT_M:.4f}"


def job_command(name: str, *, is_new: bool = False) -> str:
    return f"job {word('job', name)}" + (" new" if is_new else "")


@dataclass(frozen=True)
class Choice:
    """Stored points: those that fit all that is given. `through` is the last of a run that a name begins."""

    names: Sequence[str] = ()
    through: str | None = None
    number: int | None = None
    job: str | None = None


def change_command(choice: Choice, changes: Mapping[str, str]) -> str:
    """`changes` are by name, code, note and antenna. An empty text clears it; an empty name deletes."""
    words = [f"point={word('name', name)}" for name in choice.names]
    words += [] if choice.through is None else [f"through={word('name', choice.through)}"]
    words += [] if choice.job is None else [f"job={word('job', choice.job)}"]
    words += [f"number={choice.number}"] if choice.number else []
    for kind, text in changes.items():
        is_label = kind != "antenna" and text.strip()
        words.append(f"{kind}={word(kind, text) if is_label else escape(text.strip().removesuffix(' m'))}")
    return " ".join(["edit", *words])


def edit_command(name: str, new_name: str | None, number: int | None, serial: int | None = None) -> str:
    """It deletes where there is no new name. `number` is the point's row, for one that has no serial."""
    words = ["delete" if new_name is None else "rename", word("name", name)]
    if new_name is not None:
        words.append(word("name", new_name))
    if serial or number:
        words.append(f"serial={serial}" if serial else str(number))
    return " ".join(words)


def track_command(every: float | str) -> str:
    text = str(every).strip()
    if not re.fullmatch(r"[0-9]*[.,]?[0-9]+ ?[sm]?", text, re.IGNORECASE):
        raise InputError(f"a track every {text!r}: give seconds, such as 1, or metres, such as 2m")
    return f"track {text}"


def target_command(target: Target) -> str:
    return f"target {escape(shortened(target.name))} {target.number or ''}"


def shortened(name: str) -> str:
    """A design's name as the rover takes it. The end stays, since it often holds the number."""
    name = unicodedata.normalize("NFC", name)  # as it will be typed
    if not name.isprintable():
        name = " ".join("".join(each if each.isprintable() else " " for each in name).split()) or "?"
    if len(name) <= MostLetters.NAME:
        return name
    return name[: MostLetters.NAME - _KEPT_END - 1] + "…" + name[-_KEPT_END:]


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.4f}"
