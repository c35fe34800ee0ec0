"""A rover's jobs, as it lists them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rovergrid_core.protocol import TOLERANCES

from ..errors import InputError
from .nmea import unescape


@dataclass(frozen=True)
class Job:
    """`points` is None where they were not counted. `base_shift` is in words."""

    name: str
    is_present: bool
    table_id: str | None
    points: int | None
    size_bytes: int  # of its points, edits, design and track, on the flash
    has_design: bool
    codes: tuple[str, ...]
    tolerances: dict[str, float]
    base_shift: str | None
    record: dict[str, Any] = field(repr=False, compare=False)  # as the rover told it


@dataclass(frozen=True)
class JobList:
    jobs: tuple[Job, ...]
    free_bytes: int

    @classmethod
    def from_texts(cls, texts: Sequence[str]) -> JobList:
        """In the order in which they were last worked in, the present one first."""
        rover, *records = map(json.loads, texts)
        records.sort(key=lambda record: (record["name"] != rover["present"], -record["turn"]))
        return cls(
            tuple(_job(each, each["name"] == rover["present"]) for each in records), rover["free_bytes"]
        )

    @property
    def present(self) -> Job:
        return self.jobs[0]

    def named(self, name: str) -> Job:
        """A name in another letter case will do, if it is the only one."""
        found = [job for job in self.jobs if job.name == name.strip()]
        found = found or [job for job in self.jobs if job.name.casefold() == name.strip().casefold()]
        if len(found) != 1:
            raise InputError(f"no job is named {name!r}; there is {', '.join(job.name for job in self.jobs)}")
        return found[0]


def _job(record: dict[str, Any], is_present: bool) -> Job:
    return Job(
        name=unescape(record["name"]),
        is_present=is_present,
        table_id=record["table"] or None,
        points=record.get("points"),
        size_bytes=record["bytes"] + record["design_bytes"] + record.get("track_bytes", 0),
        has_design=bool(record["design"]),
        codes=tuple(map(unescape, record["codes"])),
        tolerances={name: record["tolerance"][name] / 10_000 for name in TOLERANCES},
        base_shift=unescape(record["shift"]["words"]) if record["shift"] else None,
        record=record,
    )
