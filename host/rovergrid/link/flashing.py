"""Putting firmware and a table on a board so that a power cut leaves the old state or the new.

Files are named by their content, so a new one never touches an old one. Nothing counts until it has been
verified on the board and the boot record names it. No step relies on renaming, which FAT cannot do safely.
"""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
import logging
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rovergrid_core.protocol import ROOM_FOR_POINTS_BYTES

from ..errors import BoardError, InputError
from ..text.files import StrPath
from ..toolchain.build import Build
from ..toolchain.bundle import bundled, firmware_sources, source_of
from .board import FOLDER, RECORD_FORMAT, Board, warn_if_old
from .connection import BOOT_S, Connection, open_connection
from .fitting import JOBS, SHIFT_GRIDS, STATE, TRACKS, Part, fitted, flash_bytes, modules_by_part
from .job_flashing import Aftermath, aftermath, job_wish, warn_of_untold_axes
from .placement import JobWish, Placement
from .ports import find_port
from .profiles import Profile, load_profile
from .repl import BoardCodeError, open_repl
from .shelves import BoardShelf

if TYPE_CHECKING:
    from ..pointlists.design import DesignPoints
    from ..tables import TableFile

log = logging.getLogger("rovergrid")

Progress = Callable[[float, float], None]
_CONTENT_NAME = re.compile(r"fw-[0-9a-f]{8}|[0-9a-f]{16}\.rgt")


@dataclass(frozen=True)
class Flashed:
    """What `flash` found and did. `antenna` and `answers` are the board's own words."""

    port: str
    board: str
    wiring: str
    micropython: str
    firmware: str
    code: str
    table_id: str
    wrote_firmware: bool
    wrote_table: bool
    backup: str | None
    antenna: str
    answers: tuple[str, ...]
    left_out: tuple[str, ...] = ()  # the optional parts for which the board has no room
    job: Aftermath = Aftermath()


def flash(
    table: TableFile | StrPath,
    port: str | None = None,
    *,
    board: str | None = None,
    commands: Sequence[str] = (),
    make_room: bool = False,
    progress: Progress = lambda done, total: None,
    job: str | None = None,
    design: DesignPoints | StrPath | None = None,
    adopt: bool = False,
) -> Flashed:
    """Install the firmware and `table`, start the rover, and give it the console `commands`.

    The table and the design go to `job`, which becomes the present one. That job's points from its last
    table move to this one, and with `adopt` all its points do.
    """
    from ..pointlists.design_files import open_design
    from ..tables import TableFile

    table = TableFile.of(table)
    if isinstance(design, str | os.PathLike):
        design = open_design(design)
    if board:
        load_profile(board)  # a wrong name should not cost the rover a stop
    port = find_port(port)
    wish = job_wish(table, job, design, open_connection(port) if adopt else None)
    return flash_job(
        table, port, wish, board=board, commands=commands, make_room=make_room, progress=progress
    )


def flash_job(
    table: TableFile,
    port: str,
    wish: JobWish,
    *,
    board: str | None = None,
    commands: Sequence[str] = (),
    make_room: bool = False,
    progress: Progress = lambda done, total: None,
) -> Flashed:
    with open_repl(port) as repl:
        update = _Update(Board(repl), table, wish, make_room, progress)
        profile, is_named = update.board.choose_profile(board)
        warn_if_old(update.board.platform, update.board.version)
        if profile.has_wifi:
            warn_of_untold_axes(table)
        firmware = update.install(profile, is_named)
        repl.restart()
        connection = Connection(port, repl.link)
        status = connection.status(BOOT_S)
        if status.table_id != table.table_id or firmware.folder not in connection.command("info"):
            raise BoardError(f"{port}: the board did not start with what was flashed; flash it again")
        try:
            answers = tuple(connection.command(command) for command in commands)
        except InputError as error:
            raise InputError(f"the table is flashed and running, but {error}") from None
        return Flashed(
            port=port,
            board=profile.title,
            wiring=profile.wiring,
            micropython=update.board.version_text,
            firmware=firmware.folder,
            code=firmware.description,
            table_id=table.table_id,
            wrote_firmware=update.wrote_firmware,
            wrote_table=update.wrote_table,
            backup=update.backup,
            antenna=connection.command("antenna"),
            answers=answers,
            left_out=tuple(part.name for part in update.left_out),
            job=aftermath(connection),
        )


class _Update:
    def __init__(
        self, board: Board, table: TableFile, wish: JobWish, make_room: bool, progress: Progress
    ) -> None:
        self.board = board
        first_table_id = next(iter(board.record.get("tables", [])), None)
        self.placement = Placement(BoardShelf(board.repl), wish, table.table_id, first_table_id)
        self.wrote_firmware = self.wrote_table = False
        self.backup: str | None = None
        self.left_out: list[Part] = []
        self._repl = board.repl
        self._table = table
        self._table_path = _table_path(table.table_id)
        self._may_remove_current = make_room
        self._progress = progress

    def install(self, profile: Profile, is_named: bool) -> Build:
        if not self.board.record:
            self.board.pause_watchdog(profile.hardware)  # a program of the user's may have started it
        self._repl.run(f"make_folders({FOLDER!r})")
        self._remove_unnamed()
        try:
            firmware = self._send_firmware_and_table(profile)
            self._try(f"try_table({self._table_path!r})", "the table fails on the board", BoardError)
            self._try(f"try_hardware({profile.hardware!r})", f"profile {profile.name} is wrong", InputError)
        except BoardCodeError as error:
            raise BoardError(f"{error}; it keeps its earlier firmware and table") from None
        loader = source_of(bundled("firmware/main.py"))
        has_loader = self._repl.holds("main.py", loader)
        if not has_loader:
            self._back_up_main()
        named = dataclasses.asdict(profile)
        del named["hardware"]
        budget = named.pop("budget")  # apart, since released hosts refuse another key in the profile
        digests = self._sound_tables()
        if self.placement.sets_boot_table:
            digests = {self._table.table_id: hashlib.sha256(self._table.data).hexdigest()} | digests
        self._commit(
            keep=self._table.table_id,
            format=RECORD_FORMAT,
            firmwares=list(dict.fromkeys([firmware.folder, *self.board.record.get("firmwares", [])]))[:2],
            tables=list(digests)[:2],
            digests=dict(list(digests.items())[:2]),
            hardware=profile.hardware,
            named_profile=named if is_named else None,
            budget=budget if is_named else None,
        )
        if not has_loader:
            self._repl.write_file("main.py", loader)
        self.placement.commit()
        self._remove_unnamed()
        self._leave_room_for_points()
        return firmware

    def _leave_room_for_points(self) -> None:
        """Two firmwares nearly fill a Pico W."""
        record = self.board.record
        if record["firmwares"][1:] and self._repl.evaluate("space()")[1] < ROOM_FOR_POINTS_BYTES:
            self._commit(**record | {"firmwares": record["firmwares"][:1]})

    def _send_firmware_and_table(self, profile: Profile) -> Build:
        *faster, last = self.board.forms
        for form in faster:
            try:
                firmware = self._fitted(form, profile)
            except BoardError as error:
                log.warning("%s; falling back to slower code", error)
                continue
            self._send(firmware)
            try:
                return self._import(firmware)
            except BoardCodeError as error:
                log.warning("the board cannot load %s (%s); falling back", firmware.description, error.cause)
                self._remove_unnamed(keep=f"{self._table.table_id}.rgt")
        firmware = self._fitted(last, profile)
        self._send(firmware)
        return self._import(firmware)

    def _fitted(self, form: str, profile: Profile) -> Build:
        """No part gives way to an earlier firmware or table: those go first, or on request."""
        block, free = self._repl.evaluate("space()")
        room = free + self._taken_bytes(self._stored() - self._named({}), block)
        record, table = self.board.record, self._table

        def has_room(firmware: Build) -> bool:
            is_there = firmware.folder in record.get("firmwares", []) and table.table_id in record["tables"]
            return is_there or self._needed_bytes([*firmware.files.values(), table.data], block) <= room

        needed = [STATE, JOBS] if self.placement.has_jobs else []
        others = sorted(self.placement.named_tables() | set(record.get("tables", [])[:1]) if needed else ())
        needed += [STATE, TRACKS] if self.placement.has_tracks else []
        if table.has_shift_grid or any(
            self._repl.evaluate(f"has_shift_grid({_table_path(t)!r})") for t in others
        ):
            needed.append(SHIFT_GRIDS)
        firmware, self.left_out = fitted(firmware_sources(), form, profile, needed, has_room)
        if JOBS in self.left_out and self.placement.asks_for_jobs:
            raise InputError(
                f"{self.board.port}: a {profile.title} has no room for jobs or a design; it is as it was"
            )
        return firmware

    def _needed_bytes(self, files: Iterable[bytes], block: int) -> int:
        return flash_bytes(map(len, files), block, is_first=not self.board.record)

    def _taken_bytes(self, names: Iterable[str], block: int) -> int:
        return block * sum(self._repl.evaluate(f"tree_blocks('{FOLDER}/{name}', {block})") for name in names)

    def _import(self, firmware: Build) -> Build:
        self._repl.run(f"try_firmware('{FOLDER}/{firmware.folder}', {modules_by_part(firmware)!r})")
        return firmware

    def _send(self, firmware: Build) -> None:
        files = {f"{FOLDER}/{firmware.folder}/{path}": data for path, data in firmware.files.items()}
        files[self._table_path] = self._table.data
        missing = {path: data for path, data in files.items() if not self._repl.holds(path, data)}
        if coming := [*missing.values(), *self.placement.new_files]:
            self._make_room(coming, firmware.folder)
        total, sent = sum(map(len, missing.values())), 0
        for path, data in missing.items():
            self._repl.run(f"make_folders({path.rpartition('/')[0]!r})")
            self._repl.write_file(path, data, lambda done, sent=sent: self._progress(sent + done, total))  # type: ignore[misc]
            sent += len(data)
            self.wrote_table |= path == self._table_path
            self.wrote_firmware |= path != self._table_path

    def _make_room(self, missing: list[bytes], firmware_folder: str) -> None:
        """Give up the fallbacks if need be, and what the board now runs only on request."""
        block, free = self._repl.evaluate("space()")
        needed = self._needed_bytes(missing, block)
        if needed <= free:
            return
        record = self.board.record
        for kept in (1, 0) if self._may_remove_current else (1,):
            firmwares = [
                f for n, f in enumerate(record.get("firmwares", [])) if n < kept or f == firmware_folder
            ]
            kept_tables = kept if self.placement.sets_boot_table else 1  # or it is another job's
            sound = enumerate(self._sound_tables())
            tables = [t for n, t in sound if n < kept_tables or t == self._table.table_id]
            spare = (
                self._named(record) - self._named({"firmwares": firmwares, "tables": tables})
            ) & self._stored()
            room = free + self._taken_bytes(spare, block)
            if needed <= room:
                self._commit(**record | {"firmwares": firmwares, "tables": tables}, keep=self._table.table_id)
                return
        advice = "compile a smaller area, or remove jobs or other files"
        if track_kb := self.placement.track_bytes // 1000:
            advice = (
                f"tracks take {track_kb} kB; first run `rovergrid track -o FILE --stop --erase` for each job"
            )
        elif record and not self._may_remove_current:
            advice += ", or give --make-room to remove the present table first"
        raise BoardError(
            f"{self.board.port}: the flash has room for {room // 1000} kB, "
            f"and {needed // 1000} kB is needed; {advice}"
        )

    def _sound_tables(self) -> dict[str, str]:
        """The record's tables that are still whole, newest first, with their digests."""
        record = self.board.record
        digests = {table_id: record["digests"][table_id] for table_id in record.get("tables", [])}
        return {t: d for t, d in digests.items() if self._repl.evaluate(f"digest({_table_path(t)!r})") == d}

    def _back_up_main(self) -> None:
        """An earlier backup is never overwritten, and one that is already there is not made again."""
        if "main.py" not in self._repl.evaluate("listing('')") or not (
            text := self._repl.read_file("main.py")
        ):
            return
        for number in itertools.count(1):
            self.backup = f"main_backup{number}.py"
            if self._repl.evaluate(f"digest({self.backup!r})") is None:
                self._repl.write_file(self.backup, text)
            if self._repl.holds(self.backup, text):
                return

    def _commit(self, keep: str = "", **record: Any) -> None:
        if record != self.board.record or not self._repl.evaluate("is_doubled('boot')"):
            self._repl.run(f"list(store.save('boot', {record!r}))")
        if self.board.load("boot") != record:
            raise BoardError(f"{self.board.port}: the boot record reads back wrong; the flash may be worn")
        self.board.record = record
        self._remove_unnamed(keep=f"{keep}.rgt")

    def _remove_unnamed(self, keep: str = "") -> None:
        for name in sorted(self._stored() - self._named(self.board.record) - {keep}):
            self._repl.run(f"remove_tree('{FOLDER}/{name}'); store.sync()")

    def _stored(self) -> set[str]:
        return set(filter(_CONTENT_NAME.fullmatch, self._repl.evaluate(f"listing({FOLDER!r})")))

    def _named(self, record: dict[str, Any]) -> set[str]:
        """By that boot record, or by a job."""
        tables = {*record.get("tables", []), *self.placement.named_tables()}
        return {*record.get("firmwares", []), *(f"{table_id}.rgt" for table_id in tables)}

    def _try(self, code: str, problem: str, kind: type[Exception]) -> None:
        try:
            self._repl.run(code)
        except BoardCodeError as error:
            raise kind(f"{self.board.port}: {problem} ({error.cause}); the board is as it was") from None


def _table_path(table_id: str) -> str:
    return f"{FOLDER}/{table_id}.rgt"
