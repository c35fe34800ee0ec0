import json

import pytest

from rovergrid.errors import BoardError, InputError
from rovergrid.field import Rover
from rovergrid.link import board as board_module
from rovergrid.link import flash, inspect_board
from rovergrid.link.repl import Repl, open_repl
from rovergrid.toolchain.bundle import bundled
from tests.cores import table_for
from tests.firmware.support import board_on_image
from tests.virtual import RATE_HZ, flashed_board, needs_virtual_board, virtual_board, walk

pytestmark = needs_virtual_board


def stored(board, pattern):
    return sorted(path.name for path in board.folder.glob(pattern))


def test_only_what_changed_is_written_and_two_tables_are_kept(tmp_path):
    tables = [table_for(), table_for("EPSG:32637"), table_for("gsk2011:7")]
    with flashed_board(tmp_path, tables[0]) as board:
        times = {path: path.stat().st_mtime_ns for path in board.folder.rglob("*")}
        done = flash(tables[0], board.port)
        assert not (done.wrote_firmware or done.wrote_table or done.backup)
        assert times == {path: path.stat().st_mtime_ns for path in board.folder.rglob("*")}
        for table in tables[1:]:
            steps = []
            done = flash(table, board.port, progress=lambda *step, steps=steps: steps.append(step))
            assert not done.wrote_firmware and steps[-1] == (len(table.data), len(table.data))
        assert stored(board, "rovergrid/*.rgt") == sorted(f"{table.table_id}.rgt" for table in tables[1:])


def test_a_damaged_firmware_gives_way_to_the_previous_one_and_is_mended(tmp_path, monkeypatch):
    with virtual_board(tmp_path) as board:
        with monkeypatch.context() as patch:
            patch.setattr(board_module, "forms_for", lambda *_: ["bytecode"])
            previous = flash(table_for(), board.port).firmware
        latest = flash(table_for("EPSG:32637"), board.port)
        (board.folder / "rovergrid" / latest.firmware / "rovergrid_firmware/__init__.mpy").write_bytes(b"rot")
        board.reset()
        facts = inspect_board(board.port)
        assert (facts["firmware"], facts["table_id"]) == (previous, latest.table_id)
        assert flash(table_for(), board.port).wrote_firmware
        assert inspect_board(board.port)["firmware"] == latest.firmware


def test_a_users_main_is_kept_and_no_backup_is_overwritten(tmp_path):
    programs = ["import time\nwhile True:\n    time.sleep(0.1)\n", "print('second')\n"]
    with virtual_board(tmp_path) as board:
        for program, backup in zip([*programs, programs[1]], ["1", "2", "2"], strict=True):
            (board.folder / "main.py").write_text(program)
            board.reset()
            assert flash(table_for(), board.port).backup == f"main_backup{backup}.py"
        assert [(board.folder / name).read_text() for name in stored(board, "main_*")] == programs


@pytest.mark.parametrize(("forms", "code"), [(["armv6m", "bytecode"], "bytecode"), (["source"], "source")])
def test_slower_forms_of_the_code_give_the_same_numbers(tmp_path, monkeypatch, caplog, forms, code):
    def first_fix():
        board.play(walk(step_m=0, noise_m=0), RATE_HZ)
        with Rover(board.port) as rover:
            return next(rover.fixes()).csv_line().split(",")[2:]

    with virtual_board(tmp_path) as board:
        flash(table_for(), board.port)
        native = first_fix()
        monkeypatch.setattr(board_module, "forms_for", lambda *_: forms)
        assert flash(table_for(), board.port).code == code
        assert first_fix() == native
        assert ("cannot load native code for armv6m" in caplog.text) == (len(forms) > 1)
        assert len(stored(board, "rovergrid/fw-*")) == 2


def test_a_named_profile_is_kept_and_another_boards_is_refused(tmp_path):
    entries = json.loads(bundled("boards/pico.json").read_text()) | {"title": "My Pico"}
    (tmp_path / "mine.json").write_text(json.dumps(entries))
    with virtual_board(tmp_path) as board:
        for name in ("esp32", "pico2"):
            with pytest.raises(InputError, match="not the board on"):
                flash(table_for(), board.port, board=name)
        flash(table_for(), board.port, board=str(tmp_path / "mine.json"))
        assert flash(table_for(), board.port).board == "My Pico"


def test_on_a_small_flash_the_fallback_goes_first_and_the_present_table_only_on_request(tmp_path):
    large = [table_for(area=area) for area in ("53,36,58,41", "53,36,58,41.1", "53,36,58,41.2")]
    size = len(large[0].data)

    def fill_all_but(free_bytes):
        with open_repl(board.port) as repl:
            repl.run(
                "import os\nwith open('filler', 'ab') as f:\n"
                f" while os.statvfs('')[4] * os.statvfs('')[1] > {free_bytes}: f.write(bytes(512)); f.flush()"
            )

    with board_on_image(tmp_path, "fat", 384 * 1024) as board:
        flash(large[0], board.port)
        flash(large[1], board.port)
        fill_all_but(size // 2)
        flash(large[2], board.port)  # takes the place of the first
        with pytest.raises(BoardError, match=r"room for \d+ kB, and \d+ kB is needed.*--make-room"):
            flash(table_for(area="53,36,58,44"), board.port)
        assert inspect_board(board.port)["table_id"] == large[2].table_id
        assert flash(table_for(area="53,36,58,44"), board.port, make_room=True).wrote_table


def test_a_board_that_dies_in_a_flash_and_starts_again_ends_it_with_exit_3(tmp_path, monkeypatch, command):
    table_for("EPSG:32637").save(tmp_path / "new.rgt")
    original = Repl.write_file

    def after_a_kill(repl, *arguments):
        board.reset()
        return original(repl, *arguments)

    with flashed_board(tmp_path) as board:
        monkeypatch.setattr(Repl, "write_file", after_a_kill)
        done = command("flash", tmp_path / "new.rgt", "--port", board.port, status=3)
        monkeypatch.undo()
        assert "the board has restarted" in done.stderr or "stopped answering" in done.stderr
        with Rover(board.port) as rover:
            assert rover.status().table_id == table_for().table_id


def test_a_program_that_prints_without_end_is_not_waited_for_without_end(tmp_path):
    with (
        virtual_board(tmp_path) as board,
        open_repl(board.port) as repl,
        pytest.raises(BoardError, match="stopped answering"),
    ):
        repl.run("import time\nwhile True: print('tick'); time.sleep(0.05)", timeout_s=0.5)
