"""The reference on a recording."""

import datetime
import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Texts, map_runs
from ..chain.observations import Observations, convert_observations
from ..chain.points import texts
from ..chain.reference import GridPoints, Reference
from ..chain.statuses import decimal_year
from ..point_status import PointStatus
from ..recipe import Recipe
from ..text.files import StrPath
from .clock import clock_texts, date_texts
from .epoch import Epochs, Rank
from .epochs import EpochReader
from .fix import SHIFT_STEPS, Fix, FixBatch
from .open_files import Recording, rewound
from .recording import Progress, area_around, is_live, read_epochs

_DEFAULT_FRAMES = {None: 0, "W84": 0, "P90": 1}
_WARNINGS = ("zero-separation", "datum-conflict", "not-measured")
_WARNING_TEXTS = np.array(
    [" ".join(name for bit, name in enumerate(_WARNINGS) if mask >> bit & 1) for mask in range(8)],
    dtype=object,
)


def convert_recording(
    path: Recording, recipe: Recipe | Reference | StrPath, progress: Progress | None = None
) -> Iterator[Fix]:
    """One Fix for each epoch of a recording that has one, in full precision."""
    reference = recipe if isinstance(recipe, Reference) else reference_for(path, Recipe.of(recipe))
    for batch in convert_batches(path, reference, EpochReader(), progress):
        yield from batch.fixes()


def convert_batches(
    path: Recording,
    reference: Reference,
    reader: EpochReader,
    progress: Progress | None = None,
    *,
    follows_marks: bool = True,
) -> Iterator[FixBatch]:
    """With `follows_marks`, the antenna heights that a raw log states replace the recipe's."""
    for epochs in read_epochs(path, progress, reader):
        yield _batch(reference, epochs, follows_marks)


def reference_for(path: Recording, recipe: Recipe) -> Reference:
    """With no area, a large height model is read only around the recording."""
    is_small = recipe.area or recipe.geoid.lower() in ("egm96", "none") or str(path) == "-"
    if is_small or is_live(path):
        return Reference(recipe)
    with rewound(path):
        return Reference(recipe, height_area=area_around(path))


def observations_of(reference: Reference, epochs: Epochs) -> Observations:
    altitude_m, separation_m = epochs.altitude_m, epochs.separation_m
    is_h = (epochs.rank == Rank.STAND_IN) | reference.recipe.altitude_is_ellipsoidal
    status = texts(len(epochs), PointStatus.OK)
    status[epochs.is_2d] = PointStatus.NO_HEIGHT_2D
    status[np.isnan(altitude_m) | (np.isnan(separation_m) & ~is_h)] = PointStatus.NO_HEIGHT
    frames = map_runs(
        lambda datum: 0 if reference.recipe.source else _DEFAULT_FRAMES.get(datum, -1), epochs.datum, np.int64
    )
    h_m = np.nan_to_num(altitude_m + np.nan_to_num(separation_m))
    return Observations(
        epochs.lat_deg, epochs.lon_deg, h_m, status, frames, map_runs(_year, epochs.date, float)
    )


def _year(date: int) -> float:
    return decimal_year(datetime.date.fromordinal(date)) if date else math.nan


def shifts_of(epochs: Epochs) -> Floats:
    """Three rows: degrees of latitude and of longitude, and metres. NaN is no shift."""
    return (epochs.shift / SHIFT_STEPS).T


def known_heights_m(seen: Observations) -> Floats:
    return np.where(seen.height_status == PointStatus.NO_HEIGHT, np.nan, seen.h_m)


def _batch(reference: Reference, epochs: Epochs, follows_marks: bool) -> FixBatch:
    seen, shifts = observations_of(reference, epochs), shifts_of(epochs)
    shifted = seen.shifted(*shifts)
    points = convert_observations(reference, shifted)
    has_height = np.isfinite(points.height)
    is_marked = ~np.isnan(epochs.antenna_height_m) & follows_marks
    antenna_m = np.where(is_marked, epochs.antenna_height_m, reference.recipe.antenna_height_m)
    return FixBatch(
        date=date_texts(epochs.date),
        utc=clock_texts(epochs.utc),
        lat_deg=seen.lat_deg,
        lon_deg=seen.lon_deg,
        ellipsoidal_height_m=known_heights_m(seen),
        northing=points.northing,
        easting=points.easting,
        height=points.height + (reference.recipe.antenna_height_m - antenna_m) / reference.height_unit_m,
        unit=np.full(len(epochs), reference.target.unit_label),
        height_kind=np.where(has_height, reference.height_kind if has_height.any() else "", ""),
        zone=points.zone,
        quality=epochs.quality.astype(float),
        satellites=epochs.satellites,
        hdop=epochs.hdop,
        status=points.status,
        antenna_height_m=antenna_m,
        frame=np.array([*reference.frames, ""])[seen.frame],
        warnings=_warnings(reference, epochs, shifted, points),
        sigma_north_m=epochs.sigmas_m[:, 0],
        sigma_east_m=epochs.sigmas_m[:, 1],
        sigma_height_m=epochs.sigmas_m[:, 2],
        correction_age_s=epochs.correction_age_s,
        base_id=epochs.base_id,
        shift_lat_deg=shifts[0],
        shift_lon_deg=shifts[1],
        shift_h_m=shifts[2],
    )


def _warnings(reference: Reference, epochs: Epochs, seen: Observations, points: GridPoints) -> Texts:
    geoid_m = seen.h_m - reference.recipe.antenna_height_m - points.height * reference.height_unit_m
    may_be_zero = np.abs(geoid_m) < 1
    is_zero = (epochs.separation_m == 0) & ~np.isnan(epochs.altitude_m)
    is_zero &= ~(may_be_zero & bool(may_be_zero.any() and reference.height_model))
    agreeing = (None, reference.dtm_code or None)
    conflicts = map_runs(lambda datum: datum not in agreeing, epochs.datum, bool) & bool(
        reference.recipe.source
    )
    return _WARNING_TEXTS[is_zero + 2 * conflicts + 4 * ((epochs.quality >= 6) & (epochs.quality <= 8))]
