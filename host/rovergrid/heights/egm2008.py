"""Finding PROJ's EGM2008 grid on this computer, or downloading it."""

from pathlib import Path

from ..consent import CONSENT_VARIABLE
from ..errors import InputError
from ..geodesy.area import Area
from ..operations.downloads import by_hand, consents, download
from ..operations.grid_files import find_grid_file
from ..text.files import open_input
from .formats import open_grid

FILE_NAME = "us_nga_egm08_25.tif"
_OLD_FILE_NAME = "egm08_25.gtx"  # before PROJ 7
_SHA256 = "4191d471eefebf24091b56dbc604353cb3b8cf8cc70e448bb9ae56a272bef17a"  # from PROJ-data's files.geojson


def find_egm2008() -> Path:
    if path := find_grid_file(FILE_NAME, _OLD_FILE_NAME):
        return path
    if not consents(FILE_NAME, "EGM2008 (81 MB)"):
        raise InputError(
            f"EGM2008 is not on this computer; give --download or set {CONSENT_VARIABLE}=yes to "
            f"download it (81 MB), or {by_hand(FILE_NAME)}"
        )
    return download(FILE_NAME, "EGM2008", _check_world_grid, _SHA256)


def _check_world_grid(path: str) -> None:
    """A hotel's login page or a damaged copy must not get into the cache. Reads every block once."""
    with open_input(path) as stream:
        try:
            for south_deg in range(-90, 90, 10):
                band = Area(south_deg, -180, south_deg + 10, 180)
                grid = open_grid(stream, ".tif", band)
                if not grid.lattice.covers(band):
                    raise InputError("it does not cover the world")
                grid.read(*grid.lattice.window(band)[1:])
        except InputError as error:
            raise InputError(f"the server's file is not the model: {error}") from None
