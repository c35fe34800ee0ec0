"""Faults that last. Each is repeated with every status, since nobody may be there when it begins."""

from rovergrid_core.protocol import Topic

from .text import reply


class Warnings:
    def __init__(self) -> None:
        self.lines: dict[str, bytes] = {}  # by topic

    def add(self, topic: str, message: str) -> None:
        self.lines[topic] = reply(Topic.WARNING, "error", message)

    def clear(self, topic: str) -> None:
        self.lines.pop(topic, None)
