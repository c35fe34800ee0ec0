"""The user's copies of the official Hatt polynomials and of the HEPOS grids."""

import difflib
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..geodesy.datums import spelling
from ..geodesy.greece import HattSheet, HeposGrid
from ..text.decimals import SIGNS, to_number
from ..text.files import read_text
from ..text.labels import first_few
from ..text.rows import filled_width, find_header, split_line

MAX_TABLE_BYTES = 5_000_000  # the national table takes 0.3 MB
MAX_GRID_BYTES = 20_000_000  # an official grid takes 1.2 MB

_MAX_TITLE_LINES = 50
_TERMS = [f"{letter}{index}" for letter in "ab" for index in range(6)]
_HEADINGS = {
    "name": ("name", "sheet", "gname50k", "φυλλο", "ονομα"),
    "lat": ("lat", "centrelat", "lat0", "cy", "f0", "φ0"),
    "lon": ("lon", "centrelon", "lon0", "cx", "dl0", "λ0"),
    **{term: (term, {"a": "α", "b": "β"}[term[0]] + term[1]) for term in _TERMS},
}


def _key(text: str) -> str:
    """Without accents too, which capitals drop."""
    return spelling(unicodedata.normalize("NFD", text))


@dataclass(frozen=True)
class _SheetEntry:
    place: str
    cells: dict[str, Any]

    @property
    def name(self) -> str:
        return str(self.cells.get("name", "")).strip()

    def number(self, column: str) -> float:
        text = str(self.cells.get(column, "")).strip()
        try:
            number = to_number("".join(text.translate(SIGNS).split()))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{self.place}: {column.upper()} is {text[:30]!r}, not a number")
        return number

    def sheet(self) -> HattSheet:
        """A centre of 40.45 may mean 40°45′; the row's own A0 and B0 tell which."""
        terms = tuple(map(self.number, _TERMS))
        lat, lon = self.number("lat"), self.number("lon")
        centres = (lat, lon), (_from_degrees_minutes(lat), _from_degrees_minutes(lon))
        sheets = (HattSheet(self.name, centre, terms[:6], terms[6:]) for centre in centres)
        return min(sheets, key=lambda sheet: sheet.centre_miss_m)


def _from_degrees_minutes(packed: float) -> float:
    fraction, degrees = math.modf(packed)
    return round(degrees + fraction * 100 / 60, 10)


def _columns(headings: list[str]) -> dict[str, int]:
    keys = list(map(_key, headings))
    return {name: keys.index(key) for name, known in _HEADINGS.items() for key in known[::-1] if key in keys}


def _csv_rows(path: str, text: str) -> Iterator[_SheetEntry]:
    lines = text.split("\n")
    header = find_header(lines[:_MAX_TITLE_LINES], lambda cells: len(_columns(cells)) == len(_HEADINGS))
    if header is None:
        raise InputError(f"{path}: no header with the columns name, lat, lon, A0 to A5 and B0 to B5")
    at, delimiter = header
    headings = split_line(lines[at], delimiter)
    columns = _columns(headings)
    for number, line in enumerate(lines[at + 1 :], at + 2):
        cells = split_line(line, delimiter)
        if filled_width(cells) > filled_width(headings):
            raise InputError(f"{path}, line {number}: more cells than the header has")
        if sum(map(bool, cells)) > 2:  # not an empty row or a remark
            found = {name: cells[index] for name, index in columns.items() if index < len(cells)}
            yield _SheetEntry(f"{path}, line {number}", found)


def _json_rows(path: str, text: str) -> Iterator[_SheetEntry]:
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, Mapping):
            raise InputError(f"{path}, entry {number}: expected an object with a sheet's coefficients")
        nested = entry.get("okxe_coeffs")
        flat = {**entry, **(nested if isinstance(nested, Mapping) else {})}
        values = list(flat.values())
        yield _SheetEntry(
            f"{path}, entry {number}", {name: values[i] for name, i in _columns(list(flat)).items()}
        )


def load_hatt_sheet(path: str, name: str, centre_deg: tuple[float, float] | None) -> HattSheet:
    """The row called `name`, or the only one on that centre. A row that cannot be right is refused."""
    text = read_text(path, MAX_TABLE_BYTES, "cp1253")
    rows = list((_json_rows if text.lstrip().startswith("[") else _csv_rows)(path, text))
    if not rows:
        raise InputError(f"{path}: it holds no sheets")
    found = [row for row in rows if _key(row.name) == _key(name)] if name else rows
    if name and not found:
        names = {_key(row.name): row.name for row in rows}
        near = " or ".join(names[key] for key in difflib.get_close_matches(_key(name), names))
        raise InputError(f"{path}: no sheet is called {name!r}" + (f"; did you mean {near}?" if near else ""))
    if centre_deg and (len(found) > 1 or not name):
        found = [row for row in found if row.sheet().is_centred_on(centre_deg)]
    if not found:
        raise InputError(f"{path}: no sheet has this grid's centre")
    if len(found) > 1 and (not name or len({row.sheet() for row in found}) > 1):
        some = first_few([f"{row.name} ({row.place.rpartition(', ')[2]})" for row in found], 6)
        advice = "keep only one in the file" if name else "name the site's as hatt_sheet in [system]"
        raise InputError(f"{path}: {len(found)} sheets could apply: {some}; {advice}")
    sheet = found[0].sheet()
    if sheet.fault:
        raise InputError(f"{found[0].place}: sheet {sheet.name} is refused: {sheet.fault}")
    return sheet


def load_hepos_grid(path: str) -> HeposGrid:
    """Rows, columns, step, the south-west node's northing and easting, and then the nodes in centimetres."""
    text = read_text(path, MAX_GRID_BYTES, "cp1253").replace(",", ".").replace("−", "-").rstrip("\x1a\n ")
    try:
        values = np.array(text.split(), dtype=np.float64)
    except ValueError:
        stray = next(word for word in re.finditer(r"\S+", text) if not _is_number(word[0]))
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(
            f"{path}, line {line}: {stray[0][:30]!r} is not a number; is it a HEPOS grid?"
        ) from None
    if (
        len(values) < 9
        or not np.isfinite(values).all()
        or min(values[:3]) < 2
        or values[0] % 1
        or values[1] % 1
    ):
        raise InputError(f"{path}: a HEPOS grid begins with its rows, columns, step, northing and easting")
    rows, columns, step_m, south_m, west_m = map(float, values[:5])
    if len(values) - 5 != rows * columns:
        raise InputError(f"{path}: {len(values) - 5} nodes, but its header says {rows:g} rows of {columns:g}")
    if south_m < west_m or np.abs(values[5:]).max() > 2000:
        raise InputError(f"{path}: expected the northing before the easting, and corrections in centimetres")
    return HeposGrid(south_m, west_m, step_m, values[5:].reshape(int(rows), -1) / 100)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
