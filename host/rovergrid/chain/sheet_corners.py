"""A sheet's corners in a grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..recipe import Recipe
from ..sheets import Sheet
from ..systems.info import SystemInfo
from ..systems.lookup import find_grid
from ..systems.section import Section
from .conversion import Conversion

CORNERS = ("NW", "NE", "SE", "SW")
_INSET_DEG = 1e-11  # a micrometre, which keeps a corner on a zone's edge in the sheet's own zone


@dataclass(frozen=True)
class GridCorners:
    northing: Floats
    easting: Floats
    zones: list[str]
    system: SystemInfo
    conversion: Conversion


def corners_deg(sheet: Sheet, inset_deg: float = 0) -> tuple[Floats, Floats]:
    south, west, north, east = np.array(sheet.area.edges_deg) + inset_deg * np.array([1, 1, -1, -1])
    return np.array([north, north, south, south]), np.array([west, east, east, west])


def corners_in_grid(sheet: Sheet, recipe: Recipe) -> GridCorners:
    """The sheet's degrees are in the recipe's `from`, or else in the grid's own frame."""
    assert recipe.to
    frame = recipe.source or find_grid(recipe.to, Section(recipe.system)).datum.frame or f"{recipe.to}:geo"
    conversion = Conversion(recipe.replace(source=frame, area=sheet.area))
    if conversion.source_kind != "geodetic" or conversion.target_system is None:
        raise InputError("for a sheet, --from is the frame of its degrees and --to a grid, such as sk42:7")
    northing, easting, _, zones = conversion.convert(*corners_deg(sheet, _INSET_DEG), np.nan)
    if np.isnan(northing).all():
        raise InputError(f"sheet {sheet.name} lies outside {conversion.target_system.name}")
    return GridCorners(northing, easting, zones.tolist(), conversion.target_system, conversion)
