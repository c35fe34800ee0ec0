"""Quectel."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Self

from ..protocol.nmea import make_sentence
from .line import Line
from .maker import Outcome, ReceiverDriver


class Quectel(ReceiverDriver):
    """An LC29H takes its rate and its standard sentences in the commands of its Airoha chip."""

    maker = "Quectel"
    after_saving = "a Quectel may take a new rate only after --save and a restart"

    @classmethod
    def identify(cls, line: Line) -> Self | None:
        answer = line.ask(make_sentence("PQTMVERNO").decode().strip(), rb"\$PQTMVERNO,(\w+),")
        return cls(line, answer[1].decode()) if answer and answer[1] != b"ERROR" else None

    def configure(self, rate_hz: float, sends: Collection[str]) -> Iterator[Outcome]:
        interval_ms = round(1000 / rate_hz)
        yield "high precision", self._command("PQTMCFGNMEADP,W,3,8,3,2,3,2")
        if self.model.startswith("LC29H"):
            commands = {"GGA": "PAIR062,0,1", "RMC": "PAIR062,4,1", "the rate": f"PAIR050,{interval_ms}"}
        else:
            commands = {name: f"PQTMCFGMSGRATE,W,{name},1" for name in ("GGA", "RMC")}
            commands["the rate"] = f"PQTMCFGFIXRATE,W,{interval_ms}"
        for what, body in (commands | {"GST": "PQTMCFGMSGRATE,W,GST,1"}).items():
            yield what, self._command(body)

    def save(self) -> bool:
        return self._command("PQTMSAVEPAR")

    def _command(self, body: str) -> bool:
        name = body.partition(",")[0].encode()
        pattern = (
            rb"\$PAIR001,%b,([02-9])" % name[4:] if name.startswith(b"PAIR") else rb"\$%b,(OK|ERROR)" % name
        )
        answer = self.line.ask(make_sentence(body).decode().strip(), pattern)
        return bool(answer and answer[1] in (b"0", b"OK"))
