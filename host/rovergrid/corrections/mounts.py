"""A caster's source table."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import re
import time
from dataclasses import dataclass

from pyproj import Geod

from rovergrid_core.casters import Cause

from .caster import Caster
from .ntrip import CasterFault, Exchange

MAX_TABLE_BYTES = 16_000_000
_TABLE_S = 60
_SILENCE_S = 10


@dataclass(frozen=True)
class Mount:
    """A STR record. The position is None where the caster gives none; a network's is nominal."""

    name: str
    place: str
    format: str
    systems: str
    country: str
    position_deg: tuple[float, float] | None
    needs_gga: bool
    is_network: bool
    needs_login: bool

    def distance_km(self, lat_deg: float, lon_deg: float) -> float:
        if self.position_deg is None:
            return math.inf
        return Geod(ellps="WGS84").inv(lon_deg, lat_deg, *self.position_deg[::-1])[2] / 1000


def list_mounts(caster: Caster) -> list[Mount]:
    table = bytearray()
    with contextlib.closing(_open_table(dataclasses.replace(caster, mount=""))) as exchange:
        start_s = heard_s = time.monotonic()
        with contextlib.suppress(EOFError):
            while b"ENDSOURCETABLE" not in table[-20_000:]:
                if body := exchange.read(1):
                    exchange.judge(body)
                    table += body
                    heard_s = time.monotonic()
                if len(table) > MAX_TABLE_BYTES or time.monotonic() > min(
                    start_s + _TABLE_S, heard_s + _SILENCE_S
                ):
                    raise CasterFault(f"{caster.address}: its source table does not end")
    if b"ENDSOURCETABLE" not in table:
        raise CasterFault(f"{caster.address}: it sent no source table, or only a part")
    return [_mount(line) for line in table.splitlines() if line.startswith(b"STR;")]


def _open_table(caster: Caster) -> Exchange:
    try:
        return Exchange(caster, 2)
    except CasterFault as fault:
        if fault.cause != Cause.NOT_UNDERSTOOD:
            raise
    return Exchange(caster, 1)


def _mount(line: bytearray) -> Mount:
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    fields = [field.replace('";"', ";").strip() for field in re.split(r'(?<!");|;(?!")', text)] + [""] * 18
    _, name, place, form, _, _, systems, _, country, lat, lon, gga, network, _, _, login = fields[:16]
    return Mount(
        name,
        place,
        form,
        systems,
        country,
        _position(lat, lon),
        gga == "1",
        network == "1",
        login not in ("", "N"),
    )


def _position(lat: str, lon: str) -> tuple[float, float] | None:
    try:
        lat_deg, lon_deg = float(lat), float(lon)
    except ValueError:
        return None
    is_real = abs(lat_deg) <= 90 and -180 <= lon_deg <= 360 and (lat_deg or lon_deg)
    return (lat_deg, lon_deg) if is_real else None
