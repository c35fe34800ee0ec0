"""The code that the build has paged. Source on a board, or on a computer, has no pages.

A Pico takes about 20 ms to load one, so a task should yield between two that it needs.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .tasks import Task


def load_pages(package: str, *pages: str) -> "Task":
    """Of "core" or "firmware", ahead of a call that would load them all at once."""
    for page in pages:
        yield
        try:
            __import__("rovergrid_%s.page_%s" % (package, page))
        except ImportError:
            return
    yield


def forget_pages() -> None:
    """The next call of a paged function loads its page again. A task that is under way keeps its own."""
    for name in list(sys.modules):
        package, _, module = name.partition(".")
        if package.startswith("rovergrid_") and module.startswith("page_"):
            del sys.modules[name]
            delattr(sys.modules[package], module)
