"""Reading, making and writing syntax trees whose nodes know the file and line that they came from."""

import ast
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Node = TypeVar("Node", bound=ast.AST)


class LoweringError(Exception):
    """The source is outside the subset that rovergrid_core/marks.py states."""


class _Branches(dict[type, tuple[str, ...]]):
    """By a node's type: its fields that may hold nodes, other than operators."""

    def __missing__(self, kind: type[ast.AST]) -> tuple[str, ...]:
        leaves = ("id", "attr", "arg", "ctx", "op", "ops", "type_comment", "name")
        self[kind] = (
            () if kind is ast.Constant else tuple(name for name in kind._fields if name not in leaves)
        )
        return self[kind]


_BRANCHES = _Branches()


def parsed(module: str, source: bytes) -> ast.Module:
    path = module.replace(".", "/") + ".py"
    try:
        tree = ast.parse(source)
        compile(tree, path, "exec", dont_inherit=True)  # for the errors that only the compiler finds
    except SyntaxError as error:
        raise LoweringError(f"{path}, line {error.lineno}: {error.msg}") from None
    for node in walk(tree):
        if hasattr(node, "lineno"):
            vars(node)["place"] = f"{path}, line {node.lineno}"
    return tree


def place_of(node: ast.AST) -> str:
    """Of the node, or of the first part of it that stands in the source."""
    parts = [node] if "place" in vars(node) else walk(node)
    return next((vars(part)["place"] for part in parts if "place" in vars(part)), "the build")


def refusal(node: ast.AST, advice: str) -> LoweringError:
    return LoweringError(f"{place_of(node)}: {advice}")


def in_place_of(old: ast.AST, new: Node) -> Node:
    vars(new)["place"] = place_of(old)
    return new


def children(node: ast.AST) -> list[ast.AST]:
    found: list[ast.AST] = []
    for field in _BRANCHES[type(node)]:
        value = getattr(node, field, None)
        if isinstance(value, list):
            found += [item for item in value if isinstance(item, ast.AST)]
        elif isinstance(value, ast.AST):
            found.append(value)
    return found


def walk(*roots: ast.AST) -> list[ast.AST]:
    """They and all their parts, in the order of the source. `ast.walk` is slower, and keeps no such order."""
    found: list[ast.AST] = []

    def gather(nodes: Iterable[Any]) -> None:
        for node in nodes:
            if isinstance(node, ast.AST):
                found.append(node)
                for field in _BRANCHES[type(node)]:
                    value = getattr(node, field, None)
                    gather(value if type(value) is list else (value,))

    gather(roots)
    return found


def rewritten(node: Any, change: Callable[[Any], Any]) -> Any:
    """With `change` applied to each node, from the leaves up. It may give a list for a statement."""
    for field in _BRANCHES[type(node)]:
        value = getattr(node, field, None)
        if isinstance(value, list):
            items: list[Any] = []
            for item in value:
                new = rewritten(item, change) if isinstance(item, ast.AST) else item
                items += new if isinstance(new, list) else [new]
            setattr(node, field, items)
        elif isinstance(value, ast.AST):
            setattr(node, field, rewritten(value, change))
    return change(node)


def cloned(node: Node) -> Node:
    twin = type(node).__new__(type(node))
    vars(twin).update(vars(node))
    for field in _BRANCHES[type(node)]:
        value = getattr(node, field, None)
        if isinstance(value, list):
            setattr(twin, field, [cloned(item) if isinstance(item, ast.AST) else item for item in value])
        elif isinstance(value, ast.AST):
            setattr(twin, field, cloned(value))
    return twin


def load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def assigned(name: str, value: ast.expr) -> ast.Assign:
    return ast.Assign([ast.Name(name, ast.Store())], value, lineno=0)


def called(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(load(name), list(arguments), [])


def integer(node: ast.AST) -> int | None:
    return node.value if isinstance(node, ast.Constant) and type(node.value) is int else None


def is_literal(node: ast.AST | None) -> bool:
    """Whether it is a value that nothing can change."""
    match node:
        case ast.Tuple(items):
            return all(map(is_literal, items))
        case ast.UnaryOp(_, operand):
            return is_literal(operand)
    return isinstance(node, ast.Constant)


def stored_names(*nodes: ast.AST) -> set[str]:
    return {
        node.id for node in walk(*nodes) if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load)
    }


def mark_of(node: ast.AST) -> str | None:
    """Its one decorator, if that is `kernel`, `inline` or `paged`."""
    match getattr(node, "decorator_list", None):
        case [ast.Name("kernel" | "inline" as mark)] | [ast.Call(ast.Name("paged" as mark))]:
            return mark
    return None


def is_viper(node: ast.AST) -> bool:
    """Whether it is a kernel that has been lowered, or one that a script has written by hand."""
    match getattr(node, "decorator_list", None):
        case [ast.Attribute(ast.Name("micropython"), "viper")]:
            return True
    return False


def unparsed(tree: ast.Module) -> bytes:
    return ast.unparse(rewritten(tree, _spelt)).encode() + b"\n"


def _spelt(node: ast.AST) -> ast.AST:
    """Mends what `ast.unparse` would write badly."""
    match node:
        case ast.Constant(int(value) | float(value)) if value < 0:  # or -2 ** n would lose its parentheses
            return ast.UnaryOp(ast.USub(), ast.Constant(-value))
        case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_]) as values):
            node.value = load(ast.unparse(values)[1:-1])  # `a, b = (c, d)` would build a tuple on the heap
        case ast.Module():
            pass
        case _ if getattr(node, "body", None) == []:
            vars(node)["body"] = [ast.Pass()]
    return node
