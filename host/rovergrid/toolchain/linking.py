"""Joins the modules that are always imported together. Each would cost a board RAM, flash and time."""

import ast
from collections.abc import Collection, Mapping

from .program import Program, import_from, is_surface, package_of
from .scopes import Globals
from .sweeping import LOADED
from .syntax import assigned, load, place_of, refusal, walk

PAGE_PREFIX = "page_"  # the firmware's pages.py looks for it


def linked(program: Program, trees: Mapping[str, ast.Module], acting: set[str]) -> dict[str, ast.Module]:
    """By dotted name. What a package's `__init__` imports becomes a part of it, in the order in which it ran.

    So does what another package imports of it, unless that is `acting` at import, and so cannot run earlier.
    A module that is imported later likewise takes in those that only it needs.
    """
    parts = {name: _Joining(program) for name in trees if name.endswith(".__init__")}
    for front, joining in parts.items():
        joining.add(front)
        for module in _wanted_by_others(program, front, trees):
            if acting.isdisjoint(program.loaded_with(module).difference(joining.modules)):
                joining.add(module)
    joined = {module for joining in parts.values() for module in joining.modules}
    for front, own in _late_fronts(program, trees, joined).items():
        parts[front] = _Joining(program, trees.keys() - own)
        parts[front].add(front)
    exported = {front: set(Globals(trees[front].body).binders) for front in parts}
    homes = {part: front for front, joining in parts.items() for part in joining.modules}
    result = {name: tree for name, tree in trees.items() if name not in homes}
    result |= {front: ast.Module(joining.body, []) for front, joining in parts.items()}
    for name, tree in result.items():
        for node in walk(tree):
            if isinstance(node, ast.ImportFrom) and (home := homes.get(program.origin(name, node) or "")):
                shortest = import_from(name, home, node.names)
                node.module, node.level = shortest.module, shortest.level
                exported[home] |= {alias.name for alias in node.names}
    for front in parts:
        names = Globals(result[front].body)
        _number_globals(result[front], names, exported[front])
        if not is_surface(front):
            continue
        stems = {name.rpartition(".")[2] for name in result if package_of(name) == package_of(front)}
        for name in exported[front] & names.binders.keys():
            if name in stems or name.startswith(PAGE_PREFIX):
                raise refusal(
                    names.binders[name][0], f"rename {name}: a module of that name would replace it"
                )
    return result


def _wanted_by_others(program: Program, front: str, trees: Mapping[str, ast.Module]) -> list[str]:
    others = [name for name in trees if package_of(name) != package_of(front)]
    origins = {origin for name in others for _, origin in program.imports(name)}
    return sorted(name for name in origins if package_of(name) == package_of(front))


def _late_fronts(program: Program, trees: Mapping[str, ast.Module], joined: set[str]) -> dict[str, set[str]]:
    """The modules that bring others of their package with them, and those that nothing else imports."""
    origins = {name: {program.origin(name, node) for node in walk(tree)} for name, tree in trees.items()}
    at_top = {origin for name in trees for _, origin in program.imports(name)}
    fronts = {}
    for name in sorted(trees.keys() - joined - at_top):
        others = program.loaded_with(name) - joined - {name}
        is_one_package = {package_of(other) for other in others} == {package_of(name)}
        while shared := [
            other for each in trees.keys() - others - {name} for other in others & origins[each]
        ]:
            others.difference_update(shared)
        if others and is_one_package and not is_surface(name):
            fronts[name] = others
    return fronts


class _Joining:
    def __init__(self, program: Program, elsewhere: Collection[str] = ()) -> None:
        self._elsewhere = elsewhere
        self.modules: list[str] = []
        self.body: list[ast.stmt] = []
        self._program = program
        self._meanings: dict[str, tuple[str, ast.AST]] = {}  # of each global, and where it is bound

    def add(self, module: str) -> None:
        """Unless it is in already. A module of the package that it imports takes that import's place."""
        if module in self.modules:
            return
        self.modules.append(module)
        own = {
            node: name
            for node, name in self._program.imports(module)
            if package_of(name) == package_of(module) and name not in self._elsewhere
        }
        self._claim_names(module, {alias for node in own for alias in node.names if not _is_renamed(alias)})
        for statement in self._program.trees[module].body:
            if isinstance(statement, ast.ImportFrom) and statement in own:
                self.add(own[statement])
                self._import(statement.names, own[statement])
            else:
                self.body.append(statement)

    def _import(self, aliases: list[ast.alias], origin: str) -> None:
        for alias in aliases:
            if _is_renamed(alias):
                self.body.append(assigned(alias.asname or "", load(alias.name)))
            elif alias.name in self._program.globals[origin].rebound:
                advice = "and this would be a copy; import a function that reads it"
                raise refusal(alias, f"a function changes {alias.name}, {advice}")

    def _claim_names(self, module: str, shared: set[ast.alias]) -> None:
        """Two modules have a name in common only if it is the same thing in both, for good."""
        body = self._program.trees[module].body
        imported: dict[ast.AST, str] = {
            alias: f"{alias.name} from {getattr(node, 'module', None)}"
            for node in body
            if isinstance(node, ast.Import | ast.ImportFrom)
            for alias in node.names
        }
        for name, (binder, *others) in Globals(body).binders.items():
            if name == LOADED or (binder in shared and not others):
                continue
            meaning = module if others else imported.get(binder, module)
            before, first = self._meanings.setdefault(name, (meaning, binder))
            if before != meaning:
                places = f"{place_of(first)} and {place_of(binder)}"
                raise refusal(binder, f"{name} is defined in both {places}, which are linked; rename one")


def _is_renamed(alias: ast.alias) -> bool:
    return alias.asname not in (None, alias.name, LOADED)


def _number_globals(tree: ast.Module, names: Globals, exported: set[str]) -> None:
    """They then share their names with the attributes that slimming.py has numbered.

    A class with a base keeps its name, which the message of an error may show.
    """
    own = [
        name
        for name, binders in names.binders.items()
        if name not in exported and all(map(_can_be_renamed, binders)) and not name.startswith("__")
    ]
    numbered = {name: f"_{number}" for number, name in enumerate(own)}
    for binder in (binder for name in own for binder in names.binders[name]):
        if isinstance(binder, ast.FunctionDef | ast.ClassDef):
            binder.name = numbered[binder.name]
    for name in names.names:
        name.id = numbered.get(name.id, name.id)
    for node in walk(tree):
        if isinstance(node, ast.Global):
            node.names = [numbered.get(name, name) for name in node.names]


def _can_be_renamed(binder: ast.AST) -> bool:
    return isinstance(binder, ast.Name | ast.FunctionDef) or (
        isinstance(binder, ast.ClassDef) and not binder.bases
    )
