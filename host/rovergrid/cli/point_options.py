"""Options of the commands that read a list of points."""

import click

from .help import options_under
from .options import Command

_reading_option = options_under("Reading a list or a drawing")

_STATEMENTS = (
    ("--angles", "FORM", "Of a point list: deg, packed (DD.MMSS), ddmmss, nmea (DDMM.MM), rad or grad."),
    ("--height-unit", "UNIT", "Of its heights: m, ft, us-ft, mm, cm or km."),
    ("--grid-unit", "UNIT", "Of its northings and eastings, where it is not the system's."),
    ("--sheet", "NAME", "Of a workbook that has several, by name or number."),
)
geoid_height_option = click.option(
    "--geoid-height",
    type=float,
    metavar="M",
    help="Above the system's own ellipsoid; 0 for ellipsoidal heights. [default: from the height model]",
)


def reading_options(command: Command) -> Command:
    """Add `columns`, and the keywords of `pointlists.options.Reading`."""
    for flag, metavar, text in reversed(_STATEMENTS):
        command = _reading_option(flag, metavar=metavar, help=text)(command)
    command = _reading_option(
        "--ignore-crs", is_flag=True, help="Pass over what the file, or a .prj beside it, says of its system."
    )(command)
    command = _reading_option(
        "--skip-bad-rows", is_flag=True, help="Name each row that cannot be read, and go on without it."
    )(command)
    command = _reading_option(
        "--encoding", metavar="NAME", help="Of a list or a drawing, such as cp1251. [default: detected]"
    )(command)
    return _reading_option(
        "--columns",
        metavar="LIST",
        help="Of a point list: in order (name,northing,easting,height) or by heading (northing=X,easting=Y).",
    )(command)


def point_list_options(command: Command) -> Command:
    """Add the keyword arguments of `convert_point_list`."""
    inverse = click.option(
        "--inverse",
        is_flag=True,
        help="Take a list or a drawing back from the recipe's grid, calibration included.",
    )
    heights = click.option(
        "--heights",
        metavar="FROM:TO",
        help="Of a Bulgarian point list: baltic1982:evrf2007, or evrf2007:baltic1982.",
    )
    return reading_options(inverse(heights(command)))
