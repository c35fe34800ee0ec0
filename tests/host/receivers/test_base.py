"""`rovergrid receiver --base` and `--rover`, on simulated receivers."""

import math
import re
from pathlib import Path

import pytest
from pyproj import Transformer

from rovergrid import Recipe, compile_table
from rovergrid.receivers import as_base
from rovergrid.receivers.ubx import centimetres_and_rest
from tests.host.receivers.simulated_quectel import Lc29h, Quectel
from tests.host.receivers.simulated_ublox import UBlox
from tests.host.receivers.test_rover import each_maker, of_port, wanted_of

NORTHING, EASTING, HEIGHT, ANTENNA_M = 6179338.123, 413228.456, 162.789, 1.634
ON_THE_MARK = f"--base {NORTHING},{EASTING},{HEIGHT} --recipe site.toml --antenna-height {ANTENNA_M}"
UTM = Recipe(to="EPSG:32637", geoid="none", area="55.7,37.5,55.8,37.7", antenna_height_m=2)


def xyz_of(northing=NORTHING, easting=EASTING, h_m=HEIGHT + ANTENNA_M):
    lat_deg, lon_deg = Transformer.from_crs(32637, 4326).transform(easting, northing)
    return Transformer.from_crs(4979, 4978).transform(lat_deg, lon_deg, h_m)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    UTM.save("site.toml")


@each_maker
def test_a_base_on_a_mark_and_back_to_a_rover(set_up, kind, name, own, other):
    simulated = kind()
    before = of_port(simulated, own)
    done = set_up(simulated, own, f"{ON_THE_MARK} --on {other} --save")
    simulated.power_cycle()
    assert math.dist(simulated.base(), xyz_of()) < 0.0001 and "warning" not in done.stderr
    assert simulated.sends(other)[1074] == 1 and {1005, 1006} & simulated.sends(other).keys()
    assert of_port(simulated, own) == before
    set_up(simulated, other, "--rover --save")
    simulated.power_cycle()
    assert (
        not simulated.base()
        and wanted_of(simulated, other) == [1, 1, 1]
        and 1074 not in simulated.sends(other)
    )


@each_maker
def test_a_base_that_averages_its_own_position(set_up, kind, name, own, other):
    simulated = kind()
    done = set_up(simulated, other, "--base survey --save")
    assert simulated.base() == "survey" and re.search(
        r"at 55\.75(19999|20000).*height 164\.(5999|600)", done.stdout
    )
    assert "shift the job" in done.stderr


@each_maker
def test_a_position_that_is_2_mm_out_is_a_failure_and_is_put_back(
    set_up, monkeypatch, kind, name, own, other
):
    monkeypatch.setattr(as_base, "FIXED_PATIENCE_S", 0.5)
    simulated = kind()
    simulated.base_error_m = 0.002
    assert (
        "is 0.0020 m from the one given" in set_up(simulated, other, f"{ON_THE_MARK} --save", status=1).stderr
    )
    assert simulated.ram == simulated.saved == simulated.factory() and not simulated.base()


def test_a_base_that_is_moved_without_a_save_is_warned_of(set_up):
    assert "bring that position back" in set_up(UBlox(CFG_TMODE_MODE=2), "USB", ON_THE_MARK).stderr


def test_a_position_without_observations_is_a_failure(set_up, monkeypatch):
    monkeypatch.setattr(as_base, "FIXED_PATIENCE_S", 0.5)
    simulated = UBlox()
    simulated.sees_satellites = False
    assert "no observations" in set_up(simulated, "USB", ON_THE_MARK, status=1).stderr


def test_a_calibration_is_undone_and_a_table_serves_as_its_recipe(set_up, command):
    """The site's grid is UTM turned by 90 degrees about a false origin, and its heights are 100 m lower."""

    def on_site(northing, easting):
        return 1000 + easting - 413000, 5000 - (northing - 6179000)

    rows = ["name,lat_deg,lon_deg,ellipsoidal_height_m,northing,easting,height"]
    for number, (north, east) in enumerate([(0, 0), (600, 0), (600, 500), (0, 500)]):
        place = 6179000 + north, 413000 + east
        angles = Transformer.from_crs(32637, 4326).transform(*place[::-1])
        rows.append(",".join(map(str, [f"M{number}", *angles, 160, *on_site(*place), 60])))
    Path("marks.csv").write_text("\n".join(rows))
    command("calibrate", "marks.csv", "--to", "EPSG:32637", "--geoid", "none", "-o", "fit.toml")
    compile_table(Recipe.load("fit.toml").replace(antenna_height_m=2)).save("fit.rgt")
    mark = "{:.3f};{:.3f};{:.3f}".format(*on_site(NORTHING, EASTING), HEIGHT - 100).replace(".", ",")
    for recipe in ("fit.toml", "fit.rgt"):
        set_up(simulated := UBlox(), "USB", f"--base {mark} --recipe {recipe} --antenna-height {ANTENNA_M}")
        assert math.dist(simulated.base(), xyz_of()) < 0.0003


def test_a_height_above_the_geoid_in_another_datum_and_in_feet(set_up):
    """The position is checked by PROJ, and the height by the way forwards, which other tests prove."""
    Recipe(to="EPSG:2263", area="40.6,-74.1,40.8,-73.9", antenna_height_m=2).save("feet.toml")
    said = set_up(
        simulated := UBlox(), "USB", "--base 200000,985000,50 --recipe feet.toml --antenna-height 1.5"
    ).stderr
    lat_deg, lon_deg, h_m = Transformer.from_crs(4978, 4979).transform(*simulated.base())
    assert Transformer.from_crs(4326, 2263).transform(lat_deg, lon_deg) == pytest.approx(
        (985000, 200000), abs=0.002
    )
    assert h_m == pytest.approx(50 * 1200 / 3937 + 1.5 - 32.7, abs=0.2)  # EGM96 there
    assert "the receiver finds itself" in said


def test_a_radios_baud_rate_stays_and_its_sentences_give_way(set_up):
    simulated = UBlox(CFG_UART1_BAUDRATE=9600, CFG_RATE_MEAS=200)
    assert "UART1 drops" in set_up(simulated, "USB", f"{ON_THE_MARK} --on UART1").stderr
    assert simulated.baud("UART1") == 9600 and simulated.bytes_per_s("UART1") < 768
    simulated = UBlox(CFG_UART1_BAUDRATE=4800)
    assert "cannot carry" in set_up(simulated, "USB", f"{ON_THE_MARK} --on UART1", status=2).stderr
    assert simulated.ram == simulated.saved


def test_a_dry_run_of_a_base_changes_nothing(set_up):
    simulated = Quectel()
    shown = set_up(simulated, "UART1", f"{ON_THE_MARK} --save --dry-run").stdout
    assert "$PQTMCFGSVIN,W,2,0,0,{:.4f},{:.4f},{:.4f}*".format(*xyz_of()) in shown and "$PQTMSRR*4B" in shown
    assert simulated.ram == simulated.saved == simulated.factory()


def test_an_lc29h_needs_a_save_and_is_proved_after_its_power_is_cycled(set_up):
    simulated = Lc29h()
    assert "give --save" in set_up(simulated, "UART1", ON_THE_MARK, status=2).stderr
    assert "off and on" in set_up(simulated, "UART1", f"{ON_THE_MARK} --save", status=1).stderr
    simulated.power_cycle()
    assert "Set, and saved" in set_up(simulated, "UART1", f"{ON_THE_MARK} --save").stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--base 6179338,413228,160 --recipe site.toml", "the base's own --antenna-height"),
        ("--base 413228,6179338,160 --recipe site.toml --antenna-height 1", "check their order"),
        ("--base 6179338,1,413228,4,160 --recipe site.toml --antenna-height 1", "with decimal points"),
        ("--base 6179338,413228,nan --recipe site.toml --antenna-height 1", "NORTHING,EASTING,HEIGHT"),
        ("--base 6179338,413228,160 --recipe site.toml --antenna-height 1634", "give metres"),
        ("--base survey --antenna-height 1", "go with --base NORTHING"),
        ("--base survey --rover", "goes without"),
        ("--dry-run", "go with --configure"),
    ],
)
def test_bad_input_is_named_before_any_port_is_opened(command, flags, words):
    assert words in command("receiver", "--receiver", "absent", *flags.split(), status=2).stderr


def test_a_negative_coordinate_is_split_as_u_blox_wants():
    assert centimetres_and_rest(-1280206.5681) == (-128020656, -81)
