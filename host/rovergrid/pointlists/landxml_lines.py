"""The geometry of a LandXML alignment, parcel or plan feature (schema 1.2), as straight segments and arcs."""

from __future__ import annotations

import cmath
import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..arrays import Floats
from ..geodesy.alignments import SPIRAL_LAWS, GradeBreak, profile_knots, spiral_arcs
from ..geodesy.courses import Course

_MOST_MISS_M = 0.001
_SPIRAL_SAGITTA_M = 0.0001
_PROFILE_SAGITTA_M = 0.0005
_SAME_PLACE_M = 0.002  # two roundings to the millimetre
_SHORTEST_PIECE_M = 0.01  # a shorter one tells no direction
_OTHER_LENGTH_M = 0.01
_TURNS = {"cw": 1, "ccw": -1}
_VERTICAL = ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve")

log = logging.getLogger("rovergrid")


class Unfollowed(Exception):
    """With the cause."""


class Corner(NamedTuple):
    place: complex
    height: float
    bulge: float = 0.0  # of the segment that begins here
    is_marked: bool = True  # the file gives it, and it is not just a step along a curve


@dataclass(frozen=True)
class Figure:
    corners: list[Corner]
    start_station: float = 0.0

    def course(self) -> Course:
        bulges = [corner.bulge for corner in self.corners[:-1]]
        return Course([corner.place for corner in self.corners], bulges)

    def stations(self) -> Floats:
        return self.start_station + np.append(0, np.cumsum(self.course().lengths))


def referred_names(line: Element) -> Iterator[str]:
    for element in line.iter():
        yield from (element.text or "").split() if element.tag == "Chain" else ()
        if name := element.get("pntRef"):
            yield name


def figures_of(line: Element, points: Mapping[str, str], unit_m: float, where: str) -> list[Figure]:
    """One for each unbroken run. `points` are the texts of CgPoints, and `where` begins a warning."""
    elements = [each for geometry in line.findall("CoordGeom") for each in geometry if each.tag != "Feature"]
    runs = _runs(elements, _Elements(points, unit_m), _SAME_PLACE_M / unit_m)
    if not any(np.nan_to_num(corner.height) for run in runs for corner in run):  # a plan has z = 0
        runs = [[corner._replace(height=math.nan) for corner in run] for run in runs]
    if len(runs) > 1:
        log.warning("%s has gaps, so it is read as %d lines", where, len(runs))
    if line.tag != "Alignment":
        return [Figure(run) for run in runs]
    figures: list[Figure] = []
    first = station = _number(line, "staStart", 0)
    knots, equations = _profile(line, unit_m, where), _equations(line)
    for run in runs:
        figure = Figure(run, station)
        station = float(figure.stations()[-1])
        figure = _with_corners_at(figure, [*equations, *knots.real], _SHORTEST_PIECE_M / unit_m)
        figures += _split(_with_heights(figure, knots, _SHORTEST_PIECE_M / unit_m), equations, unit_m)
    if runs and not equations:  # with them, programs count in different ways
        last = elements[-1]
        ends = [first + _number(line, "length", math.nan)]
        ends.append(_number(last, "staStart", math.nan) + _number(last, "length", math.nan))
        for stated in [end for end in ends if abs(end - station) * unit_m > _OTHER_LENGTH_M][:1]:
            log.warning("%s ends at station %.3f by its points, and says %.3f", where, station, stated)
    return figures


def _runs(elements: list[Element], reader: _Elements, same_place: float) -> list[list[Corner]]:
    runs: list[list[Corner]] = []
    for number, element in enumerate(elements, 1):
        try:
            first, *rest = reader.corners(element)
        except Unfollowed as error:
            name = f" {element.get('name')!r}" if element.get("name") else ""
            raise Unfollowed(f"its element {number}, the {element.tag}{name}, {error}") from None
        if not runs or abs(first.place - runs[-1][-1].place) > same_place:
            runs.append([first])
        run = runs[-1]
        run[-1] = run[-1]._replace(bulge=first.bulge)
        for corner in rest:
            if corner.place != run[-1].place:
                run.append(corner)
    for run in runs:
        if len(run) > 2 and abs(run[-1].place - run[0].place) <= same_place:
            run[-1] = run[0]._replace(bulge=0, is_marked=False)
    return [run for run in runs if len(run) > 1]


class _Elements:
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
        if not all(arms) or abs(abs(arms[0]) - abs(arms[1])) * self._unit_m > 2 * _SAME_PLACE_M:
            raise Unfollowed(f"has its ends {abs(arms[0]):.3f} and {abs(arms[1]):.3f} from its centre")
        sweep_rad = (turn * cmath.phase(arms[1] / arms[0])) % math.tau
        length = _number(element, "length", sweep_rad * abs(arms[0]))
        if start.place == end.place and length > abs(arms[0]):
            middle = Corner(centre - arms[0], (start.height + end.height) / 2, -turn, is_marked=False)
            return [start._replace(bulge=-turn), middle, end]
        # A railway's curve may be measured by its chords, so only a gross difference counts.
        if abs(length - sweep_rad * abs(arms[0])) > _OTHER_LENGTH_M / self._unit_m + 0.01 * length:
            raise Unfollowed(f"is {sweep_rad * abs(arms[0]):.3f} long by its points, and says {length:.3f}")
        return [start._replace(bulge=-turn * math.tan(sweep_rad / 4)), end]

    def _spiral(self, element: Element, start: Corner, end: Corner) -> list[Corner]:
        law, length = element.get("spiType", "clothoid"), _number(element, "length")
        if law.lower() not in SPIRAL_LAWS:
            raise Unfollowed(f"is a spiral of the type {law!r}; export it as a clothoid, or as points")
        radii = [
            abs(_number(element, name, math.inf, may_be_endless=True))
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
    values = _numbers(text)
    if len(values) not in (2, 3):
        raise Unfollowed(f"has {text.strip()[:40]!r} for its {what}")
    return Corner(complex(*values[:2]), values[2] if len(values) == 3 else math.nan)


def _listed(element: Element) -> Iterator[Corner]:
    for size in (2, 3):
        words = (element.findtext(f"PntList{size}D") or "").split()
        if len(words) % size:
            raise Unfollowed(f"has {len(words)} numbers in its PntList{size}D")
        yield from (_corner(" ".join(words[at : at + size]), "corner") for at in range(0, len(words), size))


def _numbers(text: str) -> list[float]:
    """None at all unless each word is one."""
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        return []
    return values if all(abs(value) < 1e10 for value in values) else []


def _number(
    element: Element, name: str, default: float | None = None, *, may_be_endless: bool = False
) -> float:
    text = element.get(name, "").strip()
    if default is not None and (not text or (may_be_endless and text.upper().lstrip("+-").startswith("INF"))):
        return default
    if len(values := _numbers(text)) != 1:
        raise Unfollowed(f"has {text[:20]!r} for its {name}")
    return values[0]


def _turn(element: Element) -> int:
    if (rot := element.get("rot", "").lower()) not in _TURNS:
        raise Unfollowed("does not say which way it turns")
    return _TURNS[rot]


def _equations(alignment: Element) -> dict[float, float]:
    """The station ahead of each, by its station as counted straight on from the start."""
    equations: dict[float, float] = {}
    jump = 0.0
    for equation in alignment.findall("StaEquation"):
        if equation.get("staIncrement", "increasing") != "increasing":
            raise Unfollowed("its stations decrease after an equation")
        internal = (
            _number(equation, "staInternal")
            if equation.get("staInternal")
            else _number(equation, "staBack") - jump
        )
        equations[internal] = _number(equation, "staAhead")
        jump = equations[internal] - internal
    return dict(sorted(equations.items()))


def _profile(alignment: Element, unit_m: float, where: str) -> np.ndarray:
    """Station + i·height; empty without exactly one sound profile."""
    profiles = alignment.findall("Profile/ProfAlign")
    try:
        if len(profiles) > 1:
            raise Unfollowed(f"it has {len(profiles)} profiles; export it with one")
        breaks = [_grade_break(each) for profile in profiles for each in profile if each.tag in _VERTICAL]
        if np.any(np.diff([each.station for each in breaks]) <= 0):
            raise Unfollowed("the stations of its profile do not grow")
        knots = (
            profile_knots(breaks, _PROFILE_SAGITTA_M / unit_m) if len(breaks) > 1 else np.zeros(0, complex)
        )
        if np.any(np.diff(knots.real) < -_SHORTEST_PIECE_M / unit_m):
            raise Unfollowed("two curves of its profile overlap")
    except Unfollowed as error:
        log.warning("%s takes no heights from its profile: %s", where, error)
        return np.zeros(0, complex)
    return knots


def _grade_break(element: Element) -> GradeBreak:
    if len(values := _numbers(element.text or "")) != 2:
        raise Unfollowed(f"a {element.tag} has no station and height")
    station, height = values
    if element.tag == "CircCurve":
        return GradeBreak(station, height, radius=_number(element, "radius"))
    if element.tag == "UnsymParaCurve":
        return GradeBreak(station, height, _number(element, "lengthIn"), _number(element, "lengthOut"))
    half = _number(element, "length") / 2 if element.tag == "ParaCurve" else 0
    return GradeBreak(station, height, half, half)


def _with_corners_at(figure: Figure, wanted: list[float], shortest: float) -> Figure:
    course, stations, cuts = figure.course(), figure.stations(), np.sort(wanted)
    corners = []
    for at, (start, end) in enumerate(zip(figure.corners, figure.corners[1:], strict=False)):
        low, high = np.searchsorted(cuts, (stations[at] + shortest, stations[at + 1] - shortest))
        inner = cuts[low:high][np.diff(cuts[low:high], prepend=-np.inf) >= shortest]
        shares = np.concatenate([[0], (inner - stations[at]) / course.lengths[at], [1]])
        bulges = np.tan(math.atan(start.bulge) * np.diff(shares)).tolist()
        corners.append(start._replace(bulge=bulges[0]))
        for share, bulge in zip(shares[1:].tolist(), bulges[1:], strict=False):
            height = start.height + share * (end.height - start.height)
            corners.append(Corner(complex(course.place_at(share, at)), height, bulge, is_marked=False))
    return Figure([*corners, figure.corners[-1]], figure.start_station)


def _with_heights(figure: Figure, knots: np.ndarray, reach: float) -> Figure:
    """There is none beyond the profile's ends."""
    if not len(knots):
        return figure
    stations = figure.stations()
    heights = np.interp(stations, np.maximum.accumulate(knots.real), knots.imag)
    heights[(stations < knots[0].real - reach) | (stations > knots[-1].real + reach)] = math.nan
    corners = [
        corner._replace(height=height)
        for corner, height in zip(figure.corners, heights.tolist(), strict=True)
    ]
    return Figure(corners, figure.start_station)


def _split(figure: Figure, equations: dict[float, float], unit_m: float) -> Iterator[Figure]:
    """A line's stations run on, so another begins at each equation."""
    stations, reach = figure.stations(), _SHORTEST_PIECE_M / unit_m
    cuts = {int(np.argmin(np.abs(stations - internal))) for internal in equations}
    edges = sorted({0, *cuts, len(stations) - 1})
    for first, last in zip(edges, edges[1:], strict=False):
        jumps = [
            ahead - internal for internal, ahead in equations.items() if internal <= stations[first] + reach
        ]
        corners = figure.corners[first : last + 1]
        corners[0], corners[-1] = corners[0]._replace(is_marked=True), corners[-1]._replace(bulge=0)
        yield Figure(corners, float(stations[first]) + (jumps[-1] if jumps else 0))
