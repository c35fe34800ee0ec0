"""The rover's target, and the way to it. For a point that uses no heap, within 10,000 of the grid's unit."""

from rovergrid_core.codes import Form
from rovergrid_core.layout import Fix, Number

from .display_search import MEASURED_NUMBERS, NoWayError, find_target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from .loop import Loop
    from .tasks import Task


def exact_hypot(first: int, second: int) -> int:
    """Rounded down. It takes a bit of each at a time, so that nothing exceeds seven times the result."""
    first, second = abs(first), abs(second)
    bit = root = rest = 0
    while (first | second) >> bit:
        bit += 1
    while bit:
        bit -= 1
        root, rest = 2 * root, 4 * rest
        if first >> bit & 1:
            rest += 2 * (first >> bit) - 1
        if second >> bit & 1:
            rest += 2 * (second >> bit) - 1
        while rest > 2 * root:
            rest -= 2 * root + 1
            root += 1
    return root


def _beyond_e4(words: "array", slot: int, whole: int, rest_e4: int) -> int:
    """The fix's number as a result has it, less another. Either would be too large for a small integer."""
    sign = -1 if words[slot] == Form.MINUS else 1
    fraction_e4 = (words[slot + Number.FRACTION] + 50_000) // 100_000
    return (sign * words[slot + Number.WHOLE] - whole) * 10_000 + sign * fraction_e4 - rest_e4


class Target:
    """Until `is_found`, `remark` says why not. After `aim`, the way is in 1e-4 of the grid's unit.

    `rise_e4` is positive for fill, and `offset_e4` to the right of a line. Without a value they are None.
    """

    def __init__(self, loop: "Loop") -> None:
        self.name = self.remark = ""
        self.is_found = False
        self.errand: Task | None = None
        self.north_e4 = self.east_e4 = self.distance_e4 = 0
        self.rise_e4: Any = None
        self.station_e4: Any = None
        self.offset_e4: Any = None
        self._loop = loop
        self.line: Any = None
        self._chosen = self._converter = self._design = self._changes = None

    def follow(self) -> None:
        """Look it up anew if it, the table or the design is another, or a stored point may have changed."""
        loop = self._loop
        journal, jobs = loop.points.journal, loop.points.jobs
        chosen, design = journal.recalled("target"), jobs and jobs.values["design"]
        is_same = chosen is self._chosen and loop.converter is self._converter and design == self._design
        if is_same and (self._changes is None or self._changes == journal.changes or journal.measurement):
            return
        self.is_found, self.line, self._changes = False, None, None
        if self.errand:
            self.errand.close()
        self.name, self.remark, self.errand = chosen[0], "", None
        if self.name and loop.converter:
            self.remark, self.errand = "finding target", self._find(int(chosen[1] or 0))
        self._chosen, self._converter, self._design = chosen, loop.converter, design

    def _find(self, number: int) -> "Task":
        if not 0 < number < MEASURED_NUMBERS:
            self._changes = self._loop.points.journal.changes
        try:
            self._axes, found = yield from find_target(self._loop, self.name, number)
            self.line, origin = (None, found) if isinstance(found, tuple) else (found, found.origin)
            parts = divmod(origin[0], 10_000) + divmod(origin[1], 10_000)
            self._origin = [int(str(part)) for part in parts]  # on a board, divmod leaves them long integers
            self._height_e4, self.remark, self.is_found = origin[2], "", True
        except NoWayError as error:
            self.remark = str(error)
        except (OSError, IndexError, ValueError):
            self.remark = "design damaged"
        except MemoryError:
            self.remark, self._changes = "target: no RAM", self._loop.points.journal.changes

    def aim(self, words: "array") -> bool:
        """From a fix with a position. False if a line needs more calls."""
        north_e4 = -_beyond_e4(words, Fix.NORTHING, self._origin[0], self._origin[1])
        east_e4 = -_beyond_e4(words, Fix.EASTING, self._origin[2], self._origin[3])
        height_e4, self.station_e4, self.rise_e4 = self._height_e4, None, None
        if self.line:
            way = self.line.way_from(-north_e4, -east_e4)
            if not way:
                return False
            north_e4, east_e4, height_e4, self.station_e4, offset_e4 = way
            self.offset_e4, self.distance_e4 = offset_e4 * self._axes[0] * self._axes[1], abs(offset_e4)
        else:
            self.offset_e4, self.distance_e4 = None, exact_hypot(north_e4, east_e4)
        self.north_e4, self.east_e4 = north_e4 * self._axes[0], east_e4 * self._axes[1]
        if height_e4 is not None and words[Fix.HEIGHT]:
            self.rise_e4 = -_beyond_e4(words, Fix.HEIGHT, 0, height_e4)
        return True
