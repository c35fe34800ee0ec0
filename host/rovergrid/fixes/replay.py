"""The board's core on a recording, in a real MicroPython where there is one."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import BoardError, InputError
from ..tables import TableFile
from ..text.files import StrPath
from ..toolchain.bundle import package_sources
from ..toolchain.lowering import lowered
from ..toolchain.unix_port import NO_MICROPYTHON, find_micropython, has_viper
from .epochs import EpochReader
from .fix import Fix
from .marks import Mark, split_at_marks
from .open_files import Recording
from .recording import Progress, gathered, is_live, no_fixes_message, read_chunks
from .results import read_results

_REQUEST_BYTES = 1 << 15

_log = logging.getLogger("rovergrid")


def interpreter_name() -> str:
    return "MicroPython" if find_micropython() else "CPython"


def replay_recording(
    path: Recording, table: TableFile | StrPath, progress: Progress | None = None
) -> Iterator[Fix]:
    """One Fix for each epoch of a recording that has one, as a board with this table gives it."""
    table = TableFile.of(table)
    return replayed(path, table, EpochReader(), progress)


def replayed(
    path: Recording, table: TableFile, reader: EpochReader, progress: Progress | None
) -> Iterator[Fix]:
    """The core only counts what it rejects, so `reader` follows it to say what and why."""

    def followed() -> Iterator[bytes]:
        chunks = read_chunks(path, progress)
        for chunk in chunks if is_live(path) else gathered(chunks):
            reader.feed(chunk)
            yield chunk

    def lines() -> Iterator[bytes]:
        for piece, caused in run_core(split_at_marks(followed()), table):
            yield from caused if piece else [*caused, b""]

    fix = None
    for fix in read_results(lines()):
        yield fix
    if fix is None:
        raise InputError(no_fixes_message(path, reader.framer.tally))


def run_core(
    chunks: Iterable[bytes | Mark], table: TableFile, command: list[str] | None = None
) -> Iterator[tuple[bytes, list[bytes]]]:
    """Each piece of the input with the sentences that it caused. A mark sets what it states.

    Within a chunk, the core works one piece ahead.
    """
    command = command or find_micropython()
    if command is None:
        _log.warning("%s; the same core runs under CPython", NO_MICROPYTHON)
    with tempfile.TemporaryDirectory() as folder:
        _copy_core(Path(folder, "rovergrid_core"), native=bool(command and has_viper(command)))
        shutil.copy(Path(__file__).with_name("onboard") / "replay.py", folder)
        Path(folder, "table.rgt").write_bytes(table.data)
        with subprocess.Popen(
            [*(command or [sys.executable]), "replay.py", "table.rgt"],
            cwd=folder,
            env=os.environ | {"MICROPYPATH": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # Ctrl-C is for us
        ) as core:
            for chunk in chunks:
                if isinstance(chunk, float):
                    _send(core, b"A%d\n" % round(chunk * 10_000))
                elif isinstance(chunk, tuple):
                    _send(core, f"H{' '.join(map(str, chunk))}\n".encode())
                else:
                    yield from _exchange(core, chunk)
            _send(core, b"0\n")
            yield b"", _receive(core)


def _exchange(core: subprocess.Popen[bytes], chunk: bytes) -> Iterator[tuple[bytes, list[bytes]]]:
    reply: tuple[bytes, list[bytes]] = b"", []
    for at in range(0, len(chunk), _REQUEST_BYTES):
        piece = chunk[at : at + _REQUEST_BYTES]
        _send(core, b"%d\n%b" % (len(piece), piece))
        if at:
            yield reply
        reply = piece, _receive(core)
    yield reply


def _copy_core(folder: Path, *, native: bool) -> None:
    folder.mkdir()
    for name, source in lowered(package_sources("rovergrid_core"), native=native).items():
        (folder / f"{name.rpartition('.')[2]}.py").write_bytes(source)


def _send(core: subprocess.Popen[bytes], request: bytes) -> None:
    assert core.stdin
    with suppress(BrokenPipeError):  # `_receive` reports why
        os.write(core.stdin.fileno(), request)


def _receive(core: subprocess.Popen[bytes]) -> list[bytes]:
    assert core.stdout
    lines: list[bytes] = []
    for line in core.stdout:
        if line == b"\n":
            return lines
        lines.append(line)
    raise BoardError(f"the core stopped: {b''.join(lines[-1:]).decode(errors='replace').strip()}")
