"""A board that is stopped at its REPL: what it is, and what rovergrid has installed on it."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from ..errors import BoardError, InputError
from ..toolchain.build import forms_for
from ..toolchain.bundle import ONBOARD, package_sources, source_of
from .profiles import Budget, Profile, load_profile, profile_names, profile_of_chip
from .repl import BoardCodeError, Repl, open_repl

log = logging.getLogger("rovergrid")

FOLDER = "rovergrid"
RECORD_FORMAT = 1
OLDEST_MICROPYTHON = (1, 20)
# By platform: the oldest version that works in full, and what goes wrong before it.
_ADVISED_MICROPYTHON = {
    "rp2": ((1, 26, 1), "it can hang until the watchdog restarts it when its USB cable is pulled"),
    "esp32": ((1, 23, 0), "it cannot load our native code, and 1.20 cannot open the UARTs"),
    "pyboard": ((1, 23, 0), "it cannot load our native code"),
}


class Board:
    def __init__(self, repl: Repl) -> None:
        self.repl = repl
        self.port = repl.port
        self._helpers = package_sources("rovergrid_firmware")
        version = repl.evaluate("tuple(__import__('sys').implementation.version[:3])")
        self.version_text = ".".join(map(str, version))
        if version < OLDEST_MICROPYTHON:
            raise BoardError(
                f"{self.port}: MicroPython {self.version_text} is too old; install 1.28 or later"
            )
        self.version: tuple[int, ...] = version
        repl.run(self._helpers["rovergrid_firmware.store"])
        repl.run(source_of(ONBOARD / "files.py"))
        facts = repl.evaluate("describe()")
        self.platform: str = facts["platform"]
        self.machine: str = facts["machine"]
        self._has_wifi: bool = facts["has_wifi"]
        self.forms = forms_for(facts["mpy"], version)
        self.record = self.load("boot")
        if self.record and self.record.get("format") != RECORD_FORMAT:
            raise BoardError(
                f"{self.port}: a later release of rovergrid flashed this board; upgrade rovergrid"
            )
        if self.record:
            self.pause_watchdog(self.record["hardware"])

    def load(self, name: str) -> dict[str, Any]:
        """A stored record; empty if there is none or it is damaged."""
        try:
            return self.repl.evaluate(f"store.load({name!r})") or {}
        except BoardCodeError:
            return {}

    def pause_watchdog(self, hardware: dict[str, Any]) -> None:
        """The soft reset has stopped the timer with which the firmware fed it."""
        if "watchdog" in hardware:
            self.repl.run(self._helpers["rovergrid_firmware.watchdog"])
            self.repl.run(f"pause({hardware['watchdog']!r})")

    def choose_profile(self, name: str | None) -> tuple[Profile, bool]:
        """The named profile, or the one that was named before, or the chip's; and whether it was named."""
        chip = self.machine.rpartition(" with ")[2]
        detected = profile_of_chip(chip, self._has_wifi)
        if name:
            profile = load_profile(name)
            is_other_chip = detected and profile.chips and chip not in profile.chips
            if is_other_chip or profile.platform not in ("", self.platform):
                raise InputError(f"--board {name}: that is not the board on {self.port}, a {self.machine}")
            return profile, True
        if self.record.get("named_profile"):
            return self._remembered_profile(), True
        if detected is None:
            raise InputError(
                f"{self.port}: no profile fits this board, a {self.machine}; "
                f"give --board with one of {', '.join(profile_names())} or a JSON file of your own"
            )
        return detected, False

    def _remembered_profile(self) -> Profile:
        """A record without a budget takes that of the bundled profile of its name, if there is one."""
        named, stored = self.record["named_profile"], self.record.get("budget")
        bundled = load_profile(named["name"]).budget if named["name"] in profile_names() else None
        return Profile(
            **named, hardware=self.record["hardware"], budget=Budget(**stored) if stored else bundled
        )


def warn_if_old(platform: str, version: tuple[int, ...]) -> None:
    oldest, fault = _ADVISED_MICROPYTHON.get(platform, (OLDEST_MICROPYTHON, ""))
    if version < oldest:
        found, advised = (".".join(map(str, each)) for each in (version, oldest))
        log.warning("the board has MicroPython %s: %s; install %s or later", found, fault, advised)


@contextlib.contextmanager
def open_board(port: str) -> Iterator[Board]:
    with open_repl(port) as repl:
        yield Board(repl)


def not_flashed(port: str) -> BoardError:
    return BoardError(f"{port}: the board has MicroPython but not rovergrid; run `rovergrid flash` first")


def no_usable_table(port: str) -> BoardError:
    return BoardError(f"{port}: the board has no usable table; run `rovergrid flash`")
