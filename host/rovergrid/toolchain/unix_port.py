"""Finding the unix port of MicroPython, which the `sim` extra installs."""

import functools
import shutil
import subprocess
import sys
from pathlib import Path

# Earlier unix ports have no raw REPL.
NO_MICROPYTHON = "no `micropython` of 1.27 or later was found (the `sim` extra installs one)"
_IS_RECENT = "import sys; assert sys.implementation.version[:2] >= (1, 27)"
_HAS_VIPER = "@micropython.viper\ndef f(): pass"


def find_micropython() -> list[str] | None:
    """The one beside this Python, whose environment need not be activated, or else the one on the PATH."""
    found = shutil.which("micropython", path=Path(sys.executable).parent) or shutil.which("micropython")
    return [found] if found and _runs(found, _IS_RECENT) else None


def has_viper(command: list[str]) -> bool:
    """The unix port has no native emitter for some processors, such as 64-bit Arm."""
    return _runs(command[0], _HAS_VIPER)


@functools.cache
def _runs(program: str, code: str) -> bool:
    try:
        done = subprocess.run(
            [program, "-c", code], stdin=subprocess.DEVNULL, capture_output=True, timeout=20
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0
