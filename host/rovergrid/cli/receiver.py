"""`receiver`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..text.columns import aligned
from .boards import port_option
from .help import sectioned_command
from .options import download_option, say
from .rover_options import stop_as_on_ctrl_c

if TYPE_CHECKING:
    from ..corrections.rtcm import Base
    from ..receivers.editor import Editor
    from ..receivers.maker import ReceiverDriver, Xyz
    from ..receivers.survey import Survey

_SURVEY = "survey"


@sectioned_command()
@click.option(
    "--receiver", "receiver_port", metavar="PORT", help="The receiver's own port, if not through a board."
)
@port_option
@click.option("--configure", is_flag=True, help="Set high-precision GGA, RMC and GST.")
@click.option(
    "--rate",
    "rate_hz",
    type=click.FloatRange(0.2, 20),
    metavar="HZ",
    help="Epochs per second. [default: as it is, or 1]",
)
@click.option(
    "--base",
    metavar="MARK",
    help="Make it a base on NORTHING,EASTING,HEIGHT; `survey` averages its position.",
)
@click.option("--recipe", metavar="FILE", help="The job's recipe or table, in whose grid the mark is.")
@click.option("--antenna-height", type=float, metavar="M", help="Of the base's antenna, above the mark.")
@download_option
@click.option("--rover", is_flag=True, help="Turn a base back, and configure it.")
@click.option(
    "--on",
    "names",
    metavar="NAME",
    multiple=True,
    help="A port of the receiver to set up, such as UART1 or COM2. [default: the one in use]",
)
@click.option("--save", is_flag=True, help="Keep the settings after a power cut, once they are verified.")
@click.option("--dry-run", is_flag=True, help="Show the commands, and send only queries.")
def receiver_command(
    receiver_port: str | None,
    port: str | None,
    configure: bool,
    rate_hz: float | None,
    base: str | None,
    recipe: str | None,
    antenna_height: float | None,
    rover: bool,
    names: tuple[str, ...],
    save: bool,
    dry_run: bool,
) -> None:
    """Identify a receiver, say what it sends, and set it up as a rover or a base.

    It knows u-blox, Unicore, Quectel and Septentrio, and has been tried on simulated receivers only.
    """
    from ..errors import BoardError, InputError
    from ..link import find_port
    from ..receivers.editor import AwaitsPower, Editor, NotSet
    from ..receivers.finding import find_receiver
    from ..receivers.line import direct_line, line_through_board
    from ..receivers.survey import Survey

    changes = configure or rover or base is not None
    if receiver_port and port:
        raise click.UsageError("give --receiver or --port, not both")
    if base is not None and (configure or rover or rate_hz):
        raise click.UsageError("--base goes without --configure, --rover and --rate")
    if (rate_hz or save or names or dry_run) and not changes:
        raise click.UsageError("--rate, --on, --save and --dry-run go with --configure, --base or --rover")
    xyz_m = _base_xyz_m(base, recipe, antenna_height)
    port = receiver_port or find_port(port)
    with (direct_line if receiver_port else line_through_board)(port) as line:
        receiver = find_receiver(line)
        survey = Survey.take(line)
        if not (receiver or survey.names or survey.rtcm_numbers):
            raise BoardError(f"{port}: no receiver is heard, and none answers; check its power and wiring")
        name = f"{receiver.maker} {receiver.model}".strip() if receiver else "unknown"
        click.echo(aligned([("Receiver", name + (f", at {line.baud} baud" if line.baud else ""))]))
        if receiver and not changes:
            click.echo(
                aligned([("Its port", f"{receiver.own_port() or 'unknown'}, of {' '.join(receiver.ports)}")])
            )
        if not (changes and receiver):
            _show(survey)
        if not changes:
            _advise(receiver, survey)
            return
        if receiver is None:
            hint = "" if receiver_port else "; is the board's TX wired to its RX? Otherwise"
            raise InputError(
                f"{port}: the receiver answers no query that rovergrid knows{hint or ';'} "
                "use its maker's tool"
            )
        editor = Editor(receiver, save, _show_command if dry_run else None)
        stop_as_on_ctrl_c()
        try:
            if base is None:
                _as_rover(editor, editor.ports_named(names), rate_hz, survey, from_base=rover)
            else:
                _as_base(editor, editor.ports_named(names), xyz_m, survey)
        except NotSet as fault:
            say(f"{'Not proved' if isinstance(fault, AwaitsPower) else 'Not set'}: {fault}.")
            click.get_current_context().exit(fault.exit_status)
    if dry_run:
        say("Nothing was changed.")
    else:
        say(
            "Set, and saved in the receiver."
            if save
            else "Set, until the receiver is switched off; --save keeps it."
        )


def _base_xyz_m(base: str | None, recipe: str | None, antenna_height_m: float | None) -> Xyz | None:
    if base is None or base.lower() == _SURVEY:
        if recipe is not None or antenna_height_m is not None:
            raise click.UsageError("--recipe and --antenna-height go with --base NORTHING,EASTING,HEIGHT")
        return None
    from ..receivers.base_mark import antenna_xyz_m, read_mark, reference_of

    mark = read_mark(base)
    if recipe is None or antenna_height_m is None:
        raise click.UsageError("--base needs the job's --recipe, and the base's own --antenna-height")
    reference = reference_of(recipe)
    xyz_m = antenna_xyz_m(reference, mark, antenna_height_m)
    say(
        f"The mark is in {reference.system.name}{', calibrated' if reference.calibration else ''}, "
        f"its height is {reference.height_kind}, and the antenna is {antenna_height_m:.3f} m above it."
    )
    return xyz_m


def _as_rover(
    editor: Editor, ports: list[str], rate_hz: float | None, before: Survey, *, from_base: bool
) -> None:
    from ..errors import InputError
    from ..receivers.as_rover import set_up_rover, turn_back
    from ..receivers.survey import Survey

    if not from_base and editor.receiver.is_base():
        raise InputError("the receiver is a base; --rover turns it back, and configures it")
    with editor.putting_back():
        if from_base:
            turn_back(editor, ports)
            before = before if editor.is_dry else Survey.take(editor.receiver.line)
        after = set_up_rover(editor, ports, rate_hz, before)
    if after and editor.own_port in ports:
        _show(after)
        if after.resolution_mm is None:
            say("Without a fix GGA shows no decimals, so those were only read back from the receiver.")
    if after and (others := [port for port in ports if port != editor.own_port]):
        say(f"{', '.join(others)} cannot be heard from here, so its settings were read back.")


def _as_base(editor: Editor, ports: list[str], xyz_m: Xyz | None, before: Survey) -> None:
    from ..receivers.as_base import set_up_base

    was_base = editor.receiver.is_base()
    with editor.putting_back():
        base = set_up_base(editor, ports, xyz_m, before)
    if base is None:
        return
    click.echo(aligned([("Base", _described(base)), ("Sends on", " ".join(ports))]))
    if was_base and not editor.saves:
        say("warning: it was a base before, and a power cut may bring that position back; give --save")
    if xyz_m is None:
        say(
            "That position is metres out, and another at each start: shift the job on a known mark each time."
        )
    else:
        say("It holds for this mark and this antenna height only. Check another known mark with the rover.")


def _advise(receiver: ReceiverDriver | None, survey: Survey) -> None:
    if receiver and receiver.is_base():
        say("It is a base; --rover turns it back.")
    elif faults := survey.shortfalls(None):
        say(f"warning: {'; '.join(faults)}" + ("; --configure mends that" if receiver else ""))


def _show_command(command: str, purpose: str) -> None:
    click.echo(f"{command}  # {purpose}")


def _described(base: Base) -> str:
    from ..geodesy.ellipsoids import WGS84

    lat_deg, lon_deg, h_m = (float(each[0]) for each in WGS84.to_geodetic(base.xyz_m))
    return f"station {base.station}, antenna at {lat_deg:.9f}, {lon_deg:.9f}, ellipsoidal height {h_m:.4f} m"


def _show(survey: Survey) -> None:
    decimals = "unknown without a position in GGA"
    if survey.resolution_mm:
        decimals = "{:g} mm across, {:g} mm in height".format(*survey.resolution_mm)
    rate = f"{survey.rate_hz:.3g} Hz" if survey.rate_hz else "unknown"
    rows = [("Sends", " ".join(survey.names) or "no NMEA"), ("Rate", rate), ("Decimals", decimals)]
    if survey.rtcm_numbers:
        rows.append(("RTCM", " ".join(map(str, survey.rtcm_numbers))))
    if survey.base:
        rows.append(("Base", _described(survey.base)))
    click.echo(aligned(rows))
