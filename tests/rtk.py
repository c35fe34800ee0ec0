"""Simulated RTCM frames, a mock caster and a simulated receiver, all on loopback."""

import contextlib
import random
import select
import socket
import threading
import time
from pathlib import Path

import pytest
from pyrtcm import calc_crc24q

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"
needs_samples = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="the real samples are not beside the checkout"
)


def frame(payload):
    head = b"\xd3" + len(payload).to_bytes(2) + payload
    return head + calc_crc24q(head).to_bytes(3)


def random_frames(count, seed=1, number=1077):
    """They hold every byte, Ctrl-C too."""
    chance = random.Random(seed)
    return [
        frame((number << 4).to_bytes(2) + chance.randbytes(chance.choice([8, 90, 300, 1021])))
        for _ in range(count)
    ]


def base_frame(station, xyz_m):
    """Message 1005."""
    x, y, z = (round(value * 10_000) % (1 << 38) for value in xyz_m)
    return frame((1005 << 140 | station << 128 | x << 80 | y << 40 | z).to_bytes(19))


class Server:
    """Calls `serve(connection, number)` for each client in turn. `requests` has all that each one sent."""

    def __init__(self, serve, tls=None, port=0):
        self.requests = []
        self.closing = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._run, args=(serve, tls), daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._thread.join(10)
        self._listener.close()

    def hear(self, connection, until):
        while until not in self.requests[-1]:
            if not (data := connection.recv(4096)):
                raise ConnectionError
            self.requests[-1] += data

    def _run(self, serve, tls):
        while not self.closing.is_set():
            if select.select([self._listener], [], [], 0.05)[0]:
                connection = self._listener.accept()[0]
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.requests.append(b"")
                with contextlib.suppress(OSError), connection:
                    client = tls.wrap_socket(connection, server_side=True) if tls else connection
                    with client:
                        serve(client, len(self.requests))


def caster(*replies, tls=None, stays=True):
    """The n-th client gets the n-th reply, and any later one the last. A reply is bytes, or a list of steps:
    bytes to send, seconds to stall, or "GGA" to wait for one. The line is dropped after all but the last."""

    def serve(connection, number):
        server.hear(connection, b"\r\n\r\n")
        reply = replies[min(number, len(replies)) - 1]
        for step in [reply] if isinstance(reply, bytes) else reply:
            if step == "GGA":
                server.hear(connection, b"GGA,")
            elif isinstance(step, bytes):
                connection.sendall(step)
            else:
                server.closing.wait(step)
        while stays and number >= len(replies) and not server.closing.is_set():
            if select.select([connection], [], [], 0.05)[0] and not connection.recv(4096):
                return

    server = Server(serve, tls)
    return server


def chunked(data, chunk_bytes=700, write_bytes=257):
    """Steps whose chunks, writes and frames have unrelated boundaries."""
    chunks = (data[at : at + chunk_bytes] for at in range(0, len(data), chunk_bytes))
    body = b"".join(b"%X;x=y\r\n%b\r\n" % (len(chunk), chunk) for chunk in chunks)
    return [step for at in range(0, len(body), write_bytes) for step in (body[at : at + write_bytes], 0.001)]


CHUNKED_HEAD = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"


class Receiver(Server):
    """A simulated receiver at `url`. It sends `epochs`, keeps what it gets, and answers by `answer(data)`."""

    def __init__(self, epochs, rate_hz=25, answer=lambda data: b"", port=0):
        super().__init__(self._serve, port=port)
        self.url = f"socket://127.0.0.1:{self.port}"
        self.received = bytearray()
        self.play(epochs, rate_hz)
        self._answer = answer

    def unplug(self):
        self.__exit__()

    def play(self, epochs, rate_hz=25):
        self._epochs, self._period_s = iter(epochs), 1 / rate_hz

    def _serve(self, connection, number):
        due_s = time.monotonic()
        while not self.closing.is_set():
            if select.select([connection], [], [], max(due_s - time.monotonic(), 0))[0]:
                if not (data := connection.recv(4096)):
                    return
                self.received += data
                connection.sendall(self._answer(data))
            if time.monotonic() >= due_s:
                due_s = max(due_s + self._period_s, time.monotonic())
                connection.sendall(next(self._epochs, b""))
