"""GeoJSON (RFC 7946) written as a stream, one feature a line. A place is WGS84 lon, lat and h."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import IO, Any

from .export_lines import CodedLines
from .export_source import ExportSource, property_columns, wgs84_places

# A longer track goes on in the next feature, which keeps memory flat here and in the programs that read it.
MAX_LINE_VERTICES = 10_000

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def _position(lon_deg: float, lat_deg: float, ellipsoidal_height_m: float = math.nan) -> list[float]:
    height = [] if math.isnan(ellipsoidal_height_m) else [round(ellipsoidal_height_m, 4)]
    return [round(lon_deg, 10), round(lat_deg, 10), *height]


class GeoJsonWriter:
    def __init__(self, stream: IO[str]) -> None:
        self._stream, self._separator = stream, "\n"
        self._line: list[list[float]] = []
        self._line_status = ""
        stream.write('{"type":"FeatureCollection","features":[')

    def _feature(self, kind: str, coordinates: list[Any], properties: Mapping[str, Any]) -> None:
        feature = {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": coordinates},
            "properties": properties,
        }
        self._stream.write(self._separator + _encode(feature))
        self._separator = ",\n"

    def point(self, place: Sequence[float], properties: Mapping[str, Any]) -> None:
        self._feature("Point", _position(*place), properties)

    def line(self, places: Sequence[Sequence[float]], properties: Mapping[str, Any]) -> None:
        self._feature("LineString", [_position(*place) for place in places], properties)

    def vertex(self, place: Sequence[float], status: str) -> None:
        """Go on with the line. A new one begins where the status changes, and across 180°."""
        position = _position(*place)
        if self._line:
            last = self._line[-1]
            if status != self._line_status or len(position) != len(last) or abs(position[0] - last[0]) > 180:
                self.end_line()
            elif len(self._line) == MAX_LINE_VERTICES:
                self.end_line()
                self._line.append(last)
        self._line.append(position)
        self._line_status = status

    def end_line(self) -> None:
        properties = {"status": self._line_status or None}
        if len(self._line) > 1:
            self._feature("LineString", self._line, properties)
        elif self._line:
            self._feature("Point", self._line[0], properties)
        self._line = []

    def close(self) -> None:
        self.end_line()
        self._stream.write("\n]}\n")


def write_geojson(source: ExportSource, stream: IO[str], track: bool, lines: CodedLines | None) -> None:
    writer = GeoJsonWriter(stream)
    for batch in source.batches():
        positions, statuses = wgs84_places(source, batch)
        columns = {} if track else property_columns(source, batch)
        properties = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        if lines:
            lines.take(batch, positions.tolist())
        for line, status, position in zip(batch.lines, statuses, positions.tolist(), strict=True):
            entries = next(properties, {})
            if math.isnan(position[0]):
                source.leave_out(line, status)
                writer.end_line()
            elif track:
                writer.vertex(position, status)
            else:
                writer.point(position, entries)
    for name, places in lines.flattened() if lines else ():
        writer.line(places.tolist(), {"name": name})
    writer.close()
