"""A system as `rovergrid systems` describes it, with the way to it from a plain fix."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import FRAMES, GREECE
from ..geodesy.frame_tree import ancestry
from ..recipe import Recipe
from ..systems.catalogue import FAMILIES, catalogue_grid
from ..systems.datum import WGS84
from ..systems.info import SystemInfo
from ..systems.search import ANY_HATT, Place
from .ends import Ends

_ATHENS_SHEET = "hatt:37.75,-0.25"


@dataclass(frozen=True)
class Listing:
    """A system, with the datum operation that a plain WGS84 fix takes to it."""

    name: str  # with [:ZONE] if it takes a zone
    system: SystemInfo
    operation: str
    accuracy_m: float | None
    better_from: tuple[str, float] | None  # a frame from which it is more accurate, and that accuracy
    notes: tuple[str, ...]  # of the operation


def describe(name: str, near: Place | None = None) -> Listing:
    """Any name that `--to` takes. The datum operation is the one for `near`."""
    area = Area.around(np.array(near[:1]), np.array(near[1:]), 100) if near else None
    family = FAMILIES.get(name)
    example = (
        f"{name}:{(family.numbers or [7])[0]}" if family else _ATHENS_SHEET if name == ANY_HATT else name
    )
    recipe = Recipe(to=example, area=area)
    ends = Ends.of_fixes(recipe)
    assert ends.target.grid is not None
    system = replace(ends.target.grid.info, notes=ends.target.notes)
    grid, shown = catalogue_grid(system.name), system.name
    if family:
        shown = f"{name}:ZONE" if family.needs_zone else f"{name}[:ZONE]"
        whole = family.grid().info
        system = replace(whole, title=whole.title.replace("zone by position", "zones"), notes=system.notes)
    elif name == ANY_HATT:
        title = "Old Greek datum / Hatt sheet, by its centre"
        system, shown = replace(system, name=name, title=title, area=GREECE), name
    try:
        route = ends.route()
    except InputError as error:
        return Listing(shown, system, f"none known: {error}", None, None, ())
    better_from = None
    if grid and grid.datum.frame and route.accuracy_m:
        bases = [frame for frame in ancestry(grid.datum.frame) if FRAMES[frame].epoch]
        accuracy_m = ends.from_frame(bases[0]).route().accuracy_m if bases else None
        if accuracy_m is not None and accuracy_m < route.accuracy_m * 0.9:
            better_from = bases[0], accuracy_m
    # The first note is the one on plain WGS84, which holds for every system.
    return Listing(shown, system, route.operation, route.accuracy_m, better_from, route.notes[1:])


def grids_of(name: str, near: tuple[float, float] | None) -> dict[str, bool]:
    """The shift grids and height models that PROJ knows for a system, each with whether it is installed."""
    from ..heights.official import official_models
    from ..operations.proj import wanted_grids

    if name in FAMILIES or name == ANY_HATT:
        return {}
    target = Ends.of_fixes(Recipe(to=name, geoid="none")).target
    area = Area.around(np.array(near[:1]), np.array(near[1:]), 100) if near else target.area
    models = {model.file: model.is_installed for model in official_models(target.vertical, area)}
    return (wanted_grids(WGS84, target.datum, area) if target.datum.crs else {}) | models
