"""A base shift: constants that are added to each position before it is converted. An optional part.

It is in latitude and longitude so that it holds across zones, and under any other table.
"""

from .codes import BIAS, MOST_SHIFT
from .converter import Converter, result_template
from .layout import Work

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def shift_base(converter: Converter, shift: "Sequence[int]") -> None:
    """Latitude and longitude in 1e-9 minutes, and the height in 0.1 mm; or empty for no shift.

    From the next fix on, and each result ends with it.
    """
    if any(abs(value) > MOST_SHIFT for value in shift):
        raise ValueError("too large a base shift")
    converter.result.reword(result_template(converter.table) + "".join(",%d" % value for value in shift))
    for word, value in enumerate(shift or (0, 0, 0), Work.BASE_SHIFT):
        converter.words[word] = BIAS + value
