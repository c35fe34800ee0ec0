"""A GeoTIFF made small enough to lie under the page's plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from rasterio.enums import Resampling
from rasterio.io import MemoryFile

from ..chain.misplacement import are_inside
from ..chain.reference import Reference
from ..chain.stated import Stated, Statement
from ..errors import InputError
from ..text.files import StrPath
from .images import open_image, read_with_alpha

_LONGEST_SIDE = 4096  # what a phone's canvas takes


@dataclass(frozen=True)
class Background:
    path: StrPath
    png: bytes
    corners: list[float]  # the easting and northing of its top left, top right and bottom left
    wkt: str | None

    @classmethod
    def read(cls, path: StrPath) -> Background:
        with open_image(path) as image:
            if image.transform.is_identity or (image.crs and image.crs.is_geographic):
                raise InputError(
                    f"{path}: it has no grid coordinates; `rovergrid georeference` gives it some"
                )
            shrink = max(1, max(image.shape) / _LONGEST_SIDE)
            height, width = (max(1, round(side / shrink)) for side in image.shape)
            method = Resampling.nearest if image.colorinterp[0].name == "palette" else Resampling.average
            bands = read_with_alpha(image, out_shape=(image.count, height, width), resampling=method)
            with MemoryFile() as memory:
                with memory.open("PNG", width, height, len(bands), dtype=bands.dtype) as png:
                    png.write(bands)
                pixels = ((0, 0), (image.width, 0), (0, image.height))
                corners = [value for pixel in pixels for value in image.transform * pixel]
                return cls(
                    path,
                    memory.read(),
                    corners,
                    image.crs.to_wkt() if image.crs and image.crs.is_projected else None,
                )

    def check_system(self, reference: Reference) -> None:
        """Stop if it does not lie in the table's area, or states another grid."""
        corner, right, down = np.reshape(self.corners, (3, 2))
        across, downwards = np.random.default_rng(0).random((2, 10_000, 1))
        easting, northing = (corner + across * (right - corner) + downwards * (down - corner)).T
        advice = "it is not in the table's grid and area; georeference it with the table's recipe"
        if not are_inside(reference.chain().backwards(), northing, easting).any():
            raise InputError(f"{self.path}: {advice}")
        statements = [Statement("its keys", self.wkt, overrule="")] if self.wkt else []
        Stated(self.path, statements).check_grid(reference.target, reference.calibration, remedy=advice)
