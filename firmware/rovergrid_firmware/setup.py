"""Putting the settings into effect."""

from rovergrid_core.marks import paged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rovergrid_core import Converter

    from .console import Console
    from .jobs import Job
    from .outputs import Outputs
    from .receiver import Receiver
    from .settings import Settings


class Setup:
    def __init__(
        self,
        settings: "Settings",
        converter: "Converter | None",
        receiver: "Receiver",
        outputs: "Outputs",
        console: "Console",
    ) -> None:
        self.relay: Any = None
        self._settings = settings
        self._converter = converter
        self._receiver = receiver
        self._outputs = outputs
        self._console = console

    @paged("setup")
    def apply(self) -> "Job":
        """Bring the antenna height, the outputs and the relay in line with the settings."""
        if self._converter:
            self._converter.set_antenna_height(self._settings.antenna_height_01mm())
        values, uart = self._settings.values, self._outputs.uart
        is_relayed = values["corrections"] == "uart"
        if uart and (is_relayed or uart.stream):
            uart.tune(values["uart_baud"])
            uart.wake_on_input(is_relayed)
        if is_relayed or self.relay:
            self.open_relay().source = uart if is_relayed else None
        yield from self._outputs.route(values)

    def open_relay(self) -> "Any":
        """Its code and its queue take no RAM until they are needed."""
        if not self.relay:
            from .relay import Relay

            self.relay = Relay(self._receiver, self._console)
        return self.relay
