"""Plain text in columns."""

import shutil
import textwrap
from typing import IO


def aligned(lines: list[tuple[str, str]], stream: IO[str] | None = None, indent: int = 0) -> str:
    """Each label, and its text. If `stream` is a terminal, a long text wraps within its column."""
    width = max(len(label) for label, _ in lines)
    room = max(20, shutil.get_terminal_size().columns - indent - width - 2)
    wraps = stream is not None and stream.isatty()
    rows = []
    for label, text in lines:
        parts = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False) if wraps else [text]
        rows.append(f"{label:{width}}  " + ("\n" + " " * (width + 2)).join(parts))
    return "\n".join(rows)


def tabulated(rows: list[list[str]], labels: int) -> str:
    """The first `labels` columns stand to the left, and the others to the right."""
    table = [[cell if cell.isprintable() else repr(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = (
        "  ".join(f"{cell:{'<' if place < labels else '>'}{widths[place]}}" for place, cell in enumerate(row))
        for row in table
    )
    return "\n".join(line.rstrip() for line in lines)
