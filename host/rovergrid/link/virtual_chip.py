"""The virtual board's chip: a `micropython` process, and its resets, Ctrl-C and watchdog."""

import array
import contextlib
import json
import os
import re
import select
import signal
import socket
import subprocess
import time
from pathlib import Path

from rovergrid_core.protocol import Receipt

from ..errors import BoardError, InputError
from ..toolchain.bundle import ONBOARD
from ..toolchain.unix_port import find_micropython
from .profiles import Profile, profile_of_chip
from .virtual_display import Ssd1306

_UNREAD_CTRL_C_S = 0.7
# As onboard/virtual_machine.py reads them
PRESSED, STALLED, SUSPENDED, NO_HOTSPOT, NO_PEERS, NO_NAMES = 1, 2, 4, 8, 16, 32
NO_DISPLAY = 64
_UART_BYTES_PER_S, _UART_BURST_BYTES = 11_520, 120  # an ESP32's console
_RAW_BANNER = b"raw REPL; CTRL-B to exit"


class Chip:
    def __init__(self, folder: Path, profile: Profile, baud: int) -> None:
        family = profile_of_chip(profile.chips[0]) if profile.chips else None
        if family is None:
            raise InputError(
                f"board {profile.name}: a virtual board imitates only the bundled profiles' chips"
            )
        self._wiring = {
            "folder": str(folder),
            "platform": family.platform,
            "chip": family.chips[0],
            "receiver": profile.hardware["receiver"],
            "baud": baud,
            "page_port": _free_port() if profile.has_wifi else None,
            "display": profile.hardware.get("display"),
        }
        self.display = Ssd1306()
        self.is_led_lit = False
        self.hard_resets = self.uarts_left_open = self.lost_keys = self._state = 0
        self._watchdog_s = self._fed_s = self._delivered_s = 0.0
        self._typed = b""
        self._output = b""

    @property
    def has_room(self) -> bool:
        return len(self._typed) < 4096

    @property
    def is_typed_at(self) -> bool:
        return bool(self._typed)

    def hold(self, is_held: bool) -> None:
        self._process.send_signal(signal.SIGSTOP if is_held else signal.SIGCONT)

    def start(self, *, into_raw_repl: bool = False) -> None:
        self._serial, serial = socket.socketpair()
        self._second, second = socket.socketpair()
        self._panel, panel = socket.socketpair()
        self._bus, bus = socket.socketpair()  # the board's end blocks, as I²C does
        self._bus_bytes = b""
        descriptors = serial.fileno(), second.fileno(), panel.fileno(), bus.fileno()
        for end in (self._serial, serial, self._second, second, self._panel, panel, self._bus):
            end.setblocking(False)
        scripts = ["boot.py"] if into_raw_repl else ["boot.py", "main.py"]
        wiring = self._wiring | {"descriptors": descriptors, "scripts": scripts}
        environment = {key: value for key, value in os.environ.items() if not key.startswith("MICROPY")}
        self._unread, self._stdin = os.pipe()
        self._stdout, stdout = os.pipe()
        self._process = subprocess.Popen(
            [*(find_micropython() or []), "-i", str(ONBOARD / "virtual_boot.py")],
            stdin=self._unread,
            stdout=stdout,
            stderr=stdout,
            pass_fds=descriptors,
            start_new_session=True,
            env=environment | {"ROVERGRID_WIRING": json.dumps(wiring)},  # an argument may have 255 bytes
        )
        os.close(stdout)
        for end in (serial, second, panel, bus):
            end.close()
        _send(self._panel, bytes([self._state]))
        self._open_uarts = 0
        os.set_blocking(self._stdin, False)
        os.set_blocking(self._stdout, False)
        self._has_started = False
        self._digits = self._tail = b""
        self._ctrl_c_s: float | None = None
        # The unix port always starts in the friendly REPL: switch, and hide its banner.
        self._hidden: bytes | None = b"" if into_raw_repl else None
        if into_raw_repl:
            os.write(self._stdin, b"\x01")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._serve_display()
        for end in (self._serial, self._second, self._panel, self._bus):
            end.close()
        for descriptor in (self._unread, self._stdin, self._stdout):
            os.close(descriptor)

    def hard_reset(self) -> None:
        self.stop()
        self.hard_resets += 1
        self._watchdog_s, self._typed, self.is_led_lit = 0.0, b"", False
        self.start()

    def readers(self, with_console: bool) -> list[int]:
        wires = [end.fileno() for end in (self._serial, self._second, self._panel, self._bus)]
        return [*wires, self._stdout] if with_console else wires

    def type(self, data: bytes) -> None:
        self._typed += data

    def set_state(self, bit: int, is_set: bool) -> None:
        if bool(self._state & bit) != is_set:
            self._state ^= bit
            _send(self._panel, bytes([self._state]))

    def write_uart(self, data: bytes, *, second: bool = False) -> None:
        _send(self._second if second else self._serial, data)

    def read_uart(self, *, second: bool = False) -> bytes:
        return _receive((self._second if second else self._serial).fileno())

    def read_console(self) -> bytes:
        self._collect_output()
        output, self._output = self._output, b""
        return output

    def attend(self) -> None:
        """Do whatever the hardware round the interpreter would have done by now."""
        has_ended = self._process.poll() is not None
        self._serve_display()
        wants_reset = self._take_events()
        if wants_reset or (self._watchdog_s and time.monotonic() > self._fed_s + self._watchdog_s):
            self.hard_reset()
        elif has_ended:
            self._soft_reset()
        elif self._has_started:
            self._deliver_input()

    def _serve_display(self) -> None:
        while data := _receive(self._bus.fileno()):
            self._bus_bytes += data
        while len(self._bus_bytes) >= (end := 2 + int.from_bytes(self._bus_bytes[:2])):
            if not self._state & NO_DISPLAY:
                self.display.receive(self._bus_bytes[2:end])
            self._bus_bytes = self._bus_bytes[end:]

    def _take_events(self) -> bool:
        for event in _receive(self._panel.fileno()).decode():
            if event.isdigit():
                self._digits += event.encode()
            elif event == "W":
                self._watchdog_s, self._digits = int(self._digits) / 1000, b""
            elif event == "R":
                return True
            self._has_started |= event == "S"
            self._open_uarts += (event == "U") - (event == "u")
            self.is_led_lit = {"L": True, "l": False}.get(event, self.is_led_lit)
            if event in "WF":
                self._fed_s = time.monotonic()
        return False

    def _soft_reset(self) -> None:
        """The unix port exits instead. As on a board, the watchdog runs on."""
        while self._collect_output():
            pass
        if not self._has_started:
            cause = (self._hidden or self._output).decode(errors="replace").strip().splitlines()[-1:]
            raise BoardError(f"the virtual board's micropython did not start: {''.join(cause)}")
        self.uarts_left_open += self._open_uarts
        was_raw = self._tail.endswith((b">OK\r\n", b"\x04\x04"))
        self.stop()
        self._output += b"MPY: soft reboot\r\n"
        self.start(into_raw_repl=was_raw)

    def _deliver_input(self) -> None:
        """Ctrl-C goes in as a byte, as a signal kills an idle REPL. Code that ignores it gets the signal."""
        if self._ctrl_c_s is not None:
            if select.select([self._unread], [], [], 0)[0]:
                if time.monotonic() > self._ctrl_c_s + _UNREAD_CTRL_C_S and self._catches_sigint():
                    self._process.send_signal(signal.SIGINT)
                    self._ctrl_c_s = time.monotonic()
                return
            self._ctrl_c_s = None
        head, ctrl_c, _ = self._typed.partition(b"\x03")
        if self._wiring["platform"] == "esp32" and self._open_uarts and not ctrl_c:
            head = self._through_the_uart()
        with contextlib.suppress(BlockingIOError):
            written = os.write(self._stdin, head + ctrl_c)
            self._typed = self._typed[written:]
            if written > len(head):
                self._ctrl_c_s = time.monotonic()

    def _through_the_uart(self) -> bytes:
        """What has come since the last turn and finds room. The rest is lost, as in ports/esp32/uart.c.

        Only the running firmware gets its keys so slowly, or flashing would take a minute.
        """
        import fcntl
        import termios

        before_s, self._delivered_s = self._delivered_s, time.monotonic()
        count = min(round((self._delivered_s - before_s) * _UART_BYTES_PER_S), _UART_BURST_BYTES)
        unread = array.array("i", [0])
        fcntl.ioctl(self._unread, termios.FIONREAD, unread)
        come = self._typed[:count]
        kept = come[: max(Receipt.UNREAD_BYTES - unread[0], 0)]
        self.lost_keys += len(come) - len(kept)
        self._typed = kept + self._typed[count:]
        return kept

    def _catches_sigint(self) -> bool:
        """Where /proc can tell, an interpreter that is only short of CPU time is spared."""
        with contextlib.suppress(OSError):
            status = Path(f"/proc/{self._process.pid}/status").read_text()
            if match := re.search(r"SigCgt:\s*(\w+)", status):
                return bool(int(match[1], 16) >> signal.SIGINT - 1 & 1)
        return True

    def _collect_output(self) -> bool:
        data = received = _receive(self._stdout)
        if self._hidden is not None:
            self._hidden += data
            _, banner, rest = self._hidden.partition(_RAW_BANNER)
            data, self._hidden = banner + rest, None if banner else self._hidden
        # Boards send CR LF for a printed line feed.
        last = self._tail[-1:] or b" "
        self._output += re.sub(rb"(?<=[^\r])\n", b"\r\n", last + data)[1:]
        self._tail = (self._tail + data)[-8:]
        return bool(received)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _send(end: socket.socket, data: bytes) -> None:
    with contextlib.suppress(OSError):  # a full buffer loses data, as a UART's does
        end.send(data)


def _receive(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, 4096)
    except OSError:
        return b""
