"""The commands that set the rover up. commands.py tells what a method may return and raise."""

from rovergrid_core.marks import paged

from .codes import EchoMode
from .outputs import NAMES
from .receiver import BAUD_RATES
from .text import decimal, parse_e4

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rovergrid_core import Converter

    from .outputs import Outputs
    from .receiver import Receiver
    from .settings import Settings
    from .setup import Setup
    from .tasks import Task

_MAX_ANTENNA_01MM = 1_000_000


def _parse_baud(text: str) -> int:
    if not text.isdigit() or int(text) not in BAUD_RATES:
        raise ValueError("the baud rates are " + " ".join(str(rate) for rate in sorted(BAUD_RATES)))
    return int(text)


@paged("setup")
def parse_antenna_01mm(text: str) -> int:
    try:
        if abs(height_01mm := parse_e4(text.rstrip("m"))) <= _MAX_ANTENNA_01MM:
            return height_01mm
    except ValueError:
        pass
    raise ValueError("give metres from -100 to 100 with at most 4 decimals: antenna 1.85")


@paged("setup")
class SettingCommands:
    def __init__(
        self,
        settings: "Settings",
        converter: "Converter | None",
        receiver: "Receiver",
        outputs: "Outputs",
        setup: "Setup",
    ) -> None:
        self._settings = settings
        self._values = settings.values
        self._converter = converter
        self._receiver = receiver
        self._outputs = outputs
        self._setup = setup

    def antenna(self, words: list) -> "Task":
        if words:
            if words[1:] not in ([], ["m"]):
                raise ValueError
            height_01mm = None if words[0] == "table" else parse_antenna_01mm(words[0])
            table_id = self._converter and self._converter.table.table_id
            yield from self._change({"antenna_01mm": height_01mm, "antenna_table": table_id})
        origin = "table" if self._values["antenna_01mm"] is None else "console"
        return "%s m from the %s" % (decimal(self._settings.antenna_height_01mm()), origin)

    def baud(self, words: list) -> "Task":
        if words:
            baud = 0 if words[0] == "auto" else _parse_baud(words[0])
            yield from self._settings.change({"baud": baud})
            self._receiver.prefer(baud or self._receiver.uart.baud, baud > 0)
        return str(self._values["baud"] or "auto")

    def output(self, words: list) -> "Task":
        if words:
            port = self._checked_port(words.pop(0)) if words[0] in ("console", "uart") else "console"
            if not words:
                raise ValueError
            changes: dict = {}
            for word in " ".join(words).replace(",", " ").split():
                if port == "uart" and word.isdigit():
                    changes["uart_baud"] = _parse_baud(word)
                    continue
                names = changes.setdefault(port, [])
                if word != "none" and word not in names:
                    yield from self._check_output(word)
                    names.append(word)
            yield from self._change(changes)
        console, uart = (" ".join(self._values[port]) or "none" for port in ("console", "uart"))
        return "console %s; uart %s %d" % (console, uart, self._values["uart_baud"])

    def corrections(self, words: list) -> "Task":
        if words:
            if words[0] not in ("console", "uart") or (words[1:] and words[0] != "uart"):
                raise ValueError
            baud = _parse_baud(words[1]) if words[1:] else self._values["uart_baud"]
            if self._checked_port(words[0]) == "uart":
                self._setup.open_relay()
            yield from self._change({"corrections": words[0], "uart_baud": baud})
        return "uart %d" % self._values["uart_baud"] if self._values["corrections"] == "uart" else "console"

    def echo(self, words: list) -> "Task":
        outputs = self._outputs
        if words:
            if words[0] not in EchoMode.NAMES:
                raise ValueError
            outputs.echo = EchoMode.NAMES.index(words[0])
            yield from outputs.route(self._values)
            if outputs.echo:
                outputs.repeat_datum(outputs.console)
        return EchoMode.NAMES[outputs.echo]

    def tap(self, words: list) -> str:
        if words not in (["on"], ["off"]):
            raise ValueError
        self._setup.open_relay().is_tapped = words[0] == "on"
        return words[0]

    def _change(self, changes: dict) -> "Task":
        yield from self._settings.change(changes)
        yield from self._setup.apply()

    def _checked_port(self, port: str) -> str:
        if port == "uart" and not self._outputs.uart:
            raise ValueError("this board has no second UART")
        return port

    def _check_output(self, name: str) -> "Task":
        if name not in NAMES.split():
            raise ValueError("the outputs are %s or none" % NAMES)
        if self._converter and name != "nmea":
            yield from self._outputs.sentence(name)
        yield
