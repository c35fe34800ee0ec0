"""The chain's geometry alone, for a program that has its own heights."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, as_floats
from ..recipe import Recipe
from .ends import Ends
from .placing import Placing


class Conversion:
    """From `recipe.source` (by default WGS84) to `recipe.to`, by the most direct route.

    Each end is "geodetic" (latitude and longitude in degrees), "geocentric" (X, Y, Z) or a "grid" (northing
    and easting in its unit). Heights are ellipsoidal, in metres, on each end's own ellipsoid.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._placing = Placing(replace(Ends.of_list(recipe), live=False))
        ends = (self._placing.ends.source, self._placing.ends.target)
        self.source_kind, self.target_kind = (end.kind for end in ends)
        self.source_system, self.target_system = (end.grid.info if end.grid else None for end in ends)
        self.source_frame, self.target_frame = (end.datum.frame or end.datum.name for end in ends)
        self.convert([], [], [])  # a missing operation, or a grid that cannot be read back, is said now

    @property
    def operation(self) -> str:
        return self._placing.route.operation

    @property
    def accuracy_m(self) -> float | None:
        return self._placing.route.accuracy_m

    @property
    def notes(self) -> tuple[str, ...]:
        return self._placing.route.all_notes

    def convert(
        self, a: ArrayLike, b: ArrayLike, c: ArrayLike
    ) -> tuple[Floats, Floats, Floats, NDArray[np.str_]]:
        """The three coordinates and the zone's label; NaN and "" where there is no result.

        A height of NaN is taken as 0 and stays NaN. That can cost 5 cm for each 1000 m of true height.
        """
        a, b, c = as_floats(a, b, c)
        placing, source = self._placing, self._placing.ends.source
        no_height = np.isnan(c) & ("geocentric" not in (self.source_kind, self.target_kind))
        c = np.where(no_height, 0, c)
        with np.errstate(all="ignore"):
            lat_deg, lon_deg, _ = source.read(a, b, c, {})
        placing.allow_move()
        is_valid = placing.within_operation(lat_deg, lon_deg, np.isfinite(lat_deg), on_grid_datum=True)
        route = placing.route
        given = route.begin(len(a))
        if self.source_kind == self.target_kind == "geocentric":
            a, b, c = route.shift_geocentric(np.stack([a, b, c]), given)
            is_valid |= not route.limits
        else:
            a, b, c = route.write(*route.shift(*route.read(a, b, c, given), given), given)
        is_valid &= route.is_placed(a, b, given) & np.isfinite(c)
        a, b, c = np.where(is_valid, (a, b, np.where(no_height, np.nan, c)), np.nan)
        return a, b, c, np.where(is_valid, route.target.zone_labels(given.sides, len(a)), "").astype(np.str_)
