"""Asking the name server (RFC 1035, section 4). `getaddrinfo` would hold the loop for 6 s."""

import os
import select
import socket

from rovergrid_core.marks import paged

from .clock import since_ms, ticks_ms
from .hardware import poller_of
from .wifi_sockets import new_socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .tasks import Task

_NAME_PORT = 53
_NAME_TRIES, _NAME_WAIT_MS = 3, 1500
_ONE_RECURSIVE_QUESTION = b"\1\0\0\1\0\0\0\0\0\0"
_AN_ADDRESS = b"\0\1\0\1"  # the type A, and the class IN
_NAME_POINTER = 0xC0


@paged("wifi_caster")
def resolve(name: str, server: str) -> "Task":
    """Returns the IPv4 address, or raises OSError with the cause in words."""
    if name.count(".") == 3 and name.replace(".", "").isdigit():
        return name
    question = b"".join(bytes((len(part),)) + part for part in name.strip(".").encode().split(b"."))
    query = os.urandom(2) + _ONE_RECURSIVE_QUESTION + question + b"\0" + _AN_ADDRESS
    stream = new_socket(socket.SOCK_DGRAM)
    try:
        stream.connect((server, _NAME_PORT))
        poll = poller_of(stream, select.POLLIN).ipoll
        for _ in range(_NAME_TRIES):
            stream.write(query)
            start_ms = ticks_ms()
            while since_ms(start_ms) < _NAME_WAIT_MS:
                yield
                if any(poll(0)) and (answer := stream.recv(512))[:2] == query[:2]:
                    return _address_in(answer, len(query))
    finally:
        stream.close()
    raise OSError("the name server is silent; has the phone got the internet?")


def _address_in(answer: bytes, at: int) -> str:
    """Of the records from `at` on. Aliases come before it."""
    for _ in range(answer[7] if len(answer) > at else 0):
        while at < len(answer) and 0 < answer[at] < _NAME_POINTER:
            at += 1 + answer[at]
        at += 1 if answer[at : at + 1] == b"\0" else 2
        record = answer[at : at + 14]
        if len(record) < 14:
            break
        if record[:4] == _AN_ADDRESS:
            return "%d.%d.%d.%d" % tuple(record[10:])
        at += 10 + (record[8] << 8 | record[9])
    raise OSError("the name server does not know that name")
