"""Cuts a stream into sentences with good checksums, a chunk at a time."""

from __future__ import annotations

import functools
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Bools, Bytes, Ints
from .sentences import NAMES

MAX_SENTENCE_BYTES = 402

_CHECKSUM_BYTES = 3  # *5B
_HEAD_BYTES = 8  # after the $: enough for GNGGA, and for a maker's PTNL,GGK
_MAX_NAMES = 40
_NOT_HEX = 256
_HEX_VALUES = np.array(
    [int(chr(c), 16) if chr(c) in "0123456789ABCDEFabcdef" else _NOT_HEX for c in range(256)]
)
_KINDS = {name: kind for kind, name in enumerate(NAMES)}
_NAME = re.compile(rb"[A-OQ-Z][A-Z]([A-Z]{3}),|(PTNL,[A-Z]{3}|P[A-Z]{3,7})")


@dataclass
class Tally:
    """What became of a stream's sentences."""

    in_use: int = 0  # those of the names in use that were whole, whatever their checksum
    unused: Counter[str] = field(default_factory=Counter)
    rejected: Counter[tuple[str, str]] = field(default_factory=Counter)  # by name and cause

    @property
    def whole(self) -> int:
        return self.in_use + self.unused.total()

    def describe_unused(self) -> str:
        return ", ".join(f"{count:,} {name}" for name, count in self.unused.most_common())

    def describe_rejected(self) -> str:
        return "rejected " + ", ".join(
            f"{count:,} {name} {cause}" for (name, cause), count in self.rejected.most_common()
        )


class Sentences:
    """Those of one chunk that are in use and have a good checksum, in order."""

    def __init__(self, data: Bytes, starts: Ints, stops: Ints, kinds: Ints) -> None:
        """`data` ends in padding. `starts` are the places of the $, and `stops` those of the *."""
        self.data, self.starts = data, starts
        self.kinds = kinds  # each one's index in NAMES
        self._kind_counts = np.bincount(kinds, minlength=len(NAMES)).tolist()
        self.is_malformed = np.zeros(len(starts), dtype=bool)  # as readers of the fields find
        is_separator = data == ord(",")
        is_separator[stops] = True
        self.separators = is_separator.nonzero()[0]
        self.first_separators = self.separators.searchsorted(starts)
        self.field_counts = self.separators.searchsorted(stops) - self.first_separators

    def __len__(self) -> int:
        return len(self.starts)

    def has(self, name: str) -> bool:
        return self._kind_counts[NAMES.index(name)] > 0

    def characters(self, starts: Ints, width: int) -> Bytes:
        """A row for each start."""
        return _windows(self.data, starts, width)


class Framer:
    def __init__(self) -> None:
        self.tally = Tally()
        self._rest = b""

    def feed(self, chunk: bytes) -> Sentences:
        text = self._rest + chunk
        data = np.frombuffer(text + bytes(MAX_SENTENCE_BYTES), dtype=np.uint8)
        starts, stops = _spans(data)
        is_open = len(starts) and stops[-1] + _CHECKSUM_BYTES > len(text) < starts[-1] + MAX_SENTENCE_BYTES
        self._rest = text[starts[-1] :] if is_open else b""
        if is_open:
            starts, stops = starts[:-1], stops[:-1]

        stated = 16 * _HEX_VALUES[data[stops + 1]] + _HEX_VALUES[data[stops + 2]]
        is_short_enough = stops + _CHECKSUM_BYTES - starts <= MAX_SENTENCE_BYTES
        is_whole = (data[stops] == ord("*")) & (stated < _NOT_HEX) & is_short_enough
        is_good = is_whole & (_checksums(data, starts, stops) == stated)

        names, index = _names_at(data, starts)
        kinds = np.array([_KINDS.get(name, -1) for name in names], dtype=np.int64)[index]
        is_used = kinds >= 0
        self.tally.in_use += int(np.count_nonzero(is_used & is_whole))
        self._count(names, index, is_used, is_whole, is_good)
        kept = (is_used & is_good).nonzero()[0]
        return Sentences(data, starts[kept], stops[kept], kinds[kept])

    def count_malformed(self, sentences: Sentences) -> None:
        """Once their fields have been read."""
        for kind in sentences.kinds[sentences.is_malformed].tolist():
            self.tally.rejected[NAMES[kind], "with a malformed field"] += 1

    def _count(self, names: list[str], index: Ints, is_used: Bools, is_whole: Bools, is_good: Bools) -> None:
        def counts(chosen: Bools) -> list[tuple[str, int]]:
            totals = np.bincount(index[chosen], minlength=len(names)).tolist()
            return [(name, count) for name, count in zip(names, totals, strict=True) if name and count]

        unused = self.tally.unused
        for name, count in counts(is_good & ~is_used):
            unused[name if name in unused or len(unused) < _MAX_NAMES else "others"] += count
        for cause, chosen in (
            ("cut short or with no checksum", ~is_whole),
            ("with a wrong checksum", is_whole),
        ):
            for name, count in counts(chosen & is_used & ~is_good):
                self.tally.rejected[name, cause] += count


def _spans(data: Bytes) -> tuple[Ints, Ints]:
    """Where each $ stands, and the first *, $ or control character after it."""
    marks = (data <= ord("*")).nonzero()[0]  # one pass over the bytes, which finds a few others too
    found = data[marks]
    marks = marks[(found == ord("$")) | (found == ord("*")) | (found < ord(" "))]
    at = (data[marks] == ord("$")).nonzero()[0]
    return marks[at], marks[at + 1]


def _checksums(data: Bytes, starts: Ints, stops: Ints) -> Bytes:
    """`reduceat` folds from each edge to the next, so every second result is of a gap."""
    return np.bitwise_xor.reduceat(data, np.column_stack([starts, stops]).ravel())[::2] ^ np.uint8(ord("$"))


def _windows(data: Bytes, starts: Ints, width: int) -> Bytes:
    """`width` bytes from each start. As overlapping items of that size, they are copied a row at a time."""
    items = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=(1,))
    return items[starts].view(np.uint8).reshape(-1, width)


def _names_at(data: Bytes, starts: Ints) -> tuple[list[str], Ints]:
    """The names that occur, and each sentence's index among them."""
    heads = _windows(data, starts + 1, _HEAD_BYTES)
    heads[heads[:, 5] == ord(","), 6:] = 0  # what follows an ordinary address is no part of the name
    distinct, index = np.unique(heads.view("<u8").ravel(), return_inverse=True)
    return [_name_of(head) for head in distinct.tolist()], index


@functools.lru_cache(maxsize=256)
def _name_of(head: int) -> str:
    match = _NAME.match(head.to_bytes(_HEAD_BYTES, "little"))
    return (match[1] or match[2]).decode() if match else ""
