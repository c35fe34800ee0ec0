"""A hidden point on the rover and in its outputs. The receiver is simulated; the truth is GeographicLib's."""

from pathlib import Path

import ezdxf
import pytest
from geographiclib.geodesic import Geodesic
from pyproj import Transformer
from pytest import approx

from rovergrid.errors import RovergridError
from tests.host.jobs.crew import CORNER, antenna_over, other_table, place_of, rows_of
from tests.host.jobs.test_edits import rewrite

MM = 0.001
ON_THE_ELLIPSOID = 6_386_000 / (6_386_000 + CORNER[2])  # of a length on the ground


def to_the_right(first, second):
    """3 m along the line between those, and 4 m across."""
    azimuth_deg = Geodesic.WGS84.Inverse(*first[:2], *second[:2])["azi1"] + 53.13010235
    found = Geodesic.WGS84.Direct(*first[:2], azimuth_deg, 5 * ON_THE_ELLIPSOID)
    return found["lat2"], found["lon2"]


def in_utm(position):
    return list(Transformer.from_crs(4326, 32637).transform(*position)[::-1])


def hide(crew, name, more=""):
    lat_deg, lon_deg = to_the_right(antenna_over(0, 0), antenna_over(10, 0))
    with crew.rover() as rover:
        rover.command(f"hidden {name} offset 1,2 {lat_deg:.11f},{lon_deg:.11f} taped=3,4 {more}")


def test_it_follows_its_parents_and_says_how_it_was_made(either_crew, command):
    crew, truth = either_crew, in_utm(to_the_right(antenna_over(0, 0), antenna_over(10, 0)))
    crew.take("A", 0, 0)
    crew.take("B", 10, 0, 1)
    hide(crew, "level", "level code=WALL")
    hide(crew, "flat", "weak")
    _, _, level, flat = crew.points().values()
    assert place_of(level) == approx([*truth, CORNER[2]], abs=0.5 * MM)
    assert [level[f"hidden_{key}"] for key in ("method", "parents", "taped_m")] == [
        "offset",
        "1 2",
        "3.0000 4.0000",
    ]
    assert (flat["height"], flat["flags"], flat["northing"], flat["serial"]) == (
        "",
        "weak-geometry",
        level["northing"],
        "4",
    )

    crew.run("points", "--edit", "B", "--through", "flat", "--antenna-height", 3)
    assert crew.points()["level"] == level
    crew.run("points", "--edit", "A", "--antenna-height", 2.15)
    assert "its first parent" in crew.run("points", "--edit", "level", "--antenna-height", 1, status=2).stderr
    assert "level is made from it" in crew.run("points", "--delete", "B", status=2).stderr
    crew.flash(other_table(), "--job", "first")
    crew.run("points", "--current", "-o", "points.csv")
    _, _, level, flat = rows_of("points.csv")
    assert place_of(level) == approx([truth[0], truth[1] + 1.5, CORNER[2] - 0.15], abs=0.5 * MM)
    assert (flat["height"], flat["easting"]) == ("", level["easting"])

    command("export", "points.csv", "-o", "a.dxf")
    layers = [point.dxf.layer for point in ezdxf.readfile("a.dxf").query("POINT")]
    assert layers[2:] == ["WALL_HIDDEN", "POINTS_HIDDEN_FLAGGED_NO_HEIGHT"]
    command("export", "points.csv", "-o", "a.html")
    assert "hidden point, by offset from A, B, taped 3.0000 and 4.0000 m" in Path("a.html").read_text("utf-8")
    assert "2 of its points are hidden" in command("export", "points.csv", "--only", "name").stderr

    corrected = antenna_over(10, 1)
    rewrite("points.csv", 1, lat_deg=f"{corrected[0]:.11f}", lon_deg=f"{corrected[1]:.11f}")
    rewrite("points.csv", 0, antenna_height_m="1.5")
    _, _, level, flat = command("convert", "points.csv", "--to", "EPSG:32637", "--geoid", "none").rows
    expected = [*in_utm(to_the_right(antenna_over(0, 0), corrected)), CORNER[2] + 0.5]
    assert place_of(level) == approx(expected, abs=0.1 * MM) and flat["height"] == ""
    rewrite("points.csv", 1, serial="")
    assert (
        "line 4: its parents are not all above it" in command("convert", "points.csv", "--to", "utm").stderr
    )


def test_the_rover_refuses_what_is_no_hidden_point(crew):
    crew.take("A", 0, 0)
    crew.take("B", 10, 0)
    place = "{:.11f},{:.11f}".format(*antenna_over(3, 4))
    causes = {
        f"X offset 1,7 {place} taped=3,4": "not all of those points",
        f"X offset 1,2 {place}": "usage",
        f"X guess 1,2 {place} taped=3,4": "usage",
        f"X offset 1,2 {place} taped=3,4 height=2": "usage",
        "X offset 1,2 55.7,37.6 taped=3,4": "usage",
        "X offset 1,2 15.00000000000,37.00000000000 taped=3,4": "outside-area",
    }
    with crew.rover() as rover:
        for words, cause in causes.items():
            with pytest.raises(RovergridError, match=cause):
                rover.command(f"hidden {words}")
        assert len(rover.points()) == 2
