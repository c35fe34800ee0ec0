"""A design as a rover keeps it. The firmware's job_shelf.py has the format."""

from __future__ import annotations

import binascii
import logging
import unicodedata
from collections import Counter

from rovergrid_core.protocol import DesignRow, MostLetters

from ..errors import InputError
from ..pointlists.design import DesignPoint, DesignPoints, design_line
from ..text.labels import first_few
from .commands import shortened
from .nmea import escape, unescape

log = logging.getLogger("rovergrid")


def review_names(design: DesignPoints) -> None:
    """Say now what would otherwise show only at a peg."""
    names = [each.name for each in (*design, *design.lines)]
    if long := [
        name for name in dict.fromkeys(names) if shortened(name) != unicodedata.normalize("NFC", name)
    ]:
        log.warning(
            "%s: the rover takes %d printable letters of a name, so it shortens %d, as %r to %r",
            *(design.path, MostLetters.NAME, len(long), long[0], shortened(long[0])),
        )
    if repeated := [name for name, count in Counter(map(shortened, names)).items() if count > 1]:
        log.warning("%s: several targets have one name: %s", design.path, first_few(repeated, 8))


def design_id(data: bytes) -> str:
    return f"{binascii.crc32(data):08x}"


def encode_design(design: DesignPoints) -> bytes:
    """It must be in the table's units by now."""
    rows = [DesignRow.HEADING, *(f"{DesignRow.POINT},{_name(each.name)},{_place(each)}" for each in design)]
    for line in design.lines:
        rows.append(
            f"{DesignRow.LINE},{_name(line.name)}"
            + (f",{line.start_station:z.4f}" if line.start_station else "")
        )
        for corner, bulge in line.corners():
            rows.append(f"{DesignRow.CORNER},,{_place(corner)}" + (f",{bulge:z.12f}" if bulge else ""))
    return "".join(f"{row}\n" for row in rows).encode()


def decode_design(data: bytes, stated_id: str, origin: str) -> DesignPoints:
    if design_id(data) != stated_id:
        raise InputError(f"{origin} is damaged; flash it again with --design")
    heading, *rows = data.decode(errors="replace").splitlines() or [""]
    design = DesignPoints(origin, ())
    lines: list[tuple[str, list[DesignPoint], list[float], float]] = []
    try:
        if heading != DesignRow.HEADING:
            raise ValueError
        for kind, name, *place in (row.split(",") for row in rows):
            if kind == DesignRow.LINE:
                lines.append((unescape(name), [], [], float(place[0]) if place else 0))
                continue
            northing, easting, height, *bulge = place
            point = DesignPoint(
                unescape(name), float(northing), float(easting), float(height) if height else None
            )
            if kind == DesignRow.POINT:
                design.append(point)
            else:
                lines[-1][1].append(point)
                lines[-1][2].append(float(bulge[0]) if bulge else 0)
    except (ValueError, IndexError):
        raise InputError(
            f"{origin} is of a format that this release does not read; upgrade rovergrid"
        ) from None
    design.lines = [line for parts in lines if (line := design_line(*parts))]
    return design


def _name(name: str) -> str:
    return escape(shortened(name).strip())


def _place(point: DesignPoint) -> str:
    return ",".join("" if value is None else f"{value:z.4f}" for value in point[1:])
