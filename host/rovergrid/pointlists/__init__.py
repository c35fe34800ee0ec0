"""Lists of points, as surveyors save them."""

from .design import DesignPoint
from .design_files import read_design_points
from .list_conversion import convert_point_list

__all__ = ["DesignPoint", "convert_point_list", "read_design_points"]
