"""A LandXML alignment, parcel or plan feature as lines, with their stations and heights."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ..arrays import Floats
from ..geodesy.alignments import GradeBreak, profile_knots
from ..geodesy.courses import Course
from .landxml_elements import (
    OTHER_LENGTH_M,
    SAME_PLACE_M,
    Corner,
    Elements,
    Unfollowed,
    number_at,
    numbers_in,
)

_PROFILE_SAGITTA_M = 0.0005
_SHORTEST_PIECE_M = 0.01  # a shorter one tells no direction
_VERTICAL = ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve")

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Stretch:
    corners: list[Corner]
    start_station: float = 0.0

    def course(self) -> Course:
        bulges = [corner.bulge for corner in self.corners[:-1]]
        return Course([corner.place for corner in self.corners], bulges)

    def stations(self) -> Floats:
        return self.start_station + np.append(0, np.cumsum(self.course().lengths))


def stretches_of(line: Element, points: Mapping[str, str], unit_m: float, where: str) -> list[Stretch]:
    """A gap or a station equation begins another.

    `points` are the texts of CgPoints, and `where` begins a warning.
    """
    elements = [each for geometry in line.findall("CoordGeom") for each in geometry if each.tag != "Feature"]
    runs = _runs(elements, Elements(points, unit_m), SAME_PLACE_M / unit_m)
    if not any(np.nan_to_num(corner.height) for run in runs for corner in run):  # a plan has z = 0
        runs = [[corner._replace(height=math.nan) for corner in run] for run in runs]
    if len(runs) > 1:
        log.warning("%s has gaps, so it is read as %d lines", where, len(runs))
    if line.tag != "Alignment":
        return [Stretch(run) for run in runs]
    stretches: list[Stretch] = []
    first = station = number_at(line, "staStart", 0)
    knots, equations = _profile(line, unit_m, where), _equations(line)
    for run in runs:
        stretch = Stretch(run, station)
        station = float(stretch.stations()[-1])
        stretch = _with_corners_at(stretch, [*equations, *knots.real], _SHORTEST_PIECE_M / unit_m)
        stretches += _split(_with_heights(stretch, knots, _SHORTEST_PIECE_M / unit_m), equations, unit_m)
    if runs and not equations:  # with them, programs count in different ways
        last = elements[-1]
        ends = [first + number_at(line, "length", math.nan)]
        ends.append(number_at(last, "staStart", math.nan) + number_at(last, "length", math.nan))
        for stated in [end for end in ends if abs(end - station) * unit_m > OTHER_LENGTH_M][:1]:
            log.warning("%s ends at station %.3f by its points, and says %.3f", where, station, stated)
    return stretches


def _runs(elements: list[Element], reader: Elements, same_place: float) -> list[list[Corner]]:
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


def _equations(alignment: Element) -> dict[float, float]:
    """The station ahead of each, by its station as counted straight on from the start."""
    equations: dict[float, float] = {}
    jump = 0.0
    for equation in alignment.findall("StaEquation"):
        if equation.get("staIncrement", "increasing") != "increasing":
            raise Unfollowed("its stations decrease after an equation")
        internal = (
            number_at(equation, "staInternal")
            if equation.get("staInternal")
            else number_at(equation, "staBack") - jump
        )
        equations[internal] = number_at(equation, "staAhead")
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
    if len(values := numbers_in(element.text or "")) != 2:
        raise Unfollowed(f"a {element.tag} has no station and height")
    station, height = values
    if element.tag == "CircCurve":
        return GradeBreak(station, height, radius=number_at(element, "radius"))
    if element.tag == "UnsymParaCurve":
        return GradeBreak(station, height, number_at(element, "lengthIn"), number_at(element, "lengthOut"))
    half = number_at(element, "length") / 2 if element.tag == "ParaCurve" else 0
    return GradeBreak(station, height, half, half)


def _with_corners_at(stretch: Stretch, wanted: list[float], shortest: float) -> Stretch:
    course, stations, cuts = stretch.course(), stretch.stations(), np.sort(wanted)
    corners = []
    for at, (start, end) in enumerate(zip(stretch.corners, stretch.corners[1:], strict=False)):
        low, high = np.searchsorted(cuts, (stations[at] + shortest, stations[at + 1] - shortest))
        inner = cuts[low:high][np.diff(cuts[low:high], prepend=-np.inf) >= shortest]
        shares = np.concatenate([[0], (inner - stations[at]) / course.lengths[at], [1]])
        bulges = np.tan(math.atan(start.bulge) * np.diff(shares)).tolist()
        corners.append(start._replace(bulge=bulges[0]))
        for share, bulge in zip(shares[1:].tolist(), bulges[1:], strict=False):
            height = start.height + share * (end.height - start.height)
            corners.append(Corner(complex(course.place_at(share, at)), height, bulge, is_marked=False))
    return Stretch([*corners, stretch.corners[-1]], stretch.start_station)


def _with_heights(stretch: Stretch, knots: np.ndarray, reach: float) -> Stretch:
    """There is none beyond the profile's ends."""
    if not len(knots):
        return stretch
    stations = stretch.stations()
    heights = np.interp(stations, np.maximum.accumulate(knots.real), knots.imag)
    heights[(stations < knots[0].real - reach) | (stations > knots[-1].real + reach)] = math.nan
    corners = [
        corner._replace(height=height)
        for corner, height in zip(stretch.corners, heights.tolist(), strict=True)
    ]
    return Stretch(corners, stretch.start_station)


def _split(stretch: Stretch, equations: dict[float, float], unit_m: float) -> Iterator[Stretch]:
    """A line's stations run on, so another begins at each equation."""
    stations, reach = stretch.stations(), _SHORTEST_PIECE_M / unit_m
    cuts = {int(np.argmin(np.abs(stations - internal))) for internal in equations}
    edges = sorted({0, *cuts, len(stations) - 1})
    for first, last in zip(edges, edges[1:], strict=False):
        jumps = [
            ahead - internal for internal, ahead in equations.items() if internal <= stations[first] + reach
        ]
        corners = stretch.corners[first : last + 1]
        corners[0], corners[-1] = corners[0]._replace(is_marked=True), corners[-1]._replace(bulge=0)
        yield Stretch(corners, float(stations[first]) + (jumps[-1] if jumps else 0))
