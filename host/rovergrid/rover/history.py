"""A job's own files: each observation, and each edit. The firmware's job_shelf.py has the formats."""

from __future__ import annotations

import csv
import datetime
from collections.abc import Iterator
from typing import IO

from rovergrid_firmware.codes import KEY_BYTES
from rovergrid_firmware.store import unseal

from ..protocol.nmea import unescape
from ..protocol.points import POINT_COLUMNS, MeasuredPoint
from ..text.csvtext import as_text

EDIT_COLUMNS = ("date", "utc", "observed_name", "serial", "column", "before", "after")
_NAME, _SERIAL, _EDITED = (POINT_COLUMNS.index(column) + 1 for column in ("name", "serial", "edited"))
_Edit = tuple[bytes, tuple[str, str], dict[int, str]]  # the key, the date and time, and the fields


class History:
    """`damaged` counts the lines of either file that are."""

    def __init__(self, observations: bytes, edits: bytes) -> None:
        self.damaged = 0
        self._records = {
            line[:KEY_BYTES]: text.decode().split(",") for line, text in self._whole(observations)
        }
        self._edits = [text for _, text in self._whole(edits)]

    @property
    def is_plain(self) -> bool:
        """Whether a list of the points would tell it all."""
        return not (self.damaged or self._edits)

    def observations(self) -> list[MeasuredPoint]:
        return list(map(MeasuredPoint.from_record, self._records.values()))

    def write_edits(self, stream: IO[str]) -> None:
        """A row for each field that an edit changed. A name that becomes empty is a deletion."""
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(EDIT_COLUMNS)
        latest: dict[bytes, dict[int, str]] = {}
        for key, when, changes in self._closed_edits():
            observed = dict(enumerate(self._records.get(key, ())))
            before, after = observed | latest.get(key, {}), observed | changes
            latest[key] = changes
            for place in sorted({*before, *after} - {_EDITED}) if observed else ():
                if before.get(place, "") != after.get(place, "") and place <= len(POINT_COLUMNS):
                    point = observed[_NAME], observed.get(_SERIAL, "")
                    cells = (
                        *when,
                        *point,
                        POINT_COLUMNS[place - 1],
                        before.get(place, ""),
                        after.get(place, ""),
                    )
                    writer.writerow(as_text(unescape(cell)) for cell in cells)

    def _whole(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        for line in filter(None, data.split(b"\n")):
            if text := unseal(line):
                yield line, text
            else:
                self.damaged += 1

    def _closed_edits(self) -> Iterator[_Edit]:
        batch: list[_Edit] = []
        for text in self._edits:
            key, rest = text[2:][:KEY_BYTES], text[2 + KEY_BYTES + 1 :].decode()
            marks, when, *changes = (
                rest.split(",") if text.startswith(b"2,") else ("()", "", f"{_NAME}={rest}")
            )
            if marks.startswith("("):
                batch = []
            pairs = (change.partition("=") for change in changes if change)
            batch.append((key, _date_and_time(when), {int(place): value for place, _, value in pairs}))
            if marks.endswith(")"):
                yield from batch


def _date_and_time(when: str) -> tuple[str, str]:
    if not when:
        return "", ""
    yyyymmdd, second = when.split()
    moment = datetime.datetime.strptime(yyyymmdd, "%Y%m%d") + datetime.timedelta(seconds=int(second))
    return f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}"
