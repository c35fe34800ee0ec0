"""One reader for each format of grid file. Their errors leave the file's name to the caller."""

from typing import IO

from ...errors import InputError
from ...geodesy.area import Area
from ...gravity.headers import split_head
from ...text.decoding import first_lines
from ...text.files import TIFF_MARKS, marked_encoding
from ..grid import ModelGrid
from . import ggf
from .gdal import gdal_format, open_with_gdal
from .gdf import open_gdf
from .gravsoft import is_gravsoft, open_gravsoft
from .gtx import open_gtx
from .isg import open_isg
from .nodelist import open_node_list
from .pgm import open_pgm

_ARCHIVE_MARKS = (b"PK\3\4", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!")
_UNREAD_MARKS = {b"CDF\1": "NetCDF", b"CDF\2": "NetCDF", b"\x89HDF": "NetCDF or HDF5"}
_UNREAD = {
    ".gem": "a Leica geoid",
    ".gff": "a Topcon geoid",
    ".gsf": "a Carlson geoid",
    ".rgm": "a Topcon geoid",
}


def open_grid(stream: IO[bytes], suffix: str, area: Area) -> ModelGrid:
    """The format is told by the content. GTX, NGS and BYN have no mark, so they need their suffixes."""
    stream.seek(0)
    start = stream.read(400)
    stream.seek(0)
    if not start:
        raise InputError("the file is empty")
    if start.startswith(TIFF_MARKS):
        from .geotiff import open_geotiff  # tifffile takes 0.1 s to import

        return open_geotiff(stream, area)
    if start[:2] == b"P5" and start[2:3].isspace():
        return open_pgm(stream)
    if start.startswith(_ARCHIVE_MARKS):
        raise InputError("it is an archive or a workbook; unpack it, or save it as text")
    if suffix == ".gtx":
        return open_gtx(stream)
    if start[2:].startswith(ggf.MARK):
        return ggf.open_ggf(stream)
    is_binary = b"\0" in start and not marked_encoding(start)
    if found := gdal_format(start, suffix if is_binary else ""):
        return open_with_gdal(stream.name, start, *found)
    if other := next(
        (name for mark, name in _UNREAD_MARKS.items() if start.startswith(mark)), _UNREAD.get(suffix)
    ):
        raise InputError(f"it is {other}, which rovergrid does not read; convert it to GeoTIFF, GTX or ISG")
    if is_binary:
        raise InputError(
            "not a format that rovergrid reads: GTX, GeoTIFF, PGM, ISG, gdf, gfc, GGF, GRAVSOFT, NGS .bin, "
            "BYN, ESRI .asc, Surfer, AUSGeoid .gsb or lat-lon-value text"
        )
    lines = first_lines(stream)
    if suffix in (".isg", ".gdf") or any("_of_head" in line[:100].lower() for line in lines):
        head, first_line = split_head(lines)
        is_isg = any(line.lower().split()[:1] == ["nrows"] or "nrows=" in line.lower() for line in head)
        return (open_isg if is_isg or suffix == ".isg" else open_gdf)(stream, head, first_line)
    return (open_gravsoft if suffix == ".gri" or is_gravsoft(lines) else open_node_list)(stream)
