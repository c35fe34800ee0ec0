"""What the host asks of a board's REPL. It follows the firmware's store.py in the same namespace."""

import binascii
import gc
import hashlib
import os
import sys

store = Store()  # type: ignore[name-defined]  # noqa: F821


def describe() -> dict:
    uname = os.uname() if hasattr(os, "uname") else None
    return {
        "platform": uname.sysname if uname else sys.platform,
        "machine": uname.machine if uname else getattr(sys.implementation, "_machine", ""),
        "mpy": getattr(sys.implementation, "_mpy", 0),
        "has_wifi": has_wifi(),
    }


def has_wifi() -> bool:
    try:
        return hasattr(__import__("network"), "WLAN")
    except ImportError:
        return False


def space() -> tuple:
    """The size of a block and the free bytes."""
    block_bytes, free_blocks = store.space()
    return block_bytes, block_bytes * free_blocks


def listing(folder: str) -> list:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def size(path: str) -> int:
    try:
        return os.stat(path)[6]
    except OSError:
        return 0


def digest(path: str) -> str | None:
    sha256 = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while block := file.read(512):
                sha256.update(block)
    except OSError:
        return None
    return binascii.hexlify(sha256.digest()).decode()


def has_shift_grid(path: str) -> bool:
    """By the table's format and its rows of shifts; see docs/table-format.md."""
    try:
        with open(path, "rb") as file:
            header = file.read(4 * 34)
    except OSError:
        return False
    return header[4:5] != b"\1" and any(header[-4:])


def make_folders(path: str) -> None:
    parent, _, name = path.rpartition("/")
    if parent:
        make_folders(parent)
    if name not in os.listdir(parent):
        os.mkdir(path)


def tree_blocks(path: str, block_bytes: int) -> int:
    """Those of its files."""
    mode, _, _, _, _, _, size = os.stat(path)[:7]
    if mode & 0x4000:
        return sum(tree_blocks(path + "/" + name, block_bytes) for name in os.listdir(path))
    return (size + block_bytes - 1) // block_bytes


def remove_tree(path: str) -> None:
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            remove_tree(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)


def forget_modules() -> None:
    for name in list(sys.modules):
        if name.startswith("rovergrid_"):
            del sys.modules[name]


def try_firmware(folder: str, parts: list) -> None:
    """Import every module, so that code which this board cannot load never becomes its firmware.

    All at once would not fit a small heap. So a page is forgotten at once, and the rest after each part.
    """
    forget_modules()
    sys.path.insert(0, folder)
    try:
        for modules in parts:
            for name in modules:
                __import__(name)
                if ".page_" in name:
                    forget_module(name)
            for name in modules if modules is not parts[0] else ():
                forget_module(name)
    finally:
        sys.path.pop(0)


def forget_module(name: str) -> None:
    package, _, module = name.partition(".")
    if sys.modules.pop(name, None):
        delattr(sys.modules[package], module)
        gc.collect()


def try_table(path: str) -> None:
    from rovergrid_core import Converter, Table

    with open(path, "rb") as file:
        Converter(Table(file))


def try_hardware(hardware: dict) -> None:
    from rovergrid_firmware import Hardware

    board = Hardware(hardware, "")
    try:
        for uart in (board.receiver, board.second):
            if uart:
                uart.tune(115200)
        if "display" in hardware:
            try_display(hardware)
    finally:
        board.close()


def try_display(hardware: dict) -> None:
    """Only its place is tried: the display itself may be plugged in later."""
    import machine

    display = hardware["display"]
    address = display.get("address", 0x3C)
    if address not in (0x3C, 0x3D):
        raise ValueError("the display's address is 60 or 61, which is 0x3C or 0x3D")
    taken = [display["sda"], display["scl"], hardware.get("led"), hardware.get("button")]
    for part in ("receiver", "output", "card"):
        taken += [hardware.get(part, {}).get(key) for key in ("tx", "rx", "sck", "mosi", "miso", "cs")]
    for pin in taken[:2]:
        if taken.count(pin) > 1:
            raise ValueError("the display's pin %s has another use as well" % pin)
    machine.I2C(display["id"], sda=machine.Pin(display["sda"]), scl=machine.Pin(display["scl"]))


def is_doubled(name: str) -> bool:
    """False after a cut between a record's two copies."""
    return digest("rovergrid/%s0" % name) == digest("rovergrid/%s1" % name)
