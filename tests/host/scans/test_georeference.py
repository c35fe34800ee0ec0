"""A simulated scan of stretched paper, with dots at known places. GDAL reads the results back."""

import struct
import zlib

import numpy as np
import pyproj
import pytest
import rasterio

from rovergrid import InputError, Recipe, Reference
from rovergrid.scans import warping
from rovergrid.scans.background import Background

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

OLD, NEW = "EPSG:32634", "EPSG:32635"
WIDTH, HEIGHT, PIXEL_M = 900, 700, 0.5
MARKS = [(x + 0.3, y + 0.6) for x in (60, 330, 600, 840) for y in (50, 350, 650)]
DOTS = [(200.2, 200.9), (700.7, 500.1)]  # which are not control


def ground(x, y):
    """Easting and northing."""
    bent = complex(x + 2e-5 * x * y, -(1.01 * y + 1.5e-5 * x * x))
    place = complex(740_000, 4_730_000) + PIXEL_M * np.exp(0.2j) * bent
    return place.real, place.imag


def draw(path="scan.png", driver="PNG", bands=1, **options):
    y, x = np.indices((HEIGHT, WIDTH)) + 0.5
    ink = sum(np.exp(-((x - cx) ** 2 + (y - cy) ** 2) / 12) for cx, cy in MARKS + DOTS)
    with rasterio.open(path, "w", driver, WIDTH, HEIGHT, bands, dtype="uint8", **options) as image:
        image.write(np.repeat([np.round(255 - 255 * ink)], bands, axis=0).astype("uint8"))
        if options.get("photometric") == "palette":
            image.write_colormap(1, {value: (value, value, value, 255) for value in range(256)})


def control(header="name,pixel_x,pixel_y,easting,northing", row="M{n},{x},{y},{e:.3f},{no:.3f}"):
    places = ((n, x, y, *ground(x, y)) for n, (x, y) in enumerate(MARKS))
    with open("control.csv", "w") as file:
        print(
            header, *(row.format(n=n, x=x, y=y, e=e, no=no) for n, x, y, e, no in places), sep="\n", file=file
        )


def worst_miss_pixels(path, to_grid=lambda *place: place):
    misses = []
    with rasterio.open(path) as plan:
        ink = 255.0 - plan.read(1)
        for dot in MARKS + DOTS:
            column, row = ~plan.transform * to_grid(*ground(*dot))
            near = np.s_[int(row) - 12 : int(row) + 13, int(column) - 12 : int(column) + 13]
            centre = [np.average(axis[near] + 0.5, weights=ink[near]) for axis in np.indices(ink.shape)]
            misses.append(np.hypot(centre[0] - row, centre[1] - column))
    return max(misses)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    draw()
    control()
    return tmp_path


@pytest.fixture
def run(command):
    def georeference(*arguments, scan="scan.png", status=0):
        return command("georeference", scan, "control.csv", "--to", OLD, *arguments, status=status)

    return georeference


@pytest.mark.parametrize("resampling", ["nearest", "bilinear", "cubic"])
def test_marks_land_within_half_a_pixel(run, resampling):
    assert "warning" not in run("--model", "quadratic", "--resampling", resampling, "-o", "plan.tif").stderr
    assert worst_miss_pixels("plan.tif") < (0.5 if resampling == "nearest" else 0.1)
    with rasterio.open("plan.tif") as plan:
        assert plan.crs.to_epsg() == 32634 and plan.dataset_mask()[0, 0] == 0
        assert (plan.dataset_mask() > 0).sum() == pytest.approx(WIDTH * HEIGHT, rel=0.01)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.jpg", {"driver": "JPEG", "bands": 3, "quality": 95}),
        ("a.tif", {"driver": "GTiff", "photometric": "palette"}),
    ],
)
def test_control_in_an_old_system_gives_a_plan_in_the_new(run, name, options):
    draw(name, **options)
    run("--from", OLD, "--to", NEW, "--model", "quadratic", "-o", "plan.tif", scan=name)
    assert worst_miss_pixels("plan.tif", pyproj.Transformer.from_crs(OLD, NEW).transform) < 0.2


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Point;Column;Row;Easting;Northing", "M{n};{x};{y};{e:.3f};{no:.3f}"),
        ("name,x,y,northing,easting", "M{n},{x},{y},{no:.3f},{e:.3f}"),
        ("#CRS: \nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual", "{e:.3f},{no:.3f},{x},-{y},1,0,0,0"),
    ],
)
def test_control_as_other_programs_write_it(run, header, row):
    plain = run().stdout.splitlines()[:4]
    control(header, row)
    assert run().stdout.splitlines()[:4] == plain


def test_control_in_degrees(run, folder):
    to_degrees = pyproj.Transformer.from_crs(OLD, 4326).transform
    rows = ["{},{},{:.9f},{:.9f}".format(*mark, *to_degrees(*ground(*mark))) for mark in MARKS]
    (folder / "control.csv").write_text("\n".join(["pixel_x,pixel_y,lat,lon", *rows]))
    run("--model", "quadratic", "-o", "plan.tif")
    assert worst_miss_pixels("plan.tif") < 0.1


def test_control_in_degrees_is_in_the_frame_that_its_column_names(run, folder):
    to_degrees = pyproj.Transformer.from_crs(OLD, 4326).transform
    rows = ["{},{},{:.9f},{:.9f},SK-42".format(*mark, *to_degrees(*ground(*mark))) for mark in MARKS]
    (folder / "control.csv").write_text("\n".join(["pixel_x,pixel_y,lat,lon,frame", *rows]))
    run("-o", "column.tif")
    run("--from", "SK-42", "-o", "flag.tif")
    with rasterio.open("column.tif") as by_column, rasterio.open("flag.tif") as by_flag:
        assert by_column.transform == by_flag.transform


def test_a_blunder_is_named_and_can_be_left_out(run, folder):
    path = folder / "control.csv"
    path.write_text(path.read_text().replace("M4,330.3", "M4,345.3"))
    assert "likeliest horizontal blunder is M4" in run("--model", "quadratic").stderr
    assert "sigma0 0." in run("--model", "quadratic", "--check", "M4").stdout


def test_wrong_control_is_refused(run):
    control("name,pixel_x,pixel_y,northing,easting")
    assert "swapped" in run(status=2).stderr
    control(row="M{n},{y},{x},{e:.3f},{no:.3f}")
    assert "line 11: pixel 50.6, 840.3 is not on the scan" in run(status=2).stderr


@pytest.mark.parametrize(
    ("points", "to", "centre"),
    [("ed50.points", "EPSG:25830", (440090.9, 4473642.6)), ("degrees.points", "utm:31n", (450200, 5399850))],
)
def test_the_system_that_qgis_states(command, cases, points, to, centre):
    arguments = ("georeference", "scan.png", points, "--to", to, "-o", "plan.tif")
    command(*arguments)
    with rasterio.open("plan.tif") as plan:
        assert plan.transform * (plan.width / 2, plan.height / 2) == pytest.approx(centre, abs=2, rel=0)
        assert plan.res == pytest.approx((1, 1), abs=0.001)
    assert "by its #CRS line, but it is read as " + to in command(*arguments, "--from", to, status=2).stderr


def test_degrees_that_nothing_states_are_not_taken_for_metres(command, cases):
    arguments = ("georeference", "scan.png", "degrees.points", "--to", "utm:31n", "--ignore-crs")
    assert "if they are degrees" in command(*arguments, status=2).stderr
    (cases / "degrees.points").write_text((cases / "ed50.points").read_text().replace("CONVERSION[", "CONV"))
    assert "which cannot be read" in command(*arguments[:-1], status=2).stderr


@pytest.mark.parametrize("code", [2065, 5513, 2053])
def test_a_plan_in_a_south_west_grid_serves_as_a_background(command, folder, code):
    lat, lon = (-25.7, 28.6) if code == 2053 else (50.1, 14.4)
    recipe = Recipe(to=f"EPSG:{code}", area=[lat - 0.1, lon - 0.1, lat + 0.1, lon + 0.1])
    corner = Reference(recipe).convert(lat, lon, 0)
    rows = [f"{x},{y},{corner.northing[0] + y:.3f},{corner.easting[0] - x:.3f}" for x, y in MARKS]
    (folder / "control.csv").write_text("\n".join(["pixel_x,pixel_y,northing,easting", *rows]))
    command("georeference", "scan.png", "control.csv", "--to", recipe.to, "-o", "plan.tif")
    Background.read("plan.tif").check_system(Reference(recipe))
    with rasterio.open("plan.tif") as plan:  # it states its system rightly, or not at all
        assert (plan.crs is not None) == (code == 2053)
        if plan.crs:
            to_degrees = pyproj.Transformer.from_crs(plan.crs, 4326, always_xy=True).transform
            assert to_degrees(*plan.transform * (0, 0)) == pytest.approx((lon, lat), abs=1e-4)


def test_a_plan_that_reads_back_wrongly_is_not_written(run, folder, monkeypatch):
    with rasterio.open("scan.png", "w", "PNG", WIDTH, HEIGHT, 1, dtype="uint8") as image:
        image.write((np.indices((1, HEIGHT, WIDTH))[2] // 4).astype("uint8"))
    run("-o", "right.tif")
    resampled = warping._resampled
    monkeypatch.setattr(
        warping,
        "_resampled",
        lambda scan, piece, to_scan, how: resampled(scan, piece, to_scan * to_scan.translation(15, 0), how),
    )
    assert "does not show the scan's pixel" in run("-o", "plan.tif", status=2).stderr
    assert not (folder / "plan.tif").exists()


def huge(data):
    header = b"IHDR" + struct.pack(">2I", 30_000, 30_000) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[: len(data) // 2], "scan.png: it is damaged"),
        (lambda data: b"%PDF-1.4", "not an image"),
        (huge, "30,000 by 30,000 pixels, and the limit"),
    ],
)
def test_a_damaged_or_huge_scan_is_refused(run, folder, damage, cause):
    (folder / "scan.png").write_bytes(damage((folder / "scan.png").read_bytes()))
    assert cause in run("-o", "plan.tif", status=2).stderr
    assert not (folder / "plan.tif").exists()


def test_a_background_must_be_in_the_tables_grid(run):
    run("-o", "plan.tif")
    plan = Background.read("plan.tif")
    with rasterio.open("plan.tif") as image:
        left, bottom, right, top = image.bounds
    assert plan.png.startswith(b"\x89PNG") and plan.corners == pytest.approx(
        [left, top, right, top, left, bottom]
    )
    plan.check_system(Reference(Recipe(to=OLD, area="42,23,43,24")))
    for other in (Recipe(to=OLD, area="40,20,41,21"), Recipe(to="EPSG:23034", area="42,23,43,24")):
        with pytest.raises(InputError, match="not in the table's grid"):
            plan.check_system(Reference(other))
    with pytest.raises(InputError, match="no grid coordinates"):
        Background.read("scan.png")
