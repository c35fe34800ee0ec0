"""u-blox before protocol version 27, such as an M8P. Its settings are messages."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence

from ..text.ubx_frames import ubx_frame
from .maker import SURVEY_LIMIT_M, SURVEY_S, Change, Outputs, Xyz, after_stops, counted_outputs, every_nth
from .ubx import (
    CFG_PRT,
    FIXED_ACCURACY_01MM,
    PORT_IDS,
    Mode,
    UbxReceiver,
    centimetres_and_rest,
    poll,
)

_CFG_MSG, _CFG_RATE, _CFG_CFG, _CFG_NMEA, _CFG_TMODE3 = (bytes((6, n)) for n in (1, 8, 9, 0x17, 0x71))
_SIZES = {CFG_PRT: 20, _CFG_MSG: 8, _CFG_RATE: 6, _CFG_NMEA: 4, _CFG_TMODE3: 40}  # at least
_NMEA_CLASS, _RTCM_CLASS = 0xF0, 0xF5
_SENTENCES = {
    "GGA": 0,
    "GLL": 1,
    "GSA": 2,
    "GSV": 3,
    "RMC": 4,
    "VTG": 5,
    "GRS": 6,
    "GST": 7,
    "ZDA": 8,
    "GNS": 13,
}
_RTCM = {1005: 0x05, 1074: 0x4A, 1084: 0x54, 1124: 0x7C, 1230: 0xE6}
_NMEA_BIT, _RTCM_BIT = 0x02, 0x20
_BAUD_AT, _INPUTS_AT, _OUTPUTS_AT = 8, 12, 14  # in CFG-PRT
_TIME_MODE = struct.Struct("<2xH3i3bx3I8x")  # the mode, X Y Z, their rests, the accuracy, the survey's limits


class UBlox8(UbxReceiver):
    ports = ("UART1", "USB")

    def baud(self, port: str) -> int | None:
        return int.from_bytes(self._port(port)[_BAUD_AT:][:4], "little") or None if port != "USB" else None

    def rate_hz(self, port: str = "") -> float | None:
        measured_ms, count, _ = struct.unpack_from("<3H", self._read(_CFG_RATE) or bytes(6))
        return 1000 / (measured_ms * count) if measured_ms * count else None

    def outputs(self, port: str) -> Outputs:
        rates = {name: self._read(_CFG_MSG, bytes((_NMEA_CLASS, n))) for name, n in _SENTENCES.items()}
        counts = {name: each[2 + PORT_IDS[port]] for name, each in rates.items() if each}
        return counted_outputs(self.rate_hz(), counts)

    def sends_nmea(self, port: str) -> bool:
        return not (settings := self._port(port)) or bool(settings[_OUTPUTS_AT] & _NMEA_BIT)

    def is_base(self) -> bool:
        return any(self._read(_CFG_TMODE3)[2:3])

    def baud_change(self, port: str, baud: int) -> Change | None:
        if not (now := self._port(port)):
            return None
        wanted = now[:_BAUD_AT] + baud.to_bytes(4, "little") + now[_BAUD_AT + 4 :]
        return _change(f"the baud rate of {port}", CFG_PRT, wanted, now)

    def rover_mode(self) -> list[Change]:
        return self._edited("the rover's mode", _CFG_TMODE3, b"", 2, lambda mode: Mode.ROVER)

    def base_mode(self, xyz_m: Xyz | None) -> list[Change]:
        centimetres, rests = zip(*map(centimetres_and_rest, xyz_m or (0, 0, 0)), strict=True)
        limits = FIXED_ACCURACY_01MM, SURVEY_S, SURVEY_LIMIT_M * 10_000
        wanted = _TIME_MODE.pack(Mode.FIXED if xyz_m else Mode.SURVEY, *centimetres, *rests, *limits)
        change = _change("the base's mode and position", _CFG_TMODE3, wanted, self._read(_CFG_TMODE3))
        stops = [] if xyz_m else self.rover_mode()
        return [*self.rate(1), *after_stops(stops, change)]

    def rover_port(self, port: str) -> list[Change]:
        # High precision, and neither compatibility nor the limit of 82 bytes
        changes = self._edited("high precision", _CFG_NMEA, b"", 3, lambda flags: flags & ~0b0101 | 0b1000)
        if now := self._port(port):
            wanted = bytearray(now)
            wanted[_INPUTS_AT] |= _RTCM_BIT
            wanted[_OUTPUTS_AT] |= _NMEA_BIT
            changes.append(_change(f"NMEA from {port}, and corrections to it", CFG_PRT, bytes(wanted), now))
        return changes

    def sentences(self, port: str, outputs: Outputs, rate_hz: float) -> list[Change]:
        changes = []
        for name, times_per_s in outputs.items():
            changes += self._message(
                name, (_NMEA_CLASS, _SENTENCES[name]), port, every_nth(rate_hz, times_per_s)
            )
        return changes

    def rate(self, rate_hz: float) -> list[Change]:
        now = self._read(_CFG_RATE)
        wanted = now if self.rate_hz() == rate_hz else struct.pack("<2H", round(1000 / rate_hz), 1) + now[4:]
        return [_change("the rate", _CFG_RATE, wanted.ljust(6, b"\0"), now)]

    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        changes = []
        if is_on:
            port_id = bytes([PORT_IDS[port]])
            changes += self._edited(
                f"RTCM from {port}", CFG_PRT, port_id, _OUTPUTS_AT, lambda bits: bits | _RTCM_BIT
            )
        for number, message_id in _RTCM.items():
            changes += self._message(f"RTCM {number}", (_RTCM_CLASS, message_id), port, int(is_on))
        return changes

    def save_commands(self, changes: Sequence[Change]) -> list[bytes]:
        return [ubx_frame(_CFG_CFG, struct.pack("<3IB", 0, 0x1F1F, 0, 3))]

    def _read(self, kind: bytes, which: bytes = b"") -> bytes:
        answer = poll(self.line, kind, which)
        return answer if len(answer) >= _SIZES[kind] and answer.startswith(which) else b""

    def _port(self, port: str) -> bytes:
        return self._read(CFG_PRT, bytes([PORT_IDS[port]]))

    def _message(self, name: str, message: tuple[int, int], port: str, count: int) -> list[Change]:
        return self._edited(
            f"{name} on {port}", _CFG_MSG, bytes(message), 2 + PORT_IDS[port], lambda _: count
        )

    def _edited(
        self, what: str, kind: bytes, which: bytes, at: int, edit: Callable[[int], int]
    ) -> list[Change]:
        """Of one byte. There is none where this model lacks the message."""
        now = self._read(kind, which)
        return [_change(what, kind, now[:at] + bytes([edit(now[at])]) + now[at + 1 :], now)] if now else []


def _change(what: str, kind: bytes, wanted: bytes, now: bytes) -> Change:
    return Change(what, ubx_frame(kind, wanted), ubx_frame(kind, now) if now else None)
