"""Which reader an XML file gets, and the control of a Carlson localization."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import InputError
from ..text.files import StrPath
from ..text.rows import NumberedRow
from ..text.xmlfiles import XmlFile, read_xml
from .found_rows import table_of_found
from .gpx import gpx_table
from .job_points import job_table
from .kml import kml_table
from .landxml import landxml_table
from .table import CellTable
from .vocabulary import length_unit, words_of

_CARLSON_HEADINGS = ("name", "lat (deg)", "lon (deg)", "h", "northing", "easting", "height", "use")
_CARLSON_VALUES = ("Description", "Lat", "Lon", "Ellipsoid_Elv", "Local_Y", "Local_X", "Local_Z")
_CARLSON_USES = {(True, True): "hv", (True, False): "h", (False, True): "v", (False, False): "check"}


def xml_table(file: XmlFile, wishes: str | None, *, with_lines: bool) -> CellTable:
    root = file.root_tag()
    if root == "LandXML":
        return landxml_table(file, wishes, with_lines=with_lines)
    if root == "carlson_xml":
        rows = _carlson_points(file.path)
        return table_of_found(file.path, "a Carlson localization", _CARLSON_HEADINGS, rows, wishes)
    if reader := {"gpx": gpx_table, "kml": kml_table, "JOBFile": job_table}.get(root):
        return reader(file, wishes)
    raise InputError(
        f"{file.path}: XML whose root is {root[:40]!r} is no list of points; export the points as CSV"
    )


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
