"""The host's commands on simulated recordings: python -m tests.benchmarks.host_speed [--fixes N]

`convert` and `check` run beside the script that a user would write, in turns, and the best of each counts.
Then convert, replay and check each take N fixes and a tenth of that, to show their time and peak memory.
Everything is timed as a whole process.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rovergrid.fixes.simulated import nmea_sentence, simulated_walk

ROVERGRID = Path(sys.executable).with_name("rovergrid")
RECIPE = ("--to", "EPSG:28407", "--area", "55,37,56.5,38.5")
COMPARED_FIXES, ROUNDS = 150_000, 3
USERS_SCRIPT = """
import csv, sys, numpy, pynmea2, pyproj
times, points = [], []
for line in open(sys.argv[1], errors="replace"):
    try:
        message = pynmea2.parse(line)
    except pynmea2.ParseError:
        continue
    if isinstance(message, pynmea2.GGA) and message.gps_qual:
        times.append(message.timestamp)
        points.append((message.latitude, message.longitude, message.altitude + float(message.geo_sep)))
lat, lon, h = numpy.array(points).T
north, east, _ = pyproj.Transformer.from_crs(4979, 28407).transform(lat, lon, h)
with open(sys.argv[2], "w", newline="") as stream:
    csv.writer(stream).writerows(zip(times, *(column.tolist() for column in (lat, lon, h, north, east))))
"""


def usual_mix(fixes):
    """Eight sentences: RMC, VTG, GGA, two GSA, two GSV and GLL."""
    gsv = b"".join(
        nmea_sentence(f"{talker}GSV,1,1,04,02,41,083,46,05,17,308,41,07,67,144,48,09,22,228,42")
        for talker in ("GP", "GL")
    )
    for number, epoch in enumerate(simulated_walk(55.75, 37.62, fixes, rate_hz=10, step_m=0.1)):
        rmc, gga, *_ = epoch.splitlines(keepends=True)
        _, utc, *place = gga.decode().split(",")[:6]
        dop = f"{1 + number // 50 % 199 / 100:.2f},0.80,1.10"
        yield b"".join(
            (
                rmc,
                nmea_sentence("GNVTG,,T,,M,1.944,N,3.600,K,A"),
                gga,
                nmea_sentence(f"GNGSA,A,3,02,05,07,09,13,14,20,30,,,,,{dop}"),
                nmea_sentence(f"GNGSA,A,3,65,66,72,73,74,81,,,,,,,{dop}"),
                gsv,
                nmea_sentence(f"GNGLL,{','.join(place)},{utc},A,A"),
            )
        )


def measure(*command):
    """Seconds, and the peak MB of the largest process."""
    start_s = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start_s, usage.ru_maxrss / 1000


def record(fixes):
    with open("log", "wb") as stream:
        stream.writelines(usual_mix(fixes))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fixes", type=int, default=3_000_000, help="0 leaves out the long runs")
    long_fixes = parser.parse_args().fixes
    print(f"--help: {min(measure(ROVERGRID, '--help')[0] for _ in range(5)):.2f} s")
    print(f"compile Bulgaria: {measure(ROVERGRID, 'compile', '--to', 'EPSG:7801', '-o', 'table')[0]:.1f} s")
    print(f"  {os.path.getsize('table'):,} bytes")
    commands = {
        "convert": (ROVERGRID, "convert", "log", *RECIPE, "-o", "csv"),
        "replay": (ROVERGRID, "replay", "log", "--table", "table", "-o", "csv"),
        "check": (ROVERGRID, "check", "log", "--table", "table"),
    }
    measure(ROVERGRID, "compile", *RECIPE, "-o", "table")
    record(COMPARED_FIXES)
    rivals = (sys.executable, "-c", USERS_SCRIPT, "log", "csv"), commands["convert"], commands["check"]
    rounds_s = [[measure(*command)[0] for command in rivals] for _ in range(ROUNDS)]
    script_s, *ours_s = map(min, zip(*rounds_s, strict=True))
    print(f"{COMPARED_FIXES:,} fixes: the script {script_s:.1f} s")
    for name, seconds in zip(("convert", "check"), ours_s, strict=True):
        print(f"  {name} {seconds:.2f} s, {script_s / seconds:.1f} times as fast", flush=True)
    for fixes in filter(None, (long_fixes // 10, long_fixes)):
        record(fixes)
        for name, command in commands.items():
            seconds, peak_mb = measure(*command)
            print(f"{fixes:,} fixes: {name} {seconds:.1f} s, {peak_mb:.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
