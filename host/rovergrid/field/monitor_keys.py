"""What the keys of the monitor's terminal view do."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import RovergridError
from ..pointlists.fixes import MAX_ANTENNA_M
from ..protocol.commands import job_command
from ..protocol.state import Target
from .monitor import Monitor

PROMPTS = {
    "p": "Point name, or none to count on",
    "s": "As-staked name, or none for the target's",
    "k": "Mark to check",
    "o": "Code for the next points",
    "t": "Note for the next point",
    "r": "Point to rename",
    "R": "New name",
    "d": "Point to delete",
    "e": "Points and what to change, as in 101 102 antenna=2.15 code=KERB",
    "j": "Job to switch to, or none to list them",
    "J": "Name of a new job on this table",
    "h": "Mark for the base shift, or off",
    "H": "Type yes to measure again and accept this base shift",
    "a": "Antenna height in metres",
    "A": f"That is not between 0 and {MAX_ANTENNA_M} m; type yes to set it",
    "g": "Design point, line, or points joined by commas",
    ":": "Console command",
}
_NEED_A_DESIGN = "sgnbc"
_LISTED_POINTS = 4


def _is_odd_antenna(text: str) -> bool:
    try:
        return not 0 <= float(text.removesuffix("m").replace(",", ".")) <= MAX_ANTENNA_M
    except ValueError:
        return False  # the rover names what is wrong with it


class Keys:
    def __init__(self, monitor: Monitor) -> None:
        self.prompt: str | None = None
        self.typed = self.code = ""
        self.wants_to_quit = False
        self._monitor = monitor
        self._note = self._old_name = self._odd_antenna = ""
        self._far = "", 0.0  # the mark and the limit that a base shift asks for
        self._target: Target | None = None  # as it was shown when the prompt began

    def press(self, keys: str) -> None:
        for key in keys:
            try:
                self._edit(key) if self.prompt else self._press(key)
            except RovergridError as error:
                self._monitor.say(str(error), is_bad=True)

    def _press(self, key: str) -> None:
        monitor, stakeout = self._monitor, self._monitor.stakeout
        state = monitor.client.state
        if state.unseen and monitor.client.connection:
            monitor.dismiss(state.unseen.serial)
        if key == "h" and state.unseen and (far := state.unseen.too_far):
            self.prompt, self.typed, self._far = "H", "", far
            return
        if key in _NEED_A_DESIGN and not stakeout:
            return
        if key in PROMPTS and key not in "RHA":
            self.prompt, self.typed = key, ""
            self._target = stakeout.target if stakeout and key == "s" else None
        elif key == "q":
            self.wants_to_quit = True
        elif key == "x":
            monitor.cancel(state.current.serial if state.current else None)
        elif key == "l":
            points = monitor.client.stored.points
            latest = (f"{point.name} (#{number})" for number, point in list(points.items())[-_LISTED_POINTS:])
            monitor.say(f"{len(points)} points; the latest: {', '.join(latest)}" if points else "no points")
        elif stakeout and key in "nb":
            stakeout.go_to(stakeout.index + (1 if key == "n" else -1))
        elif stakeout and key == "c" and monitor.fix:
            stakeout.choose_closest(monitor.fix)

    def _edit(self, key: str) -> None:
        if key == "\x1b":
            self.prompt = None
        elif key in "\b\x7f":
            self.typed = self.typed[:-1]
        elif key.isprintable():
            self.typed += key
        elif key in "\r\n":
            prompt, self.prompt = self.prompt, None
            self._enter(prompt or "", self.typed.strip())

    def _enter(self, prompt: str, text: str) -> None:
        monitor = self._monitor
        if prompt in "ps":
            monitor.measure(text, self.code, self._note, self._target)
            self._note = ""
        elif prompt == "o":
            self.code = text
        elif prompt == "t":
            self._note = text
        elif prompt == "j":
            monitor.send(job_command(text) if text else "jobs")
        elif not text:
            return
        elif prompt == "J":
            monitor.send(job_command(text, is_new=True))
        elif prompt == "e":
            monitor.send(f"edit {text}")
        elif prompt == "h" and text.lower() == "off":
            monitor.send("shift off")
        elif prompt == "h":
            monitor.shift(text)
        elif prompt == "H":
            if text.lower() == "yes":
                monitor.shift(*self._far)
        elif prompt == "a" and _is_odd_antenna(text):
            self.prompt, self.typed, self._odd_antenna = "A", "", text
        elif prompt == "A":
            if text.lower() == "yes":
                monitor.set_antenna_height(self._odd_antenna)
        elif prompt == "r":
            self.prompt, self.typed, self._old_name = "R", "", text
        elif prompt == "R":
            self._change_point(self._old_name, text)
        elif prompt == "d":
            self._change_point(text, None)
        else:
            actions: dict[str, Callable[[str], None]] = {
                "g": monitor.choose_target,
                "k": monitor.check,
                "a": monitor.set_antenna_height,
            }
            actions.get(prompt, monitor.send)(text)

    def _change_point(self, text: str, new_name: str | None) -> None:
        """`text` is a name, or # and a number for one of several with the same name."""
        number = int(text[1:]) if text[:1] == "#" and text[1:].isdecimal() else 0
        point = self._monitor.client.stored.points.get(number)
        if point:
            self._monitor.edit(point.name, new_name, number, point.serial)
        else:
            self._monitor.edit(text, new_name, None, None)
