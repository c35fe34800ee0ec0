"""The recipe of the table that a rover is using."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..errors import BoardError
from ..link.connection import Connection

if TYPE_CHECKING:
    from ..recipe import Recipe


def board_recipe(connection: Connection) -> Recipe:
    from ..tables.description import recipe_of_meta

    if connection.status().table_id is None:
        raise BoardError(f"{connection.port}: the board has no usable table; run `rovergrid flash`")
    return recipe_of_meta(connection.table_meta())
