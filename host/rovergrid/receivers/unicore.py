"""Unicore."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Self

from .line import Line
from .maker import Outcome, ReceiverDriver
from .survey import WANTED


class Unicore(ReceiverDriver):
    """It always sends eight decimals."""

    maker = "Unicore"

    @classmethod
    def identify(cls, line: Line) -> Self | None:
        answer = line.ask("VERSION", rb'#VERSION[^;]*;"?(\w+)"?,')
        return cls(line, answer[1].decode()) if answer else None

    def configure(self, rate_hz: float, sends: Collection[str]) -> Iterator[Outcome]:
        for name in WANTED:
            yield name, self._command(f"GP{name} {1 / rate_hz:g}")

    def save(self) -> bool:
        return self._command("SAVECONFIG")

    def _command(self, text: str) -> bool:
        answer = self.line.ask(text, rb"\$command,%b,response:? *([^*]*)\*" % re.escape(text.encode()))
        return bool(answer and answer[1] == b"OK")
