"""Which names in a module are its globals, by Python's rules of scope."""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator

from .syntax import children

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_SCOPES = (*_FUNCTIONS, ast.ClassDef, *COMPREHENSIONS)


class Globals:
    """Of a module's statements. A built-in name counts as a global that nothing binds."""

    def __init__(self, statements: Iterable[ast.AST]) -> None:
        self.names: list[ast.Name] = []  # read or written
        self.at_import: list[ast.Name] = []  # those outside any function
        self.binders: dict[str, list[ast.AST]] = defaultdict(list)
        self.rebound: set[str] = set()  # by a function, through `global`
        self._enter(None, in_scope(statements), set(), is_at_import=True)
        self.binders = dict(self.binders)

    def _enter(
        self, scope: ast.AST | None, nodes: list[ast.AST], outer_locals: set[str], is_at_import: bool
    ) -> None:
        declared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
        bound = {node: name for node in nodes if (name := bound_name(node))}
        locals_here = outer_locals.union(bound.values() if scope else ()) - declared
        for node in nodes:
            if isinstance(node, ast.Name) and node.id not in locals_here:
                self.names.append(node)
                if is_at_import:
                    self.at_import.append(node)
            if (name := bound.get(node)) and name not in locals_here:
                self.binders[name].append(node)
                if scope:
                    self.rebound.add(name)
            if isinstance(node, _SCOPES):
                seen_within = outer_locals if isinstance(scope, ast.ClassDef) else locals_here
                runs_now = is_at_import and not isinstance(node, _FUNCTIONS)
                self._enter(node, own_nodes(node), seen_within, runs_now)


def bound_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    return node.arg if isinstance(node, ast.arg) else getattr(node, "name", None)


def parameters(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> list[ast.arg]:
    given = function.args
    return [*given.posonlyargs, *given.args, *given.kwonlyargs, *filter(None, (given.vararg, given.kwarg))]


def defaults(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> list[ast.expr]:
    return [*function.args.defaults, *filter(None, function.args.kw_defaults)]


def own_nodes(scope: ast.AST) -> list[ast.AST]:
    """Those of a function, a class or a comprehension that are evaluated in its own scope."""
    if isinstance(scope, _FUNCTIONS):
        body = scope.body if isinstance(scope.body, list) else [scope.body]
        return [*parameters(scope), *in_scope(body)]
    if isinstance(scope, COMPREHENSIONS):
        first = scope.generators[0]
        return in_scope([first.target, *first.ifs, *(part for part in children(scope) if part is not first)])
    assert isinstance(scope, ast.ClassDef)
    return in_scope(scope.body)


def in_scope(roots: Iterable[ast.AST]) -> list[ast.AST]:
    """They and their parts, down to the head of any nested scope."""
    nodes = list(roots)
    for node in nodes:
        nodes += _head(node) if isinstance(node, _SCOPES) else children(node)
    return nodes


def _head(scope: ast.AST) -> Iterator[ast.AST]:
    """What the enclosing scope evaluates."""
    yield from getattr(scope, "decorator_list", ())
    if isinstance(scope, _FUNCTIONS):
        yield from defaults(scope)
    elif isinstance(scope, COMPREHENSIONS):
        yield scope.generators[0].iter
    elif isinstance(scope, ast.ClassDef):
        yield from (*scope.bases, *scope.keywords)
