"""The modules that are built together, and where each of their names is defined."""

import ast
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .scopes import COMPREHENSIONS, Globals, bound_name, in_scope
from .syntax import in_place_of, is_viper, mark_of, parsed, rewritten, walk

# Making one of these changes nothing else, and depends on nothing that can change.
_HARMLESS_AT_IMPORT = {"array", "bytearray", "bytes", "len", "namedtuple", "ord", "range", "tuple"}
_HARMLESS_AT_IMPORT |= {"inline", "kernel", "paged", "micropython", "property", "staticmethod"}
_BINDINGS = (ast.Assign, ast.FunctionDef, ast.Import, ast.ImportFrom, ast.Pass)
_READS = (ast.Name, *COMPREHENSIONS)


class Symbol(NamedTuple):
    module: str
    name: str


def package_of(module: str) -> str:
    """Empty for a script, which is in none."""
    return module.rpartition(".")[0]


def is_surface(module: str) -> bool:
    """Whether code outside the build may use its names."""
    return module.endswith(".__init__") or not package_of(module)


def import_from(importer: str, origin: str, aliases: list[ast.alias]) -> ast.ImportFrom:
    package, _, stem = origin.rpartition(".")
    if package and package == package_of(importer) and stem != "__init__":
        return ast.ImportFrom(stem, aliases, 1)
    return ast.ImportFrom(origin.removesuffix(".__init__"), aliases, 0)


class Program:
    """`trees` go to the board, without their docstrings and typing. `globals` describes them as written."""

    def __init__(self, sources: Mapping[str, bytes]) -> None:
        trees = {name: parsed(name, source) for name, source in sources.items()}
        self.for_the_build = {
            name: tree for name, tree in trees.items() if _sets(tree, "ONLY_FOR_THE_BUILD", True)
        }
        self.trees = {name: _bare(tree) for name, tree in trees.items() if name not in self.for_the_build}
        self._known = set(trees)
        self.globals = {name: Globals(tree.body) for name, tree in self.trees.items()}
        self._statements = {name: dict(self._bound_once(name)) for name in self.trees}

    def origin(self, importer: str, statement: ast.AST) -> str | None:
        """The module of the program from which the statement imports, if it does."""
        if not isinstance(statement, ast.ImportFrom):
            return None
        path = ".".join(filter(None, [package_of(importer) if statement.level else "", statement.module]))
        return next((name for name in (path, f"{path}.__init__") if name in self._known), None)

    def imports(self, module: str) -> list[tuple[ast.ImportFrom, str]]:
        """Those of the program's modules at its top, each with its origin."""
        statements = [node for node in self.trees[module].body if isinstance(node, ast.ImportFrom)]
        return [(node, origin) for node in statements if (origin := self.origin(module, node))]

    def loaded_by(self, importer: str, origin: str) -> list[str]:
        """A module of another package brings that package's `__init__` with it."""
        front = [f"{package_of(origin)}.__init__"] if package_of(origin) != package_of(importer) else []
        return [name for name in dict.fromkeys([*front, origin]) if name in self.trees]

    def symbol(self, module: str, name: str) -> Symbol:
        """Where a global of the module is defined, through any imports."""
        statement = self.statement(Symbol(module, name))
        if isinstance(statement, ast.ImportFrom) and (origin := self.origin(module, statement)):
            return self.symbol(origin, next(a.name for a in statement.names if bound_name(a) == name))
        return Symbol(module, name)

    def statement(self, symbol: Symbol) -> ast.stmt | None:
        """The one at the module's top that binds the name, unless anything else binds it too."""
        return self._statements.get(symbol.module, {}).get(symbol.name)

    def helper(self, symbol: Symbol) -> ast.FunctionDef | None:
        statement = self.statement(symbol)
        return (
            statement if isinstance(statement, ast.FunctionDef) and mark_of(statement) == "inline" else None
        )

    def loaded_with(self, module: str) -> set[str]:
        """It, and all that importing it runs."""
        modules = [module]
        for importer in modules:
            loaded = {
                name for _, origin in self.imports(importer) for name in self.loaded_by(importer, origin)
            }
            modules += loaded.difference(modules)
        return set(modules)

    def _bound_once(self, module: str) -> Iterator[tuple[str, ast.stmt]]:
        binders = self.globals[module].binders
        for statement in self.trees[module].body:
            match statement:
                case ast.ImportFrom(names=[*nodes]) | ast.Assign([ast.Name()] as nodes):
                    names = [bound_name(node) for node in nodes]
                case _:
                    names = [bound_name(statement)]
            yield from ((name, statement) for name in names if name and len(binders[name]) == 1)


def acts_at_import(tree: ast.Module) -> bool:
    """False if it can make no difference when the module's own statements run, or whether they do."""
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    bases = {base for node in classes for base in node.bases}
    members = [member for node in classes for member in node.body]
    statements = [node for node in tree.body if node not in classes] + members
    if not all(isinstance(node, _BINDINGS) for node in statements):
        return True
    reads = [node for node in in_scope([*classes, *statements]) if isinstance(node, _READS)]
    names = [name for name in Globals(reads).at_import if name not in bases and not bound_name(name)]
    return any(name.id not in _HARMLESS_AT_IMPORT for name in names)


def _sets(tree: ast.Module, name: str, value: bool) -> ast.stmt | None:
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(target)], ast.Constant(given)) if target == name and given is value:
                return statement
    return None


def _bare(tree: ast.Module) -> ast.Module:
    """A board evaluates no annotation. Only those of a kernel's parameters mean something to the build."""
    flag = _sets(tree, "TYPE_CHECKING", False)
    if flag and sum(bound_name(node) == "TYPE_CHECKING" for node in walk(tree)) == 1:
        body: list[ast.stmt] = []
        for node in tree.body:
            is_typing = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
            body += node.orelse if isinstance(node, ast.If) and is_typing else [node]
        if sum(getattr(node, "id", "") == "TYPE_CHECKING" for node in walk(*body)) == 1:
            body.remove(flag)
        tree.body = body
    return rewritten(tree, _without_notes)


def _without_notes(node: ast.AST) -> ast.AST | list[ast.stmt]:
    match node:
        case ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
            return []
        case ast.AnnAssign(target, _, ast.expr() as value):
            return in_place_of(node, ast.Assign([target], value, lineno=0))
        case ast.FunctionDef() if mark_of(node) != "kernel" and not is_viper(node):
            node.returns = None
            for parameter in walk(node.args):
                if isinstance(parameter, ast.arg):
                    parameter.annotation = None
    return node
