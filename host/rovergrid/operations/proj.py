"""Choosing exactly one datum operation from PROJ's database, and running it."""

import contextlib
import functools
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from pyproj import Transformer
from pyproj.crs import CoordinateOperation
from pyproj.exceptions import ProjError
from pyproj.transformer import AreaOfInterest, TransformerGroup

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area, wrap_lon_deg
from ..geodesy.ellipsoids import Ellipsoid, wrap_deg
from ..geodesy.steps import Circumstances, GeodeticStep, Triple
from ..systems.datum import Datum
from ..systems.proj_definitions import Angles, area_of, geographic_crs, proj_reason
from ..systems.proj_grids import finite, swapped_if, transform
from ..text.labels import brief
from .downloads import by_hand, consents, download
from .grid_files import find_grid_file, is_on_cdn, show_grids_to_proj

# No datum is further from another; more means that a pipeline's axes or units are not as we take them.
_MAX_SHIFT_DEG = 0.05
# EPSG's boxes follow the coast, and a survey may run a few kilometres off it.
_BEYOND_AREA_DEG = 0.05
_GRIDS = re.compile(r'(?:(?<=\bgrids=)|(?<=\bfile=))("[^"]*"|\S+)')  # a file is a triangulation
_INVERTS_GRID = re.compile(r"\binv\W+proj=hgridshift")
_KEEPS_HEIGHT = re.compile(r"proj=(hgridshift|gridshift|geogoffset|horner|tinshift|push)\b")


def _grid_names(pipeline: str) -> list[str]:
    """With the @ that marks an optional one."""
    names = [name for found in _GRIDS.findall(pipeline) for name in found.strip('"').split(",")]
    return [name for name in names if name.lstrip("@") != "null"]


def _grid_path(name: str) -> Path:
    if path := find_grid_file(name.lstrip("@")):
        return path
    bare = PureWindowsPath(name.lstrip("@")).name
    if is_on_cdn(bare) and consents(bare, "The datum operation's grid"):
        return download(bare, bare)
    advice = "give its full path, put it beside the table, or state the shift in another way"
    if is_on_cdn(bare):
        advice = f"give --download, or {by_hand(bare)}"
    skipped = ", and PROJ would pass over it" if name.startswith("@") else ""
    raise InputError(
        f"the datum shift names the grid {name.lstrip('@')}, which is not installed{skipped}; {advice}"
    )


@functools.lru_cache(maxsize=32)
def _transformer(pipeline: str) -> Transformer:
    """It runs on the very files that `_grid_path` finds, wherever PROJ itself would look."""

    def located(found: re.Match[str]) -> str:
        names = found[1].strip('"').split(",")
        paths = ",".join(
            name if name.lstrip("@") == "null" else str(_grid_path(name).absolute()) for name in names
        )
        return f'"{paths}"' if " " in paths else paths

    try:
        return Transformer.from_pipeline(_GRIDS.sub(located, pipeline))
    except ProjError as error:
        raise InputError(f"operation {brief(pipeline)}: PROJ cannot run it ({proj_reason(error)})") from None


@dataclass(frozen=True, kw_only=True)
class ProjShift(GeodeticStep):
    """A pipeline on longitude, latitude and height, in that order unless it begins by swapping them."""

    pipeline: str
    source_angles: Angles = Angles()
    target_angles: Angles = Angles()

    @property
    def carries_heights(self) -> bool:
        return not _KEEPS_HEIGHT.search(self.pipeline) and ("proj=cart" in self.pipeline or self._same_figure)

    @property
    def grid_paths(self) -> list[Path]:
        return [_grid_path(name) for name in _grid_names(self.pipeline)]

    @property
    def _same_figure(self) -> bool:
        return abs(self.source.b_m - self.target.b_m) < 0.001

    def there(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        """PROJ inverts a grid within the subgrid that it starts in, which misses beside that one's edge."""
        run = self._closed if _INVERTS_GRID.search(self.pipeline) else self._run
        return run(lat_deg, lon_deg, h_m, given, inverse=False)

    def back(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        """PROJ transposes a rotation to invert it, which can leave centimetres."""
        is_exact = _INVERTS_GRID.search(self.pipeline) and "proj=cart" not in self.pipeline
        return (self._run if is_exact else self._closed)(lat_deg, lon_deg, h_m, given, inverse=True)

    def _closed(self, lat: Floats, lon: Floats, h: Floats, given: Circumstances, *, inverse: bool) -> Triple:
        """With one correction, so that the other direction undoes it."""
        lat, lon, h = self._run(lat, lon, h, given, inverse=inverse)
        again = self._run(*self._run(lat, lon, h, given, inverse=not inverse), given, inverse=inverse)
        at_edge = np.isnan(again[0])  # of a grid, from where PROJ cannot iterate back
        again = (
            np.where(at_edge, lat, again[0]),
            np.where(at_edge, lon, again[1]),
            np.where(at_edge, h, again[2]),
        )
        return 2 * lat - again[0], wrap_deg(lon + wrap_deg(lon - again[1])), 2 * h - again[2]

    def _run(self, lat: Floats, lon: Floats, h_m: Floats, given: Circumstances, *, inverse: bool) -> Triple:
        start, end = self.source_angles, self.target_angles
        if inverse:
            start, end = end, start
        is_lat_first = bool(re.match(r"\W*proj=pipeline\W+step\W+proj=axisswap", self.pipeline))
        years = [given.year_or(self.epoch) + np.zeros_like(lat)] if self.drifts else []
        columns = (*swapped_if(is_lat_first, *start.from_greenwich(lon, lat)), h_m, *years)
        result = finite(*transform(_transformer(self.pipeline), *columns, inverse=inverse))
        lon, lat = end.to_greenwich(*swapped_if(is_lat_first, *result[:2]))
        return lat, lon, result[2]

    def to_entries(self) -> dict[str, Any]:
        accuracy = {} if self.accuracy_m is None else {"accuracy_m": self.accuracy_m}
        limits = {"limits": list(self.limits.edges_deg)} if self.limits else {}
        return {"name": self.name, "pipeline": self.pipeline, "notes": list(self.notes), **accuracy, **limits}


def from_entries(source: Datum, target: Datum, entries: Mapping[str, Any]) -> ProjShift:
    """An operation of PROJ's database, from the pipeline that PROJ wrote for it."""
    source_angles, target_angles = (Angles.of(end.crs) if end.crs else Angles() for end in (source, target))
    _transformer(entries["pipeline"])
    return ProjShift(
        name=entries["name"],
        pipeline=entries["pipeline"],
        accuracy_m=entries.get("accuracy_m"),
        notes=tuple(entries.get("notes", ())),
        limits=Area(*entries["limits"]) if entries.get("limits") else None,
        drifts=_drifts(entries["pipeline"], source, target),
        source=source.ellipsoid,
        target=target.ellipsoid,
        source_angles=source_angles,
        target_angles=target_angles,
    )


def _drifts(pipeline: str, *ends: Datum) -> bool:
    """Without a dynamic frame at one end, PROJ is given no date and takes such parameters at their own
    epoch."""
    return "t_epoch=" in pipeline and any(end.is_dynamic for end in ends)


def _interest(area: Area | None) -> AreaOfInterest | None:
    if area is None:
        return None
    west, east = (-180, 180) if area.width_deg == 360 else map(wrap_lon_deg, (area.west_deg, area.east_deg))
    return AreaOfInterest(west, area.south_deg, east, area.north_deg)


def _candidates(source: Datum, target: Datum, area: Area | None, **options: bool) -> TransformerGroup | None:
    start, end = geographic_crs(source), geographic_crs(target)
    if start is None or end is None:
        return None
    show_grids_to_proj()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of missing grids, which become a note
        try:
            # In three dimensions, so that the true height goes through the shift.
            return TransformerGroup(start.to_3d(), end.to_3d(), True, _interest(area), **options)  # type: ignore[arg-type]
        except (ProjError, IndexError):
            return None


def _name(operation: Transformer | CoordinateOperation) -> str:
    """The operation's parts with their EPSG codes, less those that only reorder axes or change units."""
    entries = operation.to_json_dict()
    names = []
    for part in entries.get("steps", [entries]):
        if part["type"] != "Conversion" and not part["name"].startswith("Null geographic offset"):
            identity = part.get("id", {})
            name = re.sub("^Inverse of", "inverse of", part["name"])
            names.append(
                name + (f" (EPSG:{identity['code']})" if "EPSG" in identity.get("authority", "") else "")
            )
    return ", then ".join(names)


def _limits(used: Any) -> Area | None:
    area = area_of(used)
    if area is None or area.size_deg2 == 360 * 180:
        return None
    return Area(*(round(edge, 6) for edge in area.grown(_BEYOND_AREA_DEG).edges_deg))


def limits_by_name(name: str) -> Area | None:
    """Of the first EPSG operation that a name holds, for a pin that does not store them."""
    for code in re.findall(r"\(EPSG:(\d+)\)", name)[:1]:
        with contextlib.suppress(ProjError):
            return _limits(CoordinateOperation.from_epsg(code).area_of_use)
    return None


def _shift(source: Datum, target: Datum, chosen: Transformer, *notes: str) -> ProjShift:
    limits = _limits(chosen.area_of_use)
    if re.search(r"grids=\S+,@?null\b", chosen.definition):
        notes += ("Outside its grid the definition applies no shift, since it ends with the grid null.",)
    entries: dict[str, Any] = {"name": _name(chosen), "pipeline": chosen.definition, "notes": notes}
    entries |= {"accuracy_m": chosen.accuracy if chosen.accuracy >= 0 else None}
    return from_entries(source, target, entries | {"limits": limits and limits.edges_deg})


def _is_better(accuracy_m: float, than_m: float) -> bool:
    return accuracy_m >= 0 and (than_m < 0 or accuracy_m < than_m)


def _missing_grids(operation: CoordinateOperation) -> str:
    return ", ".join(grid.short_name for grid in operation.grids if not grid.available)


def _is_downloadable(operation: CoordinateOperation) -> bool:
    return all(grid.available or is_on_cdn(grid.short_name) for grid in operation.grids)


def _download_better(group: TransformerGroup, area: Area) -> bool:
    """Offer the grids of the most accurate operation for the middle of the area, if they are missing."""

    def holds(operation: Transformer | CoordinateOperation) -> bool:
        valid = area_of(operation.area_of_use)
        return operation.accuracy >= 0 and bool(valid is None or valid.contains(*area.centre_deg))

    usable_m = min((each.accuracy for each in group.transformers if holds(each)), default=math.inf)
    missing = [
        o for o in group.unavailable_operations if _missing_grids(o) and holds(o) and _is_downloadable(o)
    ]
    best = min(missing, key=lambda operation: operation.accuracy, default=None)
    is_preferred = bool(missing) and best is missing[0] and not group.best_available  # as it is by a GIS
    if best is None or best.accuracy > usable_m or (best.accuracy == usable_m and not is_preferred):
        return False
    names = _missing_grids(best).split(", ")
    return all(consents(name, f"The grid of {_name(best)}") and download(name, name) for name in names)


def wanted_grids(source: Datum, target: Datum, area: Area | None) -> dict[str, bool]:
    """Of all the operations for the area, each with whether it is installed."""
    group = _candidates(source, target, area, allow_ballpark=False)
    if group is None:
        return {}
    present = {name: True for each in group.transformers for name in _grid_names(each.definition)}
    others = (grid for each in group.unavailable_operations for grid in each.grids)
    return present | {grid.short_name: bool(grid.available) for grid in others}


class _ChoiceAtCentre:
    """For one point PROJ breaks ties otherwise than in its list: onshore first, then the smaller area."""

    def __init__(self, source: Datum, target: Datum) -> None:
        start, end = geographic_crs(source), geographic_crs(target)
        assert start is not None and end is not None
        self._angles, self._by_point = Angles.of(start), None
        with contextlib.suppress(ProjError):
            self._by_point = Transformer.from_crs(
                start.to_3d(), end.to_3d(), True, _interest(target.area), allow_ballpark=False
            )

    def covering(self, area: Area) -> Transformer | None:
        if self._by_point is None:
            return None
        lat_deg, lon_deg = np.reshape(area.centre_deg, (2, 1))
        try:
            transform(self._by_point, *self._angles.from_greenwich(lon_deg, lat_deg))
            used = self._by_point.get_last_used_operation()
        except ProjError:
            return None
        valid = area_of(used.area_of_use)
        return used if valid and valid.covers(area) else None

    def gives(self, description: str, area: Area) -> bool:
        used = self.covering(area)
        return used is not None and used.description == description


def best_operation(
    source: Datum, target: Datum, area: Area | None, *, drifting: bool = False, may_download: bool = False
) -> ProjShift | None:
    """What a GIS uses at the area's centre if that covers the area, or else what covers most of it."""
    group = _candidates(source, target, area, allow_ballpark=False)
    if group and area and may_download and not drifting and _download_better(group, area):
        group = _candidates(source, target, area, allow_ballpark=False)
    usable = [t for t in group.transformers if not drifting or "t_epoch=" in t.definition] if group else []
    if not (group and usable):
        return None
    chosen, notes, is_choice_for = usable[0], [], None
    if area and not drifting and (used := (at_centre := _ChoiceAtCentre(source, target)).covering(area)):
        chosen, is_choice_for = used, functools.partial(at_centre.gives, used.description)
    missing = [o for o in group.unavailable_operations if _missing_grids(o)]
    better = [o for o in missing if _is_better(o.accuracy, chosen.accuracy)]
    for operation in (better or ([] if group.best_available else missing))[:1]:
        hint = " --download fetches it." if _is_downloadable(operation) else ""
        stated = f" ({operation.accuracy:g} m)" if operation.accuracy >= 0 else ""
        notes.append(
            f"A GIS may use {_name(operation)}{stated} instead; its grid {_missing_grids(operation)} is not "
            f"installed.{hint}"
        )
    local = [t for t in usable if _is_better(t.accuracy, chosen.accuracy)]
    if local and not drifting:
        best = min(local, key=lambda t: t.accuracy)
        notes.append(
            f"In part of the area {_name(best)} is better ({best.accuracy:g} m); narrow --area, or choose it "
            "with --operation."
        )
    return replace(_shift(source, target, chosen, *notes), is_choice_for=is_choice_for)


def height_operation(source: Datum, target: Datum, area: Area | None) -> ProjShift | None:
    """The best that changes ellipsoidal heights too, which a shift grid does not."""
    best = best_operation(source, target, area)
    if best is None or best.carries_heights:
        return best
    group = _candidates(source, target, area, allow_ballpark=False)
    shifts = (_shift(source, target, each) for each in (group.transformers if group else ()))
    return next((shift for shift in shifts if shift.carries_heights), None)


def within_family(source: Datum, target: Datum) -> ProjShift | None:
    """EPSG does not link a numbered version, such as NAD83(CSRS)v8, to the name that covers them all."""
    family, version = sorted((source.name, target.name), key=len)
    if not (re.fullmatch(re.escape(family) + r"v\d+", version) and source.ellipsoid == target.ellipsoid):
        return None
    return from_entries(
        source, target, {"name": f"{version} taken as {family}, no shift", "pipeline": "+proj=noop"}
    )


def ballpark_operation(source: Datum, target: Datum, area: Area | None, *, allowed: bool) -> ProjShift:
    group = _candidates(source, target, area, allow_ballpark=True)
    grids = [_missing_grids(o) for o in group.unavailable_operations if _missing_grids(o)] if group else []
    cause = f"needs the grid {grids[0]}, which is not installed" if grids else "is not known for this area"
    if not (allowed and group and group.transformers):
        raise InputError(
            f"the datum operation from {source.name} to {target.name} {cause}. "
            "Give one (--operation, or +towgs84 in a PROJ string), "
            "or accept a ballpark result, which can be hundreds of metres off, with --allow-ballpark"
        )
    note = f"Ballpark, so coordinates can be hundreds of metres off: the datum operation {cause}."
    return replace(_shift(source, target, group.transformers[0], note), accuracy_m=None, limits=None)


def coded_operation(source: Datum, target: Datum, code: str, area: Area | None) -> ProjShift | None:
    """The operation EPSG:n, if it links these two datums."""
    try:
        wanted = CoordinateOperation.from_epsg(code)
    except ProjError:
        raise InputError(f"operation EPSG:{code}: EPSG has no operation with that code") from None
    names = [part.name for part in wanted.operations] or [wanted.name]
    for group in (
        _candidates(source, target, box, allow_superseded=True) for box in (area, area_of(wanted.area_of_use))
    ):
        for transformer in group.transformers if group else ():
            if all(name in transformer.description for name in names):
                return _shift(source, target, transformer)
        for operation in group.unavailable_operations if group else ():
            if all(name in operation.name for name in names):
                missing = _missing_grids(operation)
                cause = f"its grid {missing} is not installed" if missing else "PROJ cannot run it"
                raise InputError(f"operation EPSG:{code}: {cause}")
    return None


def _cartesian(ellipsoid: Ellipsoid) -> str:
    return f"+proj=cart +a={ellipsoid.a_m!r} +f={ellipsoid.f!r}"


def users_pipeline(source: Datum, target: Datum, text: str, area: Area | None) -> ProjShift:
    """A pipeline on degrees from Greenwich and metres. A lone Helmert step acts on geocentric coordinates."""
    pipeline = text
    if re.match(r"\+?proj=(helmert|molobadekas)\b", text):
        steps = (_cartesian(source.ellipsoid), text, f"+inv {_cartesian(target.ellipsoid)}")
        pipeline = " +step ".join(("+proj=pipeline", *steps))
    shift = ProjShift(
        name=f"the user's pipeline from {source.name} to {target.name}",
        accuracy_m=None,
        pipeline=pipeline,
        drifts=_drifts(pipeline, source, target),
        source=source.ellipsoid,
        target=target.ellipsoid,
    )
    lat_deg, lon_deg = np.array(area.centre_deg if area else (45.0, 10.0)).reshape(2, 1)
    lat_after, lon_after, _ = shift.there(lat_deg, lon_deg, np.zeros(1), Circumstances(np.array([2020.0])))
    moved_deg = np.hypot(lat_after - lat_deg, wrap_deg(lon_after - lon_deg) * np.cos(np.radians(lat_deg)))[0]
    if moved_deg > _MAX_SHIFT_DEG or (area and np.isnan(moved_deg)):
        raise InputError(
            f"operation {brief(text)}: it does not take {lat_deg[0]:g}°, {lon_deg[0]:g}° to a point nearby. "
            "Give the datum shift alone, from degrees to degrees, without the projection"
        )
    return shift
