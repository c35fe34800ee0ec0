"""Names and keys, which are kept as a sentence holds them."""

from binascii import unhexlify


def unescape(text: str) -> bytes:
    first, *parts = text.split("^")
    return first.encode() + b"".join(unhexlify(part[:2]) + part[2:].encode() for part in parts)
