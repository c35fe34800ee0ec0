"""The state of a rover that cannot tell it: an earlier release, or a board with no room for that part."""

from __future__ import annotations

import dataclasses
from typing import Any

from rovergrid_core.protocol import EDITING_COMMANDS, MEASURING_COMMANDS, Topic

from ..protocol.events import Answer, Averaged, Ended, Notice, Status
from ..protocol.points import MeasuredPoint
from ..protocol.state import Attempt, Outcome, State
from .session import Lost, News


def inferred(state: State, news: News, request_id: str) -> State:
    """The same object, unless the news changes it. `request_id` is that of the latest request to measure."""
    changes = _of_the_measurement(state, news, request_id) | _of_the_settings(state, news)
    is_edit = isinstance(news, Answer) and news.is_ok and news.command in EDITING_COMMANDS
    if is_edit or isinstance(news, MeasuredPoint):
        changes["point_changes"] = state.point_changes + 1
    return dataclasses.replace(state, changes=state.changes + 1, **changes) if changes else state


def _of_the_settings(state: State, news: News) -> dict[str, Any]:
    match news:
        case Status():
            told = {"antenna_height_m": f"{news.antenna_height_m:.4f}"}
        case Answer("average", True, text):
            told = {"epochs": text.split()[0], "quality": text.split()[-1]}
        case Answer("tolerance", True, text):
            told = dict(part.split() for part in text.split("; "))
        case _:
            return {}
    return {} if told.items() <= state.settings.items() else {"settings": state.settings | told}


def _of_the_measurement(state: State, news: News, request_id: str) -> dict[str, Any]:
    current = state.current
    match news:
        case Answer(command, True, text) if command in MEASURING_COMMANDS:
            name, _, wanted = text.removeprefix("measuring ").rpartition(" over ")
            attempt = Attempt(name, request_id=request_id)
            return {"current": attempt, "epochs_done": 0, "epochs_wanted": int(wanted.split()[0])}
        case Averaged(name, done, total):
            return _under_way(state, name, None) | {"epochs_done": done, "epochs_wanted": total}
        case Notice(Topic.WAITING, _, text):
            name, _, wanted = text.rpartition(": waiting for ")
            return _under_way(state, name, Outcome.IN_WORDS, wanted)
        case Ended():
            last = _ended(news, current or Attempt(""))
            is_loss = last.outcome == Outcome.IN_WORDS
            return {"current": None, "last": last, "unseen": last if is_loss else state.unseen}
        case Answer("cancel", True) if current:
            return {"current": None}
        case Lost() if current:
            return {"current": None, "unseen": Attempt(current.name, outcome=Outcome.UNHEARD)}
    return {}


def _under_way(state: State, name: str, obstacle: Outcome | None, *values: str) -> dict[str, Any]:
    was_unheard = state.unseen == Attempt(name, outcome=Outcome.UNHEARD)
    attempt = Attempt(name, None, state.current.request_id if state.current else "", obstacle, values)
    return {"current": attempt, "unseen": None if was_unheard else state.unseen}


def _ended(ended: Ended, attempt: Attempt) -> Attempt:
    name, request_id = attempt.name, attempt.request_id
    if ended.is_stored:
        return Attempt(ended.text, None, request_id, Outcome.STORED, age_s=0)
    if ended.text == Outcome.CANCELLED:
        return Attempt(name, None, request_id, Outcome.CANCELLED, age_s=0)
    name, _, cause = ended.text.rpartition(" not stored: ")
    return Attempt(name, None, request_id, Outcome.IN_WORDS, (cause,), 0)
