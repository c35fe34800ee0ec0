"""A track on real FAT and littlefs, in MicroPython, on a simulated clock and with a simulated receiver."""

import datetime
import json
import re

import pytest

from rovergrid import convert_recording
from rovergrid.fixes.results import read_results
from rovergrid.fixes.simulated import simulated_walk
from rovergrid.fixes.tracks import open_tracks, tracks_of
from tests.cores import table_for
from tests.firmware.scripts import silence, typed
from tests.firmware.support import SCRIPTS, new_card, run_micropython
from tests.virtual import MOSCOW, needs_virtual_board

pytestmark = needs_virtual_board
START = datetime.datetime(2026, 3, 25)
BEGINNING = typed("baud 115200", "output age rovergrid status", "average 1")


def walking(from_s, seconds, rate_hz=1):
    start = START + datetime.timedelta(seconds=from_s)
    epochs = simulated_walk(*MOSCOW, seconds * rate_hz, rate_hz=rate_hz, step_m=1, start=start, seed=from_s)
    return [[1000 // rate_hz, epoch.decode(), ""] for epoch in epochs]


def printed_by(folder, *steps, kind="littlefs", has_card=False):
    table_for().save(folder / "table.rgt")
    (folder / "script.json").write_text(json.dumps([step for part in (BEGINNING, *steps) for step in part]))
    return run_micropython(folder, SCRIPTS / "tracked_day.py", kind, 384 * 1024, "card" if has_card else "-")


def live_lines(printed):
    return [fix.csv_line() for fix in read_results(printed.encode().splitlines())]


def stored_lines(folder):
    with open_tracks(folder) as (track,):
        lines = [fix.csv_line() for fix in track.fixes()]
        assert track.lost_bytes == 0
        return lines


def said(printed, topic):
    return list(dict.fromkeys(re.findall(rf"\$PRVGR,{topic},\w+,([^*]*)", printed)))


@pytest.mark.parametrize("kind", ["fat", "littlefs"])
def test_a_cut_at_any_write_costs_at_most_ten_seconds_and_the_track_goes_on(tmp_path, kind):
    def lines_in(text):
        table_id = table_for().table_id
        (track,) = tracks_of({f"track-{table_id}": bytes.fromhex(text)}, {table_id: table_for()})
        return [fix.csv_line() for fix in track.fixes()]

    later = [*walking(1000, 2), *typed("track off")]
    steps = typed("track 0.1", "!note_writes()"), walking(0, 40, 10), typed(f"!cut_each_write({later!r})")
    day, *cuts = printed_by(tmp_path, *steps, kind=kind).split("\nCUT ")
    live, counts = live_lines(day), set()
    for cut in cuts:
        kept, afterwards = map(lines_in, re.findall(r"TRACK (\w*)", cut))
        assert kept == live[: len(kept)] and len(kept) >= (int(cut.split()[0]) - 10_000) / 100
        assert afterwards == kept + live_lines(cut) and len(afterwards) == len(kept) + 2
        counts.add(len(kept))
    print(f"{kind}: {len(cuts)} cuts")
    assert len(cuts) > 15 and len(counts) > 4


@pytest.mark.parametrize("rate_hz", [1, 10])
def test_the_last_fix_before_a_silence_is_written_too(tmp_path, rate_hz):
    printed = printed_by(tmp_path, typed("track 0.1"), walking(0, 7, rate_hz), silence(9))
    assert stored_lines(tmp_path / "flash") == live_lines(printed)


def test_it_takes_the_previous_firmwares_room_and_stops_before_that_of_500_points(tmp_path):
    files = ["rovergrid/fw-running/__init__", "rovergrid/fw-old/__init__"]
    printed = printed_by(
        tmp_path,
        typed(*(f"!put({path!r}, 5000)" for path in files), "track 0.05", "!leave_free(175_000)"),
        walking(0, 200, 20),
        typed("!power()", "status", "track", "track on", "point A"),
        walking(300, 3),
    )
    assert said(printed, "warning") == ["the track has stopped: the rest of the flash is kept for 500 points"]
    assert printed.rindex("the track has stopped") > printed.rindex("$PRVGS") - 200
    assert said(printed, "track")[1:] == [
        "off; the flash has room for about 0 h 0 min with a fix every 0.05 s",
        "the rest of the flash is kept for 500 points; download and erase the track",
    ]
    stored = stored_lines(tmp_path / "flash")
    assert 2500 < len(stored) < 4000 and stored == live_lines(printed)[: len(stored)]
    assert [path.name for path in (tmp_path / "flash").glob("fw-*")] == ["fw-running"]
    assert said(printed, "stored") == ["A"] and int(printed.split()[-1]) >= 500 * 300 + 3 * 4096


def test_a_previous_firmware_that_cannot_be_removed_stops_the_track_and_not_the_rover(tmp_path):
    printed = printed_by(
        tmp_path,
        typed("!put('rovergrid/fw-old/__init__', 5000)", "track 0.05", "!leave_free(175_000)"),
        typed("!os.rename('rovergrid/fw-old', 'elsewhere')"),
        walking(0, 60, 20),
    )
    assert said(printed, "warning") == ["the track has stopped: the rest of the flash is kept for 500 points"]


def test_the_time_that_is_left_follows_the_tracks_own_rate(tmp_path):
    printed = printed_by(tmp_path, typed("track 1"), walking(0, 600), typed("track", "state"))
    (path,) = (tmp_path / "flash").glob("track-*")
    true_min = (int(printed.split()[-1]) - 500 * 300 - 5 * 4096) / (path.stat().st_size / 10)
    hours, minutes = re.search(r"every 1 s; .* (\d+) h (\d+) min", said(printed, "track")[-1]).groups()
    assert 60 * int(hours) + int(minutes) == pytest.approx(true_min, rel=0.1)
    assert f",1,flash,{60 * int(hours) + int(minutes)}*" in printed


def test_a_long_press_starts_and_stops_it_and_takes_no_point(tmp_path):
    def press(seconds):
        return [*typed("!press(True)"), *silence(seconds), *typed("!press(False)"), *silence(0.2)]

    steps = walking(0, 2), press(2.3), walking(5, 2), press(1.5), walking(9, 2), press(9), walking(20, 2)
    printed = printed_by(tmp_path, *steps)
    assert [text.split(";")[0] for text in said(printed, "track")] == ["recording every 1 s", "off"]
    assert said(printed, "stored") == ["P1"] and stored_lines(tmp_path / "flash") == live_lines(printed)[2:6]


def test_a_card_that_is_missing_pulled_and_put_back_costs_no_fix(tmp_path, command):
    new_card(tmp_path, "out.img")
    put_in, pull = typed("!move('out.img', 'card.img')"), typed("!move('card.img', 'out.img')")
    printed = printed_by(
        tmp_path,
        typed("track 0.1"),
        walking(0, 10, 10),
        put_in,
        walking(10, 20, 10),
        typed("antenna 1.5"),
        walking(30, 7, 10),
        pull,
        walking(37, 10, 10),
        put_in,
        walking(47, 20, 10),
        typed("track off"),
        has_card=True,
    )
    assert [text.split(" (")[0] for text in said(printed, "warning")] == [
        "the card is missing or has no FAT",
        "the card was pulled or has failed",
    ]
    live = live_lines(printed)
    assert stored_lines(tmp_path) == live
    on_card = command("track", "--card", tmp_path / "card").stdout.splitlines()[1:]
    assert 200 < len(on_card) < 500 and set(on_card) < set(live)
    first, second = sorted((tmp_path / "card").glob("*/raw-*.nmea"))
    heights = {fix.utc: fix.height for fix in read_results(printed.encode().splitlines())}
    raw = [fix for log in (first, second) for fix in convert_recording(log, table_for().recipe)]
    assert len(raw) > 250 and {fix.antenna_height_m for fix in raw} == {0, 1.5}
    assert [fix.height for fix in raw] == pytest.approx([heights[fix.utc] for fix in raw], abs=0.0005)


def test_a_full_card_is_said_and_the_flash_takes_the_rest(tmp_path):
    new_card(tmp_path, "card.img", 100 * 1024)
    printed = printed_by(tmp_path, typed("track 0.1"), walking(0, 70, 10), typed("track off"), has_card=True)
    assert said(printed, "warning") == ["the card is full; the track goes to the flash"]
    assert stored_lines(tmp_path) == live_lines(printed)
    assert len(list((tmp_path / "card").glob("*/raw-*"))) == 1


def test_with_the_cards_code_left_out_the_rover_starts_and_records_to_the_flash(tmp_path):
    new_card(tmp_path, "card.img")
    update = typed("!sys.modules.update({'rovergrid_firmware.card': object()})", "!power()", "status")
    steps = typed("track 1"), silence(1), update, walking(0, 3), typed("track list", "track off")
    printed = printed_by(tmp_path, *steps, has_card=True)
    assert said(printed, "warning") == ["flash left the card out: the board has no room"]
    assert stored_lines(tmp_path / "flash") == live_lines(printed) != []


def test_a_track_whose_setting_cannot_be_stored_does_not_run(tmp_path):
    printed = printed_by(tmp_path, typed("!spoil('settings1')", "track 1", "track"))
    assert [text.split(":")[0][:14] for text in said(printed, "track")] == [
        "nothing stored",
        "off; the flash",
    ]
