"""The bytes a second that a port has to carry, and how to make them fit its baud rate."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from .maker import Outputs
from .survey import Survey

log = logging.getLogger("rovergrid")

# They go the other way, but a radio carries one way at a time. This is MSM7 of four systems.
CORRECTIONS_BYTES_PER_S = 1300
BASE_BYTES_PER_S = 750  # MSM4 of 35 satellites, with two signals each
USABLE_SHARE = 0.8  # an epoch must be over well before the next
_BITS_PER_BYTE = 10
_HIGHER_BAUDS = (115200, 230400, 460800, 921600)
# Of an epoch. GSV, GSA, GLL and VTG are those of an F9P under the open sky, in gpsd's log.
_TYPICAL_BYTES = {"GGA": 95, "RMC": 80, "GST": 65, "GSV": 1380, "GSA": 265, "GLL": 55, "VTG": 40, "GRS": 300}
_OTHER_BYTES = 90


@dataclass(frozen=True)
class Traffic:
    """What is on a port besides the sentences that can be set, and how large those are."""

    other_bytes_per_s: float
    heard_bytes: dict[str, float] = field(default_factory=dict)

    @classmethod
    def heard(cls, survey: Survey, outputs: Outputs, rate_factor: float) -> Traffic:
        """`rate_factor` is how much more often its epochs will come."""
        sizes = {name: survey.bytes_per_s.get(name, 0) / each for name, each in outputs.items() if each}
        rest_per_s = survey.all_bytes_per_s - sum(survey.bytes_per_s.get(name, 0) for name in outputs)
        return cls(max(rest_per_s, 0) * rate_factor, sizes)

    def plus(self, bytes_per_s: float) -> Traffic:
        return Traffic(self.other_bytes_per_s + bytes_per_s, self.heard_bytes)

    def size_bytes(self, name: str) -> float:
        return max(_TYPICAL_BYTES.get(name, _OTHER_BYTES), self.heard_bytes.get(name, 0))

    def bytes_per_s(self, outputs: Outputs) -> int:
        return round(
            self.other_bytes_per_s + sum(self.size_bytes(name) * each for name, each in outputs.items())
        )


@dataclass(frozen=True)
class Fit:
    outputs: Outputs
    baud: int | None
    bytes_per_s: int

    @property
    def is_carried(self) -> bool:
        return self.baud is None or self.bytes_per_s <= USABLE_SHARE * carried_bytes_per_s(self.baud)


def carried_bytes_per_s(baud: int) -> int:
    return baud // _BITS_PER_BYTE


def fits(
    outputs: Outputs,
    traffic: Traffic,
    baud: int | None,
    *,
    fixed: Collection[str],
    kept: Collection[str],
    slows: bool,
) -> Iterator[Fit]:
    """At that baud rate, from the least change to the most.

    All but the `fixed` sentences are slowed to 1 Hz. Then they are dropped, the largest first, unless `kept`.
    """
    yield Fit(outputs, baud, traffic.bytes_per_s(outputs))
    others = [name for name, each in outputs.items() if each and name not in fixed]
    if slows:
        outputs = {**outputs, **{name: min(outputs[name], 1) for name in others}}
        yield Fit(outputs, baud, traffic.bytes_per_s(outputs))
    for name in sorted(set(others).difference(kept), key=lambda name: (-traffic.size_bytes(name), name)):
        outputs = {**outputs, name: 0}
        yield Fit(outputs, baud, traffic.bytes_per_s(outputs))


def higher_bauds(baud: int) -> list[int]:
    return [each for each in _HIGHER_BAUDS if each > baud]


def tell_fit(port: str, fit: Fit, outputs: Outputs, baud: int | None) -> None:
    """What the port will carry, and how that differs from `outputs` at `baud`."""
    if fit.baud is None:
        return
    slowed = [name for name, each in fit.outputs.items() if 0 < each < outputs[name]]
    dropped = [name for name, each in fit.outputs.items() if not each and outputs[name]]
    if fit.baud != baud:
        log.info(
            "To fit, %s goes from %s to %d baud. A board follows; any other device there must be told.",
            port,
            baud,
            fit.baud,
        )
    if slowed:
        log.info("To fit, %s sends %s once a second.", port, ", ".join(slowed))
    if dropped:
        log.info("To fit, %s drops %s.", port, ", ".join(dropped))
    share = fit.bytes_per_s / carried_bytes_per_s(fit.baud)
    log.info(
        "%s: about %d bytes a second, corrections included, or %.0f%% of %d baud.",
        port,
        fit.bytes_per_s,
        100 * share,
        fit.baud,
    )
