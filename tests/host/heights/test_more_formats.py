"""The formats that GDAL reads for us, GRAVSOFT and GGF, each written here from its description."""

import struct

import numpy as np
import pytest

from rovergrid.errors import InputError
from tests.host.heights.surfaces import SITE, Surface, load, points_in

S = Surface(lat_step_deg=1 / 40, lon_step_deg=1 / 40)
NORTH, EAST = S.lat_deg[-1], S.lon_deg[-1]


def numbers(nodes_m):
    return "".join(" ".join(f"{value:.3f}" for value in row) + "\n" for row in nodes_m)


def ngs():
    head = struct.pack("<4d3i", S.south_deg, S.west_deg, S.lat_step_deg, S.lon_step_deg, S.rows, S.columns, 1)
    return head + S.nodes_m.astype("<f4").tobytes()


def byn():
    seconds = [round(3600 * angle) for angle in (S.south_deg, NORTH, S.west_deg, EAST, 1 / 40, 1 / 40)]
    head = struct.pack("<4i4hdh6x7h", *seconds, 0, 1, 1000.0, 4, 0, 0, 0, 0, 1, 0, 0)
    return head.ljust(80, b"\0") + np.rint(S.nodes_m[::-1] * 1000).astype("<i4").tobytes()


def esri():
    head = f"ncols {S.columns}\nnrows {S.rows}\n"
    head += f"xllcenter {S.west_deg}\nyllcenter {S.south_deg}\ncellsize 0.025\n"
    return (head + numbers(S.nodes_m[::-1])).encode()


def surfer():
    head = f"DSAA\n{S.columns} {S.rows}\n{S.west_deg} {EAST}\n{S.south_deg} {NORTH}\n0 40\n"
    return (head + numbers(S.nodes_m)).encode()


def ausgeoid():
    angles = [3600 * angle for angle in (S.south_deg, NORTH, -EAST, -S.west_deg, 1 / 40, 1 / 40)]
    keys = "NUM_OREC NUM_SREC NUM_FILE GS_TYPE VERSION SYSTEM_F SYSTEM_T MAJOR_F MINOR_F MAJOR_T MINOR_T "
    keys += "SUB_NAME PARENT CREATED UPDATED S_LAT N_LAT E_LONG W_LONG LAT_INC LONG_INC GS_COUNT"
    values = [11, 11, 1, "SECONDS", "1.0", "GDA2020", "AHD_1971", *[6378137.0] * 4, "A", "NONE", "", ""]
    values += [*map(float, angles), S.rows * S.columns]
    packed = [
        v.encode().ljust(8) if type(v) is str else struct.pack("<" + "qd"[type(v) is float], v)
        for v in values
    ]
    nodes = np.zeros((S.rows, S.columns, 4), "<f4")
    nodes[..., 0] = S.nodes_m[:, ::-1]
    head = b"".join(key.encode().ljust(8) + value for key, value in zip(keys.split(), packed, strict=True))
    return head + nodes.tobytes() + b"END     " + bytes(8)


def gravsoft():
    return f"{S.south_deg} {NORTH} {S.west_deg} {EAST} 0.025 0.025\n{numbers(S.nodes_m[::-1])}".encode()


def ggf():
    head = b"\0\0TNL GRID FILE\0".ljust(48, b"\0")
    head += struct.pack(
        "<6d2I4dH", S.south_deg, NORTH, S.west_deg, EAST, 0.025, 0.025, S.rows, S.columns, 0, 0, 9999, 1, 0
    )
    return head + bytes([0, 4, 1, 8, 1, 1, 0, 0]) + S.nodes_m.astype("<f4").tobytes()


WRITERS = {"a.bin": ngs, "a.byn": byn, "a.asc": esri, "a.grd": surfer, "a.gsb": ausgeoid}
WRITERS |= {"a.gri": gravsoft, "a.GGF": ggf}


@pytest.mark.parametrize("name", WRITERS)
def test_it_reads_the_surface(tmp_path, name):
    (tmp_path / name).write_bytes(WRITERS[name]())
    points = points_in(SITE)
    assert load(tmp_path / name).interpolate_m(*points) == pytest.approx(S.bilinear_m(*points), abs=1e-5)


@pytest.mark.parametrize("name", WRITERS)
def test_half_a_file_is_refused(tmp_path, name):
    data = WRITERS[name]()
    (tmp_path / name).write_bytes(data[: len(data) // 2])
    with pytest.raises(InputError, match=name):
        load(tmp_path / name)


def test_a_format_that_is_not_read_is_named(tmp_path):
    (tmp_path / "a.gem").write_bytes(bytes(range(200)))
    with pytest.raises(InputError, match="a Leica geoid, which rovergrid does not read"):
        load(tmp_path / "a.gem")
