"""What `rovergrid points` changes on the rover before it lists. Each change is said as soon as it is made."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..text.labels import plural
from .options import progress, say

if TYPE_CHECKING:
    from ..field import Rover


def edit_first(rover: Rover, given: dict[str, Any]) -> bool:
    """Whether a stored point has changed. `given` are the command's options."""
    job, number = given["job"], given["number"]
    if given["edit"]:
        changes = {"code": given["code"], "note": given["note"], "antenna_height_m": _antenna_height_m(given)}
        count = rover.edit_points(*given["edit"], through=given["through"], number=number, job=job, **changes)
        say(f"Edited {count} {plural('point', count)}.")
    if given["rename"]:
        name, new_name = given["rename"]
        if job is None or not new_name.strip():
            rover.rename_point(name, new_name, number)
        else:
            rover.edit_points(name, number=number, job=job, name=new_name)
        say(f"Renamed {name} to {new_name}.")
    if name := given["delete"]:
        if job is None:
            rover.delete_point(name, number)
        else:
            rover.edit_points(name, number=number, job=job, name="")
        say(f"Deleted {name}.")
    if given["shift_on"] is not None:
        set_antenna_height(rover, given)
        say(f"From now on there is a {_shift(rover, given['shift_on'], given['shift_limit'])}.")
    if given["shift_off"]:
        say(f"There is {rover.command('shift off')}.")
    return bool(given["edit"] or given["rename"] or given["delete"])


def set_antenna_height(rover: Rover, given: dict[str, Any]) -> None:
    if (height_m := _antenna_height_m(given)) is not None:
        rover.set_antenna_height(height_m)


def _antenna_height_m(given: dict[str, Any]) -> float | None:
    from ..recipe import Recipe

    text = given["antenna_height_m"]
    return None if text is None else Recipe(antenna_height_m=text).antenna_height_m


def _shift(rover: Rover, mark: str, limit_m: float | None) -> str:
    from ..field.rover import ShiftTooLarge

    try:
        with progress(f"Measuring on {mark}") as report:
            return rover.shift_on(mark, limit_m=limit_m, progress=report)
    except ShiftTooLarge as large:
        if not sys.stdin.isatty():
            raise InputError(f"{large} If it is, give --shift-limit {large.limit_m:g}") from None
        click.confirm(f"{large} Measure again, and accept it?", abort=True, err=True)
        return _shift(rover, mark, large.limit_m)
