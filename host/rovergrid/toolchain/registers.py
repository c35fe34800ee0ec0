"""Keeps a kernel's busiest variables in registers.

Viper has two, and gives them to a function's first two locals for good. A cast costs nothing, so those two
locals can hold any integer or pointer: the variables that are used most, and in each loop its own.
"""

import ast
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from .inlining import Block
from .liveness import live_around_loops
from .syntax import assigned, called, children, load, stored_names

_REGISTERS = 2
_BRANCH_SHARE = 0.6  # of the turns that take a branch: a guess
_EXCHANGE_USES = 2  # what it costs to turn a variable out of its register


class _Register(NamedTuple):
    name: str
    kind: str  # the type that viper knows it by


def assign_registers(function: ast.FunctionDef, types: dict[str, str]) -> list[str]:
    """Returns their names, and adds them to `types`, which has viper's type of each local.

    A method is left alone: its `self` holds a register, and its work is in calls.
    """
    parameters = function.args.args
    kinds = {name: kind for name, kind in types.items() if kind != "object"}
    if sum(parameter.arg in kinds for parameter in parameters[:_REGISTERS]) < _REGISTERS:
        return []
    registers = [_Register(f"_{n}r", kinds[p.arg]) for n, p in enumerate(parameters[:_REGISTERS])]
    types.update(registers)
    function.body = _Placing(function, kinds, registers).body()
    for parameter, register in zip(parameters, registers, strict=False):
        parameter.arg = register.name
    return [register.name for register in registers]


def _chooses_for_itself(node: ast.AST) -> bool:
    """A loop does, unless it has an `else`, which could jump past the registers' way back."""
    return isinstance(node, ast.While) and not isinstance(node, Block) and not node.orelse


def _count_uses(nodes: list[ast.AST], share: float, uses: dict[str, float]) -> None:
    """Adds how often each name is read or written in a turn, but not in a loop that chooses for itself."""
    for node in nodes:
        if isinstance(node, ast.If | ast.IfExp):
            _count_uses([node.test], share, uses)
            _count_uses(children(node)[1:], share * _BRANCH_SHARE, uses)
        elif isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            _count_uses([node.target, node.target, node.value], share, uses)
        elif isinstance(node, ast.Name):
            uses[node.id] += share
        elif not _chooses_for_itself(node):
            _count_uses(children(node), share, uses)


class _Placing(ast.NodeTransformer):
    def __init__(
        self, function: ast.FunctionDef, kinds: Mapping[str, str], registers: list[_Register]
    ) -> None:
        self._function, self._kinds, self._registers = function, kinds, registers
        given = [parameter.arg for parameter in function.args.args]
        self._owners = dict(zip(given, registers, strict=False))
        self._bound = set(given)  # the variables that have had a value so far
        self._fixed = self._bound - stored_names(*function.body)  # whose copy in memory is always right
        self._live = live_around_loops(function.body)

    def body(self) -> list[ast.stmt]:
        first, self._owners = self._owners, self._chosen(list(self._function.body))
        kept = [self._saved(name, first[name]) for name in first if name in self._fixed]
        entry = self._exchange(first, self._owners, save=self._bound, restore=self._bound)
        return kept + entry + self.visit(ast.Module(self._function.body, [])).body

    def _chosen(self, nodes: list[ast.AST]) -> dict[str, _Register]:
        """A variable that is in a register already keeps the same one."""
        uses: dict[str, float] = defaultdict(float, dict.fromkeys(self._owners, _EXCHANGE_USES))
        _count_uses(nodes, 1, uses)
        names = sorted(filter(self._kinds.__contains__, uses), key=uses.__getitem__, reverse=True)[
            :_REGISTERS
        ]
        owners = {name: self._owners[name] for name in names if name in self._owners}
        free = [register for register in reversed(self._registers) if register not in owners.values()]
        return owners | {name: free.pop(0) for name in names if name not in owners}

    def _exchange(
        self, old: Mapping[str, _Register], new: Mapping[str, _Register], *, save: set[str], restore: set[str]
    ) -> list[ast.stmt]:
        """From one set of owners to another. Only those named have a value that is still needed."""
        moves = [self._saved(name, old[name]) for name in old if name in save - self._fixed - set(new)]
        return moves + [self._put(name, load(name), new[name]) for name in new if name in restore - set(old)]

    def _saved(self, name: str, register: _Register) -> ast.stmt:
        return assigned(name, self._taken(name, register))

    def _taken(self, name: str, register: _Register) -> ast.expr:
        kind = self._kinds[name]
        return load(register.name) if kind == register.kind else called(kind, load(register.name))

    def _put(self, name: str, value: ast.expr, register: _Register) -> ast.stmt:
        is_same = register.kind == self._kinds[name]
        return assigned(register.name, value if is_same else called(register.kind, value))

    def visit_While(self, node: ast.While) -> ast.AST | list[ast.stmt]:
        if not _chooses_for_itself(node):
            return self.generic_visit(node)
        outer, live, changed = self._owners, self._live[node], stored_names(node)
        before = live.before & self._bound
        after = live.after & (self._bound | changed)
        inner = self._owners = self._chosen(children(node))
        self.generic_visit(node)
        self._owners = outer
        return [
            *self._exchange(outer, inner, save=before, restore=before),
            node,
            *self._exchange(inner, outer, save=after & changed, restore=after),
        ]

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._taken(node.id, self._owners[node.id]) if node.id in self._owners else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not isinstance(node.target, ast.Name):
            return self.generic_visit(node)
        return self.visit_Assign(
            assigned(node.target.id, ast.BinOp(load(node.target.id), node.op, node.value))
        )

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if not isinstance(node.targets[0], ast.Name):
            return self.generic_visit(node)
        name, value = node.targets[0].id, self.visit(node.value)
        self._bound.add(name)
        return self._put(name, value, self._owners[name]) if name in self._owners else assigned(name, value)
