"""For one recipe and one point, a recording, a list, the board's core and the inverse agree."""

import csv
import io
import random

import pytest

from rovergrid import Recipe, compile_table, convert_recording
from rovergrid.pointlists import convert_point_list
from tests.cores import board_fixes, gga
from tests.host.geodesy.examples import distance_m

SITES = [
    ("sk42:7", (55.7, 37.6), [None, "GSK-2011", "PZ-90.11", "EPSG:7683"]),
    ("bg1970:k9", (42.1, 23.5), [None, "BGS2005"]),
    ("ggrs87", (38.0, 23.7), [None, "HTRS07"]),
    ("EPSG:2951", (45.4, -75.7), [None, "NAD83(CSRS)"]),
    ("EPSG:6428+6360", (39.7, -105.1), [None, "NAD83(2011)"]),
    ("EPSG:6342+6360", (39.7, -105.1), ["NAD83(2011)"]),
    ("EPSG:5513", (50.0, 14.4), [None, "ETRF2000"]),
    ("EPSG:28355", (-37.8, 145.0), ["GDA2020", "GDA94"]),
    ("utm:30n", (40.4, -3.7), ["EPSG:4230", "ED50"]),
    ("+proj=tmerc +lon_0=37.5 +ellps=krass +towgs84=28,-130,-95", (55.7, 37.6), [None, "GSK-2011"]),
]


def through_list(folder, recipe, heading, values, **options):
    (folder / "list.csv").write_text(f"{heading}\n{','.join(map(repr, values))}\n")
    convert_point_list(folder / "list.csv", recipe, output := io.StringIO(), **options)
    return next(csv.DictReader(io.StringIO(output.getvalue())))


@pytest.mark.parametrize("seed", range(30))
def test_four_ways_agree(seed, tmp_path):
    chance = random.Random(seed)
    to, centre, frames = SITES[seed % len(SITES)]
    lat, lon = (round(degrees + chance.uniform(-0.1, 0.1), 7) for degrees in centre)
    h_m, antenna_m = round(chance.uniform(-300, 4000), 3), chance.choice([0, 1.85])
    around = (lat - 0.05, lon - 0.05, lat + 0.05, lon + 0.05)
    geoid, area = chance.choice(["egm96", "none", "tm60"]), chance.choice([None, around])
    recipe = Recipe(to=to, source=chance.choice(frames), geoid=geoid, antenna_height_m=antenna_m, area=area)

    (tmp_path / "a.log").write_bytes(gga(lat, lon, h_m))
    (fix,) = convert_recording(tmp_path / "a.log", recipe)
    grid = fix.northing, fix.easting, fix.height
    row = through_list(tmp_path, recipe, "lat,lon,h", (lat, lon, h_m))
    (board,) = board_fixes(compile_table(recipe.replace(area=around)), gga(lat, lon, h_m))
    back = through_list(tmp_path, recipe, "northing,easting,height", grid, inverse=True)

    assert {fix.status, row["status"], board.status, back["status"]} == {"ok"}
    assert (row["unit"], row["height_kind"]) == (fix.unit, fix.height_kind) == (board.unit, board.height_kind)
    assert [float(row[name]) for name in ("northing", "easting", "height")] == pytest.approx(grid, abs=0.0001)
    assert (board.northing, board.easting, board.height) == pytest.approx(grid, abs=0.0005)
    assert distance_m((float(back["lat_deg"]), float(back["lon_deg"])), (lat, lon)) < 0.0003
    assert float(back["ellipsoidal_height_m"]) == pytest.approx(h_m - antenna_m, abs=0.0002)
