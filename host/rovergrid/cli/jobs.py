"""`rovergrid jobs`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from ..text.columns import tabulated
from ..text.labels import plural
from .help import sectioned_command
from .job_report import say_job
from .options import progress, say
from .rover_options import rover_options, stop_as_on_ctrl_c

if TYPE_CHECKING:
    from ..field import Rover
    from ..protocol.jobs import JobList
    from ..rover.archive import JobArchive

_POINT_BYTES = 270


@sectioned_command()
@rover_options
@click.option("--use", metavar="NAME", help="Work in that job.")
@click.option("--new", metavar="NAME", help="Begin a job on the present one's table, and work in it.")
@click.option("--download", metavar="NAME", help="Write all of that job to -o.")
@click.option(
    "--remove", metavar="NAME", help="Remove that job, once all of it is in -o or in an earlier download."
)
@click.option("-o", "--output", metavar="FILE.zip", help="For --download or --remove.")
@click.option("--upload", metavar="FILE.zip", help="Put a downloaded job on this rover, and work in it.")
@click.option("--as", "upload_name", metavar="NAME", help="Another name for the job of --upload.")
@click.option("--json", "as_json", is_flag=True, help="List the jobs as JSON.")
def jobs_command(**given: Any) -> None:
    """List a rover's jobs, or switch, begin, download, upload or remove one.

    `rovergrid flash TABLE --job NAME` adds a job with a table of its own.
    """
    from ..field import Rover
    from ..rover.job_transfer import upload_job
    from ..rover.session import choose_source

    _refuse_contradictions(given)
    where = {key: given[key] for key in ("port", "receiver", "table")}
    stop_as_on_ctrl_c()
    if given["upload"]:
        with progress("Uploading") as report:
            done = upload_job(choose_source(**where), given["upload"], given["upload_name"], report)
        say_job(done)
    with Rover(**where) as rover:
        _change_jobs(rover, given)
        listing = rover.jobs()
    if given["as_json"]:
        click.echo(json.dumps(_summary(listing), indent=2, ensure_ascii=False))
    else:
        click.echo(_table(listing))


def _change_jobs(rover: Rover, given: dict[str, Any]) -> None:
    """The names are checked and the download is made before anything changes."""
    listing = rover.jobs(counted=False)
    used, downloaded, removed = (
        None if given[key] is None else listing.named(given[key]).name
        for key in ("use", "download", "remove")
    )
    if removed == (used or listing.present.name) and given["new"] is None:
        raise click.UsageError(f"{removed} is the present job; give --use with another, or --new")
    archive = _download(rover, name, given["output"]) if (name := downloaded or removed) else None
    if used:
        say(_sentence(rover.use_job(used)))
    if given["new"] is not None:
        say(_sentence(rover.use_job(given["new"], is_new=True)))
    if archive and removed:
        _remove(rover, archive)


def _refuse_contradictions(given: dict[str, Any]) -> None:
    from ..text.files import refuse_overwrite
    from ..text.outputs import refuse_other_format

    download, remove, output = given["download"], given["remove"], given["output"]
    if output == "-" or (download is not None and not output):
        raise click.UsageError("a job's download needs a file; give -o NAME.zip")
    if output and download is None and remove is None:
        raise click.UsageError("-o goes with --download or --remove")
    if None not in (download, remove) and download.casefold() != remove.casefold():
        raise click.UsageError("--download and --remove name two jobs; give them one at a time")
    if given["upload_name"] and not given["upload"]:
        raise click.UsageError("--as goes with --upload")
    refuse_other_format(output, ".zip")
    refuse_overwrite(output, given["table"], given["upload"])


def _download(rover: Rover, name: str, output: str | None) -> JobArchive:
    """Without `output`, it must be on the disk already, or hold nothing."""
    from ..errors import InputError
    from ..field.downloads import earlier_archive, note_archive
    from ..rover.job_transfer import download_job

    with progress(f"Reading {name}") as report:
        archive = download_job(rover.connection, name, report)
    if output:
        archive.save(output)
        note_archive(output, archive)
        say(f"Wrote {name} to {output}, with {len(archive.points):,} {plural('point', len(archive.points))}.")
        if damaged := archive.history.damaged:
            say(f"warning: {damaged} of its records are damaged; their bytes are in the ZIP's folder rover")
    elif any(archive.files.values()):
        if not (path := earlier_archive(archive)):
            raise InputError(f"job {name} is not downloaded as it is now, so it is kept; add -o FILE.zip")
        say(f"All of {name} is in {path}.")
    return archive


def _remove(rover: Rover, archive: JobArchive) -> None:
    from ..rover.job_transfer import remove_job

    remove_job(rover.connection, archive)
    say(f"Removed {archive.name}.")


def _sentence(answer: str) -> str:
    return f"{answer[0].upper()}{answer[1:]}."


def _summary(listing: JobList) -> dict[str, Any]:
    jobs = [{key: value for key, value in vars(job).items() if key != "record"} for job in listing.jobs]
    return {"present": listing.present.name, "jobs": jobs, "free_bytes": listing.free_bytes}


def _table(listing: JobList) -> str:
    rows = [["", "Job", "Table", "Design", "Points", "kB"]]
    for job in listing.jobs:
        labels = [
            "*" if job.is_present else "",
            job.name,
            job.table_id or "none",
            "yes" if job.has_design else "",
        ]
        rows.append([*labels, f"{job.points:,}", f"{-(-job.size_bytes // 1000):,}"])
    shifts = [f"Base shift in {job.name}: {job.base_shift}" for job in listing.jobs if job.base_shift]
    free_bytes = listing.free_bytes
    room = f"{free_bytes // 1000:,} kB free, for about {free_bytes // _POINT_BYTES:,} more points."
    return "\n".join([tabulated(rows, labels=4), *shifts, room])
