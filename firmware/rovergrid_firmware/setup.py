"""Putting the settings into effect."""

from rovergrid_core.marks import paged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter

    from .console import Console
    from .outputs import Outputs
    from .receiver import Receiver
    from .settings import Settings
    from .tasks import Task
    from .warnings import Warnings


class Setup:
    def __init__(
        self,
        settings: "Settings",
        converter: "Converter | None",
        receiver: "Receiver",
        outputs: "Outputs",
        console: "Console",
        warnings: "Warnings",
    ) -> None:
        self.relay: Any = None
        self._settings = settings
        self.converter = converter
        self._receiver = receiver
        self._outputs = outputs
        self._console = console
        self._warnings = warnings

    @paged("setup")
    def apply(self) -> "Task":
        """Bring the antenna height, the outputs and the relay in line with the settings."""
        if self.converter:
            self.converter.set_antenna_height(self._settings.antenna_height_01mm())
        values, uart = self._settings.values, self._outputs.uart
        self._warnings.clear("corrections")
        is_relayed = values["corrections"] == "uart" and self.relay_or_warning() is not None
        if uart and (is_relayed or uart.stream):
            uart.tune(values["uart_baud"])
            uart.wake_on_input(is_relayed)
        if self.relay:
            self.relay.source = uart if is_relayed else None
        yield from self._outputs.route(values)

    def open_relay(self) -> "Any":
        """Its code and its queue take no RAM until they are needed."""
        if not self.relay:
            try:
                from .relay import Relay
            except ImportError:
                raise ValueError("flash left corrections out: the board has no room")
            self.relay = Relay(self._receiver, self._console)
        return self.relay

    def relay_or_warning(self) -> "Any":
        """For where there is no command to refuse."""
        try:
            return self.open_relay()
        except ValueError as error:
            self._warnings.add("corrections", str(error))
