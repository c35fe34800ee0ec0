"""What a page would read from the rover, out of the monitor's copies."""

from __future__ import annotations

import base64

from rovergrid_core.protocol import DAMAGED_RECORD

from ..field.monitor import Monitor
from ..protocol.designs import design_id, encode_design

_PIECE_BYTES = 30_000


class Holdings:
    def __init__(self, monitor: Monitor) -> None:
        self.table_meta = b""
        self.design_id = ""
        self._monitor = monitor
        self._design = b""
        self._design_key: object = None
        self._unit = ""

    def follow_design(self) -> None:
        """A file's design changes with the unit and the grid that it is taken into."""
        monitor = self._monitor
        self._unit = monitor.latest.unit if monitor.latest else self._unit
        design = monitor.stakeout.points if monitor.stakeout and monitor.stakeout.points.is_placed else None
        first = design[:1] if design is not None else None
        key = monitor.designs.version, self._unit, monitor.status and monitor.status.table_id, first
        if key != self._design_key:
            self._design_key = key
            self._design = b"" if design is None else encode_design(design)
            self.design_id = design_id(self._design) if self._design else ""

    def texts(self, subject: str) -> list[str] | None:
        """Of that download, or None until the monitor has it."""
        client = self._monitor.client
        if subject in ("recipe", "design"):
            data = self.table_meta if subject == "recipe" else self._design
            starts = range(0, len(data), _PIECE_BYTES)
            return [base64.b64encode(data[start : start + _PIECE_BYTES]).decode() for start in starts]
        if subject == "jobs":
            return client.listing.texts if client.is_current and client.listing.is_current else None
        if not client.has_all_points:
            return None
        points = map(client.stored.points.get, range(1, client.stored.rows + 1))
        return [point.record() if point else DAMAGED_RECORD for point in points]
