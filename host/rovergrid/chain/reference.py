"""The chain for a receiver's fixes, which every table is measured against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Texts, as_floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import frame_called
from ..heights import HeightModel
from ..recipe import Recipe
from ..systems.datum import Datum
from ..text.files import StrPath
from .chain import Chain
from .ends import DTM_FRAMES, Ends
from .heights import ModelWindow
from .placing import Placing
from .points import Columns, Positions, Results
from .route import Route

_DTM_CODES = {"WGS": "W84", "ITRF": "W84", "PZ-90": "P90", "SK-42": "S42", "SK-95": "S95"}


@dataclass(frozen=True)
class GridPoints(Columns):
    """Arrays of one length. Lengths are in the system's units, and NaN where `status` says why."""

    northing: Floats
    easting: Floats
    height: Floats
    zone: Texts
    status: Texts


class Chains:
    """One chain for each frame that a recipe's points may come in."""

    def __init__(self, placing: Placing, height_area: Area | None = None) -> None:
        self.recipe = recipe = placing.ends.recipe
        self._placing = placing
        self._window = ModelWindow(recipe, recipe.area or height_area, placing.widest_area)
        self._chains = {placing.ends.source.datum.label: Chain(placing, self._window)}

    def __len__(self) -> int:
        return len(self._chains)

    def chain(self, frame: str | None = None, *, is_zone: bool = False) -> Chain:
        """For points in `frame`; by default the recipe's.

        With `is_zone`, it names a zone of the recipe's grid.
        """
        ends, ours = self._placing.ends, frame_called(frame) if frame and ":" not in frame else None
        name = ours.name if ours else frame or ends.source.datum.label
        if name not in self._chains:
            if ours and ends.live and (self.recipe.source or name in DTM_FRAMES):
                placing = self._placing.for_frame(Datum.of_frame(name))
            elif ends.target.grid and is_zone:
                placing = Placing(Ends.of_fixes(self.recipe.replace(to=name)))
            else:
                placing = Placing(ends.from_frame(name))
            if placing.ends.source.kind != ends.source.kind:
                raise InputError(f"frame {frame!r} has no latitude and longitude")
            self._chains[name] = Chain(placing, self._window)
        return self._chains[name]


class Reference(Chains):
    """A recipe, ready to convert fixes.

    Internal: `height_area` narrows the height model, and `is_compiled` marks the recipe of a table.
    """

    def __init__(
        self, recipe: Recipe | StrPath, *, height_area: Area | None = None, is_compiled: bool = False
    ) -> None:
        recipe = Recipe.of(recipe)
        ends = Ends.of_fixes(recipe)
        super().__init__(
            Placing(ends.as_compiled() if is_compiled else ends, is_compiled=is_compiled), height_area
        )
        self.target = self.chain().target
        assert self.target.grid is not None
        self.grid, self.system = self.target.grid, self.target.grid.info
        self.height_unit_m = self.target.height_unit.length_m
        self.frames = (ends.source.datum.label,) if recipe.source else DTM_FRAMES
        self.calibration = self.chain().calibration

    def route(self, frame: str | None = None) -> Route:
        return self.chain(frame).route

    @property
    def height_model(self) -> HeightModel | None:
        return self.chain().height_model

    @property
    def height_kind(self) -> str:
        return self.chain().height_kind

    @property
    def dtm_code(self) -> str:
        """The DTM code that agrees with the recipe's frame; empty if none does."""
        return next((code for start, code in _DTM_CODES.items() if self.frames[0].startswith(start)), "")

    def convert(
        self,
        lat_deg: ArrayLike,
        lon_deg: ArrayLike,
        ellipsoidal_height_m: ArrayLike,
        *,
        frame: str | None = None,
        year: ArrayLike | None = None,
    ) -> GridPoints:
        """Fixes of the antenna, in `frame` (by default the recipe's). A NaN height gives no height."""
        lat, lon, h, years = as_floats(
            lat_deg, lon_deg, ellipsoidal_height_m, np.nan if year is None else year
        )
        if lat.ndim != 1:
            raise InputError(f"expected numbers or one-dimensional arrays, not shape {lat.shape}")
        chain, antenna_m = self.chain(frame), np.full(len(lat), self.recipe.antenna_height_m)
        chain.placing.allow_move()
        return self.grid_points(chain.convert(Positions.of(lat, lon, h, antenna_m=antenna_m, year=years)))

    def grid_points(self, results: Results) -> GridPoints:
        height = results.height_m / self.height_unit_m
        return GridPoints(results.first, results.second, height, results.zone, results.status)

    def from_grid(self, northing: Floats, easting: Floats, height_m: Floats, year: Floats) -> Results:
        """The marks that `convert` takes to these coordinates."""
        given = Positions.of(northing, easting, height_m=height_m, year=year)
        return self.chain().backwards().convert(given)
