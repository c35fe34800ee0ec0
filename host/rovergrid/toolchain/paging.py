"""Moves what is marked `paged` to modules of their own, which a board loads only to run it.

A stub that imports the page takes its place. Private code that only that page uses goes along, with no stub.
"""

import ast
import functools
import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from .inlining import LoweringError

PAGE_PREFIX = "page_"  # the firmware's pages.py looks for it
_PRIVATE = re.compile(r"_[^_]\w*")
_NUMBERED = re.compile(r"_\d+")  # slimming does that to the methods that no subclass can call


@dataclass(eq=False)
class _Part:
    """A statement of a module, or of its class `owner`."""

    node: ast.stmt
    owner: ast.ClassDef | None
    page: str | None

    @property
    def name(self) -> str:
        match self.node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                return name
            case ast.Assign([ast.Name(name)], ast.Constant() | ast.Tuple()):
                return name
        return ""

    @property
    def is_constructor(self) -> bool:
        return self.name == "__init__"

    @property
    def spelling(self) -> str:
        """How its users name it, if it is private; otherwise empty."""
        if not self.owner:
            return self.name if _PRIVATE.fullmatch(self.name) else ""
        if self.is_constructor:
            is_plain = not self.owner.bases and not _holds(self.node, ast.Return)
            return self.owner.name if is_plain and _PRIVATE.fullmatch(self.owner.name) else ""
        return f"self.{self.name}" if _NUMBERED.fullmatch(self.name) else ""

    @functools.cached_property
    def uses(self) -> dict[str, bool]:
        """What it names, and whether it only calls that."""
        nodes = list(_evaluated(self.node))
        called = {node.func for node in nodes if isinstance(node, ast.Call)}
        handled = {_spelling(node) for node in nodes if node not in called}
        return {spelling: spelling not in handled for spelling in map(_spelling, nodes)}

    def is_seen_by(self, other: "_Part") -> bool:
        return self.is_constructor or self.owner in (None, other.owner)


def without_pages(tree: ast.Module) -> None:
    """For a build that keeps everything loaded."""
    _parts(tree)


def with_pages(trees: Mapping[str, ast.Module]) -> dict[str, ast.Module]:
    """By dotted name: the modules, which are slimmed and linked, and their pages."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    pinned = {alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}
    result = dict(trees)
    for name, tree in trees.items():
        parts = _parts(tree)
        entries = [part for part in parts if part.page]
        bases = {_spelling(base) for node in tree.body for base in getattr(node, "bases", ())}
        _follow_entries(parts, pinned | bases)
        home, home_names = name.removesuffix(".__init__"), set(_bound_names(tree))
        for page in sorted({part.page for part in entries if part.page}):
            page_name = f"{name.partition('.')[0]}.{PAGE_PREFIX}{page}"
            if page_name in result:
                raise LoweringError(f"the page {page!r} is named in two modules that are not linked")
            body = _moved(tree, [part for part in parts if part.page == page], entries, page_name)
            result[page_name] = _with_imports(body, home, home_names)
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
    match getattr(node, "decorator_list", None):
        case [ast.Call(ast.Name("paged"), [ast.Constant(str(page))])] as marks:
            marks.clear()
            return page
    return None


def _follow_entries(parts: list[_Part], pinned: set[str]) -> None:
    """Give a page to each private part that is used from that page alone."""
    users = {part: _users(part, parts) for part in parts if part.spelling not in ("", *pinned)}
    for _ in users:  # no chain of calls is longer
        for part, others in users.items():
            pages = {other.page if other else None for other in others}
            if not part.page and len(pages) == 1:
                part.page = pages.pop()


def _users(part: _Part, parts: list[_Part]) -> set[_Part | None]:
    """None stands for whoever is handed a method or a class, and may call it later."""
    spelling = part.spelling
    others = [other for other in parts if spelling in other.uses and other is not part]
    return {
        other if other.uses[spelling] or not part.owner else None
        for other in others
        if part.is_seen_by(other)
    }


def _evaluated(node: ast.AST) -> Iterator[ast.AST]:
    """It and all within it, but for annotations, which a board passes over."""
    yield node
    annotations = getattr(node, "annotation", None), getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child not in annotations:
            yield from _evaluated(child)


def _spelling(node: ast.AST) -> str:
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name("self"), name):
            return f"self.{name}"
    return ""


def _holds(node: ast.AST, *kinds: type) -> bool:
    return any(isinstance(inner, kinds) for inner in ast.walk(node))


def _moved(tree: ast.Module, parts: list[_Part], entries: list[_Part], page_name: str) -> list[ast.stmt]:
    """Take them out of `tree`. A method becomes a function, under a name that is free in the page."""
    taken = {_spelling(node) for part in parts for node in ast.walk(part.node)} | {p.name for p in parts}
    if "super" in taken:
        raise LoweringError(f"{page_name}: a paged method cannot call super()")
    free = (f"_{number}" for number in itertools.count() if f"_{number}" not in taken)
    new_names = {part: next(free) if part.owner else part.name for part in parts}
    for part, new_name in new_names.items():
        body = (part.owner or tree).body
        place = body.index(part.node)
        body[place : place + 1] = [_stub(part.node, page_name, new_name)] if part in entries else []
        body += [] if body else [ast.Pass()]
        if part.owner and part not in entries:
            _call_as_function(part, new_name, parts)
    for part, new_name in new_names.items():
        if isinstance(part.node, ast.FunctionDef):
            part.node.name = new_name
    return [part.node for part in parts]


def _call_as_function(method: _Part, new_name: str, callers: list[_Part]) -> None:
    """A constructor is given an empty instance, and returns it."""
    spelling = method.spelling
    nodes = [node for caller in callers if method.is_seen_by(caller) for node in ast.walk(caller.node)]
    for call in [node for node in nodes if isinstance(node, ast.Call) and _spelling(node.func) == spelling]:
        call.args.insert(0, ast.Call(call.func, [], []) if method.is_constructor else ast.Name("self"))
        call.func = ast.Name(new_name)
    if method.is_constructor and isinstance(method.node, ast.FunctionDef):
        method.node.body.append(ast.Return(ast.Name("self")))


def _stub(node: ast.stmt, page_name: str, name: str) -> ast.stmt:
    """A generator's stub is one too, so that the page is loaded when the job runs, not when it is queued."""
    if isinstance(node, ast.FunctionDef):
        own_name, parameters = node.name, ast.unparse(node.args)
        call = f"loaded({', '.join(parameter.arg for parameter in node.args.args)})"
        call = f"(yield from {call})" if _holds(node, ast.Yield, ast.YieldFrom) else call
    else:
        own_name, parameters, call = name, "*args", "loaded(*args)"
    body = f"from {page_name} import {name} as loaded; return {call}"
    return ast.parse(f"def {own_name}({parameters}): {body}").body[0]


def _with_imports(body: list[ast.stmt], home: str, home_names: set[str]) -> ast.Module:
    page = ast.Module(body, [])
    wanted = {_spelling(node) for node in _evaluated(page)} & home_names - set(_bound_names(page))
    body[:0] = ast.parse(f"from {home} import {', '.join(sorted(wanted))}").body if wanted else []
    return page


def _bound_names(node: ast.AST) -> Iterator[str]:
    """A module's globals."""
    for child in ast.iter_child_nodes(node):
        match child:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name
            case ast.Name(name) if isinstance(getattr(child, "ctx", None), ast.Store):
                yield name
            case ast.alias(name, other_name):
                yield other_name or name
            case ast.ListComp() | ast.GeneratorExp():
                pass
            case _:
                yield from _bound_names(child)
