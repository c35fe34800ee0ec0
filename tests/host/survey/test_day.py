"""The whole day on the virtual board: docs/tutorial.md, run as it is printed."""

import csv
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import ezdxf
import numpy as np
import pyogrio.raw
from pyproj import CRS, Transformer
from pytest import approx

from rovergrid.tables import TableFile
from tests.virtual import needs_virtual_board

TUTORIAL = Path(__file__).parents[3] / "docs/tutorial.md"
MARKS = {
    "manhole": (40.6462, 22.9361, 80.32),
    "corner": (40.6488, 22.9412, 97.54),
    "far": (40.67, 22.94, 130.0),
    "K3": (40.651, 22.945, 112.8),
}
# The mean of ten epochs has 1.3 mm of noise on each axis and 2.5 mm in height; the fit adds about as much.
NEAR_M = 0.015


def truth(name):
    """The simulated network that the catalogue was made from: PROJ's TM87, shifted, scaled and turned."""
    easting, northing, _ = Transformer.from_crs(4979, CRS(2100).to_3d()).transform(*MARKS[name])
    offset = complex(northing - 4_500_000, easting - 410_000)
    site = 4_500_000.62 + 409_999.59j + offset * (1 + 25e-6) * np.exp(1j * np.radians(4 / 3600))
    return site.imag, site.real, MARKS[name][2] - 41.6 - offset.real * 20e-6 - offset.imag * 30e-6


def run_tutorial(folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    messages = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL):
        if file := re.match(r"# file: (\S+)\n", block):
            (folder / file[1]).write_text(block[file.end() :], "utf-8")
        elif language == "sh":
            done = subprocess.run(
                ["sh", "-ec", block],
                cwd=folder,
                env=environment,
                capture_output=True,
                encoding="utf-8",
                timeout=240,
            )
            assert done.returncode == 0, block + done.stderr
            messages += done.stderr
    return messages


def places(path):
    with open(path, encoding="utf-8", newline="") as stream:
        rows = {row["name"]: row for row in csv.DictReader(stream)}
    return rows, {
        name: tuple(float(row[axis]) for axis in ("easting", "northing", "height"))
        for name, row in rows.items()
    }


@needs_virtual_board
def test_the_whole_day(tmp_path):
    messages = run_tutorial(tmp_path)
    assert float(re.search(r"horizontal blunder is K3: the others put it (\S+) m", messages)[1]) == approx(
        0.3, abs=NEAR_M
    )

    with zipfile.ZipFile(tmp_path / "depot.zip") as archive:
        archive.extract("observations.csv", tmp_path)
    before, after = (places(tmp_path / name)[1]["K3"] for name in ("observations.csv", "points.csv"))
    assert np.abs(np.subtract(before, truth("K3"))).min() > 0.3
    assert after == approx(truth("K3"), abs=2 * NEAR_M)  # it lies outside the other marks

    rows, measured = places(tmp_path / "points.csv")
    table_id = TableFile.load(tmp_path / "site.rgt").table_id
    assert len(rows) == 8 and "5 points into this table" in messages
    doubted = {name: row["status"] for name, row in rows.items() if row["status"] != "ok"}
    assert doubted == {"K3": "outside-control", "far": "outside-control"}
    assert {(row["table_id"], row["height_kind"]) for row in rows.values()} == {(table_id, "normal")}
    assert table_id in (tmp_path / "calibration.html").read_text("utf-8")
    for name in ("manhole", "corner"):
        assert measured[name] == approx(truth(name), abs=NEAR_M)

    drawing = ezdxf.readfile(tmp_path / "points.dxf").modelspace()
    assert [point.dxf.location.xyz for point in drawing.query("POINT")] == list(measured.values())
    assert [label.dxf.text for label in drawing.query('TEXT[layer=="NAMES"]')] == list(measured)
    assert not (tmp_path / "points.prj").exists()

    meta, _, geometries, fields = pyogrio.raw.read(tmp_path / "points.geojson")
    assert list(fields[list(meta["fields"]).index("name")]) == list(measured)
    for name, geometry in list(zip(measured, geometries, strict=True))[5:]:
        lon, lat, h = np.frombuffer(geometry, "<f8", offset=5)
        assert (lat, lon) == approx(MARKS[name][:2], abs=NEAR_M / 111_000)
        assert h == approx(MARKS[name][2], abs=NEAR_M)
