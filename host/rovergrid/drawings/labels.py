"""Which of a drawing's texts names which of its points."""

from __future__ import annotations

import collections
import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ezdxf.math import Vec3

_REACH = 3  # text heights
_MOST_RIVALS = 4  # a text that is near more points is a title, and no label in doubt
_MOST_SEARCHED = 200
_TITLE_SIZE = 3  # times the height of a point's smallest text
_DECIMAL = re.compile(r"[+-]?\d+[.,](\d+)")
_HEIGHT_LAYER = re.compile(r"height|elev|level|(?<![a-z])z(?![a-z])|отмет|высот|кот[аи]|υψ", re.IGNORECASE)
_NAME_LAYER = re.compile(r"name|numb|(?<![a-z])(no|nr|id)s?(?![a-z])|номер|им[ея]|ονομ|αριθ", re.IGNORECASE)


class Text(NamedTuple):
    words: str
    anchor: Vec3
    height: float
    layer: str


def names_of(places: Sequence[Vec3], texts: Sequence[Text]) -> dict[int, str]:
    """By the index of the place: the text by it that is most like a name, if it is near no other place."""
    search, claims = _Search(places), collections.defaultdict(list)
    for text in texts:
        near = search.within(text.anchor, _REACH * text.height) if text.words else []
        for at in near if len(near) <= _MOST_RIVALS else ():
            claims[at].append((text, len(near) == 1))
    uses, names = collections.Counter(text.words for text in texts), {}
    for at, found in claims.items():
        smallest = min(text.height for text, _ in found)
        ranked = {
            (_likeness(text, uses[text.words] == 1), text.words, is_alone)
            for text, is_alone in found
            if text.height <= _TITLE_SIZE * smallest and not _is_height(text, places[at])
        }
        for best, words, is_alone in sorted(ranked)[-1:]:
            if is_alone and sum(likeness == best for likeness, _, _ in ranked) == 1:
                names[at] = words
    return names


def _is_height(text: Text, place: Vec3) -> bool:
    if not (number := _DECIMAL.fullmatch(text.words)):
        return False
    is_own = place.z and abs(float(text.words.replace(",", ".")) - place.z) <= 10 ** -min(len(number[1]), 9)
    return bool(is_own or _HEIGHT_LAYER.search(text.layer))


def _likeness(text: Text, is_unique: bool) -> tuple[bool, ...]:
    """A code has no figure, or it repeats; a decimal may be a height."""
    is_decimal, has_figure = bool(_DECIMAL.fullmatch(text.words)), bool(re.search(r"\d", text.words))
    is_label = has_figure and not is_decimal
    return bool(_NAME_LAYER.search(text.layer)), text.words.isdecimal(), is_unique, is_label, not is_decimal


class _Search:
    """Each size of text has cells of its own, so that one tall text does not slow the search for the rest."""

    def __init__(self, places: Sequence[Vec3]) -> None:
        self._places = places
        self._by_size: dict[float, dict[tuple[float, float], list[int]]] = {}

    def within(self, anchor: Vec3, reach: float) -> list[int]:
        """None at all where too many are about for it to be a label."""
        if not (1e-9 < reach < 1e9 and math.isfinite(anchor.x + anchor.y)):
            return []
        size = 2.0 ** math.ceil(math.log2(reach))
        if size not in self._by_size:
            self._by_size[size] = collections.defaultdict(list)
            for at, place in enumerate(self._places):
                self._by_size[size][place.x // size, place.y // size].append(at)
        steps = itertools.product((-1, 0, 1), repeat=2)
        cells = [
            self._by_size[size].get((anchor.x // size + dx, anchor.y // size + dy), ()) for dx, dy in steps
        ]
        if sum(map(len, cells)) > _MOST_SEARCHED:
            return []
        return [at for cell in cells for at in cell if (self._places[at] - anchor).magnitude_xy <= reach]
