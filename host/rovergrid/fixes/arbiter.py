"""Which sentence gives each epoch's position, by the rules of docs/nmea.md."""

from .clock import NO_TIME
from .epoch import Offers, Rank

QUALITIES_BEST_FIRST = (4, 5, 2, 9, 3, 1, 6, 7, 8, 0)

_PATIENCE_EPOCHS = 25
_NO_RIVAL = 0


class Arbiter:
    """Each verdict depends on those before, so it goes a row at a time. The "last" is the last admitted."""

    def __init__(self) -> None:
        self._is_held = False  # the last waits for a better sentence of its time
        self._leader = Rank.WITHOUT_HEIGHT
        self._wait = 0  # epochs, before a lower rank takes over
        self._waited_utc: float | None = None  # of the last that was outranked
        self._rival = _NO_RIVAL  # a talker that sends a better solution after another's

    def judge(self, offers: Offers, has_last: bool) -> tuple[list[int], list[int]]:
        """The rows that are admitted, and those of them that are settled.

        With `has_last`, row 0 is the last of an earlier call. It is among the admitted, and may now settle.
        """
        self._offers = offers
        self._times, self._ranks = times, ranks = offers.utc.tolist(), offers.rank.tolist()
        self._talkers, self._kinds = offers.talker.tolist(), offers.kind.tolist()
        self._qualities = offers.quality.tolist()
        admitted, self._settled = [0] if has_last else [], []
        last = 0 if has_last else None
        for row, is_outranked in enumerate(self._outranked(int(has_last)), int(has_last)):
            if self._is_held and last is not None:
                self._end_wait_before(last, row)
            if is_outranked:
                continue
            if last is not None and times[last] == times[row] and self._adds_nothing(last, row):
                continue
            if ranks[row] == Rank.FULL:
                self._is_held = self._rival != _NO_RIVAL and self._awaits_rival(row)
            elif last is None:
                self._is_held = True
            last = row
            admitted.append(row)
            if not self._is_held:
                self._settled.append(row)
        return admitted, self._settled

    def release(self) -> bool:
        """Whether the last was held, and so settles now."""
        was_held, self._is_held = self._is_held, False
        return was_held

    def _outranked(self, first_row: int) -> list[bool]:
        """For each row from that on. Nearly every sentence passes here, so the state is kept in locals."""
        leader, wait, waited_utc = self._leader, self._wait, self._waited_utc
        verdicts = []
        for rank, utc in zip(self._ranks[first_row:], self._times[first_row:], strict=True):
            if rank == Rank.REJECTED:
                verdicts.append(True)
            elif rank < leader and wait:
                verdicts.append(True)
                if utc != waited_utc:
                    wait, waited_utc = wait - 1, utc
            else:
                verdicts.append(False)
                if rank != Rank.WITHOUT_HEIGHT:
                    leader, wait = rank, _PATIENCE_EPOCHS
        self._leader, self._wait, self._waited_utc = leader, wait, waited_utc
        return verdicts

    def _awaits_rival(self, row: int) -> bool:
        return self._talkers[row] != self._rival and self._qualities[row] > 0 and self._times[row] != NO_TIME

    def _end_wait_before(self, held: int, row: int) -> None:
        if self._times[held] == self._times[row]:
            return
        if self._ranks[held] == Rank.FULL or self._kinds[held] == self._kinds[row]:
            self._stop_waiting(held)

    def _stop_waiting(self, held: int) -> None:
        self._settled.append(held)
        self._is_held, self._rival = False, _NO_RIVAL

    def _adds_nothing(self, last: int, row: int) -> bool:
        """Of a sentence that has the last one's time."""
        ranks, qualities = self._ranks, self._qualities
        if self._is_held and ranks[row] > ranks[last]:
            return False
        is_same_talker = self._talkers[last] == self._talkers[row]
        is_timed_fix = qualities[last] and self._times[last] != NO_TIME
        if is_timed_fix and not is_same_talker and ranks[last] == ranks[row] == Rank.FULL:
            return not self._second_opinion_wins(last, row)
        is_same_sentence = is_same_talker and self._kinds[last] == self._kinds[row]
        if qualities[last]:
            return not (qualities[row] and is_same_sentence and self._has_moved(last, row))
        return not (qualities[row] or is_same_sentence)

    def _has_moved(self, last: int, row: int) -> bool:
        return self._offers.place[last].tolist() != self._offers.place[row].tolist()

    def _second_opinion_wins(self, last: int, row: int) -> bool:
        standing = QUALITIES_BEST_FIRST.index
        if standing(self._qualities[row]) < standing(self._qualities[last]):
            self._rival = self._talkers[row]
            return self._is_held
        if self._is_held and self._talkers[row] == self._rival:
            self._stop_waiting(last)
        return False
