import time

import pytest

from rovergrid.field.keys import KeyFilter


@pytest.mark.parametrize(
    ("is_windows", "typed", "kept"),
    [
        (False, "Pe\x1b[Dg\x1bOA1\x1b[3~\x1b[1;5C\x1b[[A\x1b[15~2\r", "Peg12\r"),
        (True, "Pe\xe0Kg\xe0H1\xe0S\x00;\x00K2\r", "Peg12\r"),
        (True, "città 1\x1b", "città 1\x1b"),
    ],
)
def test_special_keys_are_dropped_wherever_a_read_ends(is_windows, typed, kept):
    for cut in range(len(typed)):
        keys = KeyFilter(is_windows=is_windows)
        assert keys.feed(typed[:cut]) + keys.feed(typed[cut:]) == kept


def test_esc_alone_is_a_key():
    keys = KeyFilter(is_windows=False)
    assert keys.feed("a\x1b") == "a"
    time.sleep(0.11)
    assert keys.feed("") == "\x1b"
