"""A job as one ZIP of open files. docs/jobs.md lists them."""

from __future__ import annotations

import contextlib
import csv
import hashlib
import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import IO, Any

from rovergrid_core.codes import MOST_SHIFT
from rovergrid_core.protocol import TOLERANCES
from rovergrid_core.track_format import TRACK_START

from ..errors import InputError
from ..fixes.fix import csv_file_lines
from ..fixes.tracks import table_id_of, tracks_of
from ..link.placement import JobWish
from ..pointlists.vocabulary import START_STATION_HEADING
from ..protocol.designs import decode_design, design_id
from ..protocol.nmea import unescape
from ..protocol.points import MeasuredPoint, write_points
from ..tables import TableFile
from ..text.csvtext import as_text
from ..text.files import StrPath, atomic_write, numbered, open_input, sync_folder_of
from .history import History

_FORMAT, _FORMAT_WITH_TRACK = 1, 2  # an earlier release would pass over a track
MAX_ARCHIVE_BYTES = 200_000_000  # unpacked
_RECORD_KEYS = ("name", "tables", "design", "codes", "tolerance", "shift")
_OWN_FILES = ("points", "edits", "design")
_STORED_TEXT = re.compile(r"[^\x00- $*,!\\~-\U0010ffff]*")


@dataclass(frozen=True)
class JobArchive:
    """`record` and `files` are the rover's own, with the present table first. `tables` are by their ids.

    `files` has those of a track too. `points` are in the present table, and are only written.
    """

    record: dict[str, Any]
    files: dict[str, bytes]
    tables: dict[str, bytes] = field(default_factory=dict)
    points: list[MeasuredPoint] = field(default_factory=list, compare=False)

    @property
    def name(self) -> str:
        return unescape(self.record["name"])

    @property
    def history(self) -> History:
        return History(self.files["points"], self.files["edits"])

    @property
    def growing_files(self) -> dict[str, bytes]:
        """The points, the edits and the track."""
        return {name: data for name, data in self.files.items() if name != "design"}

    def holds_all_of(self, other: JobArchive) -> bool:
        is_begun = all(
            self.files.get(name, b"").startswith(data) for name, data in other.growing_files.items()
        )
        return is_begun and other.files["design"] in (b"", self.files["design"])

    def table(self, origin: StrPath) -> TableFile:
        table_id = next(iter(self.record["tables"]), None)
        if table_id not in self.tables:
            raise InputError(f"{origin}: the job has no table, so it cannot go on a rover")
        return TableFile.from_bytes(self.tables[table_id], f"{origin}: its table")

    def wish(self) -> JobWish:
        design, present_id = self.files["design"], self.record["tables"][0]
        return JobWish(
            name=self.name,
            design=(design_id(design), design) if design else None,
            record={key: self.record[key] for key in _RECORD_KEYS if key not in ("name", "design")},
            files=self.growing_files,
            tables={table_id: data for table_id, data in self.tables.items() if table_id != present_id},
        )

    def save(self, path: StrPath) -> None:
        """It is on the disk, and has been read back, when this returns."""
        if os.path.isfile(path) and os.path.getsize(path) and not self.holds_all_of(_earlier(path)):
            raise InputError(
                f"{path}: it holds what this job no longer does, so it is kept; choose a new name"
            )
        members = self._readable_members() | {f"rover/{name}": data for name, data in self.files.items()}
        members |= {f"tables/{table_id}.rgt": data for table_id, data in self.tables.items()}
        members |= self._track_members()
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in members.items() if "/" in name}
        record = {key: self.record[key] for key in _RECORD_KEYS}
        version = _FORMAT_WITH_TRACK if any(map(table_id_of, self.files)) else _FORMAT
        described = {"format": version, "name": self.name, "record": record, "sha256": digests}
        members["job.json"] = json.dumps(described, indent=2, ensure_ascii=False).encode()
        with (
            atomic_write(path, binary=True) as stream,
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as zipped,
        ):
            for name in sorted(members):
                zipped.writestr(name, members[name])
        sync_folder_of(path)
        if not os.path.isfile(path) or JobArchive.load(path).files != self.files:
            raise InputError(f"{path}: it reads back wrong; choose a file on another disk")

    @classmethod
    def load(cls, path: StrPath) -> JobArchive:
        try:
            with open_input(path) as stream, zipfile.ZipFile(stream) as zipped:
                if sum(member.file_size for member in zipped.infolist()) > MAX_ARCHIVE_BYTES:
                    raise InputError(
                        f"{path}: it unpacks to more than the limit of {MAX_ARCHIVE_BYTES:,} bytes"
                    )
                return cls._of_zip(path, zipped)
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
        ) as error:
            raise InputError(f"{path}: it is not a whole ZIP file ({error})") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path}: it is not a job from `rovergrid jobs --download`, or is damaged"
            ) from None

    @classmethod
    def _of_zip(cls, path: StrPath, zipped: zipfile.ZipFile) -> JobArchive:
        """One that was unpacked and packed again may have its files in a folder."""
        (manifest,) = (name for name in zipped.namelist() if name.rpartition("/")[2] == "job.json")
        folder, described = manifest.removesuffix("job.json"), json.loads(zipped.read(manifest))
        if described["format"] not in (_FORMAT, _FORMAT_WITH_TRACK):
            raise InputError(f"{path}: a job of format {described['format']}; upgrade rovergrid to read it")
        members = {name: zipped.read(folder + name) for name in described["sha256"]}
        for name, data in members.items():
            if hashlib.sha256(data).hexdigest() != described["sha256"][name]:
                raise InputError(f"{path}: {name} is not as it was downloaded")
        record = described["record"]
        _require_sound(record)
        track_ids = sorted(filter(None, map(table_id_of, members)))
        tables = {
            each: members[name]
            for each in record["tables"] + track_ids
            if (name := f"tables/{each}.rgt") in members
        }
        names = [*_OWN_FILES, *(TRACK_START + table_id for table_id in track_ids)]
        archive = cls(record, {name: members[f"rover/{name}"] for name in names}, tables)
        archive._readable_members()  # a record that passes its CRC must also make sense
        return archive

    def _readable_members(self) -> dict[str, bytes]:
        history = self.history
        members = {
            "points.csv": _written(lambda stream: write_points(self.points, stream)),
            "observations.csv": _written(lambda stream: write_points(history.observations(), stream)),
            "edits.csv": _written(history.write_edits),
        }
        with contextlib.suppress(InputError):  # here and below: there is none, or only its damaged bytes
            members["recipe.toml"] = self.table("").recipe.to_toml().encode()
        with contextlib.suppress(InputError):
            members["design.csv"] = _written(self._write_design)
        return members

    def _track_members(self) -> dict[str, bytes]:
        """None where its table is damaged."""
        tables = {}
        for table_id in filter(None, map(table_id_of, self.files)):
            with contextlib.suppress(InputError):
                tables[table_id] = TableFile.from_bytes(self.tables.get(table_id, b""))
        files = {name: data for name, data in self.files.items() if table_id_of(name) in tables}
        return {
            str(numbered("track.csv", number)): "".join(csv_file_lines(track.fixes())).encode()
            for number, track in enumerate(tracks_of(files, tables), 1)
        }

    def _write_design(self, stream: IO[str]) -> None:
        design = decode_design(self.files["design"], self.record["design"], "the design")
        rows: Iterable[tuple[Any, ...]] = [(*point, "", "", "") for point in design] + [
            (
                f"{line.name}/{number}",
                *corner[1:],
                f"{bulge:.12f}" if bulge else "",
                line.name,
                line.start_station or "",
            )
            for line in design.lines
            for number, (corner, bulge) in enumerate(line.corners(), 1)
        ]
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(("name", "northing", "easting", "height", "bulge", "line", START_STATION_HEADING))
        writer.writerows((as_text(name), *place, as_text(line), start) for name, *place, line, start in rows)


def _earlier(path: StrPath) -> JobArchive:
    try:
        return JobArchive.load(path)
    except InputError:
        raise InputError(f"{path}: it is not a download of a job, so it is kept; choose a new name") from None


def _require_sound(record: dict[str, Any]) -> None:
    """It goes to a rover, which trusts it."""
    shift = record["shift"]
    texts = [record["name"], *record["codes"], shift.get("words", "").replace(" ", "")]
    is_sound = (
        all(map(_STORED_TEXT.fullmatch, texts))
        and all(re.fullmatch("[0-9a-f]{16}", table_id) for table_id in record["tables"])
        and all(type(record["tolerance"][name]) is int for name in TOLERANCES)
        and (not shift or ("words" in shift and [type(part) for part in shift["by"]] == [int] * 3))
        and all(abs(part) <= MOST_SHIFT for part in shift.get("by", ()))
        and isinstance(record["design"], str)
        and isinstance(record["codes"], list)
    )
    if not is_sound:
        raise ValueError


def _written(write: Callable[[IO[str]], None]) -> bytes:
    write(stream := io.StringIO())
    return stream.getvalue().encode()
