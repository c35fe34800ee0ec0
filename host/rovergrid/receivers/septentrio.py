"""Septentrio."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Self

from .line import Line
from .maker import Outcome, ReceiverDriver
from .survey import WANTED


class Septentrio(ReceiverDriver):
    maker = "Septentrio"
    _port = ""

    @classmethod
    def identify(cls, line: Line) -> Self | None:
        if not (prompt := line.ask("S" * 10, rb"((?:COM|USB|IP)\d+)>")):
            return None
        answer = line.ask("getReceiverInterface", rb'RxName, *"?([^"\r\n]+)["\r\n]')
        receiver = cls(line, answer[1].decode("latin-1") if answer else "")
        receiver._port = prompt[1].decode()
        return receiver

    def configure(self, rate_hz: float, sends: Collection[str]) -> Iterator[Outcome]:
        """With a local datum on, the receiver would apply RTCM 1021 to 1027 itself."""
        interval_ms = round(1000 / rate_hz)
        interval = f"msec{interval_ms}" if interval_ms < 1000 else f"sec{interval_ms // 1000}"
        yield "high precision", self._command("setNMEAPrecision, 2, Nominal, off")
        yield "NMEA on this port", self._command(f"setDataInOut, {self._port}, auto, +NMEA")
        yield (
            "sentences",
            self._command(f"setNMEAOutput, Stream1, {self._port}, {'+'.join(WANTED)}, {interval}"),
        )

    def save(self) -> bool:
        return self._command("exeCopyConfigFile, Current, Boot")

    def _command(self, text: str) -> bool:
        answer = self.line.ask(text, rb"(?s)\$R([:?]).*?%b>" % self._port.encode())
        return bool(answer and answer[1] == b":")
