"""Setting a rover's Wi-Fi up."""

from __future__ import annotations

from collections.abc import Callable

from ..corrections.caster import Caster
from ..errors import BoardError, InputError
from ..link.connection import Connection
from ..protocol.nmea import escape
from ..protocol.wifi import WifiState

_START_S = 15.0  # an answer may wait for the radio to start
_NO_WIFI = (
    "the board's firmware has no Wi-Fi. Run `rovergrid flash` again; it takes a Pico W, a Pico 2 W or "
    'an ESP32, and "wifi": true in a profile of your own'
)


def wifi_command(connection: Connection, *words: str) -> str:
    """The text of the answer."""
    request = connection.request(" ".join(["wifi", *map(escape, words)]), patience_s=_START_S)
    try:
        return connection.wait(request).text
    except InputError:
        if request.answer and request.answer.text.startswith(("unknown command", "flash left that out")):
            raise InputError(f"{connection.port}: {_NO_WIFI}") from None
        raise


def wifi_state(connection: Connection) -> WifiState:
    connection.forget_lines()
    wifi_command(connection)
    events = connection.lines_before(connection.wait(connection.request("info")))
    states = [event for event in events if isinstance(event, WifiState)]
    if not states:
        raise BoardError(f"{connection.port}: the board's answer was garbled; try again")
    return states[-1]


def await_wifi(
    connection: Connection, is_settled: Callable[[WifiState], bool], patience_s: float
) -> WifiState:
    """The first state that is settled, or else the last."""
    deadline_s = connection.deadline_s(patience_s)
    while not is_settled(state := wifi_state(connection)) and connection.listened_s < deadline_s:
        next_s = connection.deadline_s(0.5)
        while connection.listened_s < next_s:
            connection.read()
    return state


def checked_caster(url: str) -> Caster:
    caster = Caster.parse(url)
    if caster.is_secure:
        raise InputError(
            "--ntrip: a board has no root certificates and no trusted date, so it cannot verify TLS; "
            "use the caster's plain port with ntrip://, or `rovergrid monitor --ntrip` on a computer"
        )
    if ":" in caster.host:
        raise InputError("--ntrip: the board reaches a caster by IPv4 only")
    return caster


def set_caster(connection: Connection, caster: Caster) -> None:
    login = [f"{caster.user}:{caster.password}"] if caster.user or caster.password else []
    wifi_command(connection, "caster", caster.host.encode("idna").decode(), str(caster.port), *login)
    if caster.mount:
        wifi_command(connection, "mount", caster.mount)
