"""What a list's file states of its coordinates is used, or the contradiction is named."""

from pathlib import Path

import pyproj
import pytest
from pytest import approx

from rovergrid import InputError, Recipe, TableFile
from rovergrid.pointlists import read_design_points

pytestmark = pytest.mark.usefixtures("cases")

MADRID = "name,northing,easting,height\n1,4474000,440000,650\n"
IN_ETRS89 = (40.412584, -3.708465)


def angles(row):
    return float(row["lat_deg"]), float(row["lon_deg"])


def grid(row):
    return float(row["northing"]), float(row["easting"])


def wkt(code, dialect="WKT1_ESRI"):
    return pyproj.CRS(code).to_wkt(dialect)


@pytest.fixture(params=["wkt", "prj", "line"])
def in_ed50(request):
    if request.param == "wkt":
        return "landxml-wkt-only.xml"
    Path("a.csv").write_text(
        MADRID if request.param == "prj" else f"#CRS: {wkt(23030, 'WKT2_2019')}\n{MADRID}"
    )
    if request.param == "prj":
        Path("a.PRJ").write_text(wkt(23030))
    return "a.csv"


def test_a_stated_grid_is_used_or_held_against_the_users(command, in_ed50):
    for source in ([], ["--from", "EPSG:23030"]):
        row = command("convert", in_ed50, *source, "--to", "ETRS89").rows[0]
        assert angles(row) == pytest.approx(IN_ETRS89, abs=0.00002)
    wrong = ("convert", in_ed50, "--from", "EPSG:25830", "--to", "ETRS89")
    said = command(*wrong, status=2).stderr
    assert "ED50" in said and "EPSG:25830" in said and "--ignore-crs" in said
    assert angles(command(*wrong, "--ignore-crs").rows[0]) == pytest.approx((40.414460, -3.707199), abs=1e-6)
    for other in (["area"], ["export", "-o", "a.dxf"], ["distance", "--start", "1", "--points"]):
        assert "ED50" in command(*other, in_ed50, "--to", "EPSG:25830", status=2).stderr


@pytest.mark.parametrize(
    ("stated", "given", "verdict"),
    [
        ("EPSG:32630", "utm:30n", ""),
        ("EPSG:25830", "utm:30n", "can be 2 m apart"),
        ("EPSG:32629", "utm:30n", "its system is"),
        ("EPSG:4326", "utm:30n", "its system is EPSG:4326 (degrees"),
        ("+proj=utm +zone=30 +datum=WGS84 +units=ft", "utm:30n", "--grid-unit ft"),
        ("EPSG:32630+8228", "utm:30n", "--height-unit ft"),
        ('LOCAL_CS["Site",UNIT["metre",1]]', "utm:30n", "cannot be checked"),
        ("+proj=utm +zone=30 +ellps=intl", "EPSG:23030", ""),
        ("+proj=utm +zone=30 +ellps=intl", "EPSG:25830", "its system is"),
    ],
)
def test_which_statements_agree(command, stated, given, verdict):
    Path("a.csv").write_text(MADRID)
    Path("a.prj").write_text(stated)
    is_refused = verdict.startswith(("its", "--"))
    said = command("convert", "a.csv", "--from", given, "--to", given, status=2 * is_refused).stderr
    assert verdict in said and (verdict or "warning" not in said)


def test_angles_take_the_frame_and_the_unit_of_their_prj(command):
    Path("a.csv").write_text("lat,lon\n54.2731,0.0412\n54.2732,0.0413\n")
    Path("a.prj").write_text(wkt(4807))  # grads, from Paris
    easting, northing = pyproj.Transformer.from_crs(4807, 27572).transform(54.2731, 0.0412)
    row = command("convert", "a.csv", "--to", "EPSG:27572").rows[0]
    assert grid(row) == pytest.approx((northing, easting), abs=0.001)
    assert "NTF" in command("convert", "a.csv", "--from", "WGS84", "--to", "utm", status=2).stderr


def test_a_site_takes_a_design_in_the_system_of_its_control(command):
    to_ed50 = pyproj.Transformer.from_crs(4326, 23030)
    places = [(40.71, -3.70), (40.72, -3.71), (40.70, -3.72)]
    rows = [
        f"P{n},{lat},{lon},700,%.3f,%.3f" % to_ed50.transform(lat, lon) for n, (lat, lon) in enumerate(places)
    ]
    Path("control.csv").write_text("name,lat,lon,h,easting,northing\n" + "\n".join(rows))
    command("calibrate", "control.csv", "--to", "utm:30n", "-o", "site.toml")
    Path("a.csv").write_text("easting,northing\n{:.3f},{:.3f}\n".format(*to_ed50.transform(40.71, -3.71)))
    Path("a.prj").write_text(wkt(23030))
    assert len(read_design_points("a.csv", recipe=Recipe.load("site.toml"))) == 1
    Path("a.prj").write_text(wkt(32630))  # its base grid, which lies 230 m from the site's
    with pytest.raises(InputError, match="utm:30n, calibrated"):
        read_design_points("a.csv", recipe=Recipe.load("site.toml"))


def test_packed_angles_on_a_small_site(command):
    arguments = ("convert", "packed-small-site.csv", "--to", "utm:34n")
    for given in ([], ["--angles", "deg"], ["--angles", "grad"]):
        said = command(*arguments, *given, status=2).stderr
        assert "not spaced" in said and "--angles packed" in said
    assert grid(command(*arguments, "--angles", "packed").rows[0]) == pytest.approx(
        (4730000, 690999.999), abs=0.003
    )
    rows = [line.split(",") for line in Path("packed-small-site.csv").read_text().splitlines()]
    for count, status in ((2, 0), (3, 2)):  # a lone point is converted, with the question as a warning
        Path("a.csv").write_text("".join(",".join(row[4:]) + "\n" for row in rows[:count]))
        assert "--angles packed" in command("convert", "a.csv", "--to", "utm:34n", status=status).stderr


def site(form, size, unit_m=1.0):
    """Its decimal degrees could all be packed."""
    to_grid = pyproj.Transformer.from_crs(4326, 32634)
    lines = ["lat,lon,northing,easting"]
    for north, east in ((0, 0), (1, 0.3), (0.2, 1), (0.7, 0.8)):
        lat, lon = 42.41213 + size * north, 23.31124 + size * east
        easting, northing = (length / unit_m for length in to_grid.transform(lat, lon))
        lines.append(f"{form(lat):.9f},{form(lon):.9f},{northing:.3f},{easting:.3f}")
    return "\n".join(lines)


@pytest.mark.parametrize("size", [0.00003, 0.002, 0.5])
def test_spacing_settles_the_form_on_a_site_of_any_size(command, size):
    def packed(degrees):
        minutes, seconds = divmod(degrees % 1 * 3600, 60)
        return degrees // 1 + minutes / 100 + seconds / 10_000

    for form, name in ((packed, "packed"), (lambda degrees: degrees / 0.9, "grad")):
        Path("a.csv").write_text(site(form, size))
        assert f"--angles {name}" in command("convert", "a.csv", "--to", "utm:34n", status=2).stderr
    Path("a.csv").write_text(site(float, size, 0.3048))
    done = command("convert", "a.csv", "--to", "WGS84")
    assert angles(done.rows[0]) == (42.41213, 23.31124) and "--angles" not in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "lat (deg),lon (deg)\n{}",
        "In decimal degrees\nlat,lon\n{}",
        "#CRS: EPSG:4326\nlat,lon\n{}",
        "lat,lon\n" + 200 * "{0}" + "42.41913,23.31124\n",
    ],
    ids=["heading", "title", "system", "late row"],
)
def test_something_else_in_the_file_settles_degrees(command, text):
    Path("a.csv").write_text(text.format("42.41213,23.31124\n42.41215,23.31127\n"))
    assert angles(command("convert", "a.csv", "--to", "WGS84").rows[0]) == (42.41213, 23.31124)


def test_a_tables_area_asks_no_question(command):
    Path("a.csv").write_text("lat,lon\n42.41213,23.31124\n42.41215,23.31127\n")
    command("compile", "--to", "utm", "--around", "a.csv", "-o", "a.rgt")
    assert TableFile.load("a.rgt").recipe.area.centre_deg == approx((42.41214, 23.31126), abs=1e-4)


def test_columns_that_are_not_of_the_same_points_are_doubted(command):
    Path("a.csv").write_text(site(float, 0.01, 0.5).replace("lat,lon", "lat_deg,lon_deg"))
    assert "are the points the same?" in command("convert", "a.csv", "--to", "utm").stderr


def test_an_easting_without_its_zone(command):
    done = command("convert", "no-zone-prefix.csv", "--from", "sk42:7", "--to", "SK-42")
    assert "lack the zone's prefix 7" in done.stderr and done.rows[0]["status"] == "outside-area"
    with pytest.raises(InputError, match="prefix 7"):
        read_design_points("no-zone-prefix.csv", recipe=Recipe(to="sk42:7", area="55,37,56,38"))
    Path("a.csv").write_text("northing,easting\n5709280,33479518\n")
    assert (
        "without the zone's number"
        in command("convert", "a.csv", "--from", "EPSG:25833", "--to", "utm").stderr
    )


def test_signs_that_a_code_page_has_lost(command):
    row = command("convert", "dms-control-marks.csv", "--to", "utm:34n").rows[0]
    assert grid(row) == pytest.approx((4730133.451, 690840.099), abs=0.001)
    Path("a.csv").write_text("northing,easting\n47301\x1a33,690840\n\x1a")
    with pytest.raises(InputError, match=r"line 2: northing '47301\\x1a33'"):
        read_design_points("a.csv")


@pytest.mark.parametrize("rows_before", [1, 400])
def test_a_line_has_at_most_500_cells(rows_before):
    rows = "northing,easting\n" + "1,2\n" * rows_before + "1,2"
    Path("a.csv").write_text(rows + "," * 498)
    assert len(read_design_points("a.csv")) == rows_before + 1
    Path("a.csv").write_text(rows + "," * 499)
    with pytest.raises(InputError, match="limit of 500"):
        read_design_points("a.csv")


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("survce.rw5", None, ("RW5", "CSV")),
        ("leica.gsi", None, ("GSI", "CSV")),
        ("nav-pvt-only.ubx", None, ("UBX", "turn NMEA on")),
        ("a.txt", b"110001+00000001 81..00+00515836 82..00+00525871\r\n", ("GSI", "CSV")),
        ("a.log", b"\x02\n00NMSDR33V04-01     000027-Sep-18 14:20:113121\n", ("SDR", "CSV")),
        ("a.bin", b"AC1032" + bytes(99), ("DWG", "DXF")),
    ],
)
def test_a_format_without_a_reader_is_named(command, name, data, words):
    if data:
        Path(name).write_bytes(data)
    for said in (command(action, name, "--to", "utm:34n", status=2).stderr for action in ("convert", "area")):
        assert all(word in said for word in words) and "--columns" not in said


@pytest.mark.parametrize("action", ["export", "area"])
def test_a_workbook_on_a_full_disk(cli, action, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # the limit would cut .pyc files short
    Path("a.csv").write_text("northing,easting\n0,0\n0,10\n10,10\n")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))  # noqa: E731
    done = cli(action, "a.csv", "-o", "a.xlsx", status=2, preexec_fn=limit)
    assert "cannot write it" in done.stderr.splitlines()[-1] and not list(Path().glob("*.xlsx*"))
