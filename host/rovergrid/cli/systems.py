"""`rovergrid systems`."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..text.columns import aligned
from ..text.labels import first_few
from .help import sectioned_command
from .options import say, set_download_consent

if TYPE_CHECKING:
    from ..chain.listing import Listing

_EPSG_ROWS = 20
_LIKELY_FRAMES = 16


@sectioned_command("systems")
@click.argument("words", metavar="[QUERY]", nargs=-1)
@click.option("--near", metavar="LAT,LON", help="Only what applies at this place, in degrees.")
@click.option(
    "--all", "everything", is_flag=True, help=f"Every match, not only the first {_EPSG_ROWS} of EPSG."
)
@click.option(
    "--frames", is_flag=True, help="List the frames for --from instead; with --near, those of a place."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def systems_command(
    words: tuple[str, ...], near: str | None, everything: bool, frames: bool, as_json: bool
) -> None:
    """Find a coordinate system by name, country or code.

    Alone, it lists the catalogue. A query or a place searches EPSG too. One system, such as sk42:7,
    EPSG:7801 or a .prj file, is described in full.
    """
    from ..chain.listing import describe, grids_of
    from ..systems.search import base_frames, search

    set_download_consent(click.get_current_context(), "no")
    query = " ".join(words).strip()
    place = _place(near) if near is not None else None
    if frames:
        if query:
            raise click.UsageError("--frames takes no query")
        _print_frames(base_frames(place) if place else None, as_json)
        return
    # Only a definition has these marks. Anything that matches nothing gets the same errors as with --to.
    is_definition = any(mark in query for mark in ':=["#') or query.lower().endswith((".prj", ".wkt"))
    names = [] if is_definition else search(query, place, everything=everything)
    if not names and place and not is_definition:
        raise InputError(f"nothing at {near} matches {query!r}; --near alone lists all that applies there")
    names = names or [query]
    shown = names if everything else names[: sum(not name.startswith("EPSG:") for name in names) + _EPSG_ROWS]
    listings = []
    for name in shown:
        try:
            listings.append(describe(name, place))
        except InputError as error:
            if len(shown) == 1:
                raise
            say(f"warning: {error}")
    if as_json:
        entries = [_entry(listing) for listing in listings]
        if len(shown) == 1:
            entries[0]["grids"] = grids_of(shown[0], place)
        click.echo(json.dumps(entries, indent=2, ensure_ascii=False))
    elif len(listings) == 1:
        _print_one(listings[0], grids_of(shown[0], place))
    else:
        _print_many(listings)
    if len(shown) < len(names):
        say(f"{len(names) - len(shown)} more in EPSG: narrow the query, or add --all")
    if place and (likely := base_frames(place)):
        some = first_few(likely, _LIKELY_FRAMES, "... (--frames lists them all)")
        line = f"An RTK base here is likely to be in (--from): {some}"
        click.echo(line, err=as_json)


def _place(text: str) -> tuple[float, float]:
    try:
        lat_deg, lon_deg = map(float, text.replace(",", " ").split())
    except ValueError:
        lat_deg = lon_deg = math.nan
    if not (abs(lat_deg) <= 90 and -180 <= lon_deg <= 360):
        raise InputError(f"--near {text}: expected LAT,LON in decimal degrees, as in 55.75,37.62")
    return lat_deg, (lon_deg + 180) % 360 - 180


def _accuracy(listing: Listing) -> str:
    text = "not stated" if listing.accuracy_m is None else f"{listing.accuracy_m:g} m"
    if listing.operation.startswith("none known"):
        return "no datum shift known"
    if listing.better_from:
        frame, accuracy_m = listing.better_from
        text += f" ({f'{accuracy_m:g} m' if accuracy_m else 'exact'} from {frame})"
    return "exact" if listing.accuracy_m == 0 else text


def _entry(listing: Listing) -> dict[str, Any]:
    system = listing.system
    return {
        **{key: getattr(system, key) for key in ("name", "title", "projection", "source", "unit")},
        "area": system.area and system.area.edges_deg,
        "operation": listing.operation,
        "accuracy_m": listing.accuracy_m,
        "notes": system.notes + listing.notes,
    }


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _print_one(listing: Listing, grids: dict[str, bool]) -> None:
    system = listing.system
    facts = [
        ("name", listing.name),
        ("title", system.title),
        ("projection", f"{system.projection}, in {system.unit}"),
        ("source", system.source),
        ("area", f"{system.area} (S,W,N,E)" if system.area else "not known; give --area"),
        ("from WGS84", listing.operation),
        ("accuracy", _accuracy(listing)),
        *(
            ("grid", f"{name}: {'installed' if is_here else 'not installed'}")
            for name, is_here in grids.items()
        ),
        *(("note", note) for note in system.notes + listing.notes),
    ]
    click.echo(aligned(facts, sys.stdout))


def _print_many(listings: list[Listing]) -> None:
    notes = list(dict.fromkeys(note for listing in listings for note in listing.system.notes))
    rows = [("name", "system", "accuracy from WGS84", "area (S,W,N,E)", "source")]
    for listing in listings:
        system = listing.system
        marks = "".join(f" [{notes.index(note) + 1}]" for note in system.notes)
        rows.append((listing.name, system.title + marks, _accuracy(listing), str(system.area), system.source))
    _print_table(rows)
    for number, note in enumerate(notes, 1):
        click.echo(f"[{number}] {note}")
    if any(listing.name.endswith("[:ZONE]") for listing in listings):
        click.echo("Without :ZONE the zone follows the position.")


def _frame_entry(name: str) -> dict[str, Any]:
    from ..geodesy.datums import FRAMES
    from ..systems.lookup import find_frame

    datum = find_frame(name).datum
    ours = FRAMES[datum.frame] if datum.frame else None
    title = ours.title if ours else datum.crs.datum.name if datum.crs and datum.crs.datum else ""
    return {"name": name, "title": title, "ellipsoid": datum.ellipsoid.name, "epoch": ours and ours.epoch}


def _print_frames(local: list[str] | None, as_json: bool) -> None:
    from ..geodesy.datums import FRAMES

    entries = [_frame_entry(name) for name in (FRAMES if local is None else [*local, "ITRF2020"])]
    if as_json:
        click.echo(json.dumps(entries, indent=2, ensure_ascii=False))
    else:
        _print_table(
            [list(entries[0]), *([str(value or "") for value in entry.values()] for entry in entries)]
        )
