"""A whole drawing from one grid to another. It is read back before it takes its name."""

from __future__ import annotations

import collections
import gc
import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from ezdxf.document import Drawing

from ..arrays import Floats
from ..calibration import Calibration
from ..chain.misplacement import why_outside
from ..chain.plan_change import PlanChange, grid_wkt_at
from ..chain.stated import OVERRULE, restate_beside
from ..errors import InputError
from ..recipe import Recipe
from ..text.files import StrPath, atomic_write
from .carrier import Carrier
from .files import OpenDrawing, load_drawing, naming_damage, open_drawing, saved
from .leftovers import Leftovers, Named
from .location import Location, restate
from .moving import Mover
from .proof import MOST_MISS_M, Entry, Inventory, compare
from .shapes import Shapes
from .view import View

_ASIDE = "moved as one shape, and over 1 mm off at their edges"

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class _Draft:
    """A moved drawing's bytes, and what they must hold."""

    data: bytes
    encoding: str
    carrier: Carrier
    before: Inventory
    wanted: Floats
    stays: list[str]  # why each entity was not moved; empty for one that was
    census: collections.Counter[str]
    viewports: list[Named]
    has_statements: bool


def convert_drawing(
    path: StrPath,
    recipe: Recipe,
    output: StrPath,
    *,
    inverse: bool = False,
    grid_unit: str | None = None,
    height_unit: str | None = None,
    encoding: str | None = None,
    ignore_crs: bool = False,
) -> None:
    """x is the easting and y the northing. Heights change only their unit."""
    opened = open_drawing(path, encoding)
    with naming_damage(path):
        location = Location(path, opened.drawing, (grid_unit, height_unit), ignore_crs=ignore_crs)
        draft = _moved(path, opened, location, _change(path, recipe, location, inverse))
    del opened
    gc.collect()  # or both drawings would be in memory
    report = _read_back(path, draft)
    with atomic_write(output, binary=True) as stream:
        stream.write(draft.data)
    change, places = draft.carrier.change, draft.wanted[np.isfinite(draft.wanted[:, 0])]
    change.announce()
    report.tell(path)
    if change.outside_control:
        log.warning("%s: part of it lies outside the calibration's control", path)
    wkt = None
    if draft.has_statements or Path(output).with_suffix(".prj").exists():
        wkt = grid_wkt_at(
            change.target, None if inverse else change.chain.calibration, places[:1, 1], places[:1, 0]
        )
    restate_beside(output, wkt, recipe.to, inputs=(path, recipe.source))


def _change(path: StrPath, recipe: Recipe, location: Location, inverse: bool) -> PlanChange:
    if not (inverse or recipe.calibration):
        recipe = location.stated.with_source(recipe)
    if location.stated.has_angles:
        raise InputError(f"{path}: it is said to be in degrees; export it in a grid, or give {OVERRULE}")
    change = PlanChange.of(recipe)
    change = change.backwards() if inverse else change
    location.check(change.source, Calibration.from_recipe(recipe) if inverse else None, is_source=not inverse)
    return change


def _moved(path: StrPath, opened: OpenDrawing, location: Location, change: PlanChange) -> _Draft:
    drawing = opened.drawing
    view, source = View(drawing), change.source
    shapes = Shapes(view)
    before = Inventory.of(view, shapes)
    plan = before.places[:, 0] + 1j * before.places[:, 1]
    tie = location.upright(location.tie(source.unit, source.height_unit), plan, change.chain)
    carrier = Carrier(change, tie, before.places)
    wanted = carrier.carry(before.places, carrier.heights(before.places))
    stays = [_why_it_stays(entry, wanted) for entry in before.entries]
    if all(stays):
        raise InputError(f"{path}: {_why_nothing_moves(change, tie.in_grid(plan), before.entries, stays)}")
    entities = zip(drawing.modelspace(), stays, strict=True)
    Mover(carrier, view, shapes).move(entity for entity, cause in entities if not cause)
    _show(drawing, wanted[np.isfinite(wanted[:, 0])])
    is_same_unit = abs(tie.factor) * source.unit.length_m == change.target.unit.length_m
    restate(drawing, None if is_same_unit else change.target.unit)
    layouts = (layout for layout in drawing.layouts if layout.is_any_paperspace)
    viewports = [Named.of(viewport) for layout in layouts for viewport in layout.query("VIEWPORT")[1:]]
    return _Draft(
        saved(drawing),
        drawing.output_encoding,
        carrier,
        before,
        wanted,
        stays,
        opened.census,
        viewports,
        location.has_statements,
    )


def _why_it_stays(entry: Entry, wanted: Floats) -> str:
    if entry.own.start < entry.own.stop:
        return "" if np.isfinite(wanted[entry.own, 0]).all() else "not moved, as they lie outside the system"
    if entry.named.kind == "INSERT":
        return "not moved, as they are external references; convert their own files"
    return "not moved, as rovergrid cannot move their kind"


def _why_nothing_moves(change: PlanChange, plan: np.ndarray, entries: list[Entry], stays: list[str]) -> str:
    if not len(plan):
        leftovers = Leftovers()
        for entry, cause in zip(entries, stays, strict=True):
            leftovers.add(cause, entry.named)
        return "\n".join(["its model space holds nothing that can be moved", *leftovers.lines()])
    cause = why_outside(change.chain, plan.imag, plan.real) if change.chain.source.grid else ""
    place = f"x {plan[0].real:.3f}, y {plan[0].imag:.3f}"
    cause = cause or f"{place} does not lie in {change.source.name}; check --from and --grid-unit"
    return f"nothing can be moved: {cause}"


def _show(drawing: Drawing, places: Floats) -> None:
    """CAD opens it on the new place."""
    model, low, high = drawing.modelspace(), places.min(axis=0).tolist(), places.max(axis=0).tolist()
    model.reset_extents(low, high)
    drawing.header["$EXTMIN"], drawing.header["$EXTMAX"] = tuple(low), tuple(high)
    middle, size = np.add(low, high)[:2] / 2, max(np.subtract(high, low)[:2].max(), 1)
    for window in drawing.viewports.get_config("*Active"):  # which other objects may belong to
        window.update_dxf_attribs(
            {
                "center": tuple(middle),
                "height": 1.1 * size,
                "target": (0, 0, 0),
                "direction": (0, 0, 1),
                "view_twist": 0,
            }
        )


class _Report:
    def __init__(self) -> None:
        self.moved: collections.Counter[str] = collections.Counter()
        self.missing: collections.Counter[str] = collections.Counter()
        self.leftovers = Leftovers()
        self.worst_miss_m = 0.0

    def tell(self, path: StrPath) -> None:
        log.info("%s: moved %s, as read back", path, _counts(self.moved))
        self.leftovers.report(path)
        if self.missing:
            log.warning(
                "%s: not in the output, as they are empty or cannot be written: %s",
                path,
                _counts(self.missing),
            )
        if self.worst_miss_m:
            log.warning("the worst is %.0f mm off; explode or split them first", 1000 * self.worst_miss_m)
        if self.moved["DIMENSION"]:
            log.info("note: a dimension shows its old figure until CAD redraws it")


def _counts(kinds: collections.Counter[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())


def _read_back(path: StrPath, draft: _Draft) -> _Report:
    """Stop if anything that is drawn has been lost."""
    result = f"{path}: nothing was written, since the result"
    written = load_drawing(f"{result} cannot be read back", draft.data, draft.encoding)
    with naming_damage(f"{result} cannot be read back"):
        view = View(written.drawing)
        after = Inventory.of(view, Shapes(view))
    report, lost = _Report(), Leftovers()
    findings = compare(draft.before, draft.wanted, after, draft.carrier)
    for entry, cause, finding in zip(draft.before.entries, draft.stays, findings, strict=True):
        if not finding.is_there:
            if entry.own.start < entry.own.stop:
                lost.add("would lack", entry.named)
            continue
        if cause:
            report.leftovers.add(cause, entry.named)
            continue
        report.moved[entry.named.kind] += 1
        if not finding.is_same:
            report.leftovers.add("written with another text, layer or shape than they had", entry.named)
        if not entry.is_whole:
            report.leftovers.add(
                "moved, with xrefs, solids or proxies in them that cannot be checked", entry.named
            )
        if finding.miss_m > MOST_MISS_M:
            report.leftovers.add(_ASIDE, entry.named)
            report.worst_miss_m = max(report.worst_miss_m, finding.miss_m)
    for line in lost.lines():
        raise InputError(f"{result} {line}; save the drawing again in CAD")
    for viewport in draft.viewports:
        report.leftovers.add("left as they are, so these layouts still look at the old place", viewport)
    report.missing = draft.census - written.census
    return report
