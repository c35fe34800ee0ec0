"""Keeping the board on a network: one that it remembers, or else its own."""

import network

from rovergrid_core.marks import paged
from rovergrid_core.protocol import WifiLink, WifiMode

from .clock import since_ms, ticks_ms
from .wifi_text import unescape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .tasks import Task
    from .wifi import Wifi

_JOIN_MS = 15_000
_VERDICT_MS = 1000  # until then, the status may be that of the try before
_ANSWER_MS = 500
_OWN_MS = 30_000  # after a page was last open; then it looks for the others again
_GUEST_MS = 60_000  # the same, while a phone is on it


class Radio:
    """`errand` is the task that seeks a network, while there is one. `fault` is in words."""

    @paged("wifi_link")
    def __init__(self, wifi: "Wifi") -> None:
        self.link, self.network, self.address, self.last_address = WifiLink.NONE, "", "", ""
        self.fault = ""
        self.station, self._own = network.WLAN(network.STA_IF), network.WLAN(network.AP_IF)
        self._wifi = wifi
        self._used_ms = self._checked_ms = ticks_ms()
        self._take_name()
        self._start_station()
        self.errand: Task | None = self.seek()

    def tick(self, is_page_open: bool) -> None:
        if self.errand:
            for _ in self.errand:
                return
            self.errand = None
            self._wifi.tidy_up()
        elif self.link == WifiLink.JOINED:
            if not self.station.isconnected():
                self.fault = "%s has gone" % self.network
                self.errand = self.seek(2)
        elif is_page_open:
            self._used_ms = self._checked_ms = ticks_ms()
        elif since_ms(self._checked_ms) > _OWN_MS:
            self._checked_ms = ticks_ms()
            if self.link != WifiLink.OWN or self._may_leave_own():
                self.errand = self.seek()

    def _may_leave_own(self) -> bool:
        values = self._wifi.values
        has_others = values["mode"] == WifiMode.JOIN and values["networks"]
        return has_others and (since_ms(self._used_ms) > _GUEST_MS or not self._own.status("stations"))

    @paged("wifi_link")
    def begin_anew(self) -> None:
        """With new settings."""
        self.fault, self.errand = "", self._after_the_answer()
        self.link = WifiLink.JOINING

    def _after_the_answer(self) -> "Task":
        """A page may have asked for them, and should hear that they were taken."""
        start_ms = ticks_ms()
        while since_ms(start_ms) < _ANSWER_MS or self._wifi.loop.points.measurement:
            yield
        self._show(WifiLink.JOINING, "", "")
        self._take_name()
        yield from self.seek()

    @paged("wifi_link")
    def seek(self, rounds: int = 1) -> "Task":
        """It tries each in turn, since a scan would hold the loop for a second."""
        values, faults = self._wifi.values, {}
        for name, key in values["networks"] * rounds if values["mode"] == WifiMode.JOIN else ():
            self._show(WifiLink.JOINING, name, "")
            faults[name] = yield from self._join(name, key)
            if not faults[name]:
                self.fault, self.last_address = "", self.station.ifconfig()[0]
                self._show(WifiLink.JOINED, name, self.last_address)
                return
            self.fault = "; ".join(faults.values())
        self.fault = "; ".join(faults.values())
        yield from self._open_own(values["name"], unescape(values["own_key"] or values["token"]))

    def _join(self, name: str, key: str) -> "Task":
        """Returns the fault, if any."""
        station = self.station
        yield from self._wait_for_the_point(station)
        try:
            self._start_station()
            station.disconnect()
            yield
            station.connect(unescape(name), unescape(key))
        except OSError as error:
            return "the radio failed (%s)" % error
        start_ms = ticks_ms()
        while since_ms(start_ms) < _JOIN_MS:
            yield
            if since_ms(start_ms) < _VERDICT_MS:
                continue
            status = station.status()
            if status == network.STAT_GOT_IP:
                return ""
            if status == network.STAT_NO_AP_FOUND:
                return "%s is not in range on 2.4 GHz" % name
            if status in (network.STAT_WRONG_PASSWORD, getattr(network, "STAT_HANDSHAKE_TIMEOUT", None)):
                return "%s refused the key" % name
        return "%s gave no address" % name

    def _open_own(self, name: str, key: bytes) -> "Task":
        """A Pico takes its settings only before it starts, and an ESP32 only after."""
        own, address = self._own, ""
        yield from self._wait_for_the_point(own)
        try:
            for is_active in (False, True):
                own.active(is_active)
                try:
                    own.config(ssid=name, key=key, security=own.SEC_WPA_WPA2)
                except OSError:
                    if is_active:
                        raise
            self.station.active(False)
            address = own.ifconfig()[0]
        except OSError as error:
            own.active(False)
            self.fault = "the radio failed (%s)" % error
        self._used_ms = self._checked_ms = ticks_ms()
        self._show(WifiLink.OWN if address else WifiLink.NONE, name, address)

    def _wait_for_the_point(self, interface: "Any") -> "Task":
        """Starting an interface holds the loop."""
        while self._wifi.loop.points.measurement and not interface.active():
            yield
        yield

    def _start_station(self) -> None:
        """Then the other stops, or on a Pico it would take the route. With both off, a start takes longer."""
        if not self.station.active():
            self.station.active(True)
            self.station.config(pm=self.station.PM_NONE)
        if self._own.active():
            self._own.active(False)

    @paged("wifi_link")
    def switch_off(self) -> None:
        for interface in (self._own, self.station):
            if interface.active():
                interface.active(False)

    def _take_name(self) -> None:
        """An interface learns it when it starts."""
        if network.hostname() != self._wifi.values["name"]:
            self.switch_off()
            network.hostname(self._wifi.values["name"])

    def _show(self, link: str, name: str, address: str) -> None:
        self.link, self.network, self.address = link, name, address
        self._wifi.follow_link()
