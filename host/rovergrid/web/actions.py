"""What the page may ask of the monitor. Each takes the request's JSON."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..field.monitor import Monitor
from ..field.stakeout import Stakeout
from ..protocol.nmea import escape

Request = dict[str, Any]


def _text(request: Request, key: str) -> str:
    text = request.get(key, "")
    if not isinstance(text, str) or any("\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError(f"{key}: expected text")
    return text.strip()


def _number(request: Request, key: str) -> int:
    if type(number := request.get(key)) is not int or number < 0:
        raise InputError(f"{key}: expected a whole number")
    return number


def _stakeout(monitor: Monitor) -> Stakeout:
    if monitor.stakeout is None:
        raise InputError("there is no design; start the monitor with --design FILE")
    return monitor.stakeout


def _measure(monitor: Monitor, request: Request) -> None:
    name, code, note = (_text(request, key) for key in ("name", "code", "note"))
    monitor.measure(name, code, note, _stakeout(monitor).target if request.get("staked") else None)


def _target(monitor: Monitor, request: Request) -> None:
    stakeout = _stakeout(monitor)
    if "index" in request:
        stakeout.go_to(_number(request, "index"))
    elif name := _text(request, "name"):
        stakeout.choose(name)
    elif monitor.fix:
        stakeout.choose_closest(monitor.fix)


def _setting(monitor: Monitor, request: Request) -> None:
    if (name := _text(request, "name")) not in ("average", "tolerance"):
        raise InputError(f"the page has no setting {name!r}")
    monitor.send(" ".join([name, *map(escape, _text(request, "value").split())]))


ACTIONS: dict[str, Callable[[Monitor, Request], None]] = {
    "measure": _measure,
    "cancel": lambda monitor, request: monitor.send("cancel"),
    "check": lambda monitor, request: monitor.check(_text(request, "name")),
    "rename": lambda monitor, request: monitor.edit(
        _text(request, "name"), _text(request, "to"), _number(request, "number"), None
    ),
    "delete": lambda monitor, request: monitor.edit(
        _text(request, "name"), None, _number(request, "number"), None
    ),
    "antenna": lambda monitor, request: monitor.set_antenna_height(_text(request, "value")),
    "setting": _setting,
    "target": _target,
}
