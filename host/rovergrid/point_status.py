"""What became of a point. docs/nmea.md explains each status to users."""

from enum import EnumType, StrEnum

QUALITY_NAMES = (  # by the quality in a GGA
    *("no fix", "autonomous", "differential", "PPS", "RTK fixed", "RTK float"),
    *("dead reckoning", "manual", "simulated", "SBAS"),
)


class _InArrays(EnumType):
    """numpy probes an operand's class for hooks, and discards any exception from that, even a Ctrl-C.

    Python 3.11's enums look up a missing name in Python code, where a Ctrl-C can land. These do it in C.
    """

    __getattr__ = type.__getattribute__


class PointStatus(StrEnum, metaclass=_InArrays):
    """The core has the same names, in the same order. Each member is equal to its text, and shows as that."""

    OK = "ok"
    OUTSIDE_CONTROL = "outside-control"
    NO_HEIGHT = "no-height"
    NO_HEIGHT_2D = "no-height-2d"
    NO_HEIGHT_GEOID = "no-height-geoid"
    NO_FIX = "no-fix"
    OUTSIDE_AREA = "outside-area"
    OUTSIDE_HEIGHTS = "outside-heights"
    UNKNOWN_DATUM = "unknown-datum"
    NO_DATE = "no-date"
    BAD_DATE = "bad-date"

    def __repr__(self) -> str:
        """For a printed array or `Fix`, and for `!r` in a message."""
        return repr(self.value)


def told_status(text: str) -> str:
    """The member for what a board has sent. A later firmware's new status stays text."""
    return _MEMBERS.get(text, text)


_MEMBERS: dict[str, PointStatus] = {member: member for member in PointStatus}
