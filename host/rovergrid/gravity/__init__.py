"""Normal gravity and models of the anomalous field (PZ-90.11 handbook, chapter 4). See docs/gravity.md.

Besides pyshtools and Boule, tests/host/gravity holds the results to:

- The handbook's tables 3 and П6.1, within their rounding, apart from two misprints.
- TM-60 as masses, within 1e-7 m, mGal and ″, for TM-60 as harmonics of degree 260.
- GeographicLib's Gravity at degree 90, where it is installed, within 0.00001 mGal and ″.
- The handbook's first-order formulas for reductions from SK-42, within 3 mm and 0.001″.
- The handbook's appendix 4 for the celestial rotation, within 0.5 mm on the ground.
"""

from .celestial import celestial_to_terrestrial
from .gfc import load_gfc, save_gfc
from .harmonics import HarmonicModel
from .masses import PointMassModel, tm60
from .model import GravityModel, GravityValues
from .normal import NormalField, atmosphere_correction_mgal, normal_field
from .reductions import FrameCorrections, correction_from_1971_mgal, frame_corrections

__all__ = [
    "FrameCorrections",
    "GravityModel",
    "GravityValues",
    "HarmonicModel",
    "NormalField",
    "PointMassModel",
    "atmosphere_correction_mgal",
    "celestial_to_terrestrial",
    "correction_from_1971_mgal",
    "frame_corrections",
    "load_gfc",
    "normal_field",
    "save_gfc",
    "tm60",
]
