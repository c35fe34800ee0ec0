import re
from html.parser import HTMLParser

import numpy as np
import pytest

from rovergrid.chain.reference import Reference
from rovergrid.check.page import check_page
from rovergrid.recipe import Recipe
from rovergrid.survey.calibration_page import convex_hull
from rovergrid.tables import compile_table

HOSTILE = '<b>"&=1+1</svg><script>'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)
        assert not {"script", "b", "link", "img"} & {name for name, _ in self.tags}
        assert not any({"src", "href"} & set(attributes) for _, attributes in self.tags)
        assert not re.search(r"\bnan\b|url\(", html)

    def handle_starttag(self, name, attributes):
        self.tags.append((name, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    @property
    def plots(self):
        return [attributes["aria-label"] for name, attributes in self.tags if "aria-label" in attributes]


def page_of(values, **changes):
    arrays = dict.fromkeys(
        ("northing", "easting", "elapsed_s", "north_diff_mm", "east_diff_mm", "height_diff_mm"), values
    )
    fixed = {
        "title": HOSTILE,
        "passed": True,
        "facts": [("table id", HOSTILE)],
        "recipe_toml": HOSTILE,
        "unit": "m",
    }
    histogram = {
        "histogram_edges_mm": [-1, 0, 1],
        "histogram_counts": {"north": [3, 1_000_000]},
        "tolerance_mm": 0.5,
    }
    return Page(check_page(**arrays | fixed | histogram | changes))


def test_the_check_page_keeps_text_as_text():
    page = page_of([0.1, 0.2, np.nan])
    assert page.texts.count(HOSTILE) == 4 and len(page.plots) == 5
    assert "all 1,000,003 compared epochs" in " ".join(page.texts)


def test_a_failed_check_says_so_and_marks_the_epochs():
    text = " ".join(page_of([0.1, 900.0], passed=False).texts)
    assert "Failed" in text and "Passed" not in text and "Red ones exceed" in text


@pytest.mark.parametrize("values, plots", [([], 1), ([np.nan], 1), ([0.0], 5), ([6e6] * 3, 5)])
@pytest.mark.parametrize("edges_mm", [[-1, 0, 1], [0, 0.1, np.inf]])
def test_little_or_no_data(values, plots, edges_mm):
    assert len(page_of(values, histogram_edges_mm=edges_mm).plots) == plots


def test_the_outline_is_the_convex_hull():
    assert convex_hull(np.array([0, 2, 1 + 1j, 2 + 2j, 1, 2j, 2j])).tolist() == [0, 2, 2 + 2j, 2j]
    assert convex_hull(np.array([5j])).tolist() == [5j]


@pytest.mark.parametrize(
    "count, verdict", [(5, "The likeliest blunder: =1+1"), (1, "with the reservations below")]
)
def test_the_calibration_page(cli, tmp_path, count, verdict):
    rows = [
        "<b>,0.000,15.000,10,0,0,5",
        "B,0.001,15.000,10,110.574,0,5",
        "C,0.000,15.001,10,0,111.319,5",
        "D,0.001,15.001,10,110.574,111.319,5",
        "=1+1,0.0005,15.0005,10,55.587,55.660,5",
    ]
    (tmp_path / "control.csv").write_text(
        "\n".join(["name,lat,lon,h,northing,easting,height", *rows[:count]])
    )
    cli("calibrate", "control.csv", "-o", "site.toml", "--report", "site.html", cwd=tmp_path)
    page = Page((tmp_path / "site.html").read_text("utf-8"))
    text = " ".join(page.texts)
    assert verdict in text and len(page.plots) == 2 and page.texts.count("<b>") == 4
    assert (tmp_path / "site.toml").read_text("utf-8") in page.texts
    assert compile_table(Recipe.load(tmp_path / "site.toml")).table_id in text and "EGM96; accuracy" in text


def test_a_clients_report_leads_with_the_accuracy_and_gives_no_advice_on_flags(tmp_path, command):
    rows = [(0, 0, 0), (0, 1, 0), (1, 1, 0), (1, 0, 0), (0.5, 0.5, 0.3)]
    grid = Reference(Recipe(to="sk42:7")).convert(*(np.array(rows)[:, :2] / 100 + (55.75, 37.6)).T, 150)
    lines = [
        f"K{n},{55.75 + a / 100},{37.6 + b / 100},150,{grid.northing[n] + miss},{grid.easting[n]}"
        for n, (a, b, miss) in enumerate(rows)
    ]
    (tmp_path / "c.csv").write_text("\n".join(["name,lat,lon,h,northing,easting", *lines]))
    for name, flags in (("own", []), ("client", ["--client", "--job", "Lot 7", "--surveyor", "S"])):
        command(
            "calibrate", tmp_path / "c.csv", "--to", "sk42:7", "--report", tmp_path / f"{name}.html", *flags
        )
    own, client = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("own", "client"))
    assert "--check" in own and "--" not in client and "likeliest horizontal blunder is K4" in client
    assert client.index("Lot 7") < client.index("(300 mm at most)") < client.index("Base system")
