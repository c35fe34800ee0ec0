"""From a recipe's `geoid` to the nodes that an area needs."""

import difflib
import logging
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..geodesy.area import Area
from ..gravity import load_gfc, tm60
from ..gravity.gfc import is_gfc
from ..recipe import Recipe
from ..systems.lookup import find_frame
from ..text.files import StrPath, reading
from .egm96 import EGM96
from .formats import open_grid
from .grid import MissesArea, ModelGrid
from .model import HeightModel
from .referencing import model_frame
from .synthesis import quasigeoid

WORLD = Area(-90, -180, 90, 180)
# The geoid keeps within 110 m of a geocentric ellipsoid, and within 450 m of an old national one.
MAX_SEPARATION_M = 500
_NAMES = ("none", "egm96", "egm2008", "tm60")
_HEIGHT_KINDS = {"geoid": "orthometric", "quasigeoid": "normal", None: "approximate"}
_NO_DATA_MARK = 999  # 999, -999, 9999, -32768 and the like mean "no data" in files that do not declare it

log = logging.getLogger("rovergrid")


def pin_height_model(recipe: Recipe) -> Recipe:
    """The recipe with a model's file as an absolute path. A name stays a name."""
    return recipe.replace(geoid=_known_name(recipe) or os.path.abspath(_path_of(recipe)))


def load_height_model(recipe: Recipe | StrPath, area: Area | None) -> HeightModel | None:
    """The recipe's model over `area` (None is the world) and a margin. None for the geoid "none"."""
    recipe = Recipe.of(recipe)
    name, area = _known_name(recipe), area or WORLD
    if recipe.geoid_frame is not None:
        find_frame(recipe.geoid_frame)
    _chosen_kind(recipe)
    if name == "none":
        return None
    if name == "egm96":
        return replace(_cut("EGM96", _as_defined(EGM96, recipe), area), height_kind="approximate")
    if name == "tm60":
        return _cut("TM-60", _as_defined(quasigeoid(tm60(), recipe.terrain_height_m), recipe), area)
    if name == "egm2008":
        return _load_egm2008(recipe, area)
    return _load_file(recipe, area)


def _known_name(recipe: Recipe) -> str | None:
    name = re.sub(r"[ _-]", "", recipe.geoid.lower())
    return name if name in _NAMES else None


def _chosen_kind(recipe: Recipe) -> str | None:
    kind = recipe.geoid_kind and re.sub(r"[ _-]", "", recipe.geoid_kind.lower())
    if kind not in _HEIGHT_KINDS:
        raise InputError(f"geoid kind {recipe.geoid_kind!r}: expected geoid or quasigeoid")
    return kind


def _as_defined(grid: ModelGrid, recipe: Recipe) -> ModelGrid:
    """A model whose kind and frame are beyond doubt, which a stray option must not relabel."""
    frame = recipe.geoid_frame and find_frame(recipe.geoid_frame).datum.label
    if _chosen_kind(recipe) not in (None, grid.kind) or frame not in (None, grid.frame):
        raise InputError(
            f"{recipe.geoid} gives a {grid.kind} in {grid.frame}; leave out --geoid-kind and --geoid-frame"
        )
    return grid


def _load_egm2008(recipe: Recipe, area: Area) -> HeightModel:
    from .egm2008 import find_egm2008  # pyproj, urllib and rich: 0.2 s that EGM96 does not need

    label = _as_defined(
        replace(EGM96, accuracy="about 0.1 to 0.5 m, apart from the national datum's offset"), recipe
    )
    path = find_egm2008()
    with reading(path) as stream:
        found = open_grid(stream, path.suffix, area)
        return _cut("EGM2008", replace(label, lattice=found.lattice, read=found.read), area)


def _path_of(recipe: Recipe) -> Path:
    """A file that is not there may be among PROJ's."""
    path = Path(os.path.expanduser(recipe.geoid))
    if os.path.exists(path) or not path.suffix:
        return path
    from ..operations.grid_files import find_grid_file

    return find_grid_file(recipe.geoid) or path


def _load_file(recipe: Recipe, area: Area) -> HeightModel:
    path = _path_of(recipe)
    if not os.path.exists(path):
        near = difflib.get_close_matches(recipe.geoid.lower(), _NAMES, n=1)
        advice = f"did you mean {near[0]}?" if near else f"give a file or one of {', '.join(_NAMES)}"
        raise InputError(f"height model {recipe.geoid}: no such file; {advice}")
    with reading(path) as stream:
        suffix = path.suffix.lower()
        if suffix != ".gfc" and not is_gfc(stream):
            grid = open_grid(stream, suffix, area)
            return _cut(path.name, _labelled(path.name, grid, recipe), area)
    model = load_gfc(path, recipe.geoid_frame)
    return _cut(model.name, _as_defined(quasigeoid(model, recipe.terrain_height_m), recipe), area)


def _labelled(name: str, grid: ModelGrid, recipe: Recipe) -> ModelGrid:
    """A user's grid, with its kind and frame from the recipe, else from the file."""
    frame, notes = model_frame(name, grid, recipe.geoid_frame)
    is_assumed = bool(notes)
    kind = _chosen_kind(recipe) or grid.kind
    if kind is None:
        notes += (
            "its kind is not stated, so heights are approximate; give --geoid-kind geoid or quasigeoid",
        )
    elif grid.kind not in (None, kind):
        log.warning("%s says that it is a %s, but is taken as a %s", name, grid.kind, kind)
    if recipe.terrain_height_m:
        log.warning("the terrain height applies to a gravity model, not to the grid %s", name)
    return replace(grid, kind=kind, frame=frame, notes=grid.notes + notes, is_frame_assumed=is_assumed)


def _cut(name: str, grid: ModelGrid, area: Area) -> HeightModel:
    window, rows, columns = grid.lattice.window(area)
    with np.errstate(invalid="ignore", over="ignore"):  # a damaged file holds any bits
        nodes_m = grid.read(rows, columns)
    nodes_m[(nodes_m >= _NO_DATA_MARK) | (nodes_m <= -_NO_DATA_MARK)] = np.nan
    if (beyond := (nodes_m > MAX_SEPARATION_M) | (nodes_m < -MAX_SEPARATION_M)).any():
        raise InputError(f"it holds the value {nodes_m[beyond][0]:g}, which is no geoid height in metres")
    known = ~np.isnan(nodes_m)
    if not (known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]).any():
        raise MissesArea(f"it has no data in the area {area}; use a model of that area")
    if area != WORLD and not grid.lattice.covers(area):
        log.warning(
            "%s covers %s, only a part of the area: outside it there is no height", name, grid.lattice
        )
    gaps = (
        ()
        if known.all()
        else (f"{known.size - known.sum():,} of its {known.size:,} nodes here have no data",)
    )
    return HeightModel(
        name=_printable(name),
        height_kind=_HEIGHT_KINDS[grid.kind],
        accuracy=_printable(grid.accuracy or "not stated"),
        frame=str(grid.frame),
        is_frame_assumed=grid.is_frame_assumed,
        notes=tuple(_printable(f"Height model: {note}.") for note in grid.notes + gaps),
        south_deg=window.south_deg,
        west_deg=window.west_deg,
        lat_step_deg=window.lat_step_deg,
        lon_step_deg=window.lon_step_deg,
        nodes_m=nodes_m,
    )


def _printable(text: str) -> str:
    """A file's own words go into tables and onto terminals."""
    return "".join(character if character.isprintable() else "?" for character in text[:200])
