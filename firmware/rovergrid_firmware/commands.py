"""From a line at the console to its answer.

A command is the method of its name in its group. It takes the further words, and returns the text of
the answer, or a task that does. It refuses with ValueError; one with no message shows the usage.
"""

from rovergrid_core.codes import Char
from rovergrid_core.framing import hex_value
from rovergrid_core.marks import paged
from rovergrid_core.protocol import COMMAND_START, FIRST_FIELD, KEEP_CASE, REQUEST_START, USAGES, Group, Topic

from .codes import LINE_BYTES
from .heap import collect_now
from .text import checksum, escape, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .console import Console
    from .points import Points, Request
    from .tasks import Task, Tasks

_USAGES = USAGES  # the build would copy the text to each place that names it
_CHECKSUM_BYTES = len("*5B")


def _stated_checksum(line: bytearray, star: int) -> int:
    high = hex_value(line[star + 1])
    low = hex_value(line[star + 2])
    return 16 * high + low if line[star] == Char.STAR else -1


def is_sound(line: bytearray, length: int) -> bool:
    """Whether a program's sentence has a good checksum."""
    star = length - _CHECKSUM_BYTES
    return star >= FIRST_FIELD and _stated_checksum(line, star) == checksum(line, 1, star)


def _entry(name: str) -> list:
    """The group, the most words and the usage; empty if there is no such command."""
    start = _USAGES.find("\n%s " % name)
    return [] if start < 0 else _USAGES[start + 1 : _USAGES.find("\n", start + 1)].split(" ", 3)[1:]


class Commands:
    def __init__(self, group_named: "Callable", points: "Points", console: "Console", tasks: "Tasks") -> None:
        self._group_named = group_named
        self._points = points
        self._console = console
        self._tasks = tasks

    @paged("commands")
    def take(self, line: bytes, reader: "Any") -> "Task":
        """`line` is as a person typed it, or a program's sentence. Only a cancel overtakes another."""
        request, journal = self._points.request(), self._points.journal
        request.reader = reader
        is_too_long = len(line) == LINE_BYTES
        if line[0] == Char.DOLLAR:
            has_id = journal and line.startswith(REQUEST_START)
            if not (has_id or line.startswith(COMMAND_START)):
                return
            if not is_sound(bytearray(line), len(line)):
                self._console.send(reply(Topic.UNKNOWN, "error", "bad checksum"))
                return
            line = line[FIRST_FIELD:-_CHECKSUM_BYTES]
            if has_id:
                line = journal.admit(line, request)
        words = escape(line).replace("^2C", ",").split()
        if words:
            name = words[0].lower()
            task = self._obey(name, words[1:], is_too_long, request)
            if name == "cancel":
                yield from task
            else:
                self._tasks.ordered.append(task)

    def _obey(self, name: str, words: list, is_too_long: bool, request: "Request") -> "Task":
        yield
        answer = yield from self._answer(name, words, is_too_long, request)
        if self._points.journal:
            answer = self._points.journal.note(request.id, answer)
        self._console.send(reply(*answer))
        yield
        collect_now()

    def _answer(self, name: str, words: list, is_too_long: bool, request: "Request") -> "Task":
        """Returns the topic, the verdict and the text."""
        entry = _entry(name)
        if not entry:
            return Topic.UNKNOWN, "error", "unknown command; type help"
        group_name, most_words, usage = entry
        yield
        group = (
            self
            if group_name == Group.COMMANDS
            else (yield from self._group_named(group_name, name, request))
        )
        yield
        try:
            if not group:
                raise ValueError("flash left that out: the board has no room")
            if len(words) > int(most_words) or is_too_long:
                raise ValueError
            text = getattr(group, name)(words if name in KEEP_CASE else [word.lower() for word in words])
            return name, "ok", text if isinstance(text, str) else (yield from text)
        except ValueError as error:
            return name, "error", str(error) or "usage: %s %s" % (name, usage)
        except OSError as error:
            return name, "error", "nothing stored: the flash is full or read-only (%s)" % error

    @paged("commands")
    def help(self, words: list) -> "Task":
        for line in _USAGES.strip().split("\n"):
            name = line.split()[0]
            self._console.send(reply(Topic.USAGE, "ok", (name + " " + _entry(name)[-1]).strip()))
            yield
            while self._console.is_behind():
                yield
        return "Ctrl-C stops the rover"
