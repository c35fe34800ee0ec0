"""Lists whose headings, neighbouring columns, titles or values change what a number means."""

import math
import random
import re
import shlex
from pathlib import Path

import pytest

from rovergrid import Recipe

pytestmark = pytest.mark.usefixtures("cases")

MOSCOW = (6181917.780, 7413309.669, 151.454)  # 55.752° N, 37.6175° E, h = 165.92 m in sk42:7, by pyproj


def grid(row):
    return tuple(float(row[name] or "nan") for name in ("northing", "easting", "height"))


def saved(text):
    Path("list.csv").write_text(text, encoding="utf-8")
    return "list.csv"


def offered(refusal):
    """The flags that a question shows."""
    found = re.findall(
        r"(--(?:[a-z]+-)?(?:columns|angles|unit|from)) ('[^']+'|[^\s;]+?)[,;]?(?=\s|$)", refusal.stderr
    )
    return [[flag, shlex.split(value)[0]] for flag, value in found]


@pytest.mark.parametrize(
    ("arguments", "height"),
    [
        ("emlid-metres.csv --from BGS2005 --to bgs2005:ccs --geoid none", 600.0),
        ("emlid-metres.csv --from BGS2005 --to bgs2005:ccs --geoid none --antenna-height 2", 600.0),
        ("emlid-feet.csv --to EPSG:6529 --geoid none", 5400.0),
        ("heading-in-feet.csv --to EPSG:6428 --geoid none", 5280.0),
        ("heading-in-feet.csv --to EPSG:6342 --geoid none", 5280 * 0.3048),
        ("rtklib.pos --to sk42:7", MOSCOW[2]),
        ("sw-maps.csv --to EPSG:6524", 427.852),
    ],
)
def test_a_makers_export(command, arguments, height):
    assert grid(command("convert", *arguments.split()).rows[0])[2] == pytest.approx(height, abs=0.0006)


def test_emlids_pole_is_not_taken_off_again_by_export_or_calibrate(command):
    assert ", 600.0]" in command("export", "emlid-metres.csv", "--format", "geojson").stdout.replace(
        "0000]", "0]"
    ).replace(",6", ", 6")
    saved("name,height\nP1,555.5\n")
    fit = (
        "calibrate",
        "list.csv",
        "--measured",
        "emlid-metres.csv",
        "--to",
        "bgs2005:ccs",
        "--geoid",
        "none",
    )
    assert "-44.5000 m" in command(*fit, "--antenna-height", 2).stdout


@pytest.mark.parametrize(
    "text",
    [
        Path(__file__).parents[2].joinpath("data/cases/split-dms.csv").read_text(),
        Path(__file__).parents[2].joinpath("data/cases/split-dms-merged-heading.csv").read_text(),
        "h;Latitude;;;Longitude;;\n165,92;55;45;7,2;37;37;3\n",
        "Name,Latitude,,,Longitude,,,h\n,deg,min,sec,deg,min,sec,m\nA,55,45,7.2,37,37,3,165.92\n",
        "Lat_D,Lat_M,Lat_S,Lon_D,Lon_M,Lon_S,h\n55,45,7.2,37,37,3,165.92\n",
        "LatDeg,LatMin,LonDeg,LonMin,HAE\n55,45.12,37,37.05,165.92\n",
        "Широта, град;мин;сек;Долгота, град;мин;сек;Высота эллипсоидальная, мм\n55;45;7,2;37;37;3;165920\n",
        "φ (°);φ (');φ (\");λ (°);λ (');λ (\");Γεωμετρικό υψόμετρο\n55;45;7,2;37;37;3;165,92\n",
        "lat (DD.MMSS),lon (DD.MMSS),h\n55.45072,37.3703,165.92\n",
        "lat (ddmm.mmmm),N/S,lon (dddmm.mmmm),E/W,h\n5545.12,N,03737.05,E,165.92\n",
        f"Ширина (рад),Дължина (рад),h\n{math.radians(55.752)},{math.radians(37.6175)},165.92\n",
        f"lat [gon],lon [gon],h\n{55.752 / 0.9},{37.6175 / 0.9},165.92\n",
        f"lat,lon,h,units\n55.752,37.6175,{165.92 / 0.3048},ft\n",
        "lat,lon,Height,Height type\n55.752,37.6175,151.454,MSL\n",
        "Point Id;WGS84 Latitude [°];WGS84 Longitude [°];Ortho. Height [m];WGS84 Ellip. Height [m]\n"
        "A;55° 45' 07.2\" N;37° 37' 03.0\" E;1;165.92\n",
        "Point,Latitude (Global),Longitude (Global),Height (Global),Elevation\nA,55.752,37.6175,165.92,1\n",
        "% (lat/lon/height=WGS84/geodetic,Q=1:fix)\n"
        "%  UTC  latitude(d'\") longitude(d'\")  height(m)  Q  ns\n"
        "2411 296100.000   55 45 07.20000   37 37 03.00000   151.4540   1  12\n",
        "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix)\n%  GPST , latitude(deg),longitude(deg), "
        "height(m), Q, ns\n"
        "2411,296100.000, 55.752000000, 37.617500000, 165.9200, 1, 12\n",
        "name,lat,lon,h,Lat RMS,Base latitude,Tree "
        "height,Unit,Datum\nA,55.752,37.6175,165.92,1,2,3,7B,25.03.2026\n",
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_forms_that_state_their_meaning(command, text):
    done = command("convert", saved(text), "--to", "sk42:7")
    assert grid(done.rows[0]) == pytest.approx(MOSCOW, abs=0.001)
    assert re.search(r"list.csv: .*read .* as lat in ", done.stderr)


@pytest.mark.parametrize(
    "text",
    [
        Path(__file__).parents[2].joinpath("data/cases/hemisphere-columns.csv").read_text(),
        "Latitude (S),Longitude (W)\n33.45,70.66\n",
        "Широта, ю.ш.;Долгота, з.д.\n33,45;70,66\n",
        "lat,lon,lat_ref,lon_ref\n-33.45,70.66,South,West\n",
        ",lat,,,,lon\nS,33,27,0,W,70.66\n".replace("70.66", "70°39'36\""),
    ],
)
def test_hemispheres(command, text):
    (row,) = command("convert", saved(text), "--to", "utm").rows
    assert (*grid(row)[:2], row["zone"]) == (
        pytest.approx(6297592.028, abs=0.001),
        pytest.approx(345713.154, abs=0.001),
        "19S",
    )


PACKED = "".join(
    f"\n55.{m}{s}2,37.{s}{m}1,0" for m, s in zip((12, 23, 34, 51, "05"), (41, 52, 13, 24, 35), strict=True)
)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("lat,lon,GPS height\n55.752,37.6175,165.92\n", 0),
        ("lat,lon,Height (AHD)\n55.752,37.6175,151.454\n", 1),
        ("lat,lon,Elevation,Ortho Height\n55.752,37.6175,165.92,1\n", 2),
        ("Ellipsoidal heights\nlat,lon,height\n55.752,37.6175,165.92\n", 0),
        (f"All heights in feet\nlat,lon,h\n55.752,37.6175,{165.92 / 0.3048}\n", 1),
        ("lat,lon,h,Pole height\n55.752,37.6175,165.92,2\n", 0),
        ("lat,lon,h,Высота антенны\n55.752,37.6175,167.92,2\n", 1),
        ("Latitude (approx),lon,h\n55.752,37.6175,165.92\n", 0),
        ("lat (DMS),lon (DMS),h\n55.45072,37.3703,165.92\n", 0),
        ("Lat(North),Lon(East),h\n55.45072,37.3703,165.92\n", 0),
        ("lat,lon,h\n55.45072,37.3703,165.92" + PACKED, 0),
        ("lat,lon,h\n5545.12,3737.05,165.92\n", 0),
        (f"lat,lon,h\n{math.radians(55.752)},{math.radians(37.6175)},165.92\n", 0),
        ("lon,lat,h\n55.752,37.6175,165.92\n", 0),
        ("Survey on SK-42\nlat,lon,h\n55.752,37.6175,165.92\n", 1),
    ],
    ids=lambda value: ascii(str(value)[:24]),
)
def test_a_question_shows_the_flag_that_gives_the_right_reading(command, text, right):
    arguments = ("convert", saved(text), "--to", "sk42:7")
    answer = offered(command(*arguments, status=2))[right]
    assert grid(command(*arguments, *answer).rows[0]) == pytest.approx(MOSCOW, abs=0.001)


@pytest.mark.parametrize(
    ("text", "source", "message"),
    [
        ("lat,a,lon,b\n55,45.12,37,37.05\n", "WGS84", "could hold its minutes"),
        ("lat,min,sec,lon,min,sec\n55,,7.2,37,37,3\n", "WGS84", "lacks its degrees or minutes"),
        ("lat,N/S,lon,E/W\n-33.45,N,70.66,W\n", "WGS84", "negative, but its hemisphere"),
        ("lat,N/S,lon,E/W\n33.45,S,70.66,W\n33.45,,70.66,W\n", "WGS84", "line 3.*for its hemisphere"),
        ("lat,lon,datum\n55.752,37.6175,Site 5\n", None, "line 2: 'Site 5' in column 'datum' is no frame"),
        ("northing,easting,zone\n6179343,413228,36N\n", "utm:37n", "line 2: the zone is 36N"),
        ("northing,easting,zone\n4179343,413228,37S\n", "utm", "does not tell the hemisphere"),
        ("northing,easting,EPSG\n6179343,413228,32636\n", "utm:37n", "its system is 32636"),
        ("Северная (СК-95),Восточная (СК-95)\n6181917,7413309\n", "sk42:7", "is in SK-95"),
        ("Ground Northing,Ground Easting\n6181917,7413309\n", "sk42:7", "unknown word 'Ground'"),
        ("northing (ft),easting (ft)\n6181917,7413309\n", "sk42:7", "--grid-unit"),
        ("northing,easting\n7413309,6181917\n", "sk42:7", "only with northing and easting swapped"),
        (
            "name,northing,easting\nA,6181917,7413309\nTotal,1,1\n",
            "sk42:7",
            "line 3: 'Total' looks like a row of totals",
        ),
    ],
)
def test_a_contradiction_is_named(command, text, source, message):
    arguments = ("convert", saved(text), "--to", "gsk2011", *(("--from", source) if source else ()))
    assert re.search(message, command(*arguments, status=2).stderr)


def test_a_zone_column_completes_utm(command):
    text = "northing,easting,zone\n6179343.836,413228.252,37U\n6297592.028,345713.154,19H\n"
    rows = command("convert", saved(text), "--from", "utm", "--to", "WGS84").rows
    places = [(float(row["lat_deg"]), float(row["lon_deg"])) for row in rows]
    assert places == [pytest.approx(place, abs=1e-7) for place in ((55.752, 37.6175), (-33.45, -70.66))]


@pytest.mark.parametrize(
    "text", ["B (СК-42),L (СК-42)\n55.752,37.6175\n", "lat,lon,Datum\n55.752,37.6175,Pulkovo 1942\n"]
)
def test_a_stated_frame_is_used(command, text):
    found = command("convert", saved(text), "--to", "sk42:7").rows[0]
    told = command("convert", saved("lat,lon\n55.752,37.6175\n"), "--from", "SK-42", "--to", "sk42:7").rows[0]
    assert grid(found)[:2] == grid(told)[:2] != pytest.approx(MOSCOW[:2], abs=50)


@pytest.mark.parametrize("last", ["Total,12363835,14826619", "Среднее,6181917.5,7413309.5"])
def test_a_row_of_totals_is_no_point(command, last):
    text = f"name,northing,easting\nTotal,6181917,7413309\nB,6181918,7413310\n{last}\n".replace(
        "Total,618", "A,618"
    )
    done = command("export", saved(text))
    assert [row["name"] for row in done.rows] == ["A", "B"] and "a row of totals" in done.stderr


@pytest.mark.parametrize("placeholder", [-999, 9999, -9999.99, -32768])
def test_a_placeholder_is_no_height(command, placeholder):
    (row,) = command("convert", saved(f"lat,lon,h\n55.752,37.6175,{placeholder}\n"), "--to", "sk42:7").rows
    assert (row["status"], row["height"]) == ("no-height", "") and grid(row)[:2] == pytest.approx(
        MOSCOW[:2], abs=0.01
    )


def test_points_of_two_tables_are_warned_of_and_can_be_recomputed(command):
    warning = command("export", "two-tables.csv", "-o", "m.dxf").stderr
    Recipe(to="ggrs87").save("site.toml")
    command(*shlex.split(re.search(r"`rovergrid (convert .*)`", warning)[1]))
    assert "tables" not in command("export", "one-grid.csv", "-o", "m.dxf").stderr


def test_poor_control_is_warned_of(command):
    done = command("calibrate", "catalogue.csv", "--measured", "measured-autonomous.csv", "--to", "ggrs87")
    assert "4 of quality 1" in done.stderr and "spread by up to 1.20 m" in done.stderr


def test_an_export_keeps_a_stated_unit(command):
    done = command("export", saved("Northing (us ft),Easting (us ft),Elevation (m)\n1000,2000,304.8006\n"))
    assert (grid(done.rows[0]), done.rows[0]["unit"]) == ((1000, 2000, 1000), "us-ft")


def angle_cells(form, degrees):
    size = round(abs(degrees) * 36_000_000)
    d, m, s = size // 36_000_000, size // 600_000 % 60, size % 600_000 / 10_000
    return {
        "deg": [f"{abs(degrees):.10f}"],
        "marks": [f"{d}°{m}'{s:.4f}"],
        "split": [str(d), str(m), f"{s:.4f}"],
        "packed": [f"{d}.{m:02}{round(s * 10_000):06}"],
        "nmea": [f"{d}{m + s / 60:011.8f}"],
        "rad": [f"{math.radians(abs(degrees)):.12f}"],
        "grad": [f"{abs(degrees) / 0.9:.10f}"],
    }[form]


def axis_cells(chance, names, form, sides, letters):
    """The headings of one axis, and a function that gives its cells."""
    name = chance.choice(names)
    stated = {"packed": " (DD.MMSS)", "nmea": " (ddmm.mm)", "rad": " (rad)", "grad": " (gon)"}.get(form, "")
    headings = [name + stated]
    if form == "split":
        headings += chance.choice([[f"{name} min", f"{name} sec"], ["", ""], ["мин", "сек"]])
    headings += [chance.choice(["/".join(letters), f"{name} hemisphere"])] * (sides == "column")

    def cells(degrees):
        parts, letter = angle_cells(form, degrees), letters[degrees < 0]
        if sides == "sign":
            return ["-" * (degrees < 0) + parts[0], *parts[1:]]
        return [*parts, letter] if sides == "column" else [*parts[:-1], f"{parts[-1]} {letter}"]

    return headings, cells


@pytest.mark.parametrize("seed", range(150))
def test_any_mixture_of_forms_is_read_rightly_or_refused(command, seed):
    chance = random.Random(seed)
    points = [
        (-33.45 + chance.uniform(-1, 1), -70.66 + chance.uniform(-1, 1), chance.uniform(1, 900))
        for _ in range(12)
    ]
    form = chance.choice(["deg", "marks", "split", "packed", "nmea", "rad", "grad"])
    sides = chance.choice(["sign", "letter", "column"])
    axes = [
        axis_cells(chance, ["Latitude", "lat", "Широта", "Πλάτος"], form, sides, "NS"),
        axis_cells(chance, ["Longitude", "LON", "Дължина", "Μήκος"], form, sides, "EW"),
    ]
    is_silent = form in ("packed", "nmea", "rad") and chance.random() < 0.4
    unit, length_m = chance.choice([("m", 1), ("ft", 0.3048), ("US survey feet", 1200 / 3937), ("mm", 0.001)])
    in_column, pole = chance.random() < 0.5, chance.choice([None, None, "antenna_height_m", "Pole height"])
    blocks = [
        (
            [re.sub(r" \(.*", "", h) if is_silent else h for h in headings],
            lambda p, at=at, cells=cells: cells(p[at]),
        )
        for at, (headings, cells) in enumerate(axes)
    ]
    heading = chance.choice(["Ellipsoidal height", "h", "Геодезическая высота"])
    height = lambda p: [f"{(p[2] + 2 * bool(pole)) / length_m:.5f}"]  # noqa: E731
    blocks.append(
        ([heading, "Units"], lambda p: [*height(p), unit]) if in_column else ([f"{heading} ({unit})"], height)
    )
    blocks += [([pole], lambda p: ["2"])] * bool(pole) + [(["Code"], lambda p: ["pin"])]
    chance.shuffle(blocks)
    rows = [[cell for headings, _ in blocks for cell in headings]]
    rows += [[cell for _, cells in blocks for cell in cells(point)] for point in points]
    delimiter = chance.choice(";\t")
    arguments = [
        "convert",
        saved("\n".join(delimiter.join(row) for row in rows)),
        "--to",
        "WGS84",
        "--geoid",
        "none",
    ]
    if is_silent:
        assert ["--angles", form] in offered(
            command(*arguments, *["--columns", "-=Pole height"] * (pole == "Pole height"), status=2)
        )
        arguments += ["--angles", form]
    if pole == "Pole height":
        assert "antenna_height=Pole height" in command(*arguments, status=2).stderr
        if in_column and unit != "m":
            return  # the column of units then counts for the pole too
        arguments += ["--columns", "antenna_height=Pole height"]
    for row, point in zip(command(*arguments).rows, points, strict=True):
        assert (float(row["lat_deg"]), float(row["lon_deg"])) == pytest.approx(point[:2], abs=2e-8)
        assert float(row["ellipsoidal_height_m"]) == pytest.approx(point[2], abs=0.0001)
