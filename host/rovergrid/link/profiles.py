"""Board profiles: the data files of boards/, or a user's own."""

import difflib
import json
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..text.files import read_text
from ..toolchain.bundle import bundled

FORMAT_VERSION = 1
MAX_PROFILE_BYTES = 20_000
_LEAST_BLOCK_BYTES = 128
_HARDWARE_KEYS: dict[str, Any] = {
    "receiver": dict,
    "output": dict,
    "led": int | str,
    "button": int | str,
    "console_always_ready": bool,
    "watchdog": dict,
    "wifi": bool,
    "display": dict,
    "card": dict,
}
_NEEDED_KEYS = {
    "receiver": ["id"],
    "output": ["id"],
    "watchdog": ["timer", "longest_ms"],
    "display": ["id", "sda", "scl"],
    "card": ["sck", "mosi", "miso", "cs"],
}


@dataclass(frozen=True)
class Budget:
    """`reserve_kb` of the flash is for tables, points and the previous firmware."""

    flash_kb: int
    block_bytes: int
    reserve_kb: int
    heap_kb: int


@dataclass(frozen=True)
class Profile:
    """docs/boards.md describes the file. `hardware` is the part that goes to the board."""

    name: str
    title: str
    platform: str
    chips: list[str]
    architectures: list[str]
    wiring: str
    hardware: dict[str, Any]
    budget: Budget | None = None

    @property
    def has_wifi(self) -> bool:
        return bool(self.hardware.get("wifi"))


def profile_names() -> list[str]:
    return sorted(path.stem for path in bundled("boards").glob("*.json"))


def load_profile(name_or_path: str) -> Profile:
    names = profile_names()
    for name in names:
        if _letters(name) == _letters(name_or_path):
            return _read(bundled("boards") / f"{name}.json")
    if Path(name_or_path).is_file():
        return _read(Path(name_or_path))
    near = difflib.get_close_matches(name_or_path.lower(), names, n=1)
    hint = f"did you mean {near[0]}? " if near else ""
    raise InputError(f"unknown board {name_or_path!r}; {hint}give one of {', '.join(names)} or a JSON file")


def profile_of_chip(chip: str, has_wifi: bool = False) -> Profile | None:
    fitting = [profile for profile in map(load_profile, profile_names()) if chip in profile.chips]
    return min(fitting, key=lambda profile: profile.has_wifi != has_wifi, default=None)


def _letters(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def _read(path: Path) -> Profile:
    try:
        entries = json.loads(read_text(path, MAX_PROFILE_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON: {error.msg}") from None
    if not isinstance(entries, dict) or entries.get("format") != FORMAT_VERSION:
        raise InputError(f'{path}: not a board profile with "format": {FORMAT_VERSION}')
    if "like" in entries:
        entries = _completed(path, entries)
    hardware = entries.get("hardware")
    if not isinstance(hardware, dict) or "receiver" not in hardware:
        raise InputError(f'{path}: a board profile needs "hardware" with a "receiver"')
    for key, value in hardware.items():
        if key not in _HARDWARE_KEYS:
            raise InputError(f"{path}: unknown key {key!r}; the hardware has {', '.join(_HARDWARE_KEYS)}")
        needed = _NEEDED_KEYS.get(key, [])
        if not isinstance(value, _HARDWARE_KEYS[key]) or any(part not in value for part in needed):
            advice = f"it needs {', '.join(needed)}" if needed else "follow a bundled profile"
            raise InputError(f"{path}: {key} = {value!r} is not usable; {advice}")
    name = re.sub(r"[^\w.-]", "-", path.stem, flags=re.ASCII)
    return Profile(
        name=name,
        title=entries.get("title") or name,
        platform=entries.get("platform", ""),
        chips=entries.get("chips", []),
        architectures=entries.get("architectures", []),
        wiring=entries.get("wiring", f"the receiver to UART {hardware['receiver']['id']}"),
        hardware={**hardware, "name": name},
        budget=_budget(path, entries["budget"]) if "budget" in entries else None,
    )


def _completed(path: Path, entries: dict[str, Any]) -> dict[str, Any]:
    """From the bundled profile that it is `like`."""
    names = {_letters(name): name for name in profile_names()}
    name, own_hardware = names.get(_letters(str(entries["like"]))), entries.get("hardware", {})
    if not name:
        raise InputError(f"{path}: like = {entries['like']!r} is not one of {', '.join(names.values())}")
    model = json.loads((bundled("boards") / f"{name}.json").read_text(encoding="utf-8"))
    hardware = model["hardware"] | own_hardware if isinstance(own_hardware, dict) else None
    return model | entries | {"hardware": hardware}


def _budget(path: Path, entry: object) -> Budget:
    keys = [field.name for field in fields(Budget)]
    if not isinstance(entry, dict) or sorted(entry) != sorted(keys):
        raise InputError(f'{path}: "budget" needs just these keys: {", ".join(keys)}')
    for key, value in entry.items():
        least = _LEAST_BLOCK_BYTES if key == "block_bytes" else 0
        if type(value) not in (int, float) or value % 1 != 0 or value < least:
            raise InputError(f"{path}: {key} = {value!r} is not usable; give a whole number from {least} on")
    return Budget(**{key: int(value) for key, value in entry.items()})
