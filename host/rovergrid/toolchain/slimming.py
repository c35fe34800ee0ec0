"""Takes out of a module what a board would pay RAM for and never use.

MicroPython keeps every name that it has seen for good, at some 20 bytes each, those of parameters too.
"""

import ast

_SUBCLASSED_ELSEWHERE = {"Sentence"}
_BUSY_BUILTINS = ("any", "len", "max", "min")


def slim(tree: ast.Module) -> None:
    _Slimmer().visit(tree)
    keywords = {node.arg for node in ast.walk(tree) if isinstance(node, ast.keyword)}
    for node in tree.body:
        for function in node.body if isinstance(node, ast.ClassDef) else [node]:
            if isinstance(function, ast.FunctionDef):
                _number_parameters(function, keywords)
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    for node in classes:
        if not node.bases and node.name not in bases | _SUBCLASSED_ELSEWHERE:
            _number_private_attributes(node)


def bind_builtins(tree: ast.Module) -> None:
    """To find a built-in name, a board first searches the module's globals in vain, and may try them all."""
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    tree.body[:0] = [ast.parse(f"{name} = {name}").body[0] for name in _BUSY_BUILTINS if name in used]


def unparsed(tree: ast.Module) -> bytes:
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Assign):
            _drop_parentheses(statement)
    return ast.unparse(ast.fix_missing_locations(tree)).encode() + b"\n"


class _Slimmer(ast.NodeTransformer):
    def visit_If(self, node: ast.If) -> ast.AST:
        return ast.Pass() if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        return ast.Pass() if ast.unparse(node.targets[0]) in ("TYPE_CHECKING", "__all__") else node


def _drop_parentheses(statement: ast.Assign) -> None:
    """`a, b = c, d` uses no heap, but as `ast.unparse` writes it, `a, b = (c, d)`, it builds a tuple."""
    if isinstance(statement.value, ast.Tuple) and len(statement.value.elts) > 1:
        statement.value = ast.Name(ast.unparse(statement.value)[1:-1])


def _number_parameters(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    """Board code calls across modules by position. A parameter with a default is left alone all the same."""
    required = function.args.args[: len(function.args.args) - len(function.args.defaults)]
    numbered = {arg.arg: f"_{n}" for n, arg in enumerate(required) if arg.arg not in {"self", *keywords}}
    for node in ast.walk(function):
        if isinstance(node, ast.Name):
            node.id = numbered.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = numbered.get(node.arg, node.arg)


def _number_private_attributes(definition: ast.ClassDef) -> None:
    """All classes then share a few names."""
    uses = [
        node
        for node in ast.walk(definition)
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self" and _is_private(node.attr)
    ]
    numbered = {name: f"_{number}" for number, name in enumerate(sorted({node.attr for node in uses}))}
    for node in uses:
        node.attr = numbered[node.attr]
    for method in definition.body:
        if isinstance(method, ast.FunctionDef):
            method.name = numbered.get(method.name, method.name)


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")
