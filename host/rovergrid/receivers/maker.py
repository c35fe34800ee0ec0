"""What each maker's module provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from typing import ClassVar, Self

from .line import Line

Outcome = tuple[str, bool]  # what was asked for, and whether the receiver agreed


class ReceiverDriver(ABC):
    maker: ClassVar[str]
    after_saving: ClassVar[str] = ""  # advice, where a setting needs more to take effect

    def __init__(self, line: Line, model: str) -> None:
        self.line = line
        self.model = "".join(letter for letter in model if letter.isprintable())

    @classmethod
    @abstractmethod
    def identify(cls, line: Line) -> Self | None:
        """By a query that changes nothing, on any maker's receiver."""

    @abstractmethod
    def configure(self, rate_hz: float, sends: Collection[str]) -> Iterator[Outcome]:
        """High-precision GGA, RMC and GST at that rate. `sends` names the sentences that it sends now."""

    @abstractmethod
    def save(self) -> bool:
        pass
