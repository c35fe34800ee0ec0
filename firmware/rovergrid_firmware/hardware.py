"""A MicroPython board, as the loop needs it."""

import gc
import select
import sys
import time

from rovergrid_core.marks import paged

from .store import Store
from .uarts import Uart
from .watchdog import pause
from .wires import UsbConsole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .hardware_types import AnyConsoleWire, AnyUart

_WATCHDOG_MS = 8000


def poller_of(stream: object, event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)  # type: ignore[arg-type]
    return poller


class Hardware:
    """An AnyHardware."""

    @paged("start")
    def __init__(self, profile: dict, firmware: str) -> None:
        import machine

        self._machine = machine
        self.profile = profile
        self._limits = profile.get("watchdog")
        version = "%d.%d.%d" % sys.implementation.version[:3]
        self.info = "board %s; micropython %s; firmware %s" % (profile.get("name"), version, firmware)
        self.store = Store()
        self.free_bytes = gc.mem_free  # type: ignore[attr-defined]
        self.sleep_ms = time.sleep_ms  # type: ignore[attr-defined]
        self.read_key = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self.poll_keys = poller_of(sys.stdin, select.POLLIN).ipoll
        inputs = poller_of(sys.stdin, select.POLLIN)
        self.poll_all = inputs.ipoll
        self._timer = machine.Timer(-1) if sys.platform == "rp2" else None  # the console's
        if profile.get("console_always_ready"):
            from .esp32_console import Esp32Console

            console = Esp32Console(sys.stdout.buffer, self.read_key, self.poll_keys)
            self.read_key, self.sleep_ms = console.read_key, console.nap
            self.console: AnyConsoleWire = console
            self.console_bytes = 4096
        else:
            poll = poller_of(sys.stdout, select.POLLOUT).ipoll
            self.console = UsbConsole(sys.stdout.buffer, poll, self._timer)
            self.console_bytes = 1024
        self.receiver: AnyUart = Uart(profile["receiver"], machine, inputs)
        self.second: AnyUart | None = (
            Uart(profile["output"], machine, inputs) if "output" in profile else None
        )
        self.button: Any = None
        self.led: Any = None
        self.watchdog: Any = None
        try:
            if "button" in profile:
                self.button = machine.Pin(profile["button"], machine.Pin.IN, machine.Pin.PULL_UP)
            if "led" in profile:
                self.led = machine.Pin(profile["led"], machine.Pin.OUT, value=0)
        except ValueError:
            pass  # a relative of the profile's board, without a pin of that name

    def start_watchdog(self) -> None:
        if self._limits:
            self.watchdog = self._machine.WDT(timeout=_WATCHDOG_MS)

    @paged("commands")
    def pause_watchdog(self) -> None:
        if self._limits:
            pause(self._limits)

    def close(self) -> None:
        if self._timer:
            self._timer.deinit()
        self.receiver.close()
        if self.second:
            self.second.close()
