import gzip
import struct
import tracemalloc
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from rovergrid.errors import InputError
from rovergrid.geodesy.area import Area
from tests.host.gravity.simulated import write_gfc
from tests.host.heights import surfaces
from tests.host.heights.surfaces import DATA, GLOBAL_WRITERS, GLOBE, LOCAL, WRITERS, Surface, load, written

pytestmark = pytest.mark.filterwarnings("error")
SMALL = Surface(55.5, 37, 0.25, 0.25, 4, 5)


def sample(folder, name, surface=SMALL):
    if name.startswith("gdal"):
        (folder / name).write_bytes((DATA / name).read_bytes())
        return folder / name
    if name == "a.gfc":
        return write_gfc(folder / name, 4)
    return written(folder, name, Surface(-90, 0, 45, 60, 5, 6) if name == "a.pgm" else surface)


SAMPLES = [*GLOBAL_WRITERS, "a.gfc", "gdal-deflate-float.tif", "gdal-lzw-scaled.tif"]


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "a.gfc"])
@pytest.mark.parametrize("kept", [10, 0.55, 0.9, -3])
def test_a_truncated_file_is_refused(tmp_path, name, kept):
    path = sample(tmp_path, name, LOCAL)
    data = path.read_bytes()
    path.write_bytes(data[: int(kept * len(data)) if isinstance(kept, float) else kept])
    with pytest.raises(InputError, match=f"{name}.*truncated"):
        load(path)


def test_plain_text_that_stops_at_the_end_of_a_line_is_refused(tmp_path):
    path = written(tmp_path, "a.txt")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-5]))
    with pytest.raises(InputError, match="truncated: it stops in the middle of a row"):
        load(path)


def _tiff_size(path):
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages.first.tags[tag].overwrite(2_000_000_000)
    return path.read_bytes()


@pytest.mark.parametrize(
    ("name", "inflate"),
    [
        ("a.gtx", lambda path: path.read_bytes()[:32] + struct.pack(">2i", 2**31 - 1, 2**31 - 1)),
        ("a.gtx", lambda path: struct.pack(">4d2i", 0, 0, 0.001, 0.001, 60_000, 60_000) + bytes(100)),
        ("tiles.tif", _tiff_size),
        ("a.pgm", lambda path: path.read_bytes().replace(b"6 5\n", b"86400 43201\n")),
        ("1.isg", lambda path: path.read_bytes().replace(b"nrows = 4", b"nrows = 4000000000")),
        (
            "1.isg",
            lambda path: (
                path.read_bytes().replace(b"s = 4", b"s = 400000").replace(b"lat = 0.25", b"lat = 0.0000025")
            ),
        ),
        ("a.gdf", lambda path: path.read_bytes().replace(b"points 20", b"points 20000000000")),
        ("a.gfc", lambda path: path.read_bytes().replace(b"max_degree 4", b"max_degree 20000")),
    ],
)
def test_a_header_that_claims_a_huge_grid_is_refused_before_memory_is_spent(tmp_path, name, inflate):
    path = sample(tmp_path, name)
    load(path)  # its imports are not to be counted
    path.write_bytes(inflate(path))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"{name}: it.* claims"):
            load(path)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("area", [Area(42, 37, 43, 38), Area(55.6, -143, 55.9, -142)])
def test_a_grid_that_misses_the_area_is_refused(tmp_path, name, area):
    with pytest.raises(InputError, match=f"{name}: it covers 55.5,37,56,38 .* misses the area {area}"):
        load(written(tmp_path, name), area)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("a.gdf", "functional height_anomaly", "functional gravity_anomaly", "it holds gravity_anomaly"),
        ("a.gdf", "unit meter", "unit mgal", "its unit is mgal"),
        ("2.isg", "geodetic", "projected", "projected"),
        ("2.isg", "lat min", "lat least", "lacks 'lat min'"),
        ("2.isg", "N-to-S, W-to-E", "lat, lon, N", "data ordering"),
        ("a.txt", "55.750000 37.250000", "55.750000 37.25O000", "line 12: '37.25O000' is not a number"),
        ("a.txt", "56.250000 37.000000", "56.250000 37.00O000", "line 1: '37.00O000' is not a number"),
        ("a.txt", "55.750000 37.250000", "55.750000 37.320000", "not evenly spaced"),
        ("a.txt", "55.750000 37.250000", "55.750000 37.500000", "node 55.75, 37.5 twice"),
        ("a.txt", "55.750000 37.250000", "6180000 7400000", "not a latitude and a longitude"),
        ("a.txt", "55.750000 37.250000 ", "55.750000 37.250000 6", "no geoid height in metres"),
    ],
)
def test_a_wrong_text_file_is_refused_with_the_cause(tmp_path, name, old, new, cause):
    path = sample(tmp_path, name)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        load(path)


def test_a_grid_of_other_offsets_is_refused(tmp_path):
    metadata = '<Item name="TYPE">VERTICAL_OFFSET_VERTICAL_TO_VERTICAL</Item>'
    surfaces.geotiff(tmp_path / "a.tif", LOCAL, metadata=metadata)
    with pytest.raises(InputError, match="grid of VERTICAL_OFFSET_VERTICAL_TO_VERTICAL"):
        load(tmp_path / "a.tif")


def test_a_changed_byte_among_deflated_pixels_is_noticed(tmp_path):
    surfaces.geotiff(path := tmp_path / "a.tif", GLOBE, compression="zlib", compressionargs={"level": 0})
    data = bytearray(path.read_bytes())
    data[-1000] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match="a block of its pixels is damaged"):
        load(path)


def test_a_grid_without_data_in_the_area_is_refused(tmp_path):
    with pytest.raises(InputError, match="no data in the area"):
        load(written(tmp_path, "a.gtx", replace(LOCAL, hole=np.s_[2:22, 2:30])))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(b"55 37 14"), "archive"),
        (bytes(range(256)), "not a format that rovergrid reads"),
        (b"<html>Not found</html>", "no rows of numbers"),
        (b"1" * 4_000_000, "line 1: longer than"),
    ],
    ids=["empty", "gzip", "binary", "page", "endless line"],
)
def test_another_kind_of_file_is_refused(tmp_path, data, cause):
    (tmp_path / "model.dat").write_bytes(data)
    with pytest.raises(InputError, match=f"model.dat.*{cause}"):
        load(tmp_path / "model.dat")


_WORDS = [
    b"nan",
    b"inf",
    b"1e308",
    b"-1",
    b"0",
    b"9" * 30,
    b"\n",
    b"\xff" * 4,
    b"\x7f\xf8",
    bytes(4),
    b",",
    b'"',
]
_EDITS = st.tuples(
    st.integers(0, 1200), st.integers(0, 8), st.sampled_from(_WORDS) | st.binary(max_size=4), st.booleans()
)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_model_or_an_input_error(tmp_path, name):
    path = sample(tmp_path, name)
    original = path.read_bytes()

    @settings(max_examples=120)
    @given(st.lists(_EDITS, min_size=1, max_size=3))
    def check(edits):
        data = bytearray(original)
        for place, length, replacement, keep_size in edits:
            place %= len(original)
            data[place : place + (len(replacement) if keep_size else length)] = replacement
        path.write_bytes(data)
        with suppress(InputError):
            nodes_m = load(path).nodes_m
            assert min(nodes_m.shape) >= 2 and np.nanmax(np.abs(nodes_m)) <= 500

    check()
