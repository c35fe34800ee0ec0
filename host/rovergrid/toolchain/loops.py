"""Spells the loops of a kernel so that they take viper the fewest instructions."""

import ast
import itertools
import re

from .conditions import compared
from .flow import range_of, surely_runs
from .syntax import assigned, cloned, integer, load, stored_names, walk

_SEARCH = re.compile(r"while (\w+) != (?!\1 )(\w+) and (\w+)\[\1\] != (\d+):\s+\1 \+= 1")
_STRIDE = 16


def with_stride(node: ast.AST) -> ast.AST | list[ast.AST]:
    """A search for a byte first strides through the buffer, and so looks for its end less often."""
    match node:
        case ast.While(ast.BoolOp(), [ast.AugAssign()], []) if found := _SEARCH.fullmatch(ast.unparse(node)):
            at, end, buffer, byte = found.groups()
            places = [at, *(f"{at} + {offset}" for offset in range(1, _STRIDE))]
            tests = " and ".join(f"{buffer}[{place}] != {byte}" for place in places)
            return [
                ast.parse(f"while {at} + {_STRIDE} <= {end} and {tests}: {at} += {_STRIDE}").body[0],
                node,
            ]
    return node


class Loops:
    """A `for` becomes a `while`, so that its counter can be in a register."""

    def __init__(self, kernel: ast.FunctionDef, types: dict[str, str]) -> None:
        self._types = types
        self._numbers = itertools.count()
        own: set[ast.AST] = set()
        for loop in [node for node in walk(kernel) if isinstance(node, ast.For)]:
            counter = stored_names(loop.target) - stored_names(*loop.body)
            own |= {node for node in walk(loop.target, *loop.body) if getattr(node, "id", None) in counter}
        # A counter that is changed, or read outside its loops, must not run one past the last value.
        self._watched = {node.id for node in walk(kernel) if isinstance(node, ast.Name) and node not in own}

    def as_while(self, loop: ast.AST) -> ast.AST | list[ast.stmt]:
        if not isinstance(loop, ast.For):
            return loop
        start, stop, step = range_of(loop)
        (counter,) = stored_names(loop.target)
        is_direct = counter not in self._watched and not any(isinstance(n, ast.Continue) for n in walk(loop))
        at = counter if is_direct else self._fresh("next")
        before: list[ast.stmt] = [assigned(at, start)]
        is_steady = getattr(stop, "id", None) in self._types.keys() - stored_names(loop)
        if integer(stop) is None and not is_steady:
            before.append(assigned(name := self._fresh("stop"), stop))
            stop = load(name)
        advance = assigned(at, ast.BinOp(load(at), ast.Add(), ast.Constant(step)))
        body = [*loop.body, advance] if is_direct else [assigned(counter, load(at)), advance, *loop.body]
        goes_on = ast.Compare(load(at), [ast.Lt() if step > 0 else ast.Gt()], [stop])
        if abs(step) != 1 or loop.orelse:
            return [*before, ast.While(goes_on, body, loop.orelse)]
        counted = ast.While(compared(load(at), ast.NotEq(), cloned(stop)), body, [])
        return [*before, counted if surely_runs(loop) else ast.If(goes_on, [counted], [])]

    def _fresh(self, name: str) -> str:
        fresh = f"_{next(self._numbers)}{name}"
        self._types[fresh] = "int"
        return fresh
