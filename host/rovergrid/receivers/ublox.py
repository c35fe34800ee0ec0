"""u-blox from protocol version 27 on, such as an F9P or an X20P. Its settings are keys."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..text.ubx_frames import ubx_frame
from .line import Line
from .maker import SURVEY_LIMIT_M, SURVEY_S, Change, Outputs, Xyz, counted_outputs, every_nth
from .ublox8 import UBlox8
from .ubx import (
    FIXED_ACCURACY_01MM,
    MON_VER,
    PORT_IDS,
    Mode,
    UbxReceiver,
    centimetres_and_rest,
    payload_of,
    poll,
)

_FIRST_PROTOCOL_WITH_KEYS = 27
_CFG_VALSET, _CFG_VALGET = b"\x06\x8a", b"\x06\x8b"
_RAM, _ALL_LAYERS = 1, 7
_MOST_KEYS = 64  # in one message
_HIGH_PRECISION = {0x10930003: 0, 0x10930005: 0, 0x10930006: 1}  # NMEA-COMPAT, -LIMIT82, -HIGHPREC
_RATE_MEAS, _RATE_NAV = 0x30210001, 0x30210002
_BAUD = {"UART1": 0x40520001, "UART2": 0x40530001}
_NMEA_OUT = {"UART1": 0x10740002, "UART2": 0x10760002, "USB": 0x10780002}
_RTCM_OUT = {"UART1": 0x10740004, "UART2": 0x10760004, "USB": 0x10780004}
_RTCM_IN = {"UART1": 0x10730004, "UART2": 0x10750004, "USB": 0x10770004}
# Of a message's rate on I2C, to which a port's id is added
_SENTENCES = {
    "GGA": 0x209100BA,
    "RMC": 0x209100AB,
    "GST": 0x209100D3,
    "GSA": 0x209100BF,
    "GSV": 0x209100C4,
    "GLL": 0x209100C9,
    "VTG": 0x209100B0,
    "GNS": 0x209100B5,
    "ZDA": 0x209100D8,
    "GRS": 0x209100CE,
    "GBS": 0x209100DD,
    "DTM": 0x209100A6,
}
_RTCM = {
    1005: 0x209102BD,
    1074: 0x2091035E,
    1084: 0x20910363,
    1094: 0x20910368,
    1124: 0x2091036D,
    1230: 0x20910303,
}
_GLONASS_RTCM = (1084, 1230)  # which an X20P may lack


class _TimeMode:
    MODE, POSITION_KIND, FIXED_ACCURACY = 0x20030001, 0x20030002, 0x4003000F
    XYZ_CM, XYZ_REST = (0x40030003, 0x40030004, 0x40030005), (0x20030006, 0x20030007, 0x20030008)
    SURVEY_S, SURVEY_LIMIT = 0x40030010, 0x40030011
    GEOCENTRIC = 0


def identify_ublox(line: Line) -> UbxReceiver | None:
    if not (texts := poll(line, MON_VER).decode("latin-1")):
        return None
    model, protocol = re.search(r"MOD=([^\0]+)", texts), re.search(r"PROTVER[= ](\d+)", texts)
    has_keys = protocol and int(protocol[1]) >= _FIRST_PROTOCOL_WITH_KEYS
    return (UBlox if has_keys else UBlox8)(line, model[1] if model else texts.partition("\0")[0])


class UBlox(UbxReceiver):
    ports = tuple(PORT_IDS)

    def baud(self, port: str) -> int | None:
        return self._value(_BAUD[port]) if port in _BAUD else None

    def rate_hz(self, port: str = "") -> float | None:
        interval_ms = (self._value(_RATE_MEAS) or 0) * (self._value(_RATE_NAV) or 0)
        return 1000 / interval_ms if interval_ms else None

    def outputs(self, port: str) -> Outputs:
        counts = {name: self._value(key + PORT_IDS[port]) for name, key in _SENTENCES.items()}
        return counted_outputs(self.rate_hz(), counts)

    def sends_nmea(self, port: str) -> bool:
        return self._value(_NMEA_OUT[port]) != 0

    def is_base(self) -> bool:
        return bool(self._value(_TimeMode.MODE))

    def baud_change(self, port: str, baud: int) -> Change:
        return self._change(f"the baud rate of {port}", {_BAUD[port]: baud})

    def rover_mode(self) -> list[Change]:
        change = self._change("the rover's mode", {_TimeMode.MODE: Mode.ROVER})
        return [] if change.undo is None else [change]  # a model that cannot be a base

    def base_mode(self, xyz_m: Xyz | None) -> list[Change]:
        if xyz_m is None:
            limits = {_TimeMode.SURVEY_S: SURVEY_S, _TimeMode.SURVEY_LIMIT: SURVEY_LIMIT_M * 10_000}
            stop = self._change("an end of the base's mode", {_TimeMode.MODE: Mode.ROVER})
            start = Change("the base's mode", _valset({_TimeMode.MODE: Mode.SURVEY}), stop.command)
            return [*self.rate(1), stop, self._change("the limits of averaging", limits), start]
        keys = {_TimeMode.POSITION_KIND: _TimeMode.GEOCENTRIC, _TimeMode.FIXED_ACCURACY: FIXED_ACCURACY_01MM}
        for coordinate_m, *pair in zip(xyz_m, _TimeMode.XYZ_CM, _TimeMode.XYZ_REST, strict=True):
            keys.update(zip(pair, centimetres_and_rest(coordinate_m), strict=True))
        return [
            *self.rate(1),
            self._change("the base's mode and position", keys | {_TimeMode.MODE: Mode.FIXED}),
        ]

    def rover_port(self, port: str) -> list[Change]:
        return [
            self._change("high precision", _HIGH_PRECISION),
            self._change(f"NMEA from {port}", {_NMEA_OUT[port]: 1}),
            replace(self._change(f"corrections to {port}", {_RTCM_IN[port]: 1}), is_optional=True),
        ]

    def sentences(self, port: str, outputs: Outputs, rate_hz: float) -> list[Change]:
        keys = {_SENTENCES[name] + PORT_IDS[port]: every_nth(rate_hz, each) for name, each in outputs.items()}
        return [self._change(f"the sentences on {port}", keys)] if keys else []

    def rate(self, rate_hz: float) -> list[Change]:
        keys = {_RATE_MEAS: round(1000 / rate_hz), _RATE_NAV: 1}
        if self.rate_hz() == rate_hz:
            keys = {key: self._value(key) or value for key, value in keys.items()}
        return [self._change("the rate", keys)]

    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        changes = [self._change(f"RTCM from {port}", {_RTCM_OUT[port]: 1})] if is_on else []
        for number, key in _RTCM.items():
            change = self._change(f"RTCM {number} on {port}", {key + PORT_IDS[port]: int(is_on)})
            if change.undo is not None or (is_on and number not in _GLONASS_RTCM):
                changes.append(change)
        return changes

    def save_commands(self, changes: Sequence[Change]) -> list[bytes]:
        """Only these keys, so that nothing else that is in its RAM becomes lasting."""
        pairs = [pair for change in changes for pair in _pairs(change.command)]
        keys = list(dict(pairs).items())
        return [
            _valset(dict(keys[at : at + _MOST_KEYS]), _ALL_LAYERS) for at in range(0, len(keys), _MOST_KEYS)
        ]

    def _value(self, key: int) -> int | None:
        """In its RAM, as an unsigned number."""
        wanted = key.to_bytes(4, "little")
        answer = poll(self.line, _CFG_VALGET, bytes(4) + wanted)
        return int.from_bytes(answer[8:], "little") if answer[4:8] == wanted else None

    def _change(self, what: str, keys: dict[int, int]) -> Change:
        now = {key: value for key in keys if (value := self._value(key)) is not None}
        return Change(what, _valset(keys), _valset(now) if len(now) == len(keys) else None)


def _value_bytes(key: int) -> int:
    return {1: 1, 2: 1, 3: 2, 4: 4}[key >> 28]


def _valset(keys: dict[int, int], layers: int = _RAM) -> bytes:
    payload = bytes((0, layers, 0, 0))
    for key, value in keys.items():
        size = _value_bytes(key)
        payload += key.to_bytes(4, "little") + (value % 256**size).to_bytes(size, "little")
    return ubx_frame(_CFG_VALSET, payload)


def _pairs(valset: bytes) -> Iterator[tuple[int, int]]:
    rest = io.BytesIO(payload_of(valset)[4:])
    while key := int.from_bytes(rest.read(4), "little"):
        yield key, int.from_bytes(rest.read(_value_bytes(key)), "little")
