"""The recipe and the name of the table that a rover is using."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..link.connection import Connection
from ..text.labels import system_label

if TYPE_CHECKING:
    from ..recipe import Recipe


def board_recipe(connection: Connection) -> Recipe:
    from ..tables.description import recipe_of_meta

    return recipe_of_meta(connection.table_meta())


def board_system(connection: Connection) -> str:
    """In its own script. The rover's own label has only what a sentence can hold."""
    from ..tables.description import parse_meta

    meta = parse_meta(connection.table_meta())
    return system_label(meta["system"], meta["title"], bool(meta["calibration"]))
