"""Quectel's LG290P and LC29H. `$PQTMname,R` reads the fields that `$PQTMname,W` writes.

A new mode or rate takes effect only after a save and a restart, and each mode has messages of its own.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from ..protocol.nmea import make_sentence
from .line import Line
from .maker import SURVEY_S, Change, Outputs, ReceiverDriver, Xyz, counted_outputs, every_nth

_ROVER, _BASE = "1", "2"
_SURVEY, _FIXED = "1", "2"
_UART = "1"  # a kind of port
_NMEA_BIT, _RTCM_BIT = 1, 4
_SENTENCES = ("GGA", "GLL", "GSA", "GSV", "RMC", "VTG", "ZDA", "GRS", "GST")  # as PAIR062 numbers them
_RTCM = ("RTCM3-1005", "RTCM3-107X", "RTCM3-108X", "RTCM3-109X", "RTCM3-112X")


def identify_quectel(line: Line) -> Quectel | None:
    answer = line.ask(make_sentence("PQTMVERNO"), rb"\$PQTMVERNO,(\w+),")
    if not answer or answer[1] == b"ERROR":
        return None
    return (Lc29h if answer[1].startswith(b"LC29H") else Quectel)(line, answer[1].decode())


class Quectel(ReceiverDriver):
    maker = "Quectel"
    shares_rate = True
    slows_sentences = False
    ports: tuple[str, ...] = ("UART1", "UART2", "UART3")

    def own_port(self) -> str | None:
        now = self._read("PQTMCFGUART")
        return f"UART{now[0]}" if now else None

    def baud(self, port: str) -> int | None:
        return _whole(self._read("PQTMCFGUART", port[-1])[1:])

    def rate_hz(self, port: str = "") -> float | None:
        interval_ms = _whole(self._read("PQTMCFGFIXRATE"))
        return 1000 / interval_ms if interval_ms else None

    def outputs(self, port: str) -> Outputs:
        return counted_outputs(self.rate_hz(), self._counts(port))

    def sends_nmea(self, port: str) -> bool:
        masks = self._protocol_masks(port)
        return not masks or bool(masks[1] & _NMEA_BIT)

    def is_base(self) -> bool:
        return self._read("PQTMCFGRCVRMODE") == [_BASE]

    def baud_change(self, port: str, baud: int) -> Change | None:
        return self._change(f"the baud rate of {port}", "PQTMCFGUART", [port[-1]], [str(baud)])

    def rover_mode(self) -> list[Change]:
        return [self._mode("the rover's mode", _ROVER)] if self.is_base() else []

    def base_mode(self, xyz_m: Xyz | None) -> list[Change]:
        if xyz_m is None:
            values = [_SURVEY, str(SURVEY_S), "0", "0", "0", "0"]
        else:
            values = [_FIXED, "0", "0", *(f"{coordinate_m:.4f}" for coordinate_m in xyz_m)]
        position = self._change("the base's position", "PQTMCFGSVIN", [], values)
        return [self._mode("the base's mode", _BASE), replace(position, needs_restart=True)]

    def rover_port(self, port: str) -> list[Change]:
        precision = self._change("high precision", "PQTMCFGNMEADP", [], list("383232"))
        return [
            precision,
            *self._protocols(f"NMEA from {port}, and corrections to it", port, _RTCM_BIT, _NMEA_BIT),
        ]

    def sentences(self, port: str, outputs: Outputs, rate_hz: float) -> list[Change]:
        """GST came with later firmware."""
        return [
            replace(self._sentence(name, port, every_nth(rate_hz, each)), is_optional=name == "GST")
            for name, each in outputs.items()
        ]

    def rate(self, rate_hz: float) -> list[Change]:
        change = self._change("the rate", "PQTMCFGFIXRATE", [], [str(round(1000 / rate_hz))])
        return [replace(change, needs_restart=True)]

    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        """An MSM also takes an offset in time."""
        changes, where = (
            self._protocols(f"RTCM from {port}", port, 0, _RTCM_BIT) if is_on else [],
            self._where(port),
        )
        for name in _RTCM:
            values = [str(int(is_on)), "0"] if name.endswith("X") else [str(int(is_on))]
            changes.append(self._change(f"{name} on {port}", "PQTMCFGMSGRATE", [*where, name], values))
        return [change for change in changes if is_on or change.undo]

    def save_commands(self, changes: Sequence[Change]) -> list[bytes]:
        return [make_sentence("PQTMSAVEPAR")]

    def restart_command(self) -> bytes | None:
        return make_sentence("PQTMSRR")

    def send(self, command: bytes, *, is_slow: bool = False) -> bool:
        name = re.split(rb"[,*]", command[1:])[0]
        is_pair = name.startswith(b"PAIR")  # whose result 1 is "still working"
        pattern = rb"\$PAIR001,%b,([02-9])" % name[4:] if is_pair else rb"\$%b,(OK|ERROR)" % name
        answer = self.line.ask(command, pattern, is_slow=is_slow)
        return bool(answer and answer[1] in (b"0", b"OK"))

    def _read(self, name: str, *which: str) -> list[str]:
        """The fields, which begin with `which`; none if it is refused."""
        pattern = rb"\$%b,(?:OK,([\w,.-]+)|ERROR[^*]*)\*" % name.encode()
        answer = self.line.ask(make_sentence(",".join([name, "R", *which])), pattern)
        fields = answer[1].decode().split(",") if answer and answer[1] else []
        return fields if fields[: len(which)] == list(which) else []

    def _change(self, what: str, name: str, which: list[str], values: list[str]) -> Change:
        now, wanted = self._read(name, *which), which + values
        command, undo = (make_sentence(",".join([name, "W", *each])) for each in (wanted, now[: len(wanted)]))
        return Change(what, command, command if _agree(now, wanted) else undo if now else None)

    def _mode(self, what: str, mode: str) -> Change:
        return replace(self._change(what, "PQTMCFGRCVRMODE", [], [mode]), needs_restart=True)

    def _protocols(self, what: str, port: str, in_bits: int, out_bits: int) -> list[Change]:
        if not (now := self._protocol_masks(port)):
            return []
        masks = [f"{mask | bits:08X}" for mask, bits in zip(now, (in_bits, out_bits), strict=True)]
        return [self._change(what, "PQTMCFGPROT", [_UART, port[-1]], masks)]

    def _protocol_masks(self, port: str) -> list[int]:
        """In and out; none if they cannot be read."""
        texts = self._read("PQTMCFGPROT", _UART, port[-1])[2:4]
        masks = [int(text, 16) for text in texts if re.fullmatch("[0-9A-Fa-f]+", text)]
        return masks if len(masks) == 2 else []

    def _where(self, port: str) -> list[str]:
        """Early firmware takes no port."""
        return [_UART, port[-1]] if self._read("PQTMCFGMSGRATE", _UART, port[-1], "GGA") else []

    def _counts(self, port: str) -> dict[str, int | None]:
        where = self._where(port)
        return {name: _whole(self._read("PQTMCFGMSGRATE", *where, name)[-1:]) for name in _SENTENCES}

    def _sentence(self, name: str, port: str, count: int) -> Change:
        if not (where := self._where(port)) and port != self.own_port():
            raise InputError(f"this {self.model} takes messages only for the port in use; connect to {port}")
        return self._change(f"{name} on {port}", "PQTMCFGMSGRATE", [*where, name], [str(count)])


class Lc29h(Quectel):
    """Its Airoha chip takes the rate and the messages, in `$PAIR` commands. The next number reads each."""

    ports = ("UART1",)

    def own_port(self) -> str:
        return self.ports[0]

    def baud(self, port: str) -> int | None:
        return _whole(self._read_pair(865, "0", "0")) or self.line.baud

    def rate_hz(self, port: str = "") -> float | None:
        interval_ms = _whole(self._read_pair(51))
        return 1000 / interval_ms if interval_ms else None

    def sends_nmea(self, port: str) -> bool:
        return True

    def baud_change(self, port: str, baud: int) -> None:
        return None

    def rate(self, rate_hz: float) -> list[Change]:
        return [replace(self._pair_change("the rate", 50, str(round(1000 / rate_hz))), needs_restart=True)]

    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        return [
            self._pair_change("RTCM's observations", 432, "0" if is_on else "-1"),
            self._pair_change("RTCM 1005", 434, str(int(is_on))),
        ]

    def restart_command(self) -> None:
        return None

    def _read_pair(self, number: int, *which: str) -> list[str]:
        pattern = rb"\$PAIR%03d,([\d,-]+)\*|\$PAIR001,%03d,[2-9]" % (number, number)
        answer = self.line.ask(make_sentence(",".join([f"PAIR{number:03}", *which])), pattern)
        return answer[1].decode().split(",") if answer and answer[1] else []

    def _pair_change(self, what: str, number: int, *fields: str) -> Change:
        now = self._read_pair(number + 1, *fields[:-1])
        command, undo = (make_sentence(",".join([f"PAIR{number:03}", *each])) for each in (fields, now))
        return Change(what, command, undo if now else None)

    def _protocols(self, what: str, port: str, in_bits: int, out_bits: int) -> list[Change]:
        return []

    def _counts(self, port: str) -> dict[str, int | None]:
        counts = {name: _whole(self._read_pair(63, str(at))[1:]) for at, name in enumerate(_SENTENCES)}
        if own := self._read("PQTMCFGMSGRATE", "GST"):
            counts["GST"] = _whole(own[1:])
        return counts

    def _sentence(self, name: str, port: str, count: int) -> Change:
        """Later firmware takes GST as the LG290P does."""
        if name == "GST" and self._read("PQTMCFGMSGRATE", name):
            return self._change(name, "PQTMCFGMSGRATE", [name], [str(count)])
        return self._pair_change(name, 62, str(_SENTENCES.index(name)), str(count))


def _whole(fields: list[str]) -> int | None:
    return int(fields[0]) if fields and fields[0].isdigit() else None


def _agree(now: list[str], wanted: list[str]) -> bool:
    """It gives 0.0000 back for 0."""

    def value(text: str) -> str | float:
        with contextlib.suppress(ValueError):
            return float(text)
        return text

    return list(map(value, now[: len(wanted)])) == list(map(value, wanted))
