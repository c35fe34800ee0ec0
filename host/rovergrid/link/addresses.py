"""A rover on Wi-Fi, named by its page's address in place of a port."""

import os
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from ..errors import InputError

_WITH_SCHEME = re.compile(r"(https?|wss?)://", re.IGNORECASE)
_BARE = re.compile(r"[\w-]+(\.[\w-]+)+(:\d+)?/\w{16}/?")  # as the display shows it


class WifiAddress(NamedTuple):
    host: str  # with its port, if it has one
    token: str

    @property
    def socket_url(self) -> str:
        return f"ws://{self.host}/{self.token}/rover"


def is_wifi_address(port: str) -> bool:
    return bool(_WITH_SCHEME.match(port) or (_BARE.fullmatch(port) and not os.path.exists(port)))


def parse_address(port: str) -> WifiAddress:
    try:
        parts = urlsplit(port if _WITH_SCHEME.match(port) else f"http://{port}")
        host, token = parts.hostname and parts.netloc.rpartition("@")[2], parts.path.strip("/")
        is_sound = parts.port != 0 and parts.scheme in ("http", "ws")
    except ValueError:
        is_sound = False
    if not (is_sound and host and re.fullmatch(r"[\w-]+", token, re.ASCII)):
        raise InputError("give the page's whole address, as `rovergrid wifi` prints it: http://HOST/TOKEN/")
    return WifiAddress(host, token)


def shown(port: str) -> str:
    """For messages and reports, which should not hold the token."""
    return parse_address(port).host if is_wifi_address(port) else port
