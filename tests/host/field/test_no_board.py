"""The firmware in a thread of the host, with a simulated receiver."""

import pytest

from rovergrid import BoardError, Rover
from tests.cores import table_for
from tests.rtk import Receiver
from tests.virtual import running, wait_until, walk


@pytest.fixture
def table(tmp_path):
    table_for().save(tmp_path / "site.rgt")
    return tmp_path / "site.rgt"


def test_one_program_at_a_time_has_the_folder_of_points(tmp_path, table, command):
    with Receiver(walk(step_m=0)) as receiver:
        with Rover(receiver=receiver.url, table=table) as rover:
            rover.measure_point("A", 1)
            with pytest.raises(BoardError, match="site.points: the folder is busy"):
                Rover(table=table)
        with running(tmp_path, "monitor", "--receiver", receiver.url, "--table", table) as printed:
            wait_until(lambda: "RTK fixed" in printed())
            done = command("points", "--table", table, "-o", tmp_path / "noon.csv", "--erase", status=3)
            assert "the folder is busy" in done.stderr and not (tmp_path / "noon.csv").exists()
    assert [row["name"] for row in command("points", "--table", table).rows] == ["A"]
