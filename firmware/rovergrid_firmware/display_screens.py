"""What the display says. docs/display.md describes each row."""

from rovergrid_core.codes import PACKED_BITS, STATUS_NAMES, Form, PointStatus, Quality, Warn
from rovergrid_core.layout import Fix, Number
from rovergrid_core.protocol import AttemptField, Outcome, WifiLink

from .clock import since_ms, ticks_ms
from .display_cells import COLUMNS, Canvas
from .display_search import stored_flags
from .display_target import Target

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from rovergrid_core import Table

    from .loop import Loop
    from .tasks import Task

_FIX_ROW, _CAUTION_ROW, _NOTICE_ROW = 0, 6, 7
_AGE_END = 14  # the column of its unit
_TURN_MS = 2000
_WAY_TURNS, _ALL_TURNS = 5, 6  # the position has the rest
_NEAR_E4 = 20_000  # within which the way stays
_GOOD_NEWS_MS, _BAD_NEWS_MS = 4000, 10_000
_QUALITIES = b"NO FIX|single|DGPS|PPS|RTK FIXED|RTK float|estimated|manual|simulated|SBAS".split(b"|")
_STATUSES = STATUS_NAMES.encode().split(b"|")
_SPINNER = (b"|", b"/", b"-", b"\\")
_KINDS = {"ellipsoidal": "ellips", "approximate": "approx", "orthometric": "ortho"}


def _grid_in_words(table: "Table", zone: int) -> str:
    """The unit, the kind of height if there is room, and the zone."""
    text = "%s %s" % (table.unit, _KINDS.get(table.height_kind, table.height_kind))
    zone_text = " z" if zone else ""
    while zone > 0:
        zone_text += chr(zone & (1 << PACKED_BITS) - 1)
        zone >>= PACKED_BITS
    return (text if len(text + zone_text) <= COLUMNS else table.unit) + zone_text


class _Turns:
    """Texts that share a row. Each that has its turn overwrites the first, so the row is never empty."""

    def __init__(self) -> None:
        self._count = self._chosen = 0

    def begin(self, turn: int) -> None:
        self._chosen = turn % max(self._count, 1)
        self._count = 0

    def is_next(self) -> bool:
        self._count += 1
        return self._count == 1 or self._count - 1 == self._chosen


class Screens:
    def __init__(self, loop: "Loop", canvas: Canvas) -> None:
        self.target = Target(loop)
        self.errand: Task | None = None
        self._loop = loop
        self._canvas = canvas
        self._cautions, self._notices = _Turns(), _Turns()
        self._frames = self._turn = self._way_turn = 0
        self._turn_ms = ticks_ms()
        self._attempt: Any = None
        self._flags: Any = ()  # of its point, as rows, once `errand` has read them
        self._table: Any = None
        self._zone = 0
        self._grid = ""

    def draw(self, words: "array | None", has_way: bool) -> None:
        """`words` hold a present fix, from which the target was aimed at if `has_way`."""
        if since_ms(self._turn_ms) >= _TURN_MS:
            self._turn_ms, self._turn = ticks_ms(), self._turn + 1
            self._way_turn = (self._way_turn + 1) % _ALL_TURNS
        if not has_way or self.target.distance_e4 < _NEAR_E4:
            self._way_turn = 0
        self._canvas.clear()
        self._notices.begin(self._turn)
        self._draw_fix(words)
        self._draw_cautions(words)
        self._draw_faults()
        if self._draw_point():
            pass
        elif has_way and self._way_turn < _WAY_TURNS:
            self._draw_way()
        else:
            self._draw_position(words)
        if self.target.is_found and not has_way and words is not None and words[Fix.NORTHING]:
            self._notice(b"", "finding target")  # the nearest part of a line
        self._draw_notices()

    def _draw_fix(self, words: "array | None") -> None:
        canvas = self._canvas
        if words is None:
            canvas.line(_FIX_ROW, b"NO DATA", True)
        else:
            age_s, tenths = words[Fix.AGE + Number.WHOLE], words[Fix.AGE + Number.FRACTION] // 100_000_000
            age_e4 = (min(age_s, 9999) * 10 + tenths) * 1000 if words[Fix.AGE] else 0
            is_old = age_e4 > self._loop.points.site.values["tolerance"]["age"]
            quality = words[Fix.QUALITY]
            canvas.line(_FIX_ROW, _QUALITIES[quality], is_old or quality != Quality.RTK_FIXED)
            if words[Fix.AGE]:
                self._draw_age(age_s, tenths)
        self._frames = (self._frames + 1) % len(_SPINNER)
        canvas.write(_FIX_ROW, COLUMNS - 1, _SPINNER[self._frames])

    def _draw_age(self, age_s: int, tenths: int) -> None:
        canvas = self._canvas
        canvas.write(_FIX_ROW, _AGE_END - len(">999"), b">999s" if age_s > 999 else b"    s")
        if age_s < 100:
            canvas.integer(_FIX_ROW, _AGE_END, tenths)
            canvas.write(_FIX_ROW, _AGE_END - len(".0"), b".")
            canvas.integer(_FIX_ROW, _AGE_END - len(".0"), age_s)
        elif age_s <= 999:
            canvas.integer(_FIX_ROW, _AGE_END, age_s)

    def _draw_cautions(self, words: "array | None") -> None:
        """What bears on the numbers."""
        lines = self._loop.warnings.lines
        self._cautions.begin(self._turn)
        if "table" in lines:
            self._caution(b"PREVIOUS TABLE" if self._loop.converter else b"NO TABLE")
        if words is not None:
            if words[Fix.STATUS] != PointStatus.OK:
                self._caution(_STATUSES[words[Fix.STATUS]])
            if words[Fix.WARNINGS] & Warn.ZERO_SEPARATION:
                self._caution(b"zero-separation")
            if words[Fix.WARNINGS] & Warn.DATUM_CONFLICT:
                self._caution(b"datum-conflict")
        if "shift" in lines:
            self._caution(b"BASE SHIFT")

    def _caution(self, text: bytes) -> None:
        if self._cautions.is_next():
            self._canvas.line(_CAUTION_ROW, text, True)

    def _draw_faults(self) -> None:
        for topic in self._loop.warnings.lines:
            if topic == "point":
                self._notice(b"", "POINT NOT STORED", True)
            elif topic not in ("table", "shift", "display"):
                self._notice(b"! ", topic, True)
        wifi = self._loop.wifi
        if wifi and wifi.is_ready:
            if wifi.radio.fault:
                self._notice(b"! ", "network", True)
            if wifi.corrections.fault:
                self._notice(b"! ", "caster", True)

    def _draw_notices(self) -> None:
        track = self._loop.extras.track
        if self._flags and not self._loop.points.journal.measurement:
            self._notice(b"", "POINT FLAGGED", True)
        if self.target.remark:
            self._notice(b"", self.target.remark)
        if track and self._notices.is_next():
            self._draw_track(track.left_min)

    def _draw_track(self, left_min: "int | None") -> None:
        if left_min is None:
            self._canvas.line(_NOTICE_ROW, b"REC to the card")
        elif left_min < 600:
            self._canvas.line(_NOTICE_ROW, b"REC     min left")
            self._canvas.integer(_NOTICE_ROW, len("REC 599"), left_min)
        else:
            self._canvas.line(_NOTICE_ROW, b"REC       h left")
            self._canvas.integer(_NOTICE_ROW, len("REC 99999"), min(left_min // 60, 99_999))

    def _notice(self, label: bytes, text: str, is_inverse: bool = False) -> None:
        if self._notices.is_next():
            self._canvas.name(_NOTICE_ROW, label, text, is_inverse)

    def _draw_position(self, words: "array | None") -> None:
        canvas, jobs, wifi = self._canvas, self._loop.points.jobs, self._loop.wifi
        self._draw_coordinate(1, b"N", words, Fix.NORTHING)
        self._draw_coordinate(2, b"E", words, Fix.EASTING)
        self._draw_coordinate(3, b"H", words, Fix.HEIGHT)
        table, zone = (
            self._loop.converter and self._loop.converter.table,
            0 if words is None else words[Fix.ZONE],
        )
        if table is not self._table or zone != self._zone:
            self._grid, self._table, self._zone = _grid_in_words(table, zone) if table else "", table, zone
        if not (wifi and wifi.is_ready and wifi.page_address and not wifi.is_page_open):
            if jobs:
                canvas.name(4, b"Job ", jobs.values["name"])
            canvas.name(5, b"", self._grid)
            return
        canvas.name(4, b"", wifi.page_address)
        canvas.write(4, len(wifi.page_address), b"/")
        canvas.name(5, b"", wifi.values["token"])
        if jobs:
            self._notice(b"Job ", jobs.values["name"])
        self._notice(b"", self._grid)
        self._notice(b"Join " if wifi.radio.link == WifiLink.OWN else b"On ", wifi.radio.network)

    def _draw_coordinate(self, row: int, label: bytes, words: "array | None", slot: int) -> None:
        if words is None or not words[slot]:
            self._canvas.line(row, label)
            self._canvas.write(row, COLUMNS - len("-----"), b"-----")
        else:
            thousandths = (words[slot + Number.FRACTION] + 500_000) // 1_000_000
            self._canvas.number(
                row, label, words[slot] == Form.MINUS, words[slot + Number.WHOLE], thousandths
            )

    def _draw_way(self) -> None:
        canvas, target = self._canvas, self.target
        canvas.name(1, b"To ", target.name)
        canvas.length(2, b"north" if target.north_e4 >= 0 else b"south", abs(target.north_e4))
        canvas.length(3, b"east" if target.east_e4 >= 0 else b"west", abs(target.east_e4))
        if target.rise_e4 is None:
            canvas.line(4, b"cut/fill   -----")
        else:
            canvas.length(4, b"fill" if target.rise_e4 > 0 else b"cut", abs(target.rise_e4))
        if target.station_e4 is None:
            canvas.length(5, b"dist", target.distance_e4)
        else:
            canvas.length(5, b"offset", target.offset_e4)
            if self._cautions.is_next():
                canvas.length(_CAUTION_ROW, b"sta", target.station_e4)
        self._notice(b"in ", self._loop.converter.table.unit)

    def _draw_point(self) -> bool:
        """False if none is being measured, or has just ended."""
        journal = self._loop.points.journal
        attempt = journal.recalled("last")
        if attempt is not self._attempt:
            self._take_attempt(attempt)
        if journal.measurement:
            self._draw_measurement(journal.measurement)
            return True
        if not attempt or attempt[AttemptField.AGE] is None:
            return False
        outcome = attempt[AttemptField.OUTCOME]
        is_good = outcome == Outcome.SHIFTED[0] or outcome == Outcome.STORED[0]
        is_brief = outcome == Outcome.CANCELLED[0] or (is_good and not self._flags and not self.errand)
        if since_ms(attempt[AttemptField.AGE]) > (_GOOD_NEWS_MS if is_brief else _BAD_NEWS_MS):
            return False
        self._canvas.name(1, b"", attempt[AttemptField.NAME])
        if not is_good:
            self._canvas.line(2, b"NOT STORED", True)
            self._canvas.name(3, b"", outcome)
        elif self._flags:
            self._canvas.line(2, b"STORED, FLAGGED", True)
            for at in range(min(len(self._flags), 3)):
                self._canvas.line(3 + at, self._flags[at])
        elif not self.errand:
            self._canvas.line(2, b"STORED" if outcome == Outcome.STORED[0] else b"BASE SHIFTED")
        return True

    def _draw_measurement(self, measurement: "Any") -> None:
        canvas = self._canvas
        canvas.name(1, b"", measurement.name)
        canvas.line(2, b"measuring")
        column = canvas.integer(3, COLUMNS, measurement.epochs) - len(" of ")
        canvas.write(3, column, b" of ")
        canvas.integer(3, column, measurement.average.count if measurement.average else 0)
        if measurement.obstacle:
            canvas.line(4, b"waiting:")
            canvas.name(5, b"", measurement.obstacle[0][0], True)

    def _take_attempt(self, attempt: "Any") -> None:
        is_new = attempt and attempt[AttemptField.AGE] is not None
        is_stored = is_new and attempt[AttemptField.OUTCOME] == Outcome.STORED[0]
        self.errand = self._read_flags(attempt[AttemptField.SERIAL]) if is_stored else None
        self._attempt, self._flags = attempt, ()

    def _read_flags(self, serial: int) -> "Task":
        try:
            self._flags = yield from stored_flags(self._loop.points, serial)
        except (OSError, ValueError, MemoryError):
            self._flags = (b"flags not read",)
