"""The text format of the International Service for the Geoid, versions 1.0, 1.01 and 2.0."""

import re
from typing import IO

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...gravity.headers import header_number
from ...text.decimals import to_number
from ...text.decoding import first_lines, line_blocks
from ...text.number_table import NumberTable, parse_cells, refuse_cut_number
from ..grid import Lattice, ModelGrid, NodeReader
from ..model import HeightModel
from .axes import exact_axis, round_step_deg, rounding_deg
from .nodelist import scan_nodes

_ENTRY = re.compile(r"([^:=]*)[:=](.*)")
# The degree sign is whatever the file's encoding has left of it.
_DMS = re.compile(r"([-+]?)(\d{1,3})[^\d.,]{1,4}(\d{1,2})[^\d.,]{1,4}(\d{1,2}(?:\.\d*)?)\D*")
_KINDS = {"geoid": "geoid", "quasigeoid": "quasigeoid"}
_UNITS_M = {"meters": 1.0, "metres": 1.0, "meter": 1.0, "metre": 1.0, "m": 1.0, "feet": 0.3048}
_NO_DATA = -9999
_ACCURACY = "Accuracy: "  # opens the comment of the files that we write


def open_isg(stream: IO[bytes], head: list[str], first_line: int) -> ModelGrid:
    entries = [
        (" ".join(entry[1].lower().split()), entry[2].strip()) for entry in map(_ENTRY.match, head) if entry
    ]
    header = {key: value for key, value in entries if value.strip("-") and value.upper() != "N/A"}
    if header.get("coord type", "geodetic").lower() != "geodetic":
        raise InputError("its coordinates are projected; use the model's version in latitude and longitude")
    unit = header.get("data units", header.get("units", "meters")).lower()
    if unit not in _UNITS_M:
        raise InputError(f"its unit is {unit!r}; expected meters or feet")
    no_data = header_number(header, "nodata") if "nodata" in header else _NO_DATA
    refuse_cut_number(stream)
    if header.get("data format", "grid").lower() == "sparse":
        table = NumberTable(stream, first_line)
        if table.width != 3:
            raise InputError(
                "a sparse ISG file needs three columns: latitude, longitude and value in decimals"
            )
        lattice, read_stored = scan_nodes(table, (0, 1, 2), count=header_number(header, "nrows"))
    else:
        (south_deg, lat_step_deg, rows), (west_deg, lon_step_deg, columns) = (
            _axis(header, "lat", "nrows"),
            _axis(header, "lon", "ncols"),
        )
        lattice = Lattice(south_deg, west_deg, lat_step_deg, lon_step_deg, rows, columns)
        read_stored = _matrix_reader(
            stream, first_line, lattice, header.get("data ordering", "N-to-S, W-to-E")
        )

    def read(rows: Ints, columns: Ints) -> Floats:
        nodes = read_stored(rows, columns)
        nodes[nodes == no_data] = np.nan
        nodes *= _UNITS_M[unit]
        return nodes

    kind = _KINDS.get(re.sub(r"\W", "", header.get("data type", "").lower()))
    notes = tuple(f"{key}: {header[key]}" for key in ("height datum", "tide system") if key in header)
    frame = header.get("ref frame") or (f"EPSG:{header['epsg code']}" if "epsg code" in header else None)
    ellipsoid = header.get("ref ellipsoid", header.get("reference"))
    accuracy = next(
        (line[len(_ACCURACY) :] for line in first_lines(stream)[:1] if line.startswith(_ACCURACY)), None
    )
    return ModelGrid(lattice, read, kind, frame, ellipsoid, accuracy, notes)


def _degrees(text: str) -> float:
    if dms := _DMS.fullmatch(text):
        return (-1 if dms[1] == "-" else 1) * (int(dms[2]) + int(dms[3]) / 60 + float(dms[4]) / 3600)
    return to_number(text)


def _axis(header: dict[str, str], name: str, count_key: str) -> tuple[float, float, int]:
    """First node, step and count. The limits are cell edges if they are `count` steps apart, else nodes."""
    keys = (f"{name} min", f"{name} max", f"delta {name}")
    low_deg, high_deg, delta_deg = (header_number(header, key, _degrees) for key in keys)
    count = int(header_number(header, count_key))
    span_deg = high_deg - low_deg + (360 if name == "lon" and high_deg < low_deg else 0)
    fitting = [
        steps
        for steps in (count, count - 1)
        if steps > 0
        and 0 < span_deg < 400
        and abs(span_deg / steps - delta_deg)
        <= rounding_deg(delta_deg) + 2 * rounding_deg(low_deg, high_deg) / steps
    ]
    if not fitting:
        raise InputError(
            f"its header claims {count:,} nodes of {name} at {delta_deg:g}°, which do not fit from "
            f"{low_deg:g}° to {high_deg:g}°"
        )

    def oddness_deg(steps: int) -> float:
        """A delta such as 0.0167 fits both readings of a long axis; the step that was meant is round."""
        step_deg = span_deg / steps
        return min(abs(step_deg - delta_deg), abs(step_deg - round_step_deg(step_deg)))

    steps = min(fitting, key=oddness_deg)
    start_deg, step_deg = exact_axis(low_deg, round(low_deg + span_deg, 12), steps)
    return start_deg + (step_deg / 2 if steps == count else 0), step_deg, count


def _matrix_reader(stream: IO[bytes], first_line: int, lattice: Lattice, ordering: str) -> NodeReader:
    order = re.fullmatch(r"(ntos|ston)(wtoe|etow)", re.sub(r"\W", "", ordering.lower()))
    if not order:
        raise InputError(f"its data ordering is {ordering!r}; expected N-to-S, W-to-E")
    expected = lattice.rows * lattice.columns
    claim = f"its header claims {lattice.rows:,} × {lattice.columns:,} nodes"
    if 2 * expected > stream.seek(0, 2):
        raise InputError(f"{claim}, more than the file can hold: it is truncated, or the header is damaged")

    def read(rows: Ints, columns: Ints) -> Floats:
        stored_rows = lattice.rows - 1 - rows if order[1] == "ntos" else rows
        stored_columns = lattice.columns - 1 - columns if order[2] == "etow" else columns
        place = {row: index for index, row in enumerate(stored_rows.tolist())}
        nodes = np.empty((len(rows), len(columns)))
        row, values = 0, list[float]()
        for first, lines in line_blocks(stream, first_line):
            for number, line in enumerate(lines, first):
                values += parse_cells(line.replace("\x1a", "").split(), number)
                while len(values) >= lattice.columns:  # a row may run over several lines
                    if row in place:
                        nodes[place[row]] = np.array(values[: lattice.columns])[stored_columns]
                    del values[: lattice.columns]
                    row += 1
        if (found := row * lattice.columns + len(values)) != expected:
            cause = "the file is truncated" if found < expected else "the header is damaged"
            raise InputError(f"{claim} but {found:,} values follow: {cause}")
        return nodes

    return read


def write_isg(stream: IO[str], model: HeightModel, ellipsoid: str) -> None:
    """A quasigeoid as ISG 2.0, whose limits are nodes, with the model's notes as its comment."""
    rows, columns = model.nodes_m.shape
    words = {
        "model name": model.name,
        "model year": "---",
        "model type": "gravimetric",
        "data type": "quasi-geoid",
        "data units": "meters",
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": ellipsoid,
        "ref frame": model.frame,
        "height datum": "---",
        "tide system": "---",
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": "---",
        "EPSG code": "---",
    }
    numbers = {
        "lat min": f"{model.south_deg:.10f}",
        "lat max": f"{model.south_deg + (rows - 1) * model.lat_step_deg:.10f}",
        "lon min": f"{model.west_deg:.10f}",
        "lon max": f"{model.west_deg + (columns - 1) * model.lon_step_deg:.10f}",
        "delta lat": f"{model.lat_step_deg:.12f}",
        "delta lon": f"{model.lon_step_deg:.12f}",
        "nrows": rows,
        "ncols": columns,
        "nodata": f"{_NO_DATA:.4f}",
        "creation date": "---",
        "ISG format": "2.0",
    }
    stream.writelines(f"{line}\n" for line in (_ACCURACY + model.accuracy, *model.notes, ""))
    stream.write("begin_of_head ".ljust(62, "=") + "\n")
    stream.writelines(f"{key:15}: {value}\n" for key, value in words.items())
    stream.writelines(f"{key:15}= {value:>11}\n" for key, value in numbers.items())
    stream.write("end_of_head ".ljust(62, "=") + "\n")
    np.savetxt(stream, np.nan_to_num(model.nodes_m[::-1], nan=_NO_DATA), fmt="%10.4f")
