"""Coverage-guided fuzzing, outside CI: pip install atheris; python -m tests.fuzz TARGET -max_total_time=300

Without a TARGET it lists them. Other arguments go to libFuzzer. Make each finding a test.
"""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["rovergrid", "rovergrid_core", "rovergrid_firmware"]):
    from tests.fuzz import board, files, rover

# Each has a function of the bytes and of a path to write to, and one that gives its seeds from a folder.
TARGETS = files.TARGETS | rover.TARGETS | board.TARGETS


def main():
    logging.disable()
    if not set(sys.argv[1:2]) & TARGETS.keys():
        sys.exit(f"give one of: {' '.join(TARGETS)}")
    target, seeds = TARGETS[sys.argv.pop(1)]
    folder = Path(tempfile.mkdtemp(prefix="rovergrid-fuzz-"))
    (folder / "corpus").mkdir()
    for number, seed in enumerate(seeds(folder)):
        (folder / "corpus" / str(number)).write_bytes(seed)
    # The fuzzer itself grows by 11 kB a run, and would pass its own limit of memory within the hour.
    options = [*sys.argv, "-rss_limit_mb=0", f"-artifact_prefix={folder}/", str(folder / "corpus")]
    atheris.Setup(options, lambda data: target(data, folder / "input"))
    atheris.Fuzz()


main()
