"""`mounts`."""

from __future__ import annotations

import math

import click

from ..text.labels import plural
from .help import sectioned_command
from .options import say


@sectioned_command()
@click.argument("url")
@click.option("--near", metavar="LAT,LON", help="Sort by the distance from here.")
def mounts_command(url: str, near: str | None) -> None:
    """List the streams of an NTRIP caster.

    URL is ntrip://host:2101, with user:password@ before the host if the caster wants it.
    """
    from ..corrections.caster import Caster
    from ..corrections.mounts import list_mounts

    place = _place(near) if near else None
    mounts = list_mounts(Caster.parse(url))
    rows = [["mountpoint", "km", "format", "systems", "country", "kind", "needs", "place"]]
    distances_km = [mount.distance_km(*place) if place else math.inf for mount in mounts]
    for km, mount in sorted(zip(distances_km, mounts, strict=True), key=lambda pair: pair[0]):
        needs = "+".join(["login"] * mount.needs_login + ["GGA"] * mount.needs_gga) or "-"
        kind = "network" if mount.is_network else "base"
        distance = "-" if math.isinf(km) else f"{km:.0f}"
        rows.append(
            [mount.name, distance, mount.format, mount.systems, mount.country, kind, needs, mount.place]
        )
    rows = rows if place else [row[:1] + row[2:] for row in rows]
    widths = [min(max(map(len, column)), 32) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    say(f"{len(mounts)} {plural('stream', len(mounts))}.")


def _place(text: str) -> tuple[float, float]:
    try:
        lat_deg, lon_deg = map(float, text.split(","))
    except ValueError:
        lat_deg = lon_deg = math.nan
    if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 360):
        raise click.UsageError(f"--near {text}: give latitude and longitude in degrees, as in 52.52,13.40")
    return lat_deg, lon_deg
