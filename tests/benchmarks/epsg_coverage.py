"""Every projected EPSG system, on the board's core, against PROJ: python -m tests.benchmarks.epsg_coverage

A system is compiled for 0.1° square in the middle of its area of use, with no height model. Simulated
GGA go through the core. The oracle is PROJ's own pipeline for the datum operation that the table names.
It exits 1 if any system compiled and was wrong.
"""

import argparse
import collections
import itertools
import logging
import multiprocessing
import re
import warnings

import numpy as np
import pyproj
from pyproj.aoi import AreaOfInterest
from pyproj.transformer import TransformerGroup

from rovergrid.errors import InputError
from rovergrid.geodesy.area import Area, wrap_lon_deg
from rovergrid.recipe import Recipe
from rovergrid.tables import compile_table
from tests.cores import board_fixes, gga

POINTS = 20
TOLERANCE_MM = 0.5


def small_area(crs):
    west, south, east, north = crs.area_of_use.bounds
    lat_deg, lon_deg = Area(south, west, north, east).centre_deg
    return Area(lat_deg - 0.05, wrap_lon_deg(lon_deg - 0.05), lat_deg + 0.05, wrap_lon_deg(lon_deg + 0.05))


def by_proj(crs, area, lat_deg, lon_deg, h_m):
    """Northing and easting by each operation that PROJ lists, its first choice first.

    Then the datum and the projection apart, in three dimensions and in two: in one step PROJ omits an
    operation for Oman, and the Paris meridian of EPSG:27500.
    """
    interest = AreaOfInterest(area.west_deg, area.south_deg, area.east_deg, area.north_deg)
    first, second = (axis.name.lower() for axis in crs.axis_info[:2])
    order = -1 if first in ("easting", "westing") or second in ("northing", "southing") else 1
    datum = crs.geodetic_crs
    for source, target in ((4979, crs.to_3d()), (4979, datum.to_3d()), (4326, datum)):
        for transformer in TransformerGroup(source, target, area_of_interest=interest).transformers:
            pair = transformer.transform(lat_deg, lon_deg, h_m)[:2]
            if not target.is_projected:
                pair = pyproj.Transformer.from_crs(datum, crs).transform(*pair)
            if np.isfinite(pair).all():
                yield transformer.description, pair[::order]


def outcome(code):
    logging.disable()
    warnings.simplefilter("ignore")
    crs = pyproj.CRS.from_epsg(code)
    area, random = small_area(crs), np.random.default_rng(code)
    lat_deg = random.uniform(area.south_deg, area.north_deg, POINTS)
    lon_deg = (random.uniform(0, area.width_deg, POINTS) + area.west_deg + 180) % 360 - 180
    h_m = random.uniform(-500, 9000, POINTS).round(4)
    oracle = by_proj(crs, area, lat_deg, lon_deg, h_m)
    try:
        expected = next(oracle, None)
    except (pyproj.exceptions.ProjError, IndexError):
        expected = None
    recipe, how = Recipe(to=f"EPSG:{code}", area=area, geoid="none"), "pass"
    try:
        try:
            table = compile_table(recipe)
        except InputError as error:
            if "ballpark" not in str(error):
                raise
            table, how = compile_table(recipe.replace(allow_ballpark=True)), "pass, with --allow-ballpark"
    except InputError as error:
        reason = re.sub(r"-?\d[\d.,]*", "N", str(error).partition(": ")[2])[:70]
        return code, f"refused: {reason}" if expected else "PROJ cannot transform it; refused", str(error)
    if not expected:
        return code, "UNCHECKED: compiled, though PROJ gives no result", ""

    fixes = board_fixes(table, b"".join(map(gga, lat_deg, lon_deg, h_m, range(POINTS))))
    northing, easting = np.array([(fix.northing, fix.easting) for fix in fixes], dtype=float).T
    unit_mm = 1000 * crs.axis_info[0].unit_conversion_factor
    named = table.summary()["routes"][0]["operation"]
    for number, (description, (n, e)) in enumerate(itertools.chain([expected], oracle)):
        miss_mm = np.hypot(northing - n, easting - e).max() * unit_mm
        if miss_mm <= TOLERANCE_MM and number:
            return code, f"{how}, by another of PROJ's operations than its first", f"{named} | {description}"
        if miss_mm <= TOLERANCE_MM:
            return code, how, miss_mm
    return code, "WRONG", f"{named} | {expected[0]}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codes", nargs="*", type=int)
    parser.add_argument("--every", type=int, default=1, help="take every Nth system")
    options = parser.parse_args()
    systems = pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS)
    codes = options.codes or sorted({int(system.code) for system in systems})[:: options.every]
    counts, worst_mm = collections.Counter(), 0
    with multiprocessing.get_context("spawn").Pool() as pool:
        for code, result, detail in pool.imap_unordered(outcome, codes, 8):
            counts[result] += 1
            if isinstance(detail, str):
                print(f"EPSG:{code} {result}: {detail}", flush=True)
            else:
                worst_mm = max(worst_mm, detail)
    print(
        f"\nPROJ {pyproj.proj_version_str}: {len(codes)} systems; worst passing difference {worst_mm:.2f} mm"
    )
    for result, count in counts.most_common():
        print(f"{count:5}  {result}")
    return any(result.startswith(("WRONG", "UNCHECKED")) for result in counts)


if __name__ == "__main__":
    raise SystemExit(main())
