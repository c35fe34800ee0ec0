"""Comparing a measured point with its design, or with an earlier point."""

import math

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Column

from .text import decimal, parse_e4


@paged("record")
def parse_design(text: str) -> list:
    """NORTHING,EASTING[,HEIGHT[,STATION,BEARING[,NAME]]] as five numbers in 1e-4 or None, and the name."""
    parts = text.split(",", 5)
    parts += [""] * (6 - len(parts))
    if not (parts[0] and parts[1]) or bool(parts[3]) != bool(parts[4]):
        raise ValueError
    return [parse_e4(part) if part else None for part in parts[:5]] + [parts[5].replace(",", "^2C")]


@paged("record")
def compare(measured: list, design: list, limit_e4: int) -> tuple:
    """The record's fields from design_name on, whether it is within the limit, and the same in words."""
    station_e4, bearing_e4, name = design[3:]
    north, east, up = (
        None if None in (measured[n], design[n]) else measured[n] - design[n] for n in range(3)
    )
    numbers = design[:3] + [north, east, up, None, None]
    is_within = False
    words = "no position in the grid"
    if north is not None and east is not None:
        is_height_within = design[2] is None or (up is not None and abs(up) <= 2 * limit_e4)
        is_within = north**2 + east**2 <= limit_e4**2 and is_height_within
        words = "northing %s easting %s height %s" % (decimal(north), decimal(east), decimal(up) or "unknown")
        if station_e4 is not None:
            cos, sin = math.cos(math.radians(bearing_e4 / 1e4)), math.sin(math.radians(bearing_e4 / 1e4))
            numbers[-2:] = [station_e4 + round(north * cos + east * sin), round(east * cos - north * sin)]
    return [name] + [decimal(number) for number in numbers], is_within, words


@paged("record")
def describe_repeat(earlier: list, later: list) -> str:
    """Of two records with one name; empty if both are shots at one target."""
    if (target := later[Column.DESIGN_NAME]) and target in earlier[Column.DESIGN_NAME : Column.DESIGN]:
        return ""
    where = "in another grid"
    is_one_grid = earlier[Column.TABLE] == later[Column.TABLE] and earlier[Column.ZONE] == later[Column.ZONE]
    if is_one_grid and earlier[Column.NORTHING] and later[Column.NORTHING]:
        north, east = (parse_e4(later[c]) - parse_e4(earlier[c]) for c in (Column.NORTHING, Column.EASTING))
        where = "%s %s away" % (decimal(round(math.sqrt(north**2 + east**2) / 10), 3), later[Column.UNIT])
    return "another point is named %s: it lies %s" % (later[Column.NAME], where)
