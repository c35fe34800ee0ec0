"""A caster's address and login. Nothing here ever shows the password."""

from __future__ import annotations

import netrc
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ..errors import InputError

PASSWORD_VARIABLE = "ROVERGRID_NTRIP_PASSWORD"

_FORM = (
    "ntrip://user:password@host:2101/MOUNT, with @ : / # ? % in the login written as %40 %3A %2F %23 %3F %25"
)
_LOGIN = re.compile(r"(?i)\b((?:ntrips?|https?):/+[^\s:/]*:)\S*@")
# Without a scheme, a host's name or a port must follow: EPSG:9000@2020.5 is a frame at an epoch.
_BARE_LOGIN = re.compile(r"(?<![\w:/@.-])([\w.@%+-]+:)(?!/)\S*@(?=[A-Za-z][\w.-]*[:/.]|[\d.]+[:/])")
_SCHEMES = {"ntrip": (False, 2101), "http": (False, 2101), "ntrips": (True, 443), "https": (True, 443)}


@dataclass(frozen=True)
class Caster:
    host: str
    port: int
    mount: str  # empty for the source table
    is_secure: bool
    user: str = ""
    password: str = field(default="", repr=False)

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def parse(cls, url: str) -> Caster:
        """A URL that is wrong is not quoted, since any part of it may be the password."""
        try:
            parts = urlsplit(url if re.match(r"\w+://", url) else f"ntrip://{url}")
            is_secure, default_port = _SCHEMES[parts.scheme]
            host, port, mount = (
                parts.hostname or "",
                parts.port or default_port,
                unquote(parts.path.strip("/")),
            )
            host.encode("idna")
        except (ValueError, KeyError):
            raise InputError(f"the caster's address cannot be read; write it as {_FORM}") from None
        if not re.fullmatch(r"[\w.:-]+", host) or "@" in parts.path or parts.query or parts.fragment:
            raise InputError(f"the caster's address cannot be read; write it as {_FORM}")
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        if not password:
            user, password = _stored_login(host, user)
        if ":" in user:
            raise InputError("an NTRIP user name cannot hold a colon")
        return cls(host, port, mount, is_secure, user, password)


def without_passwords(message: str) -> str:
    """For one that quotes what was typed, where a caster's address may stand in the wrong place."""
    return _BARE_LOGIN.sub(r"\1***@", _LOGIN.sub(r"\1***@", message)) if "@" in message else message


def _stored_login(host: str, user: str) -> tuple[str, str]:
    if user and (password := os.environ.get(PASSWORD_VARIABLE)):
        return user, password
    names = [os.environ["NETRC"]] if "NETRC" in os.environ else ["~/.netrc", "~/_netrc"]
    for path in filter(Path.is_file, (Path(name).expanduser() for name in names)):
        try:
            entry = netrc.netrc(path).hosts.get(host)  # never `default`, which is some other service's
        except (netrc.NetrcParseError, OSError, UnicodeError) as error:
            line = f", line {error.lineno}" if isinstance(error, netrc.NetrcParseError) else ""
            raise InputError(
                f"{path}{line}: cannot read it; write `machine HOST login USER password WORD`"
            ) from None
        if entry and user in ("", entry[0]):
            return entry[0], entry[2] or ""
    return user, ""
