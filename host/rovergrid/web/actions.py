"""What the page may ask of the monitor. Each takes the request's JSON, which names what it acts on."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from rovergrid_core.protocol import REQUEST_ID_BYTES

from ..errors import InputError
from ..field.monitor import NO_DESIGN, Monitor
from ..field.stakeout import Stakeout
from ..protocol.commands import Choice, job_command, word
from ..protocol.nmea import escape
from ..protocol.state import Target
from .state import Json


def _text(given: Json, key: str) -> str:
    text = given.get(key, "")
    if not isinstance(text, str) or any("\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError(f"{key}: expected text")
    return text.strip()


def _number(given: Json, key: str) -> int:
    if type(number := given.get(key)) is not int or not 0 <= number < 10**9:
        raise InputError(f"{key}: expected a whole number")
    return number


def _serial(given: Json) -> int | None:
    return None if given.get("serial") is None else _number(given, "serial")


def _id(given: Json) -> str:
    if not re.fullmatch(f"[0-9a-z]{{0,{REQUEST_ID_BYTES}}}", request_id := _text(given, "id")):
        raise InputError(f"id: expected up to {REQUEST_ID_BYTES} digits and small letters")
    return request_id


def _stakeout(monitor: Monitor) -> Stakeout:
    if monitor.stakeout is None:
        raise InputError(NO_DESIGN)
    return monitor.stakeout


def _measure(monitor: Monitor, given: Json) -> None:
    name, code, note = (_text(given, key) for key in ("name", "code", "note"))
    monitor.measure(name, code, note, None, _id(given))


def _stake(monitor: Monitor, given: Json) -> None:
    target = Target(_text(given, "target"), _number(given, "index") + 1)
    monitor.measure("", _text(given, "code"), _text(given, "note"), target, _id(given))


def _edit(monitor: Monitor, given: Json, new_name: str | None) -> None:
    monitor.edit(_text(given, "name"), new_name, _number(given, "number"), _serial(given), _id(given))


def _change(monitor: Monitor, given: Json) -> None:
    """Each of `points` has its number and its serial. A field that is absent stays as it is."""
    points = given.get("points")
    if not (isinstance(points, list) and points and all(isinstance(point, dict) for point in points)):
        raise InputError("points: expected a list of them")
    if _text(given, "job") != monitor.client.state.job:
        raise InputError("the rover is in another job now")
    serials = [serial for point in points if (serial := _serial(point))]
    has_serials = len(set(serials)) == len(points)
    choice = (
        Choice(serials=serials)
        if has_serials
        else Choice(numbers=[_number(point, "number") for point in points])
    )
    changes: dict[str, str] = {
        kind: _text(given, kind) for kind in ("antenna", "code", "note") if kind in given
    }
    monitor.change_points(choice, changes, _id(given))


def _shift(monitor: Monitor, given: Json) -> None:
    """With the serial of one that was too large, that is accepted."""
    unseen = monitor.client.state.unseen
    if _serial(given) is None:
        monitor.shift(_text(given, "name"), None, _id(given))
    elif unseen and unseen.serial == _serial(given) and unseen.too_far:
        monitor.shift(*unseen.too_far, _id(given))
        monitor.dismiss(unseen.serial)


def _job(monitor: Monitor, given: Json) -> None:
    monitor.send(job_command(_text(given, "name"), is_new=given.get("isNew") is True), _id(given))


def _codes(monitor: Monitor, given: Json) -> None:
    codes = [word("code", code) for code in _text(given, "value").split(",") if code.strip()]
    monitor.send(" ".join(["codes", *(codes or ["none"])]), _id(given))


def _target(monitor: Monitor, given: Json) -> None:
    stakeout = _stakeout(monitor)
    if "index" in given:
        stakeout.go_to(_number(given, "index"))
    elif name := _text(given, "name"):
        monitor.choose_target(name)
    elif monitor.fix:
        stakeout.choose_closest(monitor.fix)


def _setting(monitor: Monitor, given: Json) -> None:
    if (name := _text(given, "name")) not in ("average", "tolerance"):
        raise InputError(f"the page has no setting {name!r}")
    monitor.send(" ".join([name, *map(escape, _text(given, "value").split())]), _id(given))


ACTIONS: dict[str, Callable[[Monitor, Json], Any]] = {
    "measure": _measure,
    "stake": _stake,
    "check": lambda monitor, given: monitor.check(_text(given, "name"), _id(given)),
    "cancel": lambda monitor, given: monitor.cancel(_serial(given)),
    "seen": lambda monitor, given: monitor.dismiss(_serial(given)),
    "rename": lambda monitor, given: _edit(monitor, given, _text(given, "to")),
    "delete": lambda monitor, given: _edit(monitor, given, None),
    "antenna": lambda monitor, given: monitor.set_antenna_height(_text(given, "value"), _id(given)),
    "change": _change,
    "shift": _shift,
    "unshift": lambda monitor, given: monitor.send("shift off", _id(given)),
    "job": _job,
    "codes": _codes,
    "setting": _setting,
    "target": _target,
}
