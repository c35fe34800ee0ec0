"""The bundled EGM96 geoid at 15′. data/README.md gives its origin and the way it is packed."""

import zlib
from importlib import resources

import numpy as np

from ..arrays import Floats, Ints
from .grid import Lattice, ModelGrid

_LATTICE = Lattice(-90, -180, 0.25, 0.25, 721, 1440)


def _read(rows: Ints, columns: Ints) -> Floats:
    packed = zlib.decompress((resources.files(__package__) / "data" / "egm96_15.bin").read_bytes())
    planes = np.frombuffer(packed, np.uint8).reshape(3, _LATTICE.rows, _LATTICE.columns)
    low, middle, high = planes[:, : rows[-1] + 1].astype(np.int32)
    zigzag = low | middle << 8 | high << 16
    bends_mm = ((zigzag >> 1) ^ -(zigzag & 1)).cumsum(axis=0, dtype=np.int32)[rows]
    return bends_mm.cumsum(axis=1).cumsum(axis=1)[:, columns] / 1000


EGM96 = ModelGrid(_LATTICE, _read, kind="geoid", frame="WGS84", accuracy="about 1 m")
