import logging
import math
import os
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rovergrid.errors import InputError
from rovergrid.pointlists import DesignPoint, read_design_points
from rovergrid.pointlists.lengths import SystemUnits
from rovergrid.pointlists.numbers import parse_angle_deg
from rovergrid.pointlists.reader import BATCH_ROWS, open_point_list
from rovergrid.text.decimals import parse_number

POINTS = [DesignPoint("A1", 6182345.678, 7413188.25, 151.2), DesignPoint("B2", 6182400.0, 7413200.5, None)]
IN_ORDER = "name,northing,easting,height"


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("lists") / "list.csv"

    def write(text, encoding="utf-8"):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return write


def read(path, *roles, columns=None, **options):
    with open_point_list(path, columns, **options) as points:
        points.require(*roles)
        batches = list(points.batches(*roles))
    return [row for b in batches for row in zip(b.texts("name"), *map(b.numbers, roles), strict=True)]


@pytest.mark.parametrize(
    "text, columns",
    [
        ("name,northing,easting,height\nA1,6182345.678,7413188.25,151.2\nB2,6182400,7413200.5,\n", None),
        (
            "Point;E (m);N (m);Z\r\nA1;7413188,25;6182345,678;151,2\r\n\r\n;;;\r\nB2;7413200,5;6182400;-\r\n",
            None,
        ),
        (
            "sep=;\nName;North;East;Elev.\n"
            "A1;6 182 345,678;7.413.188,25;151,2;\nB2;6\xa0182\xa0400;7413200,5",
            None,
        ),
        ('id,n,e,H\nA1,"6,182,345.678","7,413,188.25",151.2\rB2, 6182400, 7413200.5\r', None),
        ('name,n,e,H\nA1,"6182345,678","7413188,25","151,2"\nB2,6182400,"7413200,5",\n', None),
        (
            "Site 7, 2024\n\n# name northing easting height\n"
            "A1  6182345.678 7413188.25\t151.2\nB2 6182400 7413200.5",
            None,
        ),
        (
            "name\tn\te\theight\n\tm\tm\tm\n1\t2\t3\t4\n"
            "A1\t6182345.678\t7413188.25\t151.2\nB2\t6182400\t7413200.5\t\n",
            None,
        ),
        (
            "List of northing, easting\nname,northing,easting,height\nA1,6182345.678,7413188.25,151.2\n"
            "# moved\nname,northing,easting,height\nB2,6182400,7413200.5,\n\x1a",
            None,
        ),
        ("A1,6182345.678,7413188.25,151.2,iron pin\nB2,6182400,7413200.5,,\n", IN_ORDER),
        (
            "Catalogue of 2024\nA1 6182345,678 7413188,25 151,2 iron pin\nB2 6182400 7413200,5\n",
            IN_ORDER + ",code",
        ),
        ("Pkt|Hoch|Rechts|Hoehe\nA1|6182345.678|7413188.25|151.2\nB2|6182400|7413200.5|\n", IN_ORDER),
        (
            "Pkt;Hoch;Rechts;H\nA1;6182345.678;7413188.25;151.2\nB2;6182400;7413200.5;\n",
            "name=pkt,n=Hoch,e=Rechts",
        ),
        (
            "№;Х, м;У, м;Н, м\nA1;6182345,678;7413188,25;151,2\nB2;6182400;7413200,5;\n",
            "northing=x,easting=y",
        ),
    ],
)
def test_spellings_of_one_list_read_alike(save, text, columns):
    assert read_design_points(save(text), columns) == POINTS


@pytest.mark.parametrize(
    "header, name, code_page",
    [
        ("Имя пункта;X (север);Y (восток);Отметка", "Рп1", "cp1251"),
        ("ПУНКТ;СЕВЕР;ВОСТОК;ВЫСОТА", "ПП1", "cp866"),
        ("Име;Север;Изток;Кота", "ТТ12", "cp1251"),
        ("Σημείο;Βορράς;Ανατολή;Υψόμετρο", "Τ1", "cp1253"),
        ("ΣΗΜΕΙΟ;Ν;Ε;Η", "Σ4", "cp1253"),
        ("name;northing;easting;height", "Мельница", "cp1251"),
        ("name;northing;easting;height", "Πύργος Αγίου Νικολάου", "cp1253"),
        ("name;northing;easting;height", "Église", "cp1252"),
    ],
)
@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_national_headings_and_encodings(save, header, name, code_page, encoding):
    if encoding == "utf-16-be" and not header.isascii():
        header = "\ufeff" + header
    path = save(f"{header}\r\n{name};100,5;200,25;3\r\n", encoding or code_page)
    assert read_design_points(path) == [(name, 100.5, 200.25, 3)]


@pytest.mark.parametrize("name", ["讥箍憋吩".encode("gbk"), "Dâtö".encode() + b" Nu\xeb"])
def test_another_code_page_or_damaged_utf8_is_not_taken_for_western(save, name):
    with pytest.raises(InputError, match="--encoding"):
        read_design_points(save(b"name,n,e\n" + name + b",1,2\n"))


def test_an_unclear_code_page_is_asked_for(save):
    path = save("name,northing,easting\nПП1,1,2\n", "cp1251")
    with pytest.raises(InputError, match=r"cp1251 \('ПП'\), cp1253 \('ΟΟ'\).*--encoding"):
        read_design_points(path)
    assert read_design_points(path, encoding="cp1251")[0].name == "ПП1"
    with pytest.raises(InputError, match="line 2: not utf-8 text"):
        read_design_points(path, encoding="utf-8")
    with pytest.raises(InputError, match="--encoding hex: unknown"):
        read_design_points(path, encoding="hex")


@pytest.mark.parametrize(
    "text, columns, message",
    [
        ("name,x,y\nA,1,2\n", None, "either way round; give --columns northing=x,easting=y"),
        ("A,1,2\n", None, "no headings say which column is which"),
        ("name,lat,lon\nA,1,2\n", None, "no column for northing or easting"),
        ("name,north,northing,east\nA,1,2,3\n", None, "'north' and 'northing' could both be northing"),
        ("name,n,e\nA,1,2\nB,1O,2\n", None, "line 3: northing '1O' is not a number"),
        ("name,n,e\nA,1,inf\n", None, "line 2: easting 'inf' is not a number"),
        ("name,n,e\nA,1,1e99\n", None, "line 2: easting '1e99' is too large"),
        ("name,n,e\nA,,2\n", None, "line 2: only one of northing and easting"),
        ("name,n,e\nA,1,5,2,5\n", None, "line 2: 5 cells where there are 3 columns"),
        ("name,n,e\nA,1,2\nTotal\n", None, "line 3: 1 cells where"),
        ("name;n;e\nA;1,5;2,5\nB;12.345;2\n", None, "line 3: northing '12.345' could hold a decimal mark or"),
        ('name,n,e\nA,"12,345","2,500"\n', None, "line 2: northing '12,345' could hold"),
        ('name,n,e,note\nA,1,2,"pin\nB,3,4,nail\n', None, "line 2: a quotation mark is never closed"),
        ("name,n,e,height_kind,status\nA,1,2,,ok\nB,3,4", None, "line 3: 3 cells where there are 5"),
        ("A;1O0;200\nB;100;200\n", "name,n,e", "line 1: northing '1O0'"),
        ("A,100,5,200,7\n", "name,n,e", "--columns names 3 columns, but the row"),
        ("Rp 12 100.5 200.5 3.5\n", IN_ORDER, "--columns names 4 columns, but the row"),
        ("Point name northing easting height\nA 100 200 3\n", "name=Point", "5 columns are named"),
        ("name n e height\nA 100.5 200.5 3\n100.5 200.5 3\n", None, "line 3: 3 cells"),
        ("A,1,2,3\n", "name,n,e,heigth", "did you mean 'height'"),
        ("name,x,y\nA,1,2\n", "northing=x,easting=q", "one column headed 'q'"),
        ("name,n,e\n", None, "holds no points"),
        ("name n e height\nA 1.5 2.5 3\nRp 12 100.5 200.5\n", None, "line 3: 'Rp 12' could be one name"),
        ("1," * 600, None, "line 1: more than the limit of 500 cells"),
        ("\n \n", None, "the file is empty"),
        (b"PK\x03\x04rest", None, "not a workbook that can be read"),
        (b"%PDF-1.7", None, "not a text file"),
        ("name,n,e\n" + "9" * 30_000, None, "line 2: longer than"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_named(save, text, columns, message):
    with pytest.raises(InputError, match=message):
        read_design_points(save(text), columns)


def test_every_row_left_out_is_named(save, caplog):
    caplog.set_level(logging.INFO, "rovergrid")
    path = save('Survey\nname,n,e,note\nA,1,2,"two\nlines"\nB,x,2,\n#C,5,6,\n# a remark\nD,,,\n')
    assert [point.name for point in read_design_points(path, skip_bad_rows=True)] == ["A", "#C"]
    for words in ("'Survey'", "line 5: northing 'x'", "line 7: a comment", "line 8: 'D' has no northing"):
        assert words in caplog.text


def test_design_points_in_another_unit_are_refused(save):
    path = save("name,n,e\n,ft,ft\nA,1,2\n")
    points = read_design_points(path)
    points.take_units(SystemUnits.of_label("us-ft"))
    assert points == [("A", 1, 2, None)]
    with pytest.raises(InputError, match="is in ft, but must be in m"):
        points.take_units(SystemUnits())


def test_lines_are_counted_across_batches(save):
    with pytest.raises(InputError, match=f"line {2 * BATCH_ROWS + 2}: easting"):
        read_design_points(save("name,n,e\n" + "A,1,2\n" * 2 * BATCH_ROWS + "B,1,?\n"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_can_be_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["name,n,e\nA,1,2\n"], daemon=True).start()
    assert read_design_points(pipe) == [("A", 1, 2, None)]


@pytest.mark.parametrize(
    "header, roles",
    [
        ("name,lat,lon,h,H", ["name", "lat", "lon", "h", "height"]),
        ("NAME,LAT,LON,H", ["name", "lat", "lon", "h"]),
        ("Пункт,B,L,H", ["name", "lat", "lon", "h"]),
        ("LAT,LON,H,NORTHING,EASTING,HEIGHT", ["lat", "lon", "h", "northing", "easting", "height"]),
        ("id,name,φ,λ,Height (ellipsoidal),N", [None, "name", "lat", "lon", "h", None]),
        ("lat (rad),lon (rad),n,e,h", ["lat", "lon", "northing", "easting", "h"]),
    ],
)
def test_roles_of_headings(save, header, roles):
    with open_point_list(save(header + "\n")) as points:
        assert points.roles == roles


def test_a_height_of_unclear_kind_is_asked_for(save):
    path = save("name,lat,lon,H\nA,1,2,3\n")
    with pytest.raises(InputError, match="--columns h=H .* --columns height=H"):
        read(path, "lat")
    assert read(path, "h", columns="h=H") == [("A", 3)]


@pytest.mark.parametrize(
    "row, columns",
    [
        ("A;55°45'18\"S;37°37'30\"W;9", None),
        ("A;55° 45′ 18,0″ ю.ш.;37°37,5' з.д.;9", None),
        ("A;-55 45 18;-37:37:30;9", None),
        ("A;S55.755;37d37m30sW;9", None),
        ("A;-55d45m18s;−37-37-30;9", None),
        ("A -55 45 18.0 -37 37 30.0 9", None),
        ("A 55 45.3 S 37 37.5 W 9", None),
        ("A S 55° 45' 18\" W 37° 37' 30\" 9", None),
        ("A 55°45'18\" S 37°37'30\" W 9", None),
        ("A;55;45;18;S;37;37;30;W;9", "name,lat,lat,lat,lat,lon,lon,lon,lon,h"),
    ],
)
def test_degrees_minutes_and_seconds(save, row, columns):
    found = read(save(row), "lat", "lon", "h", columns=columns or "name,lat,lon,h")
    assert found == [("A", pytest.approx(-55.755, abs=1e-12), pytest.approx(-37.625, abs=1e-12), 9)]


def test_hemispheres_are_not_taken_for_headings(save):
    assert read(save("A;55.5;N;37.5;E\nB;56.5;N;37.5;E\n"), "lat", columns="name,lat,lat,lon,lon") == [
        ("A", 55.5),
        ("B", 56.5),
    ]


def test_the_sign_of_zero_degrees_counts():
    assert parse_angle_deg("-0 30 00", "lon") == -0.5


@pytest.mark.parametrize(
    "cell", ["5545.3", "55 61 00", "55.5 30", "37E", "-55S", "--5", "5.125-", "55°45'18\"x", "1 2 3 4"]
)
def test_impossible_latitudes(cell):
    with pytest.raises(ValueError):
        parse_angle_deg(cell, "lat")


@given(st.integers(-(10**11), 10**11), st.sampled_from([".", ",", ". ", ", ", ".,", ",.", ".'"]))
def test_numbers_in_any_convention(mm, style):
    text = f"{mm / 1000:_.3f}".translate({ord("."): style[0], ord("_"): style[1:]})
    assert parse_number(text, frozenset(style[0])) == mm / 1000


MILLIMETRES = st.integers(-(10**10), 10**10).map(lambda mm: mm / 1000)


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(st.from_regex(r"[A-Za-zЖΩ][\w.]{0,6}", fullmatch=True), *[MILLIMETRES] * 3),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([[], ["Bridge survey"], ["Bridge survey, stage 3", ""]]),
    st.booleans(),
)
def test_any_saved_form_gives_the_points_back(save, points, style, encoding, newline, title, has_header):
    delimiter, mark = style
    rows = [[name, *(f"{value:.3f}".replace(".", mark) for value in values)] for name, *values in points]
    lines = title + [delimiter.join(row) for row in [IN_ORDER.split(",")] * has_header + rows]
    assert read_design_points(save(newline.join(lines), encoding), None if has_header else IN_ORDER) == points


@settings(max_examples=200)
@given(st.text('019.,; \t\n"#-eA°', max_size=40), st.sampled_from(["", "name,n,e\n", "name n e H\n"]))
def test_any_text_gives_finite_points_or_an_input_error(save, text, header):
    try:
        points = read_design_points(save(header + text), None if header else IN_ORDER)
    except InputError as error:
        assert "list.csv" in str(error)
    else:
        assert all(math.isfinite(point.northing + point.easting) for point in points)
