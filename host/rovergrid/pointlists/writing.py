"""Writing point lists: UTF-8, commas, and text that a spreadsheet leaves alone."""

import csv
from collections.abc import Mapping, Sequence
from typing import IO

from ..arrays import Floats
from ..text.cells import csv_lines, decimal_cells
from ..text.csvtext import as_text

HEADING_OF_ROLE = {
    "lat": "lat_deg",
    "lon": "lon_deg",
    "h": "ellipsoidal_height_m",
    "antenna_height": "antenna_height_m",
}


def number_cells(values: Floats, role: str) -> list[str]:
    """Degrees have 11 decimals and lengths 4. NaN is an empty cell."""
    return csv_lines([decimal_cells(values, 11 if role in ("lat", "lon") else 4)]).split("\n")[:-1]


def text_cells(cells: Sequence[str]) -> list[str]:
    guarded = {cell: as_text(cell) for cell in set(cells)}
    return [guarded[cell] for cell in cells]


def unique_headings(headings: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """The headings, none of them empty, repeated or among `taken`."""
    used, unique = {heading.casefold() for heading in taken}, []
    for place, heading in enumerate(headings, 1):
        heading = heading or f"column{place}"
        while heading.casefold() in used:
            heading += "_"
        used.add(heading.casefold())
        unique.append(heading)
    return unique


class ListWriter:
    """The header goes out with the first rows, so that a list refused at once leaves no output."""

    def __init__(self, output: IO[str]) -> None:
        self._writer = csv.writer(output, lineterminator="\n")
        self._has_header = False

    def write(self, columns: Mapping[str, Sequence[str]]) -> None:
        if not self._has_header:
            self._writer.writerow(map(as_text, columns))
            self._has_header = True
        self._writer.writerows(zip(*columns.values(), strict=True))
