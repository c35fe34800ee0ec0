"""The catalogue's systems as tables, and published points as simulated sentences through the board's core."""

import functools
import operator

import numpy as np
import pytest

from rovergrid.chain.reference import Reference
from rovergrid.fixes.replay import replay_recording
from rovergrid.recipe import Recipe
from rovergrid.tables import compile_table
from tests.host.geodesy.examples import Examples, assert_near
from tests.host.systems.mock_files import MSK_50
from tests.host.systems.test_epochs import MDVJ_2005, MDVJ_VELOCITY
from tests.host.systems.test_proj import around
from tests.host.systems.test_routes import CATALOGUE, MOSCOW

BULGARIAN = Examples("bulgaria").by_id
TEST_POINT = 42 + 45 / 60 + 32.39857 / 3600, 25 + 22 / 60 + 47.99705 / 3600, 0.0


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def on_the_board(folder, places, dates=None, **fields):
    """Compile round the first place, and replay a GGA for each, after an RMC if it has a date (ddmmyy)."""
    table = compile_table(Recipe(area=around(*places[0][:2]), geoid="none", **fields))
    lines = []
    for second, (lat, lon, h) in enumerate(places):
        utc = f"1200{second:02}.00"
        position = f"{int(lat):02}{lat % 1 * 60:011.8f},N,{int(lon):03}{lon % 1 * 60:011.8f},E"
        if dates:
            lines.append(sentence(f"GNRMC,{utc},A,{position},0.0,0.0,{dates[second]},,,R"))
        lines.append(sentence(f"GNGGA,{utc},{position},4,12,0.7,{h - 40:.4f},M,40.0,M,1.0,0001"))
    (folder / "simulated.nmea").write_text("".join(lines), newline="")
    return table, list(replay_recording(folder / "simulated.nmea", table))


def plane(fix):
    return float(fix.northing), float(fix.easting)


@pytest.mark.parametrize("name", [*CATALOGUE, pytest.param(MSK_50, id="msk")])
def test_every_system_compiles_within_half_a_millimetre(name):
    table = compile_table(Recipe(to=name, area=around(*CATALOGUE.get(name, MOSCOW)[:2]), geoid="none"))
    assert 0 < table.summary()["worst_error_mm"] <= 0.5


@pytest.mark.parametrize(
    ("to", "example"),
    [
        ("bgs2005:ccs", "bg-bgs2005-ccs2005"),
        ("bgs2005:utm34", "bg-bgs2005-utm34"),
        ("bgs2005:utm35", "bg-bgs2005-utm35"),
        ("bg1950:4", "bg-1950-gauss6-21"),
        ("bg1950:5", "bg-1950-gauss6-27"),
        ("bg1950:8", "bg-1950-gauss3-24"),
        ("bg1950:9", "bg-1950-gauss3-27"),
        *((f"bg1970:k{zone}", f"bg-1950-to-1970-k{zone}") for zone in "3579"),
        ("bg1930:9", "bg-1930-gauss3-27"),
    ],
)
def test_the_bulgarian_test_point_within_four_millimetres(to, example, tmp_path):
    _, (fix,) = on_the_board(tmp_path, [TEST_POINT], to=to, source="BGS2005")
    published = BULGARIAN[example]["published"]
    assert np.hypot(*np.subtract(plane(fix), (published["x"], published["y"]))) < 0.004


@pytest.mark.parametrize(
    ("timing", "dates"),
    [({"epoch": 2005}, None), ({"years": (2000, 2015)}, ["010105"])],
    ids=["fixed", "dated"],
)
@pytest.mark.parametrize(
    ("zone", "published"), [(7, (6212393.8584, 7388666.763)), (6, (6218973.5995, 6762719.8174))]
)
def test_the_handbooks_station_within_a_millimetre(zone, published, timing, dates, tmp_path):
    fields = {"to": f"pz90.11:{zone}", "source": "ITRF2008", "velocity": MDVJ_VELOCITY, "to_epoch": 2013.9}
    _, (fix,) = on_the_board(tmp_path, [np.ravel(MDVJ_2005)], dates, **fields, **timing)
    assert np.hypot(*np.subtract(plane(fix), published)) < 0.001


def test_the_board_follows_the_date_and_flags_a_rollover(tmp_path):
    dates = ["010121", "010137", "150507"]
    _, (early, late, rolled) = on_the_board(
        tmp_path, [TEST_POINT] * 3, dates, to="bg1970:k9", source="ITRF2020"
    )
    assert_near(np.hypot(*np.subtract(plane(late), plane(early))) / 16, 0.028, 0.001)
    assert (rolled.status, rolled.northing) == ("bad-date", None)


@pytest.mark.parametrize(
    ("to", "lat", "seam_lon"),
    [
        ("sk42", 55.75, 35.99813),
        ("utm", 42, 24),
        ("bg1970:k9", 42, 23.99855),
        ("bg1950", 42, 23.99855),
        ("bg1930", 42, 25.4976),
    ],
)
def test_the_board_takes_the_references_side_of_a_seam(to, lat, seam_lon, tmp_path):
    lon = seam_lon + np.linspace(-4e-4, 4e-4, 40)  # every 1.7 m or less
    table, fixes = on_the_board(tmp_path, [(lat, east, 300) for east in lon], to=to)
    reference = Reference(table.recipe)
    expected = reference.convert(lat, lon, 300)
    west, east = (
        reference.route().pieces(np.full(40, lat), lon + step, np.full(40, 300.0)) for step in (-1e-5, 1e-5)
    )
    clear = (west == east).all(axis=0)
    assert (west[:, 0] != west[:, -1]).any() and clear.sum() >= 36
    assert_near(
        np.array(list(map(plane, fixes)))[clear],
        np.transpose([expected.northing, expected.easting])[clear],
        0.0005,
    )
    assert np.array([fix.zone for fix in fixes])[clear].tolist() == expected.zone[clear].tolist()
