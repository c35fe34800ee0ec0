"""Which optional parts of the firmware a board has room for."""

import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from ..toolchain.build import Build, build, dotted
from ..toolchain.footprint import LITTLEFS_BLOCK_BYTES, loaded_bytes, stored_bytes
from ..toolchain.page import page_file
from .profiles import Profile

_OBJECTS_BYTES = 10_000  # the rover's objects and queues while a point is measured, and the heap's gaps
_JOBS_OBJECTS_BYTES = 48_500  # pages, up to nine at once, and the gaps between them: found on a capped heap
_UART_BUFFER_BYTES = 256  # where a profile names none
_FOLDER_BLOCKS = 10
_FIRST_FOLDER_BLOCKS_ON_LITTLEFS = 19  # as measured; it takes at least two for each
_RECORDS_BYTES = (1200, 700, 700)  # the loader, and the two copies of the boot record


class Part(NamedTuple):
    name: str  # as `flash` says it
    modules: tuple[str, ...]  # how their names begin
    objects_bytes: int  # of heap, besides its code


CORRECTIONS = Part("corrections and receiver set-up", ("rovergrid_firmware.relay",), 5_500)
STATE = Part(
    "the state for the monitor",
    (
        "rovergrid_firmware.extras",
        "rovergrid_firmware.page_extras",
        "rovergrid_firmware.files",
        "rovergrid_firmware.journal",
    ),
    1_000,
)
JOBS = Part(
    "jobs",
    ("rovergrid_firmware.job", "rovergrid_firmware.page_job", "rovergrid_core.base_shift"),
    _JOBS_OBJECTS_BYTES,
)
SHIFT_GRIDS = Part("shift grids", ("rovergrid_core.shifts",), 0)
TRACKS = Part("tracks", ("rovergrid_firmware.track", "rovergrid_firmware.page_track"), 1_300)
CARD = Part("the card", ("rovergrid_firmware.card",), 0)
WIFI = Part("Wi-Fi", ("rovergrid_firmware.wifi", "rovergrid_firmware.page_wifi", "rovergrid_core.manners"), 0)
DISPLAY = Part("the display", ("rovergrid_firmware.display", "rovergrid_firmware.page_display"), 3_500)
OPTIONAL_PARTS = (CORRECTIONS, STATE, DISPLAY, JOBS, SHIFT_GRIDS, TRACKS, CARD, WIFI)  # the most wanted first
_BUILDS_ON = {JOBS: {STATE}, DISPLAY: {STATE}, TRACKS: {STATE}, CARD: {TRACKS}, WIFI: {CORRECTIONS, STATE}}
# The heap's budget leaves their code out. It is loaded when it is switched on, and then the board judges.
SWITCHED_PARTS = (TRACKS, CARD, WIFI)
ESP32_CONSOLE = Part("the ESP32's console", ("rovergrid_firmware.esp32_console",), 0)
# A board gets each of these only if its profile's hardware has that key.
_FOR_HARDWARE = {WIFI: "wifi", DISPLAY: "display", CARD: "card", ESP32_CONSOLE: "console_always_ready"}


def for_hardware(firmware: Build, profile: Profile) -> Build:
    """Without the code for what that board lacks, and with the page if it has Wi-Fi."""
    if profile.has_wifi:
        firmware = dataclasses.replace(firmware, files=firmware.files | page_file())
    return without(firmware, _of_no_use(profile))


def _of_no_use(profile: Profile) -> list[Part]:
    return [part for part, key in _FOR_HARDWARE.items() if not profile.hardware.get(key)]


def flash_bytes(sizes: Iterable[int], block_bytes: int, *, is_first: bool = True) -> int:
    """What an install of files of those sizes needs."""
    if not is_first:
        return _FOLDER_BLOCKS * block_bytes + stored_bytes(sizes, block_bytes)
    folders = _FIRST_FOLDER_BLOCKS_ON_LITTLEFS if block_bytes >= LITTLEFS_BLOCK_BYTES else _FOLDER_BLOCKS
    return folders * block_bytes + stored_bytes([*sizes, *_RECORDS_BYTES], block_bytes)


def heap_bytes(firmware: Build, profile: Profile) -> int:
    """With all its parts in use, but for those that are switched on."""
    uarts = [profile.hardware[key] for key in ("receiver", "output") if key in profile.hardware]
    buffers_bytes = sum(uart.get(key, _UART_BUFFER_BYTES) for uart in uarts for key in ("rxbuf", "txbuf"))
    parts = [
        part for part in OPTIONAL_PARTS if any(name.startswith(part.modules) for name in firmware.modules)
    ]
    parts_bytes = sum(part.objects_bytes for part in parts)
    return (
        loaded_bytes(without(firmware, SWITCHED_PARTS).files) + _OBJECTS_BYTES + buffers_bytes + parts_bytes
    )


def is_within_budget(firmware: Build, profile: Profile) -> bool:
    budget = profile.budget
    if not budget:
        return True
    free_bytes = 1000 * (budget.flash_kb - budget.reserve_kb)
    return (
        flash_bytes(map(len, firmware.files.values()), budget.block_bytes) <= free_bytes
        and heap_bytes(firmware, profile) <= 1000 * budget.heap_kb
    )


def fitted(
    sources: Mapping[str, bytes],
    form: str,
    profile: Profile,
    needed: Collection[Part],
    has_room: Callable[[Build], bool],
) -> tuple[Build, list[Part]]:
    """The firmware, and the parts that it lacks. It has those `needed` even if they do not fit."""
    whole = for_hardware(build(sources, form), profile)
    is_virtual = form in ("x86", "x64")  # then it gets what the board that it imitates would
    imitated = [*profile.architectures, "armv6m"][0]
    judged = for_hardware(build(sources, imitated), profile) if is_virtual else whole
    left_out = [part for part in OPTIONAL_PARTS if part not in (*needed, *_of_no_use(profile))]
    for part in list(left_out):
        others = [other for other in left_out if other is not part]
        if _BUILDS_ON.get(part, set()).intersection(left_out):
            continue
        is_allowed = form == "source" or is_within_budget(without(judged, others), profile)
        if is_allowed and has_room(without(whole, others)):
            left_out = others
    return without(whole, left_out), left_out


def modules_by_part(firmware: Build) -> list[list[str]]:
    """First those that every board gets."""
    optional = [
        [name for name in firmware.modules if name.startswith(part.modules)] for part in OPTIONAL_PARTS
    ]
    return [without(firmware, OPTIONAL_PARTS).modules, *optional]


def without(firmware: Build, parts: Collection[Part]) -> Build:
    gone = tuple(start for part in parts for start in part.modules)
    kept = {path: data for path, data in firmware.files.items() if not dotted(path).startswith(gone)}
    return dataclasses.replace(firmware, files=kept)
