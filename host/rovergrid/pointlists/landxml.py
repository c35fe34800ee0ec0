"""LandXML as a list: its points, and then the corners of its alignments, parcels and plan features."""

from __future__ import annotations

import collections
import logging
import math
from collections.abc import Iterator

from ..chain.stated import Statement
from ..errors import InputError
from ..text.rows import NumberedRow
from ..text.xmlfiles import Branch, XmlFile
from .found_rows import LineNames, table_of_found
from .landxml_elements import Unfollowed, referred_names
from .landxml_lines import Stretch, stretches_of
from .lengths import SystemUnits
from .table import CRS_HEADING, CellTable
from .vocabulary import START_STATION_HEADING

_UNITS = {"meter": "m", "millimeter": "mm", "centimeter": "cm", "kilometer": "km"}
_UNITS |= {"foot": "ift", "feet": "ift", "ussurveyfoot": "us-ft"}
_LINES = ("Alignment", "Parcel", "PlanFeature")
_UNREAD = {"Surface": "surfaces", "PipeNetwork": "pipe networks"}

log = logging.getLogger("rovergrid")


def landxml_table(file: XmlFile, wishes: str | None, *, with_lines: bool) -> CellTable:
    """It is read twice, since its units and its system may follow its points."""
    settings: dict[str, dict[str, str]] = {}
    lines, unread = [], collections.Counter[str]()
    opened = ("Metric", "Imperial", "CoordinateSystem", *_UNREAD)
    for branch in file.branches(_LINES if with_lines else (), opened):
        tag = branch.element.tag
        if tag in _LINES:
            lines.append(branch)
        elif tag in _UNREAD:
            unread[_UNREAD[tag]] += 1
        else:
            settings["system" if tag == "CoordinateSystem" else "units"] = branch.element.attrib
    if "units" not in settings:
        raise InputError(f"{file.path}: it has no Units, which LandXML requires; export it again")
    if unread:
        log.info("%s: its %s are not read", file.path, " and ".join(unread))
    plan, height = _units(file, settings["units"])
    system = settings.get("system", {})
    code = f"EPSG:{system['epsgCode']}" if system.get("epsgCode", "").strip("0").isdecimal() else ""
    headings = ["name", f"northing ({plan})", f"easting ({plan})", f"height ({height})"]
    headings += [
        "code",
        "description",
        CRS_HEADING,
        *(("line", "bulge", START_STATION_HEADING) if lines else ()),
    ]
    rows = _Rows(file, code, lines, SystemUnits().length_m(plan) or 1)
    return table_of_found(file.path, "LandXML", headings, rows, wishes, _statements(system, code))


def _units(file: XmlFile, units: dict[str, str]) -> tuple[str, str]:
    stated = units.get("linearUnit", "")
    plan, height = (_UNITS.get(unit.lower()) for unit in (stated, units.get("elevationUnit", stated)))
    if plan is None or height is None:
        raise InputError(f"{file.path}: its unit {stated!r} is not read; export it in metres or feet")
    is_one_foot = height == "ift" and plan == "us-ft"  # the schema has only one foot for elevations
    return plan, plan if is_one_foot else height


def _statements(system: dict[str, str], code: str) -> Iterator[Statement]:
    texts = {"epsgCode": code, "ogcWktCode": system.get("ogcWktCode", "").strip()}
    for name in ("horizontalCoordinateSystemName", "name", "desc", "horizontalDatum", "datum"):
        if not any(texts.values()):
            texts[name] = system.get(name, "").strip()
    for name, text in texts.items():
        if text:
            yield Statement(f"its {name}", text, may_be_datum_alone=True)


class _Rows:
    def __init__(self, file: XmlFile, system: str, lines: list[Branch], unit_m: float) -> None:
        self._file, self._system, self._lines, self._unit_m = file, system, lines, unit_m
        self._referred = dict.fromkeys((name for line in lines for name in referred_names(line.element)), "")
        self._count = 0

    def __iter__(self) -> Iterator[NumberedRow]:
        yield from self._points()
        causes, names = [], LineNames()
        for line, element, _ in self._lines:
            for own in (each for each in element.iter() if each.tag in _LINES):  # parcels nest
                name = own.get("name", "").strip() or own.tag
                where = f"{self._file.path}, line {line}: {own.tag} {name!r}"
                try:
                    stretches = stretches_of(own, self._referred, self._unit_m, where)
                except Unfollowed as error:
                    causes.append(f"{where} cannot be followed: {error}")
                    continue
                for stretch in stretches:
                    self._count += 1
                    yield from (
                        (line, row) for row in self._corners(names.next(name), stretch, own.get("desc", ""))
                    )
        if causes and not self._count:
            raise InputError("\n".join(causes[:10]))
        for cause in causes:
            log.warning("%s; it is left out", cause)

    def _points(self) -> Iterator[NumberedRow]:
        """A CgPoint's text is the northing, the easting and perhaps a height."""
        references = 0
        for line, point, _ in self._file.branches(("CgPoint",)):
            name, values = point.get("name", ""), (point.text or "").split()
            if not values and "pntRef" in point.attrib:
                references += 1
                continue
            if name in self._referred:
                is_ambiguous = self._referred[name] not in ("", " ".join(values))
                self._referred[name] = "several places" if is_ambiguous else " ".join(values)
            values += [""] * {0: 3, 2: 1}.get(len(values), 0)
            self._count += 1
            labels = [point.get("code", ""), point.get("desc", ""), self._system]
            yield line, [name, *values, *labels, *(("", "", "") if self._lines else ())]
        if references:
            log.info(
                "%s: %d points only refer to others, and are not listed again", self._file.path, references
            )

    def _corners(self, name: str, stretch: Stretch, description: str) -> Iterator[list[str]]:
        """Only the ends of its elements have names."""
        number = 0
        for at, (place, height, bulge, is_marked) in enumerate(stretch.corners):
            number += is_marked
            yield [
                f"{name}/{number}" if is_marked else "",
                *("" if math.isnan(value) else f"{value:z.6f}" for value in (place.real, place.imag, height)),
                *("", description if is_marked else "", self._system, name),
                f"{bulge:.12f}" if bulge else "",
                f"{stretch.start_station:z.4f}" if stretch.start_station and not at else "",
            ]
