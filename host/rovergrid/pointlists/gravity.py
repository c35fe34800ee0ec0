"""The places that `rovergrid gravity` is asked about, and its answers as CSV."""

from __future__ import annotations

import csv
import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.ellipsoids import wrap_deg
from ..geodesy.frames import frame_name
from ..gravity.model import GravityModel
from ..gravity.normal import NormalField, atmosphere_correction_mgal
from ..gravity.reductions import correction_from_1971_mgal, frame_corrections
from ..text.csvtext import as_text
from ..text.number_table import parse_cells
from .batch import Batch
from .reader import PointList

MAX_GRID_NODES = 10_000_000
_NODES_AT_ONCE = 20_000
_BY_FRAME = ("height_anomaly_m", "xi_arcsec", "eta_arcsec")
_ANOMALY = "gravity_anomaly_mgal"
_METRES_PER_DEG = 111_200

NamedColumns = dict[str, Floats]

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Places:
    lat_deg: Floats
    lon_deg: Floats
    ellipsoidal_height_m: Floats
    names: list[str] | None = None
    done: float = 0.0  # the share of all places that ends with these, if it is known


def parse_numbers(option: str, text: str, form: str, *counts: int) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise InputError(f"{option} {text}: expected {form}")
    return numbers


def typed_places(texts: Sequence[str], height_m: float) -> Iterator[Places]:
    points = [(*parse_numbers("--at", text, "LAT,LON or LAT,LON,H", 2, 3), height_m)[:3] for text in texts]
    lat_deg, lon_deg, heights_m = np.transpose(points)
    yield Places(lat_deg, lon_deg, heights_m)


def listed_places(points: PointList, height_m: float) -> Iterator[Places]:
    """`height_m` serves a list without heights. In a list with them, an empty cell gives empty results."""
    points.require("lat", "lon")
    if "h" not in points and "height" in points:
        heading = points.headings[points.index["height"]]
        log.warning("column %r is not used; if it is ellipsoidal, give --columns h=%s", heading, heading)
    for batch in _batches(points, "lat", "lon", "h"):
        heights_m = batch.numbers("h") if "h" in points else np.full(len(batch), height_m)
        names = batch.texts("name") if "name" in points else None
        yield Places(batch.numbers("lat"), batch.numbers("lon"), heights_m, names)


def _batches(points: PointList, *roles: str) -> Iterator[Batch]:
    if "frame" in points:
        log.warning("%s: its column of frames is not used; --frame holds for every row", points.path)
    batch = None
    for batch in points.batches(*roles):
        yield batch
    if batch is None:
        raise InputError(f"{points.path}: it has no points")


def grid_axes_deg(area_text: str, step_text: str) -> tuple[Floats, Floats]:
    """Latitudes and longitudes from the area's south-west corner until they cover it."""
    area = Area(*parse_numbers("--area", area_text, "S,W,N,E in degrees", 4))
    steps_min = parse_numbers("--step", step_text, "minutes of arc, or LAT,LON minutes", 1, 2)
    if not all(0.001 <= step <= 3600 for step in steps_min):
        raise InputError(f"--step {step_text}: expected 0.001 to 3600 minutes of arc")
    lat_step_deg, lon_step_deg = steps_min[0] / 60, steps_min[-1] / 60
    rows = math.ceil((area.north_deg - area.south_deg) / lat_step_deg - 1e-9) + 1
    columns = math.ceil(area.width_deg / lon_step_deg - 1e-9) + 1
    if rows * columns > MAX_GRID_NODES:
        raise InputError(
            f"a grid of {rows:,} × {columns:,} nodes is above the limit of {MAX_GRID_NODES:,}; raise --step"
        )
    lat_deg = area.south_deg + lat_step_deg * np.arange(rows)
    return np.minimum(lat_deg[lat_deg < 90 + 1e-9], 90), area.west_deg + lon_step_deg * np.arange(columns)


def grid_places(lat_deg: Floats, lon_deg: Floats, height_m: float) -> Iterator[Places]:
    batch = max(_NODES_AT_ONCE // len(lon_deg), 1)
    for first in range(0, len(lat_deg), batch):
        lats, lons = np.meshgrid(lat_deg[first : first + batch], lon_deg, indexing="ij")
        done = min((first + batch) / len(lat_deg), 1)
        yield Places(lats.ravel(), lons.ravel(), np.full(lats.size, height_m), done=done)


def _parts(name: str, axes: Sequence[str], vector_mgal: Floats) -> NamedColumns:
    return {f"{name}_{axis}_mgal": part for axis, part in zip(axes, vector_mgal, strict=False)}


def normal_columns(field: NormalField, places: Places) -> NamedColumns:
    lat_deg, height_m = places.lat_deg, places.ellipsoidal_height_m
    return {
        "gamma_mgal": field.gravity_mgal(lat_deg, height_m),
        "gamma0_mgal": field.somigliana_mgal(lat_deg),
        "height_term_mgal": field.height_correction_mgal(lat_deg, height_m),
        "atmosphere_term_mgal": atmosphere_correction_mgal(height_m),
        "potential_m2_s2": field.potential_m2_s2(lat_deg, height_m),
        **_parts("gamma", ("outward", "north"), field.vector_mgal(lat_deg, height_m)),
        **_parts("gamma", "xyz", field.geocentric_vector_mgal(lat_deg, places.lon_deg, height_m)),
    }


def field_columns(model: GravityModel, places: Places) -> NamedColumns:
    values = model.evaluate(places.lat_deg, places.lon_deg, places.ellipsoidal_height_m)
    scalars = ("height_anomaly_m", _ANOMALY, "xi_arcsec", "eta_arcsec", "disturbing_potential_m2_s2")
    return {
        **{name: getattr(values, name) for name in scalars},
        **_parts("disturbance", ("outward", "north", "east"), values.disturbance_mgal),
        **_parts("gravity", "xyz", values.gravity_xyz_mgal),
    }


def _cells(name: str, values: Floats) -> list[str]:
    form = "z.11f" if name.endswith("_deg") else "z.4f"
    return [format(value, form) if math.isfinite(value) else "" for value in values.tolist()]


def write_columns(stream: IO[str], names: list[str] | None, numbers: NamedColumns, *, header: bool) -> None:
    columns = {} if names is None else {"name": [as_text(name) for name in names]}
    columns |= {name: _cells(name, values) for name, values in numbers.items()}
    writer = csv.writer(stream, lineterminator="\n")
    if header:
        writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))


def write_places(stream: IO[str], places: Places, results: NamedColumns, *, header: bool) -> None:
    position = {name: getattr(places, name) for name in ("lat_deg", "lon_deg", "ellipsoidal_height_m")}
    write_columns(stream, places.names, position | results, header=header)


def reduce_list(nodes: PointList, stream: IO[str], source: str | None, target: str, from_1971: bool) -> None:
    """Write the nodes with the quantities that were reduced. The others are left out: they would mislead."""
    source, target = source and frame_name(source), frame_name(target)
    if from_1971 and target != "PZ-90.11":
        raise InputError(f"gravity anomalies of 1971 are reduced to PZ-90.11, not to {target}")
    nodes.require("lat", "lon")
    headings = [re.sub(r"\W+", "_", heading.lower()).strip("_") for heading in nodes.headings]
    wanted: dict[str, int] = {}
    for asked, names in ((source, _BY_FRAME), (from_1971, (_ANOMALY,))):
        found = {name: headings.index(name) for name in names if asked and name in headings}
        if asked and not found:
            raise InputError(f"{nodes.path}: no column is called {' or '.join(names)}")
        wanted |= found
    moved_m = 0.0
    for index, batch in enumerate(_batches(nodes, "lat", "lon")):
        lat_deg, lon_deg = batch.numbers("lat"), batch.numbers("lon")
        corrections = {_ANOMALY: correction_from_1971_mgal(lat_deg)}
        if source:
            change = frame_corrections(lat_deg, lon_deg, source, target)
            corrections |= {name: getattr(change, name) for name in _BY_FRAME}
            east_deg = wrap_deg(change.lon_deg - lon_deg) * np.cos(np.radians(lat_deg))
            away_m = np.hypot(change.lat_deg - lat_deg, east_deg) * _METRES_PER_DEG
            moved_m = np.nanmax(away_m, initial=moved_m)
        numbers = {"lat_deg": lat_deg, "lon_deg": lon_deg}
        numbers |= {name: _column(nodes, batch, at) + corrections[name] for name, at in wanted.items()}
        write_columns(stream, batch.texts("name") if "name" in nodes else None, numbers, header=index == 0)
    if moved_m > 1:
        log.warning(
            "the nodes keep their coordinates, though in %s they lie up to %.0f m away", target, moved_m
        )


def _column(nodes: PointList, batch: Batch, index: int) -> Floats:
    cells = zip(batch.column(index), batch.lines, strict=True)
    try:
        return np.array([parse_cells([cell.replace("−", "-")], line)[0] for cell, line in cells])
    except InputError as error:
        raise InputError(f"{nodes.path}, {error}") from None
