"""GPX as a list: its waypoints, and its routes and tracks as lines. It is always in WGS84."""

from __future__ import annotations

import collections
from collections.abc import Iterator

from ..chain.stated import Statement
from ..text.rows import NumberedRow
from ..text.xmlfiles import XmlFile
from .found_rows import LineNames, table_of_found
from .table import CellTable

_HEADINGS = ("name", "lat (deg)", "lon (deg)", "height (m)", "description", "date", "line")
_WORDS = {"wpt": "waypoint", "rte": "route", "trk": "track"}


def gpx_table(file: XmlFile, wishes: str | None) -> CellTable:
    return table_of_found(
        file.path, "GPX", _HEADINGS, _rows(file), wishes, [Statement("its format", "WGS84")]
    )


def _rows(file: XmlFile) -> Iterator[NumberedRow]:
    """A track's segments are lines of their own. Its points have a name only if the file gives one."""
    counts, names = collections.Counter[str](), LineNames()
    title = joined = ""
    for line, element, parent in file.branches(("wpt", "rtept", "trkpt", "name"), ("rte", "trk", "trkseg")):
        tag = element.tag
        counts[tag] += 1
        if tag in ("rte", "trk", "trkseg"):
            title, joined = f"{_WORDS[tag]} {counts[tag]}" if tag in _WORDS else title, ""
        elif tag == "name":
            title = ((element.text or "").strip() if parent in ("rte", "trk") else "") or title
        else:
            if tag != "wpt" and not joined:
                joined, counts["rtept"] = names.next(title or "track"), 1
            name, height, remark, comment, time = (
                (element.findtext(child) or "").strip() for child in ("name", "ele", "desc", "cmt", "time")
            )
            name = name or {"wpt": f"waypoint {counts[tag]}", "rtept": f"{joined}/{counts[tag]}"}.get(tag, "")
            place = element.get("lat", ""), element.get("lon", "")
            yield line, [name, *place, height, remark or comment, time, "" if tag == "wpt" else joined]
