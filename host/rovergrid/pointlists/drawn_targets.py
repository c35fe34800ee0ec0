"""The points and lines that a drawing shows, with their names.

A point without a name of its own, and every line, is called by its layer and a number: KERB.2. The corners
of a line are points too: KERB.2/1. A circle's centre is a point, and its line is PILE.1/rim.
"""

from __future__ import annotations

import collections
import logging
import math
from dataclasses import dataclass

from ezdxf.math import Vec3
from ezdxf.xclip import XClip

from ..drawings.files import plain_text
from ..drawings.grips import anchor_of, grips_of
from ..drawings.labels import Text, names_of
from ..drawings.leftovers import Leftovers, Named
from ..drawings.shapes import Shapes
from ..drawings.strokes import Stroke, TooLong, strokes_of
from ..drawings.view import Part, View, inner_matrix
from ..text.files import StrPath
from ..text.labels import first_few
from .design import MAX_DESIGN_POINTS, DesignLine, DesignPoint, design_line

_MOST_PARTS = 10 * MAX_DESIGN_POINTS
_NAME_TAGS = ("NAME", "POINT", "PT", "PNT", "PTNO", "PT#", "NUMBER", "NUM", "NO", "ID")
_NEAR_ZERO = 50  # drawing units: a line whose other heights are all further from 0 does not slope down to it
_TREE_REACH = 15  # drawing units, within which an intricate block that repeats is a symbol too
_HATCHES = ("HATCH", "MPOLYGON")

log = logging.getLogger("rovergrid")


@dataclass
class _Mark:
    part: Part
    place: Vec3
    name: str = ""


@dataclass
class _Trace:
    part: Part
    stroke: Stroke
    centre: _Mark | None = None
    name: str = ""


class DrawnTargets:
    """A block that reaches no further than `symbol_reach` from where it is inserted is only a point.

    Raises TooLong past the limit of a design.
    """

    def __init__(self, view: View, symbol_reach: float) -> None:
        self._view, self._shapes, self._symbol_reach = view, Shapes(view), symbol_reach
        self._marks: list[_Mark] = []
        self._traces: list[_Trace] = []
        self._texts: list[Text] = []
        self._marked: dict[tuple[float, float], _Mark] = {}
        self._held_kinds: dict[str, set[str]] = {}
        self._leftovers = Leftovers()
        self._hidden: collections.Counter[str] = collections.Counter()
        self._symbols: collections.Counter[str] = collections.Counter()
        self._vertices = self._corners = 0
        for count, part in enumerate(view.parts(self._enters)):
            self._take(part)
            if (
                count > _MOST_PARTS
                or max(self._vertices, self._corners + len(self._marks)) > MAX_DESIGN_POINTS
            ):
                raise TooLong
        self._drop_repeated_outlines()
        self._find_centres()
        self._name()

    def _enters(self, part: Part) -> bool:
        contents, matrix = self._shapes.contents(part.entity), inner_matrix(part)
        assert contents is not None
        reach = contents.reach * max(matrix.ux.magnitude, matrix.uy.magnitude)
        held = self._kinds_off_base(part)
        is_small, is_tree = (
            reach <= self._symbol_reach,
            contents.is_boxed and reach <= _TREE_REACH and not held,
        )
        if not contents.is_about_base or held - {"CIRCLE"} or not (is_small or is_tree):
            if XClip(part.entity).has_clipping_path:
                self._leftovers.add("clipped in CAD, but whole in the design", Named.of(part.entity))
            return True
        self._symbols[part.entity.dxf.name] += not part.is_hidden and reach > 0
        return False

    def _kinds_off_base(self, part: Part) -> set[str]:
        """Of the entities in a block that mark a point other than its base point, or that may hold one."""
        block = self._view.block_of(part.entity)
        if block.name not in self._held_kinds:
            marks = (each for each in block if each.dxftype() in ("POINT", "INSERT", "CIRCLE"))
            self._held_kinds[block.name] = {
                mark.dxftype()
                for mark in marks
                if mark.dxftype() == "INSERT" or not anchor_of(mark, grips_of(mark)).isclose(block.base_point)
            }
        return self._held_kinds[block.name]

    def _take(self, part: Part) -> None:
        entity, kind = part.entity, part.entity.dxftype()
        if kind == "ATTDEF":
            return
        if part.is_hidden:
            self._hidden[part.layer] += 1
        elif kind in ("TEXT", "MTEXT"):
            height = entity.dxf.get("height" if kind == "TEXT" else "char_height", 1)
            height *= part.matrix.uy.magnitude if part.matrix else 1
            words = " ".join(plain_text(entity.plain_text()).split())
            self._texts.append(Text(words, _place_of(part), height, part.layer))
        elif kind == "POINT":
            self._take_mark(part)
        elif kind != "INSERT":
            self._take_strokes(part)
        elif (contents := self._shapes.contents(entity)) is None:
            self._leftovers.add("external references, whose own files are not read", Named.of(entity))
        elif contents.is_about_base and (
            _place_of(part).vec2 != (0, 0) or contents.reach <= self._symbol_reach
        ):
            self._take_mark(part)

    def _take_mark(self, part: Part) -> None:
        """A point where its block is inserted is that same mark."""
        mark = _Mark(part, _place_of(part), _tagged_name(part))
        same = self._marked.get(_key(mark.place))
        if same and part.within and _lies_within(part, same.part):
            same.place, same.name = mark.place, same.name or mark.name
        else:
            self._marks.append(mark)
            self._marked[_key(mark.place)] = mark

    def _take_strokes(self, part: Part) -> None:
        strokes = list(strokes_of(part.entity, part.matrix))
        drawn = [
            each for each in strokes if any(place.vec2 != each.course[0][0].vec2 for place, _ in each.course)
        ]
        if not drawn:
            self._leftovers.add(
                "left out, as they have no length" if strokes else "not part of the design",
                Named.of(part.entity),
            )
        for stroke in drawn:
            self._traces.append(_Trace(part, stroke))
            self._vertices += len(stroke.course)
            self._corners += len(stroke.corners)

    def _drop_repeated_outlines(self) -> None:
        """A hatch mostly fills a line that is drawn as well."""

        def places(trace: _Trace) -> frozenset[tuple[float, float]]:
            return frozenset(_key(place) for place, _ in trace.stroke.course)

        if any(_is_hatch(trace) for trace in self._traces):
            drawn = {places(trace) for trace in self._traces if not _is_hatch(trace)}
            self._traces = [
                trace for trace in self._traces if not (_is_hatch(trace) and places(trace) in drawn)
            ]

    def _find_centres(self) -> None:
        for trace in self._traces:
            if (
                trace.part.entity.dxftype() == "CIRCLE"
                and _key(place := _place_of(trace.part)) not in self._marked
            ):
                trace.centre = self._marked[_key(place)] = _Mark(trace.part, place)
                self._marks.append(trace.centre)

    def _name(self) -> None:
        """The model space's own lines take the first numbers, and then its points."""
        counts: collections.Counter[str] = collections.Counter()
        # A text names a circle's centre only if it names no other point.
        pegs = [mark for mark in self._marks if mark.part.entity.dxftype() != "CIRCLE"]
        for marks in (pegs, self._marks) if len(pegs) < len(self._marks) else (pegs,):
            for at, name in names_of([mark.place for mark in marks], self._texts).items():
                marks[at].name = marks[at].name or name

        def turn(target: _Mark | _Trace) -> tuple[bool, bool]:
            return target.part.within is not None or _is_hatch(target), isinstance(target, _Mark)

        targets: list[_Mark | _Trace] = [*self._traces, *(mark for mark in pegs if not mark.name)]
        for target in sorted(targets, key=turn):
            counts[target.part.layer] += 1
            target.name = f"{target.part.layer}.{counts[target.part.layer]}"
            if isinstance(target, _Trace) and target.centre:
                target.centre.name = target.centre.name or target.name
                target.name = f"{target.centre.name}/rim"

    def found(self) -> tuple[list[DesignPoint], list[DesignLine]]:
        """x is the easting."""
        points, lines = [_point(mark.name, mark.place, has_zero=False) for mark in self._marks], []
        for trace in self._traces:
            course, corners = trace.stroke
            heights = [abs(place.z) for place, _ in course if place.z]
            has_zero = bool(heights) and min(heights) < _NEAR_ZERO
            if heights and not has_zero and len(heights) < len(course):
                self._leftovers.add(
                    "a z of 0 among their heights is taken for none", Named.of(trace.part.entity)
                )
            through = [_point("", place, has_zero=has_zero) for place, _ in course]
            if line := design_line(_readable(trace.name), through, [bulge for _, bulge in course]):
                lines.append(line)
                points += [
                    _point(f"{trace.name}/{n}", place, has_zero=has_zero)
                    for n, place in enumerate(corners, 1)
                ]
        return points, lines

    def report(self, path: StrPath) -> None:
        if self._hidden:
            log.warning("%s: hidden in CAD, so left out: %s", path, _counted(self._hidden, "on layer"))
        if symbols := +self._symbols:
            log.info("%s: symbols are points, without their lines: %s", path, _counted(symbols, "of"))
        self._leftovers.report(path)


def _counted(counts: collections.Counter[str], word: str) -> str:
    return first_few([f"{count:,} {word} {plain_text(name)!r}" for name, count in counts.most_common()], 8)


def _place_of(part: Part) -> Vec3:
    place = anchor_of(part.entity, grips_of(part.entity))
    if not math.isfinite(sum(place)):
        raise ValueError("a coordinate is not a number")
    return part.matrix.transform(place) if part.matrix else place


def _key(place: Vec3) -> tuple[float, float]:
    return round(place.x, 4), round(place.y, 4)


def _lies_within(part: Part, block: Part) -> bool:
    return part.within is not None and (part.within is block or _lies_within(part.within, block))


def _is_hatch(target: _Mark | _Trace) -> bool:
    return target.part.entity.dxftype() in _HATCHES


def _point(name: str, place: Vec3, *, has_zero: bool) -> DesignPoint:
    """A flat drawing has a z of 0, which is no height."""
    if not math.isfinite(sum(place)):
        raise ValueError("a coordinate is not a number")
    return DesignPoint(_readable(name), place.y, place.x, place.z if place.z or has_zero else None)


def _readable(name: str) -> str:
    """A byte that its code page lacks cannot be sent or shown."""
    return name if name.isascii() else name.encode(errors="replace").decode()


def _tagged_name(mark: Part) -> str:
    tagged = {each.dxf.tag.upper(): each.dxf.text.strip() for each in getattr(mark.entity, "attribs", ())}
    return plain_text(next((tagged[tag] for tag in _NAME_TAGS if tagged.get(tag)), ""))
