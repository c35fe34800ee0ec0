"""Points and logs of fixes for other programs. The coordinates are the file's own, never recomputed."""

from __future__ import annotations

import logging
import math
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any, Unpack

from ..chain.stated import restate_beside
from ..errors import InputError
from ..pointlists.options import Reading
from ..pointlists.reader import PointList
from ..pointlists.writing import ListWriter, number_cells, text_cells
from ..recipe import Recipe
from ..text.files import StrPath, atomic_write, refuse_overwrite
from ..text.labels import plural
from ..text.outputs import table_output
from .dxf import write_dxf
from .export_lines import CodedLines
from .export_source import DEGREE_FORMATS, ExportSource
from .geojson import write_geojson
from .gis import GIS_FORMATS, write_gis
from .sources import Measured, open_points

FORMAT_OF_SUFFIX = {".csv": "csv", ".xlsx": "xlsx", ".geojson": "geojson", ".json": "geojson", ".dxf": "dxf"}
FORMAT_OF_SUFFIX |= {f".{name}": name for name in GIS_FORMATS}
log = logging.getLogger("rovergrid")


def export_points(
    path: Measured,
    output: StrPath | None,
    recipe: Recipe | StrPath | None = None,
    *,
    file_format: str | None = None,
    track: bool = False,
    lines: bool = False,
    only: Sequence[str] = (),
    text_height: float = 0.5,
    columns: str | None = None,
    progress: Callable[[float, float], None] = lambda rows, total: None,
    **reading: Unpack[Reading],
) -> int:
    """Write `output` (None is standard output) and return the number of rows in it. See docs/deliverables.md.

    `path` is a list's file, or measured points, which give what their CSV would.
    `recipe` is the one that the coordinates were made with; it gives the .prj.
    `only` are the headings to keep.
    """
    recipe = None if recipe is None else Recipe.of(recipe)
    output = None if str(output) == "-" else output
    file_format = file_format or (FORMAT_OF_SUFFIX.get(Path(output).suffix.lower()) if output else "csv")
    if file_format is None or file_format not in FORMAT_OF_SUFFIX.values():
        raise InputError(
            f"{output}: name it .csv, .xlsx, .geojson, .dxf, .gpkg, .shp, .mif or .kml, "
            "or give one of those as --format"
        )
    _refuse_contradictions(file_format, output, track=track, lines=lines, only=only)
    if not 0 < text_height < math.inf:
        raise InputError(f"--text-height {text_height}: expected a positive size")
    recipe = recipe or Recipe()
    refuse_overwrite(output, path if isinstance(path, str | os.PathLike) else None, recipe.to, recipe.geoid)
    with open_points(path, columns, reading) as points:
        source = ExportSource(points, recipe, "csv" if file_format == "xlsx" else file_format, progress, only)
        coded = CodedLines(points, is_in_degrees=file_format in DEGREE_FORMATS) if lines else None
        if output and file_format in GIS_FORMATS:
            write_gis(source, Path(output), file_format, coded)
        else:
            with _open_output(output, file_format) as stream:
                if file_format in ("csv", "xlsx"):
                    _write_csv(source, stream, adds_unit=not only)
                elif file_format == "dxf":
                    write_dxf(source, stream, text_height, track, coded)
                else:
                    write_geojson(source, stream, track, coded)
                source.require_a_point()
    if coded and coded.count:
        log.info("%s: %d %s", points.path, coded.count, plural("line", coded.count))
    if source.hidden and only and points.label_place("hidden") not in source.columns().values():
        log.warning(
            "%s: %d of its points are hidden ones, which only hidden_method says", points.path, source.hidden
        )
    if source.flagged:
        log.warning("%s: the rover flagged %d of its points", points.path, source.flagged)
    for status, count in source.left_out.items():
        log.warning(
            "%s: %d without coordinates left out (%s), the first on line %d",
            points.path,
            count,
            status,
            source.first_left_out[status],
        )
    if output and file_format in ("csv", "dxf") and os.path.isfile(output):
        wkt, reason = source.wkt()
        if wkt is None:
            log.info("No .prj: %s.", reason)
        restate_beside(output, wkt, recipe.to)
    return source.rows - source.left_out.total()


def check_against(points: PointList, recipe: Recipe) -> None:
    """Stop unless the list's coordinates are what the recipe makes of its raw positions."""
    for _ in ExportSource(points, recipe, "csv").batches():
        pass


def _refuse_contradictions(
    file_format: str, output: StrPath | None, *, track: bool, lines: bool, only: Sequence[str]
) -> None:
    if track and file_format in ("csv", "xlsx"):
        raise InputError("--track draws a line, which CSV cannot hold; export to GeoJSON or DXF")
    if track and (lines or file_format in GIS_FORMATS):
        raise InputError("--track is for GeoJSON and DXF, and does not go with --lines")
    if lines and file_format in ("csv", "xlsx"):
        raise InputError("--lines draws lines, which CSV cannot hold; export to DXF or a GIS format")
    if only and (track or file_format == "dxf"):
        raise InputError("--only picks columns, and a DXF or a track has none")
    if output is None and file_format in GIS_FORMATS:
        raise InputError(f"that format needs a file; give -o NAME.{file_format}")


def _open_output(path: StrPath | None, file_format: str) -> AbstractContextManager[IO[Any]]:
    if file_format == "xlsx":
        return table_output(path, file_format)
    binary = file_format == "dxf"
    if path:
        return atomic_write(path, binary=binary)
    return nullcontext(sys.stdout.buffer) if binary else nullcontext(sys.stdout)


def _write_csv(source: ExportSource, stream: IO[str], *, adds_unit: bool) -> None:
    writer, roles = ListWriter(stream), source.points.roles
    for batch in source.batches():
        columns = {
            heading: number_cells(batch.values[role], role)
            if (role := roles[index] or "") in batch.values
            else text_cells(batch.column(index))
            for heading, index in source.columns().items()
        }
        if label := source.unit_label():
            heading = (
                source.points.headings[source.points.index["unit"]] if "unit" in source.points else "unit"
            )
            if adds_unit or heading in columns:
                columns[heading] = [label] * len(batch)
        writer.write(columns)
