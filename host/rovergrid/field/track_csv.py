"""A track as the CSV that a log would have given."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator

from ..errors import InputError
from ..fixes.fix import Fix, csv_file_lines
from ..text.files import StrPath, open_input, text_output


def write_track(fixes: Iterable[Fix], path: StrPath | None) -> None:
    """It replaces only an earlier part of itself: a file may be all that is left of an erased track."""
    with text_output(path) as stream, _lines_of(path) as earlier:
        for line in csv_file_lines(fixes):
            if next(earlier, line.encode()) != line.encode():
                raise _kept(path)
            stream.write(line)
        if next(earlier, None):
            raise _kept(path)


@contextlib.contextmanager
def _lines_of(path: StrPath | None) -> Iterator[Iterator[bytes]]:
    if path is None or str(path) == "-" or not os.path.isfile(path):
        yield iter(())
    else:
        with open_input(path) as stream:
            yield stream


def _kept(path: StrPath | None) -> InputError:
    return InputError(
        f"{path}: it is not an earlier download of this track, so it is kept; choose a new name"
    )
