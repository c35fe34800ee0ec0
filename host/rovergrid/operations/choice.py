"""Choosing the datum operation, from the two datums and from where the points are."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import FRAMES
from ..geodesy.ellipsoids import KRASOVSKY
from ..geodesy.frame_tree import ROUTES, RUSSIAN, default_route, frame_path
from ..geodesy.steps import Shift, Step, backwards
from ..recipe import Recipe
from ..systems.datum import WGS84, Datum
from ..systems.grids import NEAR_AREA_DEG
from .operation import Borrowed, Operation
from .pins import pin_entries, pinned_operation
from .timing import Timed, in_time

# The stable part of ETRS89's area of use, west of the former USSR.
_EUROPE = Area(34.5, -11, 72, 32)


def home_of(datum: Datum) -> Area | None:
    """Where our own shift to a datum holds."""
    area = FRAMES[datum.frame].area if datum.frame else None
    return area and area.grown(NEAR_AREA_DEG)


def abroad(datum: Datum, area: Area | None) -> Datum:
    """Outside its home, a frame of ours is EPSG's frame of that name, and takes EPSG's operations."""
    home, code = home_of(datum), FRAMES[datum.frame].epsg if datum.frame else None
    if not (home and code and area) or home.contains(*area.centre_deg):
        return datum
    from ..systems.proj_definitions import epsg_datum

    return replace(datum if datum.crs else epsg_datum(code), frame=None)


@dataclass(frozen=True)
class Chooser:
    """`source` is the recipe's; the operation is chosen for it, whatever frame a fix then comes in."""

    recipe: Recipe
    source: Datum
    target: Datum
    area: Area | None
    own: Mapping[str, Step] = field(default_factory=dict)  # the user's parameters, in place of ours
    live: bool = False  # the points are fixes, which have dates
    for_heights: bool = False  # pass over an operation that leaves the height as it is

    def operation(self, start: Datum | None = None) -> Operation:
        borrowed = self._borrow()
        is_pinnable = borrowed and self.live and "proj=" not in (self.recipe.operation or "")
        pin = (
            pin_entries(borrowed, self.recipe, self.source, self.target) if borrowed and is_pinnable else None
        )
        if start is not None and start.frame != self.source.frame:
            steps = self._steps(start, None if self._is_nearer(start) else borrowed)
            return Operation.of(Timed(steps), self._homes(steps, borrowed), pin)
        steps = self._steps(self.source, borrowed)
        timed = in_time(steps, self.source, self.target, self.recipe, live=self.live)
        timed.warnings += self._warnings(steps)
        timed.notes += self._notes(steps, borrowed)
        return Operation.of(timed, self._homes(steps, borrowed), pin)

    def steps(self) -> list[Step]:
        """With no point moved in time."""
        return self._steps(self.source, self._borrow())

    def situation(self) -> Hashable:
        """Equal for two areas that get the same operation; None where no slow search is needed to find it."""
        source, target = self.source, self.target
        is_far = self._needs_proj(source, target) or self._needs_proj(target, source)
        if self.area is None or not (self.recipe.operation or (is_far and not source.is_same(target))):
            return None
        from .extents import situation_of

        return source.frame, target.frame, self._hub(), situation_of(self.area)

    def _warnings(self, steps: list[Step]) -> list[str]:
        warnings = [*self.source.warnings, *self.target.warnings] if steps else []
        if self.recipe.route and not any(" route: " in step.name for step in steps):
            warnings.append("--route has no effect here: it chooses between WGS84 and the Russian frames")
        if self.recipe.allow_ballpark and not any("Ballpark" in step.name for step in steps):
            warnings.append("--allow-ballpark has no effect here: the datum operation is known")
        return warnings

    def _notes(self, steps: list[Step], borrowed: Borrowed | None) -> list[str]:
        source, target = self.source, self.target
        if source.is_dynamic and borrowed and not any(step.drifts for step in steps):
            return [
                f"No time-dependent operation to {target.name} is known, so {source.name} is taken as WGS84."
            ]
        if not steps and source.is_bound != target.is_bound and "WGS84" not in (source.frame, target.frame):
            return [f"Both ends are on {source.name}, so the stated shift to WGS84 is not needed."]
        return []

    def _homes(self, steps: list[Step], borrowed: Borrowed | None) -> list[Area]:
        """Of the ends that one of our own shifts leads to or from."""
        others = (borrowed.start, borrowed.end) if borrowed else ()
        ends = [end for end in (self.source, self.target) if steps and not any(end is o for o in others)]
        return [home for end in ends if (home := home_of(end))]

    def _is_nearer(self, start: Datum) -> bool:
        """A PZ-90.11 fix needs no trip through WGS84 to reach a frame that is good to centimetres."""
        return not self.recipe.operation and {start.frame, self.target.frame} <= {"PZ-90.11", "GSK-2011"}

    def _steps(self, start: Datum, borrowed: Borrowed | None) -> list[Step]:
        if borrowed is None:
            return self._own_steps(start, self.target)
        before, after = self._own_steps(start, borrowed.start), self._own_steps(borrowed.end, self.target)
        return [*before, borrowed.step, *after]

    def _own_steps(self, start: Datum, end: Datum) -> list[Step]:
        if start is end or start.is_same(end):
            return []
        if end.to_wgs84:
            shift = Shift(name=f"{end.name} to WGS84", accuracy_m=None, helmert=end.to_wgs84)
            return self._own_steps(start, WGS84) + backwards([shift])
        if start.to_wgs84:
            return backwards(self._own_steps(end, start))
        if not (start.frame and end.frame):  # a fix in another frame than the recipe's
            return replace(self, recipe=Recipe(), source=start, target=end).steps()
        frames = [start.frame, end.frame]
        # Other datums' shifts "to WGS84" reach it as it was when they were found, not as an ITRF is today.
        if (hub := self._hub()) and (start.is_dynamic or end.is_dynamic) and WGS84 in (start, end):
            frames.insert(1, hub)
        legs = zip(frames, frames[1:], strict=False)
        return [step for leg in legs for step in frame_path(*leg, self._route(), self.own)]

    def _hub(self) -> str | None:
        other = self.target if self.source.is_dynamic else self.source
        if other.frame is None and self.area and _EUROPE.covers(self.area):
            return "ETRF2000"
        is_pulkovo = (other.to_wgs84 or other.stated_shift) and other.ellipsoid == KRASOVSKY
        return "PZ-90.11" if is_pulkovo and (other.to_wgs84 or other.identity) else None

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
        ours_asked_for = self.own or (self.recipe.route and datum.frame in RUSSIAN and not datum.is_bound)
        return other.frame == "WGS84" and datum.frame != "WGS84" and not ours_asked_for

    def _borrow(self) -> Borrowed | None:
        source, target = self.source, self.target
        if self.recipe.operation and self.own:
            raise InputError("give --operation or parameters in [system], not both")
        if pinned := pinned_operation(self.recipe, source, target):
            return pinned
        if self.recipe.operation:
            return self._named(self.recipe.operation)
        far_source, far_target = self._needs_proj(source, target), self._needs_proj(target, source)
        if not (far_source or far_target) or source.is_same(target):
            return None
        # The operation is always sought in one direction, so that there and back use the same one.
        if far_source and (not far_target or _search_order(source) > _search_order(target)):
            found = self._best(target, source)
            return Borrowed(found.end, backwards([found.step])[0], found.start)
        return self._best(source, target)

    def _best(self, near: Datum, far: Datum) -> Borrowed:
        from . import proj

        if near.frame not in (None, "WGS84") or near.is_dynamic:
            direct = proj.best_operation(
                near, far, self.area, drifting=near.is_dynamic, may_download=not self.for_heights
            )
            is_direct = direct and ("WGS 84" not in direct.name or near.frame is None) and not far.is_bound
            if direct and is_direct and (direct.carries_heights or not self.for_heights):
                return Borrowed(near, direct, far)
        start = near if near.frame is None and near.crs else WGS84
        if self.for_heights:
            step = proj.height_operation(start, far, self.area)
        else:
            step = proj.best_operation(start, far, self.area, may_download=True)
        step = step or proj.within_family(start, far)
        allowed = self.recipe.allow_ballpark
        return Borrowed(start, step or proj.ballpark_operation(start, far, self.area, allowed=allowed), far)

    def _named(self, text: str) -> Borrowed:
        from .proj import coded_operation, users_pipeline

        source, target = self.source, self.target
        if "proj=" in text:
            return Borrowed(source, users_pipeline(source, target, text, self.area), target)
        code = re.fullmatch(r"(?:epsg:+)?\s*(\d{1,6})", text, re.IGNORECASE)
        if code is None:
            raise InputError(f"operation = {text!r}: expected EPSG:n or a PROJ pipeline")
        for start, end in ((source, target), (WGS84, target), (source, WGS84)):
            rest = [datum for datum, used in ((source, start), (target, end)) if datum is not used]
            if all(datum.frame or datum.to_wgs84 for datum in rest):
                step = coded_operation(start, end, code[1], self.area)
                if step is not None:
                    return Borrowed(start, step, end)
        raise InputError(f"operation {text} does not lead from {source.name} to {target.name}")


def _search_order(datum: Datum) -> tuple[bool, str]:
    """A dynamic frame comes first, since the search for a time-dependent operation starts from it."""
    return not datum.is_dynamic, str(datum.crs)
