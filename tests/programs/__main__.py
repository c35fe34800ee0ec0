"""A long run: python -m tests.programs COUNT [--first SEED] [--port PORT] [--show]

With a port it runs on that MicroPython, which can be a 32-bit one. `--show` prints the programs instead.
"""

import argparse
import contextlib
import multiprocessing
import sys
from collections import Counter

from rovergrid.link.repl import open_repl

from .comparing import DRIVER, compare
from .generating import generated

_BATCH = 100


def _reports(batches, options, stack):
    if not options.port:
        return stack.enter_context(multiprocessing.Pool(options.jobs)).imap(compare, batches)
    repl = stack.enter_context(open_repl(options.port))
    repl.run(DRIVER)
    return (
        compare(seeds, lambda programs: [repl.run(f"observe({p!r})") for p in programs]) for seeds in batches
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--port")
    parser.add_argument("--show", action="store_true")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    if options.show:
        for name, source in (item for seed in seeds for item in generated(seed).sources().items()):
            print(f"# {name}\n{source.decode()}")
        return
    counts = Counter(faults=0)
    with contextlib.ExitStack() as stack:
        for report in _reports(
            [seeds[at : at + _BATCH] for at in range(0, len(seeds), _BATCH)], options, stack
        ):
            counts.update(report.counts, faults=len(report.faults))
            for seed, fault in report.faults.items():
                print(f"Seed {seed}: {fault}", flush=True)
    for label, count in counts.items():
        print(f"{count:9,} {label}")
    sys.exit(counts["faults"] > 0)


if __name__ == "__main__":
    main()
