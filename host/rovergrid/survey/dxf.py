"""DXF R12, the most widely read version, written as a stream. A place is easting, northing, height."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import IO

from ..point_status import PointStatus
from ..pointlists.design import DesignLine
from ..pointlists.linework import plain_code
from ..text.decoding import WRITTEN_CODE_PAGES
from .export_lines import CodedLines
from .export_source import ExportSource

_MAX_TEXT = 250
_PLAIN = re.compile(rf"[\w .-]{{0,{_MAX_TEXT}}}", re.ASCII)
# By GGA quality. RTK fixed has none. With a code of 20 letters, each fits R12's 31.
_QUALITY_SUFFIXES: dict[int | None, str] = {
    0: "_NO_FIX",
    1: "_AUTONOMOUS",
    2: "_DGPS",
    3: "_PPS",
    5: "_FLOAT",
    6: "_ESTIMATED",
    7: "_MANUAL",
    8: "_SIMULATED",
    9: "_SBAS",
}


def _holds(code_page: int, letter: str) -> bool:
    return bool(letter.encode(f"cp{code_page}", errors="ignore"))


def _escaped(text: str, code_page: int) -> str:
    """Text that CAD shows as it is: no control codes, and `\\U+XXXX` for what the code page lacks."""
    if _PLAIN.fullmatch(text):
        return text
    text = re.sub("%{2,}", lambda run: "%%%" * len(run[0]), text[:_MAX_TEXT]).replace("^", "^ ")
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)
    letters = (
        " " if not letter.isprintable() else "?" if ord(letter) > 0xFFFF else letter for letter in text
    )
    return "".join(letter if _holds(code_page, letter) else f"\\U+{ord(letter):04X}" for letter in letters)


def layer_name(code: str) -> str:
    """R12 takes 31 capitals, digits, dashes and underscores. The labels' layers are not for points."""
    name = re.sub(r"[^\w-]", "_", unicodedata.normalize("NFKC", code).upper())[:20]
    return name + "_" if name in ("NAMES", "HEIGHTS") else name


class DxfWriter:
    """The code page is the one that holds most of `names`, since GDAL does not decode the escapes."""

    def __init__(self, stream: IO[bytes], text_height: float, names: Sequence[str]) -> None:
        self._stream, self._text_height = stream, text_height
        letters = "".join(names)
        self._code_page = max(
            WRITTEN_CODE_PAGES, key=lambda page: len(letters.encode(f"cp{page}", errors="ignore"))
        )
        self._line_layer: str | None = None
        self._write(
            (0, "SECTION"),
            (2, "HEADER"),
            (9, "$ACADVER"),
            (1, "AC1009"),
            (9, "$DWGCODEPAGE"),
            (3, f"ANSI_{self._code_page}"),
        )
        self._write((9, "$PDMODE"), (70, 3), (9, "$PDSIZE"), (40, text_height))  # a point shows as a cross
        self._write((0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES"))

    def _write(self, *groups: tuple[int, object]) -> None:
        self._stream.write(
            "".join(f"{code:3}\n{value}\n" for code, value in groups).encode(f"cp{self._code_page}")
        )

    def _entity(self, kind: str, layer: str, place: Sequence[float], *groups: tuple[int, object]) -> None:
        x, y, z = (0.0 if math.isnan(value) else value for value in place)
        layer = layer if layer.isascii() else _escaped(layer, self._code_page)
        text = f"  0\n{kind}\n  8\n{layer}\n 10\n{x:.4f}\n 20\n{y:.4f}\n 30\n{z:.4f}\n"
        self._stream.write(text.encode("ascii" if text.isascii() else f"cp{self._code_page}"))
        if groups:
            self._write(*groups)

    def point(self, layer: str, place: Sequence[float], name: str) -> None:
        """A named point gets its name above it and its height below."""
        self._entity("POINT", layer, place)
        if name:
            (easting, northing, height), size = place, self._text_height
            labels = [("NAMES", 0.3, _escaped(name, self._code_page))]
            labels += [] if math.isnan(height) else [("HEIGHTS", -1.3, f"{height:.3f}")]
            for label_layer, rise, text in labels:
                self._entity(
                    "TEXT",
                    label_layer,
                    (easting + size, northing + rise * size, height),
                    (40, size),
                    (1, text),
                )

    def vertex(self, layer: str, place: Sequence[float]) -> None:
        """Go on with the 3D polyline, or begin one if the layer has changed."""
        if layer != self._line_layer:
            self.end_line()
            self._entity("POLYLINE", layer, (0, 0, 0), (66, 1), (70, 8))
            self._line_layer = layer
        self._entity("VERTEX", layer, place, (70, 32))

    def line(self, line: DesignLine) -> None:
        """Only a flat polyline can have arcs."""
        is_flat = any(line.bulges) or any(point.height is None for point in line.points)
        layer = (layer_name(line.name) or "LINES") + ("_NO_HEIGHT" if is_flat else "")
        self._entity("POLYLINE", layer, (0, 0, 0), (66, 1), (70, (0 if is_flat else 8) + line.is_closed))
        corners = line.corners()
        for (_, northing, easting, height), bulge in corners[:-1] if line.is_closed else corners:
            if is_flat:
                self._entity("VERTEX", layer, (easting, northing, 0), (42, f"{bulge:z.10f}"))
            else:
                self._entity("VERTEX", layer, (easting, northing, height or 0), (70, 32))
        self._write((0, "SEQEND"), (8, _escaped(layer, self._code_page)))

    def end_line(self) -> None:
        if self._line_layer is not None:
            self._write((0, "SEQEND"), (8, self._line_layer))
            self._line_layer = None

    def close(self) -> None:
        self.end_line()
        self._write((0, "ENDSEC"), (0, "EOF"))


def write_dxf(
    source: ExportSource, stream: IO[bytes], text_height: float, track: bool, lines: CodedLines | None
) -> None:
    dxf, points = None, source.points
    for batch in source.batches():
        codes = list(map(plain_code, lines.codes(batch))) if lines else points.labels(batch, "code")
        dxf = dxf or DxfWriter(stream, text_height, batch.texts("name") + codes)
        places = source.grid_places(batch).tolist()
        if lines:
            lines.take(batch, places)
        texts = batch.texts("name"), batch.texts("status"), codes
        marks = zip(points.labels(batch, "hidden"), points.labels(batch, "flags"), strict=True)
        rows = zip(batch.lines, *texts, marks, points.qualities(batch), places, strict=True)
        for line, name, status, code, (method, flags), quality, place in rows:
            layer = "TRACK" if track else (layer_name(code) or "POINTS") + _QUALITY_SUFFIXES.get(quality, "")
            if method:
                layer += "_HIDDEN"
            if flags:
                layer += "_FLAGGED"
            if status == PointStatus.OUTSIDE_CONTROL:
                layer += "_OUTSIDE_CONTROL"
            if math.isnan(place[2]):
                layer += "_NO_HEIGHT"
            if math.isnan(place[0]):
                source.leave_out(line, status)
                dxf.end_line()
            elif track:
                dxf.vertex(layer, place)
            else:
                dxf.point(layer, place, name)
    if dxf:
        for coded in lines.with_arcs() if lines else ():
            dxf.line(coded)
        dxf.close()
