"""Which sentence gives each epoch's position, by the rules of docs/nmea.md."""

from .epoch import Epoch, Rank, is_same_place

QUALITIES_BEST_FIRST = (4, 5, 2, 9, 3, 1, 6, 7, 8, 0)

_PATIENCE_EPOCHS = 25


class Arbiter:
    def __init__(self) -> None:
        self.last: Epoch | None = None
        self._ready: list[Epoch] = []
        self._is_held = False  # the last waits for a better sentence of its time
        self._leader = Rank.WITHOUT_HEIGHT
        self._wait = 0  # epochs, before a lower rank takes over
        self._waited_utc: str | None = None
        self._rival = ""  # a talker that sends a better solution after another's

    def take_ready(self) -> list[Epoch]:
        """The epochs with a fix that are settled."""
        ready, self._ready = self._ready, []
        return ready

    def release(self) -> None:
        if self._is_held and self.last and self.last.quality:
            self._ready.append(self.last)
        self._is_held = False

    def end_wait_before(self, epoch: Epoch) -> None:
        held = self.last
        if not (self._is_held and held) or held.utc == epoch.utc:
            return
        if held.rank == Rank.FULL or held.sentence == epoch.sentence:
            self._stop_waiting()

    def admits(self, epoch: Epoch) -> bool:
        """Whether it has become the last."""
        if self._is_outranked(epoch) or (self.last and self._adds_nothing(self.last, epoch)):
            return False
        if epoch.rank == Rank.FULL:
            self._is_held = bool(self._rival and self._rival != epoch.talker and epoch.quality and epoch.utc)
        else:
            self._is_held = self._is_held or self.last is None
        self.last = epoch
        if epoch.quality and not self._is_held:
            self._ready.append(epoch)
        return True

    def has_heights(self) -> bool:
        """Whether a sentence without a height could only be passed over."""
        return self._wait > 0 and not self._is_held

    def pass_over(self, utc: str | None) -> None:
        self._wait -= utc != self._waited_utc
        self._waited_utc = utc

    def _stop_waiting(self) -> None:
        self.release()
        self._rival = ""

    def _is_outranked(self, epoch: Epoch) -> bool:
        if epoch.rank < self._leader and self._wait:
            self.pass_over(epoch.utc)
            return True
        if epoch.rank > Rank.WITHOUT_HEIGHT:
            self._leader, self._wait = epoch.rank, _PATIENCE_EPOCHS
        return False

    def _adds_nothing(self, last: Epoch, epoch: Epoch) -> bool:
        if last.utc != epoch.utc or (self._is_held and epoch.rank > last.rank):
            return False
        if last.talker != epoch.talker and last.rank == epoch.rank == Rank.FULL and last.quality and last.utc:
            return not self._second_opinion_wins(last, epoch)
        if last.quality:
            return not epoch.quality or epoch.address != last.address or is_same_place(epoch, last)
        return not epoch.quality and epoch.address != last.address

    def _second_opinion_wins(self, last: Epoch, epoch: Epoch) -> bool:
        if QUALITIES_BEST_FIRST.index(epoch.quality) < QUALITIES_BEST_FIRST.index(last.quality):
            self._rival = epoch.talker
            return self._is_held
        if self._is_held and epoch.talker == self._rival:
            self._stop_waiting()
        return False
