"""Working with a running rover: the Python API, logs, the monitor and measured points."""

from ..protocol.events import Status
from ..protocol.points import POINT_COLUMNS, MeasuredPoint, write_points
from ..rover.recompute import recompute_points
from .rover import Rover

__all__ = ["POINT_COLUMNS", "MeasuredPoint", "Rover", "Status", "recompute_points", "write_points"]
