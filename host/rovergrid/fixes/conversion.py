"""The reference core on a recording."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..chain.observations import Observations, convert_observations
from ..chain.reference import GridPoints, Reference, decimal_year
from ..recipe import Recipe
from ..text.files import StrPath
from .epochs import Epoch
from .fix import Fix
from .recording import Progress, area_around, read_epochs
from .results import add_sigmas

_DEFAULT_FRAMES = {None: 0, "W84": 0, "P90": 1}


def convert_recording(
    path: StrPath, recipe: Recipe | Reference, progress: Progress | None = None
) -> Iterator[Fix]:
    """One Fix for each epoch of a recording that has one, in full precision."""
    reference = recipe if isinstance(recipe, Reference) else reference_for(path, recipe)
    for epochs in read_epochs(path, progress):
        yield from _fixes(reference, epochs)


def reference_for(path: StrPath, recipe: Recipe) -> Reference:
    """With no area, a large height model is read only around the recording."""
    is_small = recipe.area or recipe.geoid.lower() in ("egm96", "none") or str(path) == "-"
    return Reference(recipe, height_area=None if is_small else area_around(path))


def observations_of(reference: Reference, epochs: list[Epoch]) -> Observations:
    lat_deg, lon_deg = np.array([epoch.position for epoch in epochs]).T
    altitude_m, separation_m = np.array([(e.altitude_m, e.separation_m) for e in epochs], dtype=float).T
    unknown = np.isnan(altitude_m) | (np.isnan(separation_m) & (not reference.recipe.altitude_is_ellipsoidal))
    h_m = np.nan_to_num(altitude_m + np.nan_to_num(separation_m))
    status = np.where(unknown, "no-height", np.where([e.is_2d for e in epochs], "no-height-2d", "ok"))
    frames = [0 if reference.recipe.source else _DEFAULT_FRAMES.get(e.datum, -1) for e in epochs]
    years = {date: decimal_year(date) if date else math.nan for date in {epoch.date for epoch in epochs}}
    return Observations(
        lat_deg, lon_deg, h_m, status, np.array(frames), np.array([years[e.date] for e in epochs])
    )


def known_heights_m(seen: Observations) -> Floats:
    return np.where(seen.height_status == "no-height", np.nan, seen.h_m)


def _fixes(reference: Reference, epochs: list[Epoch]) -> Iterator[Fix]:
    seen = observations_of(reference, epochs)
    points = convert_observations(reference, seen)
    unit, kind, antenna_m = reference.system.unit, reference.height_kind, reference.recipe.antenna_height_m
    frames = (*reference.frames, None)
    dates = {date: date.isoformat() if date else None for date in {epoch.date for epoch in epochs}}
    numbers = zip(
        *map(_optional, (known_heights_m(seen), points.northing, points.easting, points.height)), strict=True
    )
    texts = zip(points.zone, points.status, _warnings(reference, epochs, seen, points), strict=True)
    places = zip(seen.lat_deg.tolist(), seen.lon_deg.tolist(), seen.frame.tolist(), strict=True)
    for epoch, (lat_deg, lon_deg, frame), (h_m, northing, easting, height), (zone, status, warnings) in zip(
        epochs, places, numbers, texts, strict=True
    ):
        fix = Fix(
            dates[epoch.date], epoch.utc, lat_deg, lon_deg, h_m, northing, easting, height, unit,
            None if height is None else kind, zone or None, epoch.quality, epoch.satellites, epoch.hdop,
            status, antenna_m, frames[frame], warnings,
        )  # fmt: skip
        yield add_sigmas(fix, epoch.sigmas) if epoch.sigmas else fix


def _warnings(
    reference: Reference, epochs: list[Epoch], seen: Observations, points: GridPoints
) -> Iterator[str | None]:
    agreeing = (None, reference.dtm_code or None) if reference.recipe.source else None
    geoid_m = seen.h_m - reference.recipe.antenna_height_m - points.height * reference.system.unit_m
    geoid_is_zero = (np.abs(geoid_m) < 1) & bool(reference.height_model)
    for epoch, may_be_zero in zip(epochs, geoid_is_zero.tolist(), strict=True):
        warnings = []
        if epoch.separation_m == 0 and epoch.altitude_m is not None and not may_be_zero:
            warnings.append("zero-separation")
        if agreeing and epoch.datum not in agreeing:
            warnings.append("datum-conflict")
        if 6 <= epoch.quality <= 8:
            warnings.append("not-measured")
        yield " ".join(warnings) or None


def _optional(values: Floats) -> list[float | None]:
    return np.where(np.isnan(values), np.array(None), values).tolist()
