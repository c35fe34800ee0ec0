"""Takes a caster's corrections to the receiver, no faster than its line carries them."""

from __future__ import annotations

import logging
import math
import time

from ..corrections.caster import Caster
from ..corrections.client import CasterClient
from ..corrections.rtcm import TRANSFORMATION_MESSAGES, Base, base_of, message_number
from ..fixes import Fix
from ..geodesy.ellipsoids import WGS84
from ..link.connection import Connection
from ..protocol.events import Echo, Status
from ..rover.session import Connected, Listener, Lost, News

log = logging.getLogger("rovergrid")

# The board holds 4 kB for under a second, and a console at 115200 baud carries 8 kB/s as base64.
_AHEAD_S = 0.3
_MOST_BYTES_PER_S = 8000
_MOVED_M = 0.001


class Feeder(Listener):
    def __init__(self, caster: Caster) -> None:
        self.client = CasterClient(caster)
        self.base: Base | None = None
        self._connection: Connection | None = None
        self._status: Status | None = None
        self._unsent = b""  # the rest of a frame
        self._free_s = 0.0  # when the receiver's line will have sent what it was given
        self._is_started = False
        self._fault = ""
        self._told: set[str] = set()

    def distance_to_base_m(self, fix: Fix) -> float | None:
        if self.base is None or fix.lat_deg is None or fix.lon_deg is None:
            return None
        xyz_m = WGS84.to_geocentric(fix.lat_deg, fix.lon_deg, fix.ellipsoidal_height_m or 0)
        return math.dist(xyz_m.ravel().tolist(), self.base.xyz_m)

    def take(self, news: News) -> None:
        match news:
            case Connected(connection):
                self._connect(connection)
            case Lost():
                self._connection = None
            case Echo(line) if news.gga_quality:
                self.client.gga = line
            case Status():
                if self._status and (news.withheld_pieces or 0) > (self._status.withheld_pieces or 0):
                    self._tell("some corrections were lost on the way to the receiver; check the cables")
                self._status = news
        self._report()
        if self._connection and self._status and self._status.baud:
            self._send(self._connection, min(self._status.baud / 10.5, _MOST_BYTES_PER_S))

    def close(self) -> None:
        self.client.close()

    def _connect(self, connection: Connection) -> None:
        connection.require_cable(
            "take corrections from here", "have it fetch them, with `rovergrid wifi --ntrip`"
        )
        self._connection, self._unsent = connection, b""
        connection.command("tap off")  # which loads the board's code for corrections before they come
        self._status = connection.status()
        if not connection.is_paced and connection.command("info").startswith("board esp32"):
            self._tell(
                "with its earlier firmware, this ESP32 may lose corrections; run `rovergrid flash` again"
            )
        if not self._is_started:
            self._is_started = True
            self.client.start()

    def _send(self, connection: Connection, bytes_per_s: float) -> None:
        while self._free_s < (now_s := time.monotonic()) + _AHEAD_S:
            count = min(connection.relay_room_bytes(), max(int(bytes_per_s * _AHEAD_S), 1))
            while len(self._unsent) < count and (frame := self.client.next_frame()):
                self._read(frame)
                self._unsent += frame
            piece, self._unsent = self._unsent[:count], self._unsent[count:]
            if not piece:
                return
            connection.relay(piece)
            self._free_s = max(self._free_s, now_s) + len(piece) / bytes_per_s

    def _read(self, frame: bytes) -> None:
        if base := base_of(frame):
            if self.base and (moved_m := math.dist(base.xyz_m, self.base.xyz_m)) > _MOVED_M:
                log.warning(
                    "the caster's base has moved by %.3f m, and is now station %d", moved_m, base.station
                )
            self.base = base
        elif message_number(frame) in TRANSFORMATION_MESSAGES:
            self._tell(
                "the stream carries a transformation (RTCM 1021 to 1027), which rovergrid does not apply; "
                "if the receiver applies it, the table shifts the datum a second time"
            )

    def _report(self) -> None:
        client = self.client
        if client.refusal and not client.frames:
            raise client.refusal
        if client.refusal:
            self._tell(f"{client.refusal}; no more corrections will come")
        elif (fault := client.fault) != self._fault:
            self._fault = fault
            if fault:
                log.warning("%s; trying again", fault)
            else:
                log.info("Corrections are coming again.")
        if client.dropped_frames:
            self._tell(
                "old corrections are being dropped: they come faster than the receiver takes them; "
                "choose a smaller stream, or raise the receiver's baud rate"
            )

    def _tell(self, warning: str) -> None:
        if warning not in self._told:
            self._told.add(warning)
            log.warning("%s", warning)
