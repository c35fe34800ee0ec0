"""What the page may ask of the monitor. Each takes the request's JSON, which names what it acts on."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from rovergrid_core.protocol import REQUEST_ID_BYTES

from ..errors import InputError
from ..field.monitor import Monitor
from ..field.stakeout import Stakeout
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
        raise InputError("there is no design; start the monitor with --design FILE")
    return monitor.stakeout


def _measure(monitor: Monitor, given: Json) -> None:
    name, code, note = (_text(given, key) for key in ("name", "code", "note"))
    monitor.measure(name, code, note, None, _id(given))


def _stake(monitor: Monitor, given: Json) -> None:
    target = Target(_text(given, "target"), _number(given, "index") + 1)
    monitor.measure("", _text(given, "code"), _text(given, "note"), target, _id(given))


def _edit(monitor: Monitor, given: Json, new_name: str | None) -> None:
    monitor.edit(_text(given, "name"), new_name, _number(given, "number"), _serial(given), _id(given))


def _target(monitor: Monitor, given: Json) -> None:
    stakeout = _stakeout(monitor)
    if "index" in given:
        stakeout.go_to(_number(given, "index"))
    elif name := _text(given, "name"):
        stakeout.choose(name)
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
    "setting": _setting,
    "target": _target,
}
