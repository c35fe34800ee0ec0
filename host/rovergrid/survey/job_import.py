"""From a Trimble job to a recipe, which the job's own points must confirm."""

from __future__ import annotations

import cmath
import itertools
import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..calibration.basis import basis_of
from ..calibration.model import Calibration, ControlBox, HorizontalFit, VerticalFit
from ..chain.points import Positions
from ..chain.reference import Reference
from ..errors import InputError
from ..geodesy.area import Area
from ..heights import load_height_model, pin_height_model
from ..pointlists.jobxml import Job, JobPoints
from ..recipe import Recipe
from ..systems.lookup import find_frame
from ..text.files import StrPath
from .site import MIN_MARGIN_M, control_box

MAX_MISS_M = 0.002
_AREA_MARGIN_M = 10_000
_SITE_WITHOUT_POINTS_M = 2000
_PROBE_M = 1000
_GEOCENTRIC_B_M = 6356752.314

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class ImportedJob:
    """The worst misses are at `points` points of the job. None is "not checked"."""

    recipe: Recipe
    points: int
    plan_miss_m: float | None
    height_miss_m: float | None
    worst_name: str = ""


def import_job(path: StrPath, recipe: Recipe, *, has_geoid: bool, height_kind: str = "normal") -> ImportedJob:
    """`recipe` gives what the job cannot: the height model's file, the antenna, the area."""
    job = Job(path)
    wants_model = "GeoidModel" in job.text("VerticalAdjustment/Type")
    is_plan_only = has_geoid and recipe.geoid.lower() == "none"
    if wants_model and not has_geoid:
        raise InputError(
            f"{path}: its heights use the geoid "
            f"{job.text('VerticalAdjustment/GeoidName')[:60]!r}, which it only "
            "names; give that model's file with --geoid, or --geoid none for the plane alone"
        )
    if has_geoid and not (wants_model or is_plan_only):
        raise InputError(f"{path}: it uses no geoid; leave out --geoid")
    points = job.points()
    base = _base_recipe(job, points, recipe if wants_model else recipe.replace(geoid="none"))
    choices = [
        base.replace(to=to, operation=shift)
        for to, shift in itertools.product(job.projections(), job.shifts())
    ]
    with_heights = not (wants_model and is_plan_only)
    tried = [
        _checked(_calibrated(job, points, each, height_kind, with_heights), points, with_heights)
        for each in choices
    ]
    best = min(tried, key=lambda result: result.plan_miss_m or 0)
    if is_plan_only and (best.height_miss_m or 0) > MAX_MISS_M:
        log.warning("%s: its heights are not reproduced, so the recipe gives ellipsoidal ones", path)
        plain = best.recipe.replace(calibration={})
        best = _checked(_calibrated(job, points, plain, height_kind, False), points, False)
    _refuse_misses(job, best, with_heights)
    return best


def _refuse_misses(job: Job, result: ImportedJob, with_heights: bool) -> None:
    for miss_m, where in ((result.plan_miss_m, "in the plane"), (result.height_miss_m, "in height")):
        if miss_m is not None and not miss_m <= MAX_MISS_M:
            size = f"up to {miss_m * 1000:,.1f} mm" if math.isfinite(miss_m) else "giving no value"
            advice = (
                "is --geoid the job's own model?"
                if "height" in where
                else "fit them with `rovergrid calibrate`"
            )
            raise InputError(
                f"{job.path}: the recipe would miss the job's own points {where}, {size} (at "
                f"{result.worst_name!r}), "
                f"and {MAX_MISS_M * 1000:g} mm is the limit; {advice}"
            )
    is_tilted = any(job.number(f"VerticalAdjustment/Slope{way}PerUnit", 0) for way in ("North", "East"))
    doubts = job.unverified if result.plan_miss_m is None else []
    if is_tilted and with_heights and result.height_miss_m is None:
        doubts = [*doubts, "the signs of its slopes"]
    if doubts:
        raise InputError(
            f"{job.path}: no point has both WGS-84 and grid coordinates, so nothing confirms {doubts[0]}; "
            "measure a few points by GNSS in the job, and export it again"
        )


def _base_recipe(job: Job, points: JobPoints, recipe: Recipe) -> Recipe:
    lat_deg, lon_deg = points.wgs84[:2, np.isfinite(points.wgs84[:2]).all(axis=0)]
    area = recipe.area or (Area.around(lat_deg, lon_deg, _AREA_MARGIN_M) if len(lat_deg) else None)
    system = {"height_unit": job.height_unit.name} if job.height_unit != job.unit else {}
    recipe = pin_height_model(recipe.replace(area=area, system=system))
    model = load_height_model(recipe, area) if area and not recipe.source else None
    # Trimble's "WGS-84" is the frame of the base, and it applies a geoid there with no shift.
    if (
        model
        and model.frame != "WGS84"
        and abs(find_frame(model.frame).datum.ellipsoid.b_m - _GEOCENTRIC_B_M) < 0.01
    ):
        return recipe.replace(source=model.frame)
    return recipe


def _calibrated(job: Job, points: JobPoints, recipe: Recipe, kind: str, with_heights: bool) -> Recipe:
    unit_m, plan = job.unit.length_m, _horizontal(job)
    site = (points.grid_m[0] + 1j * points.grid_m[1])[np.isfinite(points.grid_m[:2]).all(axis=0)] / unit_m
    if not len(site):
        has_origin = job.text("VerticalAdjustment/OriginNorth")
        centre = (
            complex(*plan.target) if plan else _pair(job, "VerticalAdjustment/Origin") if has_origin else None
        )
        site = (
            centre + _SITE_WITHOUT_POINTS_M / unit_m * np.array([1, -1, 1j, -1j])
            if centre is not None
            else site
        )
    level = _vertical(job, recipe, plan, site, kind) if with_heights else None
    if not (plan or level):
        return recipe
    box = control_box(site, unit_m, None, MIN_MARGIN_M)
    entries = Calibration(horizontal=plan, vertical=level, control=box).to_dict()
    recipe = recipe.replace(calibration=entries | {"made_with": basis_of(recipe, with_heights=bool(level))})
    return recipe if recipe.area else recipe.replace(area=_area_of(box, recipe))


def _pair(job: Job, place: str) -> complex:
    """Northing + i·easting, in the job's unit."""
    return complex(job.number(f"{place}North", 0), job.number(f"{place}East", 0)) / job.unit.length_m


def _horizontal(job: Job) -> HorizontalFit | None:
    if job.text("HorizontalAdjustment/Type") != "PlaneAdjustment":
        return None
    origin = _pair(job, "HorizontalAdjustment/Origin")
    target = origin + _pair(job, "HorizontalAdjustment/Translation")
    return HorizontalFit.from_dict(
        {
            "model": "similarity",
            "origin": [origin.real, origin.imag],
            "target": [target.real, target.imag],
            "scale": job.number("HorizontalAdjustment/ScaleFactor", 1),
            "rotation_deg": job.number("HorizontalAdjustment/Rotation", 0),
        }
    )


def _vertical(
    job: Job, recipe: Recipe, plan: HorizontalFit | None, site: np.ndarray, kind: str
) -> VerticalFit | None:
    """Trimble's plane is over adjusted coordinates and ours over unadjusted ones, so it is turned back."""
    has_plane, unit_m = "InclinedPlane" in job.text("VerticalAdjustment/Type"), job.unit.length_m
    is_on_datum = recipe.geoid == "none" and _has_own_heights(job)
    if not (has_plane or is_on_datum):
        return None
    if not len(site):
        raise InputError(f"{job.path}: it has no points and no origin, so nothing places its heights")
    slope = (
        complex(*(job.number(f"VerticalAdjustment/Slope{way}PerUnit", 0) for way in ("North", "East")))
        * has_plane
    )
    centre = complex(site.mean())
    rise = (slope.conjugate() * (centre - _pair(job, "VerticalAdjustment/Origin"))).real
    offset = rise + has_plane * job.number("VerticalAdjustment/ConstantAdjustment", 0) / unit_m
    if plan:
        centre = complex(*(axis[0] for axis in plan.invert(np.array([centre.real]), np.array([centre.imag]))))
        slope *= cmath.rect(plan.scale, -math.radians(plan.rotation_deg))
    if is_on_datum:
        lift, lift_slope = _datum_plane(recipe, centre, unit_m)
        offset, slope = offset + lift, slope + lift_slope
    tilt_ppm = slope.real * 1e6, slope.imag * 1e6
    return VerticalFit(
        model="plane", kind=kind, offset=offset, origin=(centre.real, centre.imag), tilt_ppm=tilt_ppm
    )


def _has_own_heights(job: Job) -> bool:
    """Whether heights above the job's ellipsoid differ from those of WGS-84."""
    b_m = job.number("Ellipsoid/EarthRadius") * (1 - job.number("Ellipsoid/Flattening"))
    return abs(b_m - _GEOCENTRIC_B_M) > 0.001 or job.shifts() != ["+proj=helmert +x=0.0 +y=0.0 +z=0.0"]


def _datum_plane(recipe: Recipe, centre: complex, unit_m: float) -> tuple[float, complex]:
    """With no geoid Trimble starts from the height on the job's ellipsoid.

    Over a site that is ours plus a plane.
    """
    step = _PROBE_M / unit_m
    probes = centre + step * np.array([0, 1, -1, 1j, -1j])
    back = Reference(recipe.replace(area=None)).chain().backwards()
    found = back.convert(Positions.of(probes.real, probes.imag, np.zeros(len(probes))))
    lift = -found.third_m / unit_m
    return float(lift[0]), complex(lift[1] - lift[2], lift[3] - lift[4]) / (2 * step)


def _area_of(box: ControlBox, recipe: Recipe) -> Area | None:
    lat_deg, lon_deg, _ = Reference(recipe).chain().backwards().locate(*box.corners(), np.zeros(4))
    return Area.around(lat_deg, lon_deg, _AREA_MARGIN_M) if np.isfinite(lat_deg).all() else None


def _checked(recipe: Recipe, points: JobPoints, with_heights: bool) -> ImportedJob:
    reference = Reference(recipe.replace(antenna_height_m=0))
    result = ImportedJob(recipe, 0, None, None)
    both = np.flatnonzero(np.isfinite([*points.grid_m[:2], *points.wgs84[:2]]).all(axis=0))
    if not len(both):
        reference.route()  # its faults should show now, not at `compile`
        return result
    found, grid_m = reference.convert(*points.wgs84[:, both]), points.grid_m[:, both]
    unit_m = reference.system.unit_m
    plan_m = _misses(np.hypot(found.northing * unit_m - grid_m[0], found.easting * unit_m - grid_m[1]))
    result = replace(
        result, points=len(both), plan_miss_m=plan_m.max(), worst_name=points.names[both[plan_m.argmax()]]
    )
    is_levelled = np.isfinite(grid_m[2] + points.wgs84[2, both]) & with_heights
    if is_levelled.any():
        height_m = np.where(
            is_levelled, _misses(np.abs(found.height * reference.height_unit_m - grid_m[2])), 0
        )
        name = points.names[both[height_m.argmax()]] if plan_m.max() <= MAX_MISS_M else result.worst_name
        result = replace(result, height_miss_m=height_m.max(), worst_name=name)
    return result


def _misses(lengths_m: Floats) -> Floats:
    return np.nan_to_num(lengths_m, nan=np.inf)
