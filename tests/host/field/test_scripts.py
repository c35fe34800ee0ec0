"""The examples and the demo, run as a user runs them."""

import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from rovergrid.chain.reference import Reference
from rovergrid.cli.demo import demo_command
from rovergrid.link import virtual
from tests.cores import table_for
from tests.virtual import MOSCOW, flashed_board, needs_virtual_board, stand

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    with flashed_board(tmp_path_factory.mktemp("board")) as board:
        stand(board, *MOSCOW)
        yield board


def run_example(name, *arguments):
    command = [sys.executable, EXAMPLES / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@needs_virtual_board
def test_the_logging_example(board, tmp_path):
    done = run_example("log_fixes.py", board.port, tmp_path / "fixed.csv", 5)
    assert done.returncode == 0 and "sk42:7" in done.stdout and not done.stderr
    rows = (tmp_path / "fixed.csv").read_text().splitlines()
    assert len(rows) == 6 and rows[-1].endswith(",0.008")


@needs_virtual_board
@pytest.mark.parametrize(("shift_m", "status"), [(0, 0), (0.1, 1)])
def test_the_validation_example(board, shift_m, status):
    mark = Reference(table_for().recipe).convert(*MOSCOW, 165)
    done = run_example(
        "validate_on_mark.py", board.port, mark.northing[0] + shift_m, mark.easting[0], mark.height[0]
    )
    assert (done.returncode, done.stderr) == (status, "")
    assert "PASS" in done.stdout and "from the mark" in done.stdout


@needs_virtual_board
def test_the_demo_flashes_a_virtual_board_and_passes(cli):
    shown = cli("demo", "--epochs", 10).stdout
    assert "Flash a virtual board" in shown and "CPython" not in shown
    assert "N 61819" in shown and shown.splitlines()[-1].startswith("PASS")


def test_without_micropython_the_demo_says_that_it_uses_cpython(monkeypatch):
    monkeypatch.setattr(virtual, "find_micropython", lambda: None)
    done = CliRunner().invoke(demo_command, [])
    assert done.exit_code == 0
    assert "under CPython" in done.output and done.output.splitlines()[-1].startswith("PASS")
