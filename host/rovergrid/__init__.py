"""The host side of rovergrid. docs/api.md says what is public."""

import importlib
from typing import TYPE_CHECKING, Any

from .own_core import prefer_own_core

prefer_own_core()

if TYPE_CHECKING:
    from .chain.reference import GridPoints, Reference
    from .check import CheckResult, Comparison, check_board, check_recording
    from .errors import BoardError, InputError, RovergridError
    from .field import Rover
    from .fixes import Fix
    from .fixes.columns import read_recording
    from .fixes.replay import replay_recording
    from .fixes.simulated import simulated_walk
    from .fixes.through_reference import convert_recording
    from .geodesy.area import Area
    from .link import VirtualBoard, flash
    from .recipe import Recipe
    from .tables import TableFile, compile_table

__all__ = [
    "Area",
    "BoardError",
    "CheckResult",
    "Comparison",
    "Fix",
    "GridPoints",
    "InputError",
    "Recipe",
    "Reference",
    "Rover",
    "RovergridError",
    "TableFile",
    "VirtualBoard",
    "check_board",
    "check_recording",
    "compile_table",
    "convert_recording",
    "flash",
    "read_recording",
    "replay_recording",
    "simulated_walk",
]

# Imported on first use, so that the command line starts quickly. The cheapest come first.
_HOMES = (
    "errors recipe chain.reference tables fixes.simulated fixes.through_reference fixes.columns "
    "fixes.replay link check field"
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES.split():
            if found := getattr(importlib.import_module(f"{__name__}.{home}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
