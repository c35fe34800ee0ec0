"""Takes the receiver's bytes and the board's results as they come, and measures the differences."""

import datetime
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..chain.observations import Differences, Observations, differences
from ..chain.reference import GridPoints, Reference
from ..fixes.epoch import Epoch
from ..fixes.epochs import EpochReader, second_of_day
from ..fixes.fix import Fix
from ..fixes.results import ResultReader
from ..fixes.through_reference import known_heights_m, observations_of, shifts_of
from ..recipe import Recipe
from ..text.files import StrPath
from .pairing import Pairing
from .result import CheckResult

_BATCH_EPOCHS = 2000
# On joining a live stream, the board knows a GSA and a DTM that we have yet to see.
_WARM_UP_EPOCHS = 2
_SAME_ANGLE_DEG = 1e-10
_SAME_HEIGHT_M = 1.1e-4


class Comparison:
    """With `board_sets_antenna`, each result's own antenna height stands in for the recipe's."""

    def __init__(
        self, recipe: Recipe | StrPath, tolerance_mm: float | None = None, *, board_sets_antenna: bool = True
    ) -> None:
        recipe = Recipe.of(recipe)
        self._reference = Reference(recipe, is_compiled=True)
        self._board_sets_antenna = board_sets_antenna
        tolerance_mm = recipe.tolerance_mm if tolerance_mm is None else tolerance_mm
        self._result = CheckResult(tolerance_mm)
        self._epochs, self._results, self._pairing = EpochReader(), ResultReader(), Pairing()
        self._pairs: list[tuple[Epoch, Fix]] = []
        self._warm_up: int | None = None  # epochs still to pass; None unless the stream is live
        self._elapsed_s, self._clock_s = 0.0, float("nan")
        self.last_difference_mm: float | None = None  # the larger of horizontal and height

    @property
    def epochs(self) -> int:
        return self._result.epochs

    def feed_source(self, chunk: bytes) -> None:
        self._pairing.epochs.extend(self._epochs.feed(chunk))

    def feed_results(self, lines: list[bytes]) -> None:
        self._take_fixes(map(self._results.feed, lines))

    def _take_fixes(self, fixes: Iterable[Fix | None]) -> None:
        self._pairing.fixes.extend(fix for fix in fixes if fix and fix.has_fix)
        self._pair(final=False)
        if len(self._pairs) >= _BATCH_EPOCHS or self._warm_up is not None:
            self._measure()

    def feed_console(self, line: bytes) -> None:
        """A line from a board that echoes each sentence of the receiver before its result."""
        self.feed_live(line, self._results.feed(line))

    def feed_live(self, sentence: bytes, fix: Fix | None) -> None:
        """The same, for a caller that has already told the two apart."""
        if self._warm_up is None:
            self._warm_up = _WARM_UP_EPOCHS
        self.feed_source(sentence)
        self._take_fixes([fix])

    def result(self) -> CheckResult:
        """So far, for a live stream; otherwise both sides are taken to have ended."""
        if self._warm_up is None:
            self._pairing.epochs.extend(self._epochs.flush())
            self._pair(final=True)
        self._measure()
        self._result.tally = self._epochs.framer.tally
        return self._result

    def _pair(self, *, final: bool) -> None:
        for epoch, fix in self._pairing.take(final=final):
            if self._warm_up:
                self._warm_up -= bool(epoch and fix)
                continue
            self._result.epochs += 1
            if epoch and fix:
                if self._warm_up is not None and fix.date and not epoch.date:  # sent before we joined
                    epoch.date = datetime.date.fromisoformat(fix.date)
                if self._warm_up is not None:  # only a raw log has the marks
                    epoch.shift = fix.shift
                self._pairs.append((epoch, fix))
            elif fix:
                self._result.only_board.add(fix.utc or "no time")
            elif epoch:
                self._result.only_reference.add(epoch.utc or "no time")

    def _measure(self) -> None:
        if not self._pairs:
            return
        epochs, fixes = map(list, zip(*self._pairs, strict=True))
        self._pairs = []
        seen, board = observations_of(self._reference, epochs), self._grid_points(fixes)
        found = differences(self._reference, seen.shifted(*shifts_of(epochs)), board)
        result, times = self._result, [fix.utc for fix in fixes]
        result.horizontal.add(found.horizontal_mm, times)
        result.height.add(found.height_mm, times)
        for status, count in zip(*np.unique(board.status.astype(str), return_counts=True), strict=True):
            result.statuses[str(status)] = result.statuses.get(status, 0) + int(count)
        self._note_disagreements(epochs, fixes, seen, found)
        columns = (board.northing, board.easting, found.north_mm, found.east_mm, found.height_mm)
        result.trace.add(np.column_stack([self._elapsed(times), *columns]))
        last_mm = np.fmax(found.horizontal_mm[-1], abs(found.height_mm[-1]))
        self.last_difference_mm = None if np.isnan(last_mm) else float(last_mm)

    def _grid_points(self, fixes: list[Fix]) -> GridPoints:
        rows = [(fix.northing, fix.easting, fix.height, fix.antenna_height_m) for fix in fixes]
        northing, easting, height, antenna_m = np.array(rows, dtype=float).T
        if self._board_sets_antenna:
            height += (antenna_m - self._reference.recipe.antenna_height_m) / self._reference.height_unit_m
        zone, status = np.array([(fix.zone or "", fix.status) for fix in fixes], dtype=object).T
        return GridPoints(northing, easting, height, zone, status)

    def _note_disagreements(
        self, epochs: list[Epoch], fixes: list[Fix], seen: Observations, found: Differences
    ) -> None:
        rows = [(fix.lat_deg, fix.lon_deg, fix.ellipsoidal_height_m) for fix in fixes]
        read = np.array(rows, dtype=float)
        ours = np.column_stack([seen.lat_deg, seen.lon_deg, known_heights_m(seen)])
        limits = np.array([_SAME_ANGLE_DEG, _SAME_ANGLE_DEG, _SAME_HEIGHT_M])
        same_position = ((np.abs(read - ours) <= limits) | (np.isnan(read) & np.isnan(ours))).all(axis=1)
        labels = self._reference.target.unit_label, self._reference.height_kind
        for at, (epoch, fix) in enumerate(zip(epochs, fixes, strict=True)):
            if found.disagrees[at]:
                expected = f"{found.expected.status[at]} {found.expected.zone[at]}".strip()
                fault = f"{fix.status} {fix.zone or ''}".strip() + f" for {expected}"
            elif not same_position[at] or fix.quality != epoch.quality:
                fault = "position or quality read differently"
            elif fix.date != (epoch.date and epoch.date.isoformat()):
                fault = f"date {fix.date} for {epoch.date}"
            elif (fix.unit, fix.height_kind or labels[1]) != labels:
                fault = f"labelled {fix.unit}, {fix.height_kind}"
            else:
                continue
            self._result.disagreements.add(f"{fix.utc} ({fault})")

    def _elapsed(self, times: list[str | None]) -> Floats:
        clock_s = np.array([second_of_day(utc) + float(utc[8:]) if utc else np.nan for utc in times])
        steps_s = np.nan_to_num(np.diff(clock_s, prepend=self._clock_s) % 86400)
        elapsed_s = self._elapsed_s + np.cumsum(np.where(steps_s > 43200, 0, steps_s))
        self._elapsed_s, self._clock_s = elapsed_s[-1], clock_s[-1]
        return elapsed_s
