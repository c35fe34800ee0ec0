from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rovergrid.errors import InputError
from rovergrid.recipe import Recipe
from rovergrid.text.csvtext import as_text, from_text

TOML = 'to = "sk42:7"\nfrom = "PZ-90.11"\narea = [55, 37, 56, 38]\nantenna_height_m = 2\n'
RECIPE = Recipe(to="sk42:7", source="PZ-90.11", area="55,37,56,38", antenna_height_m=2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_recipe_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(
        ("# Съёмка\n" + TOML.replace("to", "To")).replace("\n", "\r\n").encode(encoding)
    )
    assert Recipe.load(tmp_path / "a.toml") == RECIPE


def test_save_and_load(tmp_path):
    RECIPE.save(tmp_path / "a.toml")
    assert Recipe.load(tmp_path / "a.toml") == RECIPE


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tolerence_mm = 1", "line 5: unknown key 'tolerence_mm'; did you mean 'tolerance_mm'"),
        ('epoch = "soon"', "line 5: epoch = 'soon': expected a number"),
        ("years = [2000, 2030]", "line 5: .* span of 1 to 19 years"),
        ("format = 2", "upgrade rovergrid"),
        ("geoid = ", "line 5"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, cause):
    (tmp_path / "a.toml").write_text(TOML + line + "\n")
    with pytest.raises(InputError, match=f"a.toml.*{cause}"):
        Recipe.load(tmp_path / "a.toml")


def test_flags_override_the_file(cli, tmp_path):
    (tmp_path / "a.toml").write_text(TOML)
    done = cli(
        "compile",
        "--recipe",
        "a.toml",
        "--antenna-height",
        "0",
        "--geoid",
        "none",
        "-o",
        "a.rgt",
        cwd=tmp_path,
    )
    assert ["antenna", "0", "m"] in map(str.split, done.stderr.splitlines()) and "ellipsoidal" in done.stderr


@given(st.text("'=+-@ 1a.\t"))
def test_text_survives_a_csv_and_is_never_a_formula(text):
    assert from_text(as_text(text)) == text
    assert not as_text(text).startswith(("=", "@", "\t"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", 'format = "1"', "line 1: format = '1': expected a number"),
        ('"similarity"', '"similar"', "line 6: [calibration.horizontal] model = 'similar'"),
        ('model = "plane"', 'model = "plain"', "line 14: [calibration.vertical] model"),
        ("scale =", "scael =", "line 9: [calibration.horizontal]: unknown key 'scael'"),
        ('model = "similarity"', "", "line 5: [calibration.horizontal]: model is missing"),
    ],
)
def test_a_fault_in_a_section_names_the_file_and_the_line(tmp_path, command, old, new, words):
    sound = (Path(__file__).parents[1] / "data/formats/calibrated-recipe-1.toml").read_text()
    (tmp_path / "a.toml").write_text(sound.replace(old, new))
    said = command("compile", "--recipe", tmp_path / "a.toml", "-o", tmp_path / "a.rgt", status=2).stderr
    assert f"a.toml, {words}" in said
