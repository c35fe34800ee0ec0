"""`rovergrid systems`."""

import json

import pytest

from rovergrid.systems.catalogue import FAMILIES, NAMED
from rovergrid.systems.search import search


def test_the_catalogue_is_listed_with_source_area_and_accuracy(command):
    entries = {entry["name"]: entry for entry in json.loads(command("systems", "--all", "--json").stdout)}
    assert entries.keys() == {*FAMILIES, *NAMED, "hatt:LAT,LON"}
    assert all(entry["source"] and len(entry["area"]) == 4 for entry in entries.values())
    assert (entries["sk42"]["accuracy_m"], entries["sk95"]["accuracy_m"]) == (3, 1)


def test_inferred_parameters_are_marked_in_the_list(command):
    lines = command("systems", "bulgaria").stdout.splitlines()
    row = next(line for line in lines if line.startswith("bg1970:k9"))
    mark = row[row.index("[") : row.index("]") + 1]
    assert "0.1 m from BGS2005" in row
    assert any(line.startswith(f"{mark} Inferred parameters") for line in lines)
    assert any(line.startswith("EPSG:7801") for line in lines)


def test_one_system_is_described_in_full(command):
    assert "(EPSG:1272)" in command("systems", "EPSG:2100").stdout
    assert "ITRF2020" in command("systems", "--frames").stdout


@pytest.mark.parametrize(
    ("query", "near", "present", "absent"),
    [
        ("", (55.75, 37.62), {"sk42:7", "gsk2011-3:13", "utm:37n", "EPSG:28407"}, {"ggrs87", "EPSG:28408"}),
        ("", (42.15, 24.75), {"bg1970:k9", "bg1930:8", "EPSG:7801"}, {"sk42:5", "bg1970:k3"}),
        ("", (40.6, 22.3), {"hatt:40.75,-1.25", "tm3:central", "ed50:34"}, {"tm3:east"}),
        ("", (65, -172), {"sk42:32", "utm:2n"}, set()),
        ("krovak", None, {"EPSG:5514"}, {"sk42"}),
        ("pulkovo 1942 zone 7", None, {"EPSG:28407"}, {"EPSG:28417"}),
        ("Россия", None, {"sk42"}, {"ggrs87"}),
        ("sk42", None, {"sk42", "sk42-3"}, {"sk95"}),
    ],
)
def test_search(query, near, present, absent):
    found = set(search(query, near))
    assert present <= found and not absent & found


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sk24"], "did you mean sk42"),
        (["--near", "north"], "expected LAT,LON"),
        (["krovak", "--near", "0,0"], "nothing at"),
    ],
)
def test_mistakes_are_named(command, arguments, message):
    assert message in command("systems", *arguments, status=2).stderr
