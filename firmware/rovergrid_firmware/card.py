"""An SD card for the track, whose faults stop nothing else. An optional part, as is each card_*.py."""

import os
from binascii import crc32

from .card_log import RawLog
from .card_socket import MOUNT_POINT, Socket
from .clock import since_ms, ticks_ms
from .files import keep_table
from .store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter

    from .loop import Loop

_FOLDER = MOUNT_POINT + "/rovergrid"
_RETRY_MS = 15_000
_FIRST_JOB = "first"
_NAME_LETTERS = 24
_NO_SPACE = 28  # ENOSPC
_FAULTS = (OSError, MemoryError)


class Card:
    """`store` is the present job's folder while a track goes there, and `fault` says why none can."""

    def __init__(self, loop: "Loop") -> None:
        self.store: Any = None
        self.fault = ""
        self._loop = loop
        self._socket = Socket(loop.hardware.profile["card"])
        self._log = RawLog()
        self._wanted: tuple = ()  # the folder and the converter of a track that is recorded
        self._copying: Any = None
        self._tried_ms = 0
        self._was_there = False

    def folder_of(self, job_name: str) -> str:
        """`job_name` is as a sentence holds it. The CRC parts names that have the same plain letters."""
        name = job_name or _FIRST_JOB
        letters = "".join(each if each.isalpha() or each.isdigit() else "-" for each in name[:_NAME_LETTERS])
        return "%s/%s-%08x/" % (_FOLDER, letters, crc32(name.lower().encode()))

    def mount(self) -> bool:
        """Anew, unless it is being written: it may have been in a computer since, or be another."""
        if not self.store:
            self.fault = ""
            try:
                self._socket.mount()
            except ImportError:
                self.fault = "the card has no driver; run mpremote mip install sdcard"
            except _FAULTS + (ValueError, TypeError, AttributeError) as error:
                self.fault = "the card is missing or has no FAT (%s)" % error
        return not self.fault

    def record(self, job_name: str, converter: "Converter") -> None:
        self.stop()
        self._wanted = self.folder_of(job_name), converter
        self._begin()
        self._route([("nmea", self._log)])

    def stop(self) -> None:
        """Then it can be pulled."""
        try:
            if self.store:
                self._log.close()
        except _FAULTS as error:
            self._fail(error)
        self.store, self._copying, self._wanted = None, None, ()
        self._loop.warnings.clear("card")
        self._route([])

    def tick(self) -> bool:
        """While a track is recorded. True if the card has come or gone."""
        if self.store:
            try:
                self._work()
            except _FAULTS as error:
                self._fail(error)
        elif since_ms(self._tried_ms) > _RETRY_MS and self._loop.rhythm.is_calm():
            self._begin()
        was_there, self._was_there = self._was_there, self.store is not None
        return was_there != self._was_there

    def append(self, name: str, data: bytes) -> bool:
        try:
            self.store.write(name, "ab", data)
        except _FAULTS as error:
            self._fail(error)
        return self.store is not None

    def _work(self) -> None:
        if self._log.pump():
            self._warn("the card is too slow: its raw log lacks some sentences")
        if self._copying:
            for _ in self._copying:
                return
            self._copying = None

    def _begin(self) -> None:
        folder, converter = self._wanted
        self._tried_ms = ticks_ms()
        if not self.mount():
            self._warn(self.fault + "; the track goes to the flash")
            return
        try:
            if "rovergrid" not in [name.lower() for name in os.listdir(MOUNT_POINT)]:
                os.mkdir(_FOLDER)
            store = Store(folder)
            self._log.open(store, converter)
        except _FAULTS as error:
            self._fail(error)
            return
        self.store, self._copying = store, keep_table(store, converter.table)
        self._loop.outputs.repeat_datum(self._log)
        self._loop.warnings.clear("card")

    def _fail(self, error: Exception) -> None:
        is_full = error.args[:1] == (_NO_SPACE,)
        if is_full:
            self._log.abandon()  # while what it has written can still be closed
        self._socket.let_go()
        self._log.abandon()
        self.store, self._copying, self._tried_ms = None, None, ticks_ms()
        self.fault = "the card is full" if is_full else "the card was pulled or has failed (%s)" % error
        self._warn(self.fault + "; the track goes to the flash")

    def _warn(self, message: str) -> None:
        """At once, and then with each status."""
        warnings = self._loop.warnings
        before = warnings.lines.get("card")
        warnings.add("card", message)
        if warnings.lines["card"] != before:
            self._loop.console.send(warnings.lines["card"])

    def _route(self, routes: list) -> None:
        outputs = self._loop.outputs
        if outputs.further.get("card", []) != routes:
            outputs.further["card"] = routes
            self._loop.tasks.ordered.append(outputs.route(self._loop.settings.values))
