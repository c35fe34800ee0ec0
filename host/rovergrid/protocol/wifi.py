"""What a rover tells of its Wi-Fi."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rovergrid_core.protocol import WIFI_FIELDS

from .nmea import unescape


@dataclass(frozen=True)
class WifiState:
    """`mode` is a WifiMode and `link` a WifiLink. `fault` and `corrections` are in words."""

    mode: str
    link: str
    network: str
    address: str
    name: str
    networks: tuple[str, ...]
    last_address: str = ""
    fault: str = ""
    caster: str = ""
    port: str = ""
    mount: str = ""
    corrections: str = ""
    udp_port: str = ""
    udp: str = ""
    frames: str = ""
    dropped_frames: str = ""
    holds: str = ""
    held_ms: str = ""
    memory_errors: str = ""

    @classmethod
    def from_fields(cls, fields: Sequence[str]) -> WifiState:
        told = dict(zip(WIFI_FIELDS.split(), fields, strict=False))
        networks = tuple(map(unescape, told.pop("networks", "").split()))
        return cls(networks=networks, **{name: unescape(text) for name, text in told.items()})
