"""MapInfo's definitions of transverse Mercator grids: lines of MAPINFOW.PRJ, and CoordSys clauses."""

import difflib
import math
import re
from dataclasses import replace

from ..errors import InputError
from ..geodesy import ellipsoids
from ..geodesy.helmert import Helmert
from ..geodesy.projections import TransverseMercator
from ..text.labels import first_few
from .datum import Datum
from .grids import PlainGrid
from .local import local_grid

_LINE = re.compile(r'\s*"([^"\n]*)"\s*,(.*)')
_CLAUSE = re.compile(r"\s*(?:coordsys\s+)?earth\s+projection\s+(.*)", re.IGNORECASE | re.DOTALL)
_TRANSVERSE_MERCATOR, _METRES = 8, 7
_ELLIPSOIDS = {
    0: ellipsoids.GRS80,
    3: ellipsoids.KRASOVSKY,
    4: ellipsoids.HAYFORD,
    5: ellipsoids.HAYFORD,
    10: ellipsoids.BESSEL,
    28: ellipsoids.WGS84,
    52: ellipsoids.PZ90,
}
# A datum's code, and what follows 9999 when it is spelt out. Codes and values as GDAL's MITAB has them.
_DATUMS: dict[float, list[float]] = {
    28: [4, -87, -98, -121, 0, 0, 0, 0, 0],
    33: [0, 0, 0, 0, 0, 0, 0, 0, 0],
    104: [28, 0, 0, 0, 0, 0, 0, 0, 0],
    115: [0, 0, 0, 0, 0, 0, 0, 0, 0],
    1001: [3, 24, -123, -94, -0.02, 0.25, 0.13, 1.1, 0],
    1012: [52, -1.08, -0.27, -0.9, 0, 0, -0.16, -0.12, 0],
}
_GERMAN = "MapInfo's datum 1001 is a set for eastern Germany; at Moscow it is 7 m from GOST's SK-42."


def is_mapinfo(text: str) -> bool:
    return bool(_LINE.match(text) or _CLAUSE.match(text))


def _title(quoted: str) -> str:
    return quoted.partition("\\p")[0].strip()  # \p28407 appends an EPSG code


def _key(title: str) -> str:
    """Case and spacing do not matter, nor whether МСК is typed in Latin letters."""
    return (
        " ".join(re.findall(r"\d+|[^\W\d_]+", title.casefold())).replace("мск", "msk").replace("зона", "zone")
    )


def choose_line(path: str, content: str, name: str) -> tuple[str, str] | None:
    """The definition called `name` in a file, and where it stands. None if the file holds none at all."""
    lines = [
        (number, _title(match[1]) if (match := _LINE.match(line)) else "", line.strip())
        for number, line in enumerate(content.split("\n"), 1)
        if is_mapinfo(line)
    ]
    if not lines:
        return None
    wanted = _key(name)
    found = [entry for entry in lines if not name or _key(entry[1]) == wanted]
    found = found or [entry for entry in lines if f" {wanted} " in f" {_key(entry[1])} "]
    if len({"".join(line.split()) for _, _, line in found}) == 1:
        return found[0][2], f"{path}, line {found[0][0]}"
    if found:
        some = first_few([f"{title!r} (line {number})" for number, title, _ in found], 5)
        count = f"{len(found)} systems" + (f" match {name!r}" if name else "")
        raise InputError(f"{path}: {count}: {some}; choose one as '{path}#NAME'")
    titles = {_key(title): title for _, title, _ in lines}
    near = " or ".join(repr(titles[key]) for key in difflib.get_close_matches(wanted, titles))
    raise InputError(f"{path}: no system is called {name!r}" + (f"; did you mean {near}?" if near else ""))


class _Fields:
    def __init__(self, text: str, place: str) -> None:
        self._place = place
        self.left = [field.strip() for field in text.replace("−", "-").strip().rstrip(",").split(",")]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._place}: {cause}")

    def take(self, what: str, count: int = 1, limit: float = 2e8) -> list[float]:
        fields, self.left = self.left[:count], self.left[count:]
        if len(fields) < count:
            raise self.error(f"the MapInfo definition ends before its {what}")
        numbers = []
        for field in fields:
            try:
                numbers.append(_METRES if field.lower() == '"m"' else float(field))
            except ValueError:
                numbers.append(math.nan)
            if not abs(numbers[-1]) <= limit:
                raise self.error(f"{field[:30]!r} cannot be the {what} of a MapInfo definition")
        return numbers

    def take_metres(self) -> None:
        if self.take("unit") != [_METRES]:
            raise self.error('only metres (7 or "m") are read from MapInfo; give other units as WKT')


def mapinfo_grid(text: str, place: str) -> PlainGrid:
    """Rotations are in arc seconds, with coordinate frame signs, to WGS84. Bounds are not used."""
    title, fields = _split(text, place)
    extras, kind = divmod(fields.take("projection")[0], 1000)
    if kind != _TRANSVERSE_MERCATOR or extras not in (0, 1, 2, 3):
        raise fields.error(f"projection {kind:g} is not transverse Mercator (8); give such a system as WKT")
    code = fields.take("datum")[0]
    datum, prime_meridian_deg = _datum(code, fields, title)
    fields.take_metres()
    projection = TransverseMercator(
        datum.ellipsoid,
        central_meridian_deg=fields.take("central meridian", limit=360)[0] + prime_meridian_deg,
        origin_lat_deg=fields.take("latitude of origin", limit=90)[0],
        scale=fields.take("scale", limit=1.1)[0],
        false_easting_m=fields.take("false easting")[0],
        false_northing_m=fields.take("false northing")[0],
    )
    if projection.scale < 0.9:
        raise fields.error(f"the scale is {projection.scale:g}, not near 1; are there decimal commas?")
    affine = None
    if extras % 2 or re.search(r"\baffine\s+units\b", text, re.IGNORECASE):
        fields.take_metres()
        affine = tuple(fields.take("affine transformation", 6))
    if extras >= 2:
        fields.take("bounds", 4, math.inf)
    if fields.left:
        raise fields.error(f"{len(fields.left)} more fields than its kind has; are there decimal commas?")
    grid = local_grid(title, title, datum, projection, affine, (_GERMAN,) if code == 1001 else ())
    return replace(grid, info=replace(grid.info, source="the user's MapInfo definition"))


def _split(text: str, place: str) -> tuple[str, _Fields]:
    if line := _LINE.match(" ".join(text.split())):
        return _title(line[1]) or "MapInfo grid", _Fields(line[2], place)
    clause = _CLAUSE.match(text)
    assert clause is not None
    body = re.split(r"\bbounds\b", clause[1], flags=re.IGNORECASE)[0]
    return "MapInfo grid", _Fields(re.sub(r"\baffine\s+units\b", ",", body, flags=re.IGNORECASE), place)


def _datum(code: float, fields: _Fields, title: str) -> tuple[Datum, float]:
    if code in (999, 9999):
        values = fields.take("ellipsoid") + fields.take("datum shift", 3, 5000)
        values += fields.take("rotations, scale and prime meridian", 5, 200) if code == 9999 else [0.0] * 5
    elif code in _DATUMS:
        values = _DATUMS[code]
    else:
        raise fields.error(
            f"MapInfo's datum {code:g} is not known here; spell it out as "
            "9999, ellipsoid, dX, dY, dZ, rX, rY, rZ, scale, 0"
        )
    figure, dx, dy, dz, rx, ry, rz, scale_ppm, prime_meridian_deg = values
    if figure not in _ELLIPSOIDS:
        raise fields.error(f"MapInfo's ellipsoid {figure:g} is not known here; give [a, 1/f] in [system]")
    if code == 104:
        return Datum.of_frame("WGS84"), 0
    helmert = Helmert((dx, dy, dz), (rx, ry, rz), scale_ppm)
    return Datum(f"the datum of {title}", _ELLIPSOIDS[int(figure)], to_wgs84=helmert), prime_meridian_deg
