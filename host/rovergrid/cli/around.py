"""`--around`: the area round a recording, a point list or a place."""

import os

import numpy as np

from ..errors import InputError
from ..geodesy.area import Area
from ..recipe import Recipe
from ..text.files import is_drawing

_MAX_POINTS = 200_000


def area_around(text: str, recipe: Recipe) -> Area:
    from ..fixes import recording

    if not os.path.exists(text) and "," in text:
        lat_deg, lon_deg = np.reshape(_place_deg(text), (2, 1))
    elif recording.is_recording(text):
        return recording.area_around(text)
    else:
        lat_deg, lon_deg = _listed_deg(text, recipe)
    return Area.around(lat_deg, lon_deg, recording.AROUND_M)


def _place_deg(text: str) -> tuple[float, float]:
    from ..pointlists.numbers import parse_angle_deg

    try:
        lat, lon = text.split(",")
        place = parse_angle_deg(lat, "lat"), parse_angle_deg(lon, "lon")
    except ValueError:
        place = np.nan, np.nan
    if np.isnan(place).any():
        raise InputError(f"--around {text}: no such file, and not LAT,LON as in 55.75,37.62")
    return place


def _listed_deg(path: str, recipe: Recipe) -> np.ndarray:
    """A list without lat and lon is in the recipe's grid."""
    from ..chain.reference import Reference
    from ..pointlists.design_files import open_design
    from ..pointlists.reader import open_point_list

    batch = None
    if not is_drawing(path):
        with open_point_list(path) as points:
            points.presumes_degrees = True  # a fix outside the table's area says so
            batch = points.read_all("lat", "lon", limit=_MAX_POINTS) if points.first_cells("lat") else None
    if batch:
        places = np.stack([batch.numbers("lat"), batch.numbers("lon")])
    else:
        design, reference = open_design(path), Reference(recipe.replace(area=None))
        design.check_system(reference)
        northing, easting = design.places()
        places = np.stack(reference.chain().backwards().locate(northing, easting, 0 * northing)[:2])
    if np.isnan(places).all():
        raise InputError(f"{path}: none of its points lies in {recipe.to}")
    return places[:, np.isfinite(places).all(axis=0)]
