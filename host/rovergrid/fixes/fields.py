"""The fields of many sentences, read and checked a column at a time. It shares no code with the board."""

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Bytes, Floats, Ints
from .clock import NO_TIME
from .decimals import Decimals, read_decimals
from .framing import Sentences
from .sentences import LAYOUTS, NAMES

_ABSENT = 1000  # beyond any sentence's last field
_EXACT_DECIMALS = 7  # with eight whole digits, the most that `read_decimals` takes exactly
_FEWEST = np.array([layout.fewest_fields for layout in LAYOUTS.values()])
_MOST = np.array([layout.most_fields for layout in LAYOUTS.values()])


class Angles(NamedTuple):
    """As sent, ddmm.mmm with no sign, or NaN."""

    in_full: Floats
    to_nine_decimals: Floats


class _Cells(NamedTuple):
    """One field, in the sentences where it is not empty."""

    rows: Ints
    starts: Ints
    lengths: Ints


class Fields:
    """Of the sentences with some names. A field is asked for by its role in LAYOUTS, and has a row for each.

    Any field may be empty, as it is in a sentence that lacks it. A malformed one rejects its sentence.
    """

    def __init__(self, sentences: Sentences, *names: str) -> None:
        self._sentences = sentences
        self.order = _is_among(names)[sentences.kinds].nonzero()[0]  # among all the chunk's sentences
        self.kinds = sentences.kinds[self.order]
        self._first_separators = sentences.first_separators[self.order]
        self._counts = sentences.field_counts[self.order]
        self.reject((self._counts < _FEWEST[self.kinds]) | (self._counts > _MOST[self.kinds]))

    def __len__(self) -> int:
        return len(self.order)

    def reject(self, rows: Bools | Ints) -> None:
        self._sentences.is_malformed[self.order[rows]] = True

    def is_sound(self) -> Bools:
        """By the fields that have been read so far."""
        return ~self._sentences.is_malformed[self.order]

    def is_named(self, *names: str) -> Bools:
        return _is_among(names)[self.kinds]

    def talkers(self) -> Ints:
        """The two letters as one number."""
        letters = self._sentences.characters(self._sentences.starts[self.order] + 1, 2)
        return letters.view(np.uint16).ravel().astype(np.int64)

    def texts(self, role: str) -> list[str]:
        cells, texts = self._cells(role), [""] * len(self)
        for row, text in zip(cells.rows.tolist(), self._texts(cells.starts, cells.lengths), strict=True):
            texts[row] = text
        return texts

    def constant(self, role: str, text: str) -> None:
        """A field that can say only one thing."""
        if len((cells := self._cells(role)).rows):
            self.reject(cells.rows[cells.lengths != len(text)])
            self._after(text, cells)

    def letter(self, role: str, allowed: str) -> Bytes:
        """Its code, or 0."""
        cells, column = self._cells(role), np.zeros(len(self), dtype=np.uint8)
        column[cells.rows] = letters = self._sentences.data[cells.starts]
        self.reject(cells.rows[(cells.lengths > 1) | ~_is_one_of(allowed).take(letters)])
        return column

    def first_of(self, role: str, letters: str) -> Floats:
        """In a field of capitals, the index of the first of `letters` that it has, or else their count."""
        if not len((cells := self._cells(role)).rows):
            return self._unknown()
        characters = self._characters(cells)
        capitals = ((characters >= ord("A")) & (characters <= ord("Z"))).sum(axis=0)
        return self._column(
            cells, _indices_in(letters).take(characters).min(axis=0), capitals == cells.lengths
        )

    def whole(self, role: str, below: int, *, digits: int = 0, is_vital: bool = True) -> Floats:
        """Of exactly `digits`, if given. Unless it `is_vital`, a malformed one is merely unknown."""
        if not len((cells := self._cells(role)).rows):
            return self._unknown()
        read = self._decimals(cells, 0)
        is_good = read.is_number & ~read.has_point & (read.value < below)
        if digits:
            is_good &= cells.lengths == digits
        return self._column(cells, read.value, is_good, is_vital)

    def decimal(self, role: str, below: int, *, is_vital: bool = True) -> Floats:
        if not len((cells := self._cells(role)).rows):
            return self._unknown()
        read = self._decimals(cells, _EXACT_DECIMALS)
        return self._column(cells, self._uncut(cells, read), read.is_number & (read.value < below), is_vital)

    def signed(self, role: str, below: int, prefix: str = "") -> Floats:
        if not len((cells := self._cells(role)).rows):
            return self._unknown()
        rows, starts, lengths = self._after(prefix, cells) if prefix else cells
        first = self._sentences.data[starts]
        has_sign = _is_one_of("+-").take(first)
        cells = _Cells(rows, starts + has_sign, lengths - has_sign)
        read = self._decimals(cells, _EXACT_DECIMALS)
        values = self._uncut(cells, read) * np.where(first == ord("-"), -1, 1)
        return self._column(cells, values, read.is_number & (read.value < below))

    def time(self) -> Floats:
        """As hhmmss.sss, or NO_TIME."""
        column = np.full(len(self), NO_TIME)
        if len((cells := self._cells("time")).rows):
            read = self._decimals(cells, 3)
            hhmmss = read.value.astype(np.int64)
            hhmm = hhmmss // 100
            is_in_range = (hhmm < 2400) & (hhmm - hhmm // 100 * 100 < 60) & (hhmmss - hhmm * 100 <= 60)
            self.reject(cells.rows[~(read.is_number & (read.whole_digits == 6) & is_in_range)])
            column[cells.rows] = read.value
        return column

    def angles(self, role: str) -> Angles:
        """Their range is not checked, since it counts only in a fix."""
        if not len((cells := self._cells(role)).rows):
            return Angles(self._unknown(), self._unknown())
        read = self._decimals(cells, 9)
        is_good = read.is_number & read.has_point & (read.whole_digits >= 2) & (read.whole_digits <= 5)
        cut = self._column(cells, read.value, is_good)
        return Angles(
            self._column(cells, self._uncut(cells, read), is_good) if read.is_cut.any() else cut, cut
        )

    def _cells(self, role: str) -> _Cells:
        numbers = _field_numbers(role).take(self.kinds)
        rows = (numbers <= self._counts).nonzero()[0]
        if not len(rows):
            return _Cells(rows, rows, rows)
        ends = (self._first_separators + numbers)[rows]
        starts = self._sentences.separators[ends - 1] + 1
        lengths = self._sentences.separators[ends] - starts
        if lengths.all():
            return _Cells(rows, starts, lengths)
        filled = lengths.nonzero()[0]
        return _Cells(rows[filled], starts[filled], lengths[filled])

    def _after(self, prefix: str, cells: _Cells) -> _Cells:
        """What follows a prefix that each must have."""
        heads = self._sentences.characters(cells.starts, len(prefix))
        self.reject(cells.rows[(heads != list(prefix.encode())).any(axis=1)])
        return _Cells(cells.rows, cells.starts + len(prefix), cells.lengths - len(prefix))

    def _characters(self, cells: _Cells) -> Bytes:
        """A column for each cell, padded with zeros. numpy is fastest along the rows, which are long."""
        width = max(int(cells.lengths.max()), 1)
        characters = self._sentences.characters(cells.starts, width).T.copy()
        characters *= np.arange(width, dtype=np.int16)[:, None] < cells.lengths.astype(np.int16)
        return characters

    def _decimals(self, cells: _Cells, kept_decimals: int) -> Decimals:
        return read_decimals(self._characters(cells), cells.lengths, kept_decimals)

    def _uncut(self, cells: _Cells, read: Decimals) -> Floats:
        """With every decimal that was sent."""
        if not len(long := (read.is_cut & read.is_number).nonzero()[0]):
            return read.value
        values = read.value.copy()
        values[long] = list(map(float, self._texts(cells.starts[long], cells.lengths[long])))
        return values

    def _texts(self, starts: Ints, lengths: Ints) -> list[str]:
        data = self._sentences.data.data
        spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
        return [str(data[start:stop], "latin-1") for start, stop in spans]

    def _unknown(self) -> Floats:
        return np.full(len(self), np.nan)

    def _column(self, cells: _Cells, values: Floats, is_good: Bools, is_vital: bool = True) -> Floats:
        column = self._unknown()
        column[cells.rows] = values
        if len(malformed := cells.rows[~is_good]):
            column[malformed] = np.nan
            if is_vital:
                self.reject(malformed)
        return column


@functools.cache
def _is_among(names: tuple[str, ...]) -> Bools:
    """For each kind of sentence."""
    return np.array([name in names for name in NAMES])


@functools.cache
def _field_numbers(role: str) -> Ints:
    """For each kind of sentence, counted from 1."""
    all_roles = (layout.roles.split() for layout in LAYOUTS.values())
    numbers = [roles.index(role) + 1 if role in roles else _ABSENT for roles in all_roles]
    assert min(numbers) < _ABSENT, f"no sentence has a field {role}"
    return np.array(numbers)


@functools.cache
def _indices_in(letters: str) -> Bytes:
    """For each character's code. It is the count of the letters for any other."""
    indices = np.full(256, len(letters), dtype=np.uint8)
    indices[list(letters.encode())] = range(len(letters))
    return indices


@functools.cache
def _is_one_of(letters: str) -> Bools:
    return _indices_in(letters) < len(letters)
