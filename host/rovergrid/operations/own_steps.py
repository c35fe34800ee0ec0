"""The user's parameters in [system] that take the place of the catalogue's links."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..geodesy import bulgaria
from ..geodesy.bulgaria import Polynomial, ZonePolynomials
from ..geodesy.ellipsoids import BESSEL, GRS80
from ..geodesy.frame_tree import ancestry, frame_path
from ..geodesy.greece import TM87, HattLink, HattSheet, HeposLink, sheet_area
from ..geodesy.parameters import HTRS07_TO_KASTELLORIZO
from ..geodesy.steps import Step, backwards
from ..systems.catalogue import hatt_centre_deg
from ..systems.datum import Datum
from ..systems.greek_files import load_hatt_sheet, load_hepos_grid
from ..systems.grids import Grid
from ..systems.section import SHIFT_KEYS, Section

_CUBIC = tuple(f"{i}{j}" for i in range(4) for j in range(4 - i))
_HEPOS_KEYS = ("hepos_north", "hepos_east")


def own_steps(section: Section, source: Datum, target: Datum, *grids: Grid | None) -> dict[str, Step]:
    """By the frame that each step leads to. Only the keys of links between the two datums are read."""
    above_source, above_target = (
        set(ancestry(end.frame)) if end.frame else set() for end in (source, target)
    )
    crossed = above_source ^ above_target
    own = _bulgarian(section, crossed)
    if "GGRS87" in crossed and any(key in section for key in _HEPOS_KEYS):
        own["GGRS87"] = _hepos(section)
    if "Old-Greek" in crossed and ("hatt_table" in section or "hatt" in section):
        names = [grid.info.name for grid in grids if grid and grid.info.name.startswith("hatt:")]
        sheet = _hatt_sheet(section, hatt_centre_deg(names[0].removeprefix("hatt:")) if names else None)
        own["Old-Greek"] = HattLink(
            name=f"GGRS87 to Hatt (OKXE polynomials, sheet {sheet.name})",
            accuracy_m=0.15,
            notes=(
                "The Hatt polynomials fit the military adjustment; older surveys need a site calibration.",
            ),
            limits=sheet_area(*sheet.centre_deg).grown(0.25),
            source=GRS80,
            target=BESSEL,
            sheet=sheet,
        )
        if sheet.projection != TM87:  # Kastellorizo's GGRS87 has its own shift
            own["GGRS87"] = HTRS07_TO_KASTELLORIZO
    return own


def described(grid: Grid, own: dict[str, Step]) -> Grid:
    """The grid with the caveats and limits of the links that its datum rests on."""
    if grid.datum.crs or grid.datum.frame in (None, "BG1942"):
        return grid
    steps = frame_path("WGS84", grid.datum.frame or "", own=own)
    notes = (*grid.info.notes, *(note for step in steps for note in step.notes))
    limits = next((step.limits for step in steps if step.limits), grid.info.limits)
    return replace(grid, info=replace(grid.info, notes=notes, limits=limits))


def inlined(section: Section, own: Mapping[str, Step]) -> dict[str, Any]:
    """The section's entries with the Hatt row in place of its table. HEPOS grids are too large for that."""
    entries = {key: value for key, value in section.entries.items() if key != "pinned"}
    entries |= {key: os.path.abspath(entries[key]) for key in _HEPOS_KEYS if key in entries}
    if isinstance(link := own.get("Old-Greek"), HattLink):
        entries = {key: value for key, value in entries.items() if not key.startswith("hatt_")}
        sheet = link.sheet
        entries["hatt"] = {
            "sheet": sheet.name,
            "centre": [*sheet.centre_deg],
            "a": [*sheet.a],
            "b": [*sheet.b],
        }
    return entries


def _hatt_sheet(section: Section, centre_deg: tuple[float, float] | None) -> HattSheet:
    if "hatt_table" in section:
        sheet = load_hatt_sheet(section.text("hatt_table"), section.text("hatt_sheet", ""), centre_deg)
    else:
        part = section.part("hatt", ("sheet", "centre", "a", "b"))
        lat_deg, lon_deg = part.numbers("centre", 2, 45)
        sheet = HattSheet(
            part.text("sheet", "unnamed"), (lat_deg, lon_deg), part.numbers("a", 6), part.numbers("b", 6)
        )
        if sheet.fault:
            raise InputError(f"[system.hatt] is refused: {sheet.fault}")
    if centre_deg and not sheet.is_centred_on(centre_deg):
        raise InputError(
            f"sheet {sheet.name} belongs to hatt:{sheet.centre_deg[0]:.10g},{sheet.centre_deg[1]:.10g}, "
            f"not to hatt:{centre_deg[0]:.10g},{centre_deg[1]:.10g}"
        )
    return sheet


def _hepos(section: Section) -> HeposLink:
    paths = [section.text(key) for key in _HEPOS_KEYS]
    for key, path, wrong in zip(_HEPOS_KEYS, paths, ("de_", "dn_"), strict=True):
        if os.path.basename(path).lower().startswith(wrong):
            raise section.wrong(key, "the other grid: dN is hepos_north and dE is hepos_east")
    north, east = map(load_hepos_grid, paths)
    if os.path.samefile(*paths):
        raise InputError("[system]: hepos_north and hepos_east are the same file")
    name = "HTRS07 to GGRS87 (HEPOS, with its grids)"
    return HeposLink(name=name, accuracy_m=0.08, source=GRS80, target=GRS80, north=north, east=east)


def _bulgarian(section: Section, crossed: set[str]) -> dict[str, Step]:
    own: dict[str, Step] = {}
    if {"BG1942-83", "BG1950"} <= crossed and ("bg1942_83" in section) != ("bg1950" in section):
        raise InputError(
            "give [system.bg1942_83] and [system.bg1950] together: a polynomial to 1950 holds only with the "
            "shift that it was fitted with"
        )
    if "BG1942-83" in crossed and "bg1942_83" in section:
        own["BG1942-83"] = replace(
            bulgaria.BGS2005_TO_1942_83,
            name="BGS2005 to 1942/83 (the user's parameters)",
            accuracy_m=None,
            notes=(),
            helmert=section.part("bg1942_83", (*SHIFT_KEYS, "pivot_m")).helmert(),
        )
    if "BG1950" in crossed and ("bg1950" in section or "bg1950_zone" in section):
        step = _polynomials(section, "bg1950", bulgaria.BG1950_TO_1942_83)
        if "bg1950_zone" in section:
            zone = section.number("bg1950_zone", 4, 5)
            if zone not in step.polynomials:
                raise section.wrong("bg1950_zone", " or ".join(map(str, step.polynomials)))
            note = f"The polynomial of zone {zone:g} is used throughout; far outside it, it is up to 7 m off."
            step = replace(
                step, polynomials={int(zone): step.polynomials[int(zone)]}, notes=(*step.notes, note)
            )
        own["BG1950"] = backwards([step])[0]
    if "BG1930" in crossed and "bg1930" in section:
        step = _polynomials(section, "bg1930", bulgaria.BG1950_TO_1930)
        own["BG1930"] = replace(step, polynomials={zone: p.negated() for zone, p in step.polynomials.items()})
    return own


def _polynomials(section: Section, key: str, default: ZonePolynomials) -> ZonePolynomials:
    if key not in section:
        return default
    zones = section.part(key, tuple(f"zone{zone}" for zone in default.polynomials))
    polynomials = {}
    for name in zones.entries:
        part = zones.part(name, ("origin_m", *(letter + ij for letter in "ab" for ij in _CUBIC)))
        northing_m, easting_m = part.numbers("origin_m", 2, 1e7)
        if easting_m // 1e6 != int(name[-1]) or not 4e6 < northing_m < 5.5e6:
            raise part.wrong("origin_m", "a northing in Bulgaria, then an easting with its zone prefix")
        a, b = ({ij: part.number(letter + ij, -1000, 1000, 0) for ij in _CUBIC} for letter in "ab")
        polynomials[int(name[-1])] = Polynomial((northing_m, easting_m), a, b)
    if not polynomials:
        raise section.wrong(key, "the coefficients of at least one zone")
    name = re.sub(r"\(.*", "(the user's polynomial)", default.name)
    return replace(default, name=name, accuracy_m=None, notes=(), polynomials=polynomials)
