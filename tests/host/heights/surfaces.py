"""One simulated surface, and a writer for each format that follows the format's own description."""

import struct
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import tifffile

from rovergrid.geodesy.area import Area
from rovergrid.heights import load_height_model
from rovergrid.recipe import Recipe

DATA = Path(__file__).parents[2] / "data" / "heights"
SITE = Area(55.6, 37.3, 55.9, 37.8)


@dataclass(frozen=True)
class Surface:
    """Whole millimetres, which every format holds, in hills steep enough to show a node 1″ out of place."""

    south_deg: float = 55.5
    west_deg: float = 37.0
    lat_step_deg: float = 1.25 / 60
    lon_step_deg: float = 1.875 / 60
    rows: int = 25
    columns: int = 33
    hole: tuple[int, int] | None = None

    @property
    def lat_deg(self):
        return self.south_deg + self.lat_step_deg * np.arange(self.rows)

    @property
    def lon_deg(self):
        return self.west_deg + self.lon_step_deg * np.arange(self.columns)

    @property
    def nodes_m(self):
        lat, lon = np.radians(self.lat_deg)[:, None], np.radians(self.lon_deg)
        nodes_m = np.round(15 + 3 * np.sin(601 * lat + 1) * np.cos(397 * lon) + 9 * np.sin(lat + lon), 3)
        if self.hole:
            nodes_m[self.hole] = np.nan
        return nodes_m

    def bilinear_m(self, lat_deg, lon_deg):
        """By numpy's own interpolation, along the rows and then across them."""
        along = np.array([np.interp(lon_deg, self.lon_deg, row, period=360) for row in self.nodes_m])
        return np.array(
            [np.interp(lat, self.lat_deg, column) for lat, column in zip(lat_deg, along.T, strict=True)]
        )

    def listed(self, no_data):
        """Latitude, longitude and value, from the north-west."""
        lat, lon = np.meshgrid(self.lat_deg[::-1], self.lon_deg, indexing="ij")
        return np.transpose(
            [lat.ravel(), lon.ravel(), np.nan_to_num(self.nodes_m[::-1], nan=no_data).ravel()]
        )


LOCAL = Surface()
HOLED = replace(LOCAL, hole=(12, 16))  # at 55.75, 37.5
GLOBE = Surface(-90, 0, 2, 3, 91, 120)


def load(path, area=SITE, **fields):
    return load_height_model(Recipe(geoid=str(path), **fields), area)


def points_in(area, count=200):
    north, east = np.random.default_rng(5).uniform(size=(2, count))
    lon_deg = (area.west_deg + east * area.width_deg + 180) % 360 - 180
    return area.south_deg + north * (area.north_deg - area.south_deg), lon_deg


def gtx(path, s):
    header = struct.pack(">4d2i", s.south_deg, s.west_deg, s.lat_step_deg, s.lon_step_deg, s.rows, s.columns)
    path.write_bytes(header + np.nan_to_num(s.nodes_m, nan=-88.8888).astype(">f4").tobytes())


def geotiff_tags(s, *, cells=False, epsg=4326, metadata=""):
    half = 0.5 if cells else 0
    corner = (s.west_deg - half * s.lon_step_deg, s.lat_deg[-1] + half * s.lat_step_deg)
    return [
        (33550, "d", 3, (s.lon_step_deg, s.lat_step_deg, 0)),
        (33922, "d", 6, (0, 0, 0, *corner, 0)),
        (34735, "H", 16, (1, 1, 1, 3, 1024, 0, 1, 2, 1025, 0, 1, 1 if cells else 2, 2048, 0, 1, epsg)),
        (42112, "s", 0, f"<GDALMetadata>{metadata}</GDALMetadata>"),
        (42113, "s", 0, "-88.8888"),
    ]


def geotiff(path, s, *, cells=False, epsg=4326, metadata="", **options):
    pixels = np.nan_to_num(s.nodes_m[::-1], nan=-88.8888).astype("f4")
    tags = geotiff_tags(s, cells=cells, epsg=epsg, metadata=metadata)
    tifffile.imwrite(path, pixels, extratags=tags, metadata=None, **options)


def pgm(path, s):
    header = f"P5\n# Geoid file in PGM format\n# Offset -20\n# Scale 0.001\n{s.columns} {s.rows}\n65535\n"
    path.write_bytes(header.encode() + np.rint((s.nodes_m[::-1] + 20) * 1000).astype(">u2").tobytes())


def _dms(angle_deg):
    minutes, seconds = divmod(round(abs(angle_deg) * 3600, 2), 60)
    return f"{'-' * (angle_deg < 0)}{minutes // 60:.0f}°{minutes % 60:02.0f}'{seconds:05.2f}\""


def isg(
    path, s, *, words="model name : SIMULATED\nunits : meters", cells=True, angle="{:.4f}".format, version=1.0
):
    half = 0.5 if cells else 0
    lines = ["A simulated surface.", "begin_of_head =====", words]
    for name, nodes, step in (("lat", s.lat_deg, s.lat_step_deg), ("lon", s.lon_deg, s.lon_step_deg)):
        low, high = angle(float(nodes[0] - half * step)), angle(float(nodes[-1] + half * step))
        lines += [f"{name} min = {low}", f"{name} max = {high}", f"delta {name} = {angle(step)}"]
    lines += [f"nrows = {s.rows}", f"ncols = {s.columns}", "nodata = -9999.0000", f"ISG format = {version}"]
    header = "\n".join([*lines, "end_of_head ====="])
    nodes_m = np.nan_to_num(s.nodes_m[::-1], nan=-9999)
    np.savetxt(path, nodes_m, "%10.4f", header=header, comments="", encoding="utf-8")


def isg2(path, s, *, frame="WGS84", ellipsoid="WGS84", cells=False):
    words = (
        "data type : quasi-geoid\ndata units : meters\ndata format : grid\ndata ordering : N-to-S, W-to-E\n"
        f"ref ellipsoid : {ellipsoid}\nref frame : {frame}\ncoord type : geodetic\ncoord units : dms"
    )
    isg(path, s, words=words, cells=cells, angle=_dms, version=2.0)


def gdf(path, s, *, a_m=6378137.0, inverse_flattening=298.257223563):
    header = (
        "functional height_anomaly\nunit meter\ntide_system tide_free\n"
        f"radiusrefpot {a_m:.3f} m\nflatrefpot {1 / inverse_flattening:.15E} (1/{inverse_flattening})\n"
        f"number_of_gridpoints {s.rows * s.columns}\ngapvalue 999.0000\ngrid_format long_lat_value\n\n"
        "longitude latitude h_over_geoid height_anomaly\n[deg.] [deg.] [meter] [meter]\nend_of_head ====="
    )
    lat, lon, value = s.listed(999).T
    np.savetxt(path, np.transpose([lon, lat, 150 + lat, value]), "%12.4f", header=header, comments="")


def text(path, s):
    np.savetxt(path, s.listed(np.nan), "%.6f %.6f %.3f")


WRITERS = {
    "a.gtx": gtx,
    "strip.tif": geotiff,
    "tiles.tif": lambda path, s: geotiff(path, s, cells=True, tile=(16, 16), compression="zlib"),
    "big.tif": lambda path, s: geotiff(path, s, rowsperstrip=7, byteorder=">", bigtiff=True),
    "1.isg": isg,
    "2.isg": isg2,
    "a.gdf": gdf,
    "a.txt": text,
}
GLOBAL_WRITERS = {**WRITERS, "a.pgm": pgm}  # a PGM can only hold the whole world


def written(folder, name, surface=LOCAL):
    GLOBAL_WRITERS[name](folder / name, surface)
    return folder / name
