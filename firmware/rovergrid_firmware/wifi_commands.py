"""The command `wifi`. commands.py tells what a method may return and raise.

No answer holds a key or a password. With Wi-Fi off, this is all that is loaded of it, and only on demand.
"""

import os

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Address, WifiLink, WifiMode

from .heap import collect_now
from .outputs import NAMES
from .point_commands import framed
from .text import sentence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .loop import Loop
    from .points import Request
    from .tasks import Task

_MOST_NETWORKS = 4
_TOKEN_LETTERS = "abcdefghijkmnpqrstuvwxyz23456789"  # none that looks like another
_TOKEN_LENGTH = 16  # 80 bits
_NEEDED_BYTES, _NEEDED_WITH_JOBS_BYTES = 50_000, 70_000  # of free heap
_NAME_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789-"
_ACTIONS = (
    "join [NETWORK [KEY]]|forget NETWORK|access-point [KEY]|off|caster HOST PORT [USER:PASSWORD]|caster none"
    "|mount NAME|mounts|udp PORT OUTPUT ...|udp off|name NAME|token [new]"
)


@paged("wifi_commands")
class WifiCommands:
    def __init__(self, loop: "Loop", request: "Request") -> None:
        self._loop, self._request, self._store = loop, request, loop.hardware.store
        self._wifi = loop.wifi if loop.wifi and loop.wifi.is_ready else None
        self._values = self._wifi.values if self._wifi else self._stored()

    def wifi(self, words: list) -> "Task":
        action = words.pop(0).lower() if words else ""
        if action in (WifiMode.JOIN, WifiMode.OWN, "forget", "name"):
            yield from self._set_network(action, words)
        elif action in ("caster", "mount"):
            yield from self._set_caster(action, words)
        elif action == "udp":
            yield from self._set_port([word.lower() for word in words])
        elif action == "token" and words in ([], ["new"]):
            return (yield from self._token(bool(words)))
        elif action == "mounts":
            return self._send_mounts()
        elif action == WifiMode.OFF and not words:
            yield from self._switch_off()
        elif action:
            raise ValueError("usage: wifi " + _ACTIONS)
        self._loop.console.send(self._wifi.tell() if self._wifi else self._sentence_while_off())
        return self._values["mode"] if self._wifi else WifiMode.OFF

    def _stored(self) -> dict:
        try:
            stored = self._store.load("wifi")
        except ValueError:
            stored = None
        if stored and stored["format"] == 1:
            return stored
        values = {"format": 1, "mode": WifiMode.OFF, "name": "rovergrid", "networks": [], "own_key": ""}
        values.update({"token": "", "caster": None, "udp_port": 0, "udp": []})
        return values

    def _sentence_while_off(self) -> bytes:
        names = " ".join(name for name, _ in self._values["networks"]).replace(",", "^2C")
        return sentence(Address.WIFI, WifiMode.OFF, WifiLink.NONE, "", "", self._values["name"], names)

    def _change(self, changes: dict) -> "Task":
        """What cannot be stored raises OSError and changes nothing."""
        values = dict(self._values)
        values.update(changes)
        if not values["token"]:
            values["token"] = "".join(_TOKEN_LETTERS[byte % 32] for byte in os.urandom(_TOKEN_LENGTH))
        yield from self._store.save("wifi", values)
        self._values.update(values)

    def _checked(self, text: str, subject: str, least_bytes: int, most_bytes: int) -> str:
        """`text` is as a sentence holds it."""
        escapes = [(part + "??")[:2] for part in text.split("^")[1:]]
        if "".join(escapes).strip("0123456789ABCDEF"):
            raise ValueError("write each caret in %s as a caret and 5E" % subject)
        if not least_bytes <= len(text) - 2 * len(escapes) <= most_bytes:
            raise ValueError("%s has %d to %d bytes" % (subject, least_bytes, most_bytes))
        return text

    def _set_network(self, action: str, words: list) -> "Task":
        least, most = {WifiMode.JOIN: (0, 2), WifiMode.OWN: (0, 1)}.get(action, (1, 1))
        if not least <= len(words) <= most:
            raise ValueError("usage: wifi " + _ACTIONS)
        changes: dict = {"mode": action} if least == 0 else {}
        networks = [each for each in self._values["networks"] if [each[0]] != words[:1]]
        if action == "name":
            changes["name"] = self._checked(words[0].lower(), "a name", 1, 31)
            if changes["name"].strip(_NAME_LETTERS):
                raise ValueError("a name has only the letters a to z; digits; and hyphens")
        elif action == "forget":
            if networks == self._values["networks"]:
                raise ValueError("it remembers no network of that name")
            changes["networks"] = networks
        elif words and action == WifiMode.OWN:
            changes["own_key"] = self._checked(words[0], "a key", 8, 63)
        elif words:
            key = self._checked(words[1], "a key", 8, 63) if words[1:] else ""
            first = [self._checked(words[0], "a network's name", 1, 32), key]
            changes["networks"] = ([first] + networks)[:_MOST_NETWORKS]
        if least == 0:
            self._refuse_unless_it_can_start()
        yield from self._change(changes)
        if not self._wifi and least == 0:
            yield from self._switch_on()
        elif self._wifi and (action != "forget" or words[0] == self._wifi.radio.network):
            self._wifi.radio.begin_anew()

    def _refuse_unless_it_can_start(self) -> None:
        loop = self._loop
        if loop.points.measurement:
            raise ValueError("a point is being measured; wait or type cancel")
        collect_now()
        needed_bytes = _NEEDED_WITH_JOBS_BYTES if loop.points.jobs else _NEEDED_BYTES
        free_bytes = loop.hardware.free_bytes()
        if not self._wifi and free_bytes < needed_bytes:
            sizes_kb = needed_bytes // 1000, free_bytes // 1000
            raise ValueError("this board lacks the RAM: Wi-Fi needs %d kB and %d kB are free" % sizes_kb)

    def _switch_on(self) -> "Task":
        from .wifi import Wifi

        loop = self._loop
        deferred: list = []
        loop.wifi = self._wifi = wifi = Wifi(loop, deferred.append)
        for task in deferred:
            yield from task
        if wifi.failure:
            raise ValueError(wifi.failure)
        yield from loop.settings.change({"wifi": True})

    def _switch_off(self) -> "Task":
        loop = self._loop
        yield from loop.settings.change({"wifi": False})
        if loop.wifi:
            yield from loop.wifi.stop()
        loop.wifi = self._wifi = None

    def _set_caster(self, action: str, words: list) -> "Task":
        """Another host takes its login anew, or the password could be read by naming one's own."""
        caster: dict | None = None
        if action == "mount" and len(words) == 1:
            if not self._values["caster"]:
                raise ValueError("name the caster first")
            caster = dict(self._values["caster"])
            caster["mount"] = self._checked(words[0], "a mountpoint", 1, 64)
        elif action == "caster" and len(words) in (2, 3):
            host, port = self._checked(words[0].lower(), "a host", 1, 64), self._port_of(words[1])
            if host.strip(_NAME_LETTERS + ".") or ".." in host:
                raise ValueError("give the host as a name or an IPv4 address alone")
            login = self._checked("".join(words[2:]), "a login", 0, 128)
            caster = {"host": host, "port": port, "login": login, "mount": ""}
        elif [action] + words != ["caster", "none"]:
            raise ValueError("usage: wifi " + _ACTIONS)
        yield from self._change({"caster": caster})
        if self._wifi:
            self._wifi.follow_caster()

    def _port_of(self, text: str) -> int:
        if not (text.isdigit() and 0 < int(text) < 65536):
            raise ValueError("a port is a number from 1 to 65535")
        return int(text)

    def _set_port(self, words: list) -> "Task":
        port = 0 if words == ["off"] else self._port_of("".join(words[:1]))
        if any(name not in NAMES.split() for name in words[1:]):
            raise ValueError("the outputs are " + NAMES)
        yield from self._change({"udp_port": port, "udp": sorted(set(words[1:]))})
        if self._wifi:
            yield from self._wifi.route()

    def _token(self, is_renewed: bool) -> "Task":
        """The pages that are open hear every answer, so they are closed before a new one is told."""
        if is_renewed or not self._values["token"]:
            yield from self._change({"token": ""})
        if is_renewed and self._wifi:
            self._wifi.drop_phones()
            if self._wifi.radio.link == WifiLink.OWN and not self._values["own_key"]:
                self._wifi.radio.begin_anew()
        return self._values["token"]

    def _send_mounts(self) -> str:
        wifi, tasks = self._wifi, self._loop.tasks
        if not (wifi and wifi.radio.link == WifiLink.JOINED and self._values["caster"]):
            raise ValueError("join a network and name the caster first")
        tasks.download, tasks.reader = framed(wifi.corrections.source_table()), self._request.reader
        return "mounts"
