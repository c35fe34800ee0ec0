"""From a track's epochs to the fixes that the rover sent for them, by the rover's own arithmetic."""

from __future__ import annotations

import datetime
import functools
import io
from typing import TYPE_CHECKING

from rovergrid_core import Table
from rovergrid_core.codes import BIAS, BILLION, MOST_SHIFT, NO_TIME, STATUS_NAMES, WARNING_NAMES, Form, Warn
from rovergrid_core.codes import PointStatus as CoreStatus
from rovergrid_core.grid import Grid
from rovergrid_core.layout import Fix as Slot
from rovergrid_core.layout import Number, Work
from rovergrid_core.reading import read_fix
from rovergrid_core.track_format import Tracked, TrackMark

from ..point_status import told_status
from .fix import SHIFT_STEPS, Fix
from .sentences import angle_deg
from .track_file import Values

if TYPE_CHECKING:
    from ..tables import TableFile

_DAY_0 = datetime.date(1976, 2, 29)
_STATUSES = [told_status(name) for name in STATUS_NAMES.split("|")]
_LAST_MINUTE = 24 * 60 - 1
_GREATEST_DDMM = (9000, 18000)


class TrackConverter:
    def __init__(self, table: TableFile) -> None:
        self._table = Table(io.BytesIO(table.data))
        self._grid = Grid(self._table)

    def fix(self, values: Values) -> Fix:
        """ValueError if no rover can have written them."""
        _require_sound(values)
        self._convert(values)
        placed, marks = read_fix(self._grid.words, self._table.frames), values[Tracked.MARKS]
        height = _of_e4(placed.height_e4) if marks & TrackMark.HAS_HEIGHT else None
        shift = [part - BIAS for part in values[Tracked.SHIFT :]]
        return Fix(
            _date_text(values[Tracked.DAY]),
            _clock_text(values[Tracked.TIME]),
            _angle_deg(values, 0, "S" if marks & TrackMark.SOUTH else "N"),
            _angle_deg(values, 1, "W" if marks & TrackMark.WEST else "E"),
            _of_e4(values[Tracked.H] - BIAS) if marks & TrackMark.HAS_H else None,
            _of_e4(placed.northing_e4),
            _of_e4(placed.easting_e4),
            height,
            self._table.unit,
            None if height is None else self._table.height_kind,
            placed.zone or None,
            values[Tracked.QUALITY],
            _whole(values[Tracked.SATELLITES]),
            _fractional(values[Tracked.HDOP], 100),
            _STATUSES[values[Tracked.STATUS]],
            (values[Tracked.ANTENNA] - BIAS) / 10_000,
            placed.frame or None,
            _warning_names(values[Tracked.WARNINGS]),
            _fractional(values[Tracked.SIGMA_NORTH], 10_000),
            _fractional(values[Tracked.SIGMA_EAST], 10_000),
            _fractional(values[Tracked.SIGMA_HEIGHT], 10_000),
            _fractional(values[Tracked.AGE], 10),
            _whole(values[Tracked.BASE]),
            *(part / steps for part, steps in zip(shift, SHIFT_STEPS, strict=True) if any(shift)),
        )

    def _convert(self, values: Values) -> None:
        words = self._grid.words
        for axis, slot in enumerate((Slot.LAT, Slot.LON)):
            words[slot] = Form.MINUS if values[Tracked.MARKS] & TrackMark.SOUTH << axis else Form.PLUS
            words[slot + Number.WHOLE] = values[Tracked.LAT_WHOLE + axis]
            words[slot + Number.FRACTION] = values[Tracked.LAT_FRACTION + axis]
        for axis, part in enumerate(values[Tracked.SHIFT :]):
            words[Work.BASE_SHIFT + axis] = part
        words[Slot.DATE] = Form.PLUS if values[Tracked.DAY] else Form.EMPTY
        words[Slot.DAY], words[Slot.DATUM] = values[Tracked.DAY], values[Tracked.DATUM]
        words[Slot.ESTIMATE], words[Slot.STATUS] = values[Tracked.H], CoreStatus.OK
        self._grid.set_antenna_height(values[Tracked.ANTENNA] - BIAS)
        self._grid.convert()


def moment_of(values: Values) -> tuple[int, int]:
    """For sorting."""
    return values[Tracked.DAY], values[Tracked.TIME]


def _require_sound(values: Values) -> None:
    is_sound = (
        all(values[Tracked.LAT_WHOLE + axis] <= _GREATEST_DDMM[axis] for axis in (0, 1))
        and max(values[Tracked.LAT_FRACTION], values[Tracked.LON_FRACTION]) < BILLION
        and all(abs(part - BIAS) <= MOST_SHIFT for part in values[Tracked.SHIFT :])
        and values[Tracked.STATUS] < len(_STATUSES)
        and values[Tracked.WARNINGS] <= Warn.ALL
        and values[Tracked.DAY] <= (datetime.date.max - _DAY_0).days
    )
    if not is_sound:
        raise ValueError("an impossible epoch")


def _angle_deg(values: Values, axis: int, hemisphere: str) -> float:
    return angle_deg(
        f"{values[Tracked.LAT_WHOLE + axis]:04}.{values[Tracked.LAT_FRACTION + axis]:09}", hemisphere
    )


@functools.lru_cache(maxsize=1)
def _date_text(day: int) -> str | None:
    return (_DAY_0 + datetime.timedelta(days=day)).isoformat() if day else None


def _clock_text(time_ms: int) -> str | None:
    """A leap second is the 60th of the day's last minute."""
    if time_ms == NO_TIME:
        return None
    minutes = min(time_ms // 60_000, _LAST_MINUTE)
    seconds, milliseconds = divmod(time_ms - 60_000 * minutes, 1000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}.{milliseconds:03}"


@functools.cache
def _warning_names(mask: int) -> str | None:
    return " ".join(name for bit, name in enumerate(WARNING_NAMES.split()) if mask >> bit & 1) or None


def _of_e4(value_e4: int | None) -> float | None:
    return None if value_e4 is None else value_e4 / 10_000


def _whole(value: int) -> int | None:
    return value - 1 if value else None


def _fractional(value: int, per_unit: int) -> float | None:
    return (value - 1) / per_unit if value else None
