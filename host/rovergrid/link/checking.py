"""What `inspect` and `check` ask of a board."""

from __future__ import annotations

import base64
import contextlib
import dataclasses
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any

from ..errors import BoardError
from ..fixes.fix import BaseShift
from ..fixes.marks import with_shifts
from ..toolchain.bundle import ONBOARD, firmware_sources, package_sources, source_of
from .board import FOLDER, Board, no_usable_table, not_flashed, open_board
from .connection import BOOT_S, Connection, open_connection
from .echo import echoed
from .fitting import DISPLAY, JOBS, SWITCHED_PARTS
from .ram import PIECE_BYTES, explaining_memory, load_into_ram
from .repl import BoardCodeError
from .shelves import BoardShelf, present_job

if TYPE_CHECKING:
    from ..tables import TableFile

_RAM_TABLE = "table.rgt"


def inspect_board(port: str) -> dict[str, Any]:
    """What a rover holds and has counted. "meta" is its table's JSON, or None. The rover keeps running."""
    with open_connection(port) as connection:
        status = dataclasses.asdict(connection.status())
        del status["echo"], status["capabilities"], status["changes"]
        facts = dict(part.split(" ", 1) for part in connection.command("info").split("; "))
        settings = {name: connection.command(name) for name in ("antenna", "baud", "output", "average")}
        head = {key: status.pop(key) for key in ("table_id", "state", "antenna_height_m", "baud")}
        meta = connection.table_meta() if head["table_id"] else None
        return head | facts | {"settings": settings, "counts": status, "meta": meta}


def live_console(port: str, table: TableFile | None) -> Generator[bytes, None, None]:
    """The console's lines, each of the receiver's sentences before its result, until this is closed.

    With `table`, the firmware runs from RAM, and the board's own program is restarted afterwards.
    """
    with contextlib.ExitStack() as stack:
        if table is None:
            connection = stack.enter_context(open_connection(port))
        else:
            connection = _start_from_ram(stack.enter_context(open_board(port)), table)
        yield from (line for line, _ in stack.enter_context(contextlib.closing(echoed(connection))) if line)


def replay_on_board(
    port: str, chunks: Iterable[bytes], table: TableFile | None
) -> Generator[bytes, None, None]:
    """The results for a recording: by the installed core and table, or with `table` all from RAM."""
    with open_board(port) as board, explaining_memory(board):
        if table is None:
            table_path = _use_installed(board)
        else:
            load_into_ram(board, package_sources("rovergrid_core"), {_RAM_TABLE: table.data})
            table_path = _RAM_TABLE
        board.repl.run(source_of(ONBOARD / "replay.py"))
        board.repl.run(f"replay = Replay({table_path!r})")
        for chunk in with_shifts(chunks):
            if isinstance(chunk, tuple):
                _shift_base(board, chunk)
                continue
            for start in range(0, len(chunk), PIECE_BYTES):
                piece = base64.b64encode(chunk[start : start + PIECE_BYTES])
                yield from _lines(board.repl.run(f"replay.feed({piece!r})"))
        yield from _lines(board.repl.run("replay.finish()"))


def _shift_base(board: Board, shift: BaseShift) -> None:
    try:
        board.repl.run(f"replay.shift({shift!r})")
    except BoardCodeError as error:
        if "ImportError" not in error.cause:
            raise
        raise BoardError(
            f"{board.port}: the recording has a base shift, and this firmware has none; "
            "run `rovergrid flash`, or give --table"
        ) from None


def _start_from_ram(board: Board, table: TableFile) -> Connection:
    hardware = board.record.get("hardware") or board.choose_profile(None)[0].hardware
    settings = board.load("settings")
    bauds = {key: settings[key] for key in ("baud", "last_baud") if key in settings}
    load_into_ram(
        board, firmware_sources(), {_RAM_TABLE: table.data}, left_out=[DISPLAY, JOBS, *SWITCHED_PARTS]
    )
    board.repl.run(
        f"disk.files['/{FOLDER}/settings0'] = seal(json.dumps({bauds | {'format': 1}!r}).encode())"
    )
    passive = {key: hardware[key] for key in ("receiver", "console_always_ready") if key in hardware}
    with explaining_memory(board):
        board.repl.run("import rovergrid_firmware")
    board.repl.start(f"rovergrid_firmware.run([{_RAM_TABLE!r}], {passive!r}, 'ram')")
    connection = Connection(board.port, board.repl.link)
    connection.status(BOOT_S)
    return connection


def _use_installed(board: Board) -> str:
    """Choose the firmware and the table as a boot does, and return the table's path."""
    if not board.record:
        raise not_flashed(board.port)
    job = present_job(BoardShelf(board.repl).jobs())
    for folder in board.record["firmwares"]:
        for table_id in job["tables"][:1] if job["folder"] else board.record["tables"]:
            with contextlib.suppress(BoardCodeError):
                path = f"{FOLDER}/{table_id}.rgt"
                board.repl.run(
                    f"try_firmware('{FOLDER}/{folder}', [['rovergrid_core']]); try_table({path!r})"
                )
                return path
    raise no_usable_table(board.port)


def _lines(printed: str) -> list[bytes]:
    return [line.encode() + b"\r\n" for line in printed.splitlines()]
