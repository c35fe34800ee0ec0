"""The geometry of a conversion: out of one system, through one datum operation, into another."""

from __future__ import annotations

import copy

import numpy as np

from ..arrays import Bools, Floats, Ints, as_floats
from ..geodesy.area import Area
from ..geodesy.frame_tree import RUSSIAN, ancestry
from ..geodesy.projections import Pair
from ..geodesy.steps import Circumstances, Geodetic, Step, Triple, backwards, geocentric, geodetic, run
from ..operations.operation import Operation
from ..systems.datum import Datum
from ..systems.grids import HEMISPHERE, NEAR_AREA_DEG, ZONE
from ..systems.system import System

# Where the route follows the date, a seam is placed as in the middle of the default years.
_YEAR_OF_SEAMS = 2029.0


class Route:
    """Arrays are one-dimensional and of equal length, and NaN where the definitions give no value.

    `year` is the decimal year of observation, needed only if `follows_date`.
    """

    def __init__(
        self, source: System, target: System, operation: Operation, area: Area | None, *, is_of_fixes: bool
    ) -> None:
        self.source, self.target, self._steps = source, target, operation.steps
        self.operation, self.accuracy_m, self.pin = operation.name, operation.accuracy_m, operation.pin
        self.operation_limits = operation.limits
        self.warnings = (*source.warnings, *target.warnings, *operation.warnings)
        self.follows_date = any(step.follows_date for step in self._steps)
        self.carries_heights = all(step.carries_heights for step in self._steps)
        notes = _plain_wgs84_notes(source.datum, target.datum) if is_of_fixes else []
        notes += operation.notes
        if area and target.grid and target.area and not target.area.grown(NEAR_AREA_DEG).covers(area):
            notes.append(f"The area reaches beyond this system's area of use, {target.area} (S,W,N,E).")
        self.notes = tuple(note for note in notes if note not in target.notes)

    @property
    def shifts(self) -> bool:
        return bool(self._steps)

    @property
    def all_notes(self) -> tuple[str, ...]:
        """Its own and its systems'.

        Of two grids on one datum, what links that datum to others is left out.
        """
        ends = (self.source, self.target)
        is_one_datum = all(end.grid for end in ends) and not self._steps
        inherited = [note for end in ends for note in end.notes if not is_one_datum or end.datum.crs]
        return tuple(dict.fromkeys([*inherited, *self.notes]))

    @property
    def limits(self) -> tuple[Area, ...]:
        """It holds only within all of these."""
        grids = (end.grid.info.limits for end in (self.source, self.target) if end.grid)
        return tuple(dict.fromkeys([*filter(None, grids), *self.operation_limits]))

    @property
    def steps(self) -> list[Step]:
        return self._steps

    def with_steps(self, steps: list[Step]) -> Route:
        other = copy.copy(self)
        other._steps = steps
        return other

    def reversed(self) -> Route:
        """The exact way back."""
        other = copy.copy(self)
        other.source, other.target, other._steps = self.target, self.source, backwards(self._steps)
        return other

    def begin(self, count: int, year: Floats | None = None, pieces: Ints | None = None) -> Circumstances:
        """What goes with the points on their way. `pieces` forces the side of each of the grid's seams."""
        given, grid = Circumstances(year), self.target.grid or self.source.grid
        if pieces is not None and grid:
            given.sides.update(zip(grid.seams, np.broadcast_to(pieces, (2, count)), strict=True))
        return given

    def read(self, first: Floats, second: Floats, third_m: Floats, given: Circumstances) -> Triple:
        """Latitude, longitude and height on the source's datum."""
        with np.errstate(all="ignore"):
            position = self.source.read(first, second, third_m, given.sides)
        if grid := self.source.grid:
            # The target finds its own zone. A polynomial that goes with the source's zone stays chosen.
            for seam in (ZONE, HEMISPHERE, *([] if self._steps else grid.seams)):
                given.sides.pop(seam, None)
        if self.target.grid:
            self.target.grid.fix_sides(given.sides, len(first))
        return position

    def shift(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        """From the source's datum to the target's."""
        with np.errstate(all="ignore"):
            position = run(self._steps, Geodetic(self.source.datum.ellipsoid, lat_deg, lon_deg, h_m), given)
            return geodetic(position, self.target.datum.ellipsoid)

    def shift_geocentric(self, xyz_m: Floats, given: Circumstances) -> Floats:
        """The same with no detour through latitudes, which a point deep in the Earth does not have."""
        return geocentric(run(self._steps, xyz_m, given))

    def write(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats, given: Circumstances) -> Triple:
        with np.errstate(all="ignore"):
            return self.target.write(lat_deg, lon_deg, h_m, given.sides)

    def is_placed(self, first: Floats, second: Floats, given: Circumstances) -> Bools:
        """Whether a result exists, and can be written without seeming to be in another zone."""
        grid = self.target.grid
        return np.isfinite(first) & np.isfinite(second) & (grid is None or grid.holds(second, given.sides))

    def forward(
        self,
        first: Floats,
        second: Floats,
        third_m: Floats,
        year: Floats | None = None,
        pieces: Ints | None = None,
    ) -> Pair:
        """The first two coordinates in the target."""
        first, second, third_m = as_floats(first, second, third_m)
        given = self.begin(len(first), year, pieces)
        return self.write(*self.shift(*self.read(first, second, third_m, given), given), given)[:2]

    def pieces(self, lat_deg: Floats, lon_deg: Floats, h_m: Floats) -> Ints:
        """The piece of the target's grid in which each fix lies, shape (2, n)."""
        assert self.target.grid is not None
        given = self.begin(len(lat_deg), np.array([_YEAR_OF_SEAMS]))
        self.write(*self.shift(*self.read(lat_deg, lon_deg, h_m, given), given), given)
        return self.target.grid.pieces(given.sides, len(lat_deg))


def _plain_wgs84_notes(source: Datum, target: Datum) -> list[str]:
    if source.frame != "WGS84":
        return []
    if target.frame in ("SK-42", "SK-95"):
        effect = "that can matter by 0.2 to 0.7 m, less than the datum's own error"
    elif target.frame in RUSSIAN:
        effect = f"an autonomous or PPP fix has drifted 0.4 m from {target.frame} by 2027, 25 mm a year"
    elif target.frame and (target.frame == "ETRF2000" or "BGS2005" in ancestry(target.frame)):
        effect = "an autonomous or PPP fix has drifted 1 m from ETRS89 by 2026, 28 mm a year"
    else:
        effect = "the ground moves up to 7 cm a year, which can put a fix 1 to 2 m from older coordinates"
    return [
        f"Plain WGS84 is assumed and no point is moved in time: {effect}. "
        "Give --from ITRF2020, or the frame of your RTK base."
    ]
