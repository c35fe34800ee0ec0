"""EPSG's geodetic frames, by name and by place."""

import functools

from pyproj import CRS
from pyproj.database import CRSInfo, query_crs_info
from pyproj.enums import PJType

from ..geodesy.area import Area
from ..geodesy.datums import spelling
from .proj_definitions import area_of

_WIDEST_LOCAL_DEG = 300


def _key(name: str) -> str:
    return spelling(name.replace("+", "plus"))  # CH1903+ is not CH1903


@functools.cache
def _frames(kind: PJType = PJType.GEOGRAPHIC_2D_CRS) -> list[CRSInfo]:
    return query_crs_info("EPSG", kind)


def frame_names() -> list[str]:
    return [frame.name for frame in _frames()]


@functools.lru_cache(maxsize=64)
def frame_code(name: str) -> str | None:
    """The code of the frame with that name, such as NAD83(2011), or with a datum of that name."""
    key = _key(name)
    found = [frame.code for frame in _frames() if _key(frame.name) == key]
    if not found and len(name.split()) > 1:
        found = [code for code, datum in _datum_names().items() if _key(datum) == key]
    return f"EPSG:{found[0]}" if found else None


@functools.cache
def _datum_names() -> dict[str, str]:
    systems = {frame.code: CRS.from_epsg(frame.code) for frame in _frames()}
    return {code: crs.datum.name for code, crs in systems.items() if crs.datum}


def frames_at(lat_deg: float, lon_deg: float, *, for_gnss: bool) -> list[CRSInfo]:
    """The national and regional frames of a place, the most local first, then the newest.

    Those that were made `for_gnss` have ellipsoidal heights.
    """
    found: list[tuple[Area, CRSInfo]] = []
    for frame in _frames(PJType.GEOGRAPHIC_3D_CRS if for_gnss else PJType.GEOGRAPHIC_2D_CRS):
        area = area_of(frame.area_of_use)
        if area and area.width_deg < _WIDEST_LOCAL_DEG and area.contains(lat_deg, lon_deg):
            found.append((area, frame))
    return [frame for _, frame in sorted(found, key=lambda pair: (pair[0].size_deg2, -int(pair[1].code)))]
