"""Setting a receiver up to give a rover its positions."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError
from .editor import SETTLE_S, Editor, NotSet
from .load import CORRECTIONS_BYTES_PER_S, Fit, Traffic, carried_bytes_per_s, fits, higher_bauds, tell_fit
from .maker import Change, Outputs, ReceiverDriver
from .survey import WANTED, Survey

_ALSO_READ = ("GSA", "DTM", "ZDA", "GNS")  # by a rover: for a 2D fix, the datum and the date


def turn_back(editor: Editor, ports: Sequence[str]) -> None:
    """From a base. Its corrections stop on those ports."""
    editor.apply_and_restart(editor.receiver.rover_mode())
    for port in ports:
        editor.apply(editor.receiver.rtcm(port, is_on=False))


def set_up_rover(
    editor: Editor, ports: Sequence[str], rate_hz: float | None, before: Survey
) -> Survey | None:
    """Without a rate, each port keeps its own. Returns what is heard afterwards, unless it is a dry run."""
    receiver = editor.receiver
    rates_hz = {port: rate_hz or _present_rate_hz(editor, port, before) for port in ports}
    fitted = {port: _fit(editor, port, rates_hz[port], before) for port in ports}
    if rate_hz and receiver.shares_rate:
        _spare_the_other_ports(receiver, ports, rate_hz)
    for port, fit in fitted.items():
        if fit.baud:
            editor.apply_baud(port, fit.baud)

    def changes() -> list[Change]:
        found = []
        for port, fit in fitted.items():
            found += receiver.rover_port(port) + receiver.sentences(port, fit.outputs, rates_hz[port])
        shared_hz = rate_hz or receiver.rate_hz(ports[0])
        return list(dict.fromkeys(found + (receiver.rate(shared_hz) if shared_hz else [])))

    planned = changes()
    editor.apply(planned)
    needs_restart = any(change.needs_restart and change.is_needed for change in planned)
    if editor.is_dry:
        if needs_restart and editor.saves:
            editor.restart()
        return None
    bauds = (receiver.baud_change(port, fit.baud) for port, fit in fitted.items() if fit.baud)
    editor.confirm([*changes(), *filter(None, bauds)])
    wanted_hz = rates_hz.get(editor.own_port or "")
    after = _listen(editor, wanted_hz)
    if needs_restart and not _shortfalls(editor, after, wanted_hz, with_rate=False):
        if editor.saves and (wanted_hz is None or _shortfalls(editor, after, wanted_hz) or not after.rate_hz):
            editor.restart()
            after = _listen(editor, wanted_hz)
        elif faults := _shortfalls(editor, after, wanted_hz):
            raise NotSet(f"{faults}; a {receiver.maker} may take a new rate only with --save, and a restart")
    if faults := _shortfalls(editor, after, wanted_hz):
        raise NotSet(faults)
    return after


def _present_rate_hz(editor: Editor, port: str, before: Survey) -> float:
    """Indoors, GGA may have no time to tell it by."""
    return editor.receiver.rate_hz(port) or (before.rate_hz if port == editor.own_port else None) or 1


def _fit(editor: Editor, port: str, rate_hz: float, before: Survey) -> Fit:
    """Fewer sentences come before a higher baud rate, to which whatever is wired there must be set too."""
    receiver, is_own = editor.receiver, port == editor.own_port
    now, baud = receiver.outputs(port), receiver.baud(port)
    factor = rate_hz / (receiver.rate_hz(port) or rate_hz) if receiver.shares_rate else 1
    traffic = (Traffic.heard(before, now, factor) if is_own else Traffic(0)).plus(CORRECTIONS_BYTES_PER_S)
    outputs: Outputs = {**_at_rate(receiver, now, factor, rate_hz), **dict.fromkeys(WANTED, rate_hz)}
    can_raise = baud and (not is_own or receiver.line.tune) and receiver.baud_change(port, baud)
    for each_baud in [baud, *(higher_bauds(baud) if baud and can_raise else ())]:
        for fit in fits(
            outputs, traffic, each_baud, fixed=WANTED, kept=_ALSO_READ, slows=receiver.slows_sentences
        ):
            if fit.is_carried:
                tell_fit(port, fit, outputs, baud)
                return fit
    raise InputError(
        f"{port} cannot carry {rate_hz:g} Hz: that takes {fit.bytes_per_s} bytes a second with "
        f"corrections, and {fit.baud} baud leaves too little room; give a lower --rate"
    )


def _at_rate(receiver: ReceiverDriver, now: Outputs, factor: float, rate_hz: float) -> Outputs:
    """A sentence comes as often as it did, if the receiver can keep it so."""
    if not receiver.slows_sentences:
        return {name: each * factor for name, each in now.items()}
    return {name: min(each, rate_hz) if receiver.shares_rate else each for name, each in now.items()}


def _spare_the_other_ports(receiver: ReceiverDriver, ports: Sequence[str], rate_hz: float) -> None:
    """Their sentences come with the epochs, so a higher rate can flood a port that is left as it is."""
    factor = rate_hz / (receiver.rate_hz(ports[0]) or 1)
    for port in receiver.ports if factor > 1 else ():
        if port not in ports and (baud := receiver.baud(port)) and receiver.sends_nmea(port):
            bytes_per_s = round(factor * Traffic(0).bytes_per_s(receiver.outputs(port)))
            if bytes_per_s > carried_bytes_per_s(baud):
                flags = " ".join(f"--on {each}" for each in (*ports, port))
                raise InputError(
                    f"all the receiver's ports have one rate. At {rate_hz:g} Hz, {port} would get "
                    f"{bytes_per_s} bytes a second, and its {baud} baud carry {carried_bytes_per_s(baud)}; "
                    f"give `{flags}` to set that up too, or a lower --rate"
                )


def _listen(editor: Editor, wanted_hz: float | None) -> Survey:
    editor.receiver.line.listen(SETTLE_S)
    return Survey.take(editor.receiver.line, wanted_hz or 1)


def _shortfalls(editor: Editor, after: Survey, wanted_hz: float | None, *, with_rate: bool = True) -> str:
    """Only the port in use can be heard. `wanted_hz` is None where that is not among those set up."""
    if wanted_hz is None:
        return "; ".join(after.shortfalls(None, ()))
    wanted = tuple(name for name in WANTED if not any(name in change.what for change in editor.refused))
    return "; ".join(after.shortfalls(wanted_hz if with_rate else None, wanted))
