"""When a caster is called again, by the rule that both clients share."""

import itertools
import random

from rovergrid_core.casters import Cause
from rovergrid_core.manners import Manners, cause_in

HOUR_MS = 3_600_000


def test_a_stream_that_breaks_is_retried_within_5_s_and_then_ever_more_slowly():
    manners = Manners()
    for _ in range(3):
        assert manners.wait_s("", HOUR_MS) <= 5
    assert [manners.wait_s("", None) for _ in range(6)] == [10, 20, 40, 60, 60, 60]


def test_one_frame_now_and_then_earns_one_quick_retry_only():
    manners = Manners()
    assert [manners.wait_s("", 0) >= 10 for _ in range(4)] == [False, True, True, True]


def test_no_history_gives_two_calls_running_within_10_s_of_the_one_before():
    chance, manners, gaps_s = random.Random(1), Manners(), []
    manners.wait_s("", HOUR_MS)
    for _ in range(2000):
        delivered_ms = chance.choice([None, None, 0, 3000, 9000])
        wait_s = manners.wait_s(chance.choice(["", Cause.MOUNT, Cause.NOT_UNDERSTOOD]), delivered_ms)
        assert delivered_ms is not None or wait_s >= 10
        gaps_s.append(wait_s + (delivered_ms or 0) / 1000)
    assert min(gaps_s) < 5 and all(max(pair) >= 10 for pair in itertools.pairwise(gaps_s))


def test_a_refused_login_is_final_unless_it_has_worked_and_a_ban_always():
    manners = Manners()
    assert manners.wait_s(Cause.LOGIN, None) is None
    manners.wait_s("", HOUR_MS)
    assert [manners.wait_s(Cause.LOGIN, None) for _ in range(4)] == [30, 60, 120, None]
    manners.wait_s("", HOUR_MS)
    assert manners.wait_s(Cause.BAN, None) is None


def test_the_other_version_is_tried_after_a_wait_and_one_that_has_worked_is_kept():
    manners = Manners()
    assert (manners.wait_s(Cause.NOT_UNDERSTOOD, None), manners.version) == (10, 1)
    manners.wait_s("", HOUR_MS)
    assert (manners.wait_s(Cause.NOT_UNDERSTOOD, None), manners.version) == (10, 1)


def test_a_mountpoints_own_name_is_no_ban():
    assert cause_in(404, b"HTTP/1.1 404 Not Found\r\n\r\nNo /SANDBOX1 here", b"SANDBOX1") == Cause.MOUNT
