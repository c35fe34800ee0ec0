"""What a Trimble JobXML says of its coordinate system and its points (schema 5.3).

Its lengths are always metres and its angles decimal degrees, whatever the job displays.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geodesy.units import FOOT, METRE, US_FOOT, Unit
from ..text.files import StrPath, open_input
from ..text.foreign import refuse_foreign
from ..text.xmlfiles import read_xml

_ORIGIN = {
    "lat_0": "CentralLatitude",
    "lon_0": "CentralLongitude",
    "x_0": "FalseEasting",
    "y_0": "FalseNorthing",
}
_SCALE = {"k_0": "Scale"}
_PARALLELS = {"lat_1": "Parallel1", "lat_2": "Parallel2"}
# Trimble's type: the PROJ methods that it may mean, and their further parameters
_PROJECTIONS = {
    "TransverseMercator": (("tmerc",), _SCALE),
    "UniversalTransverseMercator": (("tmerc",), _SCALE),
    "Lambert1Parallel": (("lcc",), _SCALE | {"lat_1": "CentralLatitude"}),
    "Lambert2Parallel": (("lcc",), _PARALLELS),
    "AlbersEqualAreaConic": (("aea",), _PARALLELS),
    "ObliqueStereographic": (("stere", "sterea"), _SCALE),
    "StereographicDouble": (("sterea",), _SCALE),
    "CassiniSoldner": (("cass",), {}),
}
_AXES = {"NorthEast": "enu", "SouthWest": "wsu", "NorthWest": "wnu", "SouthEast": "esu"}
_UNITS = {"USSurveyFeet": US_FOOT, "InternationalFeet": FOOT}


@dataclass(frozen=True)
class JobPoints:
    """Rows of `grid_m` are north, east and elevation; those of `wgs84`, latitude, longitude and height."""

    names: list[str]
    grid_m: Floats
    wgs84: Floats


class Job:
    def __init__(self, path: StrPath, root: Element | None = None) -> None:
        """`root` is what has already been read of it."""
        self.path = path
        if root is None:
            with open_input(path) as stream:
                refuse_foreign(path, stream.read(4096))
            root = read_xml(path)
        self._root = root
        # FieldBook holds earlier systems too. This is the one that the points are in.
        system = self._root.find("Environment/CoordinateSystem")
        if self._root.tag != "JOBFile" or system is None:
            raise InputError(f"{path}: it is no JobXML with a coordinate system; export the job as JobXML")
        self._system: Element = system
        self.unit = self._unit("DistanceUnits", METRE)
        self.height_unit = self._unit("HeightUnits", self.unit)
        self.unverified: list[str] = []  # parts whose meaning no published job confirms
        self._refuse_unread()

    def _unit(self, tag: str, default: Unit) -> Unit:
        name = self._root.findtext(f"Environment/DisplaySettings/{tag}")
        return _UNITS.get(name, METRE) if name else default

    def text(self, place: str) -> str:
        return (self._system.findtext(place) or "").strip()

    def number(self, place: str, default: float | None = None) -> float:
        text = self.text(place)
        value = _number(text) if text or default is None else default
        if not math.isfinite(value):
            raise InputError(
                f"{self.path}: {place} is {repr(text[:30]) if text else 'missing'}; expected a number"
            )
        return value

    def _refuse_unread(self) -> None:
        choices = {
            "Projection/Type": tuple(_PROJECTIONS),
            "Projection/ShiftGridFileName": ("",),
            "Projection/GridOrientation": ("", *(f"Increasing{name}" for name in _AXES)),
            "Datum/Type": ("", "NoDatum", "ThreeParameter", "SevenParameter"),
            "Datum/Direction": ("", "WGS84ToLocal"),
            "LocalSite/Type": ("", "Grid"),
            "HorizontalAdjustment/Type": ("", "NoAdjustment", "PlaneAdjustment"),
            "VerticalAdjustment/Type": (
                "",
                "NoAdjustment",
                "InclinedPlane",
                "GeoidModel",
                "GeoidModelAndInclinedPlane",
            ),
        }
        for place, known in choices.items():
            if self.text(place) not in known:
                raise InputError(
                    f"{self.path}: its {place} is {self.text(place)[:60]!r}, which is not "
                    "imported; export its "
                    "points with both kinds of coordinates, and fit them with `rovergrid calibrate`"
                )

    def projections(self) -> Iterator[str]:
        """As PROJ strings, one for each thing that the type may mean."""
        kind, orientation = self.text("Projection/Type"), self.text("Projection/GridOrientation")
        methods, parameters = _PROJECTIONS[kind]
        axes = _AXES[orientation.removeprefix("Increasing") or "NorthEast"]
        if methods != ("tmerc",):
            self.unverified.append(f"the projection {kind}")
        if axes != "enu":
            self.unverified.append(f"the orientation {orientation}")
        values = {key: self.number(f"Projection/{tag}") for key, tag in (_ORIGIN | parameters).items()}
        values |= {"a": self.number("Ellipsoid/EarthRadius"), "f": self.number("Ellipsoid/Flattening")}
        rest = " ".join(f"+{key}={value!r}" for key, value in values.items()) + f" +units={self.unit.name}"
        if axes != "enu":
            rest += f" +axis={axes}"
        return (f"+proj={method} {rest}" for method in methods)

    def shifts(self) -> list[str]:
        """From WGS-84 to the job's datum, as --operation takes it; with rotations, by either convention."""
        kind = self.text("Datum/Type")
        has_shift, has_turn = kind.endswith("Parameter"), kind == "SevenParameter"
        shift_m = [self.number(f"Datum/Translation{axis}", 0) * has_shift for axis in "XYZ"]
        turn_arcsec = [self.number(f"Datum/Rotation{axis}", 0) * 3600 * has_turn for axis in "XYZ"]
        scale_ppm = (self.number("Datum/Scale", 1) - 1) * 1e6 * has_turn
        text = "+proj=helmert +x={!r} +y={!r} +z={!r}".format(*shift_m)
        if scale_ppm:
            text += f" +s={scale_ppm:.9g}"
        if not any(turn_arcsec):
            return [text]
        self.unverified.append("the signs of the datum's rotations")
        text += " +rx={:.12g} +ry={:.12g} +rz={:.12g}".format(*turn_arcsec)
        return [f"{text} +convention={name}" for name in ("coordinate_frame", "position_vector")]

    def points(self) -> JobPoints:
        """The reduced points, which are of the marks. NaN is not given."""
        places = (
            "Grid/North",
            "Grid/East",
            "Grid/Elevation",
            "WGS84/Latitude",
            "WGS84/Longitude",
            "WGS84/Height",
        )
        found = self._root.findall("Reductions/Point")
        values = np.array([[_number(point.findtext(place) or "") for place in places] for point in found])
        values = values.reshape(-1, len(places)).T
        return JobPoints([point.findtext("Name") or "" for point in found], values[:3], values[3:])


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < 1e10 else math.nan
