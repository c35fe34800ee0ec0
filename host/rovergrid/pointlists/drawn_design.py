"""A drawing's points and lines, to stake out. It needs ezdxf, so a caller first uses `import_gis`."""

from __future__ import annotations

import contextlib

import numpy as np

from ..chain.reference import Reference
from ..drawings.files import naming_damage, open_drawing
from ..drawings.location import Location, Tie
from ..drawings.strokes import TooLong
from ..drawings.view import View
from ..errors import InputError
from ..text.files import StrPath
from .design import MAX_DESIGN_POINTS, DesignPoint, DesignPoints, is_one_grid
from .drawn_targets import DrawnTargets
from .lengths import SystemUnits
from .options import Reading

# In drawing units. The second serves where the lines of larger blocks would pass the limit.
_SYMBOL_REACHES = (1, 100)


class DrawnDesign(DesignPoints):
    def __init__(self, path: StrPath, reading: Reading) -> None:
        super().__init__(path, ())
        drawing = open_drawing(path, reading.get("encoding")).drawing
        units = reading.get("grid_unit"), reading.get("height_unit")
        with naming_damage(path):
            self._location = Location(path, drawing, units, ignore_crs=bool(reading.get("ignore_crs")))
            targets = self._targets(View(drawing))
            self._drawn_points, self._drawn_lines = targets.found()
        targets.report(path)
        self._units: SystemUnits | None = None
        self._place(self._location.as_drawn(), 1)
        if not (self or self.lines):
            raise InputError(f"{path}: its model space shows no points or lines")

    def _targets(self, view: View) -> DrawnTargets:
        for reach in _SYMBOL_REACHES:
            with contextlib.suppress(TooLong):
                return DrawnTargets(view, reach)
        raise InputError(
            f"{self.path}: more than the limit of {MAX_DESIGN_POINTS:,} points, or as many along its lines "
            "and curves; freeze the layers that are not to be staked"
        )

    def _place(self, tie: Tie, height_unit_m: float) -> None:
        def placed(point: DesignPoint) -> DesignPoint:
            name, northing, easting, height = point
            place = tie.in_grid(complex(easting, northing))
            return DesignPoint(
                name, place.imag, place.real, height and height * (tie.height_unit_m / height_unit_m)
            )

        lines = [line._replace(points=tuple(map(placed, line.points))) for line in self._drawn_lines]
        self.refill(map(placed, self._drawn_points), lines)

    def take_units(self, units: SystemUnits) -> None:
        names = units.plan.name, units.height.name
        if self._units is None or names != (self._units.plan.name, self._units.height.name):
            self._units = units
            self._place(self._location.tie(units.plan, units.height), units.height.length_m)

    def check_system(self, reference: Reference) -> None:
        """Also stop if the drawing says that it is in another system."""
        target = reference.target
        self._location.check(target, reference.calibration, is_source=False)
        self._units, tie = (
            SystemUnits.of(target.unit, target.height_unit),
            self._location.tie(target.unit, target.height_unit),
        )
        if is_one_grid(reference):
            drawn = self._drawn_points or self._drawn_lines[0].points
            plan = np.array([complex(point.easting, point.northing) for point in drawn])
            tie = self._location.upright(tie, plan, reference.chain().backwards())
        self._place(tie, target.height_unit.length_m)
        super().check_system(reference)
