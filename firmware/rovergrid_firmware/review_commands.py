"""The commands that judge and correct points."""

from rovergrid_core.marks import paged
from rovergrid_core.protocol import CHECK_SUFFIX, TOLERANCES, Column

from .point_commands import label
from .text import decimal, parse_e4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Table

    from .point_commands import PointCommands
    from .points import Points
    from .tasks import Task


@paged("record")
class ReviewCommands:
    def __init__(self, points: "Points", taking: "PointCommands", table: "Table") -> None:
        self._points = points
        self._taking = taking
        self._table = table

    def check(self, words: list) -> "Task":
        """A point named after the mark, with the mark as its design."""
        if not words:
            raise ValueError
        if words[1:]:
            place = (words[1].split(",") + ["", ""])[:3] if words[1].count(",") <= 2 else []
        else:
            mark = self._points.file.fields((yield from self._find(words)))
            if not (self._table and mark[Column.TABLE] == self._table.table_id and mark[Column.NORTHING]):
                raise ValueError("that point is not in this table's grid; give its coordinates")
            place = mark[Column.NORTHING : Column.HEIGHT + 1]
        design = "design=%s,,,%s" % (",".join(place), words[0])
        return (yield from self._taking.point([words[0] + CHECK_SUFFIX, design]))

    def tolerance(self, words: list) -> "Task":
        limits = dict(self._points.site.values["tolerance"])
        if words:
            if len(words) != 2 or words[0] not in TOLERANCES or parse_e4(words[1]) <= 0:
                raise ValueError
            limits[words[0]] = parse_e4(words[1])
            yield from self._points.site.change({"tolerance": limits})
        return "; ".join("%s %s" % (name, decimal(limits[name])) for name in TOLERANCES)

    def rename(self, words: list) -> "Task":
        if len(words) < 2:
            raise ValueError
        name = label("name", words.pop(1))
        self._points.file.edit((yield from self._find(words)), name)
        return "%s is now %s" % (words[0], name)

    def delete(self, words: list) -> "Task":
        self._points.file.edit((yield from self._find(words)), "")
        return "deleted " + words[0]

    def _find(self, words: list) -> "Task":
        """The line of NAME [NUMBER|serial=N]."""
        kind, _, number = "".join(words[1:]).lower().rpartition("=")
        if not words or (words[1:] and not (kind in ("", "serial") and number.isdigit() and int(number))):
            raise ValueError
        which = (0, number) if kind else (int(number or 0), "")
        found = yield from self._points.find(label("name", words[0]), *which)
        if len(found) != 1:
            raise ValueError(
                "%s named %s" % ("several points are" if found else "no such point is", words[0])
            )
        return found[0]
