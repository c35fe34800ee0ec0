"""Septentrio's mosaic. `getName` answers with the arguments that `setName` takes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple, Self

from ..errors import InputError
from .line import Line
from .maker import Change, Outputs, ReceiverDriver, Xyz, after_stops, text_line

_PORTS = ("COM1", "COM2", "COM3", "COM4", "USB1", "USB2")
_RTCM = "RTCM1006+RTCM1033+RTCM1230+MSM4"
_UNITS_S = {"msec": 0.001, "sec": 1, "min": 60}


class _Stream(NamedTuple):
    name: str
    port: str
    sentences: str
    interval: str

    @property
    def names(self) -> set[str]:
        return set(self.sentences.split("+")) - {"none"}

    @property
    def times_per_s(self) -> float:
        """One that is sent on each change counts as once."""
        if parts := re.fullmatch(r"(msec|sec|min)([1-9]\d{0,5})", self.interval):
            return round(1 / (_UNITS_S[parts[1]] * int(parts[2])), 9)
        return 0 if self.interval == "off" else 1


class Septentrio(ReceiverDriver):
    maker = "Septentrio"
    shares_rate = False
    _port = ""

    @classmethod
    def identify(cls, line: Line) -> Self | None:
        if not (prompt := line.ask(text_line("S" * 10), rb"((?:COM|USB|IP)\d+)>")):
            return None
        answer = line.ask(text_line("getReceiverInterface"), rb'(?s)RxName, *"?([^"\r\n]+)["\r\n].*?\d>')
        receiver = cls(line, answer[1].decode("latin-1") if answer else "")
        receiver._port = prompt[1].decode()
        receiver.ports = tuple(dict.fromkeys((*_PORTS, receiver._port)))
        return receiver

    def own_port(self) -> str:
        return self._port

    def baud(self, port: str) -> int | None:
        now = self._setting("COMSettings", port) if port.startswith("COM") else []
        rate = re.fullmatch(r"baud([1-9]\d{0,7})", "".join(now[1:2]))
        return int(rate[1]) if rate else None

    def outputs(self, port: str) -> Outputs:
        streams = sorted(self._streams(), key=lambda stream: stream.times_per_s)
        sent = (stream for stream in streams if stream.port == port and stream.times_per_s)
        return {name: stream.times_per_s for stream in sent for name in stream.names}

    def is_base(self) -> bool:
        return self._setting("PVTMode")[:1] == ["Static"]

    def baud_change(self, port: str, baud: int) -> Change:
        return self._change(f"the baud rate of {port}", "COMSettings", [port], [f"baud{baud}"])

    def rover_mode(self) -> list[Change]:
        return (
            [self._change("the rover's mode", "PVTMode", [], ["Rover", "all", "auto"])]
            if self.is_base()
            else []
        )

    def base_mode(self, xyz_m: Xyz | None) -> list[Change]:
        if xyz_m is None:
            start = self._change("the base's mode", "PVTMode", [], ["Static", "", "auto"])
            return after_stops(self.rover_mode(), start)
        position = [*(f"{coordinate_m:.4f}" for coordinate_m in xyz_m), "WGS84"]
        return [
            self._change("the base's position", "StaticPosCartesian", ["Cartesian1"], position),
            self._change("the base's mode", "PVTMode", [], ["Static", "", "Cartesian1"]),
        ]

    def rover_port(self, port: str) -> list[Change]:
        """With a local datum on, the receiver would apply RTCM 1021 to 1027 itself."""
        decimals = max(["2", *self._setting("NMEAPrecision")[:1]])
        inputs = "RTCMv3" if self._setting("DataInOut", port)[1:2] == ["RTCMv3"] else "auto"
        return [
            self._change("high precision", "NMEAPrecision", [], [decimals, "Nominal", "off"]),
            self._change(f"corrections to {port}", "DataInOut", [port], [inputs]),
            self._protocol(port, "NMEA", True),
        ]

    def sentences(self, port: str, outputs: Outputs, rate_hz: float) -> list[Change]:
        """Each period takes a stream: one that the port has, or else one that no port has."""
        streams = self._streams()
        own = sorted((each for each in streams if each.port == port), key=lambda each: -each.times_per_s)
        free = [each for each in streams if each.port == "none" or (each.port != port and not each.names)]
        rates = sorted(set(filter(None, outputs.values())), reverse=True)
        if len(rates) > len(own + free):
            raise InputError(f"the receiver tells of no free NMEA stream for {port}; free one with RxTools")
        changes = []
        for now, times_per_s in itertools.zip_longest((own + free)[: max(len(rates), len(own))], rates):
            names = [name for name, each in outputs.items() if each == times_per_s]
            wanted = _Stream(now.name, port, "+".join(names) or "none", _interval(times_per_s))
            is_same = (now.port, now.names, now.times_per_s) == (port, wanted.names, wanted.times_per_s)
            if not is_same and (names or now.times_per_s):
                changes.append(
                    Change(f"the sentences on {port}", _set("NMEAOutput", wanted), _set("NMEAOutput", now))
                )
        return changes

    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        changes = [self._protocol(port, "RTCMv3", is_on)]
        if is_on and not self._has_messages(port):
            changes.insert(0, self._change(f"the RTCM messages on {port}", "RTCMv3Output", [port], [_RTCM]))
        return changes

    def save_commands(self, changes: Sequence[Change]) -> list[bytes]:
        return [text_line("exeCopyConfigFile, Current, Boot")]

    def send(self, command: bytes, *, is_slow: bool = False) -> bool:
        return self._answer(command, is_slow=is_slow) is not None

    def _answer(self, command: bytes, *, is_slow: bool = False) -> str | None:
        answer = self.line.ask(command, rb"(?s)\$R([:?])(.*?)%b>" % self._port.encode(), is_slow=is_slow)
        return answer[2].decode("latin-1") if answer and answer[1] == b":" else None

    def _settings(self, name: str, *which: str) -> list[list[str]]:
        """A last argument in brackets is a state, and no setting."""
        answer = self._answer(text_line(", ".join([f"get{name}", *which]))) or ""
        lines = re.findall(rf"(?m)^\s*{name}, ([^\r\n]*)", answer)
        return [[word.strip() for word in line.split(",") if "(" not in word] for line in lines]

    def _setting(self, name: str, *which: str) -> list[str]:
        return next(iter(self._settings(name, *which)), [])

    def _has_messages(self, port: str) -> bool:
        """It spells MSM4 out, as a message for each system."""
        now = "".join(self._setting("RTCMv3Output", port)[1:2])
        return set(re.sub(r"RTCM1(0[7-9]|1[0-3])4", "MSM4", now).split("+")) == set(_RTCM.split("+"))

    def _streams(self) -> list[_Stream]:
        return [_Stream(*each[:4]) for each in self._settings("NMEAOutput", "all") if len(each) >= 4]

    def _change(self, what: str, name: str, which: list[str], values: list[str]) -> Change:
        """An empty value keeps what is there."""
        now, wanted = self._setting(name, *which), which + values
        if len(now) < len(wanted):
            return Change(what, _set(name, wanted), None)
        before = [old if new else "" for old, new in zip(now, wanted, strict=False)]
        return Change(what, _set(name, wanted), _set(name, before))

    def _protocol(self, port: str, protocol: str, is_on: bool) -> Change:
        def command(is_on: bool) -> bytes:
            return _set("DataInOut", [port, "", ("+" if is_on else "-") + protocol])

        now = self._setting("DataInOut", port)
        undo = command(protocol in now[2].split("+")) if len(now) > 2 else None
        return Change(f"{protocol} from {port}", command(is_on), undo)


def _set(name: str, arguments: Sequence[str]) -> bytes:
    return text_line(", ".join([f"set{name}", *arguments]))


def _interval(times_per_s: float | None) -> str:
    if not times_per_s:
        return "off"
    period_ms = round(1000 / times_per_s)
    if period_ms > 60_000:
        return f"min{period_ms // 60_000}"
    return f"msec{period_ms}" if period_ms % 1000 else f"sec{period_ms // 1000}"
