import csv
import io
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx

from rovergrid.chain.reference import Reference
from rovergrid.errors import InputError
from rovergrid.fixes.simulated import simulated_walk
from rovergrid.pointlists import convert_point_list
from rovergrid.recipe import Recipe

FORMATS = Path(__file__).parents[2] / "data/formats"
CALIBRATED = Recipe.load(FORMATS / "calibrated-recipe-1.toml")
GRID = ("northing", "easting", "height")


@pytest.fixture
def convert(tmp_path):
    def run(text, recipe=None, *, columns=None, inverse=False, **fields):
        (tmp_path / "in.csv").write_text(text, "utf-8")
        output = io.StringIO()
        convert_point_list(tmp_path / "in.csv", recipe or Recipe(**fields), output, columns, inverse=inverse)
        return output.getvalue()

    return run


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def numbers(text, *headings):
    return np.array([[float(row[heading] or "nan") for heading in headings] for row in rows_of(text)])


def cells(text, heading):
    return [row[heading] for row in rows_of(text)]


@pytest.mark.parametrize(
    "recipe, lat, lon",
    [
        (Recipe(to="sk42", antenna_height_m=1.8), 55.75, 37.62),
        (Recipe(to="EPSG:2263", geoid="none"), 40.7, -73.9),
        (Recipe(to="bg1970:k9", source="BGS2005"), 42.7, 23.3),
        (CALIBRATED, 40.647, 22.938),
    ],
)
def test_gnss_points_give_exactly_the_reference(convert, recipe, lat, lon):
    points = [(lat, lon, 165.25), (lat + 0.03, lon, 900), (lat, lon + 0.001, np.nan), (-lat, lon, 5)]
    text = convert("lat,lon,h\n" + "".join("{},{},{}\n".format(*point) for point in points), recipe)
    expected = Reference(recipe).convert(*np.transpose(points))
    for heading in GRID:
        assert cells(text, heading) == [f"{v:.4f}".replace("nan", "") for v in getattr(expected, heading)]
    assert (cells(text, "zone"), cells(text, "status")) == (list(expected.zone), list(expected.status))


def test_a_catalogue_goes_to_a_new_grid_as_proj_takes_it(convert):
    text = convert(
        "name;X;Y;H;код\nРп1;4205000,25;476000,5;112,345;=A1\n",
        source="ggrs87",
        to="EPSG:32634",
        columns="easting=Y,northing=X",
    )
    easting, northing, _ = Transformer.from_crs(2100, 32634).transform(476000.5, 4205000.25, 112.345)
    assert numbers(text, *GRID)[0] == approx([northing, easting, 112.345], abs=0.002)
    assert text.splitlines()[0] == "name,northing,easting,height,unit,height_kind,zone,status,код"
    assert (cells(text, "name"), cells(text, "код"), cells(text, "height")) == (
        ["Рп1"],
        ["'=A1"],
        ["112.3450"],
    )


def test_geocentric_as_proj_gives_it(convert):
    text = convert("lat,lon,h\n55.75,37.62,165.2\n", to="WGS84:xyz")
    assert numbers(text, "x", "y", "z")[0] == approx(
        Transformer.from_crs(4979, 4978).transform(55.75, 37.62, 165.2), abs=1e-4
    )


@pytest.mark.parametrize("geoid", ["egm96", "none"])
@pytest.mark.parametrize(
    "old, centre, new",
    [
        *(
            ("sk42:7", (6_181_000, 7_413_000), new)
            for new in ("WGS84", "GSK-2011", "PZ-90.11:xyz", "sk95:7", "EPSG:32637", "EPSG:4284")
        ),
        ("bg1970:k9", (4_600_000, 8_500_000), "bgs2005:ccs"),
        ("ggrs87", (4_205_000, 476_000), "tm3:central"),
        ("EPSG:2263", (200_000, 1_000_000), "EPSG:32618"),
    ],
)
def test_there_and_back(convert, old, centre, new, geoid):
    points = np.random.default_rng(4).uniform([-9000, -9000, 0], [9000, 9000, 2500], (20, 3)).round(3) + [
        *centre,
        0,
    ]
    text = "name,northing,easting,height,code\n" + "".join(f"-P,{n},{e},{h},'a\n" for n, e, h in points)
    back = convert(convert(text, source=old, to=new, geoid=geoid), source=new, to=old, geoid=geoid)
    assert numbers(back, *GRID) == approx(points, abs=0.0004)
    assert list(rows_of(back)[0]) == ["name", *GRID, "unit", "height_kind", "zone", "status", "code"]
    assert {(row["name"], row["code"], row["status"]) for row in rows_of(back)} == {("'-P", "'a", "ok")}


def test_a_list_without_heights_comes_back_too(convert):
    there = convert("northing,easting\n4205000,476000\n", source="ggrs87", to="WGS84")
    assert cells(there, "ellipsoidal_height_m") == [""] and cells(there, "status") == ["no-height"]
    assert numbers(convert(there, to="ggrs87"), "northing", "easting")[0] == approx(
        [4205000, 476000], abs=1e-4
    )
    assert cells(convert(there, to="WGS84:xyz"), "x") == [""]


def test_a_levelled_height_beside_latitudes_is_not_taken_for_h(convert):
    with_h = convert("lat,lon,h\n55.75,37.62,2000\n", to="sk42:7")
    levelled = convert(f"lat,lon,height\n55.75,37.62,{cells(with_h, 'height')[0]}\n", to="sk42:7")
    assert numbers(levelled, *GRID) == approx(numbers(with_h, *GRID), abs=1e-4)


def test_a_site_goes_back_through_its_calibration(convert):
    recipe = CALIBRATED.replace(antenna_height_m=2)
    text = "name,northing,easting,height\nA,1100,5200,40\nB,1100,7000,41\nC,9e6,0,0\n"
    there = convert(text, recipe, inverse=True)
    assert cells(there, "status") == ["ok", "outside-control", "outside-area"]
    assert numbers(convert(there, recipe), *GRID)[:2] == approx(numbers(text, *GRID)[:2], abs=1e-4)
    with pytest.raises(InputError, match="exchange --from and --to"):
        convert(text, source="sk42:7", to="utm", inverse=True)


def test_a_catalogue_enters_a_site_with_its_heights_unchanged(convert):
    text = convert("n,e,height\n4500100,410000,50\n4503000,410000,50\n", CALIBRATED.replace(source="ggrs87"))
    assert numbers(text, *GRID)[0] == approx([1000, 5100.01, 50], abs=1e-4)
    assert cells(text, "status") == ["ok", "outside-control"]


def test_each_row_has_its_own_frame_and_antenna(convert, caplog):
    text = (
        "lat_deg,lon_deg,ellipsoidal_height_m,antenna_height_m,frame,height_kind,status\n"
        "55.75,37.62,165,2,WGS84,normal,ok\n55.75,37.62,165,1.5,PZ-90.11,normal,ok\n"
        "55.75,37.62,165,2,,,unknown-datum\n55.75,37.62,165,2,WGS84,,no-height-2d\n"
    )
    result = convert(text, to="sk42:7", antenna_height_m=9)
    for found, antenna_m, frame in zip(numbers(result, *GRID), (2, 1.5), ("WGS84", "PZ-90.11"), strict=False):
        point = Reference(Recipe(to="sk42:7", antenna_height_m=antenna_m)).convert(
            55.75, 37.62, 165, frame=frame
        )
        assert found == approx(np.ravel([point.northing, point.easting, point.height]), abs=3e-4)
    assert cells(result, "status") == ["ok", "ok", "unknown-datum", "no-height-2d"]
    assert cells(result, "height")[2:] == ["", ""] and "not the recipe's 9 m" in caplog.text
    assert cells(convert(text, source="WGS84", to="sk42:7"), "status")[2] == "ok"
    assert "its frame is PZ-90.11, but it is read as WGS84" in caplog.text


def test_a_route_in_time_takes_the_date_of_the_row(convert):
    fields = {"source": "ITRF2020", "to": "bgs2005:ccs"}
    dated = convert(
        "lat,lon,h,date\n42.7,23.3,600,2026-07-02\n42.7,23.3,600,02.07.2026\n42.7,23.3,600,7/2/2026\n",
        **fields,
    )
    fixed = convert("lat,lon,h\n42.7,23.3,600\n", epoch=2026.5, **fields)
    assert numbers(dated, *GRID)[:2] == approx(numbers(fixed, *GRID)[[0, 0]], abs=2e-4)
    assert cells(dated, "status")[2] == "no-date"
    with pytest.raises(InputError, match="--epoch"):
        convert("lat,lon,h\n42.7,23.3,600\n", **fields)


def test_a_users_columns_survive_under_another_name(convert):
    (row,) = rows_of(
        convert("lat,lon,h,height,status,old_status\n55.75,37.62,165,150.1,lost,found\n", to="sk42:7")
    )
    assert (row["old_height"], row["old_status"], row["old_status_"], row["status"]) == (
        "150.1",
        "lost",
        "found",
        "ok",
    )


@pytest.mark.parametrize(
    "text, source, message",
    [
        ("n,e\n1,2\n", None, "name its system with --from"),
        ("x,y\n1,2\n", "sk42:7", "either way round"),
        ("x,y\n1,2\n", "WGS84", "--columns lat=x,lon=y"),
        ("N (ft),E (ft)\n1,2\n", "sk42:7", "is in ft, but must be in m"),
        ("n,e,unit\n1,2,us-ft\n", "sk42:7", "line 2: the unit is us-ft"),
        ("lat,lon\n1,2\n95,2\n", None, "line 3: lat '95' is not within"),
        ("lat,lon,frame\n1,2,Mars\n", None, "line 2: unknown frame 'Mars'"),
        ("lat,lon\n", None, "holds no points"),
    ],
)
def test_refusals(convert, text, source, message):
    with pytest.raises(InputError, match=message):
        convert(text, source=source, to="utm")


def test_our_csv_of_fixes_reads_back(cli, tmp_path):
    (tmp_path / "walk.nmea").write_bytes(b"".join(simulated_walk(55.75, 37.62, 20)))
    cli("convert", "walk.nmea", "--to", "sk42:7", "--antenna-height", 2, "-o", "fixes.csv", cwd=tmp_path)
    direct = cli("convert", "walk.nmea", "--to", "utm", "--antenna-height", 2, cwd=tmp_path).stdout
    again = cli("convert", "fixes.csv", "--to", "utm", cwd=tmp_path).stdout
    assert numbers(again, *GRID) == approx(numbers(direct, *GRID), abs=1.01e-4)
    assert cells(again, "utc") == cells(direct, "utc")


def test_a_bad_row_leaves_the_old_result_alone(cli, tmp_path):
    (tmp_path / "in.txt").write_bytes("ПП1 55,75 37,62\nПП2 55,7б 37,62\n".encode("cp1251"))
    (tmp_path / "out.csv").write_text("before")
    command = (
        "convert",
        "in.txt",
        "--to",
        "utm",
        "--columns",
        "name,lat,lon",
        "--encoding",
        "cp1251",
        "-o",
        "out.csv",
    )
    assert "in.txt, line 2: lat '55,7б'" in cli(*command, status=2, cwd=tmp_path).stderr
    assert (tmp_path / "out.csv").read_text() == "before"
    assert "line 2" in cli(*command, "--skip-bad-rows", cwd=tmp_path).stderr
    assert cells((tmp_path / "out.csv").read_text("utf-8"), "name") == ["ПП1"]


def test_a_base_shift_in_the_first_column_is_added_only_once(convert):
    once = convert("shift_lat_deg,lat,lon,h\n0.00001,55.75,37.6,100\n", to="WGS84")
    assert cells(convert(once, to="WGS84"), "lat_deg") == cells(once, "lat_deg") == ["55.75001000000"]


def test_a_converted_list_of_format_1(convert):
    text = convert((FORMATS / "converted-list-1.csv").read_text("utf-8"), source="sk42:7", to="WGS84")
    assert numbers(text, "lat_deg", "lon_deg")[0] == approx([55.75, 37.62], abs=1e-9)
    assert cells(text, "name") == ["'=1+1", "<b>", "far"]
    assert cells(text, "status") == ["ok", "no-height", "outside-area"]
