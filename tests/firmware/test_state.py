"""The rover's state and its requests, as docs/protocol.md gives their fields. The receiver is simulated."""

import shutil

import pytest

from tests.firmware.scripts import FLOAT, at, request, sentences_of, silence, typed
from tests.firmware.support import SCRIPTS
from tests.virtual import needs_virtual_board

pytestmark = needs_virtual_board
STATE = typed("state")
NO_ATTEMPT = [""] * 6


def states(sentences):
    """Of each: the two numbers, the settings, the target, the progress, and the three attempts."""
    parts = {"numbers": (1, 3), "settings": (3, 15), "target": (15, 17), "progress": (17, 19)}
    parts |= {"current": (19, 25), "last": (25, 31), "unseen": (31, 37)}
    found = [fields for fields in sentences if fields[0] == "PRVGV"]
    return [{part: fields[start:end] for part, (start, end) in parts.items()} for fields in found]


def answers(sentences, topic):
    return [fields[2:] for fields in sentences if fields[:2] == ["PRVGR", topic]]


def stored_names(folder):
    return [
        fields[2] for fields in sentences_of(folder, typed("read points"), silence(1)) if fields[0] == "PRVGD"
    ]


def test_the_settings_and_the_target_outlive_a_power_cut(tmp_path):
    settings = typed("antenna 1.85", "average 5 any", "tolerance sigma 0.1", "target Peg^208 8")
    before, after = states(sentences_of(tmp_path, settings, STATE, typed("power"), STATE))
    assert ",".join(before["settings"]) == (
        "1.8500,5,any,115200,rovergrid status,,115200,console,0.0300,0.1000,10.0000,0.0300"
    )
    assert before["target"] == ["Peg^208", "8"]
    assert (after["settings"], after["target"]) == (before["settings"], before["target"])


def test_a_measurement_is_shown_while_it_lasts_and_with_its_age_when_it_has_ended(tmp_path):
    steps = request("r1", "point U1 3"), at(0), at(0, 1, FLOAT), STATE, at(0, 2), at(0, 7), STATE
    during, after = states(sentences_of(tmp_path, *steps))
    assert (during["current"], during["progress"]) == (
        ["1", "r1", "U1", "poor-fix", "5|fixed", ""],
        ["1", "3"],
    )
    assert (after["current"], after["unseen"]) == (NO_ATTEMPT, NO_ATTEMPT)
    assert after["last"] == ["1", "r1", "U1", "stored", "", "8"]


def test_a_point_that_a_power_cut_ended_stays_in_the_state_until_it_is_seen(tmp_path):
    cut = [*typed("point U2"), *at(0, 3), *typed("power"), *STATE]
    work_on = [*typed("power"), *at(0), *typed("point U3 1"), *at(0), *typed("seen 2"), *STATE]
    sentences = sentences_of(tmp_path, cut, work_on, typed("seen 1", "power"), STATE)
    first, second, third = states(sentences)
    assert first["last"] == first["unseen"] == second["unseen"] == ["1", "", "U2", "power-cut", "", ""]
    assert (second["last"][:4], third["unseen"]) == (["2", "", "U3", "stored"], NO_ATTEMPT)
    assert ["error", "U2 not stored: the rover lost power or was restarted"] in answers(sentences, "warning")


@pytest.mark.parametrize("edit", ["info", "delete A", "erase points 1"])
def test_a_point_that_was_stored_is_no_loss_after_a_power_cut(tmp_path, edit):
    [state] = states(sentences_of(tmp_path, typed("point A 1"), at(0), typed(edit, "power"), STATE))
    assert (state["last"][2:4], state["unseen"]) == (["A", "stored"], NO_ATTEMPT)


def test_the_number_changes_with_the_state_and_not_without(tmp_path):
    changes = ["antenna 2", "target A", "point A 1", "rename A B", "tolerance age 3", "delete B"]
    steps = [step for command in changes for step in (typed(command), at(0), STATE, typed("info"), STATE)]
    sentences = sentences_of(tmp_path, *steps, silence(6))
    numbers = [tuple(map(int, state["numbers"])) for state in states(sentences)]
    assert numbers[::2] == numbers[1::2] and len({number for number, _ in numbers}) == len(changes)
    assert [points - numbers[0][1] for _, points in numbers[::2]] == [0, 0, 1, 2, 2, 3]
    assert int([fields for fields in sentences if fields[0] == "PRVGS"][-1][16]) == numbers[-1][0]


def test_the_numbers_of_one_run_do_not_come_back_in_the_next(tmp_path):
    steps = [step for name in "AB" for step in (typed("power", f"point {name} 1"), at(0), STATE)]
    first, second = (state["numbers"] for state in states(sentences_of(tmp_path, *steps)))
    assert first[0] != second[0] and first[1] != second[1]


def test_a_request_that_comes_twice_acts_once_also_after_a_power_cut(tmp_path):
    point, other = request("a", "point A 1"), request("b", "point B 1")
    swap = [*request("c", "rename A T"), *request("d", "rename B A"), *request("c", "rename A T")]
    steps = point, point, at(0), point, at(0), other, at(0), swap, typed("power"), at(0), other, at(0)
    sentences = sentences_of(tmp_path, *steps)
    assert [fields[::2] for fields in answers(sentences, "point")] == [["ok", "a"]] * 3 + [["ok", "b"]] * 2
    assert answers(sentences, "rename")[2] == ["ok", "A is now T", "c"]
    assert stored_names(tmp_path) == ["T", "A"]


@pytest.mark.parametrize("request_id", ["", "a" * 17])
def test_a_request_without_a_usable_id_does_nothing(tmp_path, request_id):
    sentences = sentences_of(tmp_path, request(request_id, "point A 1"), at(0))
    assert answers(sentences, "command") == [["error", "bad id"]] and stored_names(tmp_path) == []


def test_a_late_cancel_spares_the_next_point(tmp_path):
    steps = typed("point A 1"), at(0), typed("point B 2", "cancel 1"), at(0, 2), typed("point C", "cancel 3")
    sentences = sentences_of(tmp_path, *steps)
    assert [verdict for verdict, _ in answers(sentences, "cancel")] == ["error", "ok"]
    assert stored_names(tmp_path) == ["A", "B"]


def test_two_points_alike_in_every_byte_of_their_epochs_are_told_apart(tmp_path):
    epoch, other = at(0), at(0)
    twins = [*typed("point A 1"), *epoch, *other] * 2
    sentences = sentences_of(tmp_path, twins, typed("delete A serial=1"))
    first, second = (fields for fields in sentences if fields[0] == "PRVGP")
    assert first[:38] == second[:38] and stored_names(tmp_path) == ["A"]


def test_a_serial_number_is_not_used_again_after_an_erasure_or_the_loss_of_the_state(tmp_path):
    first, second, third = ([*typed("point A 1"), *at(0)] for _ in range(3))
    sentences = sentences_of(tmp_path, first, typed("erase points 1"), second, typed("delete A serial=1"))
    assert answers(sentences, "delete") == [["error", "no such point is named A"]]
    for copy in tmp_path.glob("rovergrid/state?"):
        copy.write_bytes(b"damaged")
    assert [fields[38] for fields in sentences_of(tmp_path, third) if fields[0] == "PRVGP"] == ["3"]


def test_a_state_of_format_1_is_still_read(tmp_path):
    shutil.copytree(SCRIPTS.parents[1] / "data/formats/board-1-state", tmp_path / "rovergrid")
    [state] = states(sentences_of(tmp_path, STATE))
    assert (state["target"], state["unseen"][2:4]) == (["P8", "8"], ["U3", "power-cut"])
    assert stored_names(tmp_path) == ["U1"]


def test_a_name_counts_on_past_any_number_of_check_shots_and_deleted_points(tmp_path):
    def taken(*commands):
        return [step for command in commands for step in (*typed(command), *at(0, 1))]

    checks, names = ["check 204"] * 16, range(501, 518)
    deletions = typed(*(f"delete {name}" for name in names[1:]))
    day = taken("average 1", "point 204", *checks, "point", *(f"point {name}" for name in names))
    told = sentences_of(tmp_path, day, *([step, *silence(1)] for step in deletions), taken("point"))
    stored = [fields[3] for fields in told if fields[:3] == ["PRVGR", "stored", "ok"]]
    assert (stored[17], stored[-1]) == ("205", "502")
