"""What a person should be told about a live RTK stream, each thing once."""

from __future__ import annotations

import logging

from ..fixes import Fix
from ..protocol.events import Echo
from ..receivers.survey import COARSE_MM, gga_resolution_mm
from ..rover.recipes import board_recipe
from ..rover.session import Connected, Listener, News

log = logging.getLogger("rovergrid.advice")  # for the computer: the page gives its own

OLD_CORRECTIONS_S = 10
_RTK = (4, 5)


class Advice(Listener):
    def __init__(self) -> None:
        self._lacks_frame = self._are_corrections_old = False
        self._checks_decimals = True
        self._base_id: int | None = None

    def take(self, news: News) -> None:
        match news:
            case Connected(connection):
                recipe = board_recipe(connection)  # a fit to marks takes up the base's frame
                self._lacks_frame = not (recipe.source or "horizontal" in (recipe.calibration or ()))
            case Fix():
                self._judge(news)
            case Echo() if self._checks_decimals and news.gga_quality in _RTK:
                self._judge_decimals(news.fields)

    def _judge(self, fix: Fix) -> None:
        if self._lacks_frame and fix.quality in _RTK:
            self._lacks_frame = False
            log.warning(
                "an RTK fix is in the frame of its base, but the recipe names none, so %s is assumed; "
                "that can be a metre out. Compile with --from and the base's frame",
                fix.frame or "WGS84",
            )
        if fix.correction_age_s is not None:
            are_old = fix.correction_age_s > OLD_CORRECTIONS_S
            if are_old and not self._are_corrections_old:
                log.warning("at %s the corrections are %.0f s old", fix.utc, fix.correction_age_s)
            self._are_corrections_old = are_old
        if fix.quality in _RTK and fix.base_id is not None:
            if self._base_id not in (None, fix.base_id):
                log.warning(
                    "at %s the base changed from %d to %d; check a known mark",
                    fix.utc,
                    self._base_id,
                    fix.base_id,
                )
            self._base_id = fix.base_id

    def _judge_decimals(self, fields: list[str]) -> None:
        if resolution := gga_resolution_mm(fields):
            self._checks_decimals = False
            if max(resolution) > COARSE_MM:
                log.warning(
                    "the receiver rounds its RTK fix to %g mm across and %g mm in height; "
                    "`rovergrid receiver --configure` asks for more decimals",
                    *resolution,
                )
