"""Giving back the RAM of code that the build has paged. Source on a board, or on a computer, has no pages."""

import sys


def forget_pages() -> None:
    """The next call of a paged function loads its page again. A job that is under way keeps its own."""
    for name in list(sys.modules):
        package, _, module = name.partition(".")
        if package.startswith("rovergrid_") and module.startswith("page_"):
            del sys.modules[name]
            delattr(sys.modules[package], module)
