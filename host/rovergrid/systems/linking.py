"""The one datum operation between two datums: our own steps where we have them, else PROJ's."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.ellipsoids import KRASOVSKY
from ..geodesy.paths import ROUTES, RUSSIAN, default_route, frame_path
from ..geodesy.steps import Shift, Step, backwards
from ..recipe import Recipe
from .grids import Datum
from .section import Section
from .timing import Timed, in_time, is_itrf

WGS84 = Datum.of_frame("WGS84")
# The stable part of ETRS89's area of use, west of the former USSR.
_EUROPE = Area(34.5, -11, 72, 32)


@dataclass(frozen=True)
class Link:
    steps: list[Step]
    operation: str
    accuracy_m: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]  # of fields that have no effect
    pin: dict[str, Any] | None  # what fixes an operation that came from PROJ's database


@dataclass(frozen=True)
class _Borrowed:
    """An operation of PROJ's. Our own steps lead to its start, and on from its end."""

    start: Datum
    step: Step
    end: Datum


@dataclass(frozen=True)
class Linker:
    """`source` is the recipe's; the operation is chosen for it, whatever frame a fix then comes in."""

    recipe: Recipe
    source: Datum
    target: Datum
    area: Area | None
    own: Mapping[str, Step]  # the user's parameters, in place of the catalogue's
    live: bool

    def link(self, start: Datum | None = None) -> Link:
        borrowed = self._borrow()
        pin = self._pin(borrowed) if borrowed else None
        if start is not None and start.frame != self.source.frame:
            return _described(Timed(self._steps(start, None if self._is_nearer(start) else borrowed)), pin)
        steps = self._steps(self.source, borrowed)
        timed = in_time(steps, self.source, self.target, self.recipe, live=self.live)
        if self.recipe.route and not any(" route: " in step.name for step in steps):
            timed.warnings.append(
                "--route has no effect here: it chooses between WGS84 and the Russian frames"
            )
        if self.recipe.allow_ballpark and not any("Ballpark" in step.name for step in steps):
            timed.warnings.append("--allow-ballpark has no effect here: the datum operation is known")
        if is_itrf(self.source) and borrowed and not any(step.drifts for step in steps):
            timed.notes.append(
                f"No time-dependent operation to {self.target.name} is known, "
                f"so {self.source.name} is taken as WGS84."
            )
        return _described(timed, pin)

    def _is_nearer(self, start: Datum) -> bool:
        """A PZ-90.11 fix needs no trip through WGS84 to reach a frame that is good to centimetres."""
        return not self.recipe.operation and {start.frame, self.target.frame} <= {"PZ-90.11", "GSK-2011"}

    def _steps(self, start: Datum, borrowed: _Borrowed | None) -> list[Step]:
        if borrowed is None:
            return self._own_steps(start, self.target)
        before, after = self._own_steps(start, borrowed.start), self._own_steps(borrowed.end, self.target)
        return [*before, borrowed.step, *after]

    def _own_steps(self, start: Datum, end: Datum) -> list[Step]:
        if start is end or (
            start.to_wgs84 and (start.to_wgs84, start.ellipsoid) == (end.to_wgs84, end.ellipsoid)
        ):
            return []
        if end.to_wgs84:
            shift = Shift(name=f"{end.name} to WGS84", accuracy_m=None, helmert=end.to_wgs84)
            return self._own_steps(start, WGS84) + backwards([shift])
        if start.to_wgs84:
            return backwards(self._own_steps(end, start))
        assert start.frame and end.frame
        frames = [start.frame, end.frame]
        # Other datums' shifts "to WGS84" reach it as it was when they were found, not as an ITRF is today.
        if (hub := self._hub()) and any(map(is_itrf, (start, end))) and WGS84 in (start, end):
            frames.insert(1, hub)
        legs = zip(frames, frames[1:], strict=False)
        return [step for leg in legs for step in frame_path(*leg, self._route(), self.own)]

    def _hub(self) -> str | None:
        other = self.target if is_itrf(self.source) else self.source
        if other.frame is None and self.area and _EUROPE.covers(self.area):
            return "ETRF2000"
        return "PZ-90.11" if other.to_wgs84 and other.ellipsoid == KRASOVSKY else None

    def _route(self) -> str:
        ends = (self.source, self.target)
        if self.recipe.route is None:
            old = any(end.ellipsoid == KRASOVSKY and end.frame is None for end in ends)
            return "gost" if old else default_route(*(end.frame or "" for end in ends))
        if self.recipe.route.lower() not in ROUTES:
            raise InputError(f"route = {self.recipe.route!r}: expected {' or '.join(ROUTES)}")
        return self.recipe.route.lower()

    def _needs_proj(self, datum: Datum, other: Datum) -> bool:
        """From plain WGS84, an EPSG system gets EPSG's operation, as it does in a GIS."""
        if datum.crs is None or datum.frame is None:
            return datum.crs is not None
        ours_asked_for = self.own or (self.recipe.route and datum.frame in RUSSIAN)
        return other.frame == "WGS84" and datum.frame != "WGS84" and not ours_asked_for

    def _borrow(self) -> _Borrowed | None:
        source, target = self.source, self.target
        if self.recipe.operation and self.own:
            raise InputError("give --operation or parameters in [system], not both")
        if pinned := self._pinned():
            return pinned
        if self.recipe.operation:
            return self._named(self.recipe.operation)
        far_source, far_target = self._needs_proj(source, target), self._needs_proj(target, source)
        # The operation is always sought in one direction, so that there and back use the same one.
        if far_source and (not far_target or str(source.crs) > str(target.crs)):
            found = self._best(target, source)
            return _Borrowed(found.end, backwards([found.step])[0], found.start)
        return self._best(source, target) if far_target else None

    def _best(self, near: Datum, far: Datum) -> _Borrowed:
        from .proj_operations import ballpark_operation, best_operation

        if near.frame not in (None, "WGS84"):
            direct = best_operation(near, far, self.area, drifting=is_itrf(near))
            if direct and "WGS 84" not in direct.name:
                return _Borrowed(near, direct, far)
        start = near if near.frame is None and near.crs else WGS84
        step = best_operation(start, far, self.area)
        allowed = self.recipe.allow_ballpark
        return _Borrowed(start, step or ballpark_operation(start, far, self.area, allowed=allowed), far)

    def _named(self, text: str) -> _Borrowed:
        from .proj_operations import coded_operation, users_pipeline

        source, target = self.source, self.target
        if "proj=" in text:
            return _Borrowed(source, users_pipeline(source, target, text, self.area), target)
        code = re.fullmatch(r"(?:epsg:+)?\s*(\d{1,6})", text, re.IGNORECASE)
        if code is None:
            raise InputError(f"operation = {text!r}: expected EPSG:n or a PROJ pipeline")
        for start, end in ((source, target), (WGS84, target), (source, WGS84)):
            rest = [datum for datum, used in ((source, start), (target, end)) if datum is not used]
            if all(datum.frame or datum.to_wgs84 for datum in rest):
                step = coded_operation(start, end, code[1], self.area)
                if step is not None:
                    return _Borrowed(start, step, end)
        raise InputError(f"operation {text} does not lead from {source.name} to {target.name}")

    def _pin_key(self) -> str:
        """A pin is void once the recipe asks for something else."""
        asked = (self.recipe.to, self.source.frame, self.recipe.operation, self.recipe.route)
        return hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:16]

    def _pin(self, borrowed: _Borrowed) -> dict[str, Any] | None:
        from .proj_operations import ProjShift

        step = borrowed.step
        if not self.live or "proj=" in (self.recipe.operation or "") or borrowed.end is not self.target:
            return None
        assert isinstance(step, ProjShift)
        return {"for": self._pin_key(), "start": borrowed.start.frame, **step.to_entries()}

    def _pinned(self) -> _Borrowed | None:
        if "pinned" not in self.recipe.system:
            return None
        keys = ("for", "start", "name", "pipeline", "accuracy_m", "notes")
        pin = Section(self.recipe.system["pinned"], "system.pinned", keys)
        if pin.text("for") != self._pin_key():
            return None
        from .proj_operations import from_entries

        start = self.source if pin.text("start") == self.source.frame else WGS84
        entries = pin.entries | {"name": pin.text("name"), "pipeline": pin.text("pipeline")}
        return _Borrowed(start, from_entries(start, self.target, entries), self.target)


def _described(timed: Timed, pin: dict[str, Any] | None) -> Link:
    """The stated accuracies of the steps add in quadrature."""
    steps = timed.steps
    names = [_name(step) for step in steps if step.name]
    accuracies = [step.accuracy_m for step in steps if step.accuracy_m is not None]
    return Link(
        steps,
        "; ".join(filter(None, (", then ".join(names) or "none: the same datum", timed.description))),
        float(f"{math.hypot(*accuracies):.2g}") if len(accuracies) == len(steps) else None,
        tuple(dict.fromkeys([*(note for step in steps for note in step.notes), *timed.notes])),
        tuple(timed.warnings),
        pin,
    )


def _name(step: Step) -> str:
    if not step.is_reversed or " taken as " in step.name:
        return step.name
    if step.name.startswith("inverse of ") and ", then " not in step.name:
        return step.name.removeprefix("inverse of ")
    return f"inverse of [{step.name}]" if ", then " in step.name else f"inverse of {step.name}"
