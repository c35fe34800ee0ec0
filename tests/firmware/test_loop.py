"""Parts of the firmware in MicroPython, with the clock and the ports in the test's hands."""

import itertools
import json
import socket
import textwrap

import pytest

from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.link.profiles import load_profile
from rovergrid.toolchain.build import build, forms_for
from rovergrid.toolchain.bundle import firmware_sources
from rovergrid_firmware.store import seal
from tests.cores import table_for
from tests.firmware.support import SCRIPTS, run_micropython
from tests.rtk import random_frames
from tests.virtual import needs_virtual_board, walk

pytestmark = needs_virtual_board
DATA = SCRIPTS.parents[1] / "data"

_CLOCK = """
import sys, time, rig
class Clock:
    now_ms = 0
    @staticmethod
    def sleep_ms(milliseconds): pass
    @staticmethod
    def ticks_ms(): return Clock.now_ms
line = rig.Line()
rig.wire_a_pico(line)
sys.modules["time"] = Clock
"""


def evaluate(folder, code):
    return json.loads(run_micropython(folder, "-c", _CLOCK + textwrap.dedent(code)).splitlines()[-1])


def write_as_flashed(folder):
    versions = "import sys; print([sys.implementation._mpy, list(sys.implementation.version[:3])])"
    mpy, release = evaluate(folder, versions)
    for path, data in build(firmware_sources(), forms_for(mpy, tuple(release))[0]).files.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_bytes(data)
    (folder / "hardware.json").write_text(json.dumps(load_profile("pico").hardware))


def test_no_step_of_a_command_loads_two_pages_and_none_stays_loaded(tmp_path):
    write_as_flashed(tmp_path)
    epochs = walk(step_m=0)
    (tmp_path / "walk.nmea").write_bytes(b"\n".join(next(epochs) + next(epochs) for _ in range(40)))
    table_for().save(tmp_path / "table.rgt")
    other = table_for("EPSG:32637")
    (tmp_path / "rovergrid/job-9").mkdir(parents=True)
    other.save(tmp_path / f"rovergrid/{other.table_id}.rgt")
    record = {"format": 1, "name": "other", "turn": -1, "tables": [other.table_id, table_for().table_id]}
    (tmp_path / "rovergrid/job-9/job0").write_bytes(seal(json.dumps(record).encode()))
    (tmp_path / "rovergrid/job0").write_bytes(seal(b'{"format": 1}'))
    printed = run_micropython(tmp_path, SCRIPTS / "paged_commands.py")
    loads, left = json.loads(printed.splitlines()[-1])
    assert [names for names in loads if names[1:]] == left == []
    assert all(
        f"$PRVGR,{words}" in printed
        for words in (
            "stored,ok,A1-check",
            "delete,ok",
            "erase,ok",
            "edit,ok",
            "hidden,ok",
            "shifted,ok",
            "job,ok,working in other",
        )
    )
    pages = {f"{path.parent.name}.{path.stem}" for path in tmp_path.glob("*/page_*")}
    not_on_a_pico = ("rovergrid_firmware.page_wifi", "rovergrid_firmware.page_display")
    pages = {name for name in pages if not name.startswith(not_on_a_pico)}
    assert {names[0] for names in loads} == pages - {
        f"rovergrid_firmware.page_{name}" for name in ("start", "extras_start")
    }


def test_the_whole_loop_as_flashed_runs_with_the_heap_locked(tmp_path):
    write_as_flashed(tmp_path)
    table = table_for(area="55,36,57,39")
    epochs = list(itertools.islice(walk(56, 37.5, step_m=900), 150))  # across tiles, and out of the area
    epochs[5] += nmea_sentence("GPDTM,P90,,0.0,N,0.0,E,0.0,W84") + b"$GNGGA,damaged*00\r\n\xb5\x62\x01"
    epochs[9] += nmea_sentence("GNGGA,235959.00,,,,,0,00,,,M,,M,,")
    (tmp_path / "walk.nmea").write_bytes(b"".join(epochs))
    (tmp_path / "table.rgt").write_bytes(table.data)
    printed = run_micropython(tmp_path, SCRIPTS / "locked_loop.py")
    for start in ("$PRVGF", "$PTNL,PJK", "$GPLLQ", "$GPLLK", "$GNGMP"):
        assert printed.count(start) == 151
    for text in ("$PRVGE", "$PRVGS", "$PTNL,PJT", "$GPGSV", "PZ-90.11", "no-fix", "RTK fixed"):
        assert text in printed
    assert (tmp_path / "rovergrid" / f"track-{table.table_id}").stat().st_size > 150
    assert int(printed.split()[-2]) == 256 and int(printed.split()[-1]) > 0


def test_so_it_does_with_two_phones_a_caster_and_the_udp_port(tmp_path):
    write_as_flashed(tmp_path)
    frames = b"".join(random_frames(3))
    (tmp_path / "walk.nmea").write_bytes(b"\0".join(itertools.islice(walk(), 30)))
    (tmp_path / "frames.rtcm").write_bytes(frames)
    table_for().save(tmp_path / "table.rgt")
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        ports = one.getsockname()[1], other.getsockname()[1]
    printed = run_micropython(tmp_path, SCRIPTS / "locked_wifi.py", *ports)
    relayed_bytes, heard_bytes, dropped_lines = json.loads(printed.splitlines()[-1])
    assert relayed_bytes == 30 * len(frames) and min(heard_bytes) > 29 * 150 and not any(dropped_lines)


def test_a_console_that_always_claims_to_be_ready_cannot_stall_the_loop(tmp_path):
    """The ESP32's blocks for 500 ms per write while a host has the port open and does not read."""
    blocked_ms, sent_after = evaluate(
        tmp_path,
        """
        from rovergrid_firmware.outlet import Outlet
        from rovergrid_firmware.esp32_console import Esp32Console
        class Stalled:
            cost_ms, count = 500, 0
            def write(self, data, start, count):
                Clock.now_ms += self.cost_ms
                self.count += 1
                return count
        port = Stalled()
        outlet = Outlet(Esp32Console(port, None, None), 4096)
        def lines(count):
            before = port.count
            for _ in range(count):
                Clock.now_ms += 50
                outlet.write(b"a line", 6, Clock.now_ms)
                outlet.pump()
            return port.count - before
        blocked_ms = lines(12000) * 500
        port.cost_ms = 0
        lines(1400)
        print([blocked_ms, lines(100)])
        """,
    )
    assert blocked_ms < 0.03 * 600_000
    assert sent_after == 100


def test_an_esp32_naps_in_a_poll_since_a_short_sleep_would_spin(tmp_path):
    slept, polled = evaluate(
        tmp_path,
        """
        from rovergrid_firmware import Hardware, Loop, hardware
        slept, polled = [], []
        Clock.sleep_ms = slept.append
        class Poller:
            def ipoll(self, wait_ms): return polled.append(wait_ms) or ()
            def register(self, *given): pass
        hardware.poller_of = lambda *given: Poller()
        loop = Loop([], Hardware({"receiver": {"id": 0, "rx": 1}, "console_always_ready": True}, ""))
        for _ in range(20):
            line.give(b" ")
            loop.step()
        print("\\n" + str([slept, [wait_ms for wait_ms in polled if wait_ms]]))
        """,
    )
    assert slept == [] and len(polled) == 20 and max(polled) <= 12


@pytest.mark.parametrize("baud", [4800, 9600, 115200])
def test_a_slow_line_gets_whole_lines_up_to_its_rate_and_none_a_second_late(tmp_path, baud):
    """Four times what it carries is offered. Each line holds the time of its birth."""
    received, dropped, offered = evaluate(
        tmp_path,
        f"""
        from rovergrid_firmware.outlet import Outlet
        from rovergrid_firmware.wires import PacedWire
        class Uart:
            text, free_ms, lines = b"", 0, 0
            def write(self, data, start, count):
                assert self.free_ms - Clock.now_ms + count * 10000 / {baud} < 129 * 10000 / {baud}
                for byte in data[start : start + count]:
                    self.free_ms = max(self.free_ms, Clock.now_ms) + 10000 / {baud}
                    self.text += bytes([byte])
                    if byte == 10:
                        assert len(self.text) == 100 and self.free_ms - int(self.text) <= 1000
                        self.lines += 1
                        self.text = b""
                return count
        uart = Uart()
        outlet, offered = Outlet(PacedWire(uart, {baud}, 128), 1024), 0
        while Clock.now_ms < 12000:
            Clock.now_ms += 2
            if Clock.now_ms < 10000 and offered * 100 < 4 * Clock.now_ms * {baud} / 10000:
                outlet.write(("%099d\\n" % Clock.now_ms).encode(), 100, Clock.now_ms)
                offered += 1
            outlet.pump()
        print([uart.lines, outlet.dropped, offered])
        """,
    )
    assert received + dropped == offered
    assert 0.97 * baud < 100 * received < 1.1 * baud


def test_after_a_hold_up_the_epochs_times_tell_the_old_from_the_fresh_and_gaps_are_counted(tmp_path):
    ages_ms, missed = evaluate(
        tmp_path,
        """
        from rovergrid_firmware.rhythm import Rhythm
        rhythm, ages_ms = Rhythm(), []
        for epoch in range(5):
            Clock.now_ms = 5000 + 100 * epoch
            rhythm.take(100 * epoch, Clock.now_ms, Clock.now_ms)
        Clock.now_ms = 7400
        for epoch in (5, 6, 15, 24):
            rhythm.take(100 * epoch, 5400, 7400)
            ages_ms.append(Clock.now_ms - rhythm.born_ms)
        print([ages_ms, rhythm.missed])
        """,
    )
    assert ages_ms == [1900, 1800, 900, 0]
    assert missed == 8  # 7 to 14; the same step again is taken for a new rate


def with_5000_slow_points(folder, code):
    """Here a point takes a millisecond to read, about twice what it takes on a Pico."""
    record = (DATA / "formats/board-1/points").read_bytes()
    (folder / "rovergrid").mkdir()
    (folder / "rovergrid/points").write_bytes(5000 * record)
    (folder / "table.rgt").write_bytes(table_for().data)
    start = """
        from rovergrid_firmware import Hardware, Loop, job_file
        lines = job_file.JobFile.lines
        def slow_lines(*arguments):
            for line in lines(*arguments):
                Clock.now_ms += bool(line)
                yield line
        job_file.JobFile.lines = slow_lines
        hardware = Hardware({"receiver": {"id": 0, "rx": 1}}, "")
        hardware.store.is_full = lambda: False  # the unix port cannot tell
        loop = Loop(["table.rgt"], hardware)
        """
    return run_micropython(folder, "-c", _CLOCK + textwrap.dedent(start) + textwrap.dedent(code))


def test_5000_points_are_counted_searched_and_erased_a_few_at_a_time(tmp_path):
    printed = with_5000_slow_points(
        tmp_path,
        """
        longest_ms = 0
        for command in (b"delete nobody", b"erase points 4999", b"erase points 5000"):
            loop.obey(command)
        for _ in range(8000):
            start_ms = Clock.now_ms
            line.give(b" ")
            loop.step()
            longest_ms = max(longest_ms, Clock.now_ms - start_ms)
        print(longest_ms)
        """,
    )
    assert "no such point" in printed and "holds 5000" in printed and "erase,ok" in printed
    assert 0 < int(printed.split()[-1]) < 50 and not (tmp_path / "rovergrid/points").exists()


def test_a_cancel_overtakes_a_search_and_a_download_and_stops_a_point_that_waits_behind_them(tmp_path):
    printed = with_5000_slow_points(
        tmp_path,
        """
        def turns(count):
            for _ in range(count):
                line.give(b" ")
                loop.step()
        for commands in ("point A;read points", "delete nobody;point B", "cancel;point C"):
            for command in commands.split(";"):
                loop.obey(command.encode())
            turns(100)
        turns(9000)
        """,
    )
    replies = [line.split(",")[1:4] for line in printed.splitlines() if line.startswith("$PRVGR")]
    assert [
        (topic, text.partition("*")[0].split(" over")[0])
        for topic, _, text in replies
        if topic not in ("waiting", "end", "busy")
    ] == [
        ("point", "measuring A"),
        ("read", "points"),
        ("stored", "cancelled"),
        ("cancel", "no point is being measured"),
        ("delete", "no such point is named nobody"),
        ("point", "cancelled"),
        ("point", "measuring C"),
    ]
    assert printed.partition("$PRVGR,cancel")[2].partition("$PRVGR,delete")[0].count("$PRVGD") > 100


@pytest.mark.parametrize("baud", [4800, 9600, 19200, 38400, 57600, 230400, 460800, 921600])
def test_each_baud_rate_is_found_and_found_again(tmp_path, baud):
    found_ms, again_ms = evaluate(
        tmp_path,
        f"""
        from rovergrid_firmware import Hardware
        from rovergrid_firmware.receiver import Receiver
        uart = Hardware({{"receiver": {{"id": 0, "tx": 0, "rx": 1}}}}, "").receiver
        receiver = Receiver(uart, 115200, False)
        sentences = 0
        def listen(is_plugged, limit_ms):
            global sentences
            start_ms = Clock.now_ms
            while Clock.now_ms < start_ms + limit_ms and not (is_plugged and receiver.is_heard):
                Clock.now_ms += 40
                sentences += is_plugged and receiver.uart.baud == {baud} and Clock.now_ms % 1000 == 0
                receiver.watch(sentences)
            return Clock.now_ms - start_ms
        found_ms = listen(True, 60000)
        listen(False, 47000)
        assert not receiver.is_heard
        print([found_ms, listen(True, 60000)])
        """,
    )
    assert found_ms <= 16_000
    assert again_ms <= 6_000


def test_a_record_outlives_a_second_cut_after_a_first(tmp_path):
    """A cut empties the copy that is being written, as on FAT. Each save is cut at its first or second."""
    survivors = evaluate(
        tmp_path,
        """
        from rovergrid_firmware.store import Store
        store = Store()
        write, survivors = store.write, []
        for cuts in ((0, 0), (0, 1), (1, 0), (1, 1)):
            store.write = write
            list(store.save("r", {"n": 0}))
            for number, cut in enumerate(cuts, 1):
                done = []
                def cut_write(name, mode, data):
                    write(name, mode, b"" if len(done) == cut else data)
                    if len(done) == cut:
                        raise OSError
                    done.append(name)
                store.write = cut_write
                try:
                    list(store.save("r", {"n": number}))
                except OSError:
                    pass
            survivors.append(store.load("r")["n"])
        print(survivors)
        """,
    )
    assert survivors == [0, 2, 1, 2]
