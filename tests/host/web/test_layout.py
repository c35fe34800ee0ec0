"""The page on small screens, in each language, among 5,000 pegs. The receiver is simulated."""

import contextlib
import re

import pytest
from playwright.sync_api import expect

from tests.host.jobs.crew import Crew, utm_table, write_marks
from tests.host.web.test_page import look
from tests.host.web.test_survey import go, stand
from tests.rtk import Receiver
from tests.virtual import RATE_HZ, wait_until

SCREENS = {"320": (320, 568), "390": (390, 760), "wide": (740, 360)}
# Each control or figure that is cut off, covered, too small for a thumb, or reached only by scrolling
FAULTS = """() => {
  const CONTROLS = ":is(button, input, select)";
  const all = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.offsetParent);
  const isInList = (each) => each.closest("#points, [data-open=tape] #codes");
  const isFaulty = (each) => {
    const { left, top, right, bottom, width, height } = each.getBoundingClientRect();
    return left < 0 || top < 0 || right > innerWidth + 0.5 || bottom > innerHeight + 0.5 ||
      !each.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2)) ||
      (each.matches(CONTROLS) && Math.min(width, height) < 36) ||
      (!each.matches("input, select") && each.scrollWidth > each.clientWidth + 1);
  };
  const needed = all(`${CONTROLS}, #position b, #position div span, #way p, #result`);
  const scrolled = all("#panels, #position").filter((each) => each.scrollHeight > each.clientHeight + 1);
  return [...needed.filter((each) => !isInList(each) && isFaulty(each)), ...scrolled]
    .map((each) => each.id || each.textContent);
}"""
LABEL_SPY = """
window.labels = new Map();
for (const [name, note] of Object.entries({
  clearRect: (pen) => labels.set(pen, []),
  fillText: (pen, text, x, y) => labels.get(pen).push([text, x, y, pen.measureText(text).width]),
})) {
  const own = CanvasRenderingContext2D.prototype[name];
  CanvasRenderingContext2D.prototype[name] = function (...values) {
    note(this, ...values);
    own.apply(this, values);
  };
}"""


@pytest.fixture(scope="module")
def site(monitor, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    utm_table().save(folder / "utm.rgt")
    design = write_marks(
        folder / "d.csv", **{f"PILE{n}": (5 * (n // 100), 5 * (n % 100), 0) for n in range(5000)}
    )
    with Receiver([]) as receiver:
        crew = Crew(folder, None, None, receiver)
        crew.receiver_hz = RATE_HZ
        with crew.rover() as rover:
            for command in ("average 1", "codes KERB WALL TREE POLE MH FENCE"):
                rover.command(command)
            for number, code in enumerate(["WALL1 B", "WALL1", "TREE", "WALL1", "KERB1 B", "KERB1"]):
                crew.stand(2 + 4 * (number % 2), 2 + 3 * number)
                wait_until(lambda at=number: abs(next(rover.fixes()).easting % 100 - 2 - 3 * at) < 0.01)
                rover.measure_point(str(101 + number), code=code)
        with monitor(folder, *crew.flags, "--design", design) as url:
            yield url, crew


@contextlib.contextmanager
def phone_in(browser, url, locale, script=""):
    context = browser.new_context(locale=locale, has_touch=True, viewport={"width": 390, "height": 760})
    context.add_init_script(script)
    page, errors = context.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(url)
    yield page
    context.close()
    assert errors == []


def open_panel(phone, name):
    phone.tap(f"nav [data-panel={name}]")


@pytest.mark.parametrize(
    ("locale", "word"), [("de", "Points"), ("ru-RU", "Точки"), ("bg", "Обект"), ("el-GR", "Σημεία")]
)
def test_nothing_that_is_needed_is_hidden(browser, site, locale, word, tmp_path):
    def check(name):
        for screen, (width, height) in SCREENS.items():
            phone.set_viewport_size({"width": width, "height": height})
            phone.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
            look(phone, f"{locale[:2]}-{screen}-{name}")
            assert phone.evaluate(FAULTS) == [], (screen, name)
            if name == "points":
                heights = [
                    each.bounding_box()["height"] for each in phone.locator("#points, #points li").all()
                ]
                assert heights[0] >= sum(heights[1:5])

    url, crew = site
    with phone_in(browser, url, locale) as phone:
        expect(phone.locator("nav")).to_contain_text(word)
        for north in (1, 4.5):
            stand(phone, crew, north, 2)
        expect(phone.locator("#codes button")).to_have_count(8)
        phone.locator("#messages").evaluate("list => list.replaceChildren()")
        check("measure")
        open_panel(phone, "stake")
        go(phone, "PILE0,PILE300")
        for field, text in (("#station", "5"), ("#offset", "2,1")):
            phone.fill(field, text)
        expect(phone.locator("#way-distance b")).to_have_text("0.510" if locale == "de" else "0,510")
        go(phone, "")  # for a message beside the bull's-eye
        check("stake")
        message, eye = (phone.locator(key).bounding_box() for key in ("#messages", "#bullseye"))
        assert message["height"] and message["y"] + message["height"] <= eye["y"]
        open_panel(phone, "tape")
        phone.select_option("#method", "distances")
        for field, text in zip(
            phone.locator("#tape-panel input:visible").all(), ("101", "102", "4", "3,5"), strict=True
        ):
            field.fill(text)
        check("tape")
        for name in ("points", "job", "setup"):
            open_panel(phone, name)
            check(name)
        open_panel(phone, "points")
        with phone.expect_download() as event:
            phone.tap("#list")
        row = event.value.path().read_text("utf-8-sig").splitlines()[1]
        assert re.fullmatch(r"101;617900\d,\d{4};41300\d,\d{4};160,0000;WALL1 B", row)


def test_a_peg_is_found_by_a_part_of_its_name_and_shown_clear_of_buttons_and_labels(browser, site):
    def labels():
        return [
            label for drawn in phone.evaluate("[...labels.values()]") for label in drawn if "PILE" in label[0]
        ]

    def shows(name):
        plan, button = (phone.locator(key).bounding_box() for key in ("#plan", "#fit"))
        own = [(x, y) for text, x, y, _ in labels() if text == name]
        return own and 0 < own[0][0] < button["x"] - plan["x"] + 20 and 0 < own[0][1] < plan["height"]

    url, crew = site
    with phone_in(browser, url, "en", LABEL_SPY) as phone:
        stand(phone, crew, 200, 95)
        open_panel(phone, "stake")
        for _ in range(4):
            phone.tap("#zoom-in")
        expect(phone.locator("#stake")).to_contain_text("PILE")
        phone.fill("#target", "432")
        expect(phone.locator("#matches")).to_contain_text("and 9 more")
        look(phone, "matches")
        phone.fill("#target", "4321")
        phone.locator("#matches button", has_text="PILE4321").tap()
        wait_until(lambda: shows("PILE4321") and len(labels()) > 5)
        look(phone, "among-pegs")
        drawn = labels()
        for at, (_, x, y, width) in enumerate(drawn):
            assert not [
                other for other in drawn[:at] if abs(other[2] - y) < 10 and -other[3] < other[1] - x < width
            ]
        crew.receiver.play([])
        expect(phone.locator("#northing")).to_have_text("—")
        go(phone, "pile17")
        wait_until(lambda: shows("PILE17"))
        open_panel(phone, "setup")
        phone.select_option("#language", "el")
        expect(phone.locator("#quality")).to_have_text(re.compile("^ΧΩΡΙΣ ΘΕΣΗ"))
