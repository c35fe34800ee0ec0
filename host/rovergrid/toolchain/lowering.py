"""Makes fast code for a board out of the plain source. docs/design.md tells what each pass buys."""

import ast
import functools
from collections.abc import Mapping

from .constants import Constants
from .inlining import Inliner, is_marked
from .kernels import to_bytecode, to_viper
from .linking import linked
from .paging import PAGE_PREFIX, with_pages, without_pages
from .program import Program
from .slimming import bind_builtins, slim, unparsed
from .subset import check


def lowered(sources: Mapping[str, bytes], *, native: bool, link: bool = False) -> dict[str, bytes]:
    """By dotted module name, with "package.__init__" for a package. Modules that nothing needs are left out.

    Without `native`, the kernels stay ordinary functions. `link` is for code that is precompiled: a board
    has not the RAM to compile so large a module.
    """
    return dict(_lowered(tuple(sorted(sources.items())), native, link))


@functools.lru_cache(maxsize=8)
def _lowered(sources: tuple[tuple[str, bytes], ...], native: bool, link: bool) -> dict[str, bytes]:
    check(Program(dict(sources)))
    trees = {name: ast.parse(source) for name, source in sources}
    constants = Constants(trees)
    trees = {name: constants.inlined(name) for name in trees if not constants.is_only_for_the_build(name)}
    inliner = Inliner(trees)
    trees = {name: constants.folded(inliner.expanded(name)) for name in trees}
    for tree in trees.values():
        for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
            if is_marked(function, "kernel"):
                function.decorator_list = []
                (to_viper if native else to_bytecode)(function)
    trees = {name: tree for name, tree in trees.items() if _has_code(tree) or name.endswith("__init__")}
    for tree in trees.values():
        slim(tree)
        if not link:
            without_pages(tree)
    if link:
        trees = with_pages(linked(trees))
    for name, tree in trees.items():
        if f".{PAGE_PREFIX}" not in name:
            bind_builtins(tree)
    return {name: unparsed(tree) for name, tree in trees.items()}


def _has_code(tree: ast.Module) -> bool:
    """More than its docstring, and constants that its importers now hold themselves."""
    return not all(
        isinstance(node, ast.Expr | ast.Assign) and isinstance(node.value, ast.Constant) for node in tree.body
    )
