"""The frames that rovergrid knows by name."""

import re
from dataclasses import dataclass

from .area import Area
from .ellipsoids import BESSEL, GRS80, GSK2011, HAYFORD, KRASOVSKY, PZ90, WGS84, Ellipsoid

FORMER_USSR = Area(35.14, 19.57, 81.91, -168.97)
GREECE = Area(34.88, 19.57, 41.75, 28.3)
_GREECE_WITH_KASTELLORIZO = Area(34.5, 19.2, 41.75, 29.7)


@dataclass(frozen=True)
class Frame:
    name: str
    title: str
    ellipsoid: Ellipsoid
    epsg: int | None = None  # of its two-dimensional geographic system
    epoch: float | None = None  # of its catalogue coordinates
    aliases: tuple[str, ...] = ()
    area: Area | None = None  # where our shift to it holds, if it is an old national datum

    @property
    def is_itrf(self) -> bool:
        return self.name.startswith("ITRF")


_ITRF_CODES = {88: 8988, 89: 8989, 90: 8990, 91: 8991, 92: 8992, 93: 8993, 94: 8994, 96: 8995, 97: 8996}
_ITRF_CODES |= {2000: 8997, 2005: 8998, 2008: 8999, 2014: 9000, 2020: 9990}
_ITRF_TITLE = "International Terrestrial Reference Frame"
# The frames of the IGS's and of GPS's orbits, which EPSG links to these with no shift.
_ALIGNED_TO_ITRF = {
    2000: ("IGS00", "IGb00"),
    2005: ("IGS05",),
    2008: ("IGS08", "IGb08", "WGS84(G1674)", "WGS84(G1762)"),
    2014: ("IGS14", "IGb14", "WGS84(G2139)"),
    2020: ("IGS20", "IGb20", "WGS84(G2296)"),
}

FRAMES = {
    frame.name: frame
    for frame in (
        Frame("WGS84", "World Geodetic System 1984, no realisation named", WGS84, 4326, None, ("W84",)),
        Frame("WGS84(G1150)", "WGS 84 as GOST 32453-2017 takes it", WGS84, 9055, None, ("G1150",)),
        Frame("PZ-90.11", "Russian frame for GLONASS", PZ90, 9475, 2010.0, ("ПЗ-90.11", "P90")),
        Frame("PZ-90.02", "GLONASS frame of 2007 to 2013", PZ90, 9474, 2002.0, ("ПЗ-90.02",)),
        Frame("PZ-90", "GLONASS frame until 2007", PZ90, 4740, None, ("ПЗ-90",)),
        Frame("GSK-2011", "Russian frame for surveying", GSK2011, 7683, 2011.0, ("ГСК-2011",)),
        Frame("SK-42", "Pulkovo 1942", KRASOVSKY, 4284, None, ("СК-42", "Pulkovo 1942"), FORMER_USSR),
        Frame("SK-95", "Pulkovo 1995", KRASOVSKY, 4200, None, ("СК-95", "Pulkovo 1995"), FORMER_USSR),
        *(
            Frame(f"ITRF{year}", _ITRF_TITLE, GRS80, code, None, _ALIGNED_TO_ITRF.get(year, ()))
            for year, code in _ITRF_CODES.items()
        ),
        Frame("ETRF2000", "European frame, the usual realisation of ETRS89", GRS80, 4258, None, ("ETRS89",)),
        Frame("BGS2005", "Bulgarian Geodetic System 2005", GRS80, 7798, 2005.0, ("БГС2005",)),
        Frame("BG1942-83", "Bulgarian system 1942/83", KRASOVSKY),
        Frame("BG1942", "Bulgarian system 1942, linked to no other frame", KRASOVSKY),
        Frame("BG1950", "Bulgarian system 1950", KRASOVSKY),
        Frame("BG1930", "Bulgarian system 1930", HAYFORD),
        Frame("HTRS07", "Greek frame of the HEPOS network", GRS80, None, 2007.5, ("HEPOS",)),
        Frame(
            "GGRS87",
            "Greek Geodetic Reference System 1987",
            GRS80,
            4121,
            None,
            ("EGSA87", "HGRS87", "ΕΓΣΑ87"),
            _GREECE_WITH_KASTELLORIZO,
        ),
        Frame("GGRS87-Kastellorizo", "GGRS87 as realised on Kastellorizo", GRS80),
        Frame(
            "Old-Greek",
            "Old Greek datum, longitudes from Greenwich",
            BESSEL,
            4120,
            None,
            ("Greek",),
            _GREECE_WITH_KASTELLORIZO,
        ),
        Frame("ED50", "European Datum 1950, as used in Greece", HAYFORD, 4230, area=GREECE),
    )
}


def spelling(text: str) -> str:
    """A name without the case, spaces and punctuation that people vary."""
    return re.sub(r"[\W_]", "", text.casefold())


_BY_SPELLING = {spelling(name): frame for frame in FRAMES.values() for name in (frame.name, *frame.aliases)}


_BY_SPELLING |= {f"epsg{frame.epsg}": frame for frame in FRAMES.values() if frame.epsg}


def frame_called(text: str) -> Frame | None:
    return _BY_SPELLING.get(spelling(text))
