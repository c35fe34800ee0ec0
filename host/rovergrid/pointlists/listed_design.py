"""A list's points and lines, to stake out."""

from __future__ import annotations

import datetime
import itertools
import logging
import math

import numpy as np

from ..arrays import Floats
from ..chain.points import Positions
from ..chain.reference import Reference
from ..chain.statuses import decimal_year
from ..errors import InputError
from .design import MAX_DESIGN_POINTS, DesignPoint, DesignPoints, design_line, is_one_grid
from .fixes import FIX_ROLES, ListFixReader, convert_by_frame
from .lengths import SystemUnits
from .linework import rows_by_line
from .reader import PointList
from .stated_systems import GridStatements, refuse_swapped_axes
from .vocabulary import START_STATION_HEADING

_GRID_ROLES = ("northing", "easting", "height")

log = logging.getLogger("rovergrid")


class ListedDesign(DesignPoints):
    """One without grid coordinates is taken into each grid that it meets. Until then it holds angles."""

    def __init__(self, source: PointList) -> None:
        super().__init__(source.path, ())
        self._source = source
        self._has_grid = self.is_placed = "lat" not in source or "northing" in source or "x" in source
        plan = _GRID_ROLES[:2] if self._has_grid else FIX_ROLES[:2]
        source.require(*plan)
        if self._has_grid and "h" in source and "height" not in source:
            log.warning("%s: h is ellipsoidal and is not used; head design heights `height`", self.path)
        batch = source.read_all(*(plan if self._has_grid else FIX_ROLES), "height", limit=MAX_DESIGN_POINTS)
        empty = np.flatnonzero(np.isnan(batch.numbers(plan[0]))).tolist()
        for row in empty:
            name = batch.rows[row][source.index.get("name", 0)]
            log.warning(
                "%s, line %d: %r has no %s and %s; left out", self.path, batch.lines[row], name, *plan
            )
        self._batch = batch.without(set(empty))
        self._fill([self._batch.numbers(role) for role in (*plan, "height")])
        if not (self or self.lines):
            raise InputError(f"{self.path}: it holds no points")

    def _fill(self, columns: list[Floats], station_scale: float = 1) -> None:
        """With the northings, eastings and heights of its rows."""
        source, batch = self._source, self._batch
        names, joined = batch.texts("name"), source.labels(batch, "line")
        rows = zip(batch.lines, names, *(column.tolist() for column in columns), strict=True)
        points = [
            DesignPoint(name or f"line {line}", north, east, None if math.isnan(up) else up)
            for line, name, north, east, up in rows
        ]
        bulges, stations = (
            np.nan_to_num(source.own_numbers(batch, own)) for own in ("bulge", START_STATION_HEADING)
        )
        lines = (
            design_line(
                name,
                [points[row] for row in own],
                bulges[own].tolist(),
                float(stations[own[0]]) * station_scale,
            )
            for name, own in rows_by_line(joined).items()
        )
        # The steps along a track or a spiral are no targets.
        is_target = (source.is_table or name or not line for name, line in zip(names, joined, strict=True))
        self.refill(itertools.compress(points, is_target), filter(None, lines))

    def take_units(self, units: SystemUnits) -> None:
        if self._has_grid:
            scaled = self._source.scaled_later(self._batch, units)
            unit_m = self._source.plan_unit_m(units)
            self._fill([scaled.numbers(role) for role in _GRID_ROLES], unit_m / units.plan.length_m)

    def check_system(self, reference: Reference) -> None:
        """Also stop if the list says that it is in another system."""
        units = SystemUnits.of(reference.target.unit, reference.target.height_unit)
        if self._has_grid:
            self.take_units(units)
            GridStatements(self._source, reference.target, reference.calibration).systems(self._batch)
            if is_one_grid(reference):
                refuse_swapped_axes(self._source, reference.chain().backwards(), Positions.of(*self.places()))
            super().check_system(reference)
        else:
            self._take_into(reference, units)

    def _take_into(self, reference: Reference, units: SystemUnits) -> None:
        """As fixes of the marks would be, today. A `height` passes unchanged."""
        batch = self._source.scaled_later(self._batch, units)
        fixes = ListFixReader(self._source, reference.recipe.replace(antenna_height_m=0)).read(batch)
        given = fixes.positions()
        given.year = np.where(np.isnan(given.year), decimal_year(datetime.date.today()), given.year)
        given.height_m = batch.numbers("height") * reference.height_unit_m
        grid = reference.grid_points(convert_by_frame(reference.chain, given, fixes.frame))
        if len(lost := np.flatnonzero(np.isnan(grid.northing))):
            raise InputError(
                f"{self.path}, line {batch.lines[lost[0]]}: {len(lost):,} of its {len(batch):,} points get "
                f"no coordinates in {reference.target.name} ({grid.status[lost[0]]}); leave them out, or "
                "widen the area"
            )
        if len(zones := sorted(set(grid.zone))) > 1:
            raise InputError(
                f"{self.path}: it lies in zones {' and '.join(zones)}; name one zone of the grid"
            )
        log.info("%s: taken from latitudes and longitudes into %s", self.path, reference.target.name)
        self._fill([grid.northing, grid.easting, grid.height])
        self.is_placed = True
