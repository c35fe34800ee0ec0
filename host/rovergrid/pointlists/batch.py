"""Some rows of a list, with their numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..text.csvtext import from_text


@dataclass(frozen=True)
class Batch:
    """Rows of equal width, with the line on which each begins and the numbers of the roles asked for."""

    lines: list[int]
    rows: list[list[str]]
    values: dict[str, Floats]
    index: dict[str, int]

    @classmethod
    def joined(cls, batches: Sequence[Batch]) -> Batch:
        return cls(
            [line for batch in batches for line in batch.lines],
            [row for batch in batches for row in batch.rows],
            {role: np.concatenate([batch.values[role] for batch in batches]) for role in batches[0].values},
            batches[0].index,
        )

    def __len__(self) -> int:
        return len(self.rows)

    def without(self, rows: set[int]) -> Batch:
        kept = [row for row in range(len(self)) if row not in rows]
        values = {role: column[kept] for role, column in self.values.items()}
        return Batch([self.lines[row] for row in kept], [self.rows[row] for row in kept], values, self.index)

    def numbers(self, role: str) -> Floats:
        """NaN where the cell is empty or the list has no such column."""
        return self.values[role] if role in self.values else np.full(len(self), np.nan)

    def texts(self, role: str) -> list[str]:
        return self.column(self.index[role]) if role in self.index else [""] * len(self)

    def column(self, index: int) -> list[str]:
        cells = [row[index].strip() for row in self.rows]
        return [from_text(cell) if cell[:1] == "'" else cell for cell in cells]
