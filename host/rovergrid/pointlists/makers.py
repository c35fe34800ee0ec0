"""Makers' exports, which makers.toml describes."""

from __future__ import annotations

import functools
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from .headings import Column, read_heading
from .vocabulary import words_of


def _spelling(heading: str) -> str:
    return " ".join(words_of(heading)).casefold()


@dataclass(frozen=True, kw_only=True)
class Maker:
    name: str
    rests_on: str
    known_by: Sequence[str]
    means: Mapping[str, str] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    if_title: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    qualities: Mapping[str, int] = field(default_factory=dict)
    header_line: Sequence[str] = ()
    may_be_packed: bool = False
    writes_degrees: bool = False

    def column(self, heading: str, title: str) -> Column:
        stated = (means for text, means in self.if_title.items() if text in title)
        means = {_spelling(theirs): ours for each in (self.means, *stated) for theirs, ours in each.items()}
        column = replace(read_heading(means.get(_spelling(heading), heading)), heading=heading)
        roles = {_spelling(theirs): role for theirs, role in self.roles.items()}
        return replace(column, role=roles.get(_spelling(heading), column.role))


@functools.cache
def _makers() -> list[Maker]:
    text = Path(__file__).with_name("makers.toml").read_text(encoding="utf-8")
    return [Maker(**entries) for entries in tomllib.loads(text)["maker"]]


def maker_of(headings: Sequence[str]) -> Maker | None:
    present = set(map(_spelling, headings))
    return next((maker for maker in _makers() if set(map(_spelling, maker.known_by)) <= present), None)


def plain_header_line(line: str) -> str:
    """With one heading for each cell, where a maker's has not."""
    for maker in _makers():
        if maker.header_line:
            line = re.sub(maker.header_line[0], maker.header_line[1], line)
    return line
