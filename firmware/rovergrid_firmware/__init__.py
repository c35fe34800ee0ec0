"""The rover's firmware: NMEA from a UART in, grid coordinates out. docs/console.md is its manual."""

import gc

# Compiling the source would otherwise scatter it over a board's heap, and leave no room for a UART's buffer.
if hasattr(gc, "threshold"):
    _usual_threshold_bytes = gc.threshold()
    gc.threshold(16384)

from rovergrid_core import Converter  # noqa: F401 - first, or its imports would nest too deep for a Pico

from .hardware import Hardware
from .rover import Rover

if hasattr(gc, "threshold"):
    gc.threshold(_usual_threshold_bytes)

__all__ = ("boot", "run")


def run(tables: list, hardware: dict, firmware: str = "source") -> None:
    """Convert until Ctrl-C, with the first sound file of `tables` and a board profile's "hardware".

    Any other exception ends in a reboot by the watchdog.
    """
    board = Hardware(hardware, firmware)
    try:
        rover = Rover(tables, board)
        board.start_watchdog()
        while True:
            rover.step()
    except KeyboardInterrupt:
        board.pause_watchdog()
        raise
    finally:
        board.close()


def boot(record: dict, firmware: str) -> None:
    """The loader's entry. Boards keep their loader for good, so this signature must never change."""
    run(["rovergrid/%s.rgt" % table_id for table_id in record["tables"]], record["hardware"], firmware)
