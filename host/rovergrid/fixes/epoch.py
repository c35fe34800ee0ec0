"""What a receiver said of its epochs, as columns. NaN is unknown."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..chain.points import Columns


class Rank:
    """A sentence gives the position only where the stream has none of a higher rank."""

    WITHOUT_HEIGHT, STAND_IN, FULL = range(3)
    REJECTED = -1  # for its date alone. Its time still shows that the epoch before is over.


@dataclass
class Offers(Columns):
    """Sentences that could give an epoch its position. With quality 0 they report that there is no fix."""

    order: Ints  # among the sentences of their chunk
    kind: Ints  # an index into NAMES
    talker: Ints
    rank: Ints
    utc: Floats  # this and the dates are as clock.py has them
    stated_date: Ints
    quality: Ints
    lat_deg: Floats
    lon_deg: Floats
    place: Floats  # two columns, which are equal in two sentences unless the position is new
    satellites: Floats
    hdop: Floats
    altitude_m: Floats
    separation_m: Floats
    correction_age_s: Floats
    base_id: Floats

    def __len__(self) -> int:
        return len(self.order)

    def followed_by(self, later: Self) -> Self:
        return type(self)(
            **{name: np.concatenate([column, getattr(later, name)]) for name, column in vars(self).items()}
        )


@dataclass
class Epochs(Offers):
    """The offers that were taken, with what other sentences have said."""

    date: Ints
    datum: Texts  # None without a DTM
    is_2d: Bools
    sigmas_m: Floats  # three columns: north, east and height
    has_sigmas: Bools  # whether a GST of its time has come
    antenna_height_m: Floats  # as a raw log states it
    shift: Floats  # the same, in the three columns of a BaseShift
