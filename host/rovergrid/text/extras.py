"""The heavy libraries that only some commands need."""

import importlib
from typing import Any

from ..errors import InputError


def import_gis(module: str, subject: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{subject} needs the extra gis: pip install 'rovergrid[gis]'") from None
