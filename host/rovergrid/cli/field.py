"""`monitor` and `log`."""

from __future__ import annotations

import contextlib
import os
from typing import TYPE_CHECKING, Any

import click

from ..consent import CONSENT_VARIABLE
from ..text.extras import import_gis
from .help import sectioned_command
from .options import download_option, progress, say, set_download_consent
from .point_options import reading_options
from .rover_options import rover_options, say_page, until_stopped

if TYPE_CHECKING:
    from ..field.feeder import Feeder
    from ..field.monitor import Monitor
    from ..field.recorder import Recorder
    from ..field.stakeout import Stakeout
    from ..rover.session import Listener, Source

_count_option = click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after N fixes.")
_ntrip_option = click.option(
    "--ntrip",
    metavar="URL",
    help="Corrections from ntrip://user:password@host:2101/MOUNT; ntrips:// for TLS.",
)


@sectioned_command()
@rover_options
@_ntrip_option
@_count_option
@click.option(
    "--design", metavar="FILE", help="A point list or a DXF to stake out. [default: the job's design]"
)
@click.option(
    "--target", metavar="NAME", help="The design point or line to go to; A,B is the line through two points."
)
@click.option("--log", "log_file", metavar="FILE", help="Also log, as `rovergrid log -o FILE` does.")
@click.option(
    "--web",
    is_flag=False,
    flag_value="127.0.0.1",
    metavar="[HOST:PORT]",
    help="Also serve a page; 0.0.0.0:8080 lets a phone reach it. [default: this computer only]",
)
@click.option(
    "--background", metavar="FILE", help="A GeoTIFF in the table's grid, to lie under the page's plan."
)
@download_option
@reading_options
def monitor_command(
    port: str | None,
    receiver: str | None,
    table: str | None,
    ntrip: str | None,
    count: int | None,
    design: str | None,
    target: str | None,
    log_file: str | None,
    web: str | None,
    background: str | None,
    **reading: Any,
) -> None:
    """Watch a rover, take points and stake out.

    On a terminal it is a live view with keys; elsewhere it prints a line for each epoch.
    """
    from ..field.advice import Advice
    from ..field.monitor import Monitor
    from ..field.monitor_view import watch
    from ..link.echo import Patience
    from ..rover.session import follow

    if background and not web:
        raise click.UsageError("--background lies under the page's plan; add --web")
    if not os.environ.get(CONSENT_VARIABLE):
        set_download_consent(click.get_current_context(), "no")  # the live view cannot ask
    stakeout = _stakeout(design, target, reading) if design else None
    feeder, recorder = _feeder(ntrip), _recorder(log_file, None) if log_file else None
    monitor = Monitor(_live_source(port, receiver, table), stakeout, feeder, None if design else target)
    with contextlib.ExitStack() as stack:
        page = _serve(stack, web, background, monitor) if web else []
        stack.enter_context(until_stopped())
        listeners = [each for each in (recorder, feeder, Advice(), monitor, *page) if each]
        patience = Patience.ONCE_HEARD if count else Patience.ALWAYS  # the stored points need no receiver
        watch(monitor, follow(monitor.source, listeners, patience=patience), count)
    if recorder:
        _sum_up(recorder)


def _stakeout(design: str, target: str | None, reading: dict[str, Any]) -> Stakeout:
    from ..field.stakeout import Stakeout
    from ..pointlists.design_files import open_design
    from ..protocol.designs import review_names

    stakeout = Stakeout(open_design(design, **reading))
    review_names(stakeout.points)
    if target:
        stakeout.choose(target)
    return stakeout


def _serve(
    stack: contextlib.ExitStack, address: str, background: str | None, monitor: Monitor
) -> list[Listener]:
    from ..web.bridge import Bridge
    from ..web.server import serving

    picture = corners = None
    if background:
        import_gis("rasterio", "--background")
        from ..scans.background import Background

        plan = Background.read(background)
        picture, corners = plan.png, plan.corners
        monitor.system_checks.append(plan.check_system)
    bridge = Bridge(monitor, corners)
    url = stack.enter_context(serving(address, bridge, picture))
    say_page(url)
    if url.startswith("http://127."):
        say("Only this computer can open it. For a phone, give --web 0.0.0.0:8080.")
    return [bridge]


@sectioned_command()
@rover_options
@_ntrip_option
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="The CSV. If day.csv exists, day-2.csv is used."
)
@_count_option
@click.option(
    "--all-sentences", is_flag=True, help="Also keep sentences that the board does not use, like GSV."
)
def log_command(
    port: str | None,
    receiver: str | None,
    table: str | None,
    ntrip: str | None,
    output: str,
    count: int | None,
    all_sentences: bool,
) -> None:
    """Log fixes as CSV, with the receiver's sentences beside it, until Ctrl-C.

    It carries on when an unplugged rover returns.
    """
    from ..field.advice import Advice
    from ..rover.session import follow

    feeder, recorder = _feeder(ntrip), _recorder(output, count)
    listeners = [each for each in (recorder, feeder, Advice()) if each]
    events = follow(_live_source(port, receiver, table), listeners, all_sentences=all_sentences)
    with until_stopped(), progress("Logging") as report, contextlib.closing(events):
        for _ in events:
            report(recorder.book.rows, count or 0)
            if recorder.is_full:
                break
    _sum_up(recorder)


def _live_source(port: str | None, receiver: str | None, table: str | None) -> Source:
    from ..rover.session import choose_source

    if table and not (receiver or port):
        raise click.UsageError("--table is for work without a board; add --receiver PORT")
    return choose_source(port, receiver, table)


def _feeder(url: str | None) -> Feeder | None:
    from ..corrections.caster import Caster
    from ..field.feeder import Feeder

    return Feeder(Caster.parse(url)) if url else None


def _recorder(path: str, most_rows: int | None) -> Recorder:
    from ..field.logbook import Logbook
    from ..field.recorder import Recorder
    from ..text.outputs import refuse_other_format

    refuse_other_format(path, ".csv", allowed=(".nmea",))
    return Recorder(Logbook(path), most_rows)


def _sum_up(recorder: Recorder) -> None:
    book = recorder.book
    names = ", ".join(str(table) for table, _ in book.paths)
    say(f"Logged {book.rows} {'fix' if book.rows == 1 else 'fixes'}" + (f" to {names}." if names else "."))
    if recorder.lost:
        say(f"warning: {recorder.lost} more were lost on the way")
