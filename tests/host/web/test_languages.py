"""Each language's file against the texts that the page and the rover have."""

import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import rovergrid
import rovergrid_core
import rovergrid_firmware
from rovergrid.toolchain.page import STATIC

FILES = {path.stem: json.loads(path.read_text("utf-8")) for path in (STATIC / "texts").glob("*.json")}
JOINED_FROM_WORDS = {
    *("it lies in another grid", "km away, caster", "m from the console", "point edited", "points edited"),
    *("no such point is named", "several points are named"),
}
SAME_EVERYWHERE = {"OK", "DXF", "DGPS", "Wi-Fi"}


def page_texts():
    found = []

    class Markup(HTMLParser):
        def handle_data(self, data):
            found.append(data.strip())

        def handle_starttag(self, tag, attributes):
            found.extend(value for name, value in attributes if name in ("placeholder", "aria-label"))

    Markup().feed((STATIC / "page.html").read_text("utf-8"))
    for path in sorted(STATIC.glob("*.js")):
        script = re.sub(r"/\*\*.*\*/", "", path.read_text("utf-8"))
        for template in re.findall(r"(?<![\w'])(?<!\} )t`([^`]*)`", script):
            first, *parts = re.split(r"\$\{[^}]*\}", template)
            found.append(first + "".join(f"{{{at}}}{part}" for at, part in enumerate(parts)))
    return [
        text for text in dict.fromkeys(found) if re.search("[A-Za-z]", text) and text not in SAME_EVERYWHERE
    ]


@pytest.mark.parametrize("language", ["ru", "bg", "el"])
def test_a_language_has_every_text_with_its_values(language):
    texts = FILES[language]
    assert set(texts["page"]) == set(page_texts()) and set(texts["rover"]) == set(FILES["ru"]["rover"])
    for english, own in (texts["page"] | texts["rover"]).items():
        assert sorted(re.findall(r"\{(\d)\*?\}", own)) == re.findall(r"\{(\d)\}", english), english


def test_the_rovers_texts_are_what_it_says():
    folders = (Path(package.__file__).parent for package in (rovergrid, rovergrid_core, rovergrid_firmware))
    sources = "".join(path.read_text("utf-8") for folder in folders for path in folder.rglob("*.py"))
    sources += (STATIC / "jobs.js").read_text("utf-8")
    parts = {part.strip(" :;,") for text in FILES["ru"]["rover"] for part in re.split(r"\{\d\}|: ", text)}
    assert {part for part in parts if part not in sources} == JOINED_FROM_WORDS
