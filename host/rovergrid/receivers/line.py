"""A two-way line to a receiver: its own port, or a board's console."""

from __future__ import annotations

import contextlib
import re
import time
from collections.abc import Callable, Iterator

from rovergrid_core.protocol import Capability

from ..errors import BoardError
from ..link.connection import SHORT_RELAY_BYTES, Connection, open_connection
from ..link.ports import lost, open_port
from ..protocol.events import Tapped

ANSWER_S = 1.2
SAVE_S = 6  # SparkFun's driver gives a Septentrio 5
_KEPT_BYTES = 1 << 18
_HUNT_S = 18


class Line:
    def __init__(self, read: Callable[[], bytes], write: Callable[[bytes], object]) -> None:
        """`read` waits a tenth of a second at most."""
        self.baud: int | None = None
        self.tune: Callable[[int], None] | None = None  # where the host can choose the rate
        self._read, self._write = read, write

    def listen(self, seconds: float, until: Callable[[bytes], object] = lambda heard: None) -> bytes:
        heard = b""
        for chunk in self.chunks(seconds):
            if until(heard := (heard + chunk)[-_KEPT_BYTES:]):
                break
        return heard

    def chunks(self, seconds: float) -> Iterator[bytes]:
        deadline_s = time.monotonic() + seconds
        while time.monotonic() < deadline_s:
            yield self._read()

    def send(self, message: bytes, until: Callable[[bytes], object], *, is_slow: bool = False) -> bytes:
        """What is heard afterwards, which has the answer among the sentences."""
        self._write(message)
        return self.listen(SAVE_S if is_slow else ANSWER_S, until)

    def ask(self, message: bytes, pattern: bytes, *, is_slow: bool = False) -> re.Match[bytes] | None:
        search = re.compile(pattern).search
        return search(self.send(message, search, is_slow=is_slow))


@contextlib.contextmanager
def direct_line(port: str) -> Iterator[Line]:
    with open_port(port) as link:

        def tune(baud: int) -> None:
            with contextlib.suppress(ValueError, OSError):  # a rate that this adapter lacks
                link.baudrate = line.baud = baud
                link.reset_input_buffer()

        link.timeout = 0.005  # each of a hundred queries waits for it
        line = Line(lambda: link.read(4096), link.write)
        line.tune = None if port.startswith("socket://") else tune
        try:
            yield line
        except OSError as error:
            raise lost(port, error, "receiver") from None


@contextlib.contextmanager
def line_through_board(port: str) -> Iterator[Line]:
    def write(data: bytes) -> None:
        for at in range(0, len(data), SHORT_RELAY_BYTES):
            connection.relay(data[at : at + SHORT_RELAY_BYTES])

    def read() -> bytes:
        event = connection.read().event
        return event.data if isinstance(event, Tapped) else b""

    def tune(baud: int) -> None:
        """It also keeps the board from hunting for a receiver that falls silent meanwhile."""
        line.baud = baud
        connection.command(f"baud {baud}")

    with open_connection(port) as connection:
        connection.require(Capability.RELAY)
        setting = connection.command("baud")
        line = Line(read, write)
        line.baud, line.tune = int(setting) if setting.isdigit() else _found_baud(connection), tune
        connection.forget_lines()
        connection.command("tap on")
        try:
            yield line
        finally:
            with contextlib.suppress(BoardError):
                connection.command("tap off", timeout_s=1)
                if not setting.isdigit() and connection.command("baud", timeout_s=1) != setting:
                    connection.command(f"baud {setting}")


def _found_baud(connection: Connection) -> int:
    deadline_s = time.monotonic() + _HUNT_S
    while not (baud := connection.status().baud):
        if time.monotonic() > deadline_s:
            raise BoardError(
                f"{connection.port}: the board hears no receiver; check the wiring. For one that sends "
                "no NMEA, as a base may, fix the rate first, as with "
                "`rovergrid flash TABLE --set 'baud 115200'`"
            )
        time.sleep(0.2)
    return baud
