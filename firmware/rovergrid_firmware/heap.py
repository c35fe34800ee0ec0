"""Keeping a board's heap in one piece.

Unless garbage is collected often while code is loaded, what stays ends up scattered, and leaves no room for a
UART's buffer. So importing this module starts that.
"""

import gc

_OFTEN_BYTES = 2048
_ROOMY_BYTES = 50_000


def _set_threshold(size_bytes: int) -> int:
    """Returns the one before."""
    if not hasattr(gc, "threshold"):
        return -1
    before_bytes = gc.threshold()
    gc.threshold(size_bytes)
    return before_bytes


def collect_often() -> None:
    _set_threshold(_OFTEN_BYTES)


def collect_as_usual() -> None:
    """But not on a small heap, which the pages of each command would break up."""
    if hasattr(gc, "mem_free") and gc.mem_free() > _ROOMY_BYTES:
        _set_threshold(_usual_bytes)


def collect_now() -> None:
    """Not on a computer, where it would go through all the host's objects."""
    if hasattr(gc, "mem_free"):
        gc.collect()


_usual_bytes = _set_threshold(_OFTEN_BYTES)
