"""The monitor as the page's JSON. A place is [x, y] with x to the east and y to the north on the ground."""

from __future__ import annotations

import math
import time
from typing import Any

from rovergrid_core.codes import Quality

from ..field.advice import OLD_CORRECTIONS_S
from ..field.monitor import QUALITY_NAMES, Message, Monitor, ago
from ..point_status import PointStatus
from ..protocol.state import Outcome

Json = dict[str, Any]

_OFFERED_NAMESAKES = 4  # Go reaches the others


def _place(monitor: Monitor, northing: float | None, easting: float | None) -> list[float] | None:
    if northing is None or easting is None:
        return None
    return [round(easting * monitor.axes.east, 4), round(northing * monitor.axes.north, 4)]


def live_state(monitor: Monitor) -> Json:
    fix, status, told = monitor.fix, monitor.status, monitor.client.state
    state: Json = {
        "system": monitor.system,
        "isConnected": monitor.client.connection is not None,
        "antennaM": fix.antenna_height_m if fix else status and status.antenna_height_m,
        "corrections": monitor.corrections,
        "settings": told.settings,
        "measuring": monitor.measuring
        and {"text": monitor.measuring, "serial": told.current and told.current.serial},
        "storedRequest": told.last.request_id if told.last and told.last.outcome == Outcome.STORED else None,
        "loss": told.unseen
        and {"text": monitor.loss, "serial": told.unseen.serial, "asks": bool(told.unseen.too_far)},
        "job": told.job,
        "jobs": _jobs(monitor),
        "baseShift": monitor.base_shift,
        "messages": [_message(message) for message in list(monitor.messages)[-5:]],
        "pointsVersion": monitor.client.stored.version,
        "tableId": status and status.table_id,
        "planVersion": f"{status and status.table_id} {told.job} {monitor.designs.version} "
        f"{len(monitor.stakeout or ())} {fix and fix.unit}",
        "walkingDeg": monitor.walk.bearing_deg,
        "target": monitor.stakeout and _target(monitor),
    }
    return state | {
        "fix": fix
        and {
            "northing": fix.northing,
            "easting": fix.easting,
            "height": fix.height,
            "unit": fix.unit,
            "heightKind": fix.height_kind,
            "place": _place(monitor, fix.northing, fix.easting),
            "quality": fix.quality,
            "qualityName": QUALITY_NAMES[fix.quality],
            "satellites": fix.satellites,
            "faults": _faults(fix.status, fix.warnings),
            "areCorrectionsOld": (fix.correction_age_s or 0) > OLD_CORRECTIONS_S,
            "sigmasM": monitor.sigmas_m,
        }
    }


def _jobs(monitor: Monitor) -> Json | None:
    if not (listing := monitor.client.jobs):
        return None
    return {"names": [job.name for job in listing.jobs], "codes": listing.present.codes}


def _message(message: Message) -> Json:
    age = ago(time.time() - message.time_s)
    return {"number": message.number, "text": message.text, "isBad": message.is_bad, "age": age}


def _faults(status: str, more: str | None) -> str:
    return " ".join(filter(None, [None if status in (PointStatus.OK, PointStatus.NO_FIX) else status, more]))


def _target(monitor: Monitor) -> Json:
    assert monitor.stakeout
    way, walking_deg = monitor.way, monitor.walk.bearing_deg
    namesakes = monitor.stakeout.namesakes(monitor.stakeout.index)[:_OFFERED_NAMESAKES]
    return {
        "name": monitor.stakeout.target.name,
        "namesakes": [[at, _away(monitor, at)] for at in namesakes] if namesakes[1:] else [],
        "index": monitor.stakeout.index,
        "way": way
        and {
            "north": way.north,
            "east": way.east,
            "moves": way.moves(),
            "steps": [] if walking_deg is None else way.steps(walking_deg),
        },
    }


def _away(monitor: Monitor, index: int) -> float | None:
    fix, stakeout = monitor.fix, monitor.stakeout
    goal = stakeout.goal(fix, index) if stakeout and fix else None
    if not (fix and goal) or fix.northing is None or fix.easting is None:
        return None
    return math.hypot(goal.northing - fix.northing, goal.easting - fix.easting)


def plan(monitor: Monitor) -> Json:
    """What stays still: the design's points and lines, and the outline of a calibration's control."""
    design = monitor.stakeout.points if monitor.stakeout else None
    outline = []
    if monitor.recipe.calibration:
        from ..calibration.model import ControlBox

        corners = ControlBox.from_dict(monitor.recipe.calibration["control"]).corners()
        outline = [
            _place(monitor, float(northing), float(easting))
            for northing, easting in zip(*corners, strict=True)
        ]
    return {
        "points": [[point.name, _place(monitor, point.northing, point.easting)] for point in design or ()],
        "lines": [
            [line.name, [_place(monitor, point.northing, point.easting) for point in line.points]]
            for line in (design.lines if design is not None else ())
        ],
        "outline": outline,
        "hasBackground": monitor.designs.is_in_first_job,
        "signs": [monitor.axes.east, monitor.axes.north],
    }


def stored_points(monitor: Monitor) -> list[Json]:
    """One from another table is of another grid, so it has no place on the plan."""
    table_id = monitor.status and monitor.status.table_id
    return [
        {
            "number": number,
            "serial": point.serial,
            "name": point.name,
            "code": point.code,
            "note": point.note,
            "flags": _faults(point.status, point.flags),
            "poorQuality": None if point.quality == Quality.RTK_FIXED else QUALITY_NAMES[point.quality],
            "antennaM": point.antenna_height_m,
            "edited": point.edited,
            "hdop": point.hdop,
            "satellites": point.satellites,
            "coordinates": [point.northing, point.easting, point.height],
            "place": _place(monitor, point.northing, point.easting) if point.table_id == table_id else None,
        }
        for number, point in monitor.client.stored.points.items()
    ]
