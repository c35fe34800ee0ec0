"""The grids of ICGEM's calculation service: a header, then longitude, latitude and the value last."""

from typing import IO

from ...errors import InputError
from ...gravity.headers import header_number, keyword_values
from ...text.number_table import NumberTable, refuse_cut_number
from ..grid import ModelGrid
from .nodelist import scan_nodes

_KINDS = {"geoid": "geoid", "height_anomaly": "quasigeoid", "height_anomaly_ell": "quasigeoid"}
# The service takes any ellipsoid, about the Earth's centre of mass: a to the frame that has it
_FRAMES = {6378137.0: "WGS84", 6378136.0: "PZ-90.11", 6378136.5: "GSK-2011"}
_FLATTENINGS = {"WGS84": 1 / 298.257223563, "PZ-90.11": 1 / 298.25784, "GSK-2011": 1 / 298.2564151}
_SAME_FLATTENING = 1e-10  # 0.6 mm at the pole, so GRS80 passes as WGS-84


def open_gdf(stream: IO[bytes], head: list[str], first_line: int) -> ModelGrid:
    header = keyword_values(head)
    functional = header.get("functional", "").lower()
    if functional not in _KINDS:
        raise InputError(f"it holds {functional or 'no functional'}, not one of {', '.join(_KINDS)}")
    if not header.get("unit", "meter").lower().startswith(("meter", "metre")):
        raise InputError(f"its unit is {header['unit']}, not metres")
    table = NumberTable(stream, first_line)
    if table.width not in (3, 4):
        raise InputError(
            f"it has {table.width} columns: expected longitude, latitude, any height, and the value"
        )
    refuse_cut_number(stream)
    lattice, read = scan_nodes(
        table,
        (1, 0, table.width - 1),
        no_data=header_number({"gapvalue": "9999999", **header}, "gapvalue"),
        count=header_number(header, "number_of_gridpoints") if "number_of_gridpoints" in header else None,
    )
    notes = [f"tide system: {header['tide_system']}"] if "tide_system" in header else []
    if functional == "height_anomaly_ell":
        notes.append("its height anomalies are those on the ellipsoid, not at the terrain")
    frame, ellipsoid = None, header.get("refsysname")
    if "radiusrefpot" in header and "flatrefpot" in header:
        a_m, flattening = header_number(header, "radiusrefpot"), header_number(header, "flatrefpot")
        frame, ellipsoid = _FRAMES.get(a_m), None
        if frame is None or abs(flattening - _FLATTENINGS[frame]) > _SAME_FLATTENING:
            frame, ellipsoid = None, f"a = {a_m:.3f} m, f = {flattening:.9f}"
    return ModelGrid(lattice, read, _KINDS[functional], frame, ellipsoid, notes=tuple(notes))
