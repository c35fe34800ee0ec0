"""Parts of the firmware in MicroPython, with the clock and the ports in the test's hands."""

import itertools
import json
import textwrap

import pytest

from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.link.profiles import load_profile
from rovergrid.toolchain.build import build, forms_for
from rovergrid.toolchain.bundle import firmware_sources
from tests.cores import table_for
from tests.firmware.support import SCRIPTS, run_micropython
from tests.virtual import needs_virtual_board, walk

pytestmark = needs_virtual_board

_CLOCK = """
import sys, time, rig
class Clock:
    now_ms = 0
    ticks_diff, ticks_add = staticmethod(time.ticks_diff), staticmethod(time.ticks_add)
    @staticmethod
    def ticks_ms(): return Clock.now_ms
line = rig.Line()
rig.wire_a_pico(line)
sys.modules["time"] = Clock
"""


def evaluate(folder, code):
    return json.loads(run_micropython(folder, "-c", _CLOCK + textwrap.dedent(code)).splitlines()[-1])


def test_the_whole_loop_as_flashed_runs_with_the_heap_locked(tmp_path):
    versions = "import sys; print([sys.implementation._mpy, list(sys.implementation.version[:3])])"
    mpy, release = evaluate(tmp_path, versions)
    for path, data in build(firmware_sources(), forms_for(mpy, tuple(release))[0]).files.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_bytes(data)
    table = table_for(area="55,36,57,39")
    epochs = list(itertools.islice(walk(56, 37.5, step_m=900), 150))  # across tiles, and out of the area
    epochs[5] += nmea_sentence("GPDTM,P90,,0.0,N,0.0,E,0.0,W84") + b"$GNGGA,damaged*00\r\n\xb5\x62\x01"
    epochs[9] += nmea_sentence("GNGGA,235959.00,,,,,0,00,,,M,,M,,")
    (tmp_path / "walk.nmea").write_bytes(b"".join(epochs))
    (tmp_path / "table.rgt").write_bytes(table.data)
    (tmp_path / "hardware.json").write_text(json.dumps(load_profile("pico").hardware))
    printed = run_micropython(tmp_path, SCRIPTS / "locked_loop.py")
    for start in ("$PRVGF", "$PTNL,PJK", "$GPLLQ", "$GPLLK", "$GNGMP"):
        assert printed.count(start) == 151
    for text in ("$PRVGE", "$PRVGS", "$PTNL,PJT", "$GPGSV", "PZ-90.11", "no-fix", "RTK fixed"):
        assert text in printed
    assert int(printed.split()[-1]) > 0


def test_a_console_that_always_claims_to_be_ready_cannot_stall_the_loop(tmp_path):
    """The ESP32's blocks for 500 ms per write while a host has the port open and does not read."""
    blocked_ms, sent_after = evaluate(
        tmp_path,
        """
        from rovergrid_firmware.console import Console
        class Stalled:
            cost_ms, count = 500, 0
            def write(self, data, count):
                Clock.now_ms += self.cost_ms
                self.count += 1
        console = Console(True)
        console._writer = port = Stalled()
        def lines(count):
            before = port.count
            for _ in range(count):
                Clock.now_ms += 50
                console.send(b"a line")
            return port.count - before
        blocked_ms = lines(12000) * 500
        port.cost_ms = 0
        lines(700)
        print([blocked_ms, lines(100)])
        """,
    )
    assert blocked_ms < 0.03 * 600_000
    assert sent_after == 100


@pytest.mark.parametrize("blocks", [False, True])
def test_the_second_uart_gets_no_more_than_its_line_carries(tmp_path, blocks):
    sent, dropped, elapsed_ms = evaluate(
        tmp_path,
        f"""
        from rovergrid_firmware.uarts import OutputUart
        uart = OutputUart({{"id": 1, "tx": 4, "rx": 5, "txbuf": 1024}}, 9600)
        def write(data, count):
            Clock.now_ms += 104 * {blocks}  # the pyboard waits until all has left
            return rig.Line.write(line, data, count)
        line.write = write
        for _ in range(1200):
            Clock.now_ms += 50
            uart.write(bytes(100), 100)
        print([line.sent, uart.dropped, Clock.now_ms])
        """,
    )
    assert sent + 100 * dropped == 120_000
    assert sent == pytest.approx(60 * 960 + 1024, abs=200)
    assert elapsed_ms < 2.05 * 60_000


@pytest.mark.parametrize("baud", [4800, 9600, 19200, 38400, 57600, 230400, 460800, 921600])
def test_each_baud_rate_is_found_and_found_again(tmp_path, baud):
    found_ms, again_ms = evaluate(
        tmp_path,
        f"""
        from rovergrid_firmware.starting import open_receiver
        receiver = open_receiver({{"id": 0, "tx": 0, "rx": 1}}, 115200, False)
        sentences = 0
        def listen(is_plugged, limit_ms):
            global sentences
            start_ms = Clock.now_ms
            while Clock.now_ms < start_ms + limit_ms and not (is_plugged and receiver.is_heard):
                Clock.now_ms += 40
                sentences += is_plugged and receiver.baud == {baud} and Clock.now_ms % 1000 == 0
                receiver.watch(sentences, Clock.now_ms)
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
        from rovergrid_firmware import store
        write, survivors = store.write, []
        for cuts in ((0, 0), (0, 1), (1, 0), (1, 1)):
            store.write = write
            store.save("r", {"n": 0})
            for number, cut in enumerate(cuts, 1):
                done = []
                def cut_write(name, mode, data):
                    write(name, mode, b"" if len(done) == cut else data)
                    if len(done) == cut:
                        raise OSError
                    done.append(name)
                store.write = cut_write
                try:
                    store.save("r", {"n": number})
                except OSError:
                    pass
            survivors.append(store.load("r")["n"])
        print(survivors)
        """,
    )
    assert survivors == [0, 2, 1, 2]
