"""The branch of the chain that takes a position into the height model's frame, and reads the model there."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.frame_tree import frame_path
from ..geodesy.frames import NOMINAL_YEAR
from ..geodesy.motion import evaluated_at
from ..geodesy.steps import Circumstances, Geodetic, Step, Triple, geodetic, run
from ..heights import HeightModel, load_height_model
from ..heights.grid import MissesArea
from ..operations.choice import Chooser, abroad
from ..recipe import Recipe
from ..systems.datum import WGS84, Datum
from ..systems.lookup import find_frame
from ..systems.system import System
from .route import Route

# A model is read this far around the points, so that the next ones seldom need another window.
_WINDOW_MARGIN_M = 10_000
_MATTERS_M = 0.05
_SAME_FIGURE_M = 0.001

log = logging.getLogger("rovergrid")


class ModelWindow:
    """The recipe's height model over a fixed area, or else over one that follows the points."""

    def __init__(self, recipe: Recipe, area: Area | None, fallback: Area | None) -> None:
        self._recipe, self._area = recipe, area or fallback
        self._follows = area is None and recipe.geoid.lower() not in ("egm96", "none")
        self._is_loaded = False
        self._model: HeightModel | None = None

    @property
    def model(self) -> HeightModel | None:
        if not self._is_loaded:
            self._model, self._is_loaded = load_height_model(self._recipe, self._area), True
        return self._model

    def follow(self, lat_deg: Floats, lon_deg: Floats) -> None:
        is_covered = self._is_loaded and (self._area is None or self._area.contains(lat_deg, lon_deg).all())
        if is_covered or not self._follows:
            return
        self._area = Area.around(lat_deg, lon_deg, _WINDOW_MARGIN_M)
        try:
            self._model, self._is_loaded = load_height_model(self._recipe, self._area), True
        except MissesArea:
            # Once some points have had heights, those beyond the model get a status and not an error.
            if not self._is_loaded:
                raise


@dataclass(frozen=True)
class HeightBranch:
    """Leaves the route at one of its ends.

    There and back leave it at the same system, or heights would drift.
    """

    is_from_target: bool
    start: Datum
    end: Datum
    steps: list[Step]

    @classmethod
    def of(cls, route: Route, model: HeightModel | None, place: Area | None, recipe: Recipe) -> HeightBranch:
        frame = find_frame(model.frame).datum if model else None
        source_rank, target_rank = (_nearness(end, frame, route) for end in (route.source, route.target))
        system = route.target if target_rank > source_rank else route.source
        frame = frame or (WGS84 if system.grid else system.datum)
        try:
            steps = steps_between(system.datum, frame, place, recipe)
        except InputError:
            frame = _nearest_linked(frame, system.datum, route)
            steps = steps_between(system.datum, frame, place, recipe)
        return cls(system is route.target, system.datum, frame, steps)

    def reversed(self) -> HeightBranch:
        return HeightBranch(not self.is_from_target, self.start, self.end, self.steps)

    def position(self, at_source: Triple, at_target: Triple) -> Triple:
        """In the model's frame."""
        return shifted(self.steps, self.start, self.end, at_target if self.is_from_target else at_source)


def _nearest_linked(frame: Datum, start: Datum, route: Route) -> Datum:
    """In place of a model's frame to which no operation leads: the frame that it realises, or one like it."""
    ends = (route.target.datum, route.source.datum)
    if family := next((end for end in ends if frame.name.startswith(f"{end.name}/")), None):
        return family
    for like in (start, WGS84) if start.frame == "PZ-90.11" else (start,):
        if abs(like.ellipsoid.b_m - frame.ellipsoid.b_m) <= _SAME_FIGURE_M:
            log.warning("no shift from %s to %s is known, so heights take none", like.name, frame.name)
            return like
    raise InputError(
        f"no datum operation takes heights from {start.name} to {frame.name}, the frame of the height "
        "model; use a model of the points' own frame, or --geoid none"
    ) from None


def _nearness(system: System, frame: Datum | None, route: Route) -> tuple[bool, ...]:
    """Which end is better tied to the model's frame. Our own frames are linked to one another directly."""
    datum = system.datum
    is_ours = system.grid is None and bool(datum.frame and (frame is None or frame.frame))
    is_same = frame is not None and datum.is_same(frame) and route.carries_heights
    return is_ours, is_same, system.grid is None


def steps_between(source: Datum, target: Datum, place: Area | None, recipe: Recipe) -> list[Step]:
    """The plain way between two datums, heights included, with no point moved in time."""
    if source.is_same(target):
        return []
    source, target = abroad(source, place), abroad(target, place)
    if source.frame and target.frame:
        return frame_path(source.frame, target.frame)
    steps = Chooser(Recipe(), source, target, place, for_heights=True).steps()
    return evaluated_at(steps, recipe.epoch)


def shifted(steps: list[Step], source: Datum, target: Datum, position: Triple) -> Triple:
    with np.errstate(all="ignore"):
        end = run(steps, Geodetic(source.ellipsoid, *position), Circumstances(np.array([NOMINAL_YEAR])))
        return geodetic(end, target.ellipsoid)


def assumed_frame_warning(model: HeightModel, route: Route, ends_h_m: tuple[float, float], h_m: float) -> str:
    """Empty unless the model's frame is assumed, and that of either end would give another height."""
    ends = zip((route.source.datum, route.target.datum), ends_h_m, strict=True)
    choices = {datum.name: other_m - h_m for datum, other_m in ends if abs(other_m - h_m) > _MATTERS_M}
    if not (model.is_frame_assumed and choices):
        return ""
    effects = " and ".join(f"{change_m:+.2f} m in {name}" for name, change_m in choices.items())
    return (
        f"{model.name} does not state its frame, and {model.frame} is assumed; heights would change by "
        f"{effects}. Name the model's frame with --geoid-frame"
    )
