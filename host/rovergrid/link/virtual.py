"""A virtual board: real MicroPython behind a pseudo-terminal, with a folder for its flash.

A supervisor thread plays the parts that the unix port lacks: the USB port, the receiver, the resets
and the watchdog.
"""

from __future__ import annotations

import os
import queue
import select
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import TracebackType

from ..errors import BoardError, InputError
from ..text.files import StrPath
from ..toolchain.unix_port import NO_MICROPYTHON, find_micropython
from .profiles import load_profile
from .virtual_chip import NO_DISPLAY, NO_HOTSPOT, NO_NAMES, NO_PEERS, PRESSED, STALLED, SUSPENDED, Chip
from .virtual_port import Port

_TURN_S, _TYPING_TURN_S = 0.02, 0.005
_KEPT_UART_BYTES = 1 << 16
_START_TIMEOUT_S = 30


def why_no_virtual_board() -> str | None:
    if not hasattr(os, "openpty"):
        return "this system has no pseudo-terminals"
    if find_micropython() is None:
        return NO_MICROPYTHON
    return None


class VirtualBoard:
    """Use it in a `with` block. `port` is what pyserial and mpremote open.

    `board` names the profile whose chip and wiring are imitated, and `baud` is the receiver's rate.
    """

    def __init__(self, folder: StrPath, link: StrPath, *, board: str = "pico", baud: int = 115200) -> None:
        if reason := why_no_virtual_board():
            raise BoardError(f"cannot run a virtual board: {reason}")
        self.folder = Path(folder).resolve()
        self.port = os.path.abspath(link)
        self.uart_output = bytearray()  # the latest bytes from the second UART
        self.on_received: Callable[[bytes], object] = lambda data: None  # what the receiver is sent
        self._is_host_stalled = False
        self._chip = Chip(self.folder, load_profile(board), baud)
        self._port = Port(Path(self.port))
        self._epochs: Iterator[bytes] = iter(())
        self._period_s = self._next_epoch_s = 0.0
        self._played = threading.Event()
        self._requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._supervise, daemon=True)

    def __enter__(self) -> VirtualBoard:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot use it as the flash: {error.strerror}") from None
        self._port.plug()
        self._chip.start()
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._stopping.set()
        self._thread.join()
        if self._failure:  # the cause of whatever went wrong in the block
            raise self._failure

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def is_led_lit(self) -> bool:
        return self._chip.is_led_lit

    @property
    def hard_resets(self) -> int:
        return self._chip.hard_resets

    @property
    def uarts_left_open(self) -> int:
        """At soft resets. On a Pico up to MicroPython 1.23, each would corrupt the heap."""
        return self._chip.uarts_left_open

    @property
    def lost_keys(self) -> int:
        """Bytes for which an ESP32's console had no room."""
        return self._chip.lost_keys

    def display_pixels(self) -> list[list[bool]]:
        """What the display of its profile shows, in rows from the top."""
        pixels: list[list[bool]] = []
        self._ask(lambda: pixels.extend(self._chip.display.pixels()))
        return pixels

    def unplug_display(self) -> None:
        self._ask(lambda: self._chip.set_state(NO_DISPLAY, True))
        self._ask(self._chip.display.lose_power)

    def plug_display(self) -> None:
        self._ask(lambda: self._chip.set_state(NO_DISPLAY, False))

    def hold(self, is_held: bool = True) -> None:
        """Have the processor stand still, as while it erases its flash."""
        self._ask(lambda: self._chip.hold(is_held))

    def send(self, data: bytes, *, second_uart: bool = False) -> None:
        """To the board: from the receiver, between two epochs, or at the second UART."""
        self._requests.put(lambda: self._chip.write_uart(data, second=second_uart))

    def stall(self, is_stalled: bool = True) -> None:
        """Have the computer stop taking the console's bytes, as when the program there hangs."""
        self._is_host_stalled = is_stalled
        self._ask(lambda: None)

    def play(self, epochs: Iterable[bytes], rate_hz: float = 10) -> threading.Event:
        """Have the receiver send these from now on, and then fall silent, which sets the event."""
        played = threading.Event()

        def change() -> None:
            self._epochs, self._played = iter(epochs), played
            self._period_s, self._next_epoch_s = 1 / rate_hz, time.monotonic()

        self._ask(change)
        return played

    def press_button(self, seconds: float = 0.3) -> None:
        self._ask(lambda: self._chip.set_state(PRESSED, True))
        time.sleep(seconds)
        self._ask(lambda: self._chip.set_state(PRESSED, False))
        time.sleep(seconds / 2)

    def reset(self) -> None:
        """Cut the power and restore it."""

        def cut() -> None:
            self._chip.hard_reset()
            self._chip.display.lose_power()

        self._ask(cut)

    def unplug(self) -> None:
        """Pull the USB cable of a board that has a battery."""
        self._ask(lambda: self._chip.set_state(SUSPENDED, self._port.is_open))
        self._ask(self._port.unplug)

    def plug(self) -> None:
        self._ask(self._port.plug)
        self._ask(lambda: self._chip.set_state(SUSPENDED, False))

    def disturb_wifi(self, *, hotspot: bool = False, peers: bool = False, names: bool = False) -> None:
        """The hotspot is gone, every peer has vanished, or the name server is silent; all else is sound."""

        def change() -> None:
            for bit, is_set in ((NO_HOTSPOT, hotspot), (NO_PEERS, peers), (NO_NAMES, names)):
                self._chip.set_state(bit, is_set)

        self._ask(change)

    def _ask(self, action: Callable[[], None]) -> None:
        done = threading.Event()
        self._requests.put(action)
        self._requests.put(done.set)
        if not done.wait(_START_TIMEOUT_S):
            raise self._failure or BoardError("the virtual board has stopped")

    def _supervise(self) -> None:
        try:
            while not self._stopping.is_set():
                while not self._requests.empty():
                    self._requests.get()()
                self._turn()
        except Exception as error:
            self._failure = error
        finally:
            self._chip.stop()
            self._port.unplug()

    def _turn(self) -> None:
        chip, port = self._chip, self._port
        readers = chip.readers(port.has_room) + port.readers(chip.has_room)
        wait_s = _TYPING_TURN_S if chip.is_typed_at else _TURN_S
        if self._period_s:
            wait_s = min(wait_s, max(self._next_epoch_s - time.monotonic(), 0))
        select.select(readers, port.writers(), [], wait_s)
        if chip.has_room:
            chip.type(port.read())
        chip.attend()
        port.write(chip.read_console() if port.has_room else b"")
        chip.set_state(STALLED, self._is_host_stalled or not port.has_room)
        if received := chip.read_uart():
            self.on_received(received)
        self.uart_output += chip.read_uart(second=True)
        del self.uart_output[:-_KEPT_UART_BYTES]
        now_s = time.monotonic()
        if self._period_s and now_s >= self._next_epoch_s:
            self._next_epoch_s = max(self._next_epoch_s + self._period_s, now_s)
            if (epoch := next(self._epochs, None)) is None:
                self._period_s = 0
                self._played.set()
            else:
                chip.write_uart(epoch)
