"""The points of a LandXML file, and the control of a Carlson localization."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator, Sequence

from ..errors import InputError
from ..text.files import StrPath
from ..text.rows import NumberedRow
from ..text.xmlfiles import XmlReader, read_xml
from .columns import columns_of, named_by_heading
from .headings import Column
from .table import CellTable, Problems
from .vocabulary import length_unit, words_of

_SAMPLE_ROWS = 300
_LANDXML_UNITS = {"meter": "m", "millimeter": "mm", "centimeter": "cm", "kilometer": "km"}
_LANDXML_UNITS |= {"foot": "ift", "feet": "ift", "ussurveyfoot": "us-ft"}
_CARLSON_VALUES = ("Description", "Lat", "Lon", "Ellipsoid_Elv", "Local_Y", "Local_X", "Local_Z")
_CARLSON_USES = {(True, True): "hv", (True, False): "h", (False, True): "v", (False, False): "check"}

log = logging.getLogger("rovergrid")


def xml_table(path: StrPath, wishes: str | None) -> CellTable:
    landxml = _LandXml(path)
    points = landxml.points()
    first = list(itertools.islice(points, _SAMPLE_ROWS))
    if landxml.root == "LandXML":
        if not first:
            raise InputError(f"{path}: it holds no CgPoint; surfaces and alignments are not read")
        return _table(path, "LandXML", landxml.headings(), first, points, wishes)
    if landxml.root == "carlson_xml":
        headings = ["name", "lat (deg)", "lon (deg)", "h", "northing", "easting", "height", "use"]
        return _table(path, "a Carlson localization", headings, list(_carlson_points(path)), iter(()), wishes)
    advice = (
        "`rovergrid import` makes a recipe of it" if landxml.root == "JOBFile" else "export the points as CSV"
    )
    raise InputError(f"{path}: XML whose root is {landxml.root[:40]!r} is no list of points; {advice}")


def _table(
    path: StrPath,
    form: str,
    headings: list[str],
    first: list[NumberedRow],
    rest: Iterator[NumberedRow],
    wishes: str | None,
) -> CellTable:
    def rows(
        columns: Sequence[Column], positions: Sequence[int], least: int, problems: Problems
    ) -> Iterator[NumberedRow]:
        for line, cells in itertools.chain(first, rest):
            if len(cells) == len(columns):
                yield line, cells
            else:
                problems[line] = f"point {cells[0]!r} does not have two or three coordinates"
                yield line, []

    columns = named_by_heading(path, columns_of(headings), wishes) if wishes else columns_of(headings)
    return CellTable(columns=columns, sample=[cells for _, cells in first], rows=rows, form=form)


class _LandXml:
    """A CgPoint's text is the northing, the easting and perhaps a height."""

    def __init__(self, path: StrPath) -> None:
        self.root = ""
        self._path, self._reader = path, XmlReader(path)
        self._units: dict[str, str] | None = None
        self._system = ""
        self._ready: list[NumberedRow] = []
        self._open: tuple[int, dict[str, str], list[str]] | None = None
        self._references = 0

    def points(self) -> Iterator[NumberedRow]:
        for _ in self._reader.feed(self):
            if self.root not in ("", "LandXML"):
                return
            if self._units is not None:  # which may follow the points
                yield from self._ready
                self._ready.clear()
        if self._ready:
            raise InputError(f"{self._path}: it has no Units, which LandXML requires; export it again")
        if self._references:
            log.info(
                "%s: %d points only refer to others, and are not listed again", self._path, self._references
            )

    def headings(self) -> list[str]:
        units = self._units or {}
        stated = units.get("linearUnit", "")
        plan, height = (
            _LANDXML_UNITS.get(unit.lower()) for unit in (stated, units.get("elevationUnit", stated))
        )
        if plan is None or height is None:
            raise InputError(f"{self._path}: its unit {stated!r} is not read; export it in metres or feet")
        if height == "ift" and plan == "us-ft":  # the schema has only one foot for elevations
            height = plan
        return [
            "name",
            f"northing ({plan})",
            f"easting ({plan})",
            f"height ({height})",
            "code",
            "description",
            "crs",
        ]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.root = self.root or tag
        if tag in ("Metric", "Imperial"):
            self._units = attributes
        elif tag == "CoordinateSystem" and attributes.get("epsgCode", "").isdecimal():
            self._system = f"EPSG:{attributes['epsgCode']}"
        elif tag == "CgPoint":
            self._open = self._reader.line, attributes, []

    def data(self, text: str) -> None:
        if self._open:
            self._open[2].append(text)

    def end(self, tag: str) -> None:
        if tag != "CgPoint" or self._open is None:
            return
        (line, attributes, texts), self._open = self._open, None
        values = "".join(texts).split()
        if not values and "pntRef" in attributes:
            self._references += 1
            return
        values += [""] * {0: 3, 2: 1}.get(len(values), 0)
        labels = (attributes.get(key, "") for key in ("code", "desc"))
        self._ready.append((line, [attributes.get("name", ""), *values, *labels, self._system]))


def _carlson_points(path: StrPath) -> Iterator[NumberedRow]:
    """A point's number stands for its line."""
    root = read_xml(path)
    for units in (value.get("value", "") for value in root.iter("value") if value.get("name") == "Units"):
        if "Decimal Degrees" not in units or length_unit(words_of(units)) != "m":
            raise InputError(f"{path}: its units are {units!r}; only decimal degrees and metres are read")
    records = (record for record in root.iter("record") if record.get("id", "").startswith("Point "))
    for number, record in enumerate(records, 1):
        values = {value.get("name"): value.get("value", "") for value in record.iter("value")}
        name, *numbers = (values.get(key, "") for key in _CARLSON_VALUES)
        if not (numbers[0] + numbers[1]).strip("0."):  # not measured yet
            numbers[:3] = "", "", ""
        in_plan, in_height = (
            values.get(f"Use_{way}", "Yes").lower() == "yes" for way in ("Horizontal", "Vertical")
        )
        yield number, [name or record.get("id", ""), *numbers, _CARLSON_USES[in_plan, in_height]]
