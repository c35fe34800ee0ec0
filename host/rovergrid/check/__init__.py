"""The cross-check: a board's output against the host's own parser and the reference, epoch by epoch."""

from .board import check_board
from .comparison import Comparison
from .recording import check_recording
from .result import CheckResult

__all__ = ["CheckResult", "Comparison", "check_board", "check_recording"]
