"""One exchange with a caster, in NTRIP 1 or 2. A reply need not be of the version that was asked for."""

from __future__ import annotations

import base64
import re
import socket
import ssl
import time
from importlib.metadata import version
from urllib.parse import quote

from rovergrid_core.casters import LOGIN_REFUSED, NO_SUCH_MOUNT, NOT_UNDERSTOOD, REPLY_S

from ..errors import BoardError, InputError
from .caster import PASSWORD_VARIABLE, Caster

_MAX_HEAD_BYTES = 16_384
_READ_BYTES = 16_384
_STATUS = re.compile(rb"(ICY|SOURCETABLE|HTTP/1\.\d) +(\d{3})")
_CHUNK_SIZE = re.compile(rb"(?:\r?\n)?([0-9A-Fa-f]{1,8})[^\n]{0,200}\n")


class CasterFault(BoardError):
    """It may pass, so it is worth another try."""


class CasterRefusal(InputError):
    """The address is wrong, or the caster is not to be trusted."""


class LoginRefusal(CasterRefusal):
    """Casters ban those who try again."""


class _NotUnderstood(CasterFault):
    """As a caster of version 1 may treat a request of version 2."""


class Exchange:
    """Open once the reply's head has come. `is_table` tells a source table from a stream."""

    def __init__(self, caster: Caster, ntrip_version: int) -> None:
        self.is_table = self._is_chunked = False
        self._caster = caster
        self._socket = _connect(caster)
        self._unread = b""
        self._chunk_left = 0
        try:
            self.send(_request(caster, ntrip_version))  # in one write, or some casters drop it
            self._read_head()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._socket.close()

    def send(self, data: bytes) -> None:
        try:
            self._socket.settimeout(REPLY_S)
            self._socket.sendall(data)
        except OSError:
            raise CasterFault(f"{self._caster.address}: the connection broke") from None

    def read(self, timeout_s: float) -> bytes:
        """More of the body, or nothing if none has come in time. Raises EOFError at its end."""
        if body := self._take_body():
            return body
        self._unread += self._receive(timeout_s)
        return self._take_body()

    def _receive(self, timeout_s: float) -> bytes:
        try:
            self._socket.settimeout(timeout_s)
            data = self._socket.recv(_READ_BYTES)
        except TimeoutError:
            return b""
        except OSError:
            raise EOFError from None
        if not data:
            raise EOFError
        return data

    def _take_body(self) -> bytes:
        """Chunks are those of RFC 9112, section 7.1."""
        if not self._is_chunked:
            body, self._unread = self._unread, b""
            return body
        body = b""
        while self._unread:
            if not self._chunk_left:
                size = _CHUNK_SIZE.match(self._unread)
                has_ended = int(size[1], 16) == 0 if size else len(self._unread) > 256
                if has_ended and not body:
                    raise EOFError
                if has_ended or not size:
                    break
                self._chunk_left, self._unread = int(size[1], 16), self._unread[size.end() :]
            piece, self._unread = self._unread[: self._chunk_left], self._unread[self._chunk_left :]
            self._chunk_left -= len(piece)
            body += piece
        return body

    def _read_head(self) -> None:
        status = _STATUS.match(self._read_until(rb"\n"))
        address = self._caster.address
        if not status:
            raise _NotUnderstood(
                f"{address} does not answer as an NTRIP caster does; check the port, and ntrip:// or ntrips://"
            )
        _require_success(int(status[2]), self._caster)
        if status[1] == b"ICY":  # whatever follows that is not a frame is passed over
            self._unread = self._unread.partition(b"\n")[2]
            return
        head = self._read_until(rb"\n\r?\n").lower()
        self._unread = self._unread[len(head) :] if re.search(rb"\n\r?\n", head) else self._unread
        self._is_chunked = bool(re.search(rb"transfer-encoding:[^\n]*chunked", head))
        self.is_table = status[1] == b"SOURCETABLE" or bool(
            re.search(rb"content-type: *(gnss/sourcetable|text/)", head)
        )

    def _read_until(self, pattern: bytes) -> bytes:
        """The start of what is unread, up to the pattern or to the end of the reply."""
        deadline_s = time.monotonic() + REPLY_S
        while not (found := re.search(pattern, self._unread)) and len(self._unread) < _MAX_HEAD_BYTES:
            if time.monotonic() > deadline_s:
                raise CasterFault(f"{self._caster.address} does not answer")
            try:
                self._unread += self._receive(1)
            except EOFError:
                break
        return self._unread[: found.end()] if found else self._unread


def open_exchange(caster: Caster) -> Exchange:
    try:
        return Exchange(caster, 2)
    except _NotUnderstood:
        return Exchange(caster, 1)


def no_such_mount(caster: Caster) -> CasterRefusal:
    return CasterRefusal(
        f"{caster.address} has no mountpoint {caster.mount!r} now; "
        f"`rovergrid mounts {'ntrips' if caster.is_secure else 'ntrip'}://{caster.address}` lists them"
    )


def _require_success(status: int, caster: Caster) -> None:
    if status in LOGIN_REFUSED:
        if not caster.password:
            raise LoginRefusal(
                f"{caster.address} wants a login; give user:password@ in its address, or the user there "
                f"and the password in {PASSWORD_VARIABLE} or .netrc"
            )
        raise LoginRefusal(f"{caster.address} refused the login; check the user name and the password")
    if status == NO_SUCH_MOUNT:
        raise no_such_mount(caster)
    if status != 200:
        fault = _NotUnderstood if status in NOT_UNDERSTOOD else CasterFault
        raise fault(f"{caster.address} answered with status {status}")


def _connect(caster: Caster) -> socket.socket:
    try:
        plain = socket.create_connection((caster.host, caster.port), REPLY_S)
        if not caster.is_secure:
            return plain
        with plain:
            return ssl.create_default_context().wrap_socket(plain, server_hostname=caster.host)
    except ssl.SSLCertVerificationError as error:
        raise CasterRefusal(
            f"{caster.address}: its certificate is not trusted ({error.verify_message}); check the host's "
            "name and this computer's date, or name the issuer's file in SSL_CERT_FILE"
        ) from None
    except ssl.SSLError:
        raise CasterFault(f"{caster.address} does not speak TLS; try ntrip:// or another port") from None
    except OSError as error:
        raise CasterFault(f"{caster.address} cannot be reached ({error.strerror or 'no answer'})") from None


def _request(caster: Caster, ntrip_version: int) -> bytes:
    lines = [
        f"GET /{quote(caster.mount)} HTTP/1.{ntrip_version - 1}",
        f"Host: {caster.address.encode('idna').decode() if not caster.host.isascii() else caster.address}",
        *(["Ntrip-Version: Ntrip/2.0"] if ntrip_version == 2 else []),
        f"User-Agent: NTRIP rovergrid/{version('rovergrid')}",
        "Accept: */*",
        "Connection: close",
    ]
    if caster.user or caster.password:
        login = base64.b64encode(f"{caster.user}:{caster.password}".encode()).decode()
        lines.append(f"Authorization: Basic {login}")
    return "".join(f"{line}\r\n" for line in [*lines, ""]).encode()
