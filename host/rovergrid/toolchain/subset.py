"""The rules for imports, names and statements, on which all the passes rely."""

import ast
import builtins
import re

from .program import Program, Symbol, package_of
from .scopes import COMPREHENSIONS, Globals, bound_name, own_nodes
from .syntax import is_viper, refusal, walk

BUILT_IN = frozenset(dir(builtins))
_IMPORTED = {"inline", "kernel", "micropython", "paged", "ptr8", "ptr32"}
_TAKEN = BUILT_IN | {"const", "ptr", "ptr16", "self", "uint"}
_MADE_BY_THE_BUILD = re.compile(r"_\d")
_REFLECTION = {"NameError", "dir", "eval", "exec", "globals", "locals", "vars"}
_REFLECTION |= {"__class__", "__dict__", "__doc__", "__file__", "__module__", "__name__", "__qualname__"}


def check(program: Program) -> None:
    finished: set[str] = set()
    for module in program.trees:
        _check_imports(program, module)
        _check_no_cycle(program, [module], finished)
    for module, tree in program.trees.items():
        nodes = walk(tree)
        _check_forms(nodes, is_script=not package_of(module))
        _check_globals(program, module, nodes)
        if package_of(module):
            _check_code_at_import(program, module)


def _check_imports(program: Program, module: str) -> None:
    tree = program.trees[module]
    ours = set(map(package_of, program.trees))
    is_import = [isinstance(statement, ast.Import | ast.ImportFrom) for statement in tree.body]
    leading = tree.body[: [*is_import, False].index(False)]
    for node in walk(tree):
        if isinstance(node, ast.Import) and any(a.name.partition(".")[0] in ours for a in node.names):
            raise refusal(node, "write `from MODULE import NAME` for a package of the build")
        if not isinstance(node, ast.ImportFrom):
            continue
        origin = program.origin(module, node)
        if node.names[0].name == "*":
            raise refusal(node, "list the names in place of the *")
        if node.level > 1 or (node.level and not (node.module and origin)):
            raise refusal(node, "write `from .MODULE import NAME`, with a module of this package")
        if not origin:
            continue
        is_global = any(node.names[0] in binders for binders in program.globals[module].binders.values())
        if node not in leading and (is_global or origin in program.for_the_build):
            raise refusal(node, "move this import to the top, before any other kind of statement")
        for alias in node.names:
            if origin in program.trees and alias.name not in program.globals[origin].binders:
                raise refusal(alias, f"{origin} does not define {alias.name}; import it from where it is")


def _check_no_cycle(program: Program, chain: list[str], finished: set[str]) -> None:
    for statement, origin in program.imports(chain[-1]):
        for module in program.loaded_by(chain[-1], origin):
            if module in chain:
                raise refusal(statement, f"{module} imports this module; move what both need to a third")
            if module not in finished:
                _check_no_cycle(program, [*chain, module], finished)
    finished.add(chain[-1])


def _spellings(node: ast.AST) -> list[str]:
    """The identifiers that it holds."""
    return [text for field in ("id", "attr", "arg", "name", "asname") if (text := vars(node).get(field))]


def _check_forms(nodes: list[ast.AST], is_script: bool) -> None:
    for node in nodes:
        for spelling in _spellings(node):
            if _MADE_BY_THE_BUILD.match(spelling):
                raise refusal(
                    node, f"rename {spelling}: the build makes the names that start with _ and a digit"
                )
        match node:
            case ast.Assert() | ast.Name("__debug__"):
                raise refusal(node, "a board's build drops assertions; write `if not …: raise …`")
            case ast.Match():
                raise refusal(node, "MicroPython has no `match`; write `if` and `elif`")
            case ast.NamedExpr() if any(
                isinstance(outer, COMPREHENSIONS) and node in walk(outer) for outer in nodes
            ):
                raise refusal(node, "write a `for` statement in place of a comprehension with :=")
            case ast.FunctionDef() if is_viper(node) and not is_script:
                raise refusal(node, "mark it `kernel`, so that it is checked, and runs at the desk too")
            case ast.Attribute(attr=name) if name in _REFLECTION and not is_script:
                raise refusal(node, f"the build changes what {name} holds; write the name or the value out")


def _check_globals(program: Program, module: str, nodes: list[ast.AST]) -> None:
    names = program.globals[module]
    for name, binders in names.binders.items():
        if name in _TAKEN or (name in _IMPORTED and not _is_the_real_one(program, module, name)):
            raise refusal(binders[-1], f"rename {name}: Python or the build has that name already")
    for use in names.names if package_of(module) else ():
        if use.id in _REFLECTION:
            raise refusal(use, f"the build moves and renames what {use.id} looks for; write the names out")
        if use.id not in names.binders and use.id not in BUILT_IN:
            raise refusal(use, f"{use.id} is not defined; define or import it")
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            _check_class_body(node, names)
    for name in names.rebound:
        if not all(isinstance(binder, ast.Name) for binder in names.binders[name]):
            raise refusal(names.binders[name][-1], f"a function changes {name}, so bind it only with =")


def _is_the_real_one(program: Program, module: str, name: str) -> bool:
    if name == "micropython":
        return all(isinstance(binder, ast.alias) for binder in program.globals[module].binders[name])
    origin, own_name = program.symbol(module, name)
    return origin in program.for_the_build and own_name == name


def _check_class_body(definition: ast.ClassDef, names: Globals) -> None:
    """There a name is the global until the class has bound it."""
    nodes = own_nodes(definition)
    both = {bound_name(node) for node in nodes} & names.binders.keys()
    changed = [node.target for node in nodes if isinstance(node, ast.AugAssign)]
    for node in nodes:
        if isinstance(node, ast.Name) and node.id in both and (not bound_name(node) or node in changed):
            raise refusal(node, f"{node.id} is both a global and a name of the class; rename one")


def _check_code_at_import(program: Program, module: str) -> None:
    """A linked package is only half made while that runs, so nothing else can import from it."""
    waiting = [(module, name) for name in program.globals[module].at_import if not bound_name(name)]
    seen: set[Symbol] = set()
    for user, name in waiting:
        symbol = program.symbol(user, name.id)
        if symbol in seen or package_of(symbol.module) != package_of(module) or _is_base(program, user, name):
            continue
        seen.add(symbol)
        binders = program.globals[symbol.module].binders if symbol.module in program.globals else {}
        for node in walk(*binders.get(symbol.name, ())):
            if program.origin(symbol.module, node):
                raise refusal(node, f"{module} may run this while it is imported; move the import to the top")
        waiting += [(symbol.module, inner) for inner in Globals(binders.get(symbol.name, ())).names]


def _is_base(program: Program, module: str, name: ast.Name) -> bool:
    """Naming a base class runs none of it."""
    return name in program.globals[module].at_import and any(
        name in getattr(statement, "bases", ()) for statement in program.trees[module].body
    )
