"""KML and KMZ as a list: the points and lines of the placemarks. The standard fixes WGS84 and degrees."""

from __future__ import annotations

import collections
import logging
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..chain.stated import Statement
from ..text.rows import NumberedRow
from ..text.xmlfiles import XmlFile
from .found_rows import LineNames, table_of_found
from .table import CellTable

_UNUSED_HEADING = "unused_altitude"
_HEADINGS = ("name", "lat (deg)", "lon (deg)", "height (m)", "description", "line", _UNUSED_HEADING)
_UNREAD = ("NetworkLink", "GroundOverlay", "Model")
_LONGEST_DESCRIPTION = 200  # a longer one is a web page

log = logging.getLogger("rovergrid")


def kml_table(file: XmlFile, wishes: str | None) -> CellTable:
    rows = _rows(file, is_altitude_named=_UNUSED_HEADING in (wishes or ""))
    return table_of_found(file.path, "KML", _HEADINGS, rows, wishes, [Statement("its format", "WGS84")])


def _rows(file: XmlFile, *, is_altitude_named: bool) -> Iterator[NumberedRow]:
    names, unread, unused = LineNames(), collections.Counter[str](), 0
    for number, (line, mark, _) in enumerate(file.branches(("Placemark",), _UNREAD), 1):
        unread.update(each.tag for each in mark.iter() if each.tag in _UNREAD)
        title, remark = ((mark.findtext(tag) or "").strip() for tag in ("name", "description"))
        title, remark = title or f"placemark {number}", " ".join(remark.split())
        remark = remark if len(remark) <= _LONGEST_DESCRIPTION else ""
        for kind, places, is_absolute in _shapes(mark, is_absolute=False):
            joined = "" if kind == "Point" else names.next(f"{title} hole" if kind == "hole" else title)
            for at, (lon, *rest) in enumerate(places, 1):
                lat, altitude = [*rest, ""][:2] if len(rest) in (1, 2) else ("", "")
                is_corner = kind != "Track" and (at == 1 or at < len(places) or places[0] != places[-1])
                name = title if kind == "Point" else f"{joined}/{at}" if is_corner else ""
                height, other = (
                    (altitude, "") if is_absolute else ("", altitude if altitude.strip("-0.") else "")
                )
                unused += bool(other)
                cells = [name, lat, lon, height, remark if at == 1 else "", joined, other]
                yield line, cells if lat else [name or title]
    if unused and not is_altitude_named:
        log.warning(
            "%s: %d altitudes are not marked absolute, so they are no heights; "
            "if they are, give --columns height=%s",
            *(file.path, unused, _UNUSED_HEADING),
        )
    if unread:
        log.warning(
            "%s: not read: %s", file.path, ", ".join(f"{count} {tag}" for tag, count in unread.items())
        )


def _shapes(
    element: Element, *, is_absolute: bool, kind: str = ""
) -> Iterator[tuple[str, list[list[str]], bool]]:
    """Of each: its kind, its places (longitude, latitude, altitude), and whether that is a height."""
    if mode := element.findtext("altitudeMode"):
        is_absolute = mode.strip() == "absolute"
    if element.tag == "Track":
        yield (
            "Track",
            [(each.text or "").split() for each in element.findall("coord") if (each.text or "").strip()],
            is_absolute,
        )
    elif element.tag in ("Point", "LineString", "LinearRing"):
        tuples = re.sub(r"\s*,\s*", ",", element.findtext("coordinates") or "").split()
        yield kind or element.tag, [each.split(",") for each in tuples], is_absolute
    else:
        for child in element:
            yield from _shapes(
                child, is_absolute=is_absolute, kind="hole" if element.tag == "innerBoundaryIs" else kind
            )
