"""The two systems that a recipe names, and the route between them for a place."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import frame_called
from ..geodesy.steps import Step
from ..geodesy.units import SURVEY_UNITS, Unit
from ..operations.choice import Chooser, abroad
from ..operations.own_steps import described, inlined, own_steps
from ..recipe import DEFAULT_GEOID, Recipe
from ..systems.datum import Datum
from ..systems.lookup import definition_of, find_frame, find_grid, find_system
from ..systems.section import Section
from ..systems.system import System, Vertical
from .route import Route

# The frames that a receiver's DTM sentence can name.
DTM_FRAMES = ("WGS84", "PZ-90.11")


@dataclass(frozen=True)
class Ends:
    recipe: Recipe
    source: System
    target: System
    own: dict[str, Step]  # the user's parameters in [system]
    live: bool  # the points are fixes, which have dates

    @classmethod
    def of_fixes(cls, recipe: Recipe) -> Ends:
        """From the frame of a receiver's fixes to a grid."""
        section, source = Section(recipe.system), find_frame(recipe.source or "WGS84")
        if source.prime_meridian_deg:
            raise InputError(
                f"{source.name} does not count longitudes from Greenwich, as every receiver does"
            )
        return cls._of(recipe, section, source, find_grid(_target_text(recipe), section), live=True)

    @classmethod
    def of_list(cls, recipe: Recipe) -> Ends:
        """Between any two systems. Latitudes and longitudes go to a grid exactly as fixes do."""
        section, text = Section(recipe.system), recipe.source or "WGS84"
        source, target = find_system(text, section), find_system(_target_text(recipe), section)
        live = source.kind == "geodetic" and target.kind == "grid"
        if live and frame_called(text):
            source = find_frame(text)
        return cls._of(recipe, section, source, target, live=live)

    @classmethod
    def of_geometry(cls, recipe: Recipe) -> Ends:
        """Between any two systems, for points that have no dates and take no site fit."""
        ends = cls.of_list(recipe)
        return replace(ends, recipe=ends.recipe.replace(calibration={}), live=False)

    @classmethod
    def _of(cls, recipe: Recipe, section: Section, source: System, target: System, *, live: bool) -> Ends:
        own = own_steps(section, source.datum, target.datum, source.grid, target.grid)
        source, target = (
            replace(end, grid=end.grid and described(end.grid, own)) for end in (source, target)
        )
        if "height_unit" in section:
            target = _with_height_unit(target, _height_unit(section, target))
        elif recipe.calibration:  # `calibrate` states any other unit
            target = _with_height_unit(target, target.unit)
        section.refuse_unread(f"from {source.datum.name} to {target.name}")
        compound = next((end for end in (target, source) if end.vertical and end.vertical.crs), None)
        if compound and compound.vertical and recipe.geoid is DEFAULT_GEOID and not recipe.calibration:
            from ..heights.official import with_official_model

            recipe = with_official_model(recipe, compound.vertical, recipe.area or compound.area)
        return cls(recipe, source, target, own, live)

    def as_compiled(self) -> Ends:
        """A table's heights are in its grid's unit, unless its recipe states another."""
        if "height_unit" in self.recipe.system:
            return self
        return replace(self, target=_with_height_unit(self.target, self.target.unit))

    def from_frame(self, frame: str) -> Ends:
        """The same recipe for points in another frame."""
        recipe = self.recipe.replace(source=frame)
        return replace(Ends.of_list(recipe), live=self.live, target=self.target)

    def route(self, place: Area | None = None, start: Datum | None = None) -> Route:
        """With the operation for the recipe's area, or else for `place`, or else for the areas of use.

        `start` is the frame of a fix that DTM puts in another frame than the recipe's.
        """
        chooser = self._chooser(place)
        source = System.of_frame(start) if start else self.source
        return Route(source, self.target, chooser.operation(start), self.recipe.area, is_of_fixes=self.live)

    def situation(self, place: Area | None) -> Hashable:
        return self._chooser(place).situation()

    def _chooser(self, place: Area | None) -> Chooser:
        ends = (self.source, self.target)
        known = self.recipe.area or place
        # The smaller area of use, so that there and back choose the same operation.
        areas = sorted((end.area for end in ends if end.area), key=lambda a: (a.size_deg2, a.edges_deg))
        area = known or next(iter(areas), None)
        source, target = self.source.datum, self.target.datum
        if not (source.frame and source.frame == target.frame):
            # A grid of the catalogue is defined with our shift, so it has no other.
            source, target = (
                end.datum if end.grid and not end.datum.crs else abroad(end.datum, area) for end in ends
            )
        return Chooser(self.recipe, source, target, area, self.own, self.live)


def pin_system(recipe: Recipe) -> Recipe:
    """The same recipe with its files' text inlined and its datum operation fixed, for storing in a table."""
    ends, section = Ends.of_fixes(recipe), Section(recipe.system)
    to, _ = definition_of(_target_text(recipe), section)
    source = recipe.source and definition_of(recipe.source, Section({}))[0]
    entries = inlined(section, ends.own)
    if to != recipe.to:
        entries.pop("name", None)  # which chose the line of a file
    if ends.target.height_unit != ends.target.unit:
        entries["height_unit"] = ends.target.height_unit.name
    pinned = ends.recipe.replace(to=to, source=source)
    if pin := replace(ends, recipe=pinned).route().pin:
        entries["pinned"] = pin
    return pinned.replace(system=entries)


def _target_text(recipe: Recipe) -> str:
    if recipe.to is None:
        raise InputError("no target system; give --to SYSTEM (`rovergrid systems` lists them)")
    return recipe.to


def _height_unit(section: Section, target: System) -> Unit:
    units = SURVEY_UNITS | {target.height_unit.name: target.height_unit}
    if section.text("height_unit") not in units:
        raise section.wrong("height_unit", " or ".join(units))
    return units[section.text("height_unit")]


def _with_height_unit(system: System, unit: Unit) -> System:
    return replace(system, vertical=replace(system.vertical or Vertical(unit), unit=unit))
