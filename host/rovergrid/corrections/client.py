"""Keeps a stream of corrections coming, in a thread of its own."""

from __future__ import annotations

import contextlib
import threading
import time
from collections import deque

from rovergrid_core.casters import GGA_S, MAX_WAIT_S, SILENCE_S, Cause
from rovergrid_core.manners import Manners

from ..errors import InputError, RovergridError
from .caster import Caster
from .ntrip import CasterFault, CasterRefusal, Exchange, failure
from .rtcm import Deframer

_MAX_WAITING_BYTES = 48_000


class CasterClient:
    """Set `gga` to the receiver's latest.

    `state` is for a person, and `refusal` is set when it has given up.
    """

    def __init__(self, caster: Caster) -> None:
        if not caster.mount:
            raise InputError(
                f"--ntrip: add the mountpoint, as in {caster.address}/MOUNT; `rovergrid mounts` lists them"
            )
        self.caster = caster
        self.gga = b""
        self.state = "connecting"
        self.fault = ""  # why the last try ended, until frames come again
        self.refusal: RovergridError | None = None
        self.frames = self.dropped_frames = 0
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._waiting_bytes = 0
        self._first_frame_s: float | None = None  # of this attempt
        self._last_frame_s = 0.0
        self._lock = threading.Lock()
        self._stop = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def close(self) -> None:
        self._stop.set()

    def next_frame(self) -> bytes:
        """The oldest that is still fresh, or nothing."""
        with self._lock:
            self._drop_old()
            return self._pop() if self._waiting else b""

    def _pop(self) -> bytes:
        frame = self._waiting.popleft()[1]
        self._waiting_bytes -= len(frame)
        return frame

    def _drop_old(self) -> None:
        oldest_s = time.monotonic() - MAX_WAIT_S
        while self._waiting and (self._waiting[0][0] < oldest_s or self._waiting_bytes > _MAX_WAITING_BYTES):
            self._pop()
            self.dropped_frames += 1

    def _run(self) -> None:
        manners = Manners()
        while not self._stop.is_set():
            self._first_frame_s = None
            try:
                with contextlib.closing(Exchange(self.caster, manners.version)) as exchange:
                    self._follow(exchange)
            except (CasterFault, CasterRefusal) as error:
                if (wait_s := manners.wait_s(error.cause, self._delivered_ms())) is None:
                    self.state, self.refusal = "refused", error
                    return
                self.state, self.fault = f"reconnecting in {wait_s} s", str(error)
                self._stop.wait(wait_s)
                self.state = "connecting"

    def _delivered_ms(self) -> int | None:
        return (
            None if self._first_frame_s is None else round(1000 * (self._last_frame_s - self._first_frame_s))
        )

    def _follow(self, exchange: Exchange) -> None:
        deframer, has_frames = Deframer(), False
        frame_s, gga_s = time.monotonic(), None
        while not self._stop.is_set():
            now_s = time.monotonic()
            if self.gga and not exchange.is_table and (gga_s is None or now_s > gga_s + GGA_S):
                exchange.send(self.gga)
                frame_s, gga_s = now_s if gga_s is None else frame_s, now_s
            if not has_frames:
                self.state = (
                    "connected, no corrections yet" if gga_s else "connected, waiting for a GGA to send"
                )
            try:
                body = exchange.read(0.2)
            except EOFError:
                if exchange.is_table and not has_frames:
                    raise failure(Cause.MOUNT, self.caster) from None
                raise CasterFault(f"{self.caster.address} closed the connection") from None
            if frames := deframer.feed(body):
                self._take(frames)
                frame_s, has_frames, exchange.is_table = now_s, True, False
            elif body and not has_frames:
                exchange.judge(body)
            if now_s > frame_s + SILENCE_S and (has_frames or gga_s or body):
                raise CasterFault(f"{self.caster.address} sent no RTCM 3 for {SILENCE_S:g} s")

    def _take(self, frames: list[bytes]) -> None:
        with self._lock:
            self._waiting += [(time.monotonic(), frame) for frame in frames]
            self._waiting_bytes += sum(map(len, frames))
            self._drop_old()
        self.frames += len(frames)
        self._last_frame_s = time.monotonic()
        self._first_frame_s = self._first_frame_s or self._last_frame_s
        self.state, self.fault = "receiving", ""
