"""Coordinate systems: what a name or a definition means."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..chain.conversion import Conversion

__all__ = ["Conversion"]


def __getattr__(name: str) -> Any:
    """`Conversion` is public here, and is built on the chain, which imports this package."""
    if name != "Conversion":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..chain.conversion import Conversion

    return Conversion
