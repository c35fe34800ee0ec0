"""Time and memory of georeferencing a simulated colour scan: python -m tests.benchmarks.large_scan [SIDE]"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DRAW = """
import sys, numpy, rasterio
side = int(sys.argv[1])
row = numpy.where(numpy.arange(side) % 200 < 3, 0, 240).astype("uint8")
with rasterio.Env(GDAL_CACHEMAX=20_000_000):
    with rasterio.open("scan.tif", "w", "GTiff", side, side, 3, dtype="uint8") as scan:
        for at in range(side):
            scan.write(numpy.tile(numpy.roll(row, at), (3, 1, 1)), window=((at, at + 1), (0, side)))
    import rasterio.shutil
    rasterio.shutil.copy("scan.tif", "scan.png", driver="PNG", zlevel=1)
"""


def main(side=10_000):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-W", "ignore", "-c", DRAW, str(side)], cwd=folder, check=True)
        marks = [f"{x},{y},{4_730_000 - y / 5},{740_000 + x / 5}" for x in (0, side) for y in (0, side)]
        Path(folder, "marks.csv").write_text("\n".join(["pixel_x,pixel_y,northing,easting", *marks]))
        arguments = "georeference scan.png marks.csv --from utm:34n --to utm:35n -o plan.tif"
        start_s = time.monotonic()
        subprocess.run(
            [Path(sys.executable).with_name("rovergrid"), *arguments.split()], cwd=folder, check=True
        )
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"{side:,} pixels square: {time.monotonic() - start_s:.0f} s, at most {peak_mb:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
