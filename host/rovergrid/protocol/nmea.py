"""The little of NMEA that the protocol needs: checksums, escapes, and where an epoch begins."""

import re
from collections.abc import Iterable, Iterator

from ..fixes.fix import Fix
from ..fixes.sentences import checksum

_SENTENCE = re.compile(rb"\$([^$*]*)\*([0-9A-Fa-f]{2})")
_TIMED = re.compile(
    rb"\$(?:PTNL,GGK|[A-OQ-Z][A-Z](?:GGA|GNS|RMC|ZDA|GST|GLL(?:,[^,*$]{0,20}){4})),(\d{6}(?:\.\d+)?),"
)
_LONGEST_EPOCH_BYTES = 8192


def make_sentence(body: str) -> bytes:
    return f"${body}*{checksum(body.encode()):02X}\r\n".encode()


def sentence_fields(line: bytes) -> list[str]:
    """The address and the fields; empty unless the checksum is good."""
    match = _SENTENCE.search(line)
    if not match or checksum(match[1]) != int(match[2], 16):
        return []
    return match[1].decode("ascii", "replace").split(",")


def escape(word: str) -> str:
    """One word of a command: NMEA's ^HH stands for each byte that could end or split it."""
    return re.sub(rb"[^!-}]|[$*,!\\^]", lambda match: b"^%02X" % match[0][0], word.encode()).decode()


def unescape(field: str) -> str:
    data = re.sub(rb"\^([0-9A-F]{2})", lambda match: bytes([int(match[1], 16)]), field.encode())
    return data.decode(errors="replace")


def time_of(line: bytes) -> float | None:
    """hhmmss.ss, of a receiver's sentence that carries it."""
    match = _TIMED.search(line)
    return float(match[1]) if match else None


def time_of_fix(fix: Fix) -> float | None:
    return float(fix.utc.replace(":", "")) if fix.utc else None


def split_epochs(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, cut before each sentence that brings a new time."""
    pending = b""
    for chunk in chunks:
        pending += chunk
        start, current = 0, None
        for match in _TIMED.finditer(pending):
            if current is not None and float(match[1]) != current:
                yield from _pieces(pending[start : match.start()])
                start = match.start()
            current = float(match[1])
        whole = start + max(len(pending) - start - 1, 0) // _LONGEST_EPOCH_BYTES * _LONGEST_EPOCH_BYTES
        yield from _pieces(pending[start:whole])
        pending = pending[whole:]
    yield from _pieces(pending)


def _pieces(data: bytes) -> Iterator[bytes]:
    return (data[start : start + _LONGEST_EPOCH_BYTES] for start in range(0, len(data), _LONGEST_EPOCH_BYTES))
