"""Samples the reference over every record of a tiling, and fits the rows that the board evaluates."""

import datetime
import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Texts
from ..chain.reference import Reference
from ..chain.statuses import HIGHEST_M, LOWEST_M, decimal_year
from ..errors import InputError
from ..heights import HeightModel
from .polynomials import Row, fit_row
from .seams import Records, plan_records
from .shifts import ShiftNodes
from .tiling import BILLION, LARGEST_LON_SHIFT, TilesTooLarge, Tiling

NORTHING, EASTING, HEIGHT, CELL_ROW, CELL_COLUMN, SEAM_1, SEAM_2, ALONG, ACROSS = range(9)
# There are four derivatives: of the northing and then of the easting, by both offsets.
SHIFT_ROW, SHIFT_COLUMN, DERIVATIVES = range(9, 12)
DAY_ZERO = datetime.date(1976, 2, 29)
MAX_RISE_STEPS = 2_000_000  # between neighbouring nodes, so that the kernel's products fit 32 bits

_Q20 = 2**20
# A term smaller than this in every record is dropped: 1/32 mm, 2e-6 of a cell, 4 mm, 1e-4 of the control.
_NEGLIGIBLE_STEPS = (1, 1, 1, 2, 2, 4, 4, 100, 100)
_RECORDS_AT_ONCE = 500
_NEGLIGIBLE_SHIFT_STEPS = 0.2  # what a dropped term of a shift grid's rows may move a result by
_SHIFT_ROUNDING_STEPS = 2  # of the nodes, the interpolation and the derivatives' products
_NUDGE_M = 10


@dataclass(frozen=True)
class TileFit:
    tiling: Tiling
    records: Records
    zones: Texts
    rows: dict[int, Row]
    nodes_steps: Floats  # NaN is no data; empty without a height model
    days: tuple[int, int]  # the trusted dates; zeros if the table does not follow the date
    misfit_mm: float  # of the integer coefficients, at points that were not fitted
    shift: ShiftNodes | None
    shift_steps: Floats  # (rows, columns, 2); empty without a shift grid
    cells_per_step: Floats  # in 2**-40


def steps_per_unit(unit_m: float) -> int:
    """About 32 to the millimetre, and a divisor of 1e9, so that a step is a whole number of 1e-9 units."""
    divisors = (2**twos * 5**fives for twos in range(10) for fives in range(10))
    return max(divisor for divisor in divisors if divisor <= max(1, 33_000 * unit_m))


def fit_tiles(reference: Reference, tiling: Tiling, slack: float, shift: ShiftNodes | None) -> TileFit:
    routes = [reference.route(frame) for frame in reference.frames]
    routes = [shift.smoothed(route) for route in routes] if shift else routes
    follows_date = any(route.follows_date for route in routes)
    first, last = ((date - DAY_ZERO).days if follows_date else 0 for date in reference.chain().trusted_dates)
    records = plan_records(routes, tiling)
    sampler = _Sampler(reference, tiling, records, (first, last), shift)
    steps = steps_per_unit(reference.system.unit_m)
    steps_per_m = steps / reference.system.unit_m
    shift_steps = np.round(shift.offsets_m * steps_per_m) if shift else np.zeros((0, 0, 2))
    levers = _shift_levers(shift_steps)
    negligible = [*_NEGLIGIBLE_STEPS, *(_NEGLIGIBLE_SHIFT_STEPS * _Q20 / lever for lever in levers)]

    fitted, unfitted = _fitted_points(follows_date), _unfitted_points(follows_date)
    rows, miss = {}, {}
    for number, values in sampler.values(fitted).items():
        row_steps = steps if number <= HEIGHT else _Q20
        rows[number] = fit_row(sampler.variables(fitted), values, row_steps, negligible[number], slack)
    for number, values in sampler.values(unfitted).items():
        misfit = np.abs(rows[number].values(sampler.variables(unfitted)) - values)
        miss[number] = misfit + rows[number].narrowing_error
    nodes_steps = np.zeros((0, 0))
    height_miss = miss[HEIGHT].max() + 1 / steps  # the nodes and the antenna are rounded too
    if model := reference.height_model:
        nodes_steps = np.round(_padded_nodes_m(model) * (steps / reference.height_unit_m))
        for axis, number in enumerate((CELL_ROW, CELL_COLUMN)):
            height_miss += (miss[number].max() + 1 / _Q20) * _steepest(model, nodes_steps, axis) / steps
    plan_miss_m = np.hypot(miss[NORTHING], miss[EASTING]).max() * reference.system.unit_m
    cells_per_step = np.zeros(2)
    if shift:
        moved_steps = sum((miss[SHIFT_ROW + at].max() + 1 / _Q20) * lever for at, lever in enumerate(levers))
        plan_miss_m += shift.miss_m + (moved_steps / math.sqrt(2) + _SHIFT_ROUNDING_STEPS) / steps_per_m
        cells_per_step = np.round(shift.cells_per_m / steps_per_m * _Q20**2)
        if cells_per_step.max() > _Q20:
            raise InputError(
                f"the cells of the grid of {shift.step.name} are under 35 m, too small for the board"
            )
    worst_mm = 1000 * max(plan_miss_m, height_miss * reference.height_unit_m)
    zones = reference.grid.labels(records.pieces)
    return TileFit(
        tiling, records, zones, rows, nodes_steps, (first, last), worst_mm, shift, shift_steps, cells_per_step
    )


def _shift_levers(shift_steps: Floats) -> list[float]:
    """The steps by which an error of 1 in each of a shift grid's six rows could move a result."""
    rises = [np.nan_to_num(np.abs(np.diff(shift_steps, axis=axis))).max(initial=1) for axis in (0, 1)]
    sizes = np.nan_to_num(np.abs(shift_steps)).max(axis=(0, 1), initial=1).tolist()
    if max(*rises, *sizes) > MAX_RISE_STEPS:
        raise TilesTooLarge("the shift grid strays by over 60 m from a plane")
    return [*rises, *sizes, *sizes]


def _fitted_points(follows_date: bool) -> Floats:
    """Columns u, v, w and t, each from -1 to 1. Chebyshev spacing keeps the error even."""
    across = np.cos(np.linspace(0, np.pi, 6))
    points = list(itertools.product(across, across, (-1, 0, 1), (0,)))
    if follows_date:
        points += itertools.product((-1, 0, 1), (-1, 0, 1), (-1, 1), (-1, 1))
    return np.array(points, dtype=float)


def _unfitted_points(follows_date: bool) -> Floats:
    across = np.linspace(-1, 1, 11)
    u, v = (axis.ravel() for axis in np.meshgrid(across, across))
    count = np.arange(len(u))
    return np.stack([u, v, np.cos(count * 2.4), np.cos(count * 1.1) * follows_date], axis=1)


@dataclass(frozen=True)
class _Sampler:
    reference: Reference
    tiling: Tiling
    records: Records
    days: tuple[int, int]
    shift: ShiftNodes | None

    def _height_and_day(self, points: Floats) -> tuple[Floats, Floats]:
        return np.interp(points[:, 2], (-1, 1), (LOWEST_M, HIGHEST_M)), np.interp(
            points[:, 3], (-1, 1), self.days
        )

    def variables(self, points: Floats) -> Floats:
        """The terms u, v, w and t as the board forms them, over 2**30."""
        h_m, day = self._height_and_day(points)
        u, v = points[:, :2].T * BILLION
        return np.stack([u, v, (h_m - 4500) * 160_000, (day - sum(self.days) // 2) * 2**18], axis=1) / 2**30

    def values(self, points: Floats) -> dict[int, Floats]:
        """Each row's exact values, as (records, points)."""
        rows: dict[int, Floats] = {}
        for index, frame in enumerate(self.reference.frames):
            of_frame = np.flatnonzero(self.records.frame == index)
            for chosen in np.array_split(of_frame, math.ceil(len(of_frame) / _RECORDS_AT_ONCE)):
                for number, values in self._block(frame, chosen, points).items():
                    rows.setdefault(number, np.empty((len(self.records.frame), len(points))))[chosen] = values
        for family, number in enumerate((SEAM_1, SEAM_2)):
            lines_km = self.records.lines_km[:, family]
            if lines_km[:, 1:].any():
                rows[number] = lines_km[:, :1] + lines_km[:, 1:] @ points[:, :2].T
        return dict(sorted(rows.items()))

    def _block(self, frame: str, chosen: Ints, points: Floats) -> dict[int, Floats]:
        reference, shape = self.reference, (len(chosen), len(points))
        lat_deg, lon_deg = self.tiling.degrees(self.records.tile[chosen, None], points[:, 0], points[:, 1])
        h_m, day = (np.tile(column, len(chosen)) for column in self._height_and_day(points))
        year = decimal_year(DAY_ZERO) + day / 365.25 if reference.route(frame).follows_date else None
        pieces = np.repeat(self.records.pieces[:, chosen], len(points), axis=1)
        chain, shift, position = (
            reference.chain(frame),
            self.shift,
            (lat_deg.ravel(), lon_deg.ravel(), h_m, year),
        )
        part = chain.smooth_part(shift.smoothed(chain.route) if shift else chain.route, *position, pieces)
        if not np.isfinite(part).all():
            at = np.flatnonzero(~np.isfinite(part).all(axis=0))[0]
            raise TilesTooLarge(f"it gives no coordinates at {lat_deg.flat[at]:.3f},{lon_deg.flat[at]:.3f}")
        rows = {
            NORTHING: part.northing,
            EASTING: part.easting,
            HEIGHT: part.height_m / reference.height_unit_m,
        }
        if model := reference.height_model:
            rows[CELL_ROW], column = model.cell_coordinates(part.model_lat_deg, part.model_lon_deg)
            turn = 360 / model.lon_step_deg
            unwrapped = np.unwrap(column.reshape(shape), period=turn)
            # A tile's far corner may lie round the world from a narrow model: go by its middle.
            middle = (model.nodes_m.shape[1] - 1) / 2
            unwrapped -= turn * np.round((unwrapped.mean(axis=1, keepdims=True) - middle) / turn)
            rows[CELL_COLUMN] = unwrapped + _padding(model)
        if shift:
            rows[SHIFT_ROW], rows[SHIFT_COLUMN] = shift.cells(chain.route, *position)
            for axis, (north_m, east_m) in enumerate(((_NUDGE_M, 0), (0, _NUDGE_M))):
                ahead, behind = (
                    np.array(
                        chain.smooth_part(
                            shift.smoothed(chain.route, (way * north_m, way * east_m)), *position, pieces
                        )[:2]
                    )
                    for way in (1, -1)
                )
                derivatives = (ahead - behind) * reference.system.unit_m / (2 * _NUDGE_M)
                rows[DERIVATIVES + axis], rows[DERIVATIVES + 2 + axis] = derivatives
        if reference.calibration:
            rows[ALONG], rows[ACROSS] = reference.calibration.control_coordinates(part.northing, part.easting)
        return {number: values.reshape(shape) for number, values in rows.items()}


def _padding(model: HeightModel) -> int:
    """Columns repeated at each end of a model that goes round the world, for the tile that spans the join."""
    goes_round = (model.nodes_m.shape[1] - 1) * model.lon_step_deg > 360 - 1e-6
    return math.ceil(2**LARGEST_LON_SHIFT / 60 / model.lon_step_deg) if goes_round else 0


def _padded_nodes_m(model: HeightModel) -> Floats:
    if not (padding := _padding(model)):
        return model.nodes_m
    columns = np.arange(-padding, model.nodes_m.shape[1] + padding)
    return model.nodes_m[:, columns % round(360 / model.lon_step_deg)]


def _steepest(model: HeightModel, nodes_steps: Floats, axis: int) -> float:
    rise_steps = float(np.nan_to_num(np.abs(np.diff(nodes_steps, axis=axis))).max())
    if rise_steps > MAX_RISE_STEPS:
        raise InputError(
            f"{model.name}: neighbouring nodes differ by over 60 m; is a no-data value taken for a height?"
        )
    return rise_steps
