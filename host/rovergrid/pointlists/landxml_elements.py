"""The elements of a LandXML CoordGeom (schema 1.2), each as corners with bulges."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..geodesy.alignments import SPIRAL_LAWS, spiral_arcs

_MOST_MISS_M = 0.001
_SPIRAL_SAGITTA_M = 0.0001
SAME_PLACE_M = 0.002  # two roundings to the millimetre
OTHER_LENGTH_M = 0.01
_TURNS = {"cw": 1, "ccw": -1}


class Unfollowed(Exception):
    """With the cause."""


class Corner(NamedTuple):
    place: complex
    height: float
    bulge: float = 0.0  # of the segment that begins here
    is_marked: bool = True  # the file gives it, and it is not just a step along a curve


def referred_names(line: Element) -> Iterator[str]:
    for element in line.iter():
        yield from (element.text or "").split() if element.tag == "Chain" else ()
        if name := element.get("pntRef"):
            yield name


class Elements:
    def __init__(self, points: Mapping[str, str], unit_m: float) -> None:
        self._points, self._unit_m = points, unit_m

    def corners(self, element: Element) -> list[Corner]:
        if element.tag == "Chain" and (names := (element.text or "").split()):
            return [_corner(self._points[name], f"point {name!r}") for name in names]
        if element.tag not in ("Line", "IrregularLine", "Curve", "Spiral"):
            raise Unfollowed("is of no kind that is read")
        start, end = self._child(element, "Start"), self._child(element, "End")
        if element.tag == "Curve":
            return self._curve(element, start, end)
        if element.tag == "Spiral":
            return self._spiral(element, start, end)
        return [start, *_listed(element), end]

    def _child(self, element: Element, tag: str) -> Corner:
        if (child := element.find(tag)) is None:
            raise Unfollowed(f"has no {tag}")
        name = "" if (child.text or "").strip() else child.get("pntRef", "")
        return _corner(self._points[name], f"point {name!r}") if name else _corner(child.text or "", tag)

    def _curve(self, element: Element, start: Corner, end: Corner) -> list[Corner]:
        centre, turn = self._child(element, "Center").place, _turn(element)
        arms = start.place - centre, end.place - centre
        if not all(arms) or abs(abs(arms[0]) - abs(arms[1])) * self._unit_m > 2 * SAME_PLACE_M:
            raise Unfollowed(f"has its ends {abs(arms[0]):.3f} and {abs(arms[1]):.3f} from its centre")
        sweep_rad = (turn * cmath.phase(arms[1] / arms[0])) % math.tau
        length = number_at(element, "length", sweep_rad * abs(arms[0]))
        if start.place == end.place and length > abs(arms[0]):
            middle = Corner(centre - arms[0], (start.height + end.height) / 2, -turn, is_marked=False)
            return [start._replace(bulge=-turn), middle, end]
        # A railway's curve may be measured by its chords, so only a gross difference counts.
        if abs(length - sweep_rad * abs(arms[0])) > OTHER_LENGTH_M / self._unit_m + 0.01 * length:
            raise Unfollowed(f"is {sweep_rad * abs(arms[0]):.3f} long by its points, and says {length:.3f}")
        return [start._replace(bulge=-turn * math.tan(sweep_rad / 4)), end]

    def _spiral(self, element: Element, start: Corner, end: Corner) -> list[Corner]:
        law, length = element.get("spiType", "clothoid"), number_at(element, "length")
        if law.lower() not in SPIRAL_LAWS:
            raise Unfollowed(f"is a spiral of the type {law!r}; export it as a clothoid, or as points")
        radii = [
            abs(number_at(element, name, math.inf, may_be_endless=True))
            for name in ("radiusStart", "radiusEnd")
        ]
        first, last = (_turn(element) / radius if radius else 0 for radius in radii)
        if length <= 0 or start.place == end.place:
            return [start, end]
        marks = start.place, self._child(element, "PI").place, end.place
        places, bulges, miss = spiral_arcs(
            law.lower(), length, (first, last), marks, _SPIRAL_SAGITTA_M / self._unit_m
        )
        if not miss * self._unit_m <= _MOST_MISS_M:
            raise Unfollowed(
                f"is a spiral whose length and radii miss its points by {miss * self._unit_m * 1000:.1f} mm"
            )
        heights = np.linspace(start.height, end.height, len(places))
        steps = zip(places.tolist(), heights.tolist(), bulges.tolist(), strict=False)
        return [*(Corner(*step, is_marked=not at) for at, step in enumerate(steps)), end]


def _corner(text: str, what: str) -> Corner:
    values = numbers_in(text)
    if len(values) not in (2, 3):
        raise Unfollowed(f"has {text.strip()[:40]!r} for its {what}")
    return Corner(complex(*values[:2]), values[2] if len(values) == 3 else math.nan)


def _listed(element: Element) -> Iterator[Corner]:
    for size in (2, 3):
        words = (element.findtext(f"PntList{size}D") or "").split()
        if len(words) % size:
            raise Unfollowed(f"has {len(words)} numbers in its PntList{size}D")
        yield from (_corner(" ".join(words[at : at + size]), "corner") for at in range(0, len(words), size))


def numbers_in(text: str) -> list[float]:
    """None at all unless each word is one."""
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        return []
    return values if all(abs(value) < 1e10 for value in values) else []


def number_at(
    element: Element, name: str, default: float | None = None, *, may_be_endless: bool = False
) -> float:
    text = element.get(name, "").strip()
    if default is not None and (not text or (may_be_endless and text.upper().lstrip("+-").startswith("INF"))):
        return default
    if len(values := numbers_in(text)) != 1:
        raise Unfollowed(f"has {text[:20]!r} for its {name}")
    return values[0]


def _turn(element: Element) -> int:
    if (rot := element.get("rot", "").lower()) not in _TURNS:
        raise Unfollowed("does not say which way it turns")
    return _TURNS[rot]
