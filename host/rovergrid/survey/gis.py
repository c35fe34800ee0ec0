"""GeoPackage, Shapefile, MapInfo MIF and KML, through GDAL. What is written is read back."""

from __future__ import annotations

import logging
import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..chain.stated import warn_of_earlier_prj
from ..errors import InputError
from ..pointlists.writing import unique_headings
from ..systems.wkt import states_grid
from ..text.decoding import WRITTEN_CODE_PAGES
from ..text.extras import import_gis
from ..text.files import atomic_write, refuse_overwrite
from ..text.labels import first_few
from .export_lines import CodedLines
from .export_source import ExportSource, property_columns, wgs84_places

MAX_GIS_POINTS = 200_000
_KML_ELEMENTS = (
    "description",
    "id",
    "timestamp",
    "begin",
    "end",
    "visibility",
    "icon",
)  # GDAL fills those in
_BOUNDS_MARGIN = 10_000  # of the unit, round a MIF that has no system, for which MapInfo needs bounds
_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx")
_WKB_POINT, _WKB_LINE, _WKB_Z = 1, 2, 1000

log = logging.getLogger("rovergrid")


class _Format(NamedTuple):
    title: str
    driver: str
    most_heading_bytes: int


GIS_FORMATS = {
    "gpkg": _Format("a GeoPackage", "GPKG", 250),
    "shp": _Format("a Shapefile", "ESRI Shapefile", 10),
    "mif": _Format("a MIF", "MapInfo File", 31),
    "kml": _Format("KML", "LIBKML", 250),
}


class _Layer(NamedTuple):
    """Each shape is an array of places: one for a point."""

    name: str
    shapes: list[np.ndarray]
    columns: dict[str, list[Any]]


def write_gis(source: ExportSource, output: Path, file_format: str, lines: CodedLines | None) -> None:
    writer = _Writer(source, output, file_format)
    layers = [_points(source, lines, is_in_degrees=file_format == "kml")]
    if lines and (found := list(lines.flattened())):
        layers.append(_Layer("lines", [places for _, places in found], {"name": [name for name, _ in found]}))
    with tempfile.TemporaryDirectory() as folder:
        writer.write(Path(folder), layers)
        writer.deliver(Path(folder))


def _points(source: ExportSource, lines: CodedLines | None, *, is_in_degrees: bool) -> _Layer:
    layer = _Layer("points", [], {})
    for batch in source.batches():
        if source.rows > MAX_GIS_POINTS:
            raise InputError(f"{source.points.path}: over {MAX_GIS_POINTS:,} points; export those as GeoJSON")
        if is_in_degrees:
            places, statuses = wgs84_places(source, batch)
            places[:, 2] = np.nan  # KML's altitude is above EGM96, so its shapes lie on the ground
        else:
            places, statuses = source.grid_places(batch), batch.texts("status")
        is_placed = np.isfinite(places[:, 0])
        for row in np.flatnonzero(~is_placed).tolist():
            source.leave_out(batch.lines[row], statuses[row])
        layer.shapes.extend(place[None, np.isfinite(place)] for place in places[is_placed])
        for heading, values in property_columns(source, batch).items():
            layer.columns.setdefault(heading, []).extend(np.array(values, dtype=object)[is_placed])
        if lines:
            lines.take(batch, places.tolist())
    source.require_a_point()
    return layer


class _Writer:
    def __init__(self, source: ExportSource, output: Path, file_format: str) -> None:
        self._source, self._output, self._kind = source, output, file_format
        self._format = GIS_FORMATS[file_format]
        self._gdal = import_gis("pyogrio.raw", f"{output}: {self._format.title}")

    def write(self, folder: Path, layers: list[_Layer]) -> None:
        path = folder / f"{self._output.stem}.{self._kind}"
        wkt = "EPSG:4326" if self._kind == "kml" else self._stated_system()
        if self._kind == "mif":  # one table holds both kinds
            layers = [_joined(layers)]
        for layer in layers:
            if self._kind == "shp":
                ending = "" if layer.name == "points" else f"_{layer.name}"
                own = path.with_stem(path.stem + ending)
                self._write_layer(own, layer, None)
                if wkt:  # GDAL would put it in Esri's dialect, even where that changes the grid
                    own.with_suffix(".prj").write_text(wkt, "utf-8")
            else:
                self._write_layer(path, layer, wkt)

    def deliver(self, folder: Path) -> None:
        """Each file appears whole."""
        files = {path: self._output.with_name(path.name) for path in sorted(folder.iterdir())}
        files[folder / f"{self._output.stem}.{self._kind}"] = self._output
        recipe = self._source.recipe
        for target in files.values():
            refuse_overwrite(target, self._source.points.path, recipe.geoid)
        for path, target in files.items():
            if not self._is_the_recipes(target):
                with atomic_write(target, binary=True) as stream, open(path, "rb") as written:
                    shutil.copyfileobj(written, stream)
        if self._kind == "shp":
            self._mind_earlier_files(set(files.values()))

    def _mind_earlier_files(self, written: set[Path]) -> None:
        """An earlier index would be misread. A .prj stays, since it may be a list's as well."""
        lines = self._output.with_name(f"{self._output.stem}_lines.shp")
        if lines in written:
            log.info("A Shapefile holds one kind of shape, so the lines are in %s.", lines)
        elif lines.exists():
            log.warning("%s is from before, and does not belong to the new points", lines)
        for shapes in written & {self._output, lines}:
            for suffix in _SHAPEFILE_INDEXES:
                shapes.with_suffix(suffix).unlink(missing_ok=True)
            if (prj := shapes.with_suffix(".prj")).exists() and prj not in written:
                warn_of_earlier_prj(prj)

    def _is_the_recipes(self, path: Path) -> bool:
        given = Path(self._source.recipe.to or "")
        return path.suffix == ".prj" and path.exists() and given.is_file() and path.samefile(given)

    def _stated_system(self) -> str | None:
        wkt, reason = self._source.wkt()
        reference, place_deg = self._source.reference, self._source.place_deg
        if wkt and reference and place_deg and self._kind == "mif":
            with tempfile.TemporaryDirectory() as scratch:
                trial = Path(scratch, "trial.mif")
                read = self._write_layer(trial, _Layer("", [np.zeros((1, 2))], {"name": ["a"]}), wkt)
            if not (read and states_grid(read, reference.grid, *place_deg)):
                wkt, reason = None, f"MapInfo has no form of {reference.system.name}"
        if wkt is None:
            log.warning("%s does not state its system: %s", self._output, reason)
        if wkt is None and self._kind == "mif":  # with none at all, MapInfo takes degrees
            unit_m = self._source.points.units.plan.length_m if self._source.points.units else 1
            return f'LOCAL_CS["Nonearth",UNIT["unit",{unit_m!r}]]'
        return wkt

    def _write_layer(self, path: Path, layer: _Layer, wkt: str | None) -> str | None:
        """Returns the system as GDAL reads it back."""
        sizes = {shape.shape[1] for shape in layer.shapes}
        size = {"mif": 2, "gpkg": None}.get(self._kind, min(sizes))  # None leaves each its own
        if size == 2 and sizes == {2, 3} and self._kind == "shp":
            log.warning(
                "%s: not all its %s have a height, so their shapes have no Z", self._output, layer.name
            )
        shapes = np.array([_wkb(shape[:, :size]) for shape in layer.shapes], dtype=object)
        kind = {"points": "Point", "lines": "LineString"}.get(layer.name, "Unknown")
        if kind != "Unknown" and (size or max(sizes)) == 3:
            kind += " Z"
        columns = dict(zip(self._headings(list(layer.columns)), layer.columns.values(), strict=True))
        arrays = [_array(values, holds_gaps=self._kind != "mif") for values in columns.values()]
        options = {"ENCODING": _code_page(columns)} if self._kind == "mif" else {}
        name = layer.name if self._kind in ("gpkg", "kml") else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of what reading back shows
            try:
                self._gdal.write(
                    *(path, shapes, arrays, list(columns)),
                    layer=name,
                    driver=self._format.driver,
                    geometry_type=kind,
                    crs=wkt,
                    dataset_options=options,
                    layer_options={"BOUNDS": _bounds(layer)} if wkt and wkt.startswith("LOCAL_CS") else {},
                    append=path.exists(),
                )
                meta, _, _, read = self._gdal.read(path, layer=name, read_geometry=False)
            except RuntimeError as error:
                raise InputError(f"{self._output}: GDAL cannot write it: {error}") from None
        self._compare(
            columns, {str(field).casefold(): cells for field, cells in zip(meta["fields"], read, strict=True)}
        )
        return meta["crs"]

    def _headings(self, given: list[str]) -> list[str]:
        most, taken = self._format.most_heading_bytes, {"fid", "geom"} if self._kind == "gpkg" else set()
        taken |= set(_KML_ELEMENTS) if self._kind == "kml" else set()
        headings = []
        for heading in unique_headings(given):
            plain = re.sub(r"\W", "_", heading) if self._kind in ("shp", "mif") else heading
            forms = (
                plain.encode()[: most - len(ending)].decode(errors="ignore") + ending
                for ending in ("", *(f"_{number}" for number in range(1, len(given) + 1)))
            )
            headings.append(next(form for form in forms if form.casefold() not in taken))
            taken.add(headings[-1].casefold())
        if changed := [f"{old} as {new}" for old, new in zip(given, headings, strict=True) if old != new]:
            log.warning(
                "%s: %s cannot hold %d of the headings, so it has %s",
                *(self._output, self._format.title, len(changed), first_few(changed, 4)),
            )
        return headings

    def _compare(self, columns: dict[str, list[Any]], read: dict[str, Sequence[Any]]) -> None:
        for heading, values in columns.items():
            pairs = zip(values, read.get(heading.casefold(), [None] * len(values)), strict=True)
            if changed := [(text, back) for text, back in pairs if isinstance(text, str) and text != back]:
                log.warning(
                    "%s: %s cannot hold %d texts of the column %s; %r becomes %r",
                    *(self._output, self._format.title, len(changed), heading),
                    *(str(text)[:40] for text in changed[0]),
                )


def _joined(layers: list[_Layer]) -> _Layer:
    headings = dict.fromkeys(heading for layer in layers for heading in layer.columns)
    columns = {
        heading: [cell for layer in layers for cell in layer.columns.get(heading, [None] * len(layer.shapes))]
        for heading in headings
    }
    return _Layer("", [shape for layer in layers for shape in layer.shapes], columns)


def _bounds(layer: _Layer) -> str:
    places = np.concatenate([shape[:, :2] for shape in layer.shapes])
    corners = *(places.min(axis=0) - _BOUNDS_MARGIN), *(places.max(axis=0) + _BOUNDS_MARGIN)
    return ",".join(f"{value:.0f}" for value in corners)


def _wkb(places: np.ndarray) -> bytes:
    """ISO 13249-3."""
    z = _WKB_Z if places.shape[1] == 3 else 0
    head = (
        struct.pack("<BII", 1, _WKB_LINE + z, len(places))
        if len(places) > 1
        else struct.pack("<BI", 1, _WKB_POINT + z)
    )
    return head + places.astype("<f8").tobytes()


def _array(values: list[Any], *, holds_gaps: bool) -> np.ndarray:
    """MapInfo reads a missing number as 0, so there a column with gaps is text."""
    kinds = set(map(type, values))
    if kinds & {int, float} and kinds <= {int, float, *([type(None)] if holds_gaps else [])}:
        return np.array(values, dtype=np.int32 if kinds == {int} and max(map(abs, values)) < 2**31 else float)
    return np.array([None if value is None else str(value) for value in values], dtype=object)


def _code_page(columns: dict[str, list[Any]]) -> str:
    """MapInfo reads UTF-8 only from version 15.2 on."""
    letters = "".join(
        {letter for cells in (columns, *columns.values()) for cell in cells for letter in str(cell)}
    )
    return next(
        (
            page
            for page in map("CP{}".format, WRITTEN_CODE_PAGES)
            if len(letters.encode(page, "ignore")) == len(letters)
        ),
        "UTF-8",
    )
