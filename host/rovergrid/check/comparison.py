"""Takes the receiver's bytes and the board's results as they come, and measures the differences."""

import datetime
from collections import Counter
from collections.abc import Iterable
from operator import attrgetter

import numpy as np

from ..arrays import Floats, Texts
from ..chain.observations import Differences, Observations, differences
from ..chain.reference import GridPoints, Reference
from ..fixes.clock import clock_texts, date_texts, seconds_of_day
from ..fixes.epoch import Epochs
from ..fixes.epochs import FEED_BYTES, EpochReader, no_epochs
from ..fixes.fix import Fix
from ..fixes.results import ResultReader, read_fixes_alone
from ..fixes.through_reference import known_heights_m, observations_of, shifts_of
from ..recipe import Recipe
from ..text.files import StrPath
from .pairing import MOST_WAITING, paired
from .result import CheckResult

_BATCH_EPOCHS = 2000
_LIVE_BATCH_EPOCHS = 25  # few enough to hold no fix up; whoever asks gets the figures up to date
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
        self._reader, self._results = EpochReader(), ResultReader()
        self._unread = bytearray()  # of the source, which is read only when there are results to pair
        self._epochs = no_epochs()  # these and the fixes have yet to be paired
        self._fixes: list[Fix] = []
        self._warm_up: int | None = None  # epochs still to pass; None unless the stream is live
        self._elapsed_s, self._clock_s = 0.0, float("nan")
        self._last_difference_mm: float | None = None

    @property
    def epochs(self) -> int:
        self._catch_up()
        return self._result.epochs

    @property
    def last_difference_mm(self) -> float | None:
        """The larger of horizontal and height."""
        self._catch_up()
        return self._last_difference_mm

    def feed_source(self, chunk: bytes) -> None:
        self._unread += chunk
        if len(self._unread) >= FEED_BYTES:
            self._read_source()

    def feed_results(self, lines: list[bytes]) -> None:
        self._take_fixes(read_fixes_alone(lines))

    def _take_fixes(self, fixes: Iterable[Fix | None]) -> None:
        self._fixes.extend(fix for fix in fixes if fix and fix.has_fix)
        batch = _BATCH_EPOCHS if self._warm_up is None else _LIVE_BATCH_EPOCHS
        if len(self._fixes) >= batch or len(self._epochs) > 2 * MOST_WAITING:
            self._compare()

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
        self._compare(final=self._warm_up is None)
        self._result.tally = self._reader.framer.tally
        return self._result

    def _catch_up(self) -> None:
        if self._fixes:
            self._compare()

    def _read_source(self) -> None:
        if self._unread:
            self._epochs = self._epochs.followed_by(self._reader.feed(bytes(self._unread)))
            self._unread.clear()

    def _compare(self, *, final: bool = False) -> None:
        self._read_source()
        if final:
            self._epochs = self._epochs.followed_by(self._reader.flush())
        epochs, fixes = self._take_pairs(final)
        if not fixes:
            return
        if self._warm_up is not None:
            _add_what_only_the_board_knows(epochs, fixes)
        self._measure(epochs, fixes)

    def _take_pairs(self, final: bool) -> tuple[Epochs, list[Fix]]:
        """Those that only one side gave are noted."""
        epochs, fixes, result = self._epochs, self._fixes, self._result
        epoch_times, fix_times = clock_texts(epochs.utc).tolist(), [fix.utc or "" for fix in fixes]
        rows, paired_fixes = [], []
        epochs_taken = fixes_taken = 0
        for epoch, fix in paired(epoch_times, fix_times, final=final):
            epochs_taken += epoch is not None
            fixes_taken += fix is not None
            if self._warm_up:
                self._warm_up -= epoch is not None and fix is not None
                continue
            result.epochs += 1
            if epoch is not None and fix is not None:
                rows.append(epoch)
                paired_fixes.append(fixes[fix])
            elif fix is not None:
                result.only_board.add(fix_times[fix] or "no time")
            elif epoch is not None:
                result.only_reference.add(epoch_times[epoch] or "no time")
        self._epochs, self._fixes = epochs.take(np.arange(epochs_taken, len(epochs))), fixes[fixes_taken:]
        return epochs.take(np.array(rows, dtype=np.int64)), paired_fixes

    def _measure(self, epochs: Epochs, fixes: list[Fix]) -> None:
        seen, board = observations_of(self._reference, epochs), self._grid_points(fixes)
        found = differences(self._reference, seen.shifted(*shifts_of(epochs)), board)
        result, times = self._result, [fix.utc for fix in fixes]
        result.horizontal.add(found.horizontal_mm, times)
        result.height.add(found.height_mm, times)
        for status, count in sorted(Counter(board.status.tolist()).items()):
            result.statuses[str(status)] = result.statuses.get(status, 0) + count
        self._note_disagreements(epochs, fixes, seen, found)
        columns = (board.northing, board.easting, found.north_mm, found.east_mm, found.height_mm)
        result.trace.add(np.column_stack([self._elapsed(epochs.utc), *columns]))
        last_mm = np.fmax(found.horizontal_mm[-1], abs(found.height_mm[-1]))
        self._last_difference_mm = None if np.isnan(last_mm) else float(last_mm)

    def _grid_points(self, fixes: list[Fix]) -> GridPoints:
        northing, easting, height = (_numbers(fixes, name) for name in ("northing", "easting", "height"))
        if self._board_sets_antenna:
            extra_m = _numbers(fixes, "antenna_height_m") - self._reference.recipe.antenna_height_m
            height += extra_m / self._reference.height_unit_m
        return GridPoints(northing, easting, height, _texts(fixes, "zone"), _texts(fixes, "status"))

    def _note_disagreements(
        self, epochs: Epochs, fixes: list[Fix], seen: Observations, found: Differences
    ) -> None:
        is_read_alike = _numbers(fixes, "quality") == epochs.quality
        for name, ours, limit in (
            ("lat_deg", seen.lat_deg, _SAME_ANGLE_DEG),
            ("lon_deg", seen.lon_deg, _SAME_ANGLE_DEG),
            ("ellipsoidal_height_m", known_heights_m(seen), _SAME_HEIGHT_M),
        ):
            read = _numbers(fixes, name)
            is_read_alike &= (np.abs(read - ours) <= limit) | (np.isnan(read) & np.isnan(ours))
        dates, kinds = date_texts(epochs.date), _texts(fixes, "height_kind")
        is_dated_alike = _texts(fixes, "date") == dates
        is_labelled_alike = _texts(fixes, "unit") == self._reference.target.unit_label
        is_labelled_alike &= (kinds == "") | (kinds == self._reference.height_kind)
        for at in np.flatnonzero(found.disagrees | ~(is_read_alike & is_dated_alike & is_labelled_alike)):
            fix = fixes[at]
            if found.disagrees[at]:
                expected = f"{found.expected.status[at]} {found.expected.zone[at]}".strip()
                fault = f"{fix.status} {fix.zone or ''}".strip() + f" for {expected}"
            elif not is_read_alike[at]:
                fault = "position or quality read differently"
            elif not is_dated_alike[at]:
                fault = f"date {fix.date} for {dates[at] or None}"
            else:
                fault = f"labelled {fix.unit}, {fix.height_kind}"
            self._result.disagreements.add(f"{fix.utc} ({fault})")

    def _elapsed(self, utc: Floats) -> Floats:
        clock_s = seconds_of_day(utc)
        steps_s = np.nan_to_num(np.diff(clock_s, prepend=self._clock_s) % 86400)
        elapsed_s = self._elapsed_s + np.cumsum(np.where(steps_s > 43200, 0, steps_s))
        self._elapsed_s, self._clock_s = elapsed_s[-1], clock_s[-1]
        return elapsed_s


def _add_what_only_the_board_knows(epochs: Epochs, fixes: list[Fix]) -> None:
    """In a live stream, the date may have been sent before we joined, and only a raw log has the marks."""
    for at, fix in enumerate(fixes):
        if fix.date and not epochs.date[at]:
            epochs.date[at] = datetime.date.fromisoformat(fix.date).toordinal()
        epochs.shift[at] = fix.shift or np.nan


def _numbers(fixes: list[Fix], name: str) -> Floats:
    """None becomes NaN."""
    return np.array(list(map(attrgetter(name), fixes)), dtype=np.float64)


def _texts(fixes: list[Fix], name: str) -> Texts:
    return np.array([text or "" for text in map(attrgetter(name), fixes)], dtype=object)
