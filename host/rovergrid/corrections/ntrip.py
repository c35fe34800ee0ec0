"""One exchange with a caster, in NTRIP 1 or 2. A reply need not be of the version that was asked for."""

from __future__ import annotations

import base64
import contextlib
import re
import socket
import ssl
import time
from importlib.metadata import version
from urllib.parse import quote

from rovergrid_core.casters import REASON_BYTES, REASON_S, REPLY_S, Cause
from rovergrid_core.manners import cause_in

from ..errors import BoardError, InputError
from .caster import PASSWORD_VARIABLE, Caster

_MAX_HEAD_BYTES = 16_384
_READ_BYTES = 16_384
_STATUS = re.compile(rb"(ICY|SOURCETABLE|HTTP/1\.\d) +(\d{3})")
_CHUNK_SIZE = re.compile(rb"(?:\r?\n)?([0-9A-Fa-f]{1,8})[^\n]{0,200}\n")


class CasterFault(BoardError):
    """It may pass, so it is worth another try."""

    cause = ""  # one of Cause, where it is


class CasterRefusal(InputError):
    """The address or the login is wrong, or the caster is not to be trusted."""

    cause = Cause.MOUNT  # as final as that, where it has none of its own


class Exchange:
    """Open once the reply's head has come. `is_table` tells a source table from a stream."""

    def __init__(self, caster: Caster, ntrip_version: int) -> None:
        self.is_table = self._is_chunked = False
        self._caster = caster
        self._socket = _connect(caster)
        self._unread = self._said = b""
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

    def judge(self, text: bytes, status: int = 200) -> None:
        """More of a reply that has brought no frame yet. It raises the refusal, if that is one."""
        if len(self._said) < REASON_BYTES:
            self._said = (self._said + text)[:REASON_BYTES]
            if cause := cause_in(status, self._said, self._caster.mount.encode()):
                raise failure(cause, self._caster)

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
        first = self._read_until(rb"\n", REPLY_S)
        status = _STATUS.match(first)
        if not (status and status[2] == b"200"):
            self.judge(self._read_until(rb"(?i)</html>", REASON_S), int(status[2]) if status else 0)
        assert status
        if status[1] == b"ICY":  # whatever follows that is not a frame is passed over
            self._unread = self._unread[len(first) :]
            self.judge(first)
            return
        head = self._read_until(rb"\n\r?\n", REPLY_S).lower()
        self._unread = self._unread[len(head) :] if re.search(rb"\n\r?\n", head) else self._unread
        self._is_chunked = bool(re.search(rb"transfer-encoding:[^\n]*chunked", head))
        self.is_table = status[1] == b"SOURCETABLE" or bool(
            re.search(rb"content-type: *(gnss/sourcetable|text/)", head)
        )
        self.judge(head)

    def _read_until(self, pattern: bytes, patience_s: float) -> bytes:
        """The start of what is unread, up to the pattern, or else what has come in that time."""
        deadline_s = time.monotonic() + patience_s
        with contextlib.suppress(EOFError):
            while not re.search(pattern, self._unread) and len(self._unread) < _MAX_HEAD_BYTES:
                if time.monotonic() < deadline_s:
                    self._unread += self._receive(0.2)
                elif self._unread or patience_s < REPLY_S:
                    break
                else:
                    raise CasterFault(f"{self._caster.address} does not answer")
        found = re.search(pattern, self._unread)
        return self._unread[: found.end()] if found else self._unread


def failure(cause: str, caster: Caster) -> CasterFault | CasterRefusal:
    words = cause
    if cause == Cause.MOUNT:
        scheme = "ntrips" if caster.is_secure else "ntrip"
        words += f" {caster.mount!r} now; `rovergrid mounts {scheme}://{caster.address}` lists them"
    elif cause == Cause.NOT_UNDERSTOOD:
        words += ", and ntrip:// or ntrips://"
    elif cause == Cause.LOGIN and not caster.password:
        words = (
            "wants a login; give user:password@ in its address, or the user there and the password in "
            f"{PASSWORD_VARIABLE} or .netrc"
        )
    kind = CasterRefusal if cause in (Cause.LOGIN, Cause.BAN, Cause.MOUNT) else CasterFault
    error = kind(f"{caster.address} {words}")
    error.cause = cause
    return error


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
