"""Text for the console. All but the checksum allocates, so none is used per fix."""

from rovergrid_core.codes import Char
from rovergrid_core.marks import kernel, ptr8
from rovergrid_core.protocol import Address


def decimal(value: int | None, places: int = 4) -> str:
    """`value` counts units of the last place. None gives an empty field."""
    if value is None:
        return ""
    digits = str(abs(value) + 10**places)
    return "%s%d.%s" % ("-" if value < 0 else "", abs(value) // 10**places, digits[-places:])


def parse_e4(text: str) -> int:
    """A number with a decimal point or comma, as a count of its fourth decimal; or a bare ValueError."""
    whole, _, fraction = (text[1:] if text[:1] in "+-" else text).replace(",", ".").partition(".")
    if not (whole + fraction).isdigit() or len(fraction) > 4 or len(whole) > 9:
        raise ValueError
    size_e4 = int(whole + (fraction + "0000")[:4])
    return -size_e4 if text[0] == "-" else size_e4


def escape(data: bytes) -> str:
    """NMEA's ^HH for each byte that a field cannot hold."""
    for byte in set(data):
        char = bytes((byte,))
        if not Char.SPACE <= byte < ord("~") or char in b"$*,!\\":
            data = data.replace(char, ("^%02X" % byte).encode())
    return data.decode()


@kernel
def checksum(data: ptr8, start: int, end: int) -> int:
    total = 0
    for at in range(start, end):
        total ^= data[at]
    return total


def sentence(address: str, *fields: str) -> bytes:
    body = ",".join((address,) + fields)
    return ("$%s*%02X\r\n" % (body, checksum(body.encode(), 0, len(body)))).encode()


def reply(topic: str, verdict: str, message: str, *request_id: str) -> bytes:
    return sentence(Address.REPLY, topic, verdict, escape(message.encode()), *request_id)
