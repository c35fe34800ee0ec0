"""What the recipe's epoch, to_epoch, velocity and plate do to a chain of steps."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.frame_tree import RUSSIAN, ancestry
from ..geodesy.helmert import columns
from ..geodesy.motion import catalogue_epoch, evaluated_at, plate_name, plate_velocity, with_motion
from ..geodesy.steps import Drift, Step, backwards
from ..recipe import Recipe
from ..systems.datum import Datum

_FLAGS = {"epoch": "--epoch", "to_epoch": "--to-epoch", "velocity": "--velocity", "plate": "--plate"}
# In an ITRF all of Europe moves by about 25 mm a year, except the southern Aegean by about 12.
_SLOWEST_IN_EUROPE_M_PER_YEAR = 0.008


@dataclass
class Timed:
    steps: list[Step]
    description: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _when(epoch: float | None) -> str:
    return "the date of the fix" if epoch is None else str(epoch)


def in_time(steps: list[Step], source: Datum, target: Datum, recipe: Recipe, *, live: bool) -> Timed:
    """`live` points are fixes, which have dates; the others come from a list."""
    flags = " and ".join(flag for name, flag in _FLAGS.items() if getattr(recipe, name) is not None)
    if recipe.velocity is not None and recipe.plate is not None:
        raise InputError("give --velocity or --plate, not both")
    roots = {ancestry(datum.frame)[-1] if datum.frame else None for datum in (source, target)}
    if flags and not (source.is_dynamic or target.is_dynamic or roots in ({"PZ-90.11"}, {"ETRF2000"})):
        raise InputError(
            f"{flags}: from {source.name} to {target.name} no point is moved in time. "
            "Name the realisation that the coordinates are in, as in --from ITRF2020"
        )
    observed = source.is_dynamic or (live and source.frame == "PZ-90.11")
    start = recipe.epoch or (None if observed or not source.frame else catalogue_epoch(source.frame))
    end = recipe.to_epoch or (catalogue_epoch(target.frame) if target.frame else None) or start
    if recipe.velocity is None and recipe.plate is None:
        timed = _at_rest(steps, source, target, recipe, start, end, live=live)
    elif recipe.plate is not None and roots == {"ETRF2000"}:
        raise InputError(
            f"--plate: {source.name} moves with its plate already; give the site's --velocity in it"
        )
    elif start == end:
        warning = f"the velocity has no effect: the result is at {_when(start)}; --to-epoch changes that"
        timed = Timed(evaluated_at(steps, start), warnings=[warning])
    else:
        timed = _moving(steps, source, target, recipe, start, end)
    if not live and any(step.follows_date for step in timed.steps):
        flag = "--to-epoch" if target.is_dynamic and not source.is_dynamic else "--epoch"
        raise InputError(f"from {source.name} to {target.name} depends on the date; give {flag} YEAR")
    return timed


def _onto_plate(steps: list[Step]) -> bool:
    return any(step.drifts and (not isinstance(step, Drift) or step.onto_plate) for step in steps)


def _at_rest(
    steps: list[Step],
    source: Datum,
    target: Datum,
    recipe: Recipe,
    start: float | None,
    end: float | None,
    *,
    live: bool,
) -> Timed:
    if _onto_plate(steps):
        epoch = recipe.epoch if source.is_dynamic else recipe.to_epoch or recipe.epoch
        note = "No velocity is given, so the site is taken as at rest on its plate; local motion adds up."
        timed = Timed(evaluated_at(steps, epoch), f"at {_when(epoch)}", [note])
        if recipe.to_epoch and recipe.to_epoch != epoch or recipe.epoch and recipe.epoch != epoch:
            unused = "--to-epoch" if source.is_dynamic else "--epoch"
            timed.warnings.append(f"{unused} has no effect without --velocity or --plate")
        return timed
    asked = recipe.to_epoch or (source.is_dynamic and (live or recipe.epoch))
    if asked and start != end:
        raise InputError(
            f"from {source.name} at {_when(start)} to {target.name} at {_when(end)} needs a velocity: "
            "give --velocity VX,VY,VZ or --plate eurasia (--velocity 0,0,0 moves nothing)"
        )
    timed = Timed(evaluated_at(steps, start))
    if any(step.drifts for step in steps):
        timed.description = f"at {_when(start)}"
    elif (recipe.epoch or recipe.to_epoch) and not (asked and steps):
        timed.warnings.append("the epoch has no effect here: without --velocity or --plate no point is moved")
    if (
        not asked
        and {source.is_dynamic, target.is_dynamic} == {True, False}
        and {source.frame, target.frame} & RUSSIAN
    ):
        timed.notes.append("No velocity is given, so the points keep their epoch. Russia moves 25 mm a year.")
    return timed


def _moving(
    steps: list[Step], source: Datum, target: Datum, recipe: Recipe, start: float | None, end: float | None
) -> Timed:
    velocity: Callable[[Floats], Floats]
    notes, warnings = [], []
    if recipe.plate is not None:
        plate = plate_name(recipe.plate)
        velocity, how = functools.partial(plate_velocity, plate), f"with the plate {plate}"
        if plate == "eurasia":
            notes.append("The plate model fails in the Far East, near Baikal, in the Caucasus and in Greece.")
    else:
        assert recipe.velocity is not None
        constant = columns(recipe.velocity)
        velocity, how = (lambda xyz: constant), f"by {','.join(f'{v:g}' for v in recipe.velocity)} m/yr"
        to_europe = any(isinstance(step, Drift) and step.onto_plate for step in steps)
        if to_europe and np.linalg.norm(constant) < _SLOWEST_IN_EUROPE_M_PER_YEAR:
            warnings.append(
                "--velocity is taken in the ITRF, where Europe moves 25 mm a year, but this one looks like a "
                "velocity in ETRS89; leave it out for a site at rest in Europe"
            )
    # The velocity belongs to the ITRF, or to the newer of two, so the way back retraces the way there.
    depth = [len(ancestry(datum.frame or "")) if datum.is_dynamic else math.inf for datum in (source, target)]
    if depth[1] < depth[0]:
        moving = backwards(with_motion(backwards(steps), velocity, end, start))
    else:
        moving = with_motion(steps, velocity, start, end)
    return Timed(moving, f"moved from {_when(start)} to {_when(end)} {how}", notes, warnings)
