"""GPX, KML, JobXML, and the lines of LandXML. The files are simulated, unless they are samples."""

import cmath
import math
import zipfile
from pathlib import Path

import ezdxf
import numpy as np
import pyproj
import pytest

from rovergrid import InputError, Recipe
from rovergrid.pointlists import read_design_points
from rovergrid.protocol.designs import decode_design, design_id, encode_design

pytestmark = pytest.mark.usefixtures("cases")

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"
SOFIA = Recipe(to="utm:34n", area="42.6,23.2,42.8,23.4", antenna_height_m=2)
TO_GRID = pyproj.Transformer.from_crs(4326, 32634).transform
GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><metadata><name>Day</name></metadata>
<rte><name>Way</name><rtept lat="42.7" lon="23.33"><name>A</name></rtept>
<rtept lat="42.71" lon="23.33"/></rte><trk><name>Way</name><trkseg>
<trkpt lat="42.7" lon="23.3"><ele>560</ele></trkpt>
<trkpt lat="42.7" lon="23.31"/>
</trkseg><trkseg><trkpt lat="42.72" lon="23.3"/><trkpt lat="42.72" lon="23.31"/></trkseg></trk></gpx>"""
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Пункт</name><Point><altitudeMode>absolute</altitudeMode>
<coordinates>23.33, 42.7,560</coordinates></Point></Placemark>
<Placemark><name>B</name><Point><coordinates>23.34,42.7,12</coordinates></Point></Placemark>
<Placemark><name>Lot</name><MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>
23.3,42.7,0 23.301,42.7,0 23.301,42.701,0 23.3,42.7,0</coordinates></LinearRing></outerBoundaryIs></Polygon>
</MultiGeometry></Placemark><NetworkLink/></Folder></Document></kml>"""


def in_grid(lat, lon):
    return pytest.approx(TO_GRID(lat, lon)[::-1], abs=0.001)


def test_a_waypoint(command):
    row = command("convert", "track.gpx", "--to", "utm:34n").rows[0]
    assert (float(row["northing"]), float(row["easting"])) == pytest.approx(
        (4730133.451, 690840.099), abs=0.001
    )
    assert (row["name"], row["height"]) == ("A", "560.0000")
    assert (
        "degrees of WGS84"
        in command("convert", "track.gpx", "--from", "SK-42", "--to", "sk42", status=2).stderr
    )
    (point,) = read_design_points("track.gpx", recipe=SOFIA)
    assert (point[1:3], point.height) == (in_grid(42.7, 23.33), 560)
    with pytest.raises(InputError, match="give the recipe"):
        read_design_points("track.gpx")
    with pytest.raises(InputError, match="line 3: 1 of its 1 points get no coordinates"):
        read_design_points("track.gpx", recipe=SOFIA.replace(area="41,23,42,24"))


def test_routes_and_tracks_are_lines(command):
    Path("a.gpx").write_text(GPX)
    design = read_design_points("a.gpx", recipe=SOFIA)
    assert [target.name for target in (*design, *design.lines)] == ["A", "Way/2", "Way", "Way#2", "Way#3"]
    assert design.lines[2].points[1][1:3] == in_grid(42.72, 23.31)
    command("convert", "a.gpx", "--to", "utm:34n", "-o", "a.csv")
    assert [line.name for line in read_design_points("a.csv").lines] == ["Way", "Way#2", "Way#3"]


@pytest.mark.parametrize("form", ["plain", "packed", "cp1251", "Shift_JIS"])
def test_placemarks(command, caplog, form):
    if form == "packed":
        with zipfile.ZipFile("a.kml", "w") as archive:  # as some sites serve a KMZ
            archive.writestr("doc.kml", KML)
    else:
        declaration = "" if form == "plain" else f'\n<?xml version="1.0" encoding="{form}"?>'
        Path("a.kml").write_bytes((declaration + KML).encode("utf-8" if form == "plain" else form))
    design = read_design_points("a.kml", recipe=SOFIA)
    assert [(point.name, point.height) for point in design[:3]] == [
        ("Пункт", 560),
        ("B", None),
        ("Lot/1", None),
    ]
    assert design[0][1:3] == in_grid(42.7, 23.33) and design.lines[0].is_closed and len(design) == 5
    assert "1 altitudes are not marked absolute" in caplog.text and "1 NetworkLink" in caplog.text
    assert read_design_points("a.kml", "height=unused_altitude", recipe=SOFIA)[1].height == 12


def test_the_area_of_a_placemark(command):
    Path("a.kml").write_text(KML)
    area_m2, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        [23.3, 23.301, 23.301], [42.7, 42.7, 42.701]
    )
    line = next(
        row for row in command("area", "a.kml", "--to", "utm:34n").stdout.splitlines() if "ellipsoid" in row
    )
    assert float(line.split()[-2]) == pytest.approx(area_m2, abs=0.002)


def test_a_jobs_points(command):
    row = command("convert", "job-points.jxl", "--from", "utm:34n", "--to", "WGS84").rows[0]
    assert (float(row["lat_deg"]), float(row["lon_deg"])) == pytest.approx(
        (42.698761693, 23.331907340), abs=1e-9
    )
    assert (row["name"], row["height"]) == ("1", "550.3750")
    adjusted = "<HorizontalAdjustment><Type>PlaneAdjustment</Type></HorizontalAdjustment>"
    system = f"<Environment><CoordinateSystem>{adjusted}</CoordinateSystem></Environment></JOBFile>"
    Path("a.jxl").write_text(Path("job-points.jxl").read_text().replace("</JOBFile>", system))
    said = command("convert", "a.jxl", "--from", "utm:34n", "--to", "WGS84", status=2).stderr
    assert "a site calibration" in said and "rovergrid import" in said


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the real samples are not beside the checkout")
def test_a_real_job(command):
    job = SAMPLES / "kierzkowo.jxl.gz"
    rows = command("convert", job, "--from", "ETRS89", "--to", "EPSG:2177", "--antenna-height", 2).rows
    misses = [float(row["easting"]) - float(row["old_easting (m)"]) for row in rows if row["easting"]]
    assert len(misses) == 311 and max(map(abs, misses)) < 0.001
    assert len(read_design_points(job, recipe=Recipe(to="EPSG:2177"))) > 311
    with pytest.raises(InputError, match="by its CoordinateSystem"):
        read_design_points(job, recipe=Recipe(to="EPSG:2176"))


def landxml(body):
    units = '<Units><Metric linearUnit="meter"/></Units>'
    Path("a.xml").write_text(f'<?xml version="1.0"?>\n<LandXML>{body}{units}</LandXML>')
    return "a.xml"


def marks(**places):
    return "".join(f"<{tag}>{place.real:.6f} {place.imag:.6f}</{tag}>" for tag, place in places.items())


START, ONWARD = complex(4_730_000, 691_000), cmath.rect(1, 0.7)
RADIUS, LENGTH = 150, 80


def clothoid(along):
    """Fresnel's series. It turns right."""
    turn = along**2 / (2 * RADIUS * LENGTH)
    return START + ONWARD * along * sum(
        (1j * turn) ** n / (math.factorial(n) * (2 * n + 1)) for n in range(12)
    )


def road(more="", kind="clothoid", length=LENGTH):
    """A straight of 100 from station 1200, a clothoid of 80 and an arc of 90."""
    end, turn = clothoid(LENGTH), LENGTH / (2 * RADIUS)
    local, centre = (end - START) / ONWARD, end + 1j * RADIUS * ONWARD * cmath.rect(1, turn)
    meeting = START + ONWARD * (local.real - local.imag / math.tan(turn))
    last = centre + (end - centre) * cmath.rect(1, 90 / RADIUS)
    elements = (
        f"<Line>{marks(Start=START - 100 * ONWARD, End=START)}</Line>"
        f'<Spiral name="S1" length="{length}" spiType="{kind}" '
        f'radiusStart="INF" radiusEnd="{RADIUS}" rot="cw">'
        f"{marks(Start=START, PI=meeting, End=end)}</Spiral>"
        f'<Curve rot="cw" length="90">{marks(Start=end, Center=centre, End=last)}</Curve>'
    )
    body = f"<CoordGeom>{elements}</CoordGeom>{more}"
    return f'<Alignment name="CL" staStart="1200">{body}</Alignment>', centre


def test_a_straight_alignment():
    (line,) = read_design_points("alignment.xml").lines
    assert (line.name, [point[1:] for point in line.points]) == (
        "CL",
        [(4730000, 691000, None), (4730060, 691080, None)],
    )


def test_stations_along_a_spiral_and_an_arc_reach_the_rover(command):
    alignment, centre = road()
    command("convert", landxml(alignment), "--from", "utm:34n", "--to", "utm:34n", "-o", "a.csv")
    stored = encode_design(read_design_points("a.xml"))
    for design in (decode_design(stored, design_id(stored), "stored"), read_design_points("a.csv")):
        course = design.lines[0].course()
        for along in np.linspace(0, LENGTH, 41):
            right = 1j * ONWARD * cmath.rect(1, along**2 / (2 * RADIUS * LENGTH))
            foot = course.foot(clothoid(along) + 4 * right)
            assert (foot.station, foot.offset) == pytest.approx((1300 + along, 4), abs=0.0005, rel=0)
        on_arc = course.foot(centre + (clothoid(LENGTH) - centre) * cmath.rect(1, 45 / RADIUS))
        assert (on_arc.station, on_arc.offset) == pytest.approx((1425, 0), abs=0.0005, rel=0)


def test_an_alignment_is_exported_as_a_line(command):
    alignment, centre = road()
    command("export", landxml(alignment), "--lines", "-o", "a.dxf")
    (line,) = ezdxf.readfile("a.dxf").modelspace().query("POLYLINE")
    *_, arc = line.virtual_entities()
    assert (*arc.dxf.center.vec2, arc.dxf.radius) == pytest.approx(
        (centre.imag, centre.real, RADIUS), abs=0.001
    )
    assert "it is a drawing" in command("export", "a.dxf", status=2).stderr


def test_an_arc_turns_the_other_way_in_a_mirrored_grid(command):
    alignment, centre = road()
    westing = "+proj=utm +zone=34 +datum=WGS84 +axis=wnu"
    command("convert", landxml(alignment), "--from", "utm:34n", "--to", westing, "-o", "a.csv")
    on_arc = centre + (clothoid(LENGTH) - centre) * cmath.rect(1, 45 / RADIUS)
    foot = read_design_points("a.csv").lines[0].course().foot(on_arc.conjugate())
    assert (foot.station, foot.offset) == pytest.approx((1425, 0), abs=0.0005)


def test_stations_take_the_unit_of_the_grid(command):
    feet = "+proj=utm +zone=34 +datum=WGS84 +units=ft"
    design = read_design_points(landxml(road()[0]), grid_unit="m", recipe=Recipe(to=feet))
    command("convert", "a.xml", "--from", "utm:34n", "--to", feet, "-o", "a.csv")
    for line in (design.lines[0], read_design_points("a.csv").lines[0]):
        assert line.start_station == pytest.approx(1200 / 0.3048)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"kind": "sinusoid"}, "type 'sinusoid'"), ({"length": 80.003}, r"miss its points by \d")],
)
def test_a_spiral_that_cannot_be_followed_is_refused_by_name(caplog, change, cause):
    with pytest.raises(InputError, match=f"line 2: Alignment 'CL' .* the Spiral 'S1', .*{cause}"):
        read_design_points(landxml(road(**change)[0]))
    design = read_design_points(landxml(road(**change)[0] + '<CgPoint name="A">1 2</CgPoint>'))
    assert (len(design), design.lines) == (1, []) and "'S1'" in caplog.text


def test_a_profile_gives_heights_and_an_equation_begins_a_line():
    """Grades of +2%, −1% and +3%. A curve's middle lies L·Δg/8 from its PVI."""
    curves = (
        '<ParaCurve length="60">1300 502</ParaCurve><CircCurve radius="1000" length="40">1400 501</CircCurve>'
    )
    profile = f"<Profile><ProfAlign><PVI>1200 500</PVI>{curves}<PVI>1450 502.5</PVI></ProfAlign></Profile>"
    design = read_design_points(
        landxml(road(profile + '<StaEquation staInternal="1420" staAhead="5000"/>')[0])
    )
    before, after = design.lines
    assert (before.start_station, after.name, after.start_station) == (1200, "CL#2", 5000)
    stations = 1200 + np.append(0, np.cumsum(before.course().lengths))
    heights = np.interp([1250, 1285, 1300, 1400], stations, [point.height for point in before.points])
    assert heights == pytest.approx([501, 501.7 - 0.225 / 4, 501.775, 501.2], abs=0.0006, rel=0)
    assert (stations[-1], after.points[-1].height) == (pytest.approx(1420), None)


def test_a_parcel_whose_corners_are_named_points(command):
    corners = {"a": "0 0", "b": "0 20", "c": "10 20", "d": "10 0", "o": "5 20"}
    points = "".join(f'<CgPoint name="{name}">{text}</CgPoint>' for name, text in corners.items())
    bend = '<Curve rot="ccw"><Start pntRef="b"/><Center pntRef="o"/><End pntRef="c"/></Curve>'
    sides = f'<Line><Start pntRef="a"/><End pntRef="b"/></Line>{bend}<Chain>c d a</Chain>'
    parcel = f'<Parcel name="Lot 7"><CoordGeom>{sides}</CoordGeom></Parcel>'
    shown = command("area", landxml(parcel + road()[0] + points)).stdout
    assert f"{200 + 12.5 * math.pi:.3f}" in shown
    with pytest.raises(InputError, match="Parcel 'Lot 7' .* point 'a'"):
        read_design_points(landxml(parcel))
