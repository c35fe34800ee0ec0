"""What a drawing states of where it lies: its unit, its system, and its tie to the grid."""

from __future__ import annotations

import cmath
import logging
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ezdxf.document import Drawing

from ..calibration import Calibration
from ..chain.chain import Chain
from ..chain.misplacement import are_inside
from ..chain.stated import CONVERT_FIRST, OVERRULE, Stated, Statement, prj_beside
from ..errors import InputError
from ..geodesy.units import FLAG_LENGTHS_M, METRE, Unit
from ..systems.info import Axes
from ..systems.system import System
from ..text.files import StrPath

_UNIT_OF_CODE = {1: "inches", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 21: "us-ft"}  # $INSUNITS
_TEMPLATES = ("inches", "mm")
_ESRI_RECORD = "ESRI_PRJ"  # where ArcGIS keeps its WKT
_LOCAL_GRID, _PROJECTED_GRID = 1, 2  # GEODATA's types of coordinates
_NO_SCALE, _USERS_SCALE = 1, 2

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Tie:
    """From a drawing's x + i·y to the grid's easting + i·northing, and from its z to metres."""

    factor: complex = 1
    offset: complex = 0
    height_unit_m: float = 1.0

    def in_grid(self, plan: Any) -> Any:
        return self.factor * plan + self.offset


class Location:
    """`units` are the user's --grid-unit and --height-unit."""

    def __init__(
        self, path: StrPath, drawing: Drawing, units: tuple[str | None, str | None], *, ignore_crs: bool
    ) -> None:
        for flag, unit in zip(("--grid-unit", "--height-unit"), units, strict=True):
            if unit and unit not in FLAG_LENGTHS_M:
                raise InputError(f"{flag} {unit}: expected {', '.join(FLAG_LENGTHS_M)}")
        self._path, self._flags_m = path, [FLAG_LENGTHS_M.get(unit or "") for unit in units]
        self._header_unit = _UNIT_OF_CODE.get(drawing.header.get("$INSUNITS", 0))
        self._local: Any = None  # the attributes of a GEODATA that ties local coordinates to the grid
        self._local_unit: Unit | None = None  # of that grid
        statements = [] if ignore_crs else [*self._geodata(drawing), *_esri(drawing), *prj_beside(path)]
        self.has_statements = bool(statements)
        self.stated = Stated(path, statements)

    def _geodata(self, drawing: Drawing) -> Iterator[Statement]:
        if not (geodata := drawing.modelspace().get_geodata()):
            return
        dxf, statement = (
            geodata.dxf,
            Statement("its GEODATA", _definition(geodata.coordinate_system_definition)),
        )
        is_frame = statement.system and statement.system.grid is None
        if is_frame or not statement.definition or dxf.coordinate_type not in (_LOCAL_GRID, _PROJECTED_GRID):
            log.info("%s: its GEODATA only marks a place on the globe, and is not used", self._path)
            return
        is_moved = dxf.design_point.vec2 != dxf.reference_point.vec2 or not dxf.north_direction.is_parallel(
            (0, 1, 0)
        )
        is_scaled = dxf.scale_estimation_method != _NO_SCALE and not (
            dxf.scale_estimation_method == _USERS_SCALE and dxf.user_scale_factor == 1
        )
        if dxf.coordinate_type == _LOCAL_GRID and (is_scaled or dxf.sea_level_correction):
            raise InputError(
                f"{self._path}: its GEODATA ties it to the grid with a scale, which is not followed; "
                f"bring it into the grid in CAD, or give {OVERRULE} if its coordinates are the grid's already"
            )
        if dxf.coordinate_type == _LOCAL_GRID and is_moved:
            self._local, self._local_unit = (
                dxf.copy(geodata),
                statement.system.unit if statement.system else None,
            )
            log.warning(
                "%s: its GEODATA puts x %.3f, y %.3f at easting %.3f, northing %.3f%s; "
                "that is followed, unless you give %s",
                *(self._path, *dxf.design_point.vec2, *dxf.reference_point.vec2),
                *(
                    ", with its heights as drawn" if dxf.design_point.z != dxf.reference_point.z else "",
                    OVERRULE,
                ),
            )
        yield statement

    def check(self, system: System, site: Calibration | None, *, is_source: bool) -> None:
        plan, height = (bool(flag_m or self._flags_m[0] or self._local) for flag_m in self._flags_m)
        self.stated.check_grid(
            system, site, remedy=None if is_source else CONVERT_FIRST, own_units=(plan, height)
        )

    def as_drawn(self) -> Tie:
        """Before any grid is known: only what GEODATA says, with the heights as they are."""
        return replace(self.tie(self._local_unit or METRE, METRE), height_unit_m=1) if self._local else Tie()

    def tie(self, plan: Unit, height: Unit) -> Tie:
        """To a grid with those units."""
        local = self._local
        unit_m = self._flags_m[0] or (local.horizontal_unit_scale if local else self._unit_m(plan))
        height_unit_m = self._flags_m[1] or (height.length_m if unit_m == plan.length_m else unit_m)
        if not local:
            return Tie(unit_m / plan.length_m, 0, height_unit_m)
        drawn, there, north = (
            complex(*local.get(name).vec2) for name in ("design_point", "reference_point", "north_direction")
        )
        factor = cmath.rect(unit_m / plan.length_m, math.pi / 2 - cmath.phase(north))
        return Tie(
            factor,
            there * (self._local_unit or plan).length_m / plan.length_m - factor * drawn,
            height_unit_m,
        )

    def _unit_m(self, grid_unit: Unit) -> float:
        """A header often holds a template's default, so that alone decides nothing."""
        stated = self._header_unit or grid_unit.name
        if stated in _TEMPLATES:
            log.warning(
                "%s: its header says %s, as templates do; it is read in %s",
                self._path,
                stated,
                grid_unit.name,
            )
            self._header_unit = None
        elif stated != grid_unit.name and (stated, grid_unit.name) != ("ft", "us-ft"):
            raise InputError(
                f"{self._path}: its header says {stated}, and the grid is in {grid_unit.name}; "
                f"say which holds with --grid-unit {stated} or --grid-unit {grid_unit.name}"
            )
        return grid_unit.length_m

    def upright(self, tie: Tie, plan: np.ndarray, chain: Chain) -> Tie:
        """To keep north up, CAD users draw a grid that counts south and west with both signs changed.

        `plan` are the drawing's places, which should lie in the chain's source.
        """
        if chain.source.grid is None or chain.source.grid.info.axes != Axes(-1, -1):
            return tie
        places = tie.in_grid(plan[:: len(plan) // 1000 + 1])
        as_drawn, turned = (are_inside(chain, each.imag, each.real) for each in (places, -places))
        if as_drawn.any() or not turned.any():
            return tie
        log.warning(
            "%s: it is drawn in negative coordinates, so both signs are changed for this grid", self._path
        )
        return replace(tie, factor=-tie.factor, offset=-tie.offset)


def _definition(text: str) -> str:
    """GEODATA has Autodesk's XML, in which an alias may give the EPSG code; or it has WKT, or a name."""
    if not text.lstrip().startswith("<"):
        return text.strip()
    for alias in re.findall(r"<Alias\b.*?</Alias>", text, re.DOTALL):
        if (
            'type="CoordinateSystem"' in alias
            and "EPSG" in alias
            and (code := re.search(r'id="(\d+)"', alias))
        ):
            return f"EPSG:{code[1]}"
    projected = re.search(r'<ProjectedCoordinateSystem\s+id="([^"]+)"', text)
    return projected[1] if projected else ""


def _esri(drawing: Drawing) -> Iterator[Statement]:
    record = drawing.rootdict.get(_ESRI_RECORD)
    if text := "".join(str(tag.value) for tag in getattr(record, "tags", ()) if tag.code == 1).strip():
        yield Statement(f"its {_ESRI_RECORD}", text)


def restate(drawing: Drawing, unit: Unit | None) -> None:
    """For a drawing that has moved: with that unit in its header, and nothing that states the old system."""
    if unit:
        drawing.header["$INSUNITS"] = next(
            (code for code, name in _UNIT_OF_CODE.items() if name == unit.name), 0
        )
    model = drawing.modelspace()
    if model.get_geodata():
        model.block_record.get_extension_dict().dictionary.remove("ACAD_GEOGRAPHICDATA")
    if _ESRI_RECORD in drawing.rootdict:
        drawing.rootdict.remove(_ESRI_RECORD)
