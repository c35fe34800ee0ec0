"""A frame of u-blox's UBX: the sync, a class, an id, a length, the payload, and Fletcher's two sums."""

import itertools
import struct

UBX_SYNC = b"\xb5\x62"


def ubx_frame(kind: bytes, payload: bytes = b"") -> bytes:
    body = kind + struct.pack("<H", len(payload)) + payload
    sums = list(itertools.accumulate(body))
    return UBX_SYNC + body + bytes((sums[-1] & 255, sum(sums) & 255))
