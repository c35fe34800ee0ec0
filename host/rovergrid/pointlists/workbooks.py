"""A sheet of an Excel or OpenDocument workbook, as lines of cells divided by tabs."""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import InputError
from ..text.archives import check_zip
from ..text.files import StrPath, open_input
from .layout import MAX_COLUMNS

# The reader holds a sheet as a full rectangle, at 32 bytes a cell.
MAX_CELLS = 10_000_000

_EXCEL_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_OPEN_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)[ >]([^>]*)")
_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})')
_THOUSANDS_LIKE = re.compile(r"-?\d{1,3}\.\d{3}")


def sheet_lines(path: StrPath, wanted: str | None) -> Iterator[str]:
    """Line n is the sheet's row n."""
    if zipfile.is_zipfile(path):
        check_zip(path)
        _check_size(path)
    try:
        with open_input(path) as stream:
            sheet = _chosen_sheet(path, CalamineWorkbook.from_filelike(stream), wanted)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise InputError(
            f"{path}: not a workbook that can be read ({error}); save it again, or as CSV"
        ) from None
    if sheet.width > MAX_COLUMNS:
        raise InputError(f"{path}: more than the limit of {MAX_COLUMNS} columns")
    return ("\t".join(map(_cell_text, row)) + "\n" for row in sheet.iter_rows())


def _chosen_sheet(path: StrPath, book: CalamineWorkbook, wanted: str | None) -> CalamineSheet:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        found = [name for name in shown if len(shown) == 1 or book.get_sheet_by_name(name).start is not None]
        if len(found) > 1:
            raise InputError(
                f"{path}: it has the sheets {', '.join(map(repr, found))}; choose one with --sheet"
            )
    else:
        found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        found = found or (names[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() and int(wanted) else [])
        if not found:
            raise InputError(f"{path}: no sheet {wanted!r}; it has {', '.join(map(repr, names))}")
    sheet = book.get_sheet_by_name(found[0]) if found else None
    if sheet is None or sheet.start is None:
        raise InputError(f"{path}: the {'sheet' if wanted else 'file'} is empty")
    return sheet


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        return text + "0" if _THOUSANDS_LIKE.fullmatch(text) else text
    if isinstance(value, datetime.timedelta):  # a usual way to show degrees, minutes and seconds
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _check_size(path: StrPath) -> None:
    """One cell in the far corner of a small file would fill the memory."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name == "content.xml" or "worksheets/" in name:
                with archive.open(name) as stream:
                    cells = _open_document_cells(stream) if name == "content.xml" else _excel_cells(stream)
                if cells > MAX_CELLS:
                    raise InputError(
                        f"{path}: its cells span more than the limit of {MAX_CELLS:,}; save it as CSV"
                    )


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Cut between tags."""
    rest = b""
    while block := stream.read(1 << 20):
        whole, mark, rest = (rest[-10_000:] + block).rpartition(b">")
        yield whole + mark


def _excel_cells(stream: IO[bytes]) -> int:
    rows = columns = 0
    for block in _blocks(stream):
        if found := _EXCEL_CELL.findall(block):
            rows = max(rows, max(int(row) for _, row in found))
            letters = max({letters for letters, _ in found}, key=lambda text: (len(text), text))
            columns = max(columns, sum((c - ord("A") + 1) * 26**at for at, c in enumerate(letters[::-1])))
    return rows * columns


def _open_document_cells(stream: IO[bytes]) -> int:
    """Of all sheets, since they are read together."""
    total = row = column = rows = columns = 0
    for block in _blocks(stream):
        for tag, attributes in _OPEN_TAG.findall(block):
            count = int(match[1]) if (match := _REPEATS.search(attributes)) else 1
            if tag == b"table":
                total, row, rows, columns = total + rows * columns, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes:
                    rows, columns = row, max(columns, column)
    return total + rows * columns
