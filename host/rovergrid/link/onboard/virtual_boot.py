"""Start a virtual board as a real one starts: mount the flash, run boot.py, then main.py."""

import json
import os
import sys
from collections import namedtuple

import vfs
import virtual_card  # type: ignore[import-not-found]
import virtual_machine  # type: ignore[import-not-found]
import virtual_usb  # type: ignore[import-not-found]

Uname = namedtuple("Uname", ("sysname", "machine"))


class _Os:
    """`os` with the two functions that boards have and the unix port lacks."""

    def __init__(self, platform: str, chip: str) -> None:
        self._uname = Uname(platform, "Virtual board with " + chip)
        self._os = os

    def __getattr__(self, name: str) -> object:
        return getattr(self._os, name)

    def uname(self) -> tuple:
        return self._uname

    def sync(self) -> None:
        pass


class _Sys:
    """`sys` with a board's platform and console."""

    def __init__(self, platform: str) -> None:
        self._sys = sys  # the REPL shares this module's names, and may rebind that one
        self.platform = platform
        self.stdout = virtual_usb.UsbStream()

    def __getattr__(self, name: str) -> object:
        return getattr(self._sys, name)


def _start(wiring: dict) -> None:
    virtual_machine.board.connect(wiring, *[open(descriptor, "r+b") for descriptor in wiring["descriptors"]])
    if wiring["page_port"]:
        sys.modules["network"] = __import__("virtual_network")
        sys.modules["socket"] = __import__("virtual_socket")
    sys.modules["sys"] = _Sys(wiring["platform"])  # type: ignore[assignment]
    sys.modules["select"] = virtual_usb.Select
    sys.modules["machine"] = virtual_machine
    sys.modules["os"] = _Os(wiring["platform"], wiring["chip"])  # type: ignore[assignment]
    above, _, name = wiring["folder"].rpartition("/")
    virtual_card.Socket.outside, virtual_card.Socket.name = vfs.VfsPosix(above or "/"), "/%s.card" % name
    sys.modules["sdcard"] = virtual_card
    flash = vfs.VfsPosix(wiring["folder"])
    vfs.umount("/")
    vfs.mount(flash, "/")
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/lib"]
    virtual_machine.board.panel.write(b"S")
    for script in wiring["scripts"]:
        if script in os.listdir():
            execfile(script, {"__name__": "__main__"})  # type: ignore[name-defined]  # noqa: F821


_start(json.loads(os.getenv("ROVERGRID_WIRING") or ""))
