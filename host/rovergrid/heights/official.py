"""The height model that PROJ's database gives for a vertical system."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

from ..geodesy.area import Area
from ..operations.downloads import consents, download
from ..operations.grid_files import find_grid_file, is_on_cdn, query
from ..recipe import Recipe
from ..systems.system import Vertical

_BUILT_IN = {"us_nga_egm96_15.tif": "egm96", "us_nga_egm08_25.tif": "egm2008"}
# The vertical systems of normal heights. PROJ's database does not tell them from the others.
_NORMAL_HEIGHTS = re.compile(
    "DHHN92|DHHN2016|SNN76|EVRF|Baltic|NGF-IGN|RH70|RH2000|N2000|NN2000|EH2000|LAS07|Latvia 2000|BGS2005|"
    "SVS2010|EOMA 1980|AVWS"
)
# Every grid from ellipsoidal heights to a vertical system on the same datum, whatever its unit
_MODELS = """
SELECT a.proj_grid_name, g.source_crs_code, e.south_lat, e.west_lon, e.north_lat, e.east_lon
FROM vertical_crs own
JOIN vertical_crs v ON (v.datum_auth_name, v.datum_code) = (own.datum_auth_name, own.datum_code)
JOIN grid_transformation g ON (g.target_crs_auth_name, g.target_crs_code) = (v.auth_name, v.code)
JOIN grid_alternatives a ON a.original_grid_name = g.grid_name
JOIN usage u ON (u.object_auth_name, u.object_code) = (g.auth_name, g.code)
  AND u.object_table_name = 'grid_transformation'
JOIN extent e ON (e.auth_name, e.code) = (u.extent_auth_name, u.extent_code)
WHERE (own.auth_name, own.code) = ('EPSG', ?) AND g.source_crs_auth_name = 'EPSG' AND NOT g.deprecated
  AND g.method_name LIKE 'Geographic3D to GravityRelatedHeight%'
ORDER BY g.accuracy IS NULL, g.accuracy, g.code DESC
"""


@dataclass(frozen=True)
class OfficialModel:
    file: str
    frame: str
    area: Area

    @property
    def is_installed(self) -> bool:
        return _BUILT_IN.get(self.file) == "egm96" or find_grid_file(self.file) is not None

    def is_named_by(self, geoid: str) -> bool:
        found = find_grid_file(self.file)
        return PureWindowsPath(geoid).name in (self.file, _BUILT_IN.get(self.file), found and found.name)


@functools.lru_cache(maxsize=32)
def _models(code: int | None) -> list[OfficialModel]:
    return [
        OfficialModel(file, f"EPSG:{frame}", Area(*edges)) for file, frame, *edges in query(_MODELS, code)
    ]


def official_models(vertical: Vertical | None, area: Area | None) -> list[OfficialModel]:
    """Those for the area's middle, or else for any of it. The most accurate come first, then the newest."""
    models = _models(vertical.crs.to_epsg()) if vertical and vertical.crs else []
    central = [model for model in models if area is None or model.area.contains(*area.centre_deg)]
    return central or [model for model in models if area and model.area.overlaps(area)]


def with_official_model(recipe: Recipe, vertical: Vertical, area: Area | None) -> Recipe:
    """With the best model if it is here or may be downloaded, or else with the best that is here."""
    models = official_models(vertical, area)
    for best in models[:1]:
        what = f"The height model of {vertical.name}"
        if not best.is_installed and is_on_cdn(best.file) and consents(best.file, what):
            download(best.file, best.file)
    for model in (model for model in models if model.is_installed):
        if model.file in _BUILT_IN:
            return recipe.replace(geoid=_BUILT_IN[model.file])
        path = find_grid_file(model.file)
        assert path is not None
        names_its_frame = path.suffix == ".tif"
        frame = recipe.geoid_frame or (None if names_its_frame else model.frame)
        kind = "quasigeoid" if _NORMAL_HEIGHTS.match(vertical.name or "") else "geoid"
        return recipe.replace(geoid=str(path), geoid_frame=frame, geoid_kind=recipe.geoid_kind or kind)
    return recipe


def vertical_note(recipe: Recipe, vertical: Vertical, area: Area | None) -> str:
    """Whether the heights are in the vertical system that a definition names."""
    models = official_models(vertical, area)
    if used := next((model for model in models if model.is_named_by(recipe.geoid)), None):
        note = f"Heights are in {vertical.name}, by {used.file}."
        if not models[0].is_installed:
            note += f" {models[0].file} is newer or more accurate; --download fetches it."
        return note
    note = f"The vertical part, {vertical.name}, is not applied: heights come from --geoid."
    if models and not models[0].is_installed:
        advice = "; --download fetches it" if is_on_cdn(models[0].file) else ""
        note += f" Its model, {models[0].file}, is not installed{advice}."
    return note
