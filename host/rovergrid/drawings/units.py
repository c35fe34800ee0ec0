"""The unit that a drawing is in.

Its header often holds a template's default, so that alone decides nothing.
"""

import logging

from ezdxf.document import Drawing

from ..errors import InputError
from ..geodesy.units import FLAG_LENGTHS_M, Unit
from ..text.files import StrPath

_UNIT_OF_CODE = {1: "inches", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 21: "us-ft"}  # $INSUNITS
_TEMPLATES = ("inches", "mm")

log = logging.getLogger("rovergrid")


def unit_length_m(path: StrPath, drawing: Drawing, grid_unit: Unit, given: str | None) -> float:
    """`given` is the user's --grid-unit."""
    if given:
        if given not in FLAG_LENGTHS_M:
            raise InputError(f"--grid-unit {given}: expected {', '.join(FLAG_LENGTHS_M)}")
        return FLAG_LENGTHS_M[given]
    stated = _UNIT_OF_CODE.get(drawing.header.get("$INSUNITS", 0), grid_unit.name)
    if stated in _TEMPLATES:
        log.warning("%s: its header says %s, as templates do; it is read in %s", path, stated, grid_unit.name)
    elif stated != grid_unit.name and (stated, grid_unit.name) != ("ft", "us-ft"):
        raise InputError(
            f"{path}: its header says {stated}, and the grid is in {grid_unit.name}; "
            f"say which holds with --grid-unit {stated} or --grid-unit {grid_unit.name}"
        )
    return grid_unit.length_m


def state_unit(drawing: Drawing, unit: Unit) -> None:
    drawing.header["$INSUNITS"] = next((code for code, name in _UNIT_OF_CODE.items() if name == unit.name), 0)
