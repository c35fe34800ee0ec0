"""The chain's geometry alone, for a program that has its own heights."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, as_floats
from ..recipe import Recipe
from ..text.files import StrPath
from .chain import Chain
from .ends import Ends


class Conversion:
    """From `recipe.source` (by default WGS84) to `recipe.to`, by the most direct route.

    Each end is "geodetic" (latitude and longitude in degrees), "geocentric" (X, Y, Z) or a "grid" (northing
    and easting in its unit). Heights are ellipsoidal, in metres, on each end's own ellipsoid. The recipe's
    height model, antenna and calibration are not applied.
    """

    def __init__(self, recipe: Recipe | StrPath) -> None:
        recipe = Recipe.of(recipe)
        self._chain = Chain.of(Ends.of_geometry(recipe))
        source, target = self._chain.source, self._chain.target
        self.source_kind, self.target_kind = source.kind, target.kind
        self.source_frame = source.datum.frame or source.datum.name
        self.target_system = target.grid.info if target.grid else None
        self.convert([], [], [])  # a missing operation, or a grid that cannot be read back, is said now

    @property
    def operation(self) -> str:
        return self._chain.route.operation

    @property
    def accuracy_m(self) -> float | None:
        return self._chain.route.accuracy_m

    @property
    def notes(self) -> tuple[str, ...]:
        return self._chain.route.all_notes

    def convert(
        self, a: ArrayLike, b: ArrayLike, c: ArrayLike
    ) -> tuple[Floats, Floats, Floats, NDArray[np.str_]]:
        """The three coordinates and the zone's label; NaN and "" where there is no result.

        A height of NaN is taken as 0 and stays NaN. That can cost 5 cm for each 1000 m of true height.
        """
        a, b, c = as_floats(a, b, c)
        no_height = np.isnan(c) & ("geocentric" not in (self.source_kind, self.target_kind))
        (a, b, c), zones = self._chain.convert_geometry(a, b, np.where(no_height, 0, c))
        return a, b, np.where(no_height, np.nan, c), zones.astype(np.str_)
