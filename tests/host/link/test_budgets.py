"""Each board's budget of flash and heap, and what `flash` does where there is no room for everything."""

import dataclasses
import json
import platform

import pytest

from rovergrid import Recipe, compile_table
from rovergrid.errors import InputError
from rovergrid.field import Rover
from rovergrid.link import flash
from rovergrid.link.board import open_board
from rovergrid.link.fitting import (
    CORRECTIONS,
    JOBS,
    SHIFT_GRIDS,
    STATE,
    TRACKS,
    flash_bytes,
    for_hardware,
    heap_bytes,
    is_within_budget,
    without,
)
from rovergrid.link.profiles import load_profile, profile_names
from rovergrid.link.ram import temporary_board
from rovergrid.link.repl import open_repl
from rovergrid.protocol.nmea import make_sentence
from rovergrid.toolchain.build import build
from rovergrid.toolchain.bundle import bundled, firmware_sources
from rovergrid.toolchain.footprint import native_bytes
from tests.benchmarks.firmware_memory import START, readings
from tests.cores import table_for
from tests.firmware.support import board_on_image, run_micropython
from tests.host.tables.test_shift_grids import ntv2
from tests.virtual import RATE_HZ, Terminal, needs_virtual_board, virtual_board, walk

# The virtual board's reading over the figure for a Pico's bytecode, when that figure last agreed with a
# 32-bit MicroPython. Its words are twice as large.
VIRTUAL_PER_FIGURE = 0.606


def pico_with(folder, **budget):
    profile = json.loads((bundled("boards") / "pico.json").read_text())
    profile["budget"] |= budget
    (folder / "small.json").write_text(json.dumps(profile))
    return str(folder / "small.json")


def used_bytes(board):
    with open_repl(board.port) as repl:
        block, _, blocks, free = repl.evaluate("__import__('os').statvfs('')[:4]")
    return block * (blocks - free)


def built_for(name, form):
    return for_hardware(build(firmware_sources(), form), load_profile(name))


def installed(board):
    with open_board(board.port) as stopped:
        return built_for("pico", stopped.forms[0])


@pytest.mark.parametrize("name", profile_names())
def test_the_whole_firmware_is_within_each_boards_budget(name):
    """But for the parts that the manual says it lacks."""
    lacking = {"pyboard": [STATE, JOBS, TRACKS], "esp32": [JOBS]}.get(name, [])
    profile = load_profile(name)
    assert profile.budget
    for form in (*profile.architectures, "bytecode"):
        firmware = without(built_for(name, form), lacking)
        sizes = map(len, firmware.files.values())
        figures = flash_bytes(sizes, profile.budget.block_bytes), heap_bytes(firmware, profile)
        assert is_within_budget(firmware, profile), f"{form} takes {figures} bytes of flash and heap"


@pytest.mark.parametrize(
    "change", [{"heap_kb": 80}, {"flash_kb": 80}, {"reserve_kb": 35}, {"block_bytes": 4096}]
)
def test_each_figure_of_a_budget_can_be_exceeded(change):
    profile = load_profile("pyboard")
    smaller = dataclasses.replace(profile, budget=dataclasses.replace(profile.budget, **change))
    assert not is_within_budget(without(built_for("pyboard", "armv7m"), [STATE, JOBS, TRACKS]), smaller)


@needs_virtual_board
def test_a_pyboards_budget_is_what_fat_leaves_of_its_flash(tmp_path):
    code = """
import os, vfs
class Flash:
    data = bytearray(112 * 1024)
    def readblocks(self, block, buffer): buffer[:] = self.data[512 * block : 512 * block + len(buffer)]
    def writeblocks(self, block, buffer): self.data[512 * block : 512 * block + len(buffer)] = buffer
    def ioctl(self, request, argument): return {4: 224, 5: 512}.get(request, 0)
vfs.VfsFat.mkfs(Flash())
block_bytes, _, _, free_blocks = vfs.VfsFat(Flash()).statvfs("/")[:4]
print(block_bytes * free_blocks)
"""
    assert int(run_micropython(tmp_path, "-c", code)) // 1000 == load_profile("pyboard").budget.flash_kb


def test_only_the_kernels_differ_between_architectures():
    cores = [
        build(firmware_sources(), form).files["rovergrid_core/__init__.mpy"] for form in ("armv6m", "armv7m")
    ]
    rests = [len(core) - native_bytes(core) for core in cores]
    assert len(cores[0]) > len(cores[1]) + 1000 and abs(rests[0] - rests[1]) < 10


@needs_virtual_board
@pytest.mark.parametrize(("kind", "block_bytes"), [("fat", 512), ("littlefs", 4096)])
def test_the_figure_for_flash_is_what_a_file_system_gives(tmp_path, kind, block_bytes):
    with board_on_image(tmp_path, kind) as board:
        flash(table_for(), board.port)
        sizes = [len(table_for().data), *map(len, installed(board).files.values())]
        assert 0.93 < used_bytes(board) / flash_bytes(sizes, block_bytes) <= 1


@needs_virtual_board
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the reading is for this processor")
def test_the_rovers_objects_are_no_larger_than_the_figure_for_heap_allows():
    """That figure sees the code and the UARTs' buffers, but not a new buffer in the firmware."""
    with temporary_board() as board:
        ((_, measured_bytes),) = readings(board.port, {"bytes": START})
    figure = heap_bytes(built_for("pico", "bytecode"), load_profile("pico"))
    assert measured_bytes / figure < 1.03 * VIRTUAL_PER_FIGURE, "measure on 32 bits, and mend fitting.py"


@needs_virtual_board
def test_a_board_without_the_heap_for_corrections_says_so_and_does_the_rest(tmp_path, command):
    table_for().save(tmp_path / "site.rgt")
    whole_bytes = heap_bytes(built_for("pico", "armv6m"), load_profile("pico"))
    small = pico_with(tmp_path, heap_kb=(whole_bytes - 1) // 1000)  # short by 1 kB at most
    lacking = CORRECTIONS.name, STATE.name, JOBS.name, TRACKS.name
    with virtual_board(tmp_path) as board:
        assert flash(table_for(), board.port, commands=["corrections uart"]).left_out == ()
        printed = command("flash", tmp_path / "site.rgt", "--port", board.port, "--board", small).stderr
        assert "Left out  tracks: the board has no room" in printed
        bare = without(built_for("pico", "armv6m"), [CORRECTIONS, STATE, JOBS])
        small = pico_with(tmp_path, heap_kb=heap_bytes(bare, load_profile("pico")) // 1000 + 1)
        assert flash(table_for(), board.port, board=small).left_out == lacking
        board.play(walk(), RATE_HZ)
        with Terminal(board) as terminal:
            assert "left corrections out" in terminal.expect("$PRVGR,warning")  # the setting is still there
            assert terminal.ask("corrections console") == ("ok", "console")
            for typed in ("corrections uart", "tap on"):
                verdict, text = terminal.ask(typed)
                assert verdict == "error" and "no room" in text
            assert "no room" in terminal.ask("state")[1]
            assert terminal.ask("corrections") == ("ok", "console")
            terminal.link.write(make_sentence("PRVGT,AAAA"))
            assert "left corrections out" in terminal.ask("status", topic="warning")[1]
        with Rover(board.port) as rover:
            assert rover.measure_point("A1", epochs=3).name == "A1"
        assert flash(table_for(), board.port).left_out == lacking  # it remembers the budget


@needs_virtual_board
def test_the_code_for_shift_grids_stays_for_a_table_that_has_one(tmp_path):
    operation = f"+proj=pipeline +step +inv +proj=hgridshift +grids={ntv2(tmp_path / 'a.gsb')}"
    shifted = compile_table(Recipe(to="EPSG:31467", area="50.25,9.25,50.3,9.3", operation=operation))
    with virtual_board(tmp_path) as board:
        assert flash(shifted, board.port, board=pico_with(tmp_path, heap_kb=1)).left_out == (
            CORRECTIONS.name,
            STATE.name,
            JOBS.name,
            TRACKS.name,
        )
        assert flash(table_for(), board.port).left_out == (
            CORRECTIONS.name,
            STATE.name,
            JOBS.name,
            SHIFT_GRIDS.name,
            TRACKS.name,
        )
        with open_repl(board.port) as repl:  # the previous table is no fallback now
            repl.run(f"open('rovergrid/{table_for().table_id}.rgt', 'w').close()")
        with Terminal(board) as terminal:
            assert "no usable table" in terminal.expect("$PRVGR,warning")


@needs_virtual_board
def test_the_parts_that_a_job_needs_stay_whatever_the_budget(tmp_path):
    operation = f"+proj=pipeline +step +inv +proj=hgridshift +grids={ntv2(tmp_path / 'a.gsb')}"
    shifted = compile_table(Recipe(to="EPSG:31467", area="50.25,9.25,50.3,9.3", operation=operation))
    with virtual_board(tmp_path) as board:
        flash(shifted, board.port, job="A")
        done = flash(table_for(), board.port, job="B", board=pico_with(tmp_path, heap_kb=1))
        assert done.left_out == (CORRECTIONS.name, TRACKS.name)
        with Rover(board.port) as rover:
            rover.use_job("A")
            assert rover.status().table_id == shifted.table_id


@needs_virtual_board
def test_a_full_flash_loses_a_part_and_a_roomier_one_gets_it_back(tmp_path):
    with board_on_image(tmp_path, "fat", 384 * 1024) as board:
        smaller = without(installed(board), [SHIFT_GRIDS, TRACKS])
        needed_bytes = flash_bytes([len(table_for().data), *map(len, smaller.files.values())], 512)
        with open_repl(board.port) as repl:
            repl.run(
                "import os\nwith open('filler', 'ab') as f:\n"
                f" while 512 * os.statvfs('')[4] > {needed_bytes + 1024}: f.write(bytes(512)); f.flush()"
            )
        assert flash(table_for(), board.port).left_out == (SHIFT_GRIDS.name, TRACKS.name)
        again = flash(table_for(), board.port)
        assert again.left_out == (SHIFT_GRIDS.name, TRACKS.name) and not again.wrote_firmware
        with open_repl(board.port) as repl:
            repl.run("import os; os.remove('filler')")
        assert flash(table_for(), board.port).left_out == ()


@pytest.mark.parametrize(
    ("budget", "complaint"),
    [
        ({"heap": 90}, "needs just these keys"),
        ({"heap_kb": "90"}, "heap_kb = '90'"),
        ({"block_bytes": 8}, "from 128"),
    ],
)
def test_a_wrong_budget_is_refused(tmp_path, budget, complaint):
    with pytest.raises(InputError, match=f"small.json: .*{complaint}"):
        load_profile(pico_with(tmp_path, **budget))


def test_a_whole_number_in_a_budget_may_have_a_point(tmp_path):
    assert load_profile(pico_with(tmp_path, heap_kb=200.0)).budget == load_profile("pico").budget


@pytest.mark.parametrize("name", ["pico", "pico-w"])
def test_a_pico_has_room_for_everything_with_a_display_and_a_card(tmp_path, name):
    parts = {"display": {"id": 1, "sda": 2, "scl": 3}, "card": {"sck": 18, "mosi": 19, "miso": 16, "cs": 17}}
    (tmp_path / "mine.json").write_text(json.dumps({"format": 1, "like": name, "hardware": parts}))
    profile = load_profile(str(tmp_path / "mine.json"))
    firmware = for_hardware(build(firmware_sources(), "armv6m"), profile)
    assert {"rovergrid_firmware.display", "rovergrid_firmware.card"} < set(firmware.modules)
    assert is_within_budget(firmware, profile) and profile.budget == load_profile(name).budget
