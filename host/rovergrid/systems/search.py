"""Finding systems by name, country, code or place."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ..geodesy.datums import FRAMES, GREECE
from ..geodesy.greece import ATHENS_DEG
from .catalogue import FAMILIES, NAMED, ZoneFamily

Place = tuple[float, float]

ANY_HATT = "hatt:LAT,LON"
_IN_USE = ("SK-42", "SK-95", "GSK-2011", "PZ-90.11")
_COUNTRY_WORDS = {"Russia": "Russian Россия", "Bulgaria": "Bulgarian България", "Greece": "Greek Ελλάδα"}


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

    from .proj_definitions import area_of

    rows = []
    for crs in query_crs_info("EPSG", PJType.PROJECTED_CRS):
        area = area_of(crs.area_of_use)
        is_family = "Zoned Grid System" in (crs.projection_method_name or "")
        if area and crs.area_of_use and not is_family and (not near or area.contains(*near)):
            rank = area.size_deg2 if near else int(crs.code)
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


def base_frames(near: Place) -> list[str]:
    """The frames that an RTK base at a place is likely to be in, as --from takes them."""
    from .register import frames_at

    names = [frame.name for frame in frames_at(*near, for_gnss=True)]
    names = [name for name in names if not re.fullmatch(r"ETRF(\d\d|2005)", name)]  # no network uses these
    if GREECE.contains(*near):
        names.insert(0, "HTRS07")
    return list(dict.fromkeys(names))
