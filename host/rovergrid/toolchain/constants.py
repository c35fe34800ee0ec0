"""Puts the values of named constants where they are used, and works out what can be."""

import ast
import copy
import operator
from collections.abc import Callable, Iterator, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any

_OPERATIONS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
}


def imported_names(name: str, tree: ast.Module) -> Iterator[tuple[ast.ImportFrom, ast.alias, str]]:
    """Each name that a module takes from another, and the module that it comes from."""
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module:
            origin = f"{name.rpartition('.')[0]}.{node.module}" if node.level else node.module
            for alias in list(node.names):
                yield node, alias, origin


def drop_import(tree: ast.Module, statement: ast.ImportFrom, alias: ast.alias) -> None:
    statement.names.remove(alias)
    if not statement.names:
        tree.body = [node for node in tree.body if node is not statement]


class Constants:
    """Anything in a module that sets ONLY_FOR_THE_BUILD, and any integer whose name is in capitals."""

    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._trees = trees
        self._values: dict[str, dict[str, Any]] = {}

    def is_only_for_the_build(self, name: str) -> bool:
        return any(ast.unparse(node) == "ONLY_FOR_THE_BUILD = True" for node in self._trees[name].body)

    def inlined(self, name: str) -> ast.Module:
        """The module without those imports and private definitions that have become needless."""
        tree, values = self._trees[name], self._of(name)
        for statement, alias, _ in imported_names(name, tree):
            if alias.name in values:
                drop_import(tree, statement, alias)
        tree.body = [
            node for node in tree.body if not (_defined(node) in values and _defined(node)[0] == "_")
        ]
        return _Folder(values).visit(tree)

    def folded(self, tree: ast.Module) -> ast.Module:
        return _Folder({}).visit(tree)

    def _of(self, name: str) -> dict[str, Any]:
        if name not in self._values:
            self._values[name] = self._run(name) if self.is_only_for_the_build(name) else self._read(name)
        return self._values[name]

    def _run(self, name: str) -> dict[str, Any]:
        def load(module: str, *rest: Any) -> SimpleNamespace | ModuleType:
            return SimpleNamespace(**self._of(f"{name.rpartition('.')[0]}.{module}"))

        values: dict[str, Any] = {"__name__": name, "__builtins__": __builtins__ | {"__import__": load}}  # type: ignore[operator]
        exec(compile(self._trees[name], name, "exec"), values)
        return values

    def _read(self, name: str) -> dict[str, Any]:
        tree, values = self._trees[name], {}
        for _, alias, origin in imported_names(name, tree):
            if origin in self._trees and alias.name in self._of(origin):
                values[alias.name] = self._of(origin)[alias.name]
        for node in tree.body:
            if isinstance(node, ast.Assign) and _defined(node).isupper():
                node.value = _Folder(values).visit(node.value)
                if (value := integer(node.value)) is not None:
                    values[_defined(node)] = value
        return values


def _defined(node: ast.stmt) -> str:
    return (
        node.targets[0].id if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name) else ""
    )


def integer(node: ast.AST) -> int | None:
    return node.value if isinstance(node, ast.Constant) and type(node.value) is int else None


def with_value(statement: ast.stmt, name: str, value: int) -> ast.stmt:
    return _Folder({name: value}).visit(copy.deepcopy(statement))


class _Folder(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_constant = isinstance(node.ctx, ast.Load) and node.id in self._values
        return (
            _literal(self._values[node.id]) if is_constant and not callable(self._values[node.id]) else node
        )

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and isinstance(self._values.get(node.value.id), type):
            return _literal(getattr(self._values[node.value.id], node.attr))
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match self.generic_visit(node):
            case ast.Call(ast.Name("len"), [ast.Constant(str(text))]):
                return ast.Constant(len(text))
            case ast.Call(ast.Name("ord"), [ast.Constant(str(text))]):
                return ast.Constant(ord(text))
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        value = integer(node.operand)
        return ast.Constant(-value) if isinstance(node.op, ast.USub) and value is not None else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        left, right = integer(node.left), integer(node.right)
        if left is not None and right is not None and type(node.op) in _OPERATIONS:
            return ast.Constant(_OPERATIONS[type(node.op)](left, right))
        if right is not None and isinstance(node.op, ast.Add) and (inner := _offset(node.left)) is not None:
            assert isinstance(node.left, ast.BinOp)
            return self.visit(ast.BinOp(node.left.left, ast.Add(), ast.Constant(inner + right)))
        is_nothing = right == 0 and isinstance(node.op, ast.Add | ast.Sub)
        return node.left if is_nothing or (right == 1 and isinstance(node.op, ast.Mult)) else node


def _offset(node: ast.expr) -> int | None:
    """The constant that is added last."""
    return integer(node.right) if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add) else None


def _literal(value: object) -> ast.expr:
    return (
        ast.Constant(value)
        if isinstance(value, int | str | bytes)
        else ast.parse(repr(value), mode="eval").body
    )
