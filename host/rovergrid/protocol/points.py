"""A point that the rover has measured: its record and its row of the CSV."""

from __future__ import annotations

import csv
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any

from rovergrid_core import protocol as declared

from ..errors import BoardError
from ..point_status import PointStatus, told_status
from ..text.csvtext import as_text, from_text
from .nmea import escape, unescape

POINT_COLUMNS = tuple(declared.POINT_COLUMNS.split())
_DECIMALS = {"lat_deg": 11, "lon_deg": 11, "correction_age_s": 1, "hdop": 2}
_DECIMALS |= {"shift_lat_deg": 11, "shift_lon_deg": 11}


@dataclass(frozen=True)
class MeasuredPoint:
    """The mean of `epochs` fixes. The fields are the CSV's columns; None is unknown.

    `ellipsoidal_height_m` is the antenna's, and `height` the mark's. The spreads are the standard
    deviations of one epoch. The quality, the age, the sigmas, the HDOP and the satellites are the worst of
    any epoch. Each delta is the measured value less the design's, and `line_offset` is positive to the right.
    A rover never gives two points one `serial`.
    """

    name: str
    date: str | None
    utc: str | None
    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float | None
    antenna_height_m: float
    frame: str | None
    northing: float | None
    easting: float | None
    height: float | None
    unit: str
    height_kind: str | None
    zone: str | None
    quality: int
    epochs: int
    spread_horizontal_m: float | None
    spread_vertical_m: float | None
    table_id: str | None
    status: str
    correction_age_s: float | None = None
    base_id: int | None = None
    code: str | None = None
    note: str | None = None
    sigma_horizontal_m: float | None = None
    sigma_vertical_m: float | None = None
    flags: str | None = None
    design_name: str | None = None
    design_northing: float | None = None
    design_easting: float | None = None
    design_height: float | None = None
    delta_northing: float | None = None
    delta_easting: float | None = None
    delta_height: float | None = None
    line_station: float | None = None
    line_offset: float | None = None
    serial: int | None = None
    hdop: float | None = None
    satellites: int | None = None
    shift_lat_deg: float | None = None
    shift_lon_deg: float | None = None
    shift_h_m: float | None = None
    line_bearing_deg: float | None = None
    design_tolerance: float | None = None
    design_serial: int | None = None
    edited: str | None = None
    measured_table_id: str | None = None
    design_offset: float | None = None
    hidden_method: str | None = None
    hidden_parents: str | None = None
    hidden_taped_m: str | None = None

    @classmethod
    def from_record(cls, fields: Sequence[str]) -> MeasuredPoint:
        """From the fields of its sentence, which are those of the board's file. Later releases add some."""
        if fields[0] != declared.RECORD_FORMAT:
            raise BoardError(f"the board holds a point of format {fields[0]}; upgrade rovergrid to read it")
        told = zip(POINT_COLUMNS, fields[1:], strict=False)
        values: dict[str, Any] = {name: _PARSERS[name](text) if text else None for name, text in told}
        values["measured_table_id"] = values.get("measured_table_id") or values.get("table_id")
        if any(values.get(name) is None for name in _REQUIRED):
            raise ValueError("a point's record lacks a field that every one has")
        return cls(**values)

    @classmethod
    def from_cells(cls, cells: Mapping[str, str]) -> MeasuredPoint:
        """By their headings, as `row` gives them."""
        kinds = {name: from_text if parse is unescape else parse for name, parse in _PARSERS.items()}
        values: dict[str, Any] = {
            name: kind(cells[name]) if cells[name] else None for name, kind in kinds.items()
        }
        return cls(**values)

    def record(self) -> str:
        """The fields of its sentence."""
        texts = (escape(_text(name, getattr(self, name))) for name in POINT_COLUMNS)
        return ",".join([declared.RECORD_FORMAT, *texts])

    def row(self) -> list[str]:
        return [as_text(_text(name, getattr(self, name))) for name in POINT_COLUMNS]


_KINDS: dict[str, Any] = {"str": unescape, "int": int, "float": float}
_PARSERS = {
    column.name: _KINDS[str(column.type).removesuffix(" | None")]
    for column in dataclasses.fields(MeasuredPoint)
} | {"status": told_status}
_REQUIRED = [column.name for column in dataclasses.fields(MeasuredPoint) if "None" not in str(column.type)]


def points_by_row(records: Iterable[str]) -> dict[int, MeasuredPoint]:
    """Of a download's texts, from 1. A damaged one leaves a gap."""
    return {
        row: MeasuredPoint.from_record(text.split(","))
        for row, text in enumerate(records, 1)
        if text != declared.DAMAGED_RECORD
    }


def write_points(points: Iterable[MeasuredPoint], stream: IO[str]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(POINT_COLUMNS)
    writer.writerows(point.row() for point in points)


def describe_point(point: MeasuredPoint) -> str:
    values = {"N": point.northing, "E": point.easting, "H": point.height}
    parts = [f"{label} {value:.3f}" for label, value in values.items() if value is not None]
    if point.spread_horizontal_m is not None:
        parts.append(f"spread {point.spread_horizontal_m * 1000:.0f} mm")
    if point.hidden_method:
        parts.append(f"hidden, by {point.hidden_method}")
    if point.status != PointStatus.OK:
        parts.append(point.status)
    if point.flags:
        parts.append(f"FLAGGED: {point.flags}")
    return f"Stored {point.name}: " + "  ".join(parts)


def _text(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z.{_DECIMALS.get(name, 4)}f}"
    return "" if value is None else str(value)
