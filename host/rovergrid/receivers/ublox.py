"""u-blox: the UBX protocol. From protocol version 27 on, settings are keys; before that, messages."""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Collection, Iterator
from typing import Self

from .line import Line
from .maker import Outcome, ReceiverDriver
from .survey import WANTED

_SYNC = b"\xb5\x62"
_MON_VER, _ACK, _NAK = b"\x0a\x04", b"\x05\x01", b"\x05\x00"
_CFG_MSG, _CFG_RATE, _CFG_CFG, _CFG_NMEA, _CFG_VALSET = (bytes((6, n)) for n in (1, 8, 9, 0x17, 0x8A))
_RAM, _ALL_LAYERS = 1, 7
_FIRST_PROTOCOL_WITH_KEYS = 27
_HIGH_PRECISION = {0x10930003: 0, 0x10930005: 0, 0x10930006: 1}  # NMEA-COMPAT, -LIMIT82, -HIGHPREC
_RATE_MEAS, _RATE_NAV = 0x30210001, 0x30210002
# A sentence: its number in the class 0xF0, and the key of its rate on UART1
_SENTENCES = {
    "GGA": (0, 0x209100BB),
    "GLL": (1, 0x209100CA),
    "GSA": (2, 0x209100C0),
    "GSV": (3, 0x209100C5),
    "RMC": (4, 0x209100AC),
    "VTG": (5, 0x209100B1),
    "GST": (7, 0x209100D4),
}
_PORTS = {"UART1": 0, "UART2": 1, "USB": 2}  # added to that key


def ubx_frame(kind: bytes, payload: bytes = b"") -> bytes:
    body = kind + struct.pack("<H", len(payload)) + payload
    sums = list(itertools.accumulate(body))
    return _SYNC + body + bytes((sums[-1] & 255, sum(sums) & 255))


def _payloads(data: bytes, kind: bytes) -> Iterator[bytes]:
    for start in re.finditer(re.escape(_SYNC + kind) + b"(..)", data, re.DOTALL):
        payload = data[start.end() :][: int.from_bytes(start[1], "little")]
        if data.startswith(ubx_frame(kind, payload), start.start()):
            yield payload


def _poll(line: Line, kind: bytes) -> bytes:
    return next(
        filter(None, _payloads(line.send(ubx_frame(kind), lambda data: any(_payloads(data, kind))), kind)),
        b"",
    )


class UBlox(ReceiverDriver):
    maker = "u-blox"
    _has_keys = True
    _keys: tuple[dict[int, int], ...] = ()  # those that were accepted

    @classmethod
    def identify(cls, line: Line) -> Self | None:
        if not (texts := _poll(line, _MON_VER).decode("latin-1")):
            return None
        model, protocol = re.search(r"MOD=([^\0]+)", texts), re.search(r"PROTVER[= ](\d+)", texts)
        receiver = cls(line, model[1] if model else texts.partition("\0")[0])
        receiver._has_keys = bool(protocol and int(protocol[1]) >= _FIRST_PROTOCOL_WITH_KEYS)
        return receiver

    def configure(self, rate_hz: float, sends: Collection[str]) -> Iterator[Outcome]:
        """The other sentences that it sends stay at one a second, so that they do not fill the line."""
        every = dict.fromkeys(WANTED, 1)
        every |= {name: max(round(rate_hz), 1) for name in _SENTENCES if name in sends and name not in WANTED}
        interval_ms = round(1000 / rate_hz)
        if self._has_keys:
            yield "high precision", self._set_keys(_HIGH_PRECISION)
            for port, offset in _PORTS.items():  # the board may be on another than the host
                yield (
                    f"sentences on {port}",
                    self._set_keys({_SENTENCES[name][1] + offset: n for name, n in every.items()}),
                )
            yield "the rate", self._set_keys({_RATE_MEAS: interval_ms, _RATE_NAV: 1})
            return
        nmea = bytearray(_poll(self.line, _CFG_NMEA))
        if len(nmea) > 3:
            nmea[3] = nmea[3] & ~0b0101 | 0b1000  # high precision, and neither compatibility nor 82 bytes
        yield "high precision", len(nmea) > 3 and self._set(_CFG_NMEA, bytes(nmea))
        for name, count in every.items():
            yield name, self._set(_CFG_MSG, bytes((0xF0, _SENTENCES[name][0], count)))
        yield "the rate", self._set(_CFG_RATE, struct.pack("<3H", interval_ms, 1, 1))

    def save(self) -> bool:
        if self._has_keys:
            return all([self._set(_CFG_VALSET, _valset(keys, _ALL_LAYERS)) for keys in self._keys])  # noqa: C419
        return self._set(_CFG_CFG, struct.pack("<3IB", 0, 0x1F1F, 0, 3))

    def _set_keys(self, keys: dict[int, int]) -> bool:
        is_accepted = self._set(_CFG_VALSET, _valset(keys, _RAM))
        self._keys += (keys,) * is_accepted
        return is_accepted

    def _set(self, kind: bytes, payload: bytes) -> bool:
        ack, nak = ubx_frame(_ACK, kind), ubx_frame(_NAK, kind)
        return ack in self.line.send(ubx_frame(kind, payload), lambda data: ack in data or nak in data)


def _valset(keys: dict[int, int], layers: int) -> bytes:
    """A key's top digit tells the size of its value: 3 is two bytes, and 1 and 2 are one."""
    pairs = (struct.pack("<IH" if key >> 28 == 3 else "<IB", key, value) for key, value in keys.items())
    return bytes((0, layers, 0, 0)) + b"".join(pairs)
