"""Makes all classes share a few names for their private attributes, and functions for their parameters.

MicroPython keeps every name that it has seen for good, at some 20 bytes each. An attribute is left alone
wherever something else than its own class's `self.name` could reach it.
"""

import ast
import itertools
import re
from collections.abc import Collection, Iterator, Mapping

from .scopes import bound_name, own_nodes, parameters
from .syntax import assigned, load, mark_of, walk

_BUSY_BUILTINS = ("any", "len", "max", "min")
_CLOSED_MODULES = "rovergrid_firmware."  # only the package itself has functions for others to call
_HOOKS = {"__getattr__", "__getattribute__", "__setattr__", "__delattr__", "__slots__", "__new__"}


def number_attributes(trees: Collection[ast.Module]) -> None:
    nodes = walk(*trees)
    callees = {node.func for node in nodes if isinstance(node, ast.Call)}
    handled = {node.id for node in nodes if isinstance(node, ast.Name) and node not in callees}
    handled |= {node.name for node in nodes if isinstance(node, ast.alias) and node.asname}
    classes = [node for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    uses = {definition: list(own_attributes(definition)) for definition in classes}
    own = {use for found in uses.values() for use in found}
    foreign = {node.attr for node in nodes if isinstance(node, ast.Attribute) and node not in own}
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    spelt_out = tuple(start for text in texts for start in re.findall(r"(?<!\w)_\w*", text))  # for getattr
    for definition in classes:
        members = own_nodes(definition)
        is_decorated = definition.decorator_list and not mark_of(definition)
        is_plain = not (definition.bases or definition.keywords or is_decorated)
        if is_plain and _HOOKS.isdisjoint(map(bound_name, members)) and definition.name not in handled:
            taken = foreign | {node.id for node in members if isinstance(node, ast.Name)}
            taken |= {bound_name(node) or "" for node in members if not isinstance(node, ast.FunctionDef)}
            names = {use.attr for use in uses[definition] if re.match("_[^_]", use.attr)}
            private = sorted(name for name in names - taken if not name.startswith(spelt_out))
            _rename(members, uses[definition], {name: f"_{number}" for number, name in enumerate(private)})


def own_attributes(definition: ast.ClassDef) -> Iterator[ast.Attribute]:
    """Each `self.name` in which `self` is surely the instance."""
    for method in definition.body:
        if not isinstance(method, ast.FunctionDef) or [p.arg for p in method.args.args[:1]] != ["self"]:
            continue
        nodes = walk(*method.body)
        marks = {getattr(mark, "id", None) for mark in method.decorator_list}
        if "self" not in map(bound_name, nodes) and not marks & {"staticmethod", "classmethod"}:
            yield from (
                n for n in nodes if isinstance(n, ast.Attribute) and getattr(n.value, "id", "") == "self"
            )


def _rename(members: list[ast.AST], uses: list[ast.Attribute], numbered: dict[str, str]) -> None:
    for use in uses:
        use.attr = numbered.get(use.attr, use.attr)
    for method in members:
        if isinstance(method, ast.FunctionDef):
            method.name = numbered.get(method.name, method.name)


def number_parameters(trees: Mapping[str, ast.Module]) -> None:
    """Those that no call can name: of a private function, or of any in the firmware's own modules."""
    nodes = walk(*trees.values())
    named = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    named |= {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    for module, tree in trees.items():
        is_closed = module.startswith(_CLOSED_MODULES) and not module.endswith("__init__")
        for function in walk(tree):
            if isinstance(function, ast.FunctionDef) and (is_closed or re.match("_[^_]", function.name)):
                _number_parameters_of(function, named | {"self"})


def _number_parameters_of(function: ast.FunctionDef, kept: set[str | None]) -> None:
    nodes = [*parameters(function), *walk(*function.body)]
    if any(isinstance(node, ast.ClassDef | ast.Global | ast.Nonlocal) for node in nodes):
        return
    variables = [node for node in nodes if isinstance(node, ast.Name | ast.arg)]
    kept = kept | {bound_name(node) for node in set(nodes).difference(variables)}
    taken = {node.id if isinstance(node, ast.Name) else node.arg for node in variables}
    free = (name for number in itertools.count() if (name := f"_p{number}") not in taken)
    numbered = {each.arg: next(free) for each in parameters(function) if each.arg not in kept}
    for node in variables:
        if isinstance(node, ast.Name):
            node.id = numbered.get(node.id, node.id)
        else:
            node.arg = numbered.get(node.arg, node.arg)


def bind_builtins(tree: ast.Module) -> None:
    """To find a built-in name, a board first searches the module's globals in vain, and may try them all."""
    used = {node.id for node in walk(tree) if isinstance(node, ast.Name)}
    tree.body[:0] = [assigned(name, load(name)) for name in _BUSY_BUILTINS if name in used]
