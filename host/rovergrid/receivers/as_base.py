"""Setting a receiver up as a base, and judging that by the corrections that it sends."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

from ..corrections.rtcm import Base, Deframer, base_of, has_observations
from ..errors import InputError
from .editor import SETTLE_S, Editor, NotSet
from .load import BASE_BYTES_PER_S, Traffic, fits, tell_fit
from .maker import SURVEY_S, Xyz
from .survey import Survey

log = logging.getLogger("rovergrid")

FIXED_PATIENCE_S = 60  # after a restart it must first find its satellites
SURVEY_PATIENCE_S = SURVEY_S + 300
_SAME_M = 0.001
_AUTONOMOUS_M = 15  # a fix without corrections is seldom further out
_LEAST_RADIUS_M = 6_300_000  # some send 0, 0, 0 until they have a position


def set_up_base(editor: Editor, ports: Sequence[str], xyz_m: Xyz | None, before: Survey) -> Base | None:
    """Without a position, it averages its own. Returns what its stream says, unless it is a dry run."""
    receiver, own_port = editor.receiver, editor.own_port
    if xyz_m and before.xyz_m and (off_m := math.dist(xyz_m, before.xyz_m)) > _AUTONOMOUS_M:
        log.warning(
            "the receiver finds itself %.0f m from that position. If it stands on the mark now, the "
            "coordinates, the height or the recipe are wrong, and every fix of a rover will be as far out",
            off_m,
        )
    if own_port is None:
        raise InputError("the receiver does not say which port is in use, so its stream cannot be checked")
    mode = receiver.base_mode(xyz_m)
    is_anew = any(change.is_needed for change in mode)
    editor.apply_and_restart(mode, is_forced=xyz_m is None and receiver.restart_command() is not None)
    for port in ports:
        _make_room(editor, port)
        editor.apply(receiver.rtcm(port, is_on=True))
        if port != own_port and not editor.is_dry:
            editor.confirm(receiver.rtcm(port, is_on=True))
    with editor.on_trial([] if own_port in ports else receiver.rtcm(own_port, is_on=True)):
        return None if editor.is_dry else _watch(editor, xyz_m, before.base if is_anew else None)


def _make_room(editor: Editor, port: str) -> None:
    """A radio's baud rate is left alone, and its sentences give way."""
    receiver = editor.receiver
    if not (baud := receiver.baud(port)):
        return
    outputs = receiver.outputs(port) if receiver.sends_nmea(port) else {}
    if receiver.shares_rate:
        outputs = {name: min(each, 1) for name, each in outputs.items()}  # a base has one epoch a second
    traffic = Traffic(BASE_BYTES_PER_S)
    for fit in fits(outputs, traffic, baud, fixed=(), kept=(), slows=receiver.slows_sentences):
        if fit.is_carried:
            tell_fit(port, fit, outputs, baud)
            editor.apply_baud(port, baud)
            editor.apply(receiver.sentences(port, fit.outputs, 1))
            return
    raise InputError(
        f"{port} at {baud} baud cannot carry a base's {BASE_BYTES_PER_S} bytes a second; "
        "set it and the radio to 9600 or more with their makers' tools"
    )


def _watch(editor: Editor, xyz_m: Xyz | None, earlier: Base | None) -> Base:
    """Until the stream has the position, and then observations. An average is done once it stands still."""
    line, deframer = editor.receiver.line, Deframer()
    patience_s = FIXED_PATIENCE_S if xyz_m else SURVEY_PATIENCE_S
    log.info("Waiting for its corrections, for up to %d s; it needs the sky.", patience_s)
    line.listen(SETTLE_S)
    latest, is_right = None, False
    for chunk in line.chunks(patience_s):
        for frame in deframer.feed(chunk):
            if base := base_of(frame):
                if xyz_m:
                    is_right = math.dist(base.xyz_m, xyz_m) <= _SAME_M
                else:
                    is_right = base == latest != earlier and math.hypot(*base.xyz_m) > _LEAST_RADIUS_M
                latest = base
            elif latest and is_right and has_observations(frame):
                return latest
    if latest is None:
        raise NotSet(
            f"in {patience_s:g} s it sent no position (RTCM 1005 or 1006); does its antenna see the sky?"
        )
    if is_right:
        raise NotSet("it sends its position but no observations; does its antenna see the sky?")
    if xyz_m is None:
        raise NotSet(f"in {patience_s:g} s it has not settled on a new position")
    raise NotSet(
        f"the position in its stream is {math.dist(latest.xyz_m, xyz_m):.4f} m from the one given; "
        "if an antenna's height or offset is set in the receiver, clear that"
    )
