"""`flash` and `simulate`."""

from __future__ import annotations

import contextlib
import itertools
import signal
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from .help import sectioned_command
from .job_report import say_job
from .options import progress, say
from .point_options import reading_options

if TYPE_CHECKING:
    from ..pointlists.design import DesignPoints
    from ..tables import TableFile

port_option = click.option(
    "--port", metavar="PORT", help="The board's serial port or pyserial URL. [default: the only one on USB]"
)


@sectioned_command()
@click.argument("table_file", metavar="TABLE")
@port_option
@click.option(
    "--board",
    metavar="NAME",
    help="pico, pico-w, pico2, pico2-w, esp32, esp32-s3, esp32-c3, pyboard or a JSON profile. "
    "[default: detected]",
)
@click.option(
    "--set",
    "commands",
    metavar="COMMAND",
    multiple=True,
    help="A console command to give afterwards, such as 'output uart pjk 9600'. May be repeated.",
)
@click.option(
    "--make-room",
    is_flag=True,
    help="If the new do not fit, first remove the old table and firmware. A power cut then leaves neither.",
)
@click.option(
    "--job", metavar="NAME", help="Add or update that job, and work in it. [default: the present one]"
)
@click.option("--design", metavar="FILE", help="A point list or a DXF, for the job to keep and stake out.")
@click.option(
    "--adopt", is_flag=True, help="Bring all the job's points into this table, whichever measured them."
)
@click.option(
    "--table",
    "own_table",
    metavar="TABLE",
    help="Work without a board: put the job beside this table, which the other commands get as --table.",
)
@reading_options
def flash_command(
    table_file: str,
    port: str | None,
    board: str | None,
    commands: tuple[str, ...],
    make_room: bool,
    job: str | None,
    design: str | None,
    adopt: bool,
    own_table: str | None,
    **reading: Any,
) -> None:
    """Put the firmware and a table on a board, and start it.

    With --job, the job's points move into the new table, as after a calibration; otherwise they stay in
    theirs. A power cut at any moment leaves the board with the old table or the new one.
    """
    from ..link import flash
    from ..protocol.requests import quotable
    from ..tables import TableFile

    table, targets = TableFile.load(table_file), None
    if design:
        from ..pointlists.design_files import open_design

        targets = open_design(design, **reading)
    elif any(reading.values()):
        raise click.UsageError("the options for a point list go with --design")
    if own_table:
        if port or board or commands or make_room:
            raise click.UsageError("--table is for work without a board; leave the board's options out")
        _flash_folder(table, own_table, job, targets, adopt)
        return
    with progress("Flashing") as report:
        done = flash(
            table,
            port,
            board=board,
            commands=commands,
            make_room=make_room,
            progress=report,
            job=job,
            design=targets,
            adopt=adopt,
        )
    outcome = {True: "written and verified", False: "unchanged"}
    say(f"Board     {done.board} on {done.port}, MicroPython {done.micropython}")
    say(f"Firmware  {done.firmware}, {done.code}: {outcome[done.wrote_firmware]}")
    if done.left_out:
        say(f"Left out  {'; '.join(done.left_out)}: the board has no room")
    say(f"Table     {done.table_id}: {outcome[done.wrote_table]}")
    say_job(done.job, targets)
    if done.backup:
        say(f"Backup    the board's own main.py is now {done.backup}")
    for command, answer in zip(commands, done.answers, strict=True):
        say(f"Set       {quotable(command)}: {answer}")
    say(f"Antenna   {done.antenna}")
    say(f"The rover is running. Wire {done.wiring}, and join the grounds.")


def _flash_folder(
    table: TableFile, own_table: str, job: str | None, design: DesignPoints | None, adopt: bool
) -> None:
    from ..link.bare_receiver import BareReceiver, open_bare_connection
    from ..link.job_flashing import flash_without_board, job_wish
    from ..rover.session import choose_source

    rover = choose_source(None, None, own_table)
    assert isinstance(rover, BareReceiver)
    done = flash_without_board(
        table, rover, job_wish(table, job, design, open_bare_connection(rover) if adopt else None)
    )
    say(f"Table     {table.table_id}, in {rover.folder}")
    say_job(done, design)


@sectioned_command()
@click.argument("log_file", metavar="LOG")
@click.option("--dir", "folder", metavar="DIR", required=True, help="The folder that is the board's flash.")
@click.option("--link", metavar="PATH", required=True, help="Where the console appears, to give as --port.")
@click.option("--board", metavar="NAME", default="pico", show_default=True, help="The board to imitate.")
@click.option(
    "--rate", type=click.FloatRange(0.1, 200), default=10, show_default=True, help="Epochs per second."
)
@click.option(
    "--baud", type=click.IntRange(1), default=115200, show_default=True, help="The receiver's rate."
)
@click.option("--received", metavar="FILE", help="Record there what the board sends to its receiver.")
def simulate_command(
    log_file: str, folder: str, link: str, board: str, rate: float, baud: int, received: str | None
) -> None:
    """Run a virtual board whose receiver plays a recording on a loop, until Ctrl-C.

    It is real MicroPython: flash it, log from it, or open it with mpremote or a serial terminal.
    """
    from ..fixes import read_chunks
    from ..link import VirtualBoard
    from ..protocol.nmea import split_epochs

    def on_a_loop() -> Iterator[bytes]:
        while not is_empty:
            yield from split_epochs(itertools.chain(read_chunks(log_file), [b"\r\n"]))

    is_empty = not any(read_chunks(log_file))
    if is_empty:
        say(f"warning: {log_file} is empty, so the receiver is silent")
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        signal.signal(number, lambda *_: stop.set())
    with (
        _recording(received, log_file) as record,
        VirtualBoard(folder, link, board=board, baud=baud) as virtual,
    ):
        virtual.on_received = record
        virtual.play(on_a_loop(), rate)
        say(f"A virtual {board} is at {link}, with its flash in {folder}. Ctrl-C stops it.")
        while virtual.is_running and not stop.wait(0.2):
            pass


@contextlib.contextmanager
def _recording(path: str | None, log_file: str) -> Iterator[Callable[[bytes], object]]:
    """Unbuffered, so that it can be read while the board runs."""
    from ..errors import InputError
    from ..text.files import refuse_overwrite

    refuse_overwrite(path, log_file)
    with contextlib.ExitStack() as stack:
        try:
            write = stack.enter_context(open(path, "wb", buffering=0)).write if path else len
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None
        yield write
