"""Wi-Fi, as the loop sees it. An optional part, as is each wifi_*.py, and loaded only while it is on."""

import gc

import network

from rovergrid_core.marks import paged
from rovergrid_core.protocol import Address, WifiLink

from .clock import since_ms, ticks_ms
from .codes import MOST_GARBAGE_BYTES, Pattern
from .heap import collect_now
from .text import reply, sentence
from .wifi_apps import Apps
from .wifi_beacon import Beacon
from .wifi_corrections import RECEIVING, Corrections
from .wifi_phones import Echoes, Phones
from .wifi_radio import Radio
from .wifi_server import Server
from .wifi_sockets import Shares

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .loop import Loop
    from .tasks import Task
    from .wifi_phones import Phone

_REPEAT_MS = 2000
_HOLD_MS = 50  # a turn that is longer is counted
_ROOMY_HEAP_BYTES = 150_000
_LEAST_BYTES, _LEAST_WITH_JOBS_BYTES = 25_000, 42_000  # free, with its code loaded
_TRANSFORMATION = "the stream has a transformation (RTCM 1021 to 1027); the receiver must not apply it"


class Wifi:
    """`values` is its record. It starts the radio at once, and the rest as a task, which `defer` may take."""

    @paged("wifi_link")
    def __init__(self, loop: "Loop", defer: "Callable[[Task], None] | None" = None) -> None:
        self.loop = loop
        self.is_ready = False
        self.failure = ""  # why it could not start
        self.memory_errors = 0
        self.page_address = ""  # with any port, and without the token
        self.is_page_open = False
        self._beacon: Any = None
        self._line = b""
        self._holds = self._held_ms = self._repeated_ms = 0
        self._was_visited = False
        try:
            self.values: dict = loop.hardware.store.load("wifi") or {}
            if self.values.get("format") != 1:
                raise ValueError("its settings are missing, or of a later release")
            self.radio = Radio(self)
            (defer or loop.tasks.ordered.append)(self._start())
        except (OSError, ValueError, RuntimeError, AttributeError, MemoryError) as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        self.failure = "Wi-Fi cannot start (%s)" % error
        self.loop.warnings.add("wifi", self.failure)

    @paged("wifi_server")
    def _start(self) -> "Task":
        loop, self._shares = self.loop, Shares()
        self._is_tight = loop.hardware.free_bytes() < _ROOMY_HEAP_BYTES
        try:
            collect_now()
            if loop.hardware.free_bytes() < (_LEAST_WITH_JOBS_BYTES if loop.points.jobs else _LEAST_BYTES):
                raise ValueError("this board lacks the RAM, once its radio has had its part")
            self.phones = Phones(loop, self._shares, 2 if self._is_tight else 3)
            self.corrections = Corrections(loop.setup.open_relay(), self.tell)
            port = getattr(network, "PAGE_PORT", 80)  # only a virtual board has it
            self._server = Server(port, self.values, self.phones, self._shares)
        except (OSError, ValueError, MemoryError) as error:
            self._give_up(error)
            self.radio.switch_off()
            return
        self._apps, self._port = Apps(), port
        loop.console.audience, self.is_ready = self.phones, True
        loop.warnings.clear("wifi")
        yield from self.route()

    @paged("wifi_server")
    def route(self) -> "Task":
        routes: list = [(name, self.phones) for name in ("age", "rovergrid", "status")]
        routes += [("nmea", self.corrections)] + [(name, self._apps) for name in self.values["udp"]]
        self.loop.outputs.further["wifi"] = routes if self.is_ready else []
        self.follow_port()
        yield from self.loop.outputs.route(self.loop.settings.values)

    @paged("wifi_server")
    def echo(self, phone: "Phone", command: str, request_id: str) -> "Task":
        """The command, for that phone alone. It leaves the console's as it is."""
        mode, outputs, places = command[len("echo ") :], self.loop.outputs, self.phones.places
        if mode not in ("on", "off"):
            phone.send(reply("echo", "error", "over Wi-Fi there are only the types in use", request_id))
            return
        phone.is_echoing = mode == "on"
        is_wanted = any(each.is_echoing for each in places)
        outputs.further["echo"] = [("nmea", Echoes(places))] if is_wanted else []
        yield from outputs.route(self.loop.settings.values)
        if phone.is_echoing:
            outputs.repeat_datum(phone.outlet)
        phone.send(reply("echo", "ok", mode, request_id))

    @paged("wifi_server")
    def stop(self) -> "Task":
        if self.is_ready:
            self.radio.link, self.radio.address = WifiLink.NONE, ""
            self.follow_link()
            self._server.close()
            self.radio.switch_off()
            self.is_ready, self.loop.console.audience = False, None
            yield from self.route()
        self.loop.warnings.clear("wifi")

    def pump(self) -> bool:
        """True while bytes are on the move."""
        try:
            return self.is_ready and self._pump()
        except (OSError, MemoryError) as error:
            self._pass_over(error)
            return False

    def _pass_over(self, error: Exception) -> None:
        """The rover goes on, and whatever it was is tried again."""
        self.memory_errors += isinstance(error, MemoryError)

    def _pump(self) -> bool:
        is_moving = False
        for phone in self.phones.places:
            if phone.is_due and phone.pump():
                is_moving = True
        if self._server.visits:
            self._server.pump()
            is_moving = True
        if self._apps.poll and any(self._apps.poll(0)):
            corrections = self.corrections
            self._apps.receive(None if corrections.is_taken() else corrections.frames)
        return (self.corrections.is_flowing and self.corrections.pump()) or is_moving

    def tick(self, pattern: int) -> int:
        """Returns the LED's pattern, which would otherwise be `pattern`."""
        if not self.is_ready:
            return pattern
        start_ms = ticks_ms()
        try:
            self._tick()
        except (OSError, MemoryError) as error:
            self._pass_over(error)
        if since_ms(start_ms) > _HOLD_MS:
            self._holds, self._held_ms = self._holds + 1, self._held_ms + since_ms(start_ms)
        return self._pattern(pattern)

    def _tick(self) -> None:
        self.is_page_open = is_page_open = self.phones.tick()
        self._shares.tick()
        if self._was_visited and not self._server.visits:
            self.tidy_up()
        self._was_visited = len(self._server.visits) > 0
        self._pace_collector()
        self.radio.tick(is_page_open)
        self.corrections.tick()
        if since_ms(self._repeated_ms) > _REPEAT_MS:
            self._repeat()
        if self._beacon and (is_page_open or self._beacon.is_over()):
            self._beacon = None
        self._server.tick()  # last, since it fails while every connection is taken

    def _pace_collector(self) -> None:
        """A tight heap stays in one piece only if it is collected often while code comes and goes.

        But a call's frame counts as garbage too, so in steady work it would run five times a second.
        """
        tasks = self.loop.tasks
        is_at_work = tasks.ordered or tasks.download or self._was_visited or self.corrections.errand
        gc.threshold(MOST_GARBAGE_BYTES if is_at_work and self._is_tight else -1)  # type: ignore[attr-defined]

    def _pattern(self, pattern: int) -> int:
        if pattern == Pattern.FAULT or pattern == Pattern.MEASURING:
            return pattern
        if self._beacon:
            return self._beacon.pattern()
        is_faulty = self.radio.fault or self.corrections.fault or self.radio.link == WifiLink.JOINING
        return Pattern.NO_NETWORK if is_faulty and pattern != Pattern.NO_RECEIVER else pattern

    def _repeat(self) -> None:
        """For a page that has just opened."""
        self._repeated_ms, warnings = ticks_ms(), self.loop.warnings
        if self.corrections.frames.has_transformation and "transformation" not in warnings.lines:
            warnings.add("transformation", _TRANSFORMATION)
        self.phones.write(self._line, len(self._line), self._repeated_ms)
        for topic in warnings.lines:
            self.phones.write(warnings.lines[topic], len(warnings.lines[topic]), self._repeated_ms)

    def tidy_up(self) -> None:
        """The tasks forget the pages once they have nothing to do."""
        self.loop.tasks.chores.append(iter(()))  # type: ignore[arg-type]

    @paged("wifi_link")
    def follow_link(self) -> None:
        """After a change of the network, on which no connection lives on."""
        radio = self.radio
        self.drop_phones()
        self._beacon = Beacon(radio.address) if radio.link == WifiLink.JOINED else None
        self.follow_caster()
        self.follow_port()

    @paged("wifi_link")
    def drop_phones(self) -> None:
        for phone in self.phones.places:
            phone.leave()

    @paged("wifi_link")
    def follow_caster(self) -> None:
        radio = self.radio
        name_server = radio.station.ifconfig()[3] if radio.link == WifiLink.JOINED else ""
        self.corrections.follow(self.values["caster"], name_server)
        self.tell()

    @paged("wifi_link")
    def follow_port(self) -> None:
        radio = self.radio
        mask = radio.station.ifconfig()[1] if radio.link == WifiLink.JOINED else "255.255.255.0"
        self.loop.warnings.clear("udp")
        try:
            self._apps.follow(self.values["udp_port"], radio.address, mask)
        except OSError as error:
            self.loop.warnings.add("udp", "the UDP port cannot be opened (%s)" % error)
        self.tell()

    def tell(self) -> bytes:
        """Returns its sentence, by WIFI_FIELDS. Its texts are escaped already, but for commas."""
        values, radio, corrections = self.values, self.radio, self.corrections
        caster, frames = values["caster"] or {}, corrections.frames
        address = radio.address + (":%d" % self._port if radio.address and self._port != 80 else "")
        self.page_address = address
        fields = [values["mode"], radio.link, radio.network, address, values["name"]]
        fields += [" ".join(name for name, _ in values["networks"]), radio.last_address]
        fields += [radio.fault or corrections.fault] + [
            caster.get(key, "") for key in ("host", "port", "mount")
        ]
        is_unused = corrections.state == RECEIVING and self.loop.setup.relay.source
        fields += ["unused while corrections come by the UART" if is_unused else corrections.state]
        fields += [values["udp_port"] or "", " ".join(values["udp"])]
        fields += [frames.count, frames.dropped, self._holds, self._held_ms, self.memory_errors]
        self._line = sentence(Address.WIFI, *(str(field).replace(",", "^2C") for field in fields))
        self.phones.write(self._line, len(self._line), None)
        self.tidy_up()
        return self._line
