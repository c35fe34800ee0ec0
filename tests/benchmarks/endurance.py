"""A long, dirty, simulated stream through the virtual board: python -m tests.benchmarks.endurance [FIXES]

One fix a second, so a million cross eleven midnights, on a track that crosses tiles and a zone boundary.
Binary noise follows one sentence in ten, and one in fifty loses some bytes. It exits 1 on any fault.
"""

import collections
import datetime
import math
import random
import sys
import tempfile
import time
from pathlib import Path

import serial

from rovergrid.check import Comparison
from rovergrid.fixes import ResultReader
from rovergrid.fixes.epoch import Rank
from rovergrid.fixes.epochs import EpochReader
from rovergrid.fixes.simulated import nmea_position, nmea_sentence
from rovergrid.link import VirtualBoard, flash
from tests.cores import table_for

START = datetime.datetime(2027, 12, 25, 22)
BURST = 16  # fixes in flight, which fit the UART's buffer


def epoch(number, chance):
    """The bytes, the time, and whether the GGA is intact."""
    now = START + datetime.timedelta(seconds=number)
    place = nmea_position(55.5 + 0.9 * math.sin(number / 5000), 36 + 0.9 * math.cos(number / 3100))
    gga = sent = nmea_sentence(
        f"GNGGA,{now:%H%M%S}.00,{place},4,14,0.8,{150 + number % 977 / 7:.3f},M,14.6,M,1.0,0012"
    )
    if chance.random() < 0.02:
        at = chance.randrange(len(gga) - 2)
        sent = gga[:at] + gga[at + chance.randint(1, 8) :]
    rmc = nmea_sentence(f"GNRMC,{now:%H%M%S}.00,A,{place},0,,{now:%d%m%y},,,R") if number % 3000 == 7 else b""
    noise = chance.randbytes(chance.randrange(100)) if chance.random() < 0.1 else b""
    return sent + noise + rmc, now, gga.rstrip() in sent + noise


def run(fixes, folder):
    table, chance = table_for("sk42", "54.5,35,56.5,37"), random.Random(1)
    counts, free_bytes = collections.Counter(), []
    comparison, reader, expected = Comparison(table.recipe), ResultReader(), collections.deque()

    def bursts():
        for first in range(0, fixes, BURST):
            while len(expected) > BURST // 2:
                yield b""
            data = b""
            for number in range(first, min(first + BURST, fixes)):
                sent, now, is_intact = epoch(number, chance)
                data += sent
                counts["intact" if is_intact else "damaged"] += 1
                if is_intact:
                    expected.append(now)
                else:
                    counts["damaged, yet well formed"] += Rank.FULL in EpochReader().feed(sent).rank
            sent_bursts.append(data)
            yield data

    sent_bursts = collections.deque()
    with VirtualBoard(folder / "flash", folder / "console") as board:
        flash(table, board.port, commands=["baud 115200"])
        resets = board.hard_resets
        with serial.Serial(board.port, timeout=0.05) as console:
            played, rest, heard_s = board.play(bursts(), 5000), b"", time.monotonic()
            while (expected or not played.is_set()) and time.monotonic() < heard_s + 20:
                *lines, rest = (rest + console.read(max(1, console.in_waiting))).split(b"\n")
                while sent_bursts:
                    comparison.feed_source(sent_bursts.popleft())
                comparison.feed_results(lines)
                for line in lines:
                    if line.startswith(b"$PRVGS"):
                        free_bytes.append(int(line.split(b",")[10]))
                    elif fix := reader.feed(line):
                        heard_s = time.monotonic()
                        if expected and fix.utc == f"{expected[0]:%H:%M:%S}.000":
                            now = expected.popleft()
                            counts["delivered"] += fix.status == "ok"
                            counts["wrong date"] += fix.date not in (None, str(now.date()))
                            counts["no date"] += fix.date is None
                        else:
                            counts["results for damaged sentences"] += 1
        counts["resets"] = board.hard_resets - resets
    return counts, free_bytes, comparison.result()


def main():
    fixes = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        counts, free_bytes, result = run(fixes, Path(folder))
    print(*(f"{count:>10,} {name}" for name, count in counts.items()), sep="\n")
    print(f"free heap, in {len(free_bytes)} reports: {dict(collections.Counter(free_bytes))}")
    print(*result.lines(), sep="\n")
    return not (
        result.passed
        and counts["delivered"] == counts["intact"] == fixes - counts["damaged"]
        and counts["results for damaged sentences"] <= counts["damaged, yet well formed"]
        and counts["resets"] == counts["wrong date"] == 0
        and len(set(free_bytes[1:])) <= 1
    )


if __name__ == "__main__":
    raise SystemExit(main())
