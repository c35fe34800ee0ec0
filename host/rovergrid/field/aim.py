"""Keeping the design's target and the rover's the same."""

from __future__ import annotations

from ..protocol.requests import Request
from ..protocol.state import Target
from ..rover.client import Client
from ..rover.session import News
from .stakeout import Stakeout


class Aim:
    """A choice made here guides at once, and is sent until the rover has it. Otherwise the rover's holds."""

    def __init__(self, stakeout: Stakeout) -> None:
        self._stakeout = stakeout
        self._request: Request | None = None
        self._adopted: Target | None = None

    def agree_with(self, client: Client, news: News) -> None:
        stakeout, told = self._stakeout, client.state.target
        if self._request and self._request.ends_with(news):
            stakeout.is_newly_chosen |= self._request.answer is None
            self._request = None
        if self._request or not client.is_current:
            return
        if stakeout.is_newly_chosen:
            stakeout.is_newly_chosen = False
            self._request, self._adopted = client.aim(stakeout.target), None
        elif told and told != self._adopted:
            self._adopted = told
            if (index := stakeout.find(told)) is not None:  # or it is of another design
                stakeout.index = index
