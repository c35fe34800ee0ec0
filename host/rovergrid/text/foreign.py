"""Formats that users bring and rovergrid does not read, each with what to do instead."""

import re

from ..errors import InputError
from .files import StrPath
from .ubx_frames import UBX_SYNC, ubx_frame

_AS_LIST = "export its points as CSV (name, northing, easting, height) or as LandXML"
_FORMATS = (
    (rb"\AAC(10\d\d|[12]\.\d)", "a DWG", "save it as DXF"),
    (
        rb"(?m)^(--)?(JB,NM|MO,AD\d,UN|GPS,PN[^,]*,LA|SP,PN[^,]*,N )",
        "an RW5 raw file of Carlson or TDS",
        _AS_LIST,
    ),
    (rb"(?m)^\*?\d\d[\d.]{4}[+-]\S{8,16} \d\d[\d.]{4}[+-]\S{8}", "a Leica GSI file", _AS_LIST),
    (rb"\A\W*00[A-Z]{2}SDR\d", "a Sokkia SDR file", _AS_LIST),
    (rb"\A00[A-Z]{2}SC V", "a Trimble .dc or .cal file", "export the same job as JobXML"),
)
_UBX_ADVICE = (
    "turn NMEA on with `rovergrid receiver --configure`, or GGA, GST and RMC in u-center, and record again"
)


def foreign_format(head: bytes) -> str | None:
    """By the first bytes of a file without NMEA: what it is, and the way on."""
    for pattern, name, advice in _FORMATS:
        if re.search(pattern, head):
            return f"it is {name}, which rovergrid does not read; {advice}"
    if _holds_ubx_frame(head):
        return f"it is a log of u-blox's binary UBX alone, which rovergrid does not read; {_UBX_ADVICE}"
    return None


def refuse_foreign(path: StrPath, head: bytes) -> None:
    if cause := foreign_format(head):
        raise InputError(f"{path}: {cause}")


def _holds_ubx_frame(head: bytes) -> bool:
    for sync in list(re.finditer(UBX_SYNC, head))[:10]:
        kind, length = head[sync.end() :][:2], head[sync.end() :][2:4]
        payload = head[sync.end() + 4 :][: int.from_bytes(length, "little")]
        if head.startswith(ubx_frame(kind, payload), sync.start()):
            return True
    return False
