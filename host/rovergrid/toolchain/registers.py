"""Keeps a kernel's busiest variables in registers.

Viper has two, and gives them to a function's first two locals for good. A cast costs nothing, so those two
locals can hold any integer or pointer: the variables that are used most, and in each innermost loop its own.
"""

import ast
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .inlining import Block, assigned, stored_names

_REGISTERS = 2
_MACHINE_TYPES = ("int", "ptr8", "ptr32")
_LOOP_WEIGHT = 8
_LEAST_USES_IN_A_LOOP = 2


class _Register(NamedTuple):
    name: str
    kind: str  # the type that viper knows it by


def assign_registers(function: ast.FunctionDef) -> list[str]:
    """Returns their names. A method is left alone: its `self` holds a register, and its work is in calls."""
    parameters = function.args.args
    kinds = {p.arg: ast.unparse(p.annotation) if p.annotation else "object" for p in parameters}
    given = set(kinds)
    kinds = {name: kind for name, kind in kinds.items() if kind in _MACHINE_TYPES}
    if sum(parameter.arg in kinds for parameter in parameters[:_REGISTERS]) < _REGISTERS:
        return []
    for node in ast.walk(function):
        match node:
            case ast.Assign([ast.Name(name)], value):
                kinds.setdefault(name, ast.unparse(value.func) if isinstance(value, ast.Call) else "int")
    registers = [_Register(f"r{number}", kinds[p.arg]) for number, p in enumerate(parameters[:_REGISTERS])]
    first_owners = {p.arg: register for p, register in zip(parameters, registers, strict=False)}
    for parameter, register in zip(parameters, registers, strict=False):
        parameter.arg = register.name
    uses = _uses(function.body, kinds, 1)
    owners = _chosen([name for name, _ in uses.most_common(_REGISTERS)], first_owners, registers)
    placing = _Placing(kinds, registers, owners, _count_names(function))
    entry = placing.exchange(first_owners, owners, save=given, load=given)
    placing.bound = given
    function.body = entry + placing.statements(function.body)
    return [register.name for register in registers]


def _is_innermost_loop(node: ast.AST) -> bool:
    loops = [
        inner for inner in ast.walk(node) if isinstance(inner, ast.While) and not isinstance(inner, Block)
    ]
    return loops == [node]


def _names(node: ast.AST) -> Iterator[str]:
    for inner in ast.walk(node):
        if isinstance(inner, ast.Name):
            yield inner.id
        elif isinstance(inner, ast.AugAssign) and isinstance(inner.target, ast.Name):
            yield inner.target.id  # it is read as well as written


def _count_names(node: ast.AST) -> Counter[str]:
    return Counter(_names(node))


def _uses(nodes: list, kinds: Mapping[str, str], weight: int) -> Counter[str]:
    """Outside the innermost loops, which choose for themselves."""
    uses: Counter[str] = Counter()
    for node in nodes:
        if isinstance(node, ast.Name) and node.id in kinds:
            uses[node.id] += weight
        elif not _is_innermost_loop(node):
            is_loop = isinstance(node, ast.While) and not isinstance(node, Block)
            uses += _uses(list(ast.iter_child_nodes(node)), kinds, weight * (_LOOP_WEIGHT if is_loop else 1))
    return uses


def _chosen(
    names: list[str], present: Mapping[str, _Register], registers: list[_Register]
) -> dict[str, _Register]:
    """The registers for `names`.

    One that is in a register stays there, and so does one that is not displaced.
    """
    owners = {name: present[name] for name in names if name in present}
    free = [register for register in reversed(registers) if register not in owners.values()]
    owners |= {name: free.pop(0) for name in names if name not in owners}
    return owners | {name: register for name, register in present.items() if register in free}


def _as(kind: str, name: str, own_kind: str) -> ast.expr:
    value = ast.Name(name, ast.Load())
    return value if kind == own_kind else ast.Call(ast.Name(kind, ast.Load()), [value], [])


class _Placing(ast.NodeTransformer):
    def __init__(
        self,
        kinds: Mapping[str, str],
        registers: list[_Register],
        owners: dict[str, _Register],
        totals: Counter[str],
    ) -> None:
        self._kinds, self._registers, self._owners, self._totals = kinds, registers, owners, totals
        self.bound: set[str] = set()  # the variables that have had a value so far

    def statements(self, body: list[ast.stmt]) -> list[ast.stmt]:
        return self.visit(ast.Module(body, [])).body

    def exchange(
        self, old: Mapping[str, _Register], new: Mapping[str, _Register], *, save: set[str], load: set[str]
    ) -> list[ast.stmt]:
        """From one set of owners to another. Only those named have a value that is still needed."""
        moves: list[ast.stmt] = []
        for name, register in old.items():
            if name not in new and name in save:
                moves.append(assigned(name, _as(self._kinds[name], register.name, register.kind)))
        for name, register in new.items():
            if name not in old and name in load:
                moves.append(assigned(register.name, _as(register.kind, name, self._kinds[name])))
        return moves

    def visit_While(self, node: ast.While) -> ast.AST | list[ast.stmt]:
        if not _is_innermost_loop(node):
            return self.generic_visit(node)
        uses, outer, bound = _count_names(node), self._owners, set(self.bound)
        busy = [
            name
            for name, count in uses.most_common()
            if name in self._kinds and count >= _LEAST_USES_IN_A_LOOP
        ]
        inner = self._owners = _chosen(busy[:_REGISTERS], outer, self._registers)
        changed = stored_names(node)
        self.generic_visit(node)
        self._owners = outer
        used_elsewhere = {name for name in changed if self._totals[name] > uses[name]}
        before = self.exchange(outer, inner, save=bound, load=bound)
        return [*before, node, *self.exchange(inner, outer, save=used_elsewhere, load=bound | changed)]

    def visit_Name(self, node: ast.Name) -> ast.AST:
        register = self._owners.get(node.id)
        return _as(self._kinds[node.id], register.name, register.kind) if register else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not isinstance(node.target, ast.Name):
            return self.generic_visit(node)
        name = node.target.id
        return self.visit_Assign(assigned(name, ast.BinOp(ast.Name(name, ast.Load()), node.op, node.value)))

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if not isinstance(node.targets[0], ast.Name):
            return self.generic_visit(node)
        name, value = node.targets[0].id, self.visit(node.value)
        self.bound.add(name)
        register = self._owners.get(name)
        if register is None:
            return assigned(name, value)
        is_same = register.kind == self._kinds[name]
        return assigned(
            register.name, value if is_same else ast.Call(ast.Name(register.kind, ast.Load()), [value], [])
        )
