"""Makes fast code for a board out of the plain source. docs/design.md tells what each pass buys."""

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
