"""The board's side of the benchmark. It prints each method's sentences, then its figures as JSON."""

import gc
import json
import sys
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LEAST_US = 100_000
_HEAP_FIXES = 10


def _in_use_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()  # type: ignore[attr-defined]


def _each_us(work: "Any", items: list) -> float:
    """The best of three runs, each repeated until the clock's steps do not matter."""
    runs = []
    for _ in range(3):
        gc.collect()
        count = 0
        start_us = ticks_us()
        while not count or ticks_diff(ticks_us(), start_us) < _LEAST_US:
            work(items)
            count += len(items)
        runs.append(ticks_diff(ticks_us(), start_us) / count)
    return min(runs)


def _each_heap_bytes(work: "Any", items: list) -> float:
    """One fix at a time, so that the garbage fits a small heap."""
    work(items[:_HEAP_FIXES])
    grown_bytes = 0
    for item in items[:_HEAP_FIXES]:
        one = [item]
        before_bytes = _in_use_bytes()
        gc.disable()
        work(one)
        grown_bytes += gc.mem_alloc() - before_bytes  # type: ignore[attr-defined]
        gc.enable()
    return grown_bytes / _HEAP_FIXES


def _lines(name: str) -> list:
    """Each with its length, as a UART gives it."""
    with open(name, "rb") as stream:
        return [(line + b"\n", len(line) + 1) for line in stream.read().split(b"\n")[:-1]]


def main(geoid: tuple) -> None:
    walk, jumps = _lines("walk"), _lines("jumps")
    with open("skipped", "rb") as stream:
        skipped = stream.read()
    before_bytes = _in_use_bytes()
    from rovergrid_core import FIX, Converter, Table

    converter = Converter(Table(open("table.rgt", "rb")))
    ram_bytes = _in_use_bytes() - before_bytes
    from float_baseline import convert  # type: ignore[import-not-found]

    feed, poll, render, fix = converter.feed, converter.poll, converter.result.render, FIX

    def ours(pieces: list) -> None:
        for piece, count in pieces:
            feed(piece, count)
            while events := poll():
                if events & fix:
                    render()

    def floats(lines: list) -> None:
        for line, _ in lines:
            convert(line.decode(), geoid)

    ours(_lines("date"))
    for line, count in jumps:
        ours([(line, count)])
        print(bytes(converter.result.buffer[: render()]).decode().strip())
        print(convert(line.decode(), geoid).strip())
    figures = {
        "fix_us": _each_us(ours, walk),
        "worst_fix_us": _each_us(ours, jumps),
        "baseline_us": _each_us(floats, walk),
        "skipped_byte_us": _each_us(ours, [(skipped, len(skipped))]) / len(skipped),
        "heap_bytes_per_fix": _each_heap_bytes(ours, jumps),
        "baseline_heap_bytes_per_fix": _each_heap_bytes(floats, jumps),
        "core_ram_bytes": ram_bytes,
        "float_bits": 64 if 1.0 + 1e-10 != 1.0 else 32,
        "machine": getattr(sys.implementation, "_machine", sys.platform),
    }
    print(json.dumps(figures))
