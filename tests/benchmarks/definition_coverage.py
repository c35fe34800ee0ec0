"""Random EPSG systems in every form, against PROJ: python -m tests.benchmarks.definition_coverage

Each system is given as its code, WKT1, ESRI WKT, WKT2 and PROJJSON; from WGS 84 and from its own base frame;
as a recording and as a list; with no area. The simulated point lies at random in the system's area of use.
The oracle is what PROJ does with that point and that same definition. It exits 1 if a result differs by over
a millimetre and the output does not say why.
"""

import argparse
import collections
import csv
import io
import itertools
import logging
import multiprocessing
import random
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyproj
from pyproj import CRS, Transformer
from pyproj.enums import PJType

from rovergrid import InputError, Recipe, Reference, convert_recording
from rovergrid.geodesy.area import Area, wrap_lon_deg
from rovergrid.pointlists import convert_point_list
from tests.cores import gga

H_M = 300.0
TOLERANCE_M = 0.001


def forms(crs):
    yield "code", crs.to_string()
    for dialect in ("WKT1_GDAL", "WKT1_ESRI", "WKT2_2019"):
        try:
            yield dialect, crs.to_wkt(dialect)
        except pyproj.exceptions.CRSError:
            continue
    yield "PROJJSON", crs.to_json()


def by_proj(definition, source, lat_deg, lon_deg):
    """Northing, easting and the operation's name; None where PROJ has nothing but a ballpark operation."""
    crs = CRS(definition)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    start = CRS(source)
    unit_deg = np.degrees(start.axis_info[0].unit_conversion_factor)
    angles = (lat_deg / unit_deg, lon_deg / unit_deg)[:: 1 if start.axis_info[0].direction == "north" else -1]
    try:
        transformer = Transformer.from_crs(start.to_3d(), crs.to_3d(), allow_ballpark=False)
        pair = transformer.transform(*angles, H_M)[:2]
        name = transformer.description
        if name.startswith("unavailable"):
            name = transformer.get_last_used_operation().description
    except pyproj.exceptions.ProjError:
        return None
    first, second = (axis.name.lower() for axis in crs.axis_info[:2])
    order = -1 if first in ("easting", "westing") or second in ("northing", "southing") else 1
    return (
        (*pair[::order], name, crs.axis_info[0].unit_conversion_factor) if np.isfinite(pair).all() else None
    )


def by_rovergrid(folder, way, recipe, lat_deg, lon_deg):
    """Northing, easting, status and all that was said."""
    logger, said = logging.getLogger("rovergrid"), io.StringIO()
    logger.handlers, logger.level = [logging.StreamHandler(said)], logging.INFO
    if way == "recording":
        (folder / "a.log").write_bytes(gga(lat_deg, lon_deg, H_M))
        reference = Reference(recipe)
        (fix,) = convert_recording(folder / "a.log", reference)
        reference.chain().announce()
        return fix.northing, fix.easting, fix.status, said.getvalue()
    (folder / "a.csv").write_text(f"lat,lon,h\n{lat_deg},{lon_deg},{H_M}\n")
    convert_point_list(folder / "a.csv", recipe, output := io.StringIO())
    (row,) = csv.DictReader(io.StringIO(output.getvalue()))
    return float(row["northing"] or "nan"), float(row["easting"] or "nan"), row["status"], said.getvalue()


def verdict(ours, theirs):
    northing, easting, status, said = ours
    if status != "ok":
        return f"a status: {status}"
    if theirs and np.hypot(northing - theirs[0], easting - theirs[1]) * theirs[3] <= TOLERANCE_M:
        return "within 1 mm"
    used = re.search(r"Datum operation: (.*); accuracy", said)[1]
    names = re.findall(r"(?:inverse of |, then |^)(?!inverse)([^,]+?) \([A-Z]+:\d+\)", used)
    if theirs is None:
        return "PROJ gives none; ours is named" if names else "UNCHECKED"
    their_shifts = re.findall(r"[^+]+ to [^+]+ \(\d+\)", theirs[2])
    is_same = all(name in theirs[2] for name in names) and len(names) == len(their_shifts)
    if is_same and not (names or "none: the same datum" in used):
        is_same = False
    return "WRONG" if is_same else "another operation, which is named"


def outcomes(code):
    warnings.simplefilter("ignore")
    crs, chance = CRS.from_epsg(code), random.Random(code)
    west, south, east, north = crs.area_of_use.bounds
    lat_deg = round(chance.uniform(south, north), 6)
    lon_deg = wrap_lon_deg(west + chance.random() * Area(south, west, north, east).width_deg)
    base, found = crs.geodetic_crs, []
    meridian_deg = np.degrees(base.prime_meridian.longitude * base.prime_meridian.unit_conversion_factor)
    starts = {"EPSG:4326": lon_deg, base.to_2d().to_string(): wrap_lon_deg(lon_deg - meridian_deg)}
    with tempfile.TemporaryDirectory() as folder:
        for (form, definition), (source, lon) in itertools.product(forms(crs), starts.items()):
            lon = round(float(lon), 6)
            theirs = by_proj(definition, source, lat_deg, lon)
            for way in ("recording", "list"):
                recipe = Recipe(to=definition, source=source, geoid="none")
                try:
                    ours = by_rovergrid(Path(folder), way, recipe, lat_deg, lon)
                    result, detail = verdict(ours, theirs), f"{ours} | {theirs}"
                except InputError as error:
                    result, detail = "refused", str(error)
                if not theirs and result.startswith(("refused", "a status")):
                    result = "refused or given a status; PROJ has no operation either"
                found.append(
                    (result, f"EPSG:{code} {form} from {source} as a {way} at {lat_deg},{lon}: {detail}")
                )
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", type=int)
    parser.add_argument("--count", type=int, default=1000)
    options = parser.parse_args()
    systems = pyproj.database.query_crs_info("EPSG", [PJType.PROJECTED_CRS, PJType.COMPOUND_CRS])
    grids = sorted(int(s.code) for s in systems if s.area_of_use and CRS.from_epsg(s.code).is_projected)
    codes = options.codes or random.Random(1).sample(grids, options.count)
    counts = collections.Counter()
    with multiprocessing.get_context("spawn").Pool() as pool:
        for found in pool.imap_unordered(outcomes, codes, 4):
            counts.update(result for result, _ in found)
            for result, detail in dict(found).items():
                if result != "within 1 mm" and "either" not in result:
                    print(f"{result}: {detail!r}", flush=True)
    compound = sum(CRS.from_epsg(code).is_compound for code in codes)
    print(f"\nPROJ {pyproj.proj_version_str}: {len(codes)} systems, {compound} of them compound")
    for result, count in counts.most_common():
        print(f"{count:6}  {result}")
    return bool(counts["WRONG"] or counts["UNCHECKED"])


if __name__ == "__main__":
    raise SystemExit(main())
