"""Time and memory for simulated drawings of growing size: python -m tests.benchmarks.large_drawing [COUNT...]

Each has points with labels, polylines, circles and blocks, and titles from 1 to 1,000 m high.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

DRAW = """
import sys, ezdxf
count = int(sys.argv[1])
drawing = ezdxf.new()
drawing.blocks.new("MARK").add_circle((0, 0), 0.4)
model, side = drawing.modelspace(), int((count / 5) ** 0.5) + 1
for n in range(count // 5):
    x, y = 740_000 + 5 * (n % side), 4_730_000 + 5 * (n // side)
    model.add_point((x, y, 500))
    model.add_text(f"P{n}", height=0.3 if n % 100 else 10 ** (n // 100 % 4)).set_placement((x + 0.3, y + 0.3))
    model.add_lwpolyline([(x + 1, y + 2), (x + 2, y + 2)])
    model.add_circle((x + 3, y + 3), 0.5)
    model.add_blockref("MARK", (x + 3, y))
drawing.saveas("plan.dxf")
"""
JOBS = {
    "convert": "from rovergrid.cli.main import main; "
    "main('convert plan.dxf --from utm:34n --to utm:35n -o new.dxf'.split())",
    "design": "from rovergrid.pointlists import read_design_points; read_design_points('plan.dxf')",
}


def main(*counts):
    for count in counts or (2_000, 20_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-c", DRAW, str(count)], cwd=folder, check=True)
            size_mb = Path(folder, "plan.dxf").stat().st_size / 1e6
            for name, code in JOBS.items():
                job = subprocess.Popen([sys.executable, "-c", code], cwd=folder, stderr=subprocess.DEVNULL)
                _, status, usage = os.wait4(job.pid, 0)
                assert status == 0, name
                time_s = usage.ru_utime + usage.ru_stime
                print(
                    f"{count:>8,} entities, {size_mb:4.1f} MB, {name:<8}{time_s:6.1f} s, "
                    f"{1000 * time_s / count:.2f} ms each, {usage.ru_maxrss / 1000:.0f} MB"
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
