"""What a definition that PROJ reads says: its datum, its stated shift, its units and its vertical part."""

import functools
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyproj
from pyproj import CRS
from pyproj.crs import BoundCRS, GeographicCRS, is_proj, is_wkt
from pyproj.exceptions import ProjError

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.area import Area
from ..geodesy.datums import FRAMES, spelling
from ..geodesy.ellipsoids import Ellipsoid, wrap_deg
from ..geodesy.frame_tree import frame_path
from ..geodesy.helmert import Helmert
from ..geodesy.projections import Pair
from ..geodesy.steps import Circumstances, Geodetic, geocentric, run
from ..geodesy.units import SURVEY_UNITS, Unit
from ..text.labels import brief
from .datum import Datum
from .system import Vertical

pyproj.network.set_network_enabled(False)  # a result must not depend on a download

_UNIT_WORDS = {"metre": "m", "meter": "m", "foot": "ft", "link": "lk", "chain": "ch", "yard": "yd"}
_UNIT_WORDS |= {"kilometre": "km", "survey": "", "british": "br", "legal": "", "coast": "", "s": ""}
_SAME_UNIT = 2e-8  # files round the US survey foot to eight digits
_MAX_HIDDEN_SCALE = 0.01
# A stated shift this near to our own link for the same datum is that link, rounded.
_SAME_SHIFT_M = 0.02


def is_definition(text: str) -> bool:
    """PROJ would also match any other text against names, loosely, and give a system that nobody meant."""
    authority, colon, _ = text.partition(":")
    is_code = bool(colon) and authority.strip().upper() in {*pyproj.get_authorities(), "URN", "HTTP", "HTTPS"}
    return is_code or text.startswith("{") or is_wkt(text) or (is_proj(text) and "=" in text.split()[0])


def proj_reason(error: Exception) -> str:
    """PROJ's own words, without pyproj's copy of the input."""
    return brief(str(error).rpartition("Internal Proj Error: ")[2].rstrip(")").removeprefix("proj_create: "))


def area_of(used: Any) -> Area | None:
    """From one of pyproj's areas of use."""
    return Area(used.south, used.west, used.north, used.east) if used and used.south < used.north else None


def unbound(crs: CRS) -> CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def bound_like(model: CRS, crs: CRS) -> CRS:
    """`crs`, with the shift that `model` states, if any."""
    return BoundCRS(crs, model.target_crs, model.coordinate_operation) if model.is_bound else crs


@dataclass(frozen=True)
class Angles:
    """How a geographic system counts: some use grads, or longitudes from Paris or Ferro."""

    unit_deg: float = 1.0
    prime_meridian_deg: float = 0.0

    @classmethod
    def of(cls, crs: CRS) -> "Angles":
        crs = unbound(crs)
        meridian = crs.prime_meridian
        return cls(
            round(math.degrees(crs.axis_info[0].unit_conversion_factor), 12),
            math.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0,
        )

    def from_greenwich(self, lon_deg: Floats, lat_deg: Floats) -> Pair:
        return wrap_deg(lon_deg - self.prime_meridian_deg) / self.unit_deg, lat_deg / self.unit_deg

    def to_greenwich(self, lon: Floats, lat: Floats) -> Pair:
        return wrap_deg(lon * self.unit_deg + self.prime_meridian_deg), lat * self.unit_deg


@dataclass(frozen=True)
class Definition:
    horizontal: CRS  # two-dimensional, or geocentric
    vertical: Vertical | None
    warnings: tuple[str, ...]


@functools.lru_cache(maxsize=32)
def read_definition(text: str, label: str) -> Definition:
    try:
        crs = _parsed(text)
    except ProjError as error:
        raise InputError(
            f"{label}: not a system that PROJ knows ({proj_reason(error)}); search with `rovergrid systems`"
        ) from None
    ignored = tuple(f"{label}: PROJ ignores {part} in this definition" for part in _ignored_parts(text, crs))
    plain = unbound(crs)
    if plain.is_geocentric:
        return Definition(crs, None, ignored)
    if parts := plain.sub_crs_list:
        return Definition(bound_like(crs, parts[0]), _vertical(unbound(parts[1]), label), ignored)
    # The third axis of a geographic system is the ellipsoidal height, which is always read in metres.
    has_unit = len(plain.axis_info) == 3 and not plain.is_geographic
    return Definition(crs.to_2d(), _vertical(plain, label) if has_unit else None, ignored)


def _parsed(text: str) -> CRS:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # "+init=epsg:n" is what many users hold
        return CRS.from_user_input(text)


def _vertical(crs: CRS, label: str) -> Vertical:
    axis = crs.axis_info[-1]
    if axis.direction != "up":
        raise InputError(f"{label}: its vertical part, {crs.name}, counts no heights; give the rest alone")
    unit = unit_of(axis.unit_name, axis.unit_conversion_factor)[0]
    if not crs.is_vertical:
        return Vertical(unit)
    datum = crs.datum.name if crs.datum and not crs.datum.name.lower().startswith("unknown") else None
    return Vertical(unit, crs.name if crs.name != "unknown" else "a height model", datum, crs)


def _ignored_parts(text: str, crs: CRS) -> Iterator[str]:
    """The parts of a PROJ string that are misspelt or overruled: another value changes nothing."""
    parts = text.split() if not (is_wkt(text) or text.startswith("{")) and "=" in text else []
    for place, part in enumerate(parts):
        key, _, value = part.lstrip("+").partition("=")
        if key == "ellps" and crs.ellipsoid and value in pyproj.get_ellps_map():
            if abs(pyproj.get_ellps_map()[value]["a"] - crs.ellipsoid.semi_major_metre) > 0.01:
                yield part
        elif number := re.match(r"-?\d+\.?\d*", value):
            other = f"+{key}={float(number[0]) * 0.999 + 0.01}{value[number.end() :]}"
            is_neutral = set(value.split(",")) <= {"0", "0.0", "1", "1.0"}
            if not is_neutral and _changes_nothing(crs, [*parts[:place], other, *parts[place + 1 :]]):
                yield part


def _changes_nothing(crs: CRS, parts: list[str]) -> bool:
    try:
        other = _parsed(" ".join(parts))
    except ProjError:
        return False
    # PROJ keeps a string that has an unknown part whole, as a remark.
    first, second = (re.sub(r',REMARK\[".*?"\]', "", each.to_wkt()) for each in (crs, other))
    return first == second


def unit_of(name: str, length_m: float) -> tuple[Unit, float]:
    """The unit, and the scale that a definition hides in it: 1 unless the length is that of no real unit."""
    for unit in SURVEY_UNITS.values():
        if abs(length_m / unit.length_m - 1) < _SAME_UNIT:
            return unit, 1.0
    lengths_m = [unit.conv_factor for unit in pyproj.get_units_map(category="linear").values()]
    nearest = min(SURVEY_UNITS.values(), key=lambda unit: abs(length_m / unit.length_m - 1))
    is_real = any(abs(length_m / other_m - 1) < _SAME_UNIT for other_m in lengths_m)
    if not is_real and abs(length_m / nearest.length_m - 1) < _MAX_HIDDEN_SCALE:
        is_us = nearest.name != "m" and re.search(r"(?<![a-z])us(?![a-z])", name.lower())
        unit = SURVEY_UNITS["us-ft"] if is_us else nearest
        return unit, unit.length_m / length_m
    words = (_UNIT_WORDS.get(word, word) for word in re.findall("[a-z]+", name.lower().partition("(")[0]))
    return Unit("-".join(filter(None, words))[-12:].strip("-") or "unit", length_m), 1.0


def _identity(base: CRS) -> str | None:
    name = base.datum.name if base.datum else "unknown"
    figure = base.ellipsoid
    if figure is None or re.search("unknown|not.specified|unnamed", name, re.IGNORECASE):
        return None
    return f"{spelling(name.replace('+', 'plus')).removesuffix('ensemble')} {figure.semi_minor_metre:.2f}"


@functools.cache
def _frames_by_identity() -> dict[str | None, str]:
    # Our ED50 has the shift for Greece, so a definition on ED50 takes the operation that PROJ has for it.
    codes = {frame.epsg: name for name, frame in FRAMES.items() if frame.epsg and name != "ED50"}
    return {_identity(CRS.from_epsg(code)): name for code, name in (codes | {9067: "ETRF2000"}).items()}


def _stated_shift(crs: CRS) -> Helmert | None:
    values = crs.coordinate_operation.towgs84 if crs.is_bound and crs.coordinate_operation else []
    if not values:
        return None
    x, y, z, rx, ry, rz, scale_ppm = [*values, 0, 0, 0, 0][:7]
    return Helmert((x, y, z), (-rx, -ry, -rz), scale_ppm)  # TOWGS84 has position vector signs


def _is_our_link(shift: Helmert | None, frame: str) -> bool:
    """Whether a stated shift to WGS84 is the one that we have for that frame."""
    if shift is None:
        return False
    area = FRAMES[frame].area
    lat_deg, lon_deg = np.reshape(area.centre_deg if area else (50.0, 30.0), (2, 1))
    start = Geodetic(FRAMES[frame].ellipsoid, lat_deg, lon_deg, np.zeros(1))
    ours = geocentric(run(frame_path(frame, "WGS84"), start, Circumstances()))
    return bool(np.linalg.norm(ours - shift.forward(geocentric(start))) < _SAME_SHIFT_M)


def proj_datum(crs: CRS, label: str) -> Datum:
    """The datum of any horizontal system. A shift that it states wins over the frame that it names."""
    base, figure = unbound(crs).geodetic_crs, unbound(crs).ellipsoid
    if base is None or figure is None:
        raise InputError(
            f"{label}: {crs.name} is a {crs.type_name}, with no place on the Earth; choose a grid"
        )
    if base.is_geocentric:
        base = GeographicCRS(base.name, base.datum)
    identity, shift = _identity(base), _stated_shift(crs)
    frame = _frames_by_identity().get(identity) if identity else None
    if frame and crs.is_bound and not _is_our_link(shift, frame):
        if frame == "WGS84" and shift:  # PROJ would pass over a shift from WGS 84 to WGS 84
            return Datum("the definition's own datum", FRAMES[frame].ellipsoid, to_wgs84=shift)
        frame = None
    ellipsoid = Ellipsoid(figure.name, figure.semi_major_metre, figure.inverse_flattening or math.inf)
    return Datum(
        base.name if base.name != "unknown" else f"the datum on {figure.name}",
        FRAMES[frame].ellipsoid if frame else ellipsoid,
        frame,
        bound_like(crs, base),
        identity=identity,
        stated_shift=shift,
        is_dynamic=FRAMES[frame].is_itrf if frame else _is_dynamic(base) and not crs.is_bound,
    )


def _is_dynamic(base: CRS) -> bool:
    """EPSG also calls the frames of Transit's time dynamic, which are good to metres."""
    is_old = base.name.startswith(("WGS 66", "WGS 72", "NSWC"))
    return bool(base.datum and base.datum.type_name.startswith("Dynamic")) and not is_old


@functools.lru_cache(maxsize=32)
def epsg_datum(code: int) -> Datum:
    crs = CRS.from_epsg(code)
    return replace(proj_datum(crs, f"EPSG:{code}"), area=area_of(crs.area_of_use))


def geographic_crs(datum: Datum) -> CRS | None:
    code = FRAMES[datum.frame].epsg if datum.frame else None
    return datum.crs or (CRS.from_epsg(code) if code else None)
