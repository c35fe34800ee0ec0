"""The host imports the core that came with it, whatever lies in a script's folder.

`rovergrid library` writes a package of the same name there, which only MicroPython can run.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_SITE = Path(__file__).parents[1]
_HOMES = [str(_SITE), str(_SITE.parent / "shared_core")]  # in a wheel, and in a checkout


class _OwnCore:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, _HOMES) if name == "rovergrid_core" else None


def prefer_own_core() -> None:
    sys.meta_path.insert(0, _OwnCore())
