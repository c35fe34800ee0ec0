"""What each pass of the build buys: python -m tests.benchmarks.build_passes PORT [PASS …]

It switches one off at a time, and prints how much the figures then grow. The port should be that of an
emulator that counts instructions, with 300 kB of heap.
"""

import ast
import contextlib
import sys
from unittest.mock import patch

from rovergrid.bench.running import run_bench
from rovergrid.toolchain import build, conditions, kernels, linking, loops, lowering, paging
from rovergrid.toolchain.syntax import stored_names

from .firmware_memory import START, readings

# The loop never sleeps, so its time is its work.
_START = START.replace(
    "rover.console.write", "rover.sleep_ms = rover.poll_all = lambda ms: ()\nrover.console.write"
)
# Under the lock a large frame goes on the stack. On the heap its cost would vary with the gaps.
_LOOP = """
start = time.ticks_us()
for _ in range(5): heap_lock()
print(time.ticks_us() - start)"""


def _plainly_compared(left, operation, right):
    return ast.Compare(left, [operation], [right])


def _left_as_for(self, node):
    if isinstance(node, ast.For):
        self._types.update(dict.fromkeys(stored_names(node.target), "object"))  # so not for a register
    return node


def _unlinked(sources, *, native, link):
    return lowering.lowered(sources, native=native)


PASSES = {
    "viper": [(kernels, "_to_viper", lambda kernel, kinds: kernels.to_bytecode(kernel))],
    "registers": [(kernels, "assign_registers", lambda kernel, types: [])],
    "xor": [(module, "compared", _plainly_compared) for module in (conditions, loops)],
    "operands": [(kernels, "_simpler_on_the_right", lambda node, *names: node)],
    "while": [(loops.Loops, "as_while", _left_as_for)],
    "stride": [(kernels, "with_stride", lambda node: node)],
    "builtins": [(lowering, "bind_builtins", lambda tree: None)],
    "attributes": [(lowering, "number_attributes", lambda trees: None)],
    "parameters": [(lowering, "number_parameters", lambda trees: None)],
    "globals": [(linking, "_number_globals", lambda *given: None)],
    "followers": [(paging._Module, "_follow_entries", lambda self, movable: None)],
    "paging": [(lowering, "with_pages", lambda trees: trees)],
    "linking": [(build, "lowered", _unlinked)],
}


def _figures(port, changes):
    lowering._lowered.cache_clear()
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            patch.object(lowering, "kept", lambda subject, work: work())
        )  # not the cached build
        for change in changes:
            stack.enter_context(patch.object(*change))
        bench = run_bench(port)
        firmware = dict(readings(port, {"bytes of RAM": _START, "loop": _LOOP}))
    return {"fix": bench["fix_us"], "skipped byte": bench["skipped_byte_us"]} | firmware


def main():
    port, *names = sys.argv[1:]
    whole = _figures(port, [])
    print(whole)
    for name in names or PASSES:
        figures = _figures(port, PASSES[name])
        print(f"{name:11}", *(f"{key} {figures[key] / whole[key] - 1:+7.1%} " for key in whole), flush=True)


if __name__ == "__main__":
    main()
