"""What a calibration was fitted on. With another system or height model its numbers mean nothing."""

import logging
import zlib
from pathlib import PureWindowsPath
from typing import Any

from ..errors import InputError
from ..recipe import Recipe
from ..systems.section import Section

_SYSTEM_KEYS = ("to", "from", "route", "operation", "to_epoch", "plate", "velocity")
_HEIGHT_KEYS = ("geoid", "geoid_frame", "terrain_height_m")
_MAX_SHOWN = 60

log = logging.getLogger("rovergrid")


def _keys(with_heights: bool) -> tuple[str, ...]:
    return _SYSTEM_KEYS + _HEIGHT_KEYS if with_heights else _SYSTEM_KEYS


def basis_of(recipe: Recipe, *, with_heights: bool) -> dict[str, str]:
    entries = recipe.to_dict()
    entries["geoid"] = PureWindowsPath(recipe.geoid).name  # the file may move; this splits at either slash
    return {key: _short(str(entries[key])) for key in _keys(with_heights) if entries.get(key)}


def check_basis(stored: Any, recipe: Recipe, *, with_heights: bool) -> None:
    section = Section(stored, "calibration.made_with", _SYSTEM_KEYS + _HEIGHT_KEYS)
    present = basis_of(recipe, with_heights=with_heights)
    for key in _keys(with_heights):
        unset = "WGS84" if key == "from" else "not set"
        then, now = section.text(key, unset), present.get(key, unset)
        if then.casefold() == now.casefold():
            continue
        problem = f"the calibration was made with `{key}` {then}, and it is now {now}"
        if key != "from":
            raise InputError(f"{problem}; restore it, or run `rovergrid calibrate` again")
        log.warning("%s: it holds only as well as the operation between the two", problem)


def _short(text: str) -> str:
    return text if len(text) <= _MAX_SHOWN else f"crc32:{zlib.crc32(text.encode()):08x}"
