import json
import struct

import numpy as np
import pytest

from rovergrid.tables import TableFile
from tests.cores import table_for

MOSCOW = ("--to", "sk42:7", "--area", "55,37,56.2,38.2")


def test_compile_and_inspect_show_the_accuracies_beside_the_arithmetic(cli, tmp_path):
    compiled = cli("compile", *MOSCOW, "-o", tmp_path / "a.rgt")
    shown = cli("inspect", tmp_path / "a.rgt").stdout
    for text in (compiled.stderr, shown):
        assert "accuracy 3 m" in text and "EGM96; accuracy about 1 m" in text and "approximate" in text
        assert "mm of the reference" in text and "Plain WGS84 is assumed" in text
    assert compiled.stdout == ""


def test_the_same_recipe_gives_the_same_bytes_and_a_table_carries_its_recipe(cli, tmp_path):
    cli("compile", *MOSCOW, "-o", tmp_path / "a.rgt")
    (tmp_path / "site.toml").write_text(
        cli("inspect", tmp_path / "a.rgt", "--recipe").stdout, encoding="utf-8"
    )
    cli("compile", "--recipe", tmp_path / "site.toml", "-o", tmp_path / "b.rgt")
    assert (tmp_path / "a.rgt").read_bytes() == (tmp_path / "b.rgt").read_bytes() == table_for().data
    summary = json.loads(cli("inspect", tmp_path / "a.rgt", "--json").stdout)
    assert summary["table_id"] == table_for().table_id != table_for(antenna_height_m=2).table_id
    assert 0 < summary["worst_error_mm"] <= summary["error_bound_mm"] <= 0.5


def test_bulgaria_fits_100_kb():
    assert len(table_for("EPSG:7801", None).data) <= 100_000


def test_a_tighter_tolerance_is_met():
    assert table_for(tolerance_mm=0.2).summary()["error_bound_mm"] <= 0.2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--to", "sk24:7"), "sk42"),
        (("--area", "55,37,56,38"), "--to"),
        (("--to", "EPSG:4326"), "4326"),
        (("--to", "sk42", "--area", "41,20,82,-170"), "too large"),
        (("--to", "EPSG:3857"), "too large"),
        (("--to", "EPSG:3031", "--area", "-90,0,-89,9"), "reaches a pole"),
        (("--to", "sk42:7", "--area", "56,37,55,38"), "south must be below north"),
        ((*MOSCOW, "--tolerance", "0.01"), "0.01 mm cannot be met"),
        ((*MOSCOW, "--antenna-height", "nan"), "expected a number"),
        ((*MOSCOW, "--geoid", "absent.gtx"), "absent.gtx"),
    ],
)
def test_refusals_leave_no_file(cli, tmp_path, arguments, cause):
    done = cli("compile", *arguments, "-o", "a.rgt", cwd=tmp_path, status=2)
    assert cause in done.stderr and len(done.stderr.splitlines()) <= 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-100], "truncated"),
        (lambda data: data[:900] + b"x" + data[901:], "checksum"),
        (lambda data: b"date,utc\n", "not a rovergrid table"),
        (lambda data: b"", "not a rovergrid table"),
    ],
)
def test_a_damaged_table_is_named(cli, tmp_path, damage, cause):
    (tmp_path / "a.rgt").write_bytes(damage(table_for().data))
    done = cli("inspect", "a.rgt", cwd=tmp_path, status=2)
    assert "a.rgt" in done.stderr and cause in done.stderr


def test_a_height_model_that_moved_with_its_table_is_found(tmp_path):
    (tmp_path / "office").mkdir()
    model = tmp_path / "office" / "flat.gtx"
    model.write_bytes(struct.pack(">4d2i", 54, 36, 1, 1, 4, 4) + np.full(16, 14, ">f4").tobytes())
    table_for(geoid=str(model)).save(tmp_path / "office" / "a.rgt")
    (tmp_path / "office").rename(tmp_path / "field")
    assert TableFile.load(tmp_path / "field" / "a.rgt").recipe.geoid == str(tmp_path / "field" / "flat.gtx")
