"""Unicore's UM980 and its relatives. They always send eight decimals. A log has a port and a period."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Self

from .line import Line
from .maker import SURVEY_S, Change, Outputs, ReceiverDriver, Xyz, after_stops, text_line

_RTCM = (1006, 1033, 1074, 1084, 1094, 1124)
_LOG = re.compile(rb"(\w+) (COM\d) (?:ONTIME )?([\d.]+|ONCHANGED)\s")
_SENTENCE = re.compile(r"G[PN]([A-Z]{3})")


class Unicore(ReceiverDriver):
    maker = "Unicore"
    shares_rate = False
    ports = ("COM1", "COM2", "COM3")

    @classmethod
    def identify(cls, line: Line) -> Self | None:
        answer = line.ask(text_line("VERSION"), rb'#VERSION[^;]*;"?(\w+)"?,')
        return cls(line, answer[1].decode()) if answer else None

    def own_port(self) -> str | None:
        answer = self.line.ask(text_line("LOGLIST"), rb"<LOGLIST (COM\d) ")
        return answer[1].decode() if answer else None

    def baud(self, port: str) -> int | None:
        answer = self.line.ask(text_line("CONFIG"), rb"\$CONFIG,\w+,CONFIG %b (\d+)\D" % port.encode())
        return int(answer[1]) if answer else None

    def outputs(self, port: str) -> Outputs:
        logs = ((_SENTENCE.fullmatch(log), period) for log, period in (self._logs(port) or {}).items())
        return {name[1]: _times_per_s(period) for name, period in logs if name}

    def is_base(self) -> bool:
        return "BASE" in self._mode()

    def baud_change(self, port: str, baud: int) -> Change:
        now = self.baud(port)
        undo = f"CONFIG {port} {now}" if now else ""
        return _change(f"the baud rate of {port}", f"CONFIG {port} {baud}", undo)

    def rover_mode(self) -> list[Change]:
        now = self._mode()
        return [_change("the rover's mode", "MODE ROVER SURVEY", now)] if "BASE" in now else []

    def base_mode(self, xyz_m: Xyz | None) -> list[Change]:
        now = self._mode()
        if xyz_m:
            return [
                _change("the base's mode and position", "MODE BASE {:.4f} {:.4f} {:.4f}".format(*xyz_m), now)
            ]
        return after_stops(self.rover_mode(), _change("the base's mode", f"MODE BASE TIME {SURVEY_S}", now))

    def rover_port(self, port: str) -> list[Change]:
        return []

    def sentences(self, port: str, outputs: Outputs, rate_hz: float) -> list[Change]:
        logs = self._logs(port)
        named = {name[1]: log for log in logs or () if (name := _SENTENCE.fullmatch(log))}
        return [_log_change(named.get(name, f"GP{name}"), port, each, logs) for name, each in outputs.items()]

    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        logs = self._logs(port)
        names = [f"RTCM{number}" for number in _RTCM]
        if not is_on and logs is not None:
            names = [log for log in logs if log.startswith("RTCM")]
        return [_log_change(name, port, int(is_on), logs) for name in names]

    def save_commands(self, changes: Sequence[Change]) -> list[bytes]:
        return [text_line("SAVECONFIG")]

    def send(self, command: bytes, *, is_slow: bool = False) -> bool:
        pattern = rb"\$command,%b,response:? *([^*]*)\*" % re.escape(command.strip())
        answer = self.line.ask(command, pattern, is_slow=is_slow)
        return bool(answer and answer[1] == b"OK")

    def _mode(self) -> str:
        answer = self.line.ask(text_line("MODE"), rb"#MODE[^;\n]*;(MODE [\w .-]+)[,*]")
        return answer[1].decode().strip() if answer else ""

    def _logs(self, port: str) -> dict[str, str] | None:
        """Their periods. The list has a count, and no end of its own."""

        def whole_list(heard: bytes) -> list[tuple[bytes, ...]] | None:
            head = re.search(rb"#UNILOGLIST[^;]*;[<\s]*(\d+)\s", heard)
            entries = _LOG.findall(heard, head.end()) if head else []
            return entries if head and len(entries) >= int(head[1]) else None

        entries = whole_list(
            self.line.send(text_line("UNILOGLIST"), lambda heard: whole_list(heard) is not None)
        )
        if entries is None:
            return None
        return {log.decode(): period.decode() for log, at, period in entries if at.decode() == port}


def _times_per_s(period: str) -> float:
    return 1 / float(period) if re.fullmatch(r"\d+(\.\d*)?", period) and float(period) else 1


def _log_change(log: str, port: str, times_per_s: float, logs: dict[str, str] | None) -> Change:
    def command(period: str | None) -> str:
        return f"{log} {port} {period}" if period else f"UNLOG {port} {log}"

    now, wanted = (logs or {}).get(log), f"{1 / times_per_s:g}" if times_per_s else None
    if now and wanted and f"{1 / _times_per_s(now):g}" == wanted:
        wanted = now
    return _change(f"{log} on {port}", command(wanted), "" if logs is None else command(now))


def _change(what: str, command: str, undo: str) -> Change:
    return Change(what, text_line(command), text_line(undo) if undo else None)
