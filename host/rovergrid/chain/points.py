"""Points on their way into the chain, and out of it. Arrays have one length, and NaN is unknown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..point_status import PointStatus


class Columns:
    """A dataclass of arrays."""

    def take(self, rows: Bools | Ints) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def put(self, rows: Bools | Ints, part: Self) -> None:
        for name, column in vars(self).items():
            column[rows] = getattr(part, name)


def texts(count: int, text: str = "") -> Texts:
    """`np.full` and `np.where` would turn a PointStatus into a plain string."""
    column = np.empty(count, dtype=object)
    column.fill(text)
    return column


@dataclass(kw_only=True)
class Positions(Columns):
    """In the source system. `first` and `second` are lat and lon, northing and easting, or X and Y."""

    first: Floats
    second: Floats
    third_m: Floats  # the ellipsoidal height, or Z
    third_status: Texts  # ok; or no-height or no-height-2d, where `third_m` is only an estimate
    antenna_m: Floats  # how far the position is above the mark
    height_m: Floats  # of the mark above sea level, where the source gives that
    height_kind: Texts  # of `height_m`; empty if it is not stated
    year: Floats

    @classmethod
    def of(
        cls, first: Floats, second: Floats, third_m: Floats | None = None, **known: np.ndarray
    ) -> Positions:
        count = len(first)
        unknown = np.full(count, np.nan)
        columns = {
            "third_m": unknown if third_m is None else third_m,
            "third_status": texts(count, PointStatus.OK),
            "antenna_m": np.zeros(count),
            "height_m": unknown,
            "height_kind": texts(count),
            "year": unknown,
        }
        return cls(first=first, second=second, **(columns | known))


@dataclass(kw_only=True)
class Results(Columns):
    """Of the marks, in the target system. A value is NaN where `status` says why."""

    first: Floats
    second: Floats
    third_m: Floats
    height_m: Floats
    source_h_m: Floats  # above the source's own ellipsoid
    height_kind: Texts
    zone: Texts
    status: Texts

    @classmethod
    def refused(cls, status: Texts) -> Results:
        count = len(status)
        first, second, third_m, height_m, source_h_m = np.full((5, count), np.nan)
        return cls(
            first=first,
            second=second,
            third_m=third_m,
            height_m=height_m,
            source_h_m=source_h_m,
            height_kind=texts(count),
            zone=texts(count),
            status=status,
        )
