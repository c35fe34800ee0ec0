"""Moves what is marked `paged` to modules of their own, which a board loads only to run it.

A stub that imports the page takes each one's place. What only that page uses goes along with it.
"""

import ast
import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from .inlining import LoweringError

PAGE_PREFIX = "page_"  # the firmware's pages.py looks for it


@dataclass(eq=False)
class _Part:
    """A statement of a module, or of its class `owner`."""

    node: ast.stmt
    owner: ast.ClassDef | None
    page: str | None

    @property
    def name(self) -> str:
        match self.node:
            case ast.FunctionDef(name=name) | ast.Assign([ast.Name(name)], ast.Constant() | ast.Tuple()):
                return name
            case ast.ClassDef(name=name):
                return name
        return ""


def without_pages(tree: ast.Module) -> None:
    """For a build that keeps everything loaded."""
    _parts(tree)


def with_pages(trees: Mapping[str, ast.Module]) -> dict[str, ast.Module]:
    """By dotted name: the modules, which are slimmed and linked, and their pages."""
    imports = (node for tree in trees.values() for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    exported = {alias.name for node in imports for alias in node.names}
    result = dict(trees)
    for name, tree in trees.items():
        parts = _parts(tree)
        entries = [part for part in parts if part.page]
        _follow_entries(parts, exported)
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


def _follow_entries(parts: list[_Part], exported: set[str]) -> None:
    """Give a page to each private function, method and constant that is used from that page alone."""
    users = {part: _users(part, parts) for part in parts if _is_private(part) and part.name not in exported}
    for _ in users:  # no chain of calls is longer
        for part, others in users.items():
            pages = {other.page if other else None for other in others}
            if not part.page and len(pages) == 1:
                part.page = pages.pop()


def _is_private(part: _Part) -> bool:
    """Slimming has numbered the methods that no subclass can call."""
    return bool(re.fullmatch(r"_\d+" if part.owner else r"_[^_]\w*", part.name))


def _users(part: _Part, parts: list[_Part]) -> set[_Part | None]:
    """None stands for whoever is handed the method, and may keep it."""
    spelling = f"self.{part.name}" if part.owner else part.name
    users: set[_Part | None] = set()
    for other in parts:
        if other is not part and part.owner in (None, other.owner):
            called = {node.func for node in ast.walk(other.node) if isinstance(node, ast.Call)}
            uses = [node for node in ast.walk(other.node) if _spelling(node) == spelling]
            users |= {other if use in called or not part.owner else None for use in uses}
    return users


def _spelling(node: ast.AST) -> str:
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name("self"), name):
            return f"self.{name}"
    return ""


def _moved(tree: ast.Module, parts: list[_Part], entries: list[_Part], page_name: str) -> list[ast.stmt]:
    """Take them out of `tree`. A method becomes a function, under a name that is free in the page."""
    taken = {_spelling(node) for part in parts for node in ast.walk(part.node)} | {p.name for p in parts}
    free = (f"_{number}" for number in itertools.count() if f"_{number}" not in taken)
    new_names = {part: next(free) if part.owner else part.name for part in parts}
    if "super" in taken:
        raise LoweringError(f"{page_name}: a paged method cannot call super()")
    for part in parts:
        body = (part.owner or tree).body
        place = body.index(part.node)
        body[place : place + 1] = [_stub(part.node, page_name, new_names[part])] if part in entries else []
        if part.owner:
            methods = {f"self.{p.name}": new_names[p] for p in parts if p.owner is part.owner}
            _call_as_functions(part.node, methods)
    for part, name in new_names.items():
        if isinstance(part.node, ast.FunctionDef):
            part.node.name = name
    return [part.node for part in parts]


def _call_as_functions(function: ast.stmt, new_names: Mapping[str, str]) -> None:
    for node in ast.walk(function):
        if isinstance(node, ast.Call) and _spelling(node.func) in new_names:
            node.func = ast.Name(new_names[_spelling(node.func)], ast.Load())
            node.args.insert(0, ast.Name("self", ast.Load()))


def _stub(node: ast.stmt, page_name: str, name: str) -> ast.stmt:
    """A generator's stub is one too, so that the page is loaded when the job runs, not when it is queued."""
    if isinstance(node, ast.FunctionDef):
        own_name, parameters = node.name, ast.unparse(node.args)
        call = f"loaded({', '.join(parameter.arg for parameter in node.args.args)})"
        if any(isinstance(inner, ast.Yield | ast.YieldFrom) for inner in ast.walk(node)):
            call = f"(yield from {call})"
    else:
        own_name, parameters, call = name, "*args", "loaded(*args)"
    body = f"from {page_name} import {name} as loaded; return {call}"
    return ast.parse(f"def {own_name}({parameters}): {body}").body[0]


def _with_imports(body: list[ast.stmt], home: str, home_names: set[str]) -> ast.Module:
    page = ast.Module(body, [])
    wanted = {_spelling(node) for node in ast.walk(page)} & home_names - set(_bound_names(page))
    body[:0] = ast.parse(f"from {home} import {', '.join(sorted(wanted))}").body if wanted else []
    return page


def _bound_names(node: ast.AST) -> Iterator[str]:
    """A module's globals."""
    for child in ast.iter_child_nodes(node):
        match child:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(name, ast.Store()):
                yield name
            case ast.alias(name, other_name):
                yield other_name or name
            case ast.ListComp() | ast.GeneratorExp():
                pass
            case _:
                yield from _bound_names(child)
