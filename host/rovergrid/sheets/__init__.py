"""Map sheets of the Russian and Bulgarian division, from 1:1,000,000 to 1:2,000."""

from .division import SCALES, Sheet, sheet_at
from .names import sheet_area, sheet_named

__all__ = ["SCALES", "Sheet", "sheet_area", "sheet_at", "sheet_named"]
