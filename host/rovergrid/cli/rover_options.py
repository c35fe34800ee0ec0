"""What the commands that work with a running rover share."""

import contextlib
import io
import signal
from collections.abc import Iterator

from .help import options_under
from .options import Command, say

_rover_option = options_under("Which rover")


def rover_options(command: Command) -> Command:
    command = _rover_option("--table", metavar="TABLE", help="Work without a board, with this table.")(
        command
    )
    command = _rover_option("--receiver", metavar="PORT", help="The receiver's own port, with --table.")(
        command
    )
    return _rover_option(
        "--port",
        metavar="PORT",
        help="The board's port, or its page's address on Wi-Fi. [default: the one on USB]",
    )(command)


def say_page(url: str) -> None:
    import segno

    code = io.StringIO()
    segno.make(url, error="l").terminal(code, compact=True, border=2)
    say(f"{code.getvalue()}The page is at {url}")


def stop_as_on_ctrl_c() -> None:
    """When the process is told to end or its terminal is closed, so that it can leave the rover tidy."""
    for number in {signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)


@contextlib.contextmanager
def until_stopped() -> Iterator[None]:
    """Ctrl-C is the ordinary end of a command that runs until it is stopped."""
    stop_as_on_ctrl_c()
    with contextlib.suppress(KeyboardInterrupt):
        yield
