"""Which sentence goes to which port."""

from rovergrid_core.marks import paged
from rovergrid_core.outputs import make_output

from .codes import EchoMode
from .outlet import Outlet, copy
from .pages import load_pages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter, Sentence

    from .console import Console
    from .hardware_types import AnyUart
    from .tasks import Task
    from .warnings import Warnings

NAMES = "rovergrid status text age pjk llq llq-dmy llk llk-dmy gmp nmea"
_UART_BYTES = 1024
_DATUM_BYTES = 80


class Outputs:
    """Its lists are for `send`. `on_fix` has the console's result, and `after_fix` the other outputs."""

    def __init__(
        self,
        converter: "Converter | None",
        status: "Sentence",
        console: "Console",
        uart: "AnyUart | None",
        warnings: "Warnings",
    ) -> None:
        self.echo = EchoMode.OFF
        self.uart = uart
        self.outlet: Any = None  # the second UART's
        self.further: dict = {}  # by their owners: pairs of an output's name and a port, beside the settings'
        self.on_fix: list = []  # pairs of a sentence and a port
        self.after_fix: list = []
        self.on_sigmas: list = []
        self.on_status: list = []
        self._on_sentence: list = []  # ports
        self.console = console
        self._warnings = warnings
        self._datum = bytearray(_DATUM_BYTES)
        self._datum_length = 0
        self.serve(converter, status)

    def serve(self, converter: "Converter | None", status: "Sentence") -> None:
        """From the next `route` on."""
        self._converter = converter
        self._sentences = {"status": status}
        if converter:
            self._sentences["rovergrid"] = converter.result

    @paged("setup")
    def sentence(self, name: str) -> "Task":
        """Returns it. Each is made once. ValueError if the table cannot serve it."""
        if name not in self._sentences:
            yield from load_pages("core", "outputs", "start")
            self._sentences[name] = make_output(self._converter, name)  # type: ignore[arg-type]
        return self._sentences[name]

    @paged("setup")
    def route(self, settings: dict) -> "Task":
        """The old routes serve until all the new sentences are made."""
        self._warnings.clear("output")
        echoed = ["age", "rovergrid", "status", "nmea"] if self.echo else []
        names = sorted(set(settings["console"] + echoed))  # so the age comes before its result
        wanted = sum(self.further.values(), [(name, self.console) for name in names])
        if self.uart and settings["uart"]:
            self.uart.tune(settings["uart_baud"])
            self.outlet = self.outlet or Outlet(None, _UART_BYTES)
            self.outlet.wire = self.uart.wire
            wanted = [(name, self.outlet) for name in settings["uart"]] + wanted
        routes: tuple = [], [], [], [], []
        for name, port in wanted:
            yield
            try:
                yield from self._add_route(name, port, routes)
            except ValueError as error:
                self._warnings.add("output", "%s is not sent: %s" % (name, error))
        self.on_fix, self.after_fix, self.on_sigmas, self.on_status, self._on_sentence = routes
        if self._converter:
            is_all = self.echo == EchoMode.ALL or "nmea" in settings["console"] + settings["uart"]
            self._converter.keep_all_sentences(is_all)

    def _add_route(self, name: str, port: object, routes: tuple) -> "Task":
        on_fix, after_fix, on_sigmas, on_status, on_sentence = routes
        if name == "status":
            on_status.append((self._sentences[name], port))
        elif name == "nmea":
            on_sentence.append(port)
        elif self._converter:
            is_first = port is self.console and name in ("age", "rovergrid")
            (on_fix if is_first else after_fix).append(((yield from self.sentence(name)), port))
            if name == "rovergrid":
                on_sigmas.append((self._converter.sigmas, port))
            elif name == "pjk":
                on_status.append(((yield from self.sentence("pjt")), port))

    def pass_on(self, line: bytearray, length: int, born_ms: int) -> None:
        """One of the receiver's sentences."""
        number = 0  # a `for` would make the call's frame too large for the stack
        while number < len(self._on_sentence):
            self._on_sentence[number].write(line, length, born_ms)
            number += 1
        if line[3] == ord("D") and line[4] == ord("T") and line[5] == ord("M") and length <= _DATUM_BYTES:
            self._datum_length = copy(self._datum, 0, line, 0, length)

    def repeat_datum(self, port: "Any") -> None:
        """A receiver may send it only now and then."""
        if self._datum_length:
            port.write(self._datum, self._datum_length, None)


def send(routes: list, born_ms: int) -> None:
    for route in routes:
        _send_one(route, born_ms)


def _send_one(route: tuple, born_ms: int) -> None:
    """Apart from `send`, whose frame would otherwise come from the heap."""
    sentence, port = route
    port.write(sentence.buffer, sentence.render(), born_ms)
