"""The host's reading of a stream as epochs, by the rules of docs/nmea.md."""

import functools

import numpy as np

from ..arrays import Bools
from .arbiter import Arbiter
from .context import (
    Calendar,
    Dimensions,
    Setting,
    SigmaPairing,
    read_antenna_heights_m,
    read_datums,
    read_shifts,
)
from .epoch import Epochs, Offers
from .framing import Framer, Sentences
from .offers import read_offers

FEED_BYTES = 1 << 21  # a call has a fixed cost, which is small beside that of so many bytes


class EpochReader:
    """Bytes in, epochs with a fix out. How the bytes are cut into chunks makes no difference to them."""

    def __init__(self) -> None:
        self.framer = Framer()
        self._arbiter = Arbiter()
        self._calendar, self._dimensions, self._sigmas = Calendar(), Dimensions(), SigmaPairing()
        self._datum = Setting("DTM", read_datums, np.array([None]))
        self._antenna_height_m = Setting("PRVGA", read_antenna_heights_m, np.array([np.nan]))
        self._shift = Setting("PRVGH", read_shifts, np.full((1, 3), np.nan))
        self._last = no_epochs()  # the last that was admitted, with or without a fix
        self._is_last_due = False  # it is settled, but has not been given out

    @property
    def awaits_sigmas(self) -> bool:
        """Whether the latest epoch has yet to get a GST."""
        return not self._last.has_sigmas.all()

    def feed(self, chunk: bytes, *, keeps_latest: bool = False) -> Epochs:
        """The epochs that are settled. `keeps_latest` leaves the latest, whose GST may follow, for later."""
        if not (sentences := self.framer.feed(chunk)):
            return no_epochs() if keeps_latest else self.take_latest()
        offers = read_offers(sentences)
        admitted, is_settled = self._judged(offers)
        epochs = self._last.followed_by(self._completed(sentences, offers, admitted))
        self._sigmas.fill_in(sentences, epochs)
        self.framer.count_malformed(sentences)
        return self._given_out(epochs, is_settled, keeps_latest) if epochs else epochs

    def take_latest(self) -> Epochs:
        """The epoch that `keeps_latest` left, if any."""
        is_due, self._is_last_due = self._is_last_due, False
        return self._last.take(self._last.quality > 0) if is_due else no_epochs()

    def flush(self) -> Epochs:
        """At the end of a recording."""
        self._is_last_due |= self._arbiter.release()
        return self.take_latest()

    def _judged(self, offers: Offers) -> tuple[Offers, Bools]:
        """Those that are admitted; and for the last epoch, if any, and then for them, whether it settles."""
        last = Offers(**{name: getattr(self._last, name) for name in vars(offers)})
        judged = last.followed_by(offers)
        admitted, settled = self._arbiter.judge(judged, has_last=bool(last))
        rows, is_settled = np.array(admitted, dtype=np.int64), np.zeros(len(judged), dtype=bool)
        is_settled[settled] = True
        return judged.take(rows[len(last) :]), is_settled[rows]

    def _given_out(self, epochs: Epochs, is_due: Bools, keeps_latest: bool) -> Epochs:
        is_due[0] |= self._is_last_due
        self._is_last_due = keeps_latest and bool(is_due[-1])
        is_due[-1] &= not keeps_latest
        self._last = epochs.take(np.array([-1]))
        self._last.order[0] = -1  # before all of the next chunk
        return epochs.take((is_due & (epochs.quality > 0)).nonzero()[0])

    def _completed(self, sentences: Sentences, offers: Offers, admitted: Offers) -> Epochs:
        return Epochs(
            **vars(admitted),
            date=self._calendar.dates(sentences, offers, admitted),
            datum=self._datum.at(sentences, admitted.order),
            is_2d=self._dimensions.is_2d(sentences, admitted),
            sigmas_m=np.full((len(admitted), 3), np.nan),
            has_sigmas=np.zeros(len(admitted), dtype=bool),
            antenna_height_m=self._antenna_height_m.at(sentences, admitted.order),
            shift=self._shift.at(sentences, admitted.order),
        )


@functools.cache
def no_epochs() -> Epochs:
    offers = read_offers(Framer().feed(b""))
    unknown, triples, flags = np.zeros(0), np.zeros((0, 3)), np.zeros(0, dtype=bool)
    return Epochs(
        **vars(offers),
        date=offers.stated_date,
        datum=np.zeros(0, dtype=object),
        is_2d=flags,
        sigmas_m=triples,
        has_sigmas=flags,
        antenna_height_m=unknown,
        shift=triples,
    )
