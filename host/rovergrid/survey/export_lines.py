"""The lines of a list that is exported: those of its codes, and of its column `line`."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.ellipsoids import GRS80
from ..pointlists.batch import Batch
from ..pointlists.design import DesignLine, DesignPoint
from ..pointlists.linework import (
    Figure,
    code_column,
    figures_in,
    line_or_warning,
    rows_by_line,
    warn_of_near_misses,
)
from ..pointlists.reader import PointList

MAX_CODED_POINTS = 500_000
_SAGITTA = 0.0005  # of the grid's unit, or metres: by which a chord may leave its arc

log = logging.getLogger("rovergrid")


class CodedLines:
    """A place is x, y and z, where z may be NaN. With `is_in_degrees`, x is a longitude and y a latitude."""

    def __init__(self, points: PointList, *, is_in_degrees: bool = False) -> None:
        self._column = code_column(points)
        if self._column is None and points.label_place("line") is None:
            raise InputError(f"{points.path}: --lines needs a column headed code or description, or line")
        self._joined: list[str] = []
        self._bulges: list[float] = []
        self._points, self._is_in_degrees = points, is_in_degrees
        self._codes: list[str] = []
        self._file_lines: list[int] = []
        self._places: list[Sequence[float]] = []
        self.count = 0  # of the lines that have been given

    def codes(self, batch: Batch) -> list[str]:
        return [""] * len(batch) if self._column is None else batch.column(self._column)

    def take(self, batch: Batch, places: Sequence[Sequence[float]]) -> None:
        joined, bulges = (
            self._points.labels(batch, "line"),
            np.nan_to_num(self._points.own_numbers(batch, "bulge")),
        )
        for code, name, bulge, line, place in zip(
            self.codes(batch), joined, bulges.tolist(), batch.lines, places, strict=True
        ):
            if code or name:
                self._joined.append(name)
                self._bulges.append(bulge)
                self._codes.append(code)
                self._file_lines.append(line)
                self._places.append(place)
        if len(self._codes) > MAX_CODED_POINTS:
            raise InputError(f"{self._points.path}: --lines takes up to {MAX_CODED_POINTS:,} coded points")

    def with_arcs(self) -> Iterator[DesignLine]:
        """In a grid."""
        return (line for line, _ in self._lines())

    def flattened(self) -> Iterator[tuple[str, Floats]]:
        """Each one's name and places. It has a z only if all its points have."""
        for line, per_unit in self._lines():
            places, along = line.course().flattened(_SAGITTA)
            columns = [places.imag / per_unit[0], places.real / per_unit[1]]
            if None not in (heights := [point.height for point in line.points]):
                columns.append(np.interp(along, range(len(heights)), np.array(heights)))
            yield line.name, np.column_stack(columns)

    def _lines(self) -> Iterator[tuple[DesignLine, tuple[float, float]]]:
        figures = figures_in(self._codes)
        warn_of_near_misses(self._codes, figures, self._points.path, self._file_lines)
        for name, rows in rows_by_line(self._joined).items():
            figures.append(Figure(name, rows, bulges=[self._bulges[row] for row in rows]))
        for figure in figures:
            across, up = per_unit = self._plane_of(figure)
            points = [
                DesignPoint("", y * up, x * across, None if math.isnan(z) else z)
                for x, y, z in (self._places[row] for row in figure.rows)
            ]
            if line := line_or_warning(figure, points, self._points.path, self._file_lines[figure.rows[0]]):
                self.count += 1
                yield line, per_unit
        if not self.count:
            log.warning(
                "%s: its codes give no line; begin one as KERB B, and end it as KERB E", self._points.path
            )

    def _plane_of(self, figure: Figure) -> tuple[float, float]:
        """What x and y are multiplied by, so that a circle is round."""
        if not self._is_in_degrees:
            return 1, 1
        lat_rad = math.radians(self._places[figure.rows[0]][1])
        parallel_m = float(GRS80.prime_vertical_radius_m(lat_rad)) * math.cos(lat_rad)
        return math.radians(parallel_m), math.radians(float(GRS80.meridian_radius_m(lat_rad)))
