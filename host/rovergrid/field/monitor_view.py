"""The monitor on a terminal, or as plain lines."""

from __future__ import annotations

import contextlib
import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ..fixes import Fix
from ..link.addresses import shown
from ..point_status import QUALITY_NAMES, PointStatus
from .keys import key_reader
from .monitor import Monitor
from .monitor_keys import PROMPTS, Keys

_REDRAW_S = 0.1
_WIDTH = 78
_SHOWN_MESSAGES = 4


def watch(monitor: Monitor, events: Generator[None, None, None], count: int | None = None) -> None:
    """Show the rover until `count` fixes have come, or the user quits. `events` drive the monitor."""
    with contextlib.closing(events):
        results = _results(monitor, events, count)
        if sys.stdout.isatty():
            _watch_on_terminal(monitor, results)
            return
        printed, unseen = 0, None
        with _warnings_in(monitor, is_only_there=False) as warnings:
            for fix in results:
                for message in list(monitor.messages):
                    if message.number > printed and message.number not in warnings:
                        print(_printable(message.text), flush=True)
                    printed = max(printed, message.number)
                if (attempt := monitor.client.state.unseen) and (attempt.serial or attempt) != unseen:
                    unseen = attempt.serial or attempt
                    print(_printable(monitor.loss), flush=True)
                if fix:
                    print(plain_line(monitor, fix), flush=True)


def position_words(fix: Fix) -> list[str]:
    parts = [fix.utc or "--:--:--"]
    if fix.northing is not None:
        parts += [f"N {fix.northing:.3f}", f"E {fix.easting:.3f}"]
    if fix.height is not None:
        parts.append(f"H {fix.height:.3f} {fix.unit} ({fix.height_kind})")
    if fix.zone:
        parts.append(f"zone {fix.zone}")
    return [*parts, _quality(fix), _verdict(fix)]


def plain_line(monitor: Monitor, fix: Fix) -> str:
    parts = position_words(fix)
    if monitor.sigmas_m and fix.has_fix:
        parts.append("sigma " + "/".join(_sigma(sigma) or "-" for sigma in monitor.sigmas_m) + " m")
    if monitor.rate_hz:
        parts.append(f"{monitor.rate_hz:.1f} Hz")
    if monitor.status:
        parts.append(f"rejects {monitor.status.rejects}")
    if monitor.corrections:
        parts.append(f"corrections {monitor.corrections}")
    if monitor.base_shift:
        parts.append(f"base shift {_printable(monitor.base_shift)}")
    if monitor.difference_mm is not None:
        parts.append(f"reference {monitor.difference_mm:.2f} mm")
    if monitor.stakeout and (way := monitor.way):
        moves = " ".join(f"{label} {length:.3f}" for label, length in way.moves())
        parts.append(f"to {_printable(monitor.stakeout.target.name)}: {moves}")
    return "  ".join(parts)


def draw(monitor: Monitor, keys: Keys) -> RenderableType:
    job = monitor.client.state.job
    title = Text(
        _printable(
            f"{f'{job}: ' if job else ''}{monitor.system or 'rovergrid'} on {shown(str(monitor.source))}"
        )
    )
    parts: list[RenderableType] = [Panel(_position(monitor), title=title, title_align="left", width=_WIDTH)]
    if stakeout := monitor.stakeout:
        title = Text(f"To {_printable(stakeout.target.name)} ({stakeout.index + 1} of {len(stakeout)})")
        parts.append(Panel(_way(monitor), title=title, title_align="left", width=_WIDTH))
    for message in list(monitor.messages)[-_SHOWN_MESSAGES:]:
        parts.append(Text(" " + _printable(message.text), style="bold red" if message.is_bad else ""))
    if loss := monitor.loss:
        asks = (
            "h accepts it, and "
            if monitor.client.state.unseen and monitor.client.state.unseen.too_far
            else ""
        )
        parts.append(Text(f" {_printable(loss)}; {asks}any key clears this", style="bold white on red"))
    if monitor.measuring:
        parts.append(Text(f" Measuring {_printable(monitor.measuring)}; x cancels", style="bold cyan"))
    if track := monitor.client.state.track:
        parts.append(Text(f" {track.words}; `:track off` stops it", style="cyan"))
    if keys.prompt:
        parts.append(Text(f" {PROMPTS[keys.prompt]} (Esc cancels): {keys.typed}_", style="bold"))
    else:
        code = f" ({keys.code})" if keys.code else ""
        design = "s staked  n/b next/back  c closest  g go to  " if stakeout else ""
        parts.append(
            Text(f" p point  o code{code}  t note  k check  l list  r rename  d delete", style="dim")
        )
        parts.append(Text(f" {design}a antenna  : command  q quit", style="dim"))
        if job:
            parts.append(Text(" e edit points  j job  J new job  h base shift", style="dim"))
    return Group(*parts)


def _results(monitor: Monitor, events: Iterator[None], count: int | None) -> Iterator[Fix | None]:
    for _ in events:
        yield monitor.latest
        if count is not None and monitor.latest and monitor.latest.has_fix:
            count -= 1
        if count == 0:
            return


def _watch_on_terminal(monitor: Monitor, results: Iterator[Fix | None]) -> None:
    next(results)  # a port that cannot be opened should give an error, not an empty frame
    keys, drawn_s = Keys(monitor), 0.0
    with (
        key_reader() as read_keys,
        _warnings_in(monitor, is_only_there=True),
        Live(console=Console(), auto_refresh=False) as live,
    ):
        for _ in results:
            keys.press(read_keys())
            if keys.wants_to_quit:
                break
            if time.monotonic() > drawn_s + _REDRAW_S:
                live.update(draw(monitor, keys), refresh=True)
                drawn_s = time.monotonic()
        live.update(draw(monitor, keys))


@contextlib.contextmanager
def _warnings_in(monitor: Monitor, *, is_only_there: bool) -> Iterator[deque[int]]:
    """Printed beside the live view, a warning would leave an old position standing on the screen.

    Yields the numbers of the latest messages that came this way.
    """
    numbers: deque[int] = deque(maxlen=monitor.messages.maxlen)

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == threading.main_thread().ident:  # the monitor is this thread's alone
                text = f"{time.strftime('%H:%M:%S')} {record.getMessage()}"
                monitor.say(
                    text, is_bad=record.levelno >= logging.WARNING, is_remark=record.name == logger.name
                )
                numbers.append(monitor.messages[-1].number)

    logger = logging.getLogger("rovergrid")
    before = logger.handlers
    logger.handlers = [Handler()] + ([] if is_only_there else before)
    try:
        yield numbers
    finally:
        logger.handlers = before


def _position(monitor: Monitor) -> Table:
    fix, status = monitor.fix, monitor.status
    grid = _grid()
    sigmas_m = monitor.sigmas_m if monitor.sigmas_m and fix and fix.has_fix else [None] * 3
    north, east, up = ("" if sigma is None else f"± {_sigma(sigma)} m" for sigma in sigmas_m)
    northing, easting, height = (fix.northing, fix.easting, fix.height) if fix else (None, None, None)
    unit, kind = (fix.unit, fix.height_kind) if fix else ("", "")
    grid.add_row("Northing", _length(northing, unit), north, f"zone {fix.zone}" if fix and fix.zone else "")
    grid.add_row("Easting", _length(easting, unit), east, "")
    grid.add_row("Height", _length(height, unit), up, kind or "")
    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="dim", width=9)
    rows.add_column()
    rows.add_row("Fix", _fix_text(monitor))
    if monitor.corrections:
        rows.add_row("RTK", monitor.corrections)
    if monitor.base_shift:
        rows.add_row("Shift", Text(_printable(monitor.base_shift), "bold yellow"))
    antenna_m = fix.antenna_height_m if fix and fix.has_fix else status and status.antenna_height_m
    rows.add_row("Antenna", "" if antenna_m is None else f"{antenna_m:.3f} m")
    rate = f"{monitor.rate_hz:.1f} Hz" if monitor.rate_hz else ""
    rows.add_row(
        "Time", "  ".join(filter(None, [fix.date, fix.utc and f"{fix.utc} UTC", rate] if fix else []))
    )
    if status:
        counts = f"{status.fixes} fixes, {status.rejects} rejects, {status.dropped_lines} lines dropped"
        rows.add_row(
            "Board" if isinstance(monitor.source, str) else "Stream",
            counts + (f", {status.baud} baud" if status.baud else ""),
        )
        is_ok = status.state == "ok"
        rows.add_row(
            "Table", Text(f"{status.table_id} {'' if is_ok else status.state}", "" if is_ok else "red")
        )
    difference_mm = monitor.difference_mm
    rows.add_row("Reference", "-" if difference_mm is None else f"{difference_mm:.2f} mm from the board")
    whole = Table.grid()
    for part in (grid, "", rows):
        whole.add_row(part)
    return whole


def _way(monitor: Monitor) -> RenderableType:
    fix, way = monitor.fix, monitor.way
    if fix is None or way is None:
        return Text("no position", style="red")
    grid = _grid()
    walking_deg = monitor.walk.bearing_deg
    for label, length in way.moves() + ([] if walking_deg is None else way.steps(walking_deg)):
        note = f"grid bearing {way.bearing_deg:.1f}°" if label == "distance" else ""
        grid.add_row(label.capitalize(), _length(length, fix.unit), "", note)
    return grid


def _grid() -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", width=9)
    grid.add_column(style="bold", justify="right", width=19)
    grid.add_column(width=11)
    grid.add_column()
    return grid


def _fix_text(monitor: Monitor) -> Text:
    fix = monitor.fix
    if fix is None:
        return Text(
            "waiting for the receiver" if monitor.client.connection else "the rover is not connected", "red"
        )
    text = Text(_quality(fix), {0: "red", 4: "green"}.get(fix.quality or 0, "yellow"))
    if fix.has_fix:
        details = [] if fix.satellites is None else [f"{fix.satellites} satellites"]
        details += [] if fix.hdop is None else [f"HDOP {fix.hdop:.1f}"]
        verdict = _verdict(fix)
        text = Text.assemble(text, "".join(f", {detail}" for detail in details), ", ")
        text.append(verdict, "" if verdict == PointStatus.OK else "bold red")
    return text


def _quality(fix: Fix) -> str:
    return QUALITY_NAMES[fix.quality or 0]


def _verdict(fix: Fix) -> str:
    return " ".join(filter(None, [fix.status, fix.warnings]))


def _length(value: float | None, unit: str | None) -> str:
    return "-" if value is None else f"{value:.3f} {unit}"


def _sigma(sigma_m: float | None) -> str:
    return "" if sigma_m is None else f"{sigma_m:.4f}"[:-1]


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
