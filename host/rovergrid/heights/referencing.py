"""The frame of a height model, from what its file says. On the wrong ellipsoid, heights are metres out."""

import logging
import os
import re

from ..errors import InputError
from ..geodesy.datums import FRAMES, spelling
from ..geodesy.ellipsoids import ELLIPSOIDS, GRS80, KRASOVSKY, WGS84, Ellipsoid
from ..systems.datum import Datum
from ..systems.lookup import find_frame
from .grid import ModelGrid

_SAME_M = 0.001  # WGS-84 and GRS80 differ by 0.1 mm
_ELLIPSOID_WORDS = {spelling(name): ellipsoid for name, ellipsoid in ELLIPSOIDS.items()}
_ELLIPSOID_WORDS |= {"kras": KRASOVSKY, "крас": KRASOVSKY, "grs1980": GRS80, "wgs1984": WGS84}

log = logging.getLogger("rovergrid")


def model_frame(name: str, grid: ModelGrid, chosen: str | None) -> tuple[str, tuple[str, ...]]:
    """The frame as `find_frame` takes it, and a note where it is assumed. The user's `chosen` one wins."""
    stated, frame, ellipsoid = _stated(grid)
    if chosen is not None:
        datum = find_frame(chosen).datum
        if (frame and not frame.is_same(datum)) or (ellipsoid and not _same(ellipsoid, datum.ellipsoid)):
            log.warning("%s says that it is in %s, but is taken as %s", name, stated, datum.name)
        return _name_of(datum) or chosen, ()
    if frame and (ellipsoid is None or _same(ellipsoid, frame.ellipsoid)):
        return _name_of(frame) or str(grid.frame), ()
    if not stated:
        return "WGS84", ("its frame is not stated and is taken as WGS84; --geoid-frame names another",)
    if not frame and (_same(ellipsoid, WGS84) if ellipsoid else not grid.ellipsoid):
        if grid.frame:
            log.warning(
                "%s is in %s, to which no shift is known: the fixes must be in that frame", name, stated
            )
        return "WGS84", (f"it is in {stated}, which is taken as WGS84 with no shift",)
    fitting = _frames_on(ellipsoid, grid) if ellipsoid else []
    choice = f", such as {' or '.join(fitting[:3])}" if fitting else ""
    raise InputError(f"it is in {stated}, which does not settle its frame; give --geoid-frame{choice}")


def _frames_on(ellipsoid: Ellipsoid, grid: ModelGrid) -> list[str]:
    """The frames that are in use where the model lies, ours first."""
    from ..systems.register import frames_at

    lattice = grid.lattice
    centre_deg = (lattice.south_deg + lattice.north_deg) / 2, (lattice.west_deg + lattice.east_deg) / 2
    datums = [find_frame(f"EPSG:{frame.code}") for frame in frames_at(*centre_deg, for_gnss=False)]
    local = [system.datum for system in datums if not system.prime_meridian_deg]
    worldwide = [Datum.of_frame(name) for name in FRAMES if name.startswith("PZ-90")]
    fitting = [datum for datum in local + worldwide if _same(ellipsoid, datum.ellipsoid)]
    return list(dict.fromkeys(datum.label for datum in sorted(fitting, key=_place_among_ours)))


def _place_among_ours(datum: Datum) -> int:
    return [*FRAMES, None].index(datum.frame)


def _known(text: str | None) -> Datum | None:
    """A file's words may be a name or a code, never a path or a definition."""
    if not (text and re.fullmatch(r"EPSG:\d+|[^:=/\\{\[]{1,80}", text)) or os.path.exists(text):
        return None
    try:
        system = find_frame(text)
    except InputError:
        return None
    if system.prime_meridian_deg:
        raise InputError(f"its longitudes are not from Greenwich ({text})")
    return system.datum


def _name_of(datum: Datum) -> str | None:
    """Its name, if that finds it again."""
    if datum.frame and not datum.is_bound:
        return datum.frame
    again = _known(datum.name)
    return datum.name if again and not again.frame and not datum.is_bound and again.is_same(datum) else None


def _same(first: Ellipsoid, second: Ellipsoid) -> bool:
    return abs(first.a_m - second.a_m) < _SAME_M and abs(first.b_m - second.b_m) < _SAME_M


def _stated(grid: ModelGrid) -> tuple[str, Datum | None, Ellipsoid | None]:
    """The file's words, and the frame and the ellipsoid that we know by them."""
    frame_text, ellipsoid_text = _epsg_name(grid.frame, grid.ellipsoid)
    words = spelling(ellipsoid_text or "")
    ellipsoid = next((found for word, found in _ELLIPSOID_WORDS.items() if words.startswith(word)), None)
    frame = _known(grid.frame) or _known(frame_text)
    if ellipsoid_text and not ellipsoid:  # ISG 1 has one field for both
        frame = frame or _known(ellipsoid_text)
    parts = (frame_text, ellipsoid_text and f"the ellipsoid {ellipsoid_text}")
    return " on ".join(part[:80] for part in parts if part), frame, ellipsoid


def _epsg_name(frame: str | None, ellipsoid: str | None) -> tuple[str | None, str | None]:
    """The same, with EPSG codes spelt out."""
    if not any(text and text.startswith("EPSG:") for text in (frame, ellipsoid)):
        return frame, ellipsoid
    import pyproj  # 0.1 s that most files do not need

    try:
        if frame and frame.startswith("EPSG:"):
            crs = pyproj.CRS.from_authority("EPSG", frame[5:]).geodetic_crs
            if crs is None or crs.ellipsoid is None or crs.prime_meridian is None:
                return None, ellipsoid  # the code of its heights, not of its coordinates
            if crs.prime_meridian.longitude:
                raise InputError(f"its longitudes are not from Greenwich ({frame})")
            return crs.name, ellipsoid or crs.ellipsoid.name
        return frame, pyproj.crs.Ellipsoid.from_authority("EPSG", str(ellipsoid)[5:]).name
    except (pyproj.exceptions.CRSError, ValueError):
        return None, f"of the unknown {frame or ellipsoid}"
