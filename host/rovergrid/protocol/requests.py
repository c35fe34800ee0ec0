"""A command on its way: when to send it again, and which answer is its own."""

from __future__ import annotations

import math
import re
import time

from rovergrid_core.protocol import (
    COMMANDS,
    MOST_COMMAND_BYTES,
    REQUEST_ID_BYTES,
    Address,
    Capability,
    Effect,
    Topic,
)

from ..errors import InputError
from ..text.labels import brief
from .events import Answer
from .nmea import escape, make_sentence, unescape

ANSWER_S = 6.0
_SHORT_COMMAND_BYTES = 500  # what any firmware takes
_SEARCH_S = 60.0  # a command that acts may search the points
_RETRY_S = 1.0
_FRESH_S = 2.5  # after that, a request to measure might find the pole somewhere else
_ID_BYTES = REQUEST_ID_BYTES + len(",")
_LETTERS = re.compile(r"(?:\^[89A-F][0-9A-F])+")
_DECLARED = {name: (effect, needs) for name, *_, effect, needs in COMMANDS}


def quotable(command: str) -> str:
    """For a message. The later words of `wifi` may be a key or a password."""
    words = command.split()
    return " ".join(words[:2]) if words[:1] and words[0].lower() == "wifi" else command


class Request:
    """Only spaces split `command`; `escape` protects a word that holds one.

    Once it is no longer open, it has its `answer`, or none came in time. It `needs` those capabilities.
    """

    def __init__(self, command: str, request_id: str) -> None:
        self._text = " ".join("^".join(map(escape, word.split("^"))) for word in command.split())
        if len(self._text) > _SHORT_COMMAND_BYTES - _ID_BYTES:
            self._text = _LETTERS.sub(lambda letters: unescape(letters[0]), self._text)
        size_bytes = len(self._text.encode())
        self.wording = unescape(quotable(command))
        if not 0 < size_bytes <= (most_bytes := MOST_COMMAND_BYTES - _ID_BYTES):
            raise InputError(f"{brief(self.wording)!r}: a console command has 1 to {most_bytes} bytes")
        self.id = request_id
        self.name = self._text.split()[0].lower()
        self._effect, needed = _DECLARED.get(self.name, (Effect.NONE, 0))
        self.needs = [needed] if needed else []
        if size_bytes > _SHORT_COMMAND_BYTES:
            self.needs.append(Capability.LETTERS)
        self.changes_state = self._effect != Effect.NONE
        self.acts = self._effect >= Effect.ACTS
        self.least_patience_s = _SEARCH_S if self.acts else 0
        self.answer: Answer | None = None
        self.is_open = True
        self._bears_id = False
        self._sent_s = self._deadline_s = 0.0
        self._repeat_until_s = math.inf  # by the calendar, which runs on while the computer sleeps

    @property
    def sentence(self) -> bytes:
        head = f"{Address.REQUEST},{self.id}" if self._bears_id else Address.COMMAND
        return make_sentence(f"{head},{self._text}")

    def begin(self, bears_id: bool, now_s: float, deadline_s: float) -> None:
        self._bears_id = bears_id
        self._sent_s, self._deadline_s = now_s, deadline_s
        if self.acts and not self._bears_id:
            self._repeat_until_s = -math.inf
        elif self._effect == Effect.ACTS:
            self._repeat_until_s = time.time() + _FRESH_S

    def extend(self, deadline_s: float) -> None:
        self._deadline_s = max(self._deadline_s, deadline_s)

    def take(self, answer: Answer) -> bool:
        """True if it is this one's. Without an id, only the command's name can tell."""
        if self._bears_id:
            is_own = answer.request_id == self.id
        else:
            is_own = not answer.request_id and answer.command in (self.name, Topic.UNKNOWN)
        if not (is_own and self.is_open):
            return False
        self.answer, self.is_open = answer, False
        return True

    def ends_with(self, event: object) -> bool:
        """For a reader of events, which is some lines behind: whether it is over as of this one."""
        return not self.is_open and (self.answer is None or event is self.answer)

    def is_due_again(self, now_s: float) -> bool:
        """It also closes one that has waited too long."""
        self.is_open &= now_s < self._deadline_s
        if self.is_open and self._sent_s + _RETRY_S <= now_s and time.time() < self._repeat_until_s:
            self._sent_s = now_s
            return True
        return False
