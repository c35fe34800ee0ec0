"""The rules for where a mark may stand, and for how what it marks may be used."""

import ast
from collections.abc import Iterator

from .program import Program, Symbol, package_of
from .scopes import Globals, bound_name, defaults
from .subset import BUILT_IN
from .syntax import is_literal, mark_of, refusal, walk


def check_marks(program: Program) -> None:
    """After the constants are in place, so that a default may be one."""
    nodes = {module: walk(tree) for module, tree in program.trees.items()}
    for module in program.trees:
        _check_places(program, module, nodes[module])
    _check_uses([node for module in nodes for node in nodes[module]])


def _check_places(program: Program, module: str, nodes: list[ast.AST]) -> None:
    body = program.trees[module].body
    classes = [node for node in body if isinstance(node, ast.ClassDef) and not mark_of(node)]
    methods = [node for owner in classes for node in owner.body]
    for node in nodes:
        mark = mark_of(node)
        if not mark:
            continue
        is_top = program.statement(Symbol(module, bound_name(node) or "")) is node
        is_function = isinstance(node, ast.FunctionDef)
        if not (
            (is_top and (is_function or (mark == "paged" and isinstance(node, ast.ClassDef))))
            or (is_function and mark != "inline" and node in methods)
        ):
            raise refusal(node, f"remove `{mark}`, or move this to the module's top under a name of its own")
        if isinstance(node, ast.FunctionDef) and mark != "paged":
            given = node.args
            if defaults(node) or given.kwonlyargs or given.vararg or given.kwarg or given.posonlyargs:
                raise refusal(node, "give it plain parameters only: no default, *, ** or /")
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            _check_paged(node, module)


def _check_paged(node: ast.FunctionDef | ast.ClassDef, module: str) -> None:
    match node.decorator_list:
        case [ast.Call(_, [ast.Constant(str(page))], [])] if page.isidentifier() and package_of(module):
            pass
        case _:
            raise refusal(node, 'write @paged("word"), and only in a package')
    for part in lasting_parts(node):
        raise refusal(
            part, "this would be made anew at each load of the page; make it a global of the module"
        )
    for base in (*node.bases, *node.keywords) if isinstance(node, ast.ClassDef) else ():
        if getattr(base, "id", None) not in BUILT_IN:
            raise refusal(base, "a paged class can only have a built-in base; page its methods instead")
    for name in Globals([node]).names if isinstance(node, ast.FunctionDef) else ():
        if name.id == "super":
            raise refusal(name, "a paged method cannot call super(); name the base class")


def lasting_parts(node: ast.AST) -> Iterator[ast.AST]:
    """What running its definition makes, and a second run would not make the same."""
    if isinstance(node, ast.FunctionDef):
        yield from (default for default in defaults(node) if not is_literal(default))
        plain = ("paged", "property", "staticmethod")
        yield from (mark for mark in node.decorator_list if ast.unparse(mark).partition("(")[0] not in plain)
    elif isinstance(node, ast.ClassDef):
        for statement in node.body:
            yield from [statement] if isinstance(statement, ast.ClassDef) else lasting_parts(statement)
    elif not isinstance(node, ast.Pass):
        yield node


def _check_uses(nodes: list[ast.AST]) -> None:
    """By their spelling, since an import in a function hides where a name comes from."""
    kernels = _known_as([node for node in nodes if mark_of(node) == "kernel"], nodes)
    classes = _known_as([node for node in nodes if isinstance(node, ast.ClassDef) and mark_of(node)], nodes)
    callees = {node.func for node in nodes if isinstance(node, ast.Call)}
    for node in nodes:
        match node:
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name), _, [_, *_]) if name in kernels:
                raise refusal(node, f"{name} is a kernel; give its arguments by position")
            case ast.Name(name) if name in classes and node not in callees:
                raise refusal(
                    node, f"{name} is a paged class, and can only be called; page its methods instead"
                )
            case ast.Name("type") if classes:
                raise refusal(node, "each load of a page makes its classes anew; write isinstance for others")


def _known_as(definitions: list[ast.AST], nodes: list[ast.AST]) -> set[str | None]:
    """Their names, and those under which they are imported."""
    names = set(map(bound_name, definitions))
    aliases = [node for node in nodes if isinstance(node, ast.alias) and node.asname]
    for _ in aliases:  # one may be imported under a third name
        names |= {alias.asname for alias in aliases if alias.name in names}
    return names
