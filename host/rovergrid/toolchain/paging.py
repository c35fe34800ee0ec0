"""Moves what is marked `paged` to modules of their own, which a board loads only to run it.

A stub that imports the page takes its place. Private code that only that page uses goes along, with no stub.
A page reads and writes the globals that stay behind as attributes of their module, so it never holds a copy.
"""

import ast
import itertools
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from .linking import PAGE_PREFIX
from .marking import lasting_parts
from .program import package_of
from .scopes import Globals, bound_name, own_nodes
from .slimming import own_attributes
from .syntax import cloned, is_literal, load, mark_of, refusal, rewritten, walk

_HOME = "_0_home"
_PRIVATE = re.compile(r"_[^_]\w*")
_NUMBERED = re.compile(r"_\d+")  # slimming does that to the methods that only their own class can call


@dataclass(eq=False)
class _Part:
    """A statement of a module, or of its class `owner`. `uses` name it, if the build knows them all."""

    node: ast.stmt
    owner: ast.ClassDef | None
    page: str | None
    uses: list[ast.expr] = field(default_factory=list)

    @property
    def name(self) -> str:
        match self.node:
            case ast.Assign([ast.Name(name)]):
                return name
        return bound_name(self.node) or ""


def without_pages(tree: ast.Module) -> None:
    """For a build that keeps everything loaded."""
    _parts(tree)


def with_pages(trees: Mapping[str, ast.Module]) -> dict[str, ast.Module]:
    """By dotted name: the modules, which are slimmed and linked, and their pages."""
    imported = {node.name for node in walk(*trees.values()) if isinstance(node, ast.alias)}
    result = dict(trees)
    for name, tree in trees.items():
        parts = _parts(tree)
        entries = [part for part in parts if part.page]
        if not entries:
            continue
        module = _Module(name, tree, parts, imported)
        for page in sorted({part.page for part in entries if part.page}):
            page_name = f"{package_of(name)}.{PAGE_PREFIX}{page}"
            moved = [part for part in parts if part.page == page]
            if page_name in result:
                raise refusal(
                    moved[0].node, f"the page {page!r} is named in a module apart; choose another name"
                )
            result[page_name] = module.page_of(moved, entries, page_name)
    return result


def _parts(tree: ast.Module) -> list[_Part]:
    """This takes the marks off."""
    parts = []
    for node in tree.body:
        page = _take_mark(node)
        if isinstance(node, ast.ClassDef) and not page:
            parts += [_Part(inner, node, _take_mark(inner)) for inner in node.body]
        else:
            parts.append(_Part(node, None, page))
    return parts


def _take_mark(node: ast.stmt) -> str | None:
    return vars(node)["decorator_list"].pop().args[0].value if mark_of(node) == "paged" else None


class _Module:
    def __init__(self, name: str, tree: ast.Module, parts: list[_Part], imported: set[str]) -> None:
        self._name, self._tree = name.removesuffix(".__init__"), tree
        self._globals = Globals(tree.body)
        self._holders = {node: part for part in parts for node in walk(part.node)}
        self._calls: dict[ast.expr, ast.Call] = {n.func: n for n in self._holders if isinstance(n, ast.Call)}
        self._names: dict[str, list[ast.expr]] = {}
        for use in self._globals.names:
            if isinstance(use.ctx, ast.Load):
                self._names.setdefault(use.id, []).append(use)
        members = Counter((part.owner, part.name) for part in parts)
        attributes = {
            owner: list(own_attributes(owner)) for owner in tree.body if isinstance(owner, ast.ClassDef)
        }
        for part in parts:
            if not part.page and members[part.owner, part.name] == 1 and _can_move(part.node):
                part.uses = self._uses(part, imported, attributes)
        self._follow_entries([part for part in parts if part.uses])

    def _uses(
        self, part: _Part, imported: set[str], attributes: Mapping[ast.ClassDef, list[ast.Attribute]]
    ) -> list[ast.expr]:
        """None unless it is private, and is a constant or is only ever called."""
        owner, uses = part.owner, []
        name = owner.name if owner and part.name == "__init__" else part.name
        if owner and _NUMBERED.fullmatch(part.name):
            uses = list[ast.expr](use for use in attributes[owner] if use.attr == name)
        elif (not owner or self._is_plain_constructor(part)) and _PRIVATE.fullmatch(name):
            is_alone = name not in imported and len(self._globals.binders[name]) == 1
            uses = self._names.get(name, []) if is_alone else []
        return uses if isinstance(part.node, ast.Assign) or all(use in self._calls for use in uses) else []

    def _is_plain_constructor(self, part: _Part) -> bool:
        """Whether an empty instance and a call of it make the same as a call of the class."""
        if not (part.owner and isinstance(part.node, ast.FunctionDef) and part.name == "__init__"):
            return False
        nodes, owner = walk(*part.node.body), part.owner
        is_called_again = any(
            getattr(node, "attr", "") == "__init__" and not isinstance(vars(node)["value"], ast.Call)
            for node in self._holders
        )
        return (
            [parameter.arg for parameter in part.node.args.args[:1]] == ["self"]
            and not (owner.bases or owner.keywords or owner.decorator_list or is_called_again)
            and not any(isinstance(node, ast.Return) or bound_name(node) == "self" for node in nodes)
            and "__new__" not in map(bound_name, owner.body)
        )

    def _follow_entries(self, movable: list[_Part]) -> None:
        """Give a page to each part that is used from that page alone."""
        users = {part: {self._holders.get(use) for use in part.uses} - {part} for part in movable}
        for _ in movable:  # no chain of calls is longer
            for part, others in users.items():
                pages = {other.page if other else None for other in others}
                if not part.page and len(pages) == 1:
                    part.page = pages.pop()

    def page_of(self, parts: list[_Part], entries: list[_Part], page_name: str) -> ast.Module:
        """Takes them out of the module. A method becomes a function, under a name that is free there."""
        own = {part.name for part in parts if not part.owner}
        free = (f"_{number}" for number in itertools.count() if f"_{number}" not in own)
        for part in parts:
            new_name = next(free) if part.owner else part.name
            body = (part.owner or self._tree).body
            place = body.index(part.node)
            body[place : place + 1] = [_stub(part.node, page_name, new_name)] if part in entries else []
            if part.owner and isinstance(part.node, ast.FunctionDef):
                if part not in entries:
                    self._call_as_function(part.node, part.uses, new_name)
                part.node.name = new_name
        stubs = {part.name for part in entries if not part.owner}
        page = ast.Module([part.node for part in parts], [])
        at_home = {
            name
            for name in self._globals.names
            if name.id in self._globals.binders
            and (name.id not in own or (name.id in stubs and name not in self._calls))
        }
        return self._reaching_home(page, at_home)

    def _call_as_function(self, method: ast.FunctionDef, uses: list[ast.expr], new_name: str) -> None:
        """A constructor is given an empty instance, and returns it."""
        is_constructor = method.name == "__init__"
        for call in map(self._calls.__getitem__, uses):
            call.args.insert(0, ast.Call(call.func, [], []) if is_constructor else load("self"))
            call.func = load(new_name)
        if is_constructor:
            method.body.append(ast.Return(load("self")))

    def _reaching_home(self, page: ast.Module, at_home: set[ast.Name]) -> ast.Module:
        def change(node: ast.AST) -> ast.AST | list[ast.stmt]:
            if isinstance(node, ast.NamedExpr) and not isinstance(node.target, ast.Name):
                raise refusal(node, "a page cannot change a global with :=; write an assignment")
            if isinstance(node, ast.Name) and node in at_home:
                return ast.Attribute(load(_HOME), node.id, node.ctx)
            return node

        if not at_home.isdisjoint(walk(page)):
            rewritten(page, change)
            page.body[:0] = ast.parse(
                f"from sys import modules as {_HOME}; {_HOME} = {_HOME}[{self._name!r}]"
            ).body
        return page


def _can_move(node: ast.stmt) -> bool:
    """A kernel cannot: a board never frees native code."""
    if isinstance(node, ast.Assign):
        return is_literal(node.value)
    is_plain = isinstance(node, ast.FunctionDef) and not node.decorator_list and not any(lasting_parts(node))
    return is_plain and not any(getattr(part, "id", "") == "super" for part in walk(node))


def _stub(node: ast.stmt, page_name: str, name: str) -> ast.stmt:
    """A generator's stub is one too, so that the page is loaded when the task runs, not when it is queued."""
    stub = ast.parse("def stub(*args, **keys): pass").body[0]
    assert isinstance(stub, ast.FunctionDef)
    stub.name = bound_name(node) or ""
    if isinstance(node, ast.FunctionDef):
        stub.args = cloned(node.args)
    given = stub.args
    arguments = [parameter.arg for parameter in (*given.posonlyargs, *given.args)]
    arguments += [f"*{given.vararg.arg}"] if given.vararg else []
    arguments += [f"{parameter.arg}={parameter.arg}" for parameter in given.kwonlyargs]
    arguments += [f"**{given.kwarg.arg}"] if given.kwarg else []
    call = f"_0_paged({', '.join(arguments)})"
    if isinstance(node, ast.FunctionDef) and any(
        isinstance(n, ast.Yield | ast.YieldFrom) for n in own_nodes(node)
    ):
        call = f"(yield from {call})"
    stub.body = ast.parse(
        f"from .{page_name.rpartition('.')[2]} import {name} as _0_paged; return {call}"
    ).body
    return stub
