"""The chain from one grid to another, for things that are drawn in a plane."""

from __future__ import annotations

import logging

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration
from ..errors import InputError
from ..point_status import PointStatus
from ..recipe import Recipe
from ..systems.system import System
from .chain import Chain
from .ends import Ends
from .points import Positions, Results
from .statuses import is_beyond_heights

log = logging.getLogger("rovergrid")


class PlanChange:
    """From `recipe.source` to `recipe.to` and its calibration.

    Where the source is no grid, a calibrated recipe leads from its base grid to its site coordinates.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.is_fit_alone = "geodetic" in (chain.source.kind, chain.target.kind)
        base = chain.recipe_target
        self.source, self.target = (base, base) if self.is_fit_alone else (chain.source, chain.target)
        self.outside_control = 0  # how many points so far
        self._zone: str | None = None

    @classmethod
    def of(cls, recipe: Recipe) -> PlanChange:
        ends = Ends.of_list(recipe)
        if ends.target.grid is None:
            raise InputError(f"a plan needs a grid, and --to {recipe.to} is none")
        if not (ends.source.grid or (recipe.calibration and ends.source.kind == "geodetic")):
            raise InputError("name the grid that the plan is in with --from, or give a calibrated --recipe")
        return cls(Chain.of(ends))

    def backwards(self) -> PlanChange:
        return PlanChange(self.chain.backwards())

    def move(
        self, northing: Floats, easting: Floats, height_m: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """NaN where a point is refused. The height only places a point for the datum shift."""
        if self.is_fit_alone:
            moved, is_outside_control = self.chain.convert_fit(northing, easting)
            self.outside_control += int(np.sum(is_outside_control))
            return moved
        known = (
            {} if height_m is None else {"height_m": np.where(is_beyond_heights(height_m), np.nan, height_m)}
        )
        results = self.chain.convert(Positions.of(northing, easting, **known))
        if np.any(results.status == PointStatus.NO_DATE):
            raise InputError("this route depends on the date; give --epoch YEAR")
        self._refuse_two_zones(results)
        self.outside_control += int(np.sum(results.status == PointStatus.OUTSIDE_CONTROL))
        return results.first, results.second

    def announce(self) -> None:
        """After the first points, which choose the operation."""
        if not self.is_fit_alone:
            self.chain.announce()
        elif self.chain.is_backwards:
            log.info("From the site's coordinates to %s without the calibration.", self.source.name)
        else:
            log.info("From %s without the calibration to the site's coordinates.", self.source.name)

    def _refuse_two_zones(self, results: Results) -> None:
        for zone in sorted(set(results.zone[np.isfinite(results.first)])):
            self._zone = zone if self._zone is None else self._zone
            if zone != self._zone:
                raise InputError(f"the plan lies in zones {self._zone} and {zone}; name one zone of the grid")


def grid_wkt_at(system: System, site: Calibration | None, northing: Floats, easting: Floats) -> str | None:
    """Near one place in it. None where WKT cannot state the grid, as it cannot a site's."""
    from ..systems.wkt import grid_wkt

    if system.grid is None or (site and site.horizontal):
        return None
    if system.grid.single_projection() is None:  # its zone follows the position
        return None
    lat_deg, lon_deg, _ = system.read(northing, easting, np.zeros(1), {})
    return grid_wkt(system.grid, float(lat_deg[0]), float(lon_deg[0]))
