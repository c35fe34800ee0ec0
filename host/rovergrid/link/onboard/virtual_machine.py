"""The virtual board's `machine` module. It refuses what the real port would refuse.

The rules are those of MicroPython's ports/{rp2,esp32,stm32}/machine_{uart,pin,i2c,spi,wdt,timer}.c.
Reading and writing use no heap, so that the firmware's loop can be proved under heap_lock().
"""

import _thread
import io
import sys
import time

from micropython import RingIO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The bits of the byte that the supervisor sends whenever one changes
PRESSED, STALLED, SUSPENDED, NO_HOTSPOT, NO_PEERS, NO_NAMES = 1, 2, 4, 8, 16, 32
NO_DISPLAY = 64

_POLL, _FILE_NUMBER = 3, 10
_EIO, _ENODEV = 5, 19
_COMMON_KEYWORDS = ("baudrate", "bits", "parity", "stop", "timeout", "timeout_char", "flow", "rxbuf")
_ROUTED_KEYWORDS = _COMMON_KEYWORDS + ("tx", "rx", "rts", "cts", "txbuf", "invert")
_PYBOARD_PINS = ["%s%d" % (side, n) for side in "XY" for n in range(1, 13)]
_PYBOARD_PINS += ["SW", "LED_RED", "LED_GREEN", "LED_YELLOW", "LED_BLUE"]
# chip: its free UARTs, its free pins, the address of the watchdog's control register
_CHIPS: dict = {
    "RP2040": ((0, 1), list(range(30)) + ["LED"], 0x40058000),
    "RP2350": ((0, 1), list(range(30)) + ["LED"], 0x400D8000),
    "ESP32": ((1, 2), [0, 2, 4, 5, 12, 13, 14, 15, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33], None),
    "ESP32-S3": ((1, 2), list(range(19)) + [21, 38, 39, 40, 41, 42, 45, 46, 47, 48], None),
    "ESP32-C3": ((1,), list(range(11)), None),
    "STM32F405RG": ((1, 2, 3, 4, 6), _PYBOARD_PINS, None),
}
_LONGEST_WATCHDOG_MS = {"rp2": 8388, "pyboard": 32760, "esp32": 2**31 - 1}


class _Board:
    """What the supervisor has wired up. Single letters to it on `panel` are events."""

    def connect(self, wiring: dict, serial: "Any", second: "Any", panel: "Any", bus: "Any" = None) -> None:
        self.platform = wiring["platform"]
        self.chip = wiring["chip"]
        self.uarts, self.pins, self.watchdog_register = _CHIPS[wiring["chip"]]
        self.receiver = wiring["receiver"]
        self.baud = wiring["baud"]
        self.page_port = wiring.get("page_port")  # on a board with Wi-Fi
        self.display = wiring.get("display")  # its place, as in a profile
        self.bus = bus  # gets each write to the display, after two bytes of its length
        self.serial = serial
        self.second = second
        self.panel = panel
        self.state = bytearray(1)
        self.tasks: list = []  # what a chip does in the background
        self.was_blocked = False
        self.timer: Timer | None = None

    def read_state(self) -> None:
        self.panel.readinto(self.state)


board = _Board()


class Pin:
    IN, OUT, PULL_UP = 0, 1, 1

    def __init__(self, id: int | str, mode: int = -1, pull: int = -1, *, value: int = 0) -> None:
        if id not in board.pins:
            raise ValueError("invalid pin")
        self.id = id

    def value(self, level: int | None = None) -> int:
        if level is None:
            board.read_state()
        else:
            board.panel.write(b"L" if level else b"l")
        return 0 if board.state[0] & PRESSED else 1


class UART(io.IOBase):
    def __init__(self, id: int, baudrate: int | None = None, **options: "Any") -> None:
        if id not in board.uarts:
            raise ValueError("UART(%d) doesn't exist" % id)
        self._id = id
        self._rx = {0: 1, 1: 5}[id] if board.platform == "rp2" else None
        self._size = 256
        self._piece = bytearray(64)
        self._baudrate = 115200
        self.init(baudrate, **options)
        board.panel.write(b"U")

    def init(self, baudrate: int | None = None, **options: "Any") -> None:
        for keyword in options:
            if keyword not in (_COMMON_KEYWORDS if board.platform == "pyboard" else _ROUTED_KEYWORDS):
                raise TypeError("extra keyword arguments given")
        for role, place in (("tx", 0), ("rx", 1)):
            if role in options:
                pin = getattr(options[role], "id", options[role])
                Pin(pin)
                if board.platform == "rp2" and (pin & 3 != place or (pin + 4 & 8) >> 3 != self._id):
                    raise ValueError("bad %s pin" % role.upper())
                if role == "rx":
                    self._rx = pin
        if board.platform == "esp32" and self._rx is None:
            raise ValueError("the default pins of this UART may belong to the flash or the RAM")
        if board.platform == "pyboard":
            if baudrate is None:
                raise TypeError("'baudrate' argument required")
            self._size = 64
        if board.platform == "rp2" and max(options.get("rxbuf", 0), options.get("txbuf", 0)) > 32766:
            raise ValueError("rxbuf too large")
        self._size = options.get("rxbuf", self._size)
        self._ring = RingIO(self._size)
        self._baudrate = baudrate or self._baudrate
        self._is_wired = self._id == board.receiver["id"] and self._rx == board.receiver.get("rx")
        self._wire = board.serial if self._is_wired else board.second
        while self._wire.readinto(self._piece):
            pass  # sent while nobody listened

    def deinit(self) -> None:
        board.panel.write(b"u")

    def ioctl(self, request: int, flags: int) -> int:
        if request == _FILE_NUMBER:
            return self._wire.fileno()
        return flags & 1 if request == _POLL and self.any() else 0

    def any(self) -> int:
        """Bytes wait outside, so a busy computer loses none. Only a blocked console makes them overflow."""
        for task in board.tasks:
            task()
        while board.was_blocked or self._ring.any() + len(self._piece) <= self._size:
            count = self._wire.readinto(self._piece)
            if count == 0:
                sys.exit()  # the supervisor has gone
            if not count:
                board.was_blocked = False
                break
            if self._is_wired and self._baudrate != board.baud:
                for index in range(count):
                    self._piece[index] |= 0x80
            self._ring.write(self._piece, count)
        return self._ring.any()

    def readinto(self, buffer: bytearray, count: int = 1 << 20) -> int | None:
        return (
            self._ring.readinto(buffer, min(count, len(buffer))) if self._ring.any() or self.any() else None
        )

    def write(self, data: bytes, first: int = 1 << 20, second: int = -1) -> int | None:
        start = first if second >= 0 else 0
        count = second if second >= 0 else min(first, len(data))
        is_heard = not self._is_wired or self._baudrate == board.baud
        return self._wire.write(data, start, count) if is_heard else count


class I2C:
    def __init__(self, id: int, *, scl: Pin, sda: Pin, freq: int = 400_000, timeout: int = 50_000) -> None:
        if board.platform == "pyboard":
            raise ValueError("explicit choice of scl/sda is not implemented")
        if id not in ((0,) if board.chip == "ESP32-C3" else (0, 1)):
            raise ValueError("I2C(%d) doesn't exist" % id)
        for role, pin, place in (("SCL", scl.id, 1), ("SDA", sda.id, 0)):
            if board.platform == "rp2" and (isinstance(pin, str) or pin & 3 != 2 * id + place):
                raise ValueError("bad %s pin" % role)
        wired = board.display
        self._address = wired.get("address", 0x3C) if wired else None
        self._is_wired = wired and (sda.id, scl.id) == (wired["sda"], wired["scl"])
        self._length = bytearray(1)

    def writeto(self, address: int, data: bytes) -> int:
        board.read_state()
        if not self._is_wired or address != self._address or board.state[0] & NO_DISPLAY:
            raise OSError(_EIO if board.platform == "rp2" else _ENODEV)
        self._length[0] = len(data) >> 8
        board.bus.write(self._length)
        self._length[0] = len(data) & 0xFF
        board.bus.write(self._length)
        board.bus.write(data)
        return len(data)


class SPI:
    """Only for the card, which is reached without it."""

    def __init__(self, id: int, *, sck: Pin, mosi: Pin, miso: Pin) -> None:
        for role, pin, place in (("SCK", sck.id, 2), ("MOSI", mosi.id, 3), ("MISO", miso.id, 0)):
            if board.platform == "rp2" and (isinstance(pin, str) or pin & 11 != 8 * id + place):
                raise ValueError("bad %s pin" % role)


def SDCard(*, slot: int, **pins: int) -> "Any":
    if board.platform != "esp32":
        raise AttributeError("SDCard")
    return sys.modules["sdcard"].SDCard()


class WDT:
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if id or not 0 < timeout <= _LONGEST_WATCHDOG_MS[board.platform]:
            raise ValueError("WDT timeout out of range")
        board.panel.write(("%dW" % timeout).encode())

    def feed(self) -> None:
        board.panel.write(b"F")


class Timer:
    def __init__(self, id: int) -> None:
        if id not in ((0, 1) if board.platform == "esp32" else (-1,)):
            raise ValueError("Timer doesn't exist")
        self._callback: Any = None

    def init(self, *, period: int, callback: "Any") -> None:
        """A short period runs only where the console waits, since a thread would not keep out of the way."""
        if period >= 1000:
            _thread.start_new_thread(self._run, (period, callback))
        else:
            self._callback = callback
            board.timer = self

    def deinit(self) -> None:
        board.timer = None

    def fire(self) -> None:
        self._callback(self)

    def _run(self, period_ms: int, callback: "Any") -> None:
        while True:
            time.sleep_ms(period_ms)  # type: ignore[attr-defined]
            callback(self)


class _Registers:
    def __getitem__(self, address: int) -> int:
        if address != board.watchdog_register:
            raise ValueError("no such register on this chip")
        return 1 << 30

    def __setitem__(self, address: int, value: int) -> None:
        if not value & self[address]:
            board.panel.write(b"0W")


mem32 = _Registers()


def reset() -> None:
    board.panel.write(b"R")
    while True:
        time.sleep(1)
