"""What each maker's module provides. Only `send` changes anything in the receiver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from .line import Line

Xyz = tuple[float, float, float]
Outputs = Mapping[str, float]  # how many times a second each sentence is sent

SURVEY_S = 60  # for which a base averages its own position
SURVEY_LIMIT_M = 5


@dataclass(frozen=True)
class Change:
    """`undo` sets what is there now, and is None if the receiver does not tell that."""

    what: str
    command: bytes
    undo: bytes | None
    is_optional: bool = False  # some firmware lacks it
    needs_restart: bool = False  # and a save before that

    @property
    def is_needed(self) -> bool:
        return self.command != self.undo


class ReceiverDriver(ABC):
    maker: ClassVar[str]
    shares_rate: ClassVar[bool]  # all its ports have the same
    slows_sentences: ClassVar[bool] = True  # or it sends each at every epoch or not at all
    ports: tuple[str, ...]

    def __init__(self, line: Line, model: str) -> None:
        self.line = line
        self.model = "".join(letter for letter in model if letter.isprintable())

    @abstractmethod
    def own_port(self) -> str | None:
        """The one that the line is on."""

    @abstractmethod
    def baud(self, port: str) -> int | None:
        """None for one that is no UART."""

    def rate_hz(self, port: str) -> float | None:
        """One that `shares_rate` has a setting for it instead."""
        return self.outputs(port).get("GGA")

    @abstractmethod
    def outputs(self, port: str) -> Outputs:
        pass

    def sends_nmea(self, port: str) -> bool:
        """False where the protocol is off, whatever the port's `outputs`."""
        return True

    @abstractmethod
    def is_base(self) -> bool:
        pass

    @abstractmethod
    def baud_change(self, port: str, baud: int) -> Change | None:
        """None if it cannot be changed and checked."""

    @abstractmethod
    def rover_mode(self) -> list[Change]:
        pass

    @abstractmethod
    def base_mode(self, xyz_m: Xyz | None) -> list[Change]:
        """Without a position it is to average its own, anew."""

    @abstractmethod
    def rover_port(self, port: str) -> list[Change]:
        """High precision, NMEA out and corrections in."""

    @abstractmethod
    def sentences(self, port: str, outputs: Outputs, rate_hz: float) -> list[Change]:
        """Those with 0 are turned off. `rate_hz` is that of its epochs."""

    def rate(self, rate_hz: float) -> list[Change]:
        """For one that `shares_rate`."""
        return []

    @abstractmethod
    def rtcm(self, port: str, is_on: bool) -> list[Change]:
        """The base's position and its observations, as MSM4, each second."""

    @abstractmethod
    def save_commands(self, changes: Sequence[Change]) -> list[bytes]:
        pass

    @abstractmethod
    def send(self, command: bytes, *, is_slow: bool = False) -> bool:
        """Whether it was accepted."""

    def restart_command(self) -> bytes | None:
        """None where only its power can restart it."""
        return None

    def shown(self, command: bytes) -> str:
        return command.decode().strip()


def text_line(text: str) -> bytes:
    return f"{text}\r\n".encode()


def every_nth(rate_hz: float, times_per_s: float) -> int:
    """For a receiver that counts epochs; 0 is never."""
    return min(max(round(rate_hz / times_per_s), 1), 255) if times_per_s else 0


def counted_outputs(rate_hz: float | None, counts: Mapping[str, int | None]) -> Outputs:
    """The inverse of `every_nth`. A count that could not be read is left out."""
    return {
        name: (rate_hz or 1) / count if count else 0 for name, count in counts.items() if count is not None
    }


def after_stops(stops: Sequence[Change], start: Change) -> list[Change]:
    """A base averages anew only if it is stopped first, and undoing `start` then leads back to the stop."""
    return [*stops, replace(start, undo=stops[0].command) if stops else start]
