"""`rovergrid track`."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from .help import sectioned_command
from .options import progress, say
from .rover_options import rover_options, stop_as_on_ctrl_c

if TYPE_CHECKING:
    from ..field import Rover
    from ..fixes.tracks import Track


@sectioned_command()
@rover_options
@click.option("-o", "--output", metavar="FILE", help="The CSV. [default: standard output]")
@click.option("--job", metavar="NAME", help="The job whose track is downloaded. [default: the present one]")
@click.option(
    "--erase",
    is_flag=True,
    help="Erase the track once it is safe in FILE. One that is being recorded needs --stop.",
)
@click.option(
    "--start",
    metavar="EVERY",
    help="Start recording, and download nothing: 1 is each second, 2m each two metres.",
)
@click.option("--stop", is_flag=True, help="Stop recording, and with -o download the track.")
@click.option(
    "--card",
    metavar="FOLDER",
    help="Read a rover's card, or one job's folder on it, that is in this computer.",
)
def track_command(**given: Any) -> None:
    """Download a rover's track as the CSV of a log, or start or stop it."""
    from ..field import Rover

    _refuse_contradictions(given)
    stop_as_on_ctrl_c()
    if given["card"] is not None:
        _write(_job_folder(Path(given["card"])), given["output"])
        return
    with Rover(given["port"], receiver=given["receiver"], table=given["table"]) as rover:
        if given["start"] is not None:
            say(f"The track is {rover.start_track(given['start'])}.")
        elif given["stop"] and not given["output"]:
            say(f"The track is {rover.stop_track()}.")
        else:
            _download(rover, given)


def _refuse_contradictions(given: dict[str, Any]) -> None:
    from ..text.files import refuse_overwrite
    from ..text.outputs import refuse_other_format

    def has(*keys: str) -> bool:
        return any(given[key] not in (None, False) for key in keys)

    if has("start") and has("output", "job", "erase", "stop"):
        raise click.UsageError("--start records into the present job, and goes with no download or --stop")
    if has("start") and has("table"):
        raise click.UsageError("without a board, only a running monitor records; start the track on its page")
    if has("card") and has("port", "receiver", "table", "job", "erase", "start", "stop"):
        raise click.UsageError("--card goes only with -o")
    if has("erase") and given["output"] in (None, "-"):
        raise click.UsageError("--erase needs -o with the name of a file")
    refuse_other_format(given["output"], ".csv")
    refuse_overwrite(given["output"], given["table"])


def _job_folder(folder: Path) -> Path:
    """The card itself will do if it has one job."""
    from ..fixes.tracks import table_id_of

    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    paths = [*folder.glob("*"), *folder.glob("*/*"), *folder.glob("rovergrid/*/*")]
    jobs = sorted({path.parent for path in paths if table_id_of(path.name)})
    if len(jobs) != 1:
        found = f"the tracks of several jobs; give one of {', '.join(map(str, jobs))}" if jobs else "no track"
        raise InputError(f"{folder}: it holds {found}")
    return jobs[0]


def _download(rover: Rover, given: dict[str, Any]) -> None:
    from ..rover.track_transfer import download_track, erase_track, list_track
    from ..text.files import sync_folder_of

    output = given["output"]
    job = None if given["job"] is None else rover.jobs(counted=False).named(given["job"]).name
    if given["stop"]:
        rover.stop_track()
    stored = list_track(rover.connection, job)
    if given["erase"] and stored.is_recording:
        raise InputError("the track is still being recorded, so it cannot be erased; add --stop")
    with tempfile.TemporaryDirectory(prefix="rovergrid-") as folder:
        with progress("Reading the track") as report:
            download_track(rover.connection, stored, Path(folder), report)
        is_whole = _write(Path(folder), output)
        if not given["erase"]:
            return
        if not os.path.isfile(output):
            raise InputError(f"{output}: it is not a file on a disk, so nothing is erased")
        if not is_whole:
            _keep_bytes(folder, output)
    sync_folder_of(output)
    erase_track(rover.connection, stored)
    say(f"{'Erased it. ' if stored.sizes_bytes else ''}The track is {rover.command('track')}.")


def _write(folder: Path, output: str | None) -> bool:
    """Each table has a file, so that no CSV mixes two systems. False if a part could not be read."""
    from ..field.track_csv import write_track
    from ..fixes.tracks import open_tracks
    from ..text.files import numbered

    with open_tracks(folder) as tracks:
        if len(tracks) > 1 and output in (None, "-"):
            raise InputError(f"the track is in {len(tracks)} tables, and each needs a file; give -o FILE")
        if not tracks:
            write_track((), output)
            say("No track is stored.")
        for number, track in enumerate(tracks, 1):
            path = output and numbered(output, number)
            write_track(track.fixes(), path)
            _report(track, f" of table {track.table.table_id} in {path}" if len(tracks) > 1 else "")
        return not any(track.lost_bytes for track in tracks)


def _report(track: Track, where: str) -> None:
    say(f"{track.fix_count:,} {'fix' if track.fix_count == 1 else 'fixes'}{where}.")
    track.warn_of_gaps()


def _keep_bytes(folder: str, output: str) -> None:
    kept = Path(output).with_suffix(".damaged")
    try:
        shutil.copytree(folder, kept)
    except OSError as error:
        raise InputError(
            f"{kept}: cannot keep the damaged bytes there, so nothing is erased: {error}"
        ) from None
    say(f"Its bytes are kept in {kept}.")
