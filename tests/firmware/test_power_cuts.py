"""Real updates, through mpremote, on real FAT and littlefs; then a cut at each of their block writes."""

import base64
import itertools
import re
import shutil
import struct
from pathlib import Path

import pytest

from rovergrid.chain.reference import Reference
from rovergrid.errors import BoardError
from rovergrid.field import Rover
from rovergrid.fixes import ResultReader
from rovergrid.link import flash, flashing
from rovergrid.link.repl import open_repl
from rovergrid.pointlists import read_design_points
from rovergrid.protocol.designs import design_id
from rovergrid.protocol.download import file_of
from rovergrid.protocol.jobs import JobList
from rovergrid.protocol.points import points_by_row
from rovergrid.toolchain.bundle import firmware_sources
from tests.cores import table_for
from tests.firmware.support import SCRIPTS, board_on_image, run_micropython
from tests.virtual import MOSCOW, RATE_HZ, needs_virtual_board, stand, walk

RELEASED = Path(__file__).parents[1] / "data/formats/board-1-edited"
DESIGN = b"rovergrid design,1\nP,peg,6179337.0000,413227.0000,\n"

pytestmark = [needs_virtual_board, pytest.mark.parametrize("kind", ["fat", "littlefs"])]


@pytest.fixture
def flash_release(monkeypatch):
    """Flash a firmware that differs by its number, as another release's would."""

    def run(number, table, board):
        sources = firmware_sources()
        sources["rovergrid_firmware.text"] += b"RELEASE = %d\n" % number
        monkeypatch.setattr(flashing, "firmware_sources", lambda: sources)
        return flash(table, board.port).firmware

    return run


def start_journal(board, kind, folder):
    shutil.copy(board.folder / f"{kind}.img", folder / "before.img")
    (board.folder / "journal").write_bytes(b"")


def after_each_cut(board, kind, folder, action):
    shutil.copy(board.folder / "journal", folder)
    (folder / "epoch.nmea").write_bytes(next(walk()))
    cuts = run_micropython(folder, SCRIPTS / "boot_after_cuts.py", kind, action).split("CUT\n")[1:]
    return list(
        itertools.accumulate(cuts, lambda before, printed: before if printed == "SAME\n" else printed)
    )


def writes_of(journal):
    while journal:
        start, length = struct.unpack_from("<II", journal)
        yield start, journal[8 : 8 + length]
        journal = journal[8 + length :]


def test_a_cut_at_any_write_leaves_the_old_state_or_the_new(tmp_path, kind, flash_release):
    older, old, new = table_for("gsk2011:7"), table_for(), table_for("EPSG:32637")
    with board_on_image(tmp_path, kind) as board:
        board.play(walk(), RATE_HZ)
        flash_release(0, older, board)  # so that the update has something to remove
        old_firmware = flash_release(1, old, board)
        with Rover(board.port) as rover:
            rover.set_antenna_height(1.5)
            rover.measure_point("first", 2)
        start_journal(board, kind, tmp_path)
        new_firmware = flash_release(2, new, board)
        with Rover(board.port) as rover:
            rover.set_antenna_height(1.8)
            rover.measure_point("second", 2)
            rover.command("rename first renamed")
            rover.command("delete second")

    states, expected = [], {}
    for printed in after_each_cut(board, kind, tmp_path, "boot"):
        table_id, state = re.search(r"\$PRVGS,(\w+),([\w-]+),", printed).groups()
        fix = ResultReader().feed(re.search(r"\$PRVGF.*", printed)[0].encode())
        assert (state, fix.status) == ("ok", "ok")
        warnings = re.findall(r"warning,error,([^:*]*)", printed.partition("firmware ")[0])
        if table_id not in expected:
            recipe = (old if table_id == old.table_id else new).recipe
            expected[table_id] = Reference(recipe).convert(fix.lat_deg, fix.lon_deg, fix.ellipsoidal_height_m)
        grid = expected[table_id]
        board_values = fix.northing, fix.easting, fix.height + fix.antenna_height_m
        assert board_values == pytest.approx((grid.northing[0], grid.easting[0], grid.height[0]), abs=0.0005)
        firmware = re.search(r"firmware rovergrid/(.*)", printed)[1]
        points = " ".join(re.findall(r"\$PRVGD,(?:1,)?(\w+)", printed))
        states.append((firmware, table_id, fix.antenna_height_m, points, *warnings))

    print(f"{kind}: {len(states)} cuts")
    assert len(states) > 100
    assert [state for state, _ in itertools.groupby(states)] == [
        (old_firmware, old.table_id, 1.5, "first"),
        (new_firmware, new.table_id, 1.5, "first"),
        (new_firmware, new.table_id, 1.8, "first"),
        (new_firmware, new.table_id, 1.8, "first", "second not stored"),
        (new_firmware, new.table_id, 1.8, "first second"),
        (new_firmware, new.table_id, 1.8, "renamed second"),
        (new_firmware, new.table_id, 1.8, "renamed"),
    ]

    # Flashing again mends what a cut left: in the middle of the files, and just after the first record.
    writes = list(writes_of((tmp_path / "journal").read_bytes()))
    switch = [state[0] for state in states].index(new_firmware) * len(writes) // (len(states) - 1) + 1
    for count in (switch // 2, switch):
        image = bytearray((tmp_path / "before.img").read_bytes())
        for start, piece in writes[:count]:
            image[start : start + len(piece)] = piece
        with board_on_image(tmp_path / str(count), kind, image=image) as board:
            assert flash_release(2, new, board) == new_firmware


def jobs_in(printed):
    """For each job, the present one first: its name, its table, its points and whether it has a design."""
    assert "damaged" not in printed
    downloads = [re.findall(r"\$PRVGD,(.*)\*", part) for part in printed.split("$PRVGR,read,")[1:]]
    listing = JobList.from_texts(downloads[0])
    assert f"$PRVGS,{listing.present.table_id},ok," in printed
    jobs = []
    for job in listing.jobs:
        points, design = downloads[1 + 2 * ["first", "A", "B", "C"].index(job.name) :][:2]
        assert job.has_design == bool(design) and (
            not design or design_id(file_of(design)) == job.record["design"]
        )
        heights_m = tuple(point.antenna_height_m for point in points_by_row(points).values())
        jobs.append((job.name, job.table_id, heights_m, job.has_design, bool(job.base_shift)))
    return jobs


def test_a_cut_at_any_write_of_a_job_leaves_the_old_state_or_the_new(tmp_path, kind, command, own_cache):
    one, other = table_for(), table_for("EPSG:32637")
    (tmp_path / "d.csv").write_text("name,northing,easting,height\npeg,6179337,413227,150")
    with board_on_image(tmp_path, kind) as board:
        flash(one, board.port)
        stand(board, *MOSCOW)
        with open_repl(board.port) as repl:  # as a release left it
            for name in ("points", "edits"):
                repl.run(
                    f"with open('rovergrid/{name}', 'wb') as f: f.write({(RELEASED / name).read_bytes()!r})"
                )
            repl.run("import os; os.remove('rovergrid/state0'); os.remove('rovergrid/state1')")
            start_journal(board, kind, tmp_path)
        with Rover(board.port) as rover:
            released = tuple(point.antenna_height_m for point in rover.points())
            rover.edit_points("K1", through="corner", antenna_height_m=3, note="я" * 100)  # in several writes
            rover.use_job("A", is_new=True)
            rover.measure_point("a", 1)
        flash(other, board.port, job="B", design=read_design_points(tmp_path / "d.csv"))
        with Rover(board.port) as rover:
            rover.use_job("A")
            rover.command("average 1")
            rover.shift_on("a")
            for command_end in (f" 0 {base64.b64encode(DESIGN).decode()}", ""):
                rover.command(f"design A {design_id(DESIGN)}{command_end}")
        command("jobs", "--port", board.port, "--remove", "first", "-o", tmp_path / "first.zip")
        command("jobs", "--port", board.port, "--remove", "B", "-o", tmp_path / "b.zip")
        command("jobs", "--port", board.port, "--upload", tmp_path / "first.zip", "--as", "C")

    states = list(map(jobs_in, after_each_cut(board, kind, tmp_path, "jobs")))
    print(f"{kind}: {len(states)} cuts")
    first, a = ("first", one.table_id, (3,) * 10, False, False), ("A", one.table_id, (0,), False, False)
    b, shifted = ("B", other.table_id, (), True, False), (*a[:-1], True)
    designed = (*a[:-2], True, True)
    assert len(states) > 100
    assert [state for state, _ in itertools.groupby(states)] == [
        [("first", one.table_id, released, False, False)],
        [first],
        [("A", one.table_id, (), False, False), first],
        [a, first],
        [b, a, first],
        [a, b, first],
        [shifted, b, first],
        [designed, b, first],
        [designed, b],
        [designed],
        [("C", *first[1:]), designed],
    ]


def test_no_cut_of_the_first_install_loses_the_users_program(tmp_path, kind):
    with board_on_image(tmp_path, kind) as board:
        with open_repl(board.port) as repl:
            repl.run("with open('main.py', 'w') as f: f.write('print(42)')")
        start_journal(board, kind, tmp_path)
        flash(table_for(), board.port)
    cuts = after_each_cut(board, kind, tmp_path, "list")
    assert len(cuts) > 100
    assert all("'print(42)'" in printed for printed in cuts)
    assert cuts[-1] == "file main.py '# The rovergrid load'\nfile main_backup1.py 'print(42)'\n"


def test_a_pulled_cable_leaves_the_old_table(tmp_path, kind, flash_release):
    with board_on_image(tmp_path, kind) as board:
        board.play(walk(), RATE_HZ)
        flash_release(1, table_for(), board)
        with pytest.raises(BoardError, match="link to the board was lost"):
            flash(table_for("EPSG:32637"), board.port, progress=lambda done, total: board.unplug())
        board.plug()
        with Rover(board.port) as rover:  # the board, on its battery, was left at the REPL
            assert rover.status().table_id == table_for().table_id
            assert next(rover.fixes()).zone == "7"
