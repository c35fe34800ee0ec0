"""The reference on a recording."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Texts
from ..chain.observations import Observations, convert_observations
from ..chain.points import texts
from ..chain.reference import GridPoints, Reference
from ..chain.statuses import decimal_year
from ..point_status import PointStatus
from ..recipe import Recipe
from ..text.files import StrPath
from .epoch import Epoch, Rank, positions_deg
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
_NO_SIGMAS = (None, None, None)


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


def observations_of(reference: Reference, epochs: list[Epoch]) -> Observations:
    lat_deg, lon_deg = positions_deg(epochs)
    altitude_m, separation_m = (
        _floats([e.altitude_m for e in epochs]),
        _floats([e.separation_m for e in epochs]),
    )
    is_h = np.array([e.rank == Rank.STAND_IN for e in epochs]) | reference.recipe.altitude_is_ellipsoidal
    unknown = np.isnan(altitude_m) | (np.isnan(separation_m) & ~is_h)
    status = texts(len(epochs), PointStatus.OK)
    status[[epoch.is_2d for epoch in epochs]] = PointStatus.NO_HEIGHT_2D
    status[unknown] = PointStatus.NO_HEIGHT
    frames = [0 if reference.recipe.source else _DEFAULT_FRAMES.get(e.datum, -1) for e in epochs]
    years = {date: decimal_year(date) if date else math.nan for date in {epoch.date for epoch in epochs}}
    h_m = np.nan_to_num(altitude_m + np.nan_to_num(separation_m))
    return Observations(
        lat_deg, lon_deg, h_m, status, np.array(frames), np.array([years[e.date] for e in epochs])
    )


def shifts_of(epochs: list[Epoch]) -> Floats:
    """Three rows: degrees of latitude and of longitude, and metres. NaN is no shift."""
    shifts = [epoch.shift for epoch in epochs]
    if not any(shifts):
        return np.full((3, len(epochs)), np.nan)
    return (_floats([shift or (None, None, None) for shift in shifts]) / SHIFT_STEPS).T


def known_heights_m(seen: Observations) -> Floats:
    return np.where(seen.height_status == PointStatus.NO_HEIGHT, np.nan, seen.h_m)


def _batch(reference: Reference, epochs: list[Epoch], follows_marks: bool) -> FixBatch:
    seen, shifts = observations_of(reference, epochs), shifts_of(epochs)
    shifted = seen.shifted(*shifts)
    points, count = convert_observations(reference, shifted), len(epochs)
    has_height = np.isfinite(points.height)
    dates = {date: date.isoformat() if date else "" for date in {epoch.date for epoch in epochs}}
    sigmas = [e.sigmas[1:] if e.sigmas and e.utc and e.sigmas.utc == e.utc else None for e in epochs]
    sigmas_m = (
        _floats([each or _NO_SIGMAS for each in sigmas]).T if any(sigmas) else np.full((3, count), np.nan)
    )
    quality = _floats([epoch.quality for epoch in epochs])
    marked_m = _floats([epoch.antenna_height_m if follows_marks else None for epoch in epochs])
    antenna_m = np.where(np.isnan(marked_m), reference.recipe.antenna_height_m, marked_m)
    age_s, base_id = _floats([epoch.corrections for epoch in epochs]).T
    return FixBatch(
        date=[dates[epoch.date] for epoch in epochs],
        utc=[epoch.utc or "" for epoch in epochs],
        lat_deg=seen.lat_deg,
        lon_deg=seen.lon_deg,
        ellipsoidal_height_m=known_heights_m(seen),
        northing=points.northing,
        easting=points.easting,
        height=points.height + (reference.recipe.antenna_height_m - antenna_m) / reference.height_unit_m,
        unit=[reference.target.unit_label] * count,
        height_kind=np.where(has_height, reference.height_kind if has_height.any() else "", "").tolist(),
        zone=points.zone.tolist(),
        quality=quality,
        satellites=_floats([epoch.satellites for epoch in epochs]),
        hdop=_floats([epoch.hdop for epoch in epochs]),
        status=points.status.tolist(),
        antenna_height_m=antenna_m,
        frame=np.array([*reference.frames, ""], dtype=object)[seen.frame].tolist(),
        warnings=_warnings(reference, epochs, shifted, points, quality).tolist(),
        sigma_north_m=sigmas_m[0],
        sigma_east_m=sigmas_m[1],
        sigma_height_m=sigmas_m[2],
        correction_age_s=age_s,
        base_id=base_id,
        shift_lat_deg=shifts[0],
        shift_lon_deg=shifts[1],
        shift_h_m=shifts[2],
    )


def _warnings(
    reference: Reference, epochs: list[Epoch], seen: Observations, points: GridPoints, quality: Floats
) -> Texts:
    geoid_m = seen.h_m - reference.recipe.antenna_height_m - points.height * reference.height_unit_m
    may_be_zero = np.abs(geoid_m) < 1
    is_zero = np.array([e.separation_m == 0 and e.altitude_m is not None for e in epochs])
    is_zero &= ~(may_be_zero & bool(may_be_zero.any() and reference.height_model))
    agreeing = (None, reference.dtm_code or None)
    conflicts = np.array([e.datum not in agreeing for e in epochs]) & bool(reference.recipe.source)
    return _WARNING_TEXTS[is_zero + 2 * conflicts + 4 * ((quality >= 6) & (quality <= 8))]


def _floats(values: list) -> Floats:
    """None becomes NaN."""
    return np.array(values, dtype=np.float64)
