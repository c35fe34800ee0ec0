"""The UBX protocol, and what all u-blox receivers have in common."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..text.ubx_frames import UBX_SYNC, ubx_frame
from .line import Line
from .maker import ReceiverDriver

_ACK, _NAK = b"\x05\x01", b"\x05\x00"
MON_VER, CFG_PRT = b"\x0a\x04", b"\x06\x00"
_MON_COMMS = b"\x0a\x36"
PORT_IDS = {"UART1": 1, "UART2": 2, "USB": 3}
FIXED_ACCURACY_01MM = 100  # that a base is told its position has


class Mode:
    ROVER, SURVEY, FIXED = range(3)


def payload_of(frame: bytes) -> bytes:
    return frame[6:-2]


def _payloads(data: bytes, kind: bytes) -> Iterator[bytes]:
    for start in re.finditer(re.escape(UBX_SYNC + kind) + b"(..)", data, re.DOTALL):
        payload = data[start.end() :][: int.from_bytes(start[1], "little")]
        if payload and data.startswith(ubx_frame(kind, payload), start.start()):
            yield payload


def poll(line: Line, kind: bytes, payload: bytes = b"") -> bytes:
    """The answer's payload, or nothing. It awaits a CFG poll's ACK, which a command would mistake."""
    ack, nak = ubx_frame(_ACK, kind), ubx_frame(_NAK, kind)

    def is_over(data: bytes) -> bool:
        return nak in data or (any(_payloads(data, kind)) and (ack in data or kind[0] != CFG_PRT[0]))

    return next(_payloads(line.send(ubx_frame(kind, payload), is_over), kind), b"")


def centimetres_and_rest(coordinate_m: float) -> tuple[int, int]:
    """The rest is in 0.1 mm, and has the same sign."""
    whole_01mm = round(coordinate_m * 10_000)
    centimetres = int(whole_01mm / 100)
    return centimetres, whole_01mm - 100 * centimetres


class UbxReceiver(ReceiverDriver):
    maker = "u-blox"
    shares_rate = True

    def own_port(self) -> str | None:
        """An X20P has no CFG-PRT. It names the port in MON-COMMS, counted from 1."""
        if port := poll(self.line, CFG_PRT):
            port_id = port[0]
        else:
            traffic = poll(self.line, _MON_COMMS)
            port_id = (traffic[2] >> 2 & 7) - 1 if len(traffic) > 2 else -1
        return next((name for name, number in PORT_IDS.items() if number == port_id), None)

    def send(self, command: bytes, *, is_slow: bool = False) -> bool:
        ack, nak = ubx_frame(_ACK, command[2:4]), ubx_frame(_NAK, command[2:4])
        return ack in self.line.send(command, lambda data: ack in data or nak in data, is_slow=is_slow)

    def shown(self, command: bytes) -> str:
        return command.hex(" ").upper()
