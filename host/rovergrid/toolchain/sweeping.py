"""Removes the constants, helpers, imports and modules that nothing needs after the inlining."""

import ast

from .constants import Constants
from .inlining import POINTERS
from .kernels import to_bytecode
from .program import Program, Symbol, import_from, is_surface, package_of
from .scopes import Globals, bound_name
from .syntax import children, is_viper, mark_of, refusal, walk

LOADED = "_0_loaded"  # the name under which a module is imported only for what it does


def sweep(program: Program, constants: Constants, acting: set[str]) -> dict[str, ast.Module]:
    """The modules that are left. A helper that other code than a kernel calls stays, as a plain function.

    So do the public constants of a module that stays. Modules that are `acting` at import are still
    imported where they were, even if for no name.
    """
    needs = _Needs(program, constants)
    inert = {module for module in program.trees if acting.isdisjoint(program.loaded_with(module))}
    for module, tree in program.trees.items():
        body: list[ast.stmt] = []
        for statement in tree.body:
            if isinstance(statement, ast.ImportFrom) and (origin := program.origin(module, statement)):
                statement.names = [alias for alias in statement.names if needs.has(module, alias)]
                loaded = [name for name in program.loaded_by(module, origin) if name not in inert]
                body += [statement] if statement.names else [_loading(module, name) for name in loaded]
            elif needs.has(module, statement):
                body.append(statement)
        tree.body = body
    return {name: tree for name, tree in program.trees.items() if tree.body or is_surface(name)}


def _loading(importer: str, origin: str) -> ast.stmt:
    return import_from(importer, origin, [ast.alias("__name__", LOADED)])


def _defined(node: ast.AST) -> str | None:
    return bound_name(node.targets[0] if isinstance(node, ast.Assign) else node)


class _Needs:
    def __init__(self, program: Program, constants: Constants) -> None:
        self._program, self._constants = program, constants
        self._needed: set[Symbol] = set()
        for module, tree in program.trees.items():
            listed = _take_all(tree)
            parts = {part: statement for statement in tree.body for part in self._parts(module, statement)}
            has_code = not all(self._is_spare(module, part) for part in parts)
            for part, statement in parts.items():
                if not self._is_spare(module, part) or self._is_public(module, part, listed, has_code):
                    self._keep(module, part, statement)

    def has(self, module: str, part: ast.AST) -> bool:
        """`part` is a statement, or a name in an import."""
        return not self._is_spare(module, part) or (module, _defined(part)) in self._needed

    def _parts(self, module: str, statement: ast.stmt) -> list[ast.AST]:
        is_own_import = isinstance(statement, ast.ImportFrom) and self._program.origin(module, statement)
        return children(statement) if is_own_import else [statement]

    def _is_spare(self, module: str, part: ast.AST) -> bool:
        """Whether it binds a name of the kind that the build puts in place."""
        symbol = self._program.symbol(module, _defined(part) or "")
        is_for_the_build = symbol.module in self._program.for_the_build
        return is_for_the_build or self._constants.is_constant(symbol) or bool(self._program.helper(symbol))

    def _is_public(self, module: str, part: ast.AST, listed: list[str], has_code: bool) -> bool:
        """Whether code outside the build may ask for a spare name."""
        name = _defined(part) or ""
        is_hidden = name.startswith("_") and package_of(module)
        if not is_surface(module):
            return has_code and isinstance(part, ast.Assign) and not is_hidden
        is_own = self._program.symbol(module, name).module in self._program.trees
        return name in listed or (is_own and not is_hidden)

    def _keep(self, module: str, part: ast.AST, statement: ast.stmt) -> None:
        self._needed.add(Symbol(module, _defined(part) or ""))
        if isinstance(part, ast.FunctionDef) and mark_of(part) == "inline":
            to_bytecode(part)
        if isinstance(part, ast.alias):
            self._need(self._program.origin(module, statement), part.name, part)
            return
        nodes = walk(part)
        marks = {
            mark.func for node in nodes if mark_of(node) == "paged" for mark in vars(node)["decorator_list"]
        }
        native = set(walk(*filter(is_viper, nodes)))
        for name in Globals([part]).names:
            if name not in marks and not (name in native and name.id in POINTERS):
                self._need(module, name.id, name)
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    self._need(self._program.origin(module, node), alias.name, alias)

    def _need(self, module: str | None, name: str, user: ast.AST) -> None:
        if module is None or (module, name) in self._needed:
            return
        if self._program.symbol(module, name).module in self._program.for_the_build:
            advice = "use only its numbers, texts and tuples, and each mark as marks.py says"
            raise refusal(user, f"{name} exists only for the build; {advice}")
        statement = self._program.statement(Symbol(module, name))
        self._needed.add(Symbol(module, name))
        for part in self._parts(module, statement) if statement else ():
            if statement and _defined(part) == name and self._is_spare(module, part):
                self._keep(module, part, statement)


def _take_all(tree: ast.Module) -> list[str]:
    """Takes `__all__` out, and returns its names."""
    for statement in tree.body:
        if isinstance(statement, ast.Assign) and _defined(statement) == "__all__":
            tree.body.remove(statement)
            return [str(node.value) for node in walk(statement) if isinstance(node, ast.Constant)]
    return []
