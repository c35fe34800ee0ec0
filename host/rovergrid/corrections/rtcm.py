"""RTCM 3 (RTCM 10403): whole frames out of a stream, and the little that is read from them."""

from typing import NamedTuple

from rovergrid_core.casters import Rtcm

TRANSFORMATION_MESSAGES = range(Rtcm.FIRST_TRANSFORMATION, Rtcm.LAST_TRANSFORMATION + 1)
_EMPTY_MSM_BYTES = 22  # its header of 169 bits


def _crc_of_byte(byte: int) -> int:
    crc = byte << 16
    for _ in range(8):
        crc = crc << 1 ^ (Rtcm.POLYNOMIAL if crc >> 23 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc24q(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFFFF) ^ _CRC_TABLE[crc >> 16 ^ byte]
    return crc


class Deframer:
    """Bytes in, frames with a good CRC out. It holds at most one frame's length."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        data, at, frames = self._rest + chunk, 0, []
        while 0 <= (at := data.find(Rtcm.PREAMBLE, at)) <= len(data) - Rtcm.HEAD_BYTES:
            length = int.from_bytes(data[at + 1 : at + Rtcm.HEAD_BYTES])
            end = at + Rtcm.HEAD_BYTES + length + Rtcm.CRC_BYTES
            if length <= Rtcm.MOST_BYTES and end > len(data):
                break
            if length <= Rtcm.MOST_BYTES and crc24q(data[at:end]) == 0:
                frames.append(data[at:end])
                at = end
            else:
                at += 1
        self._rest = data[at:] if at >= 0 else b""
        return frames


def message_number(frame: bytes) -> int:
    """0 for an empty frame."""
    return int.from_bytes(frame[3:5]) >> 4 if len(frame) >= Rtcm.HEAD_BYTES + 2 + Rtcm.CRC_BYTES else 0


def has_observations(frame: bytes) -> bool:
    """Of GPS or GLONASS in the older messages, or an MSM of any system with a satellite in it."""
    number = message_number(frame)
    if number in range(1071, 1138):
        return len(frame) > Rtcm.HEAD_BYTES + _EMPTY_MSM_BYTES + Rtcm.CRC_BYTES
    return number in (*range(1001, 1005), *range(1009, 1013))


class Base(NamedTuple):
    station: int
    xyz_m: tuple[float, float, float]


def base_of(frame: bytes) -> Base | None:
    """From message 1005 or 1006, whose first 152 bits are the same."""
    if message_number(frame) not in (1005, 1006) or len(frame) < Rtcm.HEAD_BYTES + 19 + Rtcm.CRC_BYTES:
        return None
    bits = int.from_bytes(frame[Rtcm.HEAD_BYTES : Rtcm.HEAD_BYTES + 19])

    def coordinate_m(first_bit: int) -> float:
        value = bits >> 152 - first_bit - 38 & (1 << 38) - 1
        return (value - (value >> 37 << 38)) / 10_000

    return Base(bits >> 152 - 24 & 0xFFF, (coordinate_m(34), coordinate_m(74), coordinate_m(114)))
