"""The reduced points of a Trimble JobXML as a list. They are of the marks, in metres and degrees."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..chain.stated import SITE_CALIBRATION, Statement
from ..errors import InputError
from ..text.xmlfiles import XmlFile
from .columns import OUR_ANTENNA_HEADING
from .found_rows import table_of_found
from .jobxml import Job
from .table import CellTable

_GRID = {"northing (m)": "Grid/North", "easting (m)": "Grid/East", "height (m)": "Grid/Elevation"}
_ANGLES = {
    "lat (deg)": "WGS84/Latitude",
    "lon (deg)": "WGS84/Longitude",
    "ellipsoidal height (m)": "WGS84/Height",
}
_ORIGIN = "its CoordinateSystem"


def job_table(file: XmlFile, wishes: str | None) -> CellTable:
    points, root = [], Element("JOBFile")
    for branch in file.branches(("Point", "Environment")):
        if branch.element.tag == "Environment":
            root.append(branch.element)
        elif branch.parent == "Reductions":
            points.append(branch)
    if not points:
        raise InputError(f"{file.path}: it is a JobXML with no points under Reductions; export the whole job")
    places = {"name": "Name"}
    for group in (_GRID, _ANGLES):
        if any(point.element.findtext(next(iter(group.values()))) for point in points):
            places |= group
    places |= {"code": "Code", "description": "Description1"}
    antenna = [OUR_ANTENNA_HEADING] if _ANGLES.keys() <= places.keys() else []
    rows = (
        (
            line,
            [*((point.findtext(place) or "").strip() for place in places.values()), *("0" for _ in antenna)],
        )
        for line, point, _ in points
    )
    return table_of_found(file.path, "JobXML", [*places, *antenna], rows, wishes, _statements(file, root))


def _statements(file: XmlFile, root: Element) -> Iterator[Statement]:
    def text(place: str) -> str:
        return (root.findtext(f"Environment/CoordinateSystem/{place}") or "").strip()

    if text("HorizontalAdjustment/Type") not in ("", "NoAdjustment") or text("LocalSite/Type") not in (
        "",
        "Grid",
    ):
        yield Statement(_ORIGIN, SITE_CALIBRATION)
    elif kind := text("Projection/Type"):
        try:
            (definition,) = Job(file.path, root).projections()
        except (InputError, ValueError):
            definition = " ".join(filter(None, (text("SystemName"), text("ZoneName")))) or kind
        yield Statement(_ORIGIN, definition, has_datum=False)
