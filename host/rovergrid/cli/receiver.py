"""`receiver`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..text.columns import aligned
from .boards import port_option
from .options import say

if TYPE_CHECKING:
    from ..receivers.maker import ReceiverDriver
    from ..receivers.survey import Survey

_EPOCH_BITS = 2300  # GGA, RMC and GST on a UART


@click.command()
@click.option(
    "--receiver", "receiver_port", metavar="PORT", help="The receiver's own port, if not through a board."
)
@port_option
@click.option("--configure", is_flag=True, help="Set high-precision GGA, RMC and GST.")
@click.option(
    "--rate", "rate_hz", type=click.FloatRange(0.2, 20), metavar="HZ", help="[default: as it is, or 1]"
)
@click.option("--save", is_flag=True, help="Keep the settings after a power cut.")
def receiver_command(
    receiver_port: str | None, port: str | None, configure: bool, rate_hz: float | None, save: bool
) -> None:
    """Identify a receiver, say what it sends, and set it up.

    It knows u-blox, Unicore, Quectel and Septentrio, and has been tried on simulated receivers only.
    """
    from ..errors import BoardError, InputError
    from ..link import find_port
    from ..receivers.finding import find_receiver
    from ..receivers.line import direct_line, line_through_board
    from ..receivers.survey import Survey

    if receiver_port and port:
        raise click.UsageError("give --receiver or --port, not both")
    if (rate_hz or save) and not configure:
        raise click.UsageError("--rate and --save go with --configure")
    port = receiver_port or find_port(port)
    with (direct_line if receiver_port else line_through_board)(port) as line:
        receiver = find_receiver(line)
        survey = Survey.take(line)
        if not (receiver or survey.names):
            raise BoardError(f"{port}: no receiver is heard, and none answers; check its power and wiring")
        name = f"{receiver.maker} {receiver.model}".strip() if receiver else "unknown"
        click.echo(aligned([("Receiver", name + (f", at {line.baud} baud" if line.baud else ""))]))
        if not configure:
            _show(survey)
            if faults := survey.shortfalls(None):
                say(f"warning: {'; '.join(faults)}" + ("; --configure mends that" if receiver else ""))
        elif receiver is None:
            _show(survey)
            hint = "" if receiver_port else "; is the board's TX wired to its RX? Otherwise"
            raise InputError(
                f"{port}: the receiver answers no query that rovergrid knows{hint or ';'} use its "
                "maker's tool"
            )
        else:
            _configure(receiver, survey, rate_hz or survey.rate_hz or 1, save)


def _configure(receiver: ReceiverDriver, before: Survey, rate_hz: float, save: bool) -> None:
    from ..receivers.survey import Survey

    if (baud := receiver.line.baud) and rate_hz * _EPOCH_BITS > 0.8 * baud:
        say(f"warning: a UART at {baud} baud cannot carry {rate_hz:g} Hz")
    for what, is_accepted in receiver.configure(rate_hz, before.names):
        if not is_accepted:
            say(f"warning: the receiver did not accept {what}")
    if save:
        is_saved = receiver.save()
        say("Saved in the receiver." if is_saved else "warning: the receiver did not save the settings")
    receiver.line.listen(0.5)  # what was already on its way
    after = Survey.take(receiver.line)
    _show(after)
    if faults := after.shortfalls(rate_hz):
        say(f"Not set: {'; '.join(filter(None, [*faults, receiver.after_saving]))}.")
    elif after.resolution_mm is None or after.rate_hz is None:
        say("Not proved: without a fix, GGA shows no decimals. Run this again under the sky.")
    else:
        say("Set." if save else "Set, until the receiver is switched off; --save keeps it.")
        click.get_current_context().exit(0 if not save or is_saved else 1)
    click.get_current_context().exit(1)


def _show(survey: Survey) -> None:
    decimals = "unknown without a position in GGA"
    if survey.resolution_mm:
        decimals = "{:g} mm across, {:g} mm in height".format(*survey.resolution_mm)
    rate = f"{survey.rate_hz:.3g} Hz" if survey.rate_hz else "unknown"
    click.echo(
        aligned([("Sends", " ".join(survey.names) or "no NMEA"), ("Rate", rate), ("Decimals", decimals)])
    )
