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
    is_eager = is_live(path)

    def followed() -> Iterator[bytes]:
        for chunk in gathered(read_chunks(path, progress), is_eager):
            reader.feed(chunk)
            yield chunk

    def lines() -> Iterator[bytes]:
        for piece, caused in run_core(split_at_marks(followed()), table, is_eager=is_eager):
            yield from caused if piece else [*caused, b""]

    fix = None
    for fix in read_results(lines()):
        yield fix
    if fix is None:
        raise InputError(no_fixes_message(path, reader.framer.tally))


def run_core(
    chunks: Iterable[bytes | Mark],
    table: TableFile,
    command: list[str] | None = None,
    *,
    is_eager: bool = False,
) -> Iterator[tuple[bytes, list[bytes]]]:
    """Each chunk with the sentences that it caused. A mark sets what it states.

    Unless `is_eager`, the core works on the next chunk while the caller has this one.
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
        ) as process:
            yield from _exchange(_Core(process, Path(folder)), chunks, is_eager)


class _Core:
    """The host's end of onboard/replay.py. The bytes go by files: a pipe holds too few to work on alone."""

    def __init__(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        self._process, self._folder = process, folder
        self._chunk: bytes | None = None  # that it is working on

    def set(self, mark: Mark) -> None:
        self._send(f"H{' '.join(map(str, mark))}" if isinstance(mark, tuple) else f"A{round(mark * 10_000)}")

    def start(self, chunk: bytes) -> None:
        (self._folder / "input").write_bytes(chunk)
        self._chunk = chunk
        self._send("F")

    def end(self) -> None:
        self._chunk = b""
        self._send("E")

    def finished(self) -> list[tuple[bytes, list[bytes]]]:
        """Waits for the chunk that was started, if any, and gives it with its sentences."""
        chunk, self._chunk = self._chunk, None
        if chunk is None:
            return []
        assert self._process.stdout
        last_words = b""
        for line in self._process.stdout:
            if line == b"\n":
                with open(self._folder / "output", "rb") as output:
                    return [(chunk, output.readlines())]
            last_words = line
        raise BoardError(f"the core stopped: {last_words.decode(errors='replace').strip()}")

    def _send(self, request: str) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # `finished` reports why
            os.write(self._process.stdin.fileno(), f"{request}\n".encode())


def _exchange(
    core: _Core, chunks: Iterable[bytes | Mark], is_eager: bool
) -> Iterator[tuple[bytes, list[bytes]]]:
    for chunk in chunks:
        if isinstance(chunk, float | tuple):
            core.set(chunk)
            continue
        earlier = core.finished()
        core.start(chunk)
        yield from core.finished() if is_eager else earlier
    yield from core.finished()
    core.end()
    yield from core.finished()


def _copy_core(folder: Path, *, native: bool) -> None:
    folder.mkdir()
    for name, source in lowered(package_sources("rovergrid_core"), native=native).items():
        (folder / f"{name.rpartition('.')[2]}.py").write_bytes(source)
