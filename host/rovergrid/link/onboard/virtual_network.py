"""The virtual board's `network` module. One network is in range: `hotspot`, with the key `hotspotkey`.

The rules are those of MicroPython's extmod/network_cyw43.c and ports/esp32/network_wlan.c.
"""

from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from virtual_machine import NO_HOTSPOT, board  # type: ignore[import-not-found]

STA_IF, AP_IF = 0, 1
PAGE_PORT = board.page_port  # in place of 80
_STATUSES = (1000, 1001, 1010, 201, 202) if board.platform == "esp32" else (0, 1, 3, -2, -3)
STAT_IDLE, STAT_CONNECTING, STAT_GOT_IP, STAT_NO_AP_FOUND, STAT_WRONG_PASSWORD = _STATUSES
_HOTSPOT, _KEY = b"hotspot", b"hotspotkey"
_FIRST_START_MS, _JOIN_MS = 800, 300


class _Interface:
    PM_NONE, SEC_WPA_WPA2 = 0x10, 4
    is_started, name = False, "PicoW"

    def __init__(self, number: int) -> None:
        self._number, self._is_active = number, False
        self._verdict, self._connect_ms = STAT_IDLE, 0
        self._key = b""

    def active(self, is_wanted: "bool | None" = None) -> bool:
        if is_wanted and not _Interface.is_started:
            _Interface.is_started = True
            sleep_ms(_FIRST_START_MS)
        if is_wanted and self._number == AP_IF and board.platform == "rp2" and not self._key:
            raise ValueError("it would have the key that every Pico has")
        if is_wanted is not None:
            self._is_active, self._verdict = is_wanted, STAT_IDLE
        return self._is_active

    def config(self, *, pm: int = 0, ssid: str = "", key: bytes = b"", security: int = 0) -> None:
        if board.platform == "esp32" and not self._is_active:
            raise OSError("Wifi Invalid Mode")
        self._key = key

    def connect(self, ssid: bytes, key: bytes) -> None:
        if not self._is_active:
            raise OSError(1)  # EPERM
        board.read_state()
        is_there = ssid == _HOTSPOT and not board.state[0] & NO_HOTSPOT
        self._verdict = (
            STAT_NO_AP_FOUND if not is_there else STAT_GOT_IP if key == _KEY else STAT_WRONG_PASSWORD
        )
        self._connect_ms = ticks_ms()

    def disconnect(self) -> None:
        self._verdict = STAT_IDLE

    def status(self, subject: str = "") -> "int | list":
        if subject == "stations":
            return []
        board.read_state()
        if self._verdict == STAT_GOT_IP and board.state[0] & NO_HOTSPOT:
            self._verdict = STAT_IDLE  # and it does not return by itself
        is_early = self._verdict != STAT_IDLE and ticks_diff(ticks_ms(), self._connect_ms) < _JOIN_MS
        return STAT_CONNECTING if is_early else self._verdict

    def isconnected(self) -> bool:
        return self._is_active if self._number == AP_IF else self.status() == STAT_GOT_IP

    def ifconfig(self) -> tuple:
        address = "127.0.0.1" if self.isconnected() else "0.0.0.0"
        return address, "255.0.0.0", address, address


_INTERFACES = _Interface(STA_IF), _Interface(AP_IF)


def WLAN(number: int) -> _Interface:
    return _INTERFACES[number]


def hostname(name: str = "") -> str:
    if len(name) > 32:
        raise ValueError
    _Interface.name = name or _Interface.name
    return _Interface.name


def is_on_the_air() -> bool:
    return _INTERFACES[STA_IF].isconnected() or _INTERFACES[AP_IF].isconnected()
