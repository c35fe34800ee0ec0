"""A table on the host."""

from __future__ import annotations

import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rovergrid_core import Converter, Table, TableError

from ..errors import InputError
from ..recipe import Recipe
from ..text.files import StrPath, atomic_write, read_bytes
from .description import describe_meta, parse_meta, recipe_of_meta

MAX_FILE_BYTES = 4_000_000


class SelfTestError(InputError):
    """The table is well formed, and its numbers are wrong."""


@dataclass(frozen=True, repr=False)
class TableFile:
    """A table whose checksum, structure and self-test points have been verified."""

    data: bytes
    table_id: str
    recipe: Recipe
    meta_json: bytes

    def __repr__(self) -> str:
        return f"<TableFile {self.table_id}, {len(self.data):,} bytes>"

    @classmethod
    def of(cls, table: TableFile | StrPath) -> TableFile:
        """Internal. What a public function was given: one, or the path of one."""
        if not isinstance(table, TableFile | str | os.PathLike):
            raise InputError(f"a {type(table).__name__} is no table; give a TableFile, or the path of one")
        return table if isinstance(table, TableFile) else cls.load(table)

    @classmethod
    def load(cls, path: StrPath) -> TableFile:
        return cls.from_bytes(read_bytes(path, MAX_FILE_BYTES), str(path))

    @classmethod
    def from_bytes(cls, data: bytes, origin: str = "the table") -> TableFile:
        """`origin` names it in errors. A height model that has moved is looked for beside it."""
        try:
            table = Table(io.BytesIO(data))
            start, length = table.meta_span
            meta_json = data[start : start + length]
            recipe = recipe_of_meta(meta_json)
        except (TableError, InputError) as error:
            raise InputError(f"{origin}: {error}; make one with `rovergrid compile`") from None
        try:
            Converter(table)
        except (TableError, OverflowError) as error:
            raise SelfTestError(f"{origin}: its numbers are wrong ({error}); compile it again") from None
        if any(key in f"{recipe.operation} {recipe.system}" for key in ("grids=", "file=")):
            from ..operations.grid_files import look_beside_table

            look_beside_table(Path(origin).parent)
        return cls(data, table.table_id, _with_nearby_model(recipe, Path(origin).parent), meta_json)

    @property
    def has_shift_grid(self) -> bool:
        table = Table(io.BytesIO(self.data))
        return table.meta_span[0] > table.shifts_offset

    def save(self, path: StrPath) -> None:
        with atomic_write(path, binary=True) as stream:
            stream.write(self.data)

    def summary(self) -> dict[str, Any]:
        """What `inspect --json` prints."""
        known = {
            "table_id": self.table_id,
            "format": int.from_bytes(self.data[4:8], "little"),
            "size_bytes": len(self.data),
        }
        return known | parse_meta(self.meta_json)

    def describe(self) -> list[tuple[str, str]]:
        """Labelled lines for a person."""
        return [("table id", f"{self.table_id} ({len(self.data):,} bytes)"), *describe_meta(self.meta_json)]


def _with_nearby_model(recipe: Recipe, folder: Path) -> Recipe:
    name = recipe.geoid.replace("\\", "/").rpartition("/")[2]
    if name != recipe.geoid and not Path(recipe.geoid).exists() and (folder / name).is_file():
        return recipe.replace(geoid=str(folder / name))
    return recipe
