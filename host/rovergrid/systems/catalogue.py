"""The grids of the Russian, Bulgarian and Greek standards, and UTM, by name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..errors import InputError
from ..geodesy import bulgaria, greece
from ..geodesy.area import Area, wrap_lon_deg
from ..geodesy.bulgaria import BULGARIA, SEAM_1930, SEAM_1950
from ..geodesy.bulgaria1970 import ZONES_1970
from ..geodesy.datums import FORMER_USSR, FRAMES, GREECE, spelling
from ..geodesy.ellipsoids import GRS80, HAYFORD, WGS84
from ..geodesy.projections import Projection, TransverseMercator
from ..geodesy.zones import Zones, gauss_krueger, utm
from .datum import Datum
from .grids import HEMISPHERE, ZONE, Grid, PlainGrid, ZonedGrid
from .info import SystemInfo

GOST = "GOST 32453-2017"
INSTRUCTION = "Instruction RD-02-20-12 (2012)"
RUSSIA = Area(41.18, 19.57, 81.91, -168.97)
KASTELLORIZO = Area(36.05, 29.42, 36.19, 29.69)
WORLD = Area(-80, -180, 84, 180)


@dataclass(frozen=True)
class ZoneFamily:
    """`name` follows the position; `name:ZONE` keeps to one zone."""

    name: str
    frame: str
    zones: Zones
    source: str
    area: Area
    country: str
    numbers: range | None = None  # where the definition has only these zones
    limits: Area | None = None
    seams: tuple[str, str] = (ZONE, HEMISPHERE)

    @property
    def needs_zone(self) -> bool:
        """Without one, people mean the frame's latitudes and longitudes."""
        return self.name.startswith(("wgs84", "itrf", "g1150"))

    def grid(self, suffix: str = "") -> ZonedGrid:
        numbers = self.numbers or range(1, self.zones.count + 1)
        worldwide = self.name == "utm"
        match = re.fullmatch(r"(?:zone|utm)?(\d{1,3})" + ("([ns]?)" if worldwide else "()"), suffix)
        if suffix and not (match and int(match[1]) in numbers):
            raise InputError(
                f"{self.name}:{suffix}: the zones are {numbers[0]} to {numbers[-1]}"
                + (", then n or s for the hemisphere" if worldwide else "")
            )
        zone, hemisphere = (int(match[1]), match[2]) if match else (None, "")
        kind = f"Gauss-Krüger {self.zones.width_deg}°" if self.zones.prefixed else "UTM"
        info = SystemInfo(
            name=f"{self.name}:{zone}{hemisphere}" if zone else self.name,
            title=f"{self.frame} / {kind} zone {f'{zone}{hemisphere.upper()}' if zone else 'by position'}",
            projection="transverse Mercator",
            source=self.source,
            area=self._zone_area(zone, hemisphere) if zone else self.area,
            limits=self.limits,
        )
        return ZonedGrid(
            info=info,
            datum=Datum.of_frame(self.frame),
            seams=self.seams,
            zones=self.zones,
            zone=zone,
            southern=None if worldwide and not hemisphere else hemisphere == "s",
        )

    def _zone_area(self, zone: int, hemisphere: str) -> Area:
        meridian_deg, half_deg = self.zones.projection(zone).central_meridian_deg, self.zones.width_deg / 2
        west_deg, east_deg = wrap_lon_deg(meridian_deg - half_deg), wrap_lon_deg(meridian_deg + half_deg)
        if self.numbers:
            west_deg = self.area.west_deg if zone == self.numbers[0] else west_deg
            east_deg = self.area.east_deg if zone == self.numbers[-1] else east_deg
        south_deg = 0 if hemisphere == "n" else self.area.south_deg
        return Area(south_deg, west_deg, 0 if hemisphere == "s" else self.area.north_deg, east_deg)


def _russian_families() -> Iterator[ZoneFamily]:
    names = {"sk42": "SK-42", "sk95": "SK-95", "gsk2011": "GSK-2011", "g1150": "WGS84(G1150)"}
    names |= {"pz90.11": "PZ-90.11", "pz90.02": "PZ-90.02", "pz90": "PZ-90", "wgs84": "WGS84"}
    names |= {f"itrf{year}": f"ITRF{year}" for year in (2000, 2008, 2014, 2020)}
    for name, frame in names.items():
        ellipsoid, area = FRAMES[frame].ellipsoid, FORMER_USSR if frame == "SK-42" else RUSSIA
        narrow = gauss_krueger(ellipsoid, 3)
        if frame == "GSK-2011":
            narrow = replace(narrow, false_easting_m=250_000)  # as EPSG has it
        yield ZoneFamily(name, frame, gauss_krueger(ellipsoid), GOST, area, "Russia")
        yield ZoneFamily(f"{name}-3", frame, narrow, f"{GOST}; zones as in EPSG", area, "Russia")


def _bulgarian(name: str, frame: str, zones: Zones, zone_seam: str = ZONE) -> ZoneFamily:
    numbers = range(4, 6) if zones.width_deg == 6 else range(8, 10)
    return ZoneFamily(
        name, frame, zones, INSTRUCTION, BULGARIA, "Bulgaria", numbers, BULGARIA, (zone_seam, SEAM_1950)
    )


FAMILIES = {
    family.name: family
    for family in (
        *_russian_families(),
        _bulgarian("bg1942-83", "BG1942-83", bulgaria.GAUSS_6),
        _bulgarian("bg1942", "BG1942", bulgaria.GAUSS_6),
        _bulgarian("bg1950", "BG1950", bulgaria.GAUSS_6),
        _bulgarian("bg1950-3", "BG1950", bulgaria.GAUSS_3),
        # Each zone of 1930 has its own polynomial, so the zone and the polynomial are one choice.
        _bulgarian("bg1930", "BG1930", bulgaria.GAUSS_1930, SEAM_1930),
        ZoneFamily("ed50", "ED50", utm(HAYFORD), "EPSG", GREECE, "Greece", range(34, 36)),
        ZoneFamily("utm", "WGS84", utm(WGS84), "EPSG", WORLD, "World"),
    )
}


def _plain(
    name: str, title: str, frame: str, projection: Projection, area: Area, source: str, zone: str = ""
) -> PlainGrid:
    kind = "transverse Mercator" if isinstance(projection, TransverseMercator) else "Lambert conic"
    info = SystemInfo(name=name, title=title, projection=kind, source=source, area=area)
    return PlainGrid(info=info, datum=Datum.of_frame(frame), projection=projection, zone=zone)


def _bulgarian_grids() -> Iterator[Grid]:
    title = "BGS2005 / cadastral Lambert conic CCS2005"
    yield _plain("bgs2005:ccs", title, "BGS2005", bulgaria.CCS2005, BULGARIA, INSTRUCTION)
    for zone, area in ((34, replace(BULGARIA, east_deg=24)), (35, replace(BULGARIA, west_deg=24))):
        title, projection = f"BGS2005 / UTM zone {zone}N", utm(GRS80).projection(zone)
        yield _plain(f"bgs2005:utm{zone}", title, "BGS2005", projection, area, INSTRUCTION, f"{zone}N")
    # The zones meet near 25.25° E and 42.7° to 43° N, on a map that we lack; so these boxes overlap.
    regions = {
        "K3": ("north-west", Area(42.5, 22.36, 44.23, 25.6)),
        "K5": ("south-east", Area(41.24, 24.9, 43.2, 28.68)),
        "K7": ("north-east", Area(42.5, 24.9, 44.23, 28.68)),
        "K9": ("south-west", Area(41.24, 22.36, 43.2, 25.6)),
    }
    for label, (region, area) in regions.items():
        title = f"BG1970 / zone K-{label[1]}, {region}"
        grid = _plain(f"bg1970:{label.lower()}", title, "BG1950", ZONES_1970[label], area, INSTRUCTION, label)
        yield replace(grid, info=replace(grid.info, limits=BULGARIA), seams=(ZONE, SEAM_1950))


def _greek_grids() -> Iterator[Grid]:
    hepos = "HEPOS transformation model (2008)"
    yield _plain("ggrs87", "GGRS87 (EGSA87) / Greek Grid TM87", "GGRS87", greece.TM87, GREECE, "EPSG:2100")
    yield _plain("tm07", "HTRS07 / TM07", "HTRS07", greece.TM07, GREECE, hepos)
    for name, title, frame, projection in (
        ("ggrs87", "GGRS87 / TM87", "GGRS87-Kastellorizo", greece.TM87_KASTELLORIZO),
        ("tm07", "HTRS07 / TM07", "HTRS07", greece.TM07_KASTELLORIZO),
    ):
        yield _plain(
            f"{name}:kastellorizo", f"{title} on Kastellorizo", frame, projection, KASTELLORIZO, hepos
        )
    west_deg, east_deg = round(greece.ATHENS_DEG - 1.5, 2), round(greece.ATHENS_DEG + 1.5, 2)
    for side, offset_deg, area in (
        ("west", -3, replace(GREECE, east_deg=west_deg)),
        ("central", 0, replace(GREECE, west_deg=west_deg, east_deg=east_deg)),
        ("east", 3, replace(GREECE, west_deg=east_deg)),
    ):
        title, projection = f"Old Greek datum / TM3 {side} zone", greece.tm3(offset_deg)
        yield _plain(f"tm3:{side}", title, "Old-Greek", projection, area, "Greek practice", side[0].upper())


NAMED: dict[str, tuple[str, Grid]] = {
    grid.info.name: (country, grid)
    for country, grids in (("Bulgaria", _bulgarian_grids()), ("Greece", _greek_grids()))
    for grid in grids
}
_ALIASES = {"ccs2005": "bgs2005:ccs", "egsa87": "ggrs87", "hgrs87": "ggrs87", "tm87": "ggrs87"}
_ALIASES |= {"εγσα87": "ggrs87", "ск42": "sk42", "ск95": "sk95", "гск2011": "gsk2011", "пз9011": "pz90.11"}


def hatt_centre_deg(centre: str) -> tuple[float, float]:
    lat_deg, lon_deg = (_hatt_angle_deg(part, centre) for part in _two(centre))
    if not (33 <= lat_deg <= 43 and -5.5 <= lon_deg <= 7):
        raise InputError(
            f"hatt:{centre}: that centre is not in Greece; give the latitude, then the longitude from Athens "
            "(−5.5 to 7), as in hatt:40.75,-1.25"
        )
    return lat_deg, lon_deg


def hatt_grid(centre: str) -> PlainGrid:
    lat_deg, lon_deg = hatt_centre_deg(centre)
    info = SystemInfo(
        name=f"hatt:{lat_deg:.12g},{lon_deg:.12g}",
        title=f"Old Greek datum / Hatt sheet about {lat_deg:g}° N, {lon_deg:+g}° from Athens",
        projection="azimuthal equidistant",
        source="Greek practice",
        area=greece.sheet_area(lat_deg, lon_deg),
    )
    return PlainGrid(info=info, datum=Datum.of_frame("Old-Greek"), projection=greece.hatt(lat_deg, lon_deg))


def _two(centre: str) -> list[str]:
    if centre.count(",") != 1:
        raise InputError(
            f"hatt:{centre}: give the sheet's centre as LAT,LON from Athens, as in hatt:40.75,-1.25"
        )
    return centre.replace("−", "-").split(",")


def _hatt_angle_deg(text: str, centre: str) -> float:
    match = re.fullmatch(r"\s*([+-]?)(\d{1,3}(?:\.\d+)?)(?:[d°](?:\s*(\d\d?(?:\.\d+)?)['′m]?)?)?\s*", text)
    if not match or float(match[3] or 0) >= 60:
        raise InputError(f"hatt:{centre}: {text!r} is not an angle such as 40.75 or 40d45")
    if re.search(r"\.[14]50*$", match[2]):
        whole, minutes = match[1] + match[2].partition(".")[0], match[2].partition(".")[2][:2]
        raise InputError(
            f"hatt:{centre}: tables write {whole}°{minutes}′ as {text.strip()}; if you mean that, give "
            f"{whole}d{minutes}, and otherwise {whole}d{int(minutes) * 0.6:g}"
        )
    return (-1 if match[1] == "-" else 1) * (float(match[2]) + float(match[3] or 0) / 60)


def catalogue_grid(text: str) -> Grid | None:
    """None if the name is not one of ours. Case, spaces and hyphens do not matter."""
    head, _, suffix = text.partition(":")
    head = spelling(_ALIASES.get(spelling(head), head))
    if head == "hatt":
        return hatt_grid(suffix)
    for name, (_, grid) in NAMED.items():
        if spelling(name) == head + spelling(suffix):
            return grid
    family = next((family for name, family in FAMILIES.items() if spelling(name) == head), None)
    if family is None:
        members = [name for name in NAMED if spelling(name.partition(":")[0]) == head]
        if members:
            raise InputError(f"{text}: choose one of {', '.join(members)}")
        return None
    if family.needs_zone and not suffix.strip():
        return None
    if family.name == "bg1950" and suffix.strip() in ("8", "9"):
        family = FAMILIES["bg1950-3"]
    return family.grid(suffix.strip().lower())


def catalogue_names(suffix: str) -> list[str]:
    """Every name, with `suffix` after those that take a zone."""
    families = [name + suffix for name, family in FAMILIES.items() if suffix or not family.needs_zone]
    return [*families, *NAMED, "hatt:LAT,LON"]
