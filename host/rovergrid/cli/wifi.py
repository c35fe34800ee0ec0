"""`wifi`."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

import click

from rovergrid_core.protocol import WifiLink, WifiMode

from ..errors import BoardError, InputError
from ..text.labels import plural
from .boards import port_option
from .help import sectioned_command
from .options import say
from .rover_options import say_page

if TYPE_CHECKING:
    from ..link.connection import Connection
    from ..protocol.wifi import WifiState

KEY_VARIABLE = "ROVERGRID_WIFI_KEY"
_JOIN_S, _CASTER_S = 70.0, 12.0


@sectioned_command()
@port_option
@click.option(
    "--join",
    "network",
    metavar="SSID",
    help=f"Remember it and join it. The key is from {KEY_VARIABLE} or a prompt.",
)
@click.option("--forget", metavar="SSID", help="Forget that network and its key.")
@click.option(
    "--access-point",
    is_flag=True,
    help=f"Always open the board's own network. Its key is {KEY_VARIABLE} or the token.",
)
@click.option(
    "--off", is_flag=True, help="Switch Wi-Fi off. The networks, the caster and the token are kept."
)
@click.option(
    "--ntrip", metavar="URL", help="Corrections from ntrip://user:password@host:2101/MOUNT, or none."
)
@click.option("--udp", metavar="PORT[,OUTPUT...]", help="For other apps, as in 10110,nmea,pjk; or off.")
@click.option(
    "--name", metavar="NAME", help="Of the board, for NAME.local and its own network. [default: rovergrid]"
)
@click.option(
    "--new-token", is_flag=True, help="Change the page's address, so that the old one stops working."
)
def wifi_command(
    port: str | None,
    network: str | None,
    forget: str | None,
    access_point: bool,
    off: bool,
    ntrip: str | None,
    udp: str | None,
    name: str | None,
    new_token: bool,
) -> None:
    """Set up a rover that serves the page and fetches corrections itself.

    Without options, it shows the state and the page's address. Whoever has the board's USB port can read the
    keys from its flash.
    """
    from ..link.connection import open_connection
    from ..link.ports import find_port
    from ..rover import wireless

    if (network is not None) + access_point + off > 1:
        raise click.UsageError("give only one of --join, --access-point and --off")
    caster = wireless.checked_caster(ntrip) if ntrip and ntrip != "none" else None
    with open_connection(find_port(port)) as connection:
        wireless.wifi_state(connection)  # before a key is asked for in vain
        commands = [] if forget is None else [["forget", forget]]
        commands += [] if name is None else [["name", name]]
        commands += [] if udp is None else [["udp", *udp.replace(",", " ").split()]]
        commands += [["token", "new"]] if new_token else []
        commands += [["caster", "none"]] if ntrip == "none" else []
        commands += _mode_commands(network, access_point, off)
        for words in commands:
            wireless.wifi_command(connection, *words)
        if caster:
            wireless.set_caster(connection, caster)
        state = _settled(connection)
        _report(state, "" if state.mode == WifiMode.OFF else wireless.wifi_command(connection, "token"))
    if network is not None and (state.link, state.network) != (WifiLink.JOINED, network):
        raise BoardError(
            f"the board did not join {network}; it remembers it, and tries it first at each start"
        )
    if caster and state.corrections == "refused":
        raise InputError(f"the caster {state.fault}")


def _mode_commands(network: str | None, access_point: bool, off: bool) -> list[list[str]]:
    key = os.environ.get(KEY_VARIABLE)
    if network is None:
        return [[WifiMode.OWN, *filter(None, [key])]] if access_point else [[WifiMode.OFF]] if off else []
    if not network:
        raise InputError("--join: give the network's name")
    if key is None and not sys.stdin.isatty():
        raise InputError(f"--join: give the key in {KEY_VARIABLE}; leave that empty for an open network")
    if key is None:
        key = click.prompt(f"Key of {network}", "", hide_input=True, show_default=False, err=True)
    return [[WifiMode.JOIN, network, *filter(None, [key])]]


def _settled(connection: Connection) -> WifiState:
    from ..rover.wireless import await_wifi

    def has_link(state: WifiState) -> bool:
        return state.mode == WifiMode.OFF or state.link in (WifiLink.JOINED, WifiLink.OWN)

    await_wifi(connection, has_link, _JOIN_S)
    return await_wifi(
        connection, lambda state: state.corrections != "connecting" or bool(state.fault), _CASTER_S
    )


def _report(state: WifiState, token: str) -> None:
    links = {WifiLink.JOINED: f"on {state.network}", WifiLink.OWN: f"its own network {state.network}"}
    say(f"Wi-Fi     {'off' if state.mode == WifiMode.OFF else links.get(state.link, 'no network yet')}")
    say(f"Networks  {', '.join(state.networks) or 'none'}")
    if state.caster:
        stream = f"{state.mount}: {state.corrections}" if state.mount else ": choose a mountpoint on the page"
        counts = f"{state.frames} frames, {state.dropped_frames} dropped"
        say(f"Caster    {state.caster}:{state.port}/{stream}; {counts}")
    if state.udp_port:
        say(f"UDP       port {state.udp_port}: {state.udp or 'corrections only'}")
    if holds := int(state.holds or 0):
        say(f"Holds     {holds} {plural('turn', holds)} of over 50 ms, {state.held_ms} ms in all")
    if int(state.memory_errors or 0):
        say(f"warning: Wi-Fi has been short of RAM {state.memory_errors} times since the start")
    if state.fault:
        say(f"warning: {state.fault}")
    if not state.address:
        return
    _, colon, port = state.address.partition(":")
    say_page(f"http://{state.name}.local{colon}{port}/{token}/")
    say(f"In numbers, that is http://{state.address}/{token}/")
    say(
        f"On its own network, {state.name}, it is http://192.168.4.1/{token}/\n"
        "That network's key is the token, which ends each address, unless you have set another."
    )
