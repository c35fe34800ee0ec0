"""The design in a file of any kind."""

from typing import Unpack

from ..chain.reference import Reference
from ..errors import InputError
from ..recipe import Recipe
from ..text.extras import import_gis
from ..text.files import StrPath, is_drawing
from .design import DesignPoints
from .listed_design import ListedDesign
from .options import Reading
from .reader import open_point_list


def read_design_points(
    path: StrPath,
    columns: str | None = None,
    *,
    recipe: Recipe | StrPath | None = None,
    **reading: Unpack[Reading],
) -> DesignPoints:
    """The points of a list, in its order. One without a name is called by its line, as in "line 7".

    Points with the same text in a column `line` are joined in their order. A DXF gives its points and lines.
    With a `recipe`, the design is held to its grid, or taken into that from latitudes and longitudes.
    """
    recipe = None if recipe is None else Recipe.of(recipe)
    design = open_design(path, columns, **reading)
    if recipe:
        design.check_system(Reference(recipe))
    elif not design.is_placed:
        raise InputError(f"{path}: it has no column for northing or easting; give the recipe of a grid")
    return design


def open_design(path: StrPath, columns: str | None = None, **reading: Unpack[Reading]) -> DesignPoints:
    """It is not to be used before `check_system`, unless it `is_placed`."""
    if is_drawing(path):
        import_gis("ezdxf", f"{path}: a drawing")
        from .drawn_design import DrawnDesign

        return DrawnDesign(path, reading)
    with open_point_list(path, columns, **reading) as source:
        return ListedDesign(source)
