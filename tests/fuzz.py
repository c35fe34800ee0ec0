"""Coverage-guided fuzzing, outside CI: pip install atheris; python -m tests.fuzz TARGET -max_total_time=300

TARGET is parser, table, recipe, heights or points. Other arguments go to libFuzzer. Make each finding a test.
"""

import contextlib
import logging
import re
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["rovergrid", "rovergrid_core"]):
    from rovergrid.chain.reference import Reference
    from rovergrid.errors import InputError
    from rovergrid.pointlists import read_design_points
    from rovergrid.recipe import Recipe
    from tests.host.heights import surfaces
    from tests.shared_core import test_damaged_tables as tables
    from tests.shared_core import test_parser_properties as sentences


def parser(data, path):
    """Lines that end in * get their checksum, which no fuzzer would find."""
    sealed = re.sub(rb"\$([^$*\n]*)\*\n", lambda m: sentences.with_checksum(m[1].decode("latin-1")), data)
    sentences.assert_both_readers_agree(sealed, [len(sealed) // 3])


def table(data, path):
    tables.assert_stays_in_its_buffers(data)


def recipe(data, path):
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        Reference(Recipe.load(path).replace(geoid="none"))


def heights(data, path):
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        surfaces.load(path)


def points(data, path):
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        read_design_points(path)


def seeds(target, folder):
    formats = Path(__file__).parent / "data" / "formats"
    if target == "parser":
        epoch = "".join(f"${body}*\n" for body in sentences.BODIES)
        return [(epoch.replace("@", "235959") + epoch.replace("@", "000000.5")).encode()]
    if target == "table":
        return [tables.table_bytes()[:-32]]
    if target == "heights":
        return [surfaces.written(folder, name).read_bytes() for name in surfaces.WRITERS]
    return [path.read_bytes() for path in formats.glob("*.toml" if target == "recipe" else "*.csv")]


def main():
    logging.disable()
    target = {f.__name__: f for f in (parser, table, recipe, heights, points)}[sys.argv.pop(1)]
    folder = Path(tempfile.mkdtemp(prefix="rovergrid-fuzz-"))
    (folder / "corpus").mkdir()
    for number, seed in enumerate(seeds(target.__name__, folder)):
        (folder / "corpus" / str(number)).write_bytes(seed)
    # The fuzzer itself grows by 11 kB a run, and would pass its own limit of memory within the hour.
    options = [*sys.argv, "-rss_limit_mb=0", f"-artifact_prefix={folder}/", str(folder / "corpus")]
    atheris.Setup(options, lambda data: target(data, folder / "input"))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
