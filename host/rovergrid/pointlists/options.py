"""What the user says about a list."""

from typing import TypedDict


class Reading(TypedDict, total=False):
    """The keywords of every function that reads a list. Each is the flag of the same name."""

    encoding: str | None
    skip_bad_rows: bool
    angles: str | None
    height_unit: str | None
    grid_unit: str | None
    sheet: str | None
    ignore_crs: bool
