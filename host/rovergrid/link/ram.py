"""Running our code on a board from its RAM, with nothing written to its flash."""

import base64
import contextlib
import logging
import tempfile
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from ..errors import BoardError
from ..toolchain.build import build
from ..toolchain.bundle import ONBOARD, package_sources, source_of
from .board import Board, open_board
from .fitting import Part, without
from .repl import BoardCodeError
from .virtual import VirtualBoard

log = logging.getLogger("rovergrid")

PIECE_BYTES = 1536
_LONGEST_RUN_S = 180
_PROBE = b"@kernel\ndef probe() -> int:\n    return 1\n"


def run_from_ram(
    port: str | None, modules: Mapping[str, bytes], files: Mapping[str, bytes], code: str
) -> str:
    """What `code` prints on a board; on a temporary virtual one if `port` is None.

    It can import rovergrid_core and `modules` (sources by name), and read `files` in the current folder.
    """
    with contextlib.ExitStack() as stack:
        board = stack.enter_context(open_board(port or stack.enter_context(temporary_board()).port))
        sources = {name.removesuffix(".py"): source for name, source in modules.items()}
        load_into_ram(board, package_sources("rovergrid_core") | sources, files)
        with explaining_memory(board):
            return board.repl.run(code, _LONGEST_RUN_S)


@contextlib.contextmanager
def temporary_board() -> Iterator[VirtualBoard]:
    with (
        tempfile.TemporaryDirectory(prefix="rovergrid-") as folder,
        VirtualBoard(Path(folder, "flash"), Path(folder, "console")) as board,
    ):
        yield board


def load_into_ram(
    board: Board, sources: Mapping[str, bytes], files: Mapping[str, bytes], left_out: Collection[Part] = ()
) -> None:
    """Mount the compiled `sources` and `files` as the current folder, and leave nothing imported."""
    repl = board.repl
    repl.run(source_of(ONBOARD / "ram_disk.py"))
    repl.run("disk = mount_ram_disk(); sys.path[:] = ['/ram', '.frozen']")
    with explaining_memory(board):
        _send(board, files)  # the largest first, while the heap is in one piece
        _send(board, without(build(sources, _fastest_form(board)), left_out).files)


def _fastest_form(board: Board) -> str:
    """Tried on a small kernel, since a board never frees native code that it has loaded."""
    for form in board.forms[:-1]:
        try:
            _send(board, build({f"probe_{form}": _PROBE}, form).files)
            board.repl.run(f"import probe_{form}")
            return form
        except BoardError as error:
            if "MemoryError" in str(error):
                raise
            log.warning("%s; falling back to slower code", error)
    return board.forms[-1]


@contextlib.contextmanager
def explaining_memory(board: Board) -> Iterator[None]:
    try:
        yield
    except BoardCodeError as error:
        if "MemoryError" not in error.cause:
            raise
        raise BoardError(
            f"{board.port}: this does not fit the board's RAM ({error.cause}); use a smaller table"
        ) from None


def _send(board: Board, files: Mapping[str, bytes]) -> None:
    board.repl.run(f"disk.create({ {path: len(data) for path, data in files.items()}!r})")
    for path, data in files.items():
        for offset in range(0, len(data), PIECE_BYTES):
            piece = base64.b64encode(data[offset : offset + PIECE_BYTES])
            board.repl.run(f"disk.fill({path!r}, {offset}, {piece!r})")
        if not board.repl.holds(path, data):
            raise BoardError(f"{board.port}: {path} was garbled on the way; try again")
