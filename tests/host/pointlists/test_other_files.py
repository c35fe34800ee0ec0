"""Workbooks, LandXML and Carlson's localization as lists, and the files that results go to."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from rovergrid import InputError, Recipe, TableFile
from rovergrid.pointlists import read_design_points

pytestmark = pytest.mark.usefixtures("cases")

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"
ROWS = [
    ["Каталог"],
    [],
    ["Пункт", "Север", "Восток", "Отметка"],
    ["Рп1", 6181692.125, 7413462, 150.742],
    [101, 1.5, 2.25],
]
POINTS = [("Рп1", 6181692.125, 7413462, 150.742), ("101", 1.5, 2.25, None)]
LANDXML = """<?xml version="1.0"?>{doctype}<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">
<Units><Imperial linearUnit="USSurveyFoot"/></Units><CoordinateSystem epsgCode="6428"/>
<CgPoints><CgPoint name="A" code="pin">1680241.277 3140690.553 5280</CgPoint>
<CgPoint name="B">1680000 3140000</CgPoint><CgPoint pntRef="A"/>{more}</CgPoints></LandXML>"""


def save_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def save_xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(at, column, value)
    book.save(path)


def save_ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(cells := table.TableRow())
            for value in row or [""]:
                kind = (
                    {"valuetype": "string"}
                    if isinstance(value, str)
                    else {"valuetype": "float", "value": value}
                )
                cells.addElement(cell := table.TableCell(**kind))
                cell.addElement(text.P(text=str(value)))
    book.save(path)


@pytest.mark.parametrize(("name", "save"), [("a.xlsx", save_xlsx), ("a.xls", save_xls), ("a.ods", save_ods)])
def test_a_workbook_reads_as_its_csv_would(name, save):
    save(name, {"Points": ROWS})
    assert read_design_points(name) == POINTS
    save(name, {"Notes": [["x"]], "Points": [[], [], *ROWS, ["B", "1O", 2]]})
    with pytest.raises(InputError, match="'Notes', 'Points'; choose one with --sheet"):
        read_design_points(name)
    with pytest.raises(InputError, match="line 8: northing '1O'"):
        read_design_points(name, sheet="points")
    assert read_design_points(name, sheet="2", skip_bad_rows=True) == POINTS


def test_angles_that_a_workbook_holds_as_times(command):
    angles = [datetime.timedelta(hours=degrees) for degrees in (55.752, 37.6175)]
    save_xlsx("a.xlsx", {"1": [[None, "lat", "lon"], [None, *angles]]})
    row = command("convert", "a.xlsx", "--to", "WGS84").rows[0]
    assert (float(row["lat_deg"]), float(row["lon_deg"])) == pytest.approx((55.752, 37.6175), abs=1e-9)


def test_a_small_workbook_cannot_fill_the_memory():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save("far.xlsx")
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 30_000_000)
    with zipfile.ZipFile("wide.ods", "w") as archive:
        row = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" '
        archive.writestr("content.xml", row + 'table:number-columns-repeated="1000"/>')
    for name in ("far.xlsx", "bomb.xlsx", "wide.ods"):
        with pytest.raises(InputError, match="more than the limit"):
            read_design_points(name)


@pytest.mark.parametrize("action", ["convert", "export"])
def test_a_result_may_be_a_workbook(command, action):
    Path("in.csv").write_text(
        "name,northing,easting\nΤ1 Рп,6181692.125,7413462\n=1+1,6181693,7413463\n", "utf-8"
    )
    command(
        action, "in.csv", *["--from", "sk42:7", "--to", "sk42:7"] * (action == "convert"), "-o", "out.xlsx"
    )
    cells = list(openpyxl.load_workbook("out.xlsx").active.iter_rows(min_row=2, max_col=2))
    assert [cell.value for cell in cells[0]] == ["Τ1 Рп", 6181692.125]
    assert (cells[1][0].value, cells[1][0].data_type) == ("=1+1", "s")
    assert [point.name for point in read_design_points("out.xlsx")] == ["Τ1 Рп", "=1+1"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("convert denver.csv --to utm -o out.dxf", "does not write .dxf"),
        ("convert denver.log --to utm -o out.geojson", "does not write .geojson"),
        ("points --port none -o out.dxf", "does not write .dxf"),
        ("log --port none -o out.xlsx", "does not write .xlsx"),
        ("compile --to utm --around 1,2 -o out.csv", "does not write .csv"),
        ("calibrate lo19-control.csv -o out.csv", "does not write .csv"),
        ("convert denver.csv --to utm -o denver.csv", "an input file"),
        ("export krovak.csv -o krovak.csv", "an input file"),
        ("compile --to utm --around denver.log -o denver.log", "an input file"),
    ],
)
def test_a_result_never_has_a_false_name_or_replaces_an_input(command, arguments, message):
    assert message in command(*arguments.split(), status=2).stderr
    assert not list(Path().glob("out.*"))


def test_landxml(command):
    Path("a.xml").write_text(LANDXML.format(doctype="", more=""))
    assert read_design_points("a.xml") == [
        ("A", 1680241.277, 3140690.553, 5280),
        ("B", 1680000, 3140000, None),
    ]
    row = command("convert", "a.xml", "--from", "EPSG:6428", "--to", "EPSG:6342").rows[0]
    assert (float(row["easting"]), row["height"], row["code"]) == (
        pytest.approx(500000, abs=0.001),
        "1609.3472",
        "pin",
    )
    assert (
        "its system is EPSG:6428"
        in command("convert", "a.xml", "--from", "EPSG:6430", "--to", "utm", status=2).stderr
    )


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"doctype": '<!DOCTYPE a [<!ENTITY b "c">]>', "more": ""}, "entities are not read"),
        ({"doctype": "", "more": "<CgPoint name='C'>1 2 3 4</CgPoint>"}, "line 4: point 'C' does not have"),
        ({"doctype": "", "more": "<a>" * 200}, "nested deeper"),
        ({"doctype": "", "more": "<a"}, "line 4: not sound XML"),
    ],
)
def test_bad_xml(parts, message):
    Path("a.xml").write_text(LANDXML.format(**parts))
    with pytest.raises(InputError, match=message):
        read_design_points("a.xml")


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the real samples are not beside the checkout")
def test_real_landxml(command):
    rows = command(
        "convert", SAMPLES / "inframodel-lighting.xml", "--from", "EPSG:3875", "--to", "ETRS89"
    ).rows
    assert (len(rows), rows[0]["name"], rows[0]["height"]) == (37, "3036", "17.4000")
    assert (float(rows[0]["lat_deg"]), float(rows[0]["lon_deg"])) == pytest.approx(
        (61.156088451, 21.569570679), abs=1e-9
    )


def test_a_carlson_localization_is_control(command):
    """Simulated, in the published layout. Local_X is the easting."""
    names = ("Description", "Lat", "Lon", "Ellipsoid_Elv", "Local_Y", "Local_X", "Local_Z")
    records = [line.split(",") for line in Path("lo19-control.csv").read_text().splitlines()[1:]]
    body = "".join(
        f'<record id="Point {number}">'
        + "".join(
            f'<value name="{name}" value="{value}"/>' for name, value in zip(names, record, strict=True)
        )
        + '<value name="Use_Horizontal" value="Yes"/>'
        + f'<value name="Use_Vertical" value="{"No" if number == 4 else "Yes"}"/></record>'
        for number, record in enumerate(records, 1)
    )
    units = '<value name="Units" value="WGS84, Decimal Degrees, Metric"/>'
    whole = (
        f'<carlson_xml><table><record id="Localization Points">{units}{body}</record></table></carlson_xml>'
    )
    Path("a.loc").write_text(whole)
    shown = command("calibrate", "a.loc", "--to", "EPSG:2048", "-o", "loc.toml").stdout
    command("calibrate", "lo19-control.csv", "--to", "EPSG:2048", "-o", "csv.toml")
    assert "offset, 3 points" in shown
    assert (
        Recipe.load("loc.toml").calibration["horizontal"] == Recipe.load("csv.toml").calibration["horizontal"]
    )
    Path("a.loc").write_text(whole.replace("Metric", "US Feet"))
    assert "only decimal degrees and metres" in command("calibrate", "a.loc", status=2).stderr


@pytest.mark.parametrize(
    "text", ["area = " + "[" * 600 + "]" * 600, "a." * 200_000 + "b = 1", "[" + '"a".' * 99 + "b]"]
)
def test_a_recipe_of_an_absurd_shape(text):
    Path("a.toml").write_text(text)
    with pytest.raises(InputError, match="a.toml, line 1: .* than the limit of 20"):
        Recipe.load("a.toml")


def test_a_decimal_comma_in_a_flag():
    assert [Recipe(antenna_height_m=text).antenna_height_m for text in ("1,85", "1,850")] == [1.85, 1.85]
    with pytest.raises(InputError, match="expected a number"):
        Recipe(terrain_height_m="1,850")


@pytest.mark.parametrize(
    ("around", "place"), [("denver.csv", (39.7, -105.1)), ("50,14", (50, 14)), ("krovak.csv", (50, 14))]
)
def test_around_a_list_or_a_place(command, around, place):
    command(
        "compile", "--to", "utm" if "denver" in around else "EPSG:5513", "--around", around, "-o", "a.rgt"
    )
    assert TableFile.load("a.rgt").recipe.area.centre_deg == pytest.approx(place, abs=0.002)
