"""A fix's time by stage, each with its call from bytecode: python -m tests.benchmarks.fix_stages PORT

On the emulated Cortex-M3 of docs/performance.md, framing takes 4,200 instructions, fields and epochs 8,000,
the conversion 6,700, and rendering 150 bytes 10,500. The rest is the calls of `feed` and `poll`.
"""

import sys

from rovergrid.bench.running import _gga
from rovergrid.link import run_from_ram
from tests.cores import stream, table_for

_STAGES = b"""
from time import ticks_diff, ticks_us

from rovergrid_core import Converter, Table
from rovergrid_core.epochs import interpret
from rovergrid_core.framing import scan
from rovergrid_core.grid import Grid
from rovergrid_core.tiles import convert


def main(date, lines):
    converter = Converter(Table(open("table.rgt", "rb")))
    feed, render = converter.feed, converter.result.render
    words, sentence = converter.words, converter.sentence
    program, grid = converter.table.program, Grid(converter.table)
    for line in [date] + lines:
        feed(line, len(line))
        while converter.poll():
            pass
    before_us = 0
    for last, name in enumerate(("feed", "framing", "fields and epochs", "locating and tiles", "rendering")):
        start_us = ticks_us()
        for line in 100 * lines:
            feed(line, len(line))
            kind = last > 0 and scan(words, line, sentence)
            last > 1 and interpret(words, sentence, kind)
            last > 2 and convert(words, program, grid)
            last > 3 and render()
        each_us = ticks_diff(ticks_us(), start_us) / (100 * len(lines))
        if last:
            print("%6.1f us %s" % (each_us - before_us, name))
        before_us = each_us
"""


def main():
    date = stream("GNZDA,101500.00,25,03,2026,,")
    walk = [_gga(number, 55.7123456 + number * 2e-6, 37.6234567 + number * 3e-6) for number in range(20)]
    code = f"import stages; stages.main({date!r}, {walk!r})"
    print(run_from_ram(sys.argv[1], {"stages": _STAGES}, {"table.rgt": table_for().data}, code), end="")


if __name__ == "__main__":
    main()
