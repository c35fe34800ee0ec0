"""The display, read from the bytes on its I²C. The receiver is simulated."""

import cmath
import itertools
import json
import math
import random
from decimal import ROUND_HALF_UP, Decimal

import pytest
import serial
from pyproj import Transformer

from rovergrid.field.stakeout import Stakeout
from rovergrid.fixes.results import read_results
from rovergrid.fixes.simulated import nmea_position, nmea_sentence
from rovergrid.link import flash
from rovergrid.link.profiles import load_profile
from rovergrid.link.virtual_display import Ssd1306
from rovergrid.pointlists.design import DesignPoint, DesignPoints, design_line
from rovergrid.systems.info import Axes
from rovergrid.toolchain.bundle import ONBOARD
from rovergrid_firmware.display_cells import Canvas, in_the_font
from rovergrid_firmware.display_line import Line
from rovergrid_firmware.display_target import exact_hypot
from tests.cores import board_fixes, gga, table_for
from tests.firmware.glass import look, pull, python, replay, screen_of, screens_of, stored_design
from tests.firmware.scripts import FLOAT, at, silence, typed
from tests.firmware.support import SCRIPTS, run_micropython
from tests.firmware.test_loop import write_as_flashed
from tests.virtual import MOSCOW, Terminal, needs_virtual_board, virtual_board, wait_until, walk

pytestmark = needs_virtual_board
BLANK = ["N -----", "E -----", "H -----"]
_seconds = itertools.count()


def sending(*bodies):
    """For a second. {} stands for the time, and then for the place."""
    second = next(_seconds)
    utc = f"12{second // 60 % 60:02}{second % 60:02}.00"
    return [
        [
            1000,
            "".join(nmea_sentence(each.format(utc, nmea_position(*MOSCOW))).decode() for each in bodies),
            "",
        ]
    ]


def standing(lat_deg, lon_deg, h_m=150.0):
    return [[1000, gga(lat_deg, lon_deg, h_m, next(_seconds)).decode(), ""]]


def last_fix(screen):
    return list(read_results(line.encode() for line in screen.lines))[-1]


def numbers(screen, rows):
    return {screen.rows[row].split()[0]: float(screen.rows[row].split()[-1]) for row in rows}


def place_of(fix):
    return pytest.approx({"N": fix.northing, "E": fix.easting, "H": fix.height}, abs=0.00056)


def mark():
    (fix,) = board_fixes(table_for(), at(0)[0][1].encode())
    return fix


def design_of(points, lines=()):
    design = DesignPoints("design", points)
    design.lines += lines
    return design


def peg(name, fix, north=0.0, east=0.0, up=0.0):
    height = None if up is None else round(fix.height + up, 4)
    return DesignPoint(name, round(fix.northing + north, 4), round(fix.easting + east, 4), height)


def turns(seconds):
    return [step for _ in range(seconds) for step in at(0) + look()]


def test_a_position_is_shown_while_it_is_fresh_and_has_a_fix(tmp_path):
    no_fix = sending("GNGGA,{},,,,,0,00,,,M,,M,,")
    start, fresh, stale, back, lost = screens_of(
        tmp_path,
        silence(1) + look(),
        at(0, 2) + look(),
        silence(2.8) + look(),
        at(5, quality=FLOAT) + look(),
        no_fix + look(),
    )
    assert start.rows[:4] == stale.rows[:4] == ["NO DATA", *BLANK]
    assert numbers(fresh, (1, 2, 3)) == place_of(last_fix(fresh))
    assert numbers(back, (1, 2, 3)) == place_of(last_fix(back))
    assert fresh.rows[0].startswith("RTK FIXED") and not fresh.inverse
    assert fresh.rows[4:] == ["Job first", "m approx z7", "", ""]
    assert back.rows[0].startswith("RTK float") and back.inverse == {0}
    assert lost.rows[:4] == ["NO FIX", *BLANK] and lost.rows[6] == "no-fix"


def test_feet_and_a_negative_height_are_as_proj_gives_them(tmp_path):
    table = table_for("EPSG:2230", "32.6,-117.3,32.8,-117.1", geoid="none")
    (screen,) = screens_of(tmp_path, standing(32.7, -117.2, -30), look(), table=table)
    fix = last_fix(screen)
    assert numbers(screen, (1, 2, 3)) == place_of(fix) and fix.height < -90
    easting, northing = Transformer.from_crs(4326, 2230, always_xy=True).transform(-117.2, 32.7)
    assert (fix.northing, fix.easting) == pytest.approx((northing, easting), abs=7)  # the datum's 2 m
    assert screen.rows[5].startswith("us-ft ellips")


@pytest.mark.parametrize(
    ("label", "value"),
    [
        (b"E", "32500000.1234"),
        (b"N", "-1073741823.9994"),
        (b"E", "-9999999.9995"),
        (b"H", "-0.0004"),
        (b"H", "-0.0005"),
        (b"south", "123456789.0126"),
    ],
)
def test_no_digit_or_sign_is_ever_cut(label, value):
    canvas = Canvas()
    canvas.clear()
    canvas.length(1, label, int(value.replace(".", "")))
    wanted = str(Decimal(value).quantize(Decimal("0.001"), ROUND_HALF_UP) + 0)
    text = canvas.cells.decode()
    assert text[16:32].endswith(wanted) and text[16] == chr(label[0]) and not (text[:16] + text[32:]).strip()
    assert text[16:32].removesuffix(wanted)[-1] in (" ", chr(label[0]))


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("A^2C1", "A,1"),
        ("Школа-Ёж 7", "~Shkola-Ezh 7"),
        ("Σημείο Ω3", "~Simeio O3"),
        ("点é1", "~??1"),
        ("Northern boundary peg 1207", "Norther..eg 1207"),
        ("Boundary 1207-check", "Boun..1207-check"),
        ("5^", "5^"),
    ],
)
def test_a_name_that_is_respelt_or_cut_says_so(name, shown):
    escaped = "".join(chr(byte) if byte < 128 else f"^{byte:02X}" for byte in name.encode())
    assert in_the_font(escaped, 16) == shown.encode()


def test_what_bears_on_the_numbers_is_told(tmp_path):
    fix = mark()
    flat, old, oldest, shifted, previous, none = screens_of(
        tmp_path,
        sending("GNGGA,{},{},4,12,0.8,,M,,M,2.5,0001") + look(),
        sending("GNGGA,{},{},4,12,0.8,150,M,14,M,12.0,0001") + look(),
        sending("GNGGA,{},{},2,12,0.8,150,M,14,M,1000,0001") + look(),
        at(0) + typed("average 1", f"shift M {fix.northing + 1:.4f},{fix.easting:.4f},{fix.height:.4f}"),
        at(0, 9) + look(),
        python("tables = ['lost.rgt', 'table.rgt']; loop = start()") + at(0, 2) + look(),
        python("tables = []; loop = start()") + at(0, 2) + look(),
    )
    assert (flat.rows[0], flat.rows[3], flat.rows[6]) == ("RTK FIXED 2.5s", "H -----", "no-height")
    assert (old.rows[0], old.inverse, oldest.rows[0]) == ("RTK FIXED 12.0s", {0}, "DGPS >999s")
    assert (shifted.rows[6], shifted.inverse) == ("BASE SHIFT", {6})
    assert numbers(shifted, [1])["N"] == pytest.approx(fix.northing + 1, abs=0.001)
    assert previous.rows[6] == "PREVIOUS TABLE"
    assert none.rows[1:4] == BLANK and none.rows[6] == "NO TABLE"


def test_faults_and_the_track_take_turns(tmp_path):
    screens = screens_of(
        tmp_path,
        python("loop.warnings.add('card', 'gone'); loop.warnings.add('track', 'full')"),
        python("loop.extras.track = Track(180)") + turns(8),
        python("loop.warnings.lines.clear(); loop.extras.track = Track(6000)") + turns(1),
        python("loop.extras.track = Track(None)") + turns(1),
        python("loop.extras.track = None") + turns(1),
    )
    told = {(screen.rows[7], 7 in screen.inverse) for screen in screens[:8]}
    assert told == {("! card", True), ("! track", True), ("REC 180 min left", False)}
    assert [screen.rows[7] for screen in screens[8:]] == ["REC 100 h left", "REC to the card", ""]


def test_a_point_and_its_outcome(tmp_path):
    fix = mark()
    counting, stored, after, flagged, waiting, failed, later = screens_of(
        tmp_path,
        at(0, 2) + typed("point A1 3") + at(0, 2) + look(),
        at(0, 2) + look(),
        at(0, 4) + look(),
        typed("average 1", f"check M {fix.northing + 1:.4f},{fix.easting:.4f}") + at(0, 3) + look(),
        typed("point B2 3 fixed") + at(0, 2, quality=FLOAT) + look(),
        at(30, 2) + look(),
        at(30, 11) + look(),
    )
    assert counting.rows[1:4] == ["A1", "measuring", "2 of 3"]
    assert stored.rows[1:4] == ["A1", "STORED", ""]
    assert after.rows[1].startswith("N ")
    assert flagged.rows[1:4] == ["M-check", "STORED, FLAGGED", "off-design"]
    assert waiting.rows[1:6] == ["B2", "measuring", "0 of 3", "waiting:", "poor-fix"] and not waiting.rows[7]
    assert failed.rows[1:4] == ["B2", "NOT STORED", "moved"] and 2 in failed.inverse
    assert later.rows[1].startswith("N ") and later.rows[7] == "POINT NOT STORED"


def test_the_glass_never_holds_two_epochs(tmp_path):
    leaps = [[[300, at(metres, up_m=metres / 7)[0][1], ""]] for metres in range(0, 3000, 111)]
    fix = mark()
    target = typed(stored_design(tmp_path, design_of([peg("P", fix)])), "target P")
    screens = screens_of(tmp_path, *leaps, target, *leaps, after_each_turn=True)
    fixes = list(read_results(line.encode() for screen in screens for line in screen.lines))
    places = [screen for screen in screens if screen.rows[1].startswith("N 6")]
    ways = [screen for screen in screens if screen.rows[1] == "To P"]
    assert len(places) > 20 and len(ways) > 20
    for screen in places:
        assert any(numbers(screen, (1, 2, 3)) == place_of(each) for each in fixes)
    for screen in ways:
        north, east, _, distance = numbers(screen, (2, 3, 4, 5)).values()
        assert math.hypot(north, east) == pytest.approx(distance, abs=0.002)
    assert all(
        screen.is_dark or screen.rows[1] in ("N -----", "To P") or screen in places for screen in screens
    )


def test_a_fix_that_is_held_back_does_not_lend_its_quality_to_the_place_before(tmp_path):
    single, fixed = "GPGGA,{},{},1,8,1.0,150,M,14,M,,", "GNGGA,{},{},4,12,0.8,160,M,14,M,1.0,0001"
    both, held = screens_of(
        tmp_path, *(sending(single, fixed) for _ in range(3)), look(), sending(single), silence(0.5), look()
    )
    assert both.rows[0].startswith("RTK FIXED")
    assert held.rows[:4] == ["NO DATA", *BLANK]


@pytest.mark.parametrize(
    ("to", "area", "place", "axes"),
    [
        ("sk42:7", "55,37,56.2,38.2", MOSCOW, Axes()),
        ("EPSG:2053", "-26.1,28.9,-26,29", (-26.05, 28.95), Axes(-1, -1)),
    ],
)
def test_the_way_is_the_monitors(tmp_path, to, area, place, axes):
    table = table_for() if to == "sk42:7" else table_for(to, area, geoid="none")
    (fix,) = board_fixes(table, gga(*place))
    corners = [peg("", fix, -40, -7, 1), peg("", fix, 25, -12, -2), peg("", fix, 60, 50, 0)]
    design = design_of(
        [peg(f"F{n}", fix, n, n) for n in range(60)]
        + [peg("P", fix, 3.2107, -4.5, 0.25), peg("P", fix, -20_123.4, 777.7, -3), peg("Q", fix, 1, 9, None)],
        [design_line("Kerb", corners, [0.3, 0], 1200), design_line("Kerb2", corners[1:])],
    )
    stakeout = Stakeout(design)
    stakeout.axes = axes
    targets = {"P 61": 60, "P 62": 61, "Q": 62, "Q 1": 62, "Kerb 64": 63, "Kerb2": 64, "F3,Q": None}
    steps = [typed(f"target {words}") + standing(*place) + standing(*place) + look() for words in targets]
    screens = screens_of(tmp_path, typed(stored_design(tmp_path, design)), *steps, table=table)
    for screen, (words, index) in zip(screens, targets.items(), strict=True):
        stakeout.go_to(index) if index else stakeout.choose(words)
        wanted = dict(stakeout.way(last_fix(screen)).moves())
        wanted["dist"] = wanted.pop("distance")
        if "station" in wanted:
            wanted["sta"] = wanted.pop("station")
            del wanted["dist"]
        rows = [row for row in range(2, 7) if screen.rows[row] not in ("", "cut/fill -----")]
        assert screen.rows[1] == "To " + words.split()[0]
        assert numbers(screen, rows) == pytest.approx(wanted, abs=0.0007)


def test_a_stored_point_as_the_target_and_a_stale_way(tmp_path):
    near, stale, *far = screens_of(
        tmp_path,
        at(0, 2) + typed("point A1 1") + at(0, 6) + typed("target A1 100000001"),
        at(1.5, 14, azimuth_deg=0, up_m=0.5) + look(),
        silence(3) + look(),
        *(at(30) + look() for _ in range(13)),
    )
    way = numbers(near, (2, 4, 5))
    assert way == pytest.approx({"south": 1.5, "cut": 0.5, "dist": 1.5}, abs=0.002)
    assert stale.rows[:4] == ["NO DATA", *BLANK]
    assert {screen.rows[1][:2] for screen in far} >= {"To", "N "}


def test_no_way_is_shown_to_a_doubtful_target(tmp_path):
    fix = mark()
    long = design_line("Long", [peg("", fix, n, n % 2) for n in range(101)])
    command = stored_design(tmp_path, design_of([peg("P", fix), peg("P", fix, 9), peg("Q", fix, 1)], [long]))
    path = f"rovergrid/design-{command.split()[-1]}"
    damage = python(
        f"text = open({path!r}).read(); f = open({path!r}, 'w'); f.write(text[:-3] + '9\\n'); f.close()"
    )
    steps = [
        typed(command, "target P"),
        typed("target R 3"),
        typed("target Long"),
        damage + typed("target Q 3"),
    ]
    steps += [python("tables = ['lost.rgt', 'table.rgt']; loop = start()")]
    screens = screens_of(tmp_path, *(step + at(0, 2) + look() for step in steps))
    remarks = [
        "target ambiguous",
        "target not found",
        "line too long",
        "design damaged",
        "target off grid",
    ]
    assert [screen.rows[7] for screen in screens] == remarks
    assert all(screen.rows[1].startswith("N 6") for screen in screens)


@pytest.mark.parametrize("seed", range(30))
def test_a_line_agrees_with_the_hosts_course(seed):
    chance = random.Random(seed)
    size = chance.choice((3, 100, 1000))

    def somewhere():
        return chance.randrange(-size * 10_000, size * 10_000), chance.randrange(
            -size * 10_000, size * 10_000
        )

    places = [(0, 0), *(somewhere() for _ in range(chance.randrange(1, 9)))]
    places += [(0, 0)] if seed % 3 == 0 and len(places) > 2 else []
    corners = [
        (*each, chance.randrange(size * 1000), chance.choice((0, 1e-6, chance.uniform(-2, 2))))
        for each in places
    ]
    points = [DesignPoint("", *(value / 1e4 for value in corner[:3])) for corner in corners]
    designed = design_line("L", points, [corner[3] for corner in corners], 12.5)
    course, line = designed.course(), Line(125_000)
    assert all(map(line.add, corners))
    for _ in range(40):
        north_e4, east_e4 = somewhere()
        way = next(filter(None, (line.way_from(north_e4, east_e4) for _ in corners)))
        here = complex(north_e4, east_e4) / 1e4
        foot = course.foot(here)
        height = designed.height_at(foot.segment, foot.share)
        assert cmath.isclose(complex(*way[:2]) / 1e4, foot.place - here, abs_tol=0.0004)
        assert way[2] == (None if height is None else pytest.approx(height * 1e4, abs=5))
        ring = course.lengths.sum() if course.is_closed else math.inf
        assert abs(math.remainder(way[3] / 1e4 - foot.station, ring)) < 0.0004
        assert way[4] / 1e4 == pytest.approx(foot.offset, abs=0.0004)


def test_the_distance_is_exact():
    chance = random.Random(1)
    for bits in list(range(40)) * 20:
        north, east = (chance.randint(-(2**bits), 2**bits) for _ in range(2))
        assert exact_hypot(north, east) == math.isqrt(north**2 + east**2)


def test_a_display_that_goes_stops_nothing_and_is_set_up_when_it_returns(tmp_path):
    gone, back, frozen, thawed, blinked, stopped = screens_of(
        tmp_path,
        at(0, 2) + pull() + typed("point A1 2") + at(0, 6) + typed("status") + look(),
        python("connect(True)") + at(1, 4) + look(),
        pull(keeps_power=True) + at(2, 3) + typed("status") + look(),
        python("connect(True)") + at(3, 3) + look(),
        pull() + python("connect(True)") + at(4, 10) + look(),
        python("loop.hardware.close(); show_the_bus(); print('\\nLOOK')"),
    )

    def is_warned(screen):
        return any("the display does not answer" in line for line in screen.lines)

    assert gone.is_dark and is_warned(gone) and sum("$PRVGF" in line for line in gone.lines) == 8
    assert any("$PRVGR,stored,ok,A1" in line for line in gone.lines)
    assert is_warned(frozen) and frozen.rows == back.rows and not is_warned(blinked)
    for screen in (back, thawed, blinked):
        assert numbers(screen, (1, 2, 3)) == place_of(last_fix(screen)) and "¿" not in "".join(screen.rows)
    assert stopped.rows == ["STOPPED"] + [""] * 7


def test_the_position_and_the_way_to_a_point_use_no_heap(tmp_path):
    write_as_flashed(tmp_path)
    table_for().save(tmp_path / "table.rgt")
    epochs = list(itertools.islice(walk(rate_hz=2, step_m=2), 80))
    (tmp_path / "walk.nmea").write_bytes(b"\0".join(epochs))
    goal = peg("P", mark(), 7000, -7000)
    commands = "baud 115200", stored_design(tmp_path, design_of([goal])), "target P 1"
    printed = run_micropython(tmp_path, SCRIPTS / "locked_display.py", *commands).splitlines()
    unlocked, locked = (line for line in printed if line.startswith("BUS "))
    display = Ssd1306()
    replay(display, unlocked)
    replay(display, locked)
    screen = screen_of(display.pixels(), [line for line in printed if line.startswith("$")])
    fixes = list(read_results(line.encode() for line in screen.lines))[-2:]
    distances = [math.hypot(goal.northing - fix.northing, goal.easting - fix.easting) for fix in fixes]
    assert min(abs(numbers(screen, [5])["dist"] - each) for each in distances) < 0.0006
    assert not any("display" in line for line in screen.lines)  # as it would say after a MemoryError


def test_the_model_follows_the_datasheet_where_the_driver_does_not_go():
    display = Ssd1306()
    display.receive(b"\x00\x20\x00\x8d\x14\xa1\xc8")
    display.receive(b"\x40" + bytes(1024))
    display.receive(b"\x00\x21\x7e\x7f\x22\x01\x02")
    display.receive(b"\x40\x01\x00\x80")

    def lit():
        return {(x, y) for y, row in enumerate(display.pixels()) for x, is_lit in enumerate(row) if is_lit}

    assert not lit()
    display.receive(b"\x80\xaf")
    assert lit() == {(126, 8), (126, 23)}
    display.receive(b"\x00\xc0\xa0")
    assert lit() == {(126, 55), (126, 40)}
    display.receive(b"\x00\x8d\x10")
    assert not lit()


def profile_in(folder, name, **display):
    like = {"format": 1, "like": "pico2-w"}
    path = folder / f"{name}.json"
    path.write_text(json.dumps(like | {"hardware": {"display": {"id": 1, "sda": 2, "scl": 3} | display}}))
    return str(path)


def test_on_a_virtual_board_from_the_flash_to_ctrl_c(tmp_path):
    profile = profile_in(tmp_path, "mine", address=61)
    with virtual_board(tmp_path, board=profile) as board:

        def rows():
            return screen_of(board.display_pixels()).rows

        flash(table_for(), board.port, board=profile, commands=["wifi join hotspot hotspotkey"])
        board.play(walk(), 10)
        with Terminal(board) as terminal:
            _, token = terminal.ask("wifi token")
            shown = wait_until(lambda: (now := rows())[5] == token and now[1].startswith("N 6") and now)
            terminal.link.write(b"wifi\r")
            assert shown[4] == terminal.expect("$PRVGW,join,joined").split(",")[4] + "/"
        board.unplug_display()
        wait_until(lambda: not any(rows()))
        with Terminal(board) as terminal:
            wait_until(
                lambda: terminal.ask("status") and "the display does not answer" in str(terminal.lines)
            )
        board.plug_display()
        wait_until(lambda: rows()[5] == token)
        with serial.Serial(board.port) as link:
            link.write(b"\x03")
            wait_until(lambda: rows() == ["STOPPED"] + [""] * 7)


@pytest.mark.parametrize(
    ("display", "cause"),
    [
        ({"sda": 3, "scl": 2}, "bad SCL pin"),
        ({"id": 0, "sda": 4, "scl": 5}, "pin 4 has another use"),
        ({"id": 2}, "doesn't exist"),
        ({"address": 0x78}, "address is 60 or 61"),
        ({}, ""),
    ],
)
def test_a_display_in_a_bad_place_is_refused(tmp_path, display, cause):
    hardware = load_profile(profile_in(tmp_path, "mine", **display)).hardware
    script = f"""
import rig
rig.wire_a_pico(rig.Line())
from rovergrid_firmware.store import Store
execfile({str(ONBOARD / "files.py")!r})
try:
    try_hardware({hardware!r})
except ValueError as error:
    print(error)
"""
    (tmp_path / "script.py").write_text(script)
    said = run_micropython(tmp_path, "script.py")
    assert cause in said and bool(said) == bool(cause)
