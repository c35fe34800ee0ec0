"""The format of a result, which the extension of its file decides."""

from __future__ import annotations

import csv
import errno
import io
import re
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from .csvtext import from_text
from .files import StrPath, atomic_write, text_output

TABLE_FORMATS = {".csv": "csv", ".txt": "csv", "": "csv", ".xlsx": "xlsx"}
MAX_SHEET_ROWS = 1_048_576  # Excel's own limit

_EXPORTED = (".dxf", ".geojson", ".json")
_WELL_KNOWN = {
    *(".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dxf", ".dwg", ".geojson", ".json", ".kml", ".kmz", ".gpx"),
    *(".shp", ".gpkg", ".xml", ".jxl", ".loc", ".html", ".pdf", ".docx", ".png", ".jpg", ".tif", ".tiff"),
    *(".toml", ".rgt", ".prj", ".isg", ".gtx", ".gfc", ".nmea", ".zip", ".gz"),
}
_MEASURE_HEADING = re.compile(
    r"((design|delta)_)?(northing|easting|height)|[xyz]|hdop|line_station|(line|design)_offset|\w+_(deg|m|s|mgal|arcsec|s2)"
)
_DECIMAL = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.(\d{1,15}))?", re.ASCII)


def output_format(path: StrPath | None, formats: Mapping[str, str] = TABLE_FORMATS) -> str:
    """The format that `formats` gives for the extension. Standard output has the extension ""."""
    suffix = Path(path or "").suffix.lower()
    if suffix not in formats:
        offered = " or ".join(known for known in formats if known not in ("", ".txt"))
        export = f", and let `rovergrid export` make the {suffix}" if suffix in _EXPORTED else ""
        raise InputError(f"{path}: this command does not write {suffix or 'that'}; name it {offered}{export}")
    return formats[suffix]


def refuse_other_format(path: StrPath | None, suffix: str, allowed: tuple[str, ...] = ()) -> None:
    """For a result of one format: any name will do, except one that promises another format."""
    given = Path(path or "").suffix.lower()
    if given not in (suffix, *allowed) and given in _WELL_KNOWN:
        raise InputError(f"{path}: this command does not write {given}; name it {suffix}")


@contextmanager
def table_output(path: StrPath | None, file_format: str | None = None) -> Iterator[IO[str]]:
    """A stream for CSV with a header, which becomes `path` as CSV or as a workbook, or standard output."""
    if (file_format or output_format(path)) == "csv":
        with text_output(path) as stream:
            yield stream
        return
    if path is None or str(path) == "-":
        raise InputError("a workbook needs a file; give -o NAME.xlsx")
    with (
        atomic_write(path, binary=True) as target,
        tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool,
    ):
        yield spool
        spool.seek(0)
        _write_workbook(path, csv.reader(spool), target)


@contextmanager
def new_workbook(target: IO[bytes], **options: Any) -> Iterator[Any]:
    """XlsxWriter's. It is packed in memory, since a ZIP that a full disk cuts short cannot be closed."""
    import xlsxwriter

    packed = io.BytesIO()
    book = xlsxwriter.Workbook(packed, options)
    yield book
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:  # of its temporary files
        traceback.clear_frames(error.args[0].__traceback__)  # which hold the ZIP, until `packed` has gone
        raise error.args[0] from None
    except xlsxwriter.exceptions.FileSizeError:
        raise OSError(errno.EFBIG, "too large for a workbook") from None
    target.write(packed.getbuffer())


def _write_workbook(path: StrPath, rows: Iterable[list[str]], target: IO[bytes]) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        new_workbook(target, constant_memory=True, tmpdir=folder) as book,
    ):
        sheet = book.add_worksheet("Points")
        sheet.freeze_panes(1, 0)
        styles = [book.add_format({"num_format": f"{0:.{places}f}"}) for places in range(16)]
        kinds: list[str] = []
        for row, cells in enumerate(rows):
            if row == MAX_SHEET_ROWS:
                raise InputError(f"{path}: a sheet holds at most {MAX_SHEET_ROWS:,} rows; name it .csv")
            if row == 0:
                kinds = [_column_kind(heading) for heading in cells]
                for column, heading in enumerate(cells):
                    sheet.set_column(column, column, max(len(heading) + 2, 16))
            for column, (cell, kind) in enumerate(zip(cells, kinds, strict=False)):
                number = _DECIMAL.fullmatch(cell) if row and kind != "label" else None
                if number and (kind == "measure" or f"{float(cell):.15g}" == cell):
                    sheet.write_number(row, column, float(cell), styles[len(number[1] or "")])
                elif cell:
                    sheet.write_string(row, column, from_text(cell))


def _column_kind(heading: str) -> str:
    """A label is always text. In a user's own column, a cell is a number only if that keeps its spelling."""
    if heading in ("name", "code", "note", "design_name", "zone", "table_id", "hidden_parents"):
        return "label"
    return "measure" if _MEASURE_HEADING.fullmatch(heading) else "other"
