"""What `flash` and `jobs --upload` say of the job."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..text.labels import plural
from .options import say

if TYPE_CHECKING:
    from ..link.job_flashing import Aftermath
    from ..pointlists.design import DesignPoints


def _count(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def say_job(job: Aftermath, design: DesignPoints | None = None) -> None:
    if job.name:
        say(f"Job       {job.name}, with {_count(job.points, 'point')}")
    if design is not None:
        say(f"Design    {_count(len(design), 'point')} and {_count(len(design.lines), 'line')}")
    if job.base_shift:
        say(f"Shift     {job.base_shift}")
    if moves := [move for move in job.moves if not math.isnan(move[0])]:
        across = max(across for across, _ in moves)
        ups = [abs(up) for _, up in moves if not math.isnan(up)]
        height = f" and {max(ups):.3f} in height" if ups else ""
        unit = job.unit.partition("/")[0]
        moved = _count(len(moves), "point")
        say(f"Moved     {moved} into this table, by up to {across:.3f} {unit} across{height}")
    if unplaced := len(job.moves) - len(moves):
        say(f"warning: {unplaced:,} of the job's points have no place in this table; is it this site's?")
    if job.of_other_tables:
        verb = (
            "belongs to another table, and stays"
            if job.of_other_tables == 1
            else "belong to another table, and stay"
        )
        advice = "; for a new site give --job with a new name, and for the same site --job and --adopt"
        say(
            f"warning: {_count(job.of_other_tables, 'stored point')} {verb} in it{advice if job.name else ''}"
        )
