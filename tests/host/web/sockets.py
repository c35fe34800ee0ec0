"""A second phone, which speaks the page's protocol through the `websockets` library."""

import contextlib
import secrets
import time

from websockets.sync.client import connect

from rovergrid.protocol.nmea import make_sentence
from tests.virtual import PATIENCE_S


class SocketPhone:
    def __init__(self, link):
        self.link, self.lines = link, []
        self._rest, self._unread = b"", []

    def send(self, command, request_id=None):
        request_id = request_id or secrets.token_hex(4)
        self.link.send(make_sentence(f"PRVGQ,{request_id},{command}").strip())
        return request_id

    def expect(self, text):
        """The next line that holds it."""
        deadline_s = time.monotonic() + PATIENCE_S
        while True:
            assert time.monotonic() < deadline_s, f"no {text!r} in {self.lines[-10:]}"
            if not self._unread:
                *self._unread, self._rest = (self._rest + self.link.recv(PATIENCE_S)).split(b"\n")
                self.link.send(b"")
                continue
            self.lines.append(self._unread.pop(0).decode().strip())
            if text in self.lines[-1]:
                return self.lines[-1]

    def ask(self, command):
        """The verdict and the text of the answer."""
        verdict, text = self.expect(f",{self.send(command)}*").split(",")[2:4]
        return verdict, text.replace("^20", " ")


def open_socket(url, subject, **options):
    return connect(
        url.replace("http", "ws", 1) + subject, ping_interval=None, proxy=None, close_timeout=0.1, **options
    )


@contextlib.contextmanager
def socket_phone(url):
    with open_socket(url, "rover") as link:
        link.send(b"")
        yield SocketPhone(link)


def ask(url, command):
    with socket_phone(url) as phone:
        return phone.ask(command)
