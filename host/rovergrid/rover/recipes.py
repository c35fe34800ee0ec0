"""The recipe of the table that a rover is using."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..link.connection import Connection

if TYPE_CHECKING:
    from ..recipe import Recipe


def board_recipe(connection: Connection) -> Recipe:
    from ..tables.description import recipe_of_meta

    connection.require_table()
    return recipe_of_meta(connection.table_meta())
