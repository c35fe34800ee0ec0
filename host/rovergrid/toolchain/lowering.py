"""Makes fast code for a board out of the plain source.

A pass stays only if it buys 3% of the instructions or the RAM. `python -m tests.benchmarks.build_passes PORT`
switches one off at a time; constants and inlining cannot be, since viper needs both. On the emulated
Cortex-M3 of docs/performance.md, going without costs:

- Viper: 24 times the instructions per fix, but 15% less RAM.
- Registers: 18% per fix.
- Exclusive or in place of `==`: 5.5% per fix.
- `while` in place of `for`: 4.8% per fix.
- The simpler operand on the right: 4.7% per fix.
- A search in strides: 15% per skipped byte.
- Built-in names as globals: 7% of the firmware's loop.
- Linking, and so paging: 49% of the RAM after the start.
- Paging: 34% of that RAM, or 18% without only the private code that follows a page.
- Numbered globals: 10% of that RAM.
- Numbered attributes: 6% of that RAM.
- Numbered parameters: 0.7% of that RAM, and the room for shift grids on a pyboard.
"""

import functools
from collections.abc import Mapping

from .constants import Constants
from .inlining import expand_kernels
from .kept import kept
from .kernels import lower_kernel
from .linking import PAGE_PREFIX, linked
from .marking import check_marks
from .paging import with_pages, without_pages
from .program import Program, acts_at_import
from .slimming import bind_builtins, number_attributes, number_parameters
from .subset import check
from .sweeping import sweep
from .syntax import LoweringError, unparsed

__all__ = ["LoweringError", "lowered"]

_SLOW_BYTES = 50_000  # of source, which take about half a second


def lowered(sources: Mapping[str, bytes], *, native: bool, link: bool = False) -> dict[str, bytes]:
    """By dotted module name, with "package.__init__" for a package. Modules that nothing needs are left out.

    Without `native`, the kernels stay ordinary functions. `link` is for code that is precompiled: a board
    has not the RAM to compile so large a module. A form that a pass would not preserve is a LoweringError.
    """
    return dict(_lowered(tuple(sorted(sources.items())), native, link))


@functools.lru_cache(maxsize=8)
def _lowered(sources: tuple[tuple[str, bytes], ...], native: bool, link: bool) -> dict[str, bytes]:
    work = functools.partial(_lower, sources, native, link)
    return (
        kept((sources, native, link), work) if sum(len(text) for _, text in sources) > _SLOW_BYTES else work()
    )


def _lower(sources: tuple[tuple[str, bytes], ...], native: bool, link: bool) -> dict[str, bytes]:
    program = Program(dict(sources))
    check(program)
    constants = Constants(program)
    constants.put_in()
    check_marks(program)
    acting = {name for name, tree in program.trees.items() if acts_at_import(tree)}
    for kernel in expand_kernels(program):
        lower_kernel(kernel, native=native)
    trees = sweep(program, constants, acting)
    number_attributes(trees.values())
    number_parameters(trees)
    if link:
        trees = with_pages(linked(program, trees, acting))
    for name, tree in trees.items():
        without_pages(tree)
        if f".{PAGE_PREFIX}" not in name:
            bind_builtins(tree)
    return {name: unparsed(tree) for name, tree in trees.items()}
