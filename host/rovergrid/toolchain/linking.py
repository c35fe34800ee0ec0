"""Joins the modules that a package always imports. Each would cost a board RAM, flash and start-up time."""

import ast
import itertools
from collections.abc import Iterator, Mapping

from .constants import imported_names
from .inlining import LoweringError


def linked(trees: Mapping[str, ast.Module]) -> dict[str, ast.Module]:
    """By dotted name. What a package's `__init__` or another package imports of it becomes a part of it."""
    result = dict(trees)
    homes: dict[str, str] = {}
    for package in [name.removesuffix(".__init__") for name in trees if name.endswith(".__init__")]:
        seen: set[str] = set()
        roots = [f"{package}.__init__", *_imported_by_others(package, trees)]
        parts = [part for root in roots if root not in seen for part in _needed_first(root, trees, seen)]
        result[f"{package}.__init__"] = _joined({name: result.pop(name) for name in parts})
        homes |= dict.fromkeys(parts, package)
    for name, tree in result.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and (origin := _origin(name, node)) in homes:
                node.module, node.level = homes[origin], 0
    imports = [
        node for tree in result.values() for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)
    ]
    for package in set(homes.values()):
        exported = {alias.name for node in imports if node.module == package for alias in node.names}
        exported |= {name for node in trees[f"{package}.__init__"].body for name in _defined_names(node)}
        _number_globals(result[f"{package}.__init__"], exported)
    return result


def _number_globals(tree: ast.Module, exported: set[str]) -> None:
    """They then share their names with the attributes that slimming.py has numbered."""
    own = [
        name for node in tree.body if not isinstance(node, ast.ImportFrom) for name in _defined_names(node)
    ]
    parameters = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    free = (f"_{number}" for number in itertools.count() if f"_{number}" not in parameters)
    numbered = {name: next(free) for name in own if name not in exported | parameters}
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = numbered.get(node.id, node.id)
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = numbered.get(node.name, node.name)


def _origin(importer: str, node: ast.ImportFrom) -> str:
    return f"{importer.rpartition('.')[0]}.{node.module}" if node.level else node.module or ""


def _imported_by_others(package: str, trees: Mapping[str, ast.Module]) -> list[str]:
    others = [name for name in trees if not name.startswith(f"{package}.")]
    origins = {origin for name in others for _, _, origin in imported_names(name, trees[name])}
    return sorted(origin for origin in origins if origin.startswith(f"{package}."))


def _needed_first(name: str, trees: Mapping[str, ast.Module], seen: set[str]) -> Iterator[str]:
    seen.add(name)
    for statement, _, origin in imported_names(name, trees[name]):
        if statement.level and origin not in seen:
            yield from _needed_first(origin, trees, seen)
    yield name


def _joined(parts: Mapping[str, ast.Module]) -> ast.Module:
    body: list[ast.stmt] = []
    owners: dict[str, str] = {}
    for name, tree in parts.items():
        for statement in tree.body:
            if isinstance(statement, ast.ImportFrom) and statement.level:
                continue
            source = _origin(name, statement) if isinstance(statement, ast.ImportFrom) else name
            for defined in _defined_names(statement):
                if owners.setdefault(defined, source) != source:
                    raise LoweringError(f"{defined} is defined in both {owners[defined]} and {source}")
            body.append(statement)
    return ast.Module(body, [])


def _defined_names(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Assign([ast.Name(name)]):
            return [name]
        case ast.ImportFrom(names=aliases):
            return [alias.asname or alias.name for alias in aliases]
    return []
