"""Which design the monitor stakes out: the present job's, or a file's in the job that it was given for."""

from __future__ import annotations

import logging

from ..chain.reference import Reference
from ..errors import InputError
from ..protocol.designs import decode_design
from ..protocol.download import file_of
from ..rover.client import Client
from ..rover.session import News
from ..systems.info import Axes
from .aim import Aim
from .stakeout import Stakeout

log = logging.getLogger("rovergrid")


class Designs:
    """`version` grows whenever `stakeout` becomes another."""

    def __init__(self, own: Stakeout | None, target: str | None = None) -> None:
        self.stakeout = self._own = own
        self.version = 0
        self._aim = Aim(own) if own else None
        self._target = target  # to choose once the job's design has come
        self._first_job: str | None = None
        self._job: str | None = None
        self._loaded: object = None  # the job and the design's id
        self._reference: Reference | None = None
        self._axes = Axes()

    @property
    def is_own(self) -> bool:
        """Whether the design is the monitor's file."""
        return self._own is not None and self.stakeout is self._own

    @property
    def is_in_first_job(self) -> bool:
        """That in which the monitor started, to which its files belong."""
        return self._job in (None, self._first_job)

    def meet_table(self, job: str | None, reference: Reference | None, axes: Axes) -> None:
        self._reference, self._axes = reference, axes
        self._enter(job)
        if self.stakeout is not self._own:
            self._loaded = None  # so that it is checked against this table
        elif self._own:
            self._own.axes = axes
            if reference:
                self._own.points.check_system(reference)
            elif not self._own.points.is_placed:
                raise InputError(
                    f"{self._own.points.path}: without the reference it cannot be taken into the grid"
                )

    def follow(self, client: Client, news: News) -> None:
        if client.is_current:
            self._enter(client.state.job)
            jobs = client.jobs
            if (jobs or self._job is None) and not (self._own and self.is_in_first_job):
                self._load(client, jobs.present.record["design"] if jobs else "")
        if self._aim:
            self._aim.agree_with(client, news)

    def _enter(self, job: str | None) -> None:
        self._first_job = self._first_job or job
        if job != self._job:
            self._job, self._loaded = job, None
            self._show(self._own if self.is_in_first_job else None)

    def _load(self, client: Client, design_id: str) -> None:
        if self._loaded == (self._job, design_id):
            return
        self._show(None)
        if design_id and not (client.design.is_current and client.design.key == design_id):
            return
        self._loaded, target, self._target = (self._job, design_id), self._target, None
        try:
            if design_id:
                points = decode_design(
                    file_of(client.design.texts), design_id, f"the design of job {self._job}"
                )
                if self._reference:
                    points.check_system(self._reference)
                self._show(Stakeout(points))
            if target and self.stakeout:
                self.stakeout.choose(target)
            elif target:
                raise InputError(f"there is no design, and so no {target!r} to go to; give --design")
        except InputError as error:
            log.warning("%s", error)

    def _show(self, stakeout: Stakeout | None) -> None:
        if stakeout is not self.stakeout:
            self.stakeout, self._aim = stakeout, Aim(stakeout) if stakeout else None
            self.version += 1
            if stakeout:
                stakeout.axes = self._axes
