"""A list as cells, whatever kind of file it came from."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..chain.stated import Statement
from ..errors import InputError
from ..text.decoding import open_lines
from ..text.files import StrPath, is_drawing, open_input
from ..text.foreign import refuse_foreign
from ..text.rows import NumberedRow
from ..text.xmlfiles import XmlFile, is_kmz, starts_as_xml
from .columns import columns_of, named_as_wished
from .headings import Column, read_heading
from .options import Reading

Problems = dict[int, str]  # by line

SAMPLE_LINES = 300
CRS_HEADING = "crs"  # of the column that repeats a LandXML's system; naming it in --columns overrules that

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP_START = b"\x1f\x8b"
_GZIPPED_XML = (".xml.gz", ".jxl.gz", ".gpx.gz", ".kml.gz")


@dataclass(frozen=True, kw_only=True)
class CellTable:
    columns: list[Column]
    sample: list[list[str]]  # the first rows
    # Rows of the columns' width. It takes the columns as they were settled, the positions' indices and the
    # least width. A row that cannot be read is entered as a problem, and comes with no cells.
    rows: Callable[[Sequence[Column], Sequence[int], int, Problems], Iterator[NumberedRow]]
    marks: frozenset[str] = frozenset(".")  # the decimal marks in use
    skipped: list[str] = field(default_factory=list)  # lines above the points, other than the header
    form: str | None = None  # of a file that is not a plain table
    statements: list[Statement] = field(default_factory=list)  # of the file itself


@contextmanager
def open_table(
    path: StrPath, wishes: str | None, reading: Reading, *, with_lines: bool
) -> Iterator[CellTable]:
    """`wishes` is the user's --columns. `with_lines` adds the corners of a LandXML's lines to its points."""
    from .text_table import text_table

    head = b""
    if Path(path).is_file():  # a pipe can be read only once, and is text
        with open_input(path) as stream:
            head = stream.read(4096)
    is_packed_xml = head.startswith(_GZIP_START) and str(path).lower().endswith(_GZIPPED_XML)
    is_xml = starts_as_xml(head) or is_packed_xml or (head.startswith(_WORKBOOK_STARTS) and is_kmz(path))
    if head.startswith(_WORKBOOK_STARTS) and not is_xml:
        from .workbooks import sheet_lines

        yield text_table(path, sheet_lines(path, reading.get("sheet")), wishes, "\t")
    elif reading.get("sheet"):
        raise InputError(f"--sheet is for a workbook, and {path} is none")
    elif is_xml:
        from .xml_tables import xml_table

        yield xml_table(XmlFile(path, reading.get("encoding")), wishes, with_lines=with_lines)
    else:
        refuse_foreign(path, head)
        if is_drawing(path):
            raise InputError(f"{path}: it is a drawing, and this takes a list; export its points as CSV")
        with open_lines(path, reading.get("encoding"), _is_heading) as lines:
            yield text_table(path, lines, wishes)


def table_of_rows(
    name: str, headings: Sequence[str], rows: Iterable[list[str]], wishes: str | None
) -> CellTable:
    """Of cells that the program itself wrote, so none is missing. They are numbered as under a header."""
    rows = iter(rows)
    sample = list(itertools.islice(rows, SAMPLE_LINES))
    return CellTable(
        columns=named_as_wished(name, columns_of(headings), wishes),
        sample=sample,
        rows=lambda *_: enumerate(itertools.chain(sample, rows), 2),
    )


def _is_heading(word: str) -> bool:
    return bool(read_heading(word).claim)
