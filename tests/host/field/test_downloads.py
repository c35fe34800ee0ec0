import dataclasses
import shutil
from pathlib import Path

import pytest

from rovergrid.errors import InputError
from rovergrid.field import MeasuredPoint, write_points
from rovergrid.field.downloads import note_download, refuse_replacing
from rovergrid.rover.recompute import warn_of_mixed_tables

DATA = Path(__file__).parents[2] / "data"
RECORD = (
    "1,P{0},2026-03-25,10:15:0{0}.000,55.75200000000,37.61750000000,165.0000,1.8500,WGS84,6181917.7800,"
    "7413309.6690,148.6800,m,approximate,7,4,5,0.0040,0.0080,05c287e6a3623b5f,ok"
)
POINTS = [MeasuredPoint.from_record(RECORD.format(number).split(",")) for number in range(4)]


@pytest.fixture
def download(tmp_path):
    with open(tmp_path / "day.csv", "w", encoding="utf-8", newline="") as stream:
        write_points(POINTS[:3], stream)
    return tmp_path / "day.csv"


def test_an_unedited_download_is_replaced_only_while_the_board_has_its_points(download):
    refuse_replacing(download, POINTS)
    with pytest.raises(InputError, match="is kept"):
        refuse_replacing(download, POINTS[1:])
    note_download(download, POINTS[:3])
    refuse_replacing(download, [dataclasses.replace(point, name="new", northing=1.0) for point in POINTS])
    with pytest.raises(InputError, match="1 of its points are not on the board"):
        refuse_replacing(download, POINTS[1:])


@pytest.mark.parametrize("columns", [20, 36])
def test_a_download_of_an_earlier_release_is_replaced(download, columns):
    lines = download.read_text().splitlines()
    download.write_text("".join(",".join(line.split(",")[:columns]) + "\n" for line in lines), newline="")
    refuse_replacing(download, POINTS)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("P1", "Manhole"),
        lambda text: text.replace("148.68", "148.78", 1),
        lambda text: text.replace("\n", ",remark\n"),
        lambda text: "".join(line for line in text.splitlines(keepends=True) if "P1" not in line),
    ],
)
def test_an_edited_download_is_kept(download, edit):
    note_download(download, POINTS[:3])
    download.write_text(edit(download.read_text()))
    with pytest.raises(InputError, match="not an unedited download"):
        refuse_replacing(download, POINTS)


@pytest.mark.parametrize("name", ["formats/log-1.csv", "formats/log-1.nmea", "cases/catalogue.csv"])
def test_another_file_is_kept(tmp_path, name):
    with pytest.raises(InputError, match="not an unedited download"):
        refuse_replacing(shutil.copy(DATA / name, tmp_path), POINTS)


def test_points_of_two_tables_are_warned_of(caplog):
    warn_of_mixed_tables(POINTS)
    assert not caplog.text
    warn_of_mixed_tables([*POINTS, dataclasses.replace(POINTS[0], table_id="ab")])
    assert "4 from 05c287e6a3623b5f, 1 from ab" in caplog.text and "--recipe" in caplog.text
