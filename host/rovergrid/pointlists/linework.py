"""Lines that are stored in the points' codes, with the default control words of Autodesk Civil 3D.

docs/lines.md has the rules. The page's linework.js follows the same ones.
"""

from __future__ import annotations

import itertools
import logging
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..geodesy.courses import bulge_towards
from ..text.files import StrPath
from .design import DesignLine, DesignPoint, design_line
from .reader import PointList

log = logging.getLogger("rovergrid")

_CONTROL_WORDS = frozenset({"B", "C", "E", "CLS", "BC", "EC", "OC"})
# Those that add or move corners: recalled points, rectangles, turns, extensions, circles and offsets
_UNFOLLOWED_WORD = re.compile(r"(RPN|CPN|RECT|RT|CIR|SO|X)[-\d.]*|[HV]-?[\d.]+")
_GREATEST_BULGE = 100  # an arc of 358°


class _Unusable(Exception):
    """Why a figure gives no line."""


@dataclass
class Figure:
    """The rows that one line joins, each with its control words."""

    name: str
    rows: list[int] = field(default_factory=list)
    words: list[set[str]] = field(default_factory=list)
    bulges: list[float] = field(default_factory=list)  # where a column `line` joins them, and no words do

    @property
    def is_closed(self) -> bool:
        return any("CLS" in words for words in self.words[-1:])

    def line(self, points: Sequence[DesignPoint]) -> DesignLine:
        """Through those points, one for each of its rows."""
        for word in sorted(set().union(*self.words) - _CONTROL_WORDS):
            raise _Unusable(f"rovergrid does not follow the word {word}")
        if any(math.isnan(point.northing) for point in points):
            raise _Unusable("one of its points has no coordinates")
        corners = [*points, points[0]] if self.is_closed else list(points)
        places = [complex(point.northing, point.easting) for point in corners]
        bulges = list(self.bulges) or [0.0] * len(corners)
        for first, last in self._arcs(len(corners)):
            for at in range(first, last):
                third = at + 2 if (at - first) % 2 == 0 and at + 2 <= last else at - 1
                three = places[at], places[at + 1], places[third]
                bulges[at] = bulge_towards(*three) if len(set(three)) == 3 else math.inf
        if max(map(abs, bulges)) > _GREATEST_BULGE:
            raise _Unusable("no arc goes through its points in their order")
        if not (line := design_line(self.name, corners, bulges)):
            raise _Unusable("it has only one point")
        return line

    def _arcs(self, count: int) -> Iterator[tuple[int, int]]:
        """The first and the last corner of each."""
        marked = [at for at, words in enumerate(self.words) if words & {"BC", "EC"}]
        spans = [
            (at, after if after is not None and "EC" in self.words[after] else at + 2)
            for at, after in itertools.zip_longest(marked, marked[1:])
            if "BC" in self.words[at]
        ]
        for is_on_curve, run in itertools.groupby(range(len(self.words)), lambda at: "OC" in self.words[at]):
            if is_on_curve:
                corners = list(run)
                spans.append((corners[0], corners[-1]))
        for first, last in spans:
            if last - first < 2 or last >= count:
                raise _Unusable("an arc needs three points")
            yield first, last


def rows_by_line(names: Iterable[str]) -> dict[str, list[int]]:
    """From the cells of a column `line`."""
    members: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        if name:
            members.setdefault(name, []).append(row)
    return members


def code_column(points: PointList) -> int | None:
    """CAD programs keep the code in what they call the description."""
    return next((at for at in map(points.label_place, ("code", "description")) if at is not None), None)


def names_in(code: str) -> list[tuple[str, set[str]]]:
    """Each with its control words. Those follow their name, unless the code begins with one."""
    tokens = code.partition("/")[0].split()
    is_control = [token.upper() in _CONTROL_WORDS for token in tokens]
    leads = any(is_control[:1]) and not all(is_control)
    names: list[tuple[str, set[str]]] = []
    for token in reversed(tokens) if leads else tokens:
        if names and (token.upper() in _CONTROL_WORDS or _UNFOLLOWED_WORD.fullmatch(token.upper())):
            names[-1][1].add(token.upper())
        else:
            names.append((token, set()))
    return names[::-1] if leads else names


def plain_code(code: str) -> str:
    """Its first name, if it has control words."""
    names = names_in(code)
    return names[0][0] if any(words & _CONTROL_WORDS for _, words in names) else code


def figures_in(codes: Iterable[str]) -> list[Figure]:
    """In the order in which they begin. Points that share a code are no line until a control word says so."""
    figures: list[Figure] = []
    latest: dict[str, Figure] = {}
    for row, code in enumerate(codes):
        for name, words in names_in(code):
            figure = latest.get(name.upper())
            has_ended = figure and (figure.is_closed or ("E" in figure.words[-1] and "C" not in words))
            if figure is None or has_ended or "B" in words:
                figures.append(figure := Figure(name))
                latest[name.upper()] = figure
            figure.rows.append(row)
            figure.words.append(words)
    return [figure for figure in figures if set().union(*figure.words) & (_CONTROL_WORDS - {"C"})]


def warn_of_near_misses(
    codes: Sequence[str], figures: Sequence[Figure], path: StrPath, lines: Sequence[int]
) -> None:
    """A slip such as `KERB.` for `KERB` would take a corner out of its line."""

    def gist(name: str) -> str:
        return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).upper()

    exact, near = (
        {figure.name.upper() for figure in figures},
        {gist(each.name): each.name for each in figures},
    )
    for code, line in dict(zip(reversed(codes), reversed(lines), strict=True)).items():
        for name, _ in names_in(code):
            if name.upper() not in exact and gist(name) in near:
                log.warning("%s, line %d: %r is not on the line %r", path, line, name, near[gist(name)])


def line_or_warning(
    figure: Figure, points: Sequence[DesignPoint], path: StrPath, file_line: int
) -> DesignLine | None:
    try:
        return figure.line(points)
    except _Unusable as cause:
        log.warning(
            "%s, line %d: %r, which begins here, is left out: %s", path, file_line, figure.name, cause
        )
        return None
