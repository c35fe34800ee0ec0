"""From a recipe to a table that has been measured, or to the reason why there can be none."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator

from ..chain.ends import Ends, pin_system
from ..chain.reference import Reference
from ..errors import InputError
from ..geodesy.area import Area
from ..heights import pin_height_model
from ..recipe import Recipe
from ..text.files import StrPath, is_triangulation
from .description import build_meta
from .encoding import encode
from .fitting import TileFit, fit_tiles
from .lattices import area_of, lattices_of
from .shifts import ShiftNodes, grid_step, shift_nodes
from .sweep import self_test_points, sweep
from .table_file import TableFile
from .tiling import TilesTooLarge, Tiling, tilings

MAX_TABLE_BYTES = 2_000_000
MAX_DEFAULT_TABLE_BYTES = 600_000  # two of them and the firmware fit a Pico
_LEAST_RECORD_BYTES = 150
_USUAL_ROOM_MM = 0.38  # what a tolerance of 0.5 mm leaves after rounding
_INTEGER_MISFIT_MM = 0.12  # what whole coefficients cost at most, however small the tile
_FEW_TILES = 16
_SHIFT_SHARE = 0.2  # of what the tolerance leaves after rounding

_log = logging.getLogger("rovergrid")


def compile_table(
    recipe: Recipe | StrPath, progress: Callable[[float, float], None] | None = None
) -> TableFile:
    """The table for a recipe. Raises InputError if none can meet the recipe's tolerance."""
    recipe = Recipe.of(recipe)
    report = progress or (lambda done, total: None)
    limit_bytes = MAX_TABLE_BYTES if recipe.area else MAX_DEFAULT_TABLE_BYTES
    area = _checked_area(recipe)
    _check_size(recipe, area, _least_bytes(recipe, next(tilings(area))), limit_bytes)
    pinned = pin_height_model(pin_system(recipe.replace(area=area)))
    area = _within_operation(pinned, area)
    reference = Reference(pinned.replace(area=area), is_compiled=True)
    rounding_mm = _rounding_mm(reference)
    if recipe.tolerance_mm <= rounding_mm:
        raise InputError(
            f"a tolerance of {recipe.tolerance_mm:g} mm cannot be met: rounding to four decimals of "
            f"1 {reference.system.unit} and the board's arithmetic take {rounding_mm:.2f} mm; ask for more"
        )
    report(1, 4)
    if model := reference.height_model:
        _check_size(recipe, area, 4 * model.nodes_m.size, limit_bytes)
    report(2, 4)
    fit = _best_fit(reference, area, limit_bytes)
    report(3, 4)

    tests = self_test_points(reference, fit.tiling)
    draft = encode(reference, fit, tests, {})
    _check_size(recipe, area, len(draft), limit_bytes)
    measured = sweep(draft, reference)
    if measured.disagreements or measured.worst_mm > recipe.tolerance_mm:
        raise _cannot_meet(
            reference,
            f"the board would miss by {measured.worst_mm:.2f} mm, "
            f"and differ in status at {measured.disagreements} points",
        )
    bound_mm = max(measured.worst_mm, _bound_mm(reference, fit))
    return TableFile.from_bytes(encode(reference, fit, tests, build_meta(reference, fit, measured, bound_mm)))


def _checked_area(recipe: Recipe) -> Area:
    grid = Ends.of_fixes(recipe).target.grid
    assert grid is not None
    system = grid.info
    area = recipe.area or system.area
    if area is None:
        raise InputError(f"{system.name} has no area of use; give --area S,W,N,E or --around LOG")
    if system.limits and not system.limits.covers(area):
        raise InputError(
            f"{system.name} is defined only within {system.limits}, not over {area}; change --area"
        )
    if system.area and not system.area.overlaps(area):
        _log.warning(
            f"the area {area} lies outside the area of use of {system.name}, {system.area}; "
            "is it the right system, and is the area given as S,W,N,E?"
        )
    if recipe.geoid.lower() != "none" and not recipe.source and max(-area.south_deg, area.north_deg) > 89.9:
        raise InputError(
            f"the area {area} reaches a pole, where a height model cannot serve two frames; "
            "give --from WGS84 or --geoid none"
        )
    return area


def _within_operation(recipe: Recipe, area: Area) -> Area:
    """The board knows no limit but its area, so that must not reach beyond the datum operation's."""
    route = Ends.of_fixes(recipe).route()
    grid_areas = (area_of(lattices_of(step)) for step in route.steps)
    for limits in (*route.operation_limits, *filter(None, grid_areas)):
        if (part := area.within(limits)) is None:
            raise InputError(
                f"{route.operation} holds only within {limits} (S,W,N,E), not over {area}; "
                "is it the right system, and is the area given as S,W,N,E?"
            )
        if part != area:
            _log.warning(
                f"{route.operation} holds only within {limits} (S,W,N,E), so the area is cut to {part}"
            )
        area = part
    return area


def _least_bytes(recipe: Recipe, tiling: Tiling) -> int:
    return tiling.count * (1 if recipe.source else 2) * _LEAST_RECORD_BYTES


def _check_size(recipe: Recipe, area: Area, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        what = f"the area {area}" if recipe.area else f"the system's area of use, {area},"
        raise InputError(
            f"{what} is too large: its table would take at least {size_bytes // 1000:,} kB, and the limit is "
            f"{limit_bytes // 1000:,} kB; give a smaller --area S,W,N,E, or --around LOG"
        )


def _rounding_mm(reference: Reference) -> float:
    """In two coordinates: half a step (1/64 mm) going in and coming out, and half of the fourth decimal."""
    return 0.044 + 0.071 * max(reference.system.unit_m, reference.height_unit_m)


def _bound_mm(reference: Reference, fit: TileFit) -> float:
    """A misfit beyond the coefficients' own rounding counts half as much again, since it may be a kink whose
    peak falls between the samples. With a shift grid's nodes, the tiles have no kinks."""
    kink_mm = 0 if fit.shift else max(0, fit.misfit_mm - _INTEGER_MISFIT_MM) / 2
    return _rounding_mm(reference) + fit.misfit_mm + kink_mm


def _best_fit(reference: Reference, area: Area, limit_bytes: int) -> TileFit:
    """Without a shift grid's nodes where a few tiles do as well, since older firmware can then run it."""
    if grid_step(reference.route()) is None:
        return _largest_tiles(reference, tilings(area), limit_bytes, None)
    with contextlib.suppress(InputError):
        few = (tiling for at, tiling in enumerate(tilings(area)) if tiling.count <= _FEW_TILES or not at)
        fit = _largest_tiles(reference, few, limit_bytes, None)
        if _passes(reference, fit):
            return fit
    return _largest_tiles(
        reference, tilings(area), limit_bytes, _coarsest_nodes(reference, area, limit_bytes)
    )


def _passes(reference: Reference, fit: TileFit) -> bool:
    measured = sweep(encode(reference, fit, self_test_points(reference, fit.tiling), {}), reference)
    return not measured.disagreements and measured.worst_mm <= _bound_mm(reference, fit)


def _coarsest_nodes(reference: Reference, area: Area, limit_bytes: int) -> ShiftNodes:
    allowed_mm = _SHIFT_SHARE * (reference.recipe.tolerance_mm - _rounding_mm(reference))
    best_mm = math.inf
    for size_bytes, candidates in shift_nodes(reference.route(), area):
        if size_bytes > limit_bytes and math.isfinite(best_mm):
            break
        _check_size(reference.recipe, area, size_bytes, limit_bytes)
        nodes = min(candidates, key=lambda nodes: nodes.miss_m)
        if nodes.miss_m * 1000 <= allowed_mm:
            return nodes
        best_mm = min(best_mm, nodes.miss_m * 1000)
    cause = "as where it jumps: at a subgrid's edge, or between the biquadratic cells of NADCON 5"
    raise _cannot_meet(reference, f"the board would miss the shift grid by {best_mm:.2f} mm, {cause}")


def _largest_tiles(
    reference: Reference, tilings: Iterator[Tiling], limit_bytes: int, shift: ShiftNodes | None
) -> TileFit:
    """That meet the tolerance."""
    recipe = reference.recipe
    slack = min(1, (recipe.tolerance_mm - _rounding_mm(reference)) / _USUAL_ROOM_MM)
    fault, best_mm = "", float("inf")
    for tiling in tilings:
        if _least_bytes(recipe, tiling) > limit_bytes:
            fault += ", and smaller tiles would not fit a board"
            break
        try:
            fit = fit_tiles(reference, tiling, slack, shift)
        except TilesTooLarge as error:
            fault = str(error)
            continue
        if _bound_mm(reference, fit) <= recipe.tolerance_mm:
            return fit
        if shift and _bound_mm(reference, fit) > 0.9 * best_mm:
            break
        best_mm = min(best_mm, _bound_mm(reference, fit))
        fault = f"the best table is good to {best_mm:.2f} mm"
        if fit.misfit_mm < _INTEGER_MISFIT_MM:
            break
    raise _cannot_meet(reference, fault)


def _cannot_meet(reference: Reference, fault: str) -> InputError:
    recipe = reference.recipe
    if any(is_triangulation(path) for step in reference.route().steps for path in step.grid_paths):
        fault += ", since a table's tiles round off the creases between the triangles of this datum shift"
    return InputError(
        f"{reference.system.name}: a tolerance of {recipe.tolerance_mm:g} mm cannot be met over "
        f"{recipe.area}: {fault}; try a smaller --area or a larger --tolerance"
    )
