"""The rover's firmware: NMEA from a UART in, grid coordinates out. docs/console.md is its manual."""

from .heap import collect_as_usual, collect_often

# isort: split
from rovergrid_core import Converter  # noqa: F401 - early, or its imports would nest too deep for a Pico

from .hardware import Hardware
from .loop import Loop

collect_as_usual()

__all__ = ("boot", "run")


def run(tables: list, hardware: dict, firmware: str = "source") -> None:
    """Convert until Ctrl-C, with the first sound file of `tables` and a board profile's "hardware".

    Any other exception ends in a reboot by the watchdog.
    """
    board = Hardware(hardware, firmware)
    try:
        collect_often()
        loop = Loop(tables, board)
        collect_as_usual()
        board.start_watchdog()
        while True:
            loop.step()
    except KeyboardInterrupt:
        board.pause_watchdog()
        raise
    finally:
        board.close()


def boot(record: dict, firmware: str) -> None:
    """The loader's entry. Boards keep their loader for good, so this signature must never change."""
    run(["rovergrid/%s.rgt" % table_id for table_id in record["tables"]], record["hardware"], firmware)
