"""What the loop needs of whatever it runs on: a board's Hardware, or the host's twin of that."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any, Protocol

    from .store import Store

    class AnyWire(Protocol):
        bytes_per_s: int

        def write(self, data: bytearray, start: int, count: int) -> int:
            """Without waiting. Returns how many bytes it took."""

    class AnyUartWire(AnyWire, Protocol):
        lead_ms: int  # for which it sends what it has taken

    class AnyConsoleWire(AnyWire, Protocol):
        mute_ms: int  # for which it is not tried again after it has blocked
        meanwhile: Callable[[object], None] | None  # it may call this while it blocks

    class AnyUart(Protocol):
        baud: int
        stream: Any  # with `any` and `readinto`, as machine.UART has them

        @property
        def wire(self) -> AnyUartWire: ...

        def tune(self, baud: int) -> None: ...

        def wake_on_input(self, is_wanted: bool) -> None: ...

        def close(self) -> None: ...

    class AnyHardware(Protocol):
        """`poll_keys` and `poll_all` sleep for up to so many milliseconds, and yield what has input."""

        info: str
        profile: dict  # a board profile's "hardware"
        store: Store
        console: AnyConsoleWire
        console_bytes: int  # of its queue
        receiver: AnyUart
        second: AnyUart | None
        button: Any  # these three are machine's, or None
        led: Any
        watchdog: Any

        @property
        def free_bytes(self) -> Callable[[], int]: ...

        @property
        def sleep_ms(self) -> Callable[[int], None]: ...

        @property
        def read_key(self) -> Callable[[bytearray], int]: ...

        @property
        def poll_keys(self) -> Callable[[int], Iterable[object]]: ...

        @property
        def poll_all(self) -> Callable[[int], Iterable[object]]: ...
