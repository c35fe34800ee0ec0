"""Bulgarian heights, against PROJ's EPSG:5200."""

import pytest
from pyproj import Transformer
from pytest import approx

PLACES = [(42.7, 23.3), (43.2, 27.9), (41.6, 24.7)]
HEIGHT_M = 550


@pytest.fixture
def listed(tmp_path):
    rows = [
        "{},{:.4f},{:.4f},{}".format(at, *Transformer.from_crs(7798, 7801).transform(*place), HEIGHT_M)
        for at, place in enumerate(PLACES)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["name,northing,easting,height", *rows]))
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("flags", "direction"),
    [
        ("--from EPSG:7801+5786 --to EPSG:7801+5621", "FORWARD"),
        ("--from bgs2005:ccs --to bg1950 --heights EVRF2007:Baltic1982", "INVERSE"),
    ],
)
def test_between_baltic_1982_and_evrf2007(command, listed, flags, direction):
    done = command("convert", listed, *flags.split())
    proj = Transformer.from_crs("EPSG:4258+5786", "EPSG:4258+5621")
    expected = [proj.transform(*place, HEIGHT_M, direction=direction)[2] for place in PLACES]
    assert [float(row["height"]) for row in done.rows] == approx(expected, abs=1e-4)
    assert (
        abs(expected[0] - HEIGHT_M) > 0.2 and "EPSG:5200" in done.stderr and "not applied" not in done.stderr
    )


def test_it_is_refused_where_it_does_not_hold(command, listed):
    def refusal(text, *flags):
        listed.write_text(text)
        return command("convert", listed, "--heights", "baltic1982:evrf2007", *flags, status=2).stderr

    assert "line 3: it lies outside Bulgaria" in refusal(
        "lat,lon,height\n42,24,5\n47,24,5", "--to", "utm:35n"
    )
    assert "not for those from h" in refusal("lat,lon,h\n42,24,5", "--to", "utm:35n")
    assert "needs European" in refusal("lat,lon,height\n42,24,5", "--to", "EPSG:7801+5786")
