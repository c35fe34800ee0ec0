"""The office's side of a survey: calibrating a site, reducing distances and exporting points."""

from .area import measure_area
from .distances import Distances, PointScale, Reduction
from .export import export_points
from .site import SiteFit, calibrate

__all__ = ["Distances", "PointScale", "Reduction", "SiteFit", "calibrate", "export_points", "measure_area"]
