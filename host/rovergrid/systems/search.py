"""Finding systems by name, country, code or place."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import FRAMES
from ..geodesy.greece import ATHENS_DEG
from ..geodesy.paths import ancestry
from ..recipe import Recipe
from .base import SystemInfo
from .catalogue import FAMILIES, GREECE, NAMED, ZoneFamily, catalogue_grid
from .routes import build_route, find_system

Place = tuple[float, float]

ANY_HATT = "hatt:LAT,LON"
_ATHENS_SHEET = "hatt:37.75,-0.25"
_IN_USE = ("SK-42", "SK-95", "GSK-2011", "PZ-90.11")
_COUNTRY_WORDS = {"Russia": "Russian Россия", "Bulgaria": "Bulgarian България", "Greece": "Greek Ελλάδα"}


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
    system = find_system(recipe)
    grid, shown = catalogue_grid(system.name), system.name
    if family:
        shown = f"{name}:ZONE" if family.needs_zone else f"{name}[:ZONE]"
        whole = family.grid().info
        system = replace(whole, title=whole.title.replace("zone by position", "zones"), notes=system.notes)
    elif name == ANY_HATT:
        title = "Old Greek datum / Hatt sheet, by its centre"
        system, shown = replace(system, name=name, title=title, area=GREECE), name
    try:
        route = build_route(recipe, "WGS84")
    except InputError as error:
        return Listing(shown, system, f"none known: {error}", None, None, ())
    better_from = None
    if grid and grid.datum.frame and route.accuracy_m:
        bases = [frame for frame in ancestry(grid.datum.frame) if FRAMES[frame].epoch]
        accuracy_m = build_route(recipe.replace(source=bases[0]), bases[0]).accuracy_m if bases else None
        if accuracy_m is not None and accuracy_m < route.accuracy_m * 0.9:
            better_from = bases[0], accuracy_m
    # The first note is the one on plain WGS84, which holds for every system.
    return Listing(shown, system, route.operation, route.accuracy_m, better_from, route.notes[1:])


def _words(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", text.casefold())


def _matches(query: str, text: str) -> bool:
    """Each word of the query starts a word of the text. Numbers match whole, so zone 7 is not zone 17."""
    words = _words(text)
    return all(
        wanted in words if wanted.isdigit() else any(word.startswith(wanted) for word in words)
        for wanted in _words(query)
    )


def _text(name: str, country: str, frame: str, *more: str) -> str:
    datum = FRAMES[frame]
    return " ".join((name, country, _COUNTRY_WORDS.get(country, ""), datum.title, *datum.aliases, *more))


def _family_member(family: ZoneFamily, near: Place, registered: list[str]) -> str | None:
    """Russia's box takes in half of Europe and Asia, so its grids are offered where EPSG has its zones."""
    if family.country == "Russia":
        datum = "Pulkovo 1942 /" if family.frame == "SK-42" else "GSK-2011 /"
        if not any(title.startswith(datum) for title in registered):
            return None
    if not family.area.contains(*near):
        return None
    hemisphere = ("s" if near[0] < 0 else "n") if family.name == "utm" else ""
    return f"{family.name}:{family.zones.zone_at(np.array(near[1]))}{hemisphere}"


def _catalogue(near: Place | None, registered: list[str], everything: bool) -> Iterator[tuple[str, str, str]]:
    """Country, name and searchable text."""
    for family in FAMILIES.values():
        rare = family.country == "Russia" and family.frame not in _IN_USE
        if rare and not everything and (near or family.zones.width_deg == 3):
            continue
        name = _family_member(family, near, registered) if near else family.name
        if name:
            text = _text(name, family.country, family.frame, family.grid().info.title, family.source)
            yield family.country, name, text
    for name, (country, grid) in NAMED.items():
        if not near or (grid.info.area and grid.info.area.contains(*near)):
            yield country, name, _text(name, country, grid.datum.name, grid.info.title, grid.info.source)
    if not near or GREECE.contains(*near):
        centre = (
            [0.5 * math.floor(deg / 0.5) + 0.25 for deg in (near[0], near[1] - ATHENS_DEG)] if near else []
        )
        name = f"hatt:{centre[0]:g},{centre[1]:g}" if centre else ANY_HATT
        yield "Greece", name, _text(name, "Greece", "Old-Greek")


def _registered(near: Place | None) -> list[tuple[str, str, str]]:
    """EPSG's current grids as name, title and region; the smallest areas first if there is a place."""
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    from .proj_grids import area_of

    rows = []
    for crs in query_crs_info("EPSG", PJType.PROJECTED_CRS):
        area = area_of(crs.area_of_use)
        is_family = "Zoned Grid System" in (crs.projection_method_name or "")
        if area and crs.area_of_use and not is_family and (not near or area.contains(*near)):
            rank = area.width_deg * (area.north_deg - area.south_deg) if near else int(crs.code)
            rows.append((rank, f"EPSG:{crs.code}", crs.name, crs.area_of_use.name or ""))
    return [row[1:] for row in sorted(rows)]


def search(query: str = "", near: Place | None = None, *, everything: bool = False) -> list[str]:
    """Names for `--to`: ours first, then EPSG's if there is a query or a place."""
    registered = _registered(near) if query or near else []
    ours = _catalogue(near, [title for _, title, _ in registered], everything or bool(query))
    countries = ("Russia", "Bulgaria", "Greece", "World")
    in_order = sorted(ours, key=lambda entry: countries.index(entry[0]))
    names = [name for _, name, text in in_order if _matches(query, text)]
    by_title = [name for name, title, _ in registered if _matches(query, f"{name} {title}")]
    by_region = [name for name, *text in registered if _matches(query, " ".join(text))]
    return list(dict.fromkeys(names + by_title + by_region))
