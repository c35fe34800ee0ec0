"""Which of a kernel's variables hold a value that may still be read, before and after each `while`."""

import ast
from typing import NamedTuple

from .syntax import walk


class Live(NamedTuple):
    before: set[str]  # also between the turns
    after: set[str]


def live_around_loops(body: list[ast.stmt]) -> dict[ast.AST, Live]:
    found: dict[ast.AST, Live] = {}
    _live_before(body, set(), Live(set(), set()), found)
    return found


def _live_before(body: list[ast.stmt], live: set[str], loop: Live, found: dict[ast.AST, Live]) -> set[str]:
    for statement in reversed(body):
        match statement:
            case ast.Assign([ast.Name(name)], value):
                live = live - {name} | _names(value)
            case ast.If(test, chosen, other):
                live = _names(test).union(
                    *(_live_before(part, live, loop, found) for part in (chosen, other))
                )
            case ast.While(test, turn, orelse):
                ending = set() if isinstance(test, ast.Constant) else _live_before(orelse, live, loop, found)
                own = found[statement] = Live(_names(test) | ending, live)
                while not (at_its_start := _live_before(turn, own.before, own, found)) <= own.before:
                    own.before.update(at_its_start)
                live = set(own.before)
            case ast.Break():
                live = loop.after
            case ast.Continue():
                live = loop.before
            case ast.Return() | ast.Raise():
                live = _names(statement)
            case _:
                live = live | _names(statement)
    return set(live)


def _names(root: ast.AST) -> set[str]:
    return {node.id for node in walk(root) if isinstance(node, ast.Name)}
