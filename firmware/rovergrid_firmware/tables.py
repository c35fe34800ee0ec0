"""Choosing the table at the start."""

from rovergrid_core import Converter, Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .warnings import Warnings


def open_table(paths: list, warnings: "Warnings") -> tuple:
    """The converter of the first sound file, or None; and the state that the status reports."""
    problem = "none was flashed"
    for path in paths:
        try:
            converter = Converter(Table(open(path, "rb")))
        except (ImportError, OSError, ValueError) as error:  # the code for shift grids is optional
            problem = "%s failed (%s)" % (path, error)
            continue
        if path == paths[0]:
            return converter, "ok"
        warnings.add("table", "%s; using the previous table: %s" % (problem, converter.table.name))
        return converter, "previous-table"
    warnings.add("table", "no usable table: " + problem)
    return None, "no-table"
