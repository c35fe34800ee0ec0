import random

import pytest
from click.testing import CliRunner
from pyproj import Transformer

from rovergrid import InputError, Recipe
from rovergrid.cli.main import main
from rovergrid.sheets import SCALES, sheet_area, sheet_at, sheet_named


def sheet(*arguments):
    result = CliRunner().invoke(main, ["sheet", *arguments])
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("lat_deg", "lon_deg", "scale", "name"),
    [
        (55.75, 37.62, 1_000_000, "N-37"),  # Moscow
        (59.94, 30.31, 1_000_000, "O-36"),  # St Petersburg
        (49 + 22 / 60, 70 + 56 / 60, 500_000, "M-42-Г"),  # a worked example of Russian course notes
        (49 + 22 / 60, 70 + 56 / 60, 200_000, "M-42-XXIII"),
        (54.78, 32.05, 25_000, "N-36-41-В-а"),  # Smolensk, in a textbook of military topography
        (42.6977, 23.3219, 25_000, "K-34-47-Г-в"),  # the centre of Sofia
    ],
)
def test_places_lie_on_their_published_sheets(lat_deg, lon_deg, scale, name):
    assert sheet_at(lat_deg, lon_deg, scale).name == name


# The table of examples in the Soviet rules for topographic maps, and names of printed sheets.
PUBLISHED = {
    1_000_000: ["N-37", "P-47,48", "T-45,46,47,48", "U-37,38,39,40"],
    500_000: ["N-37-Б", "P-47-А,Б", "T-45-А,Б,46-А,Б", "Q-48-В,Г", "T-47-В,Г,48-В,Г"],
    200_000: ["N-37-IV", "P-47-I,II", "T-47-I,II,III", "P-52-V,VI", "T-48-XXVIII,XXIX,XXX"],
    100_000: ["N-37-12", "P-47-9,10", "T-47-133,134,135,136", "P-52-23,24", "U-48-141,142,143,144"],
    50_000: ["N-37-12-А", "P-47-9-А,Б", "T-47-133-А,Б,134-А,Б", "U-49-135-В,Г,136-В,Г"],
    25_000: ["N-37-12-А-а", "P-47-9-А-а,б", "T-47-12-А-а,б,Б-а,б", "L-35-139-В-в"],
    10_000: ["N-37-12-А-а-1", "P-47-9-А-а-1,2", "T-47-12-А-а-1,2,б-1,2", "U-47-136-В-в-3,4,г-3,4"],
    5000: ["F-36-34-(234)", "K-35-39-(253)", "L-34-142-(230)"],
    2000: ["F-36-34-(234-б)"],
}


@pytest.mark.parametrize("scale", PUBLISHED)
def test_a_published_name_is_that_of_its_own_centre(scale):
    for name in PUBLISHED[scale]:
        assert sheet_at(*sheet_area(name).centre_deg, scale).name == name


def test_edges():
    assert sheet_area("K-35-39").edges_deg == pytest.approx((42 + 40 / 60, 25, 43, 25.5))
    assert sheet_area("T-45-А,Б,46-А,Б").edges_deg == (78, 84, 80, 96)
    plan = sheet_area("F-36-34-(234-б)")
    assert (plan.north_deg - plan.south_deg, plan.width_deg) == pytest.approx((25 / 3600, 37.5 / 3600))
    # A Bulgarian survey of mounds lists these two for one place.
    assert sheet_area("К-35-39-Г-г").grown(1e-9).covers(sheet_area("К-35-39-(253)"))
    assert sheet_at(42 + 40 / 60, 25).name == "K-35-39"
    assert sheet_area("55,37,56,38") is None


def test_every_name_is_read_back_in_both_alphabets():
    rng = random.Random(1)
    for _ in range(150):
        point = rng.uniform(-88, 88), rng.uniform(-180, 180)
        for scale in SCALES:
            found = sheet_at(*point, scale)
            assert found.area.contains(*point)
            assert sheet_named(found.name) == sheet_named(found.latin_name) == found


@pytest.mark.parametrize(
    ("typed", "scale", "name"),
    [
        ("к-34-047-г-В", None, "K-34-47-Г-в"),
        ("K–34–47–G–v", None, "K-34-47-Г-в"),
        ("NK 34-47-D-c", None, "K-34-47-Г-в"),
        ("k34-047-4-3", None, "K-34-47-Г-в"),
        ("Р-52-V, VI", None, "P-52-V,VI"),
        ("М-42-ХХIII", None, "M-42-XXIII"),
        ("M-38-125-(063)-а", None, "M-38-125-(63-а)"),
        ("Л-34-142(230)", None, "L-34-142-(230)"),
        ("K-35-07", 200_000, "K-35-VII"),
        ("K-35-V", 500_000, "K-35-В"),
        ("xA-10", None, "A-10 (Ю.П.)"),
    ],
)
def test_other_spellings(typed, scale, name):
    assert sheet_named(typed, scale).name == name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("K-35-145", "1 to 144"),
        ("K-61", "1 to 60"),
        ("K-35-39-Д", "А to Г"),
        ("K-35-39-(257)", "1 to 256"),
        ("K-35-39-А-а-1-1", "has the form"),
        ("K-35-39-3", "brackets"),
        ("K-35-07", "--scale 200000"),
        ("K-35-39-B-г", "Б or В"),
        ("Н-37", "H or N"),
        ("P-47-9,11", "side by side"),
        ("K-35-39,", "1 to 144"),
        ("К-9-45-(137)", "1970"),
    ],
)
def test_a_wrong_or_ambiguous_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        sheet_named(name)


def test_command_names_the_sheets_of_a_point():
    assert "K-34-47-Г-в  K-34-47-G-v" in sheet("42.6977,23.3219")
    assert "SI-34" in sheet("-33.9,18.4", "--scale", "1:1,000,000")
    assert "P-35,36" in sheet("P-35,36")


@pytest.mark.parametrize(("flags", "frame"), [((), 4284), (("--from", "WGS84"), 4326)])
def test_corners_in_a_grid_agree_with_proj(flags, frame):
    """The sheet's east edge is the edge of the zone."""
    rows = [line.split() for line in sheet("N-37-12", "--to", "sk42:7", *flags).splitlines()[-4:]]
    for row, corner in zip(rows, [(56, 41.5), (56, 42), (55 + 2 / 3, 42), (55 + 2 / 3, 41.5)], strict=True):
        expected = Transformer.from_crs(frame, 28407).transform(*corner)
        assert (float(row[5]), float(row[6])) == pytest.approx(expected, abs=0.001 if frame == 4284 else 3)


def test_an_area_may_be_a_sheet():
    assert Recipe(area="К-35-39").area.edges_deg == pytest.approx((42 + 40 / 60, 25, 43, 25.5))
