"""Copies the functions that are marked `inline` into the kernels that call them.

Every local of a kernel, and of each copy, gets a name of its own, so no name can capture another.
"""

import ast
import itertools
from collections.abc import Container, Iterator, Mapping

from .constants import folded
from .helpers import NOT_IN_AN_EXPRESSION, Helpers, expression_of, home_of, leading_call
from .program import Program, import_from
from .subset import BUILT_IN
from .syntax import Node, assigned, cloned, in_place_of, load, mark_of, refusal, rewritten, stored_names, walk

POINTERS = ("ptr8", "ptr32")
_CASTS = ("bool", "int", *POINTERS)


class Block(ast.While):
    """A loop that runs once, so that `break` can stand for `return`."""


Block.__name__ = "While"  # for ast.unparse


def expand_kernels(program: Program) -> list[ast.FunctionDef]:
    """Returns them."""
    functions = [
        (module, node)
        for module, tree in program.trees.items()
        for node in walk(tree)
        if isinstance(node, ast.FunctionDef)
    ]
    helpers = Helpers(program)
    for _, function in functions:
        helpers.check(function)
    inliner = _Inliner(program, helpers)
    kernels = [(module, function) for module, function in functions if mark_of(function) == "kernel"]
    for module, kernel in kernels:
        inliner.expand(module, kernel)
    return [kernel for _, kernel in kernels]


def is_quiet(node: ast.AST, pointers: Container[str]) -> bool:
    """Whether working it out changes nothing, so that it may be done twice, later, or not at all."""
    for part in walk(node):
        match part:
            case ast.Call(ast.Name(name)) if name in _CASTS:
                pass
            case ast.Subscript(buffer) if _is_pointer(buffer, pointers):
                pass
            case ast.Call() | ast.Subscript() | ast.Attribute():
                return False
    return True


def _is_pointer(node: ast.AST, pointers: Container[str]) -> bool:
    match node:
        case ast.Call(ast.Name(cast)):
            return cast in POINTERS
    return isinstance(node, ast.Name) and node.id in pointers


def _is_steady(node: ast.expr) -> bool:
    """Whether it has the same value throughout a helper: a constant, or a local of the caller."""
    return isinstance(node, ast.Constant) or (isinstance(node, ast.Name) and not home_of(node))


class _Inliner:
    def __init__(self, program: Program, helpers: Helpers) -> None:
        self._program, self._helpers = program, helpers
        self._numbers = itertools.count()
        self._pointers: set[str] = set()  # among the locals of the kernel at hand

    def expand(self, module: str, kernel: ast.FunctionDef) -> None:
        parameters = kernel.args.args
        own = stored_names(*kernel.body) | {parameter.arg for parameter in parameters}
        names = {name: load(self._fresh(name)) for name in sorted(own - {"self"})}
        for parameter in parameters:
            parameter.arg = names[parameter.arg].id if parameter.arg in names else parameter.arg
        self._pointers = {p.arg for p in parameters if getattr(p.annotation, "id", None) in POINTERS}
        kernel.body = self._statements([_substituted(statement, names) for statement in kernel.body])
        for name in walk(*kernel.body):
            if isinstance(name, ast.Name) and home_of(name) not in (None, module):
                self._bring(name, module)

    def _fresh(self, name: str) -> str:
        return f"_{next(self._numbers)}_{name}"

    def _bring(self, name: ast.Name, module: str) -> None:
        """A global of the helper's module, into the kernel's."""
        origin, own_name = self._helpers.symbol(name)
        if name.id in BUILT_IN or name.id in POINTERS:
            return
        if origin not in self._program.trees or own_name in self._program.globals[origin].rebound:
            raise refusal(name, f"{name.id} cannot be copied into {module}; make it a parameter")
        name.id = self._fresh(own_name)
        body = self._program.trees[module].body
        after_imports = 1 + body.index(self._program.imports(module)[-1][0])
        body.insert(after_imports, import_from(module, origin, [ast.alias(own_name, name.id)]))

    def _statements(self, body: list[ast.stmt]) -> list[ast.stmt]:
        return [new for statement in body for new in self._statement(statement)]

    def _statement(self, statement: ast.stmt) -> list[ast.stmt]:
        if isinstance(statement, ast.Assign) and (simple := list(self._one_by_one(statement))):
            return self._statements(simple)
        call = leading_call(statement)
        if call and (helper := self._helpers.called(call)) and not self._as_expression(call, helper):
            return self._statements(self._unfolded(statement, call, helper))
        for field, value in ast.iter_fields(statement):
            if isinstance(value, ast.expr):
                setattr(statement, field, self._whole_pasted(value))
            elif field == "targets":
                setattr(statement, field, [self._whole_pasted(target) for target in value])
            elif field in ("body", "orelse"):
                setattr(statement, field, self._statements(value))
        if isinstance(statement, ast.Assign) and _is_pointer(statement.value, self._pointers):
            self._pointers |= stored_names(statement)
        return [statement]

    def _one_by_one(self, statement: ast.Assign) -> Iterator[ast.stmt]:
        """`a = b = 0` and `a, b = b, a` as simple assignments. Nothing for one that is simple."""
        match statement:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                sources = [self._fresh("value") for _ in values]
                yield from map(assigned, sources, values)
            case ast.Assign([_, _, *_] as targets, value):
                sources = len(targets) * [self._fresh("value")]
                yield assigned(sources[0], value)
            case _:
                return
        for target, source in zip(targets, sources, strict=True):
            yield ast.Assign([target], in_place_of(target, load(source)), lineno=0)

    def _whole_pasted(self, root: ast.expr) -> ast.expr:
        root = self._pasted(root)
        for node in walk(root):
            if helper := self._helpers.called(node):
                raise refusal(node, f"{helper.name} or its argument calls out, {NOT_IN_AN_EXPRESSION}")
        return root

    def _pasted(self, root: ast.AST) -> ast.expr:
        """With each helper's expression in place of its call, where that is the same."""

        def change(node: ast.AST) -> ast.AST:
            if isinstance(node, ast.Call) and (helper := self._helpers.called(node)):
                return self._as_expression(node, helper) or node
            return folded(node)

        return rewritten(root, change)

    def _as_expression(self, call: ast.Call, helper: ast.FunctionDef) -> ast.expr | None:
        """None unless the arguments can be worked out wherever the helper names them."""
        expression = expression_of(helper)
        if not expression:
            return None
        arguments = [self._pasted(cloned(argument)) for argument in call.args]
        names = {parameter.arg: given for parameter, given in zip(helper.args.args, arguments, strict=True)}
        result = self._pasted(_substituted(cloned(expression), names))
        if all(map(_is_steady, arguments)):
            return None if any(map(self._helpers.called, walk(result))) else result
        return result if all(is_quiet(part, self._pointers) for part in (result, *arguments)) else None

    def _unfolded(self, statement: ast.stmt, call: ast.Call, helper: ast.FunctionDef) -> list[ast.stmt]:
        """The helper's body, and then what the statement does with its result."""
        body = self._body(call, helper)
        match statement:
            case ast.Return():
                return body
            case ast.Expr():
                return _without_returns(body, None)
            case ast.Assign([ast.Name(result)]):
                return _without_returns(body, result)
        result = self._fresh("result")
        rest = rewritten(statement, lambda node: in_place_of(call, load(result)) if node is call else node)
        return [*_without_returns(body, result), rest]

    def _body(self, call: ast.Call, helper: ast.FunctionDef) -> list[ast.stmt]:
        """It ends in a `return`."""
        changed = stored_names(*helper.body)
        names: dict[str, ast.expr] = {name: load(self._fresh(name)) for name in sorted(changed)}
        copies: list[ast.stmt] = []
        for parameter, argument in zip(helper.args.args, call.args, strict=True):
            if _is_steady(argument) and parameter.arg not in changed:
                names[parameter.arg] = argument
            else:
                local = names[parameter.arg] = load(self._fresh(parameter.arg))
                copies.append(assigned(local.id, argument))
        body = [rewritten(_substituted(cloned(statement), names), folded) for statement in helper.body]
        ending = [] if body and isinstance(body[-1], ast.Return) else [in_place_of(helper, ast.Return(None))]
        return [*copies, *body, *ending]


def _substituted(root: Node, locals_now: Mapping[str, ast.expr]) -> Node:
    def change(node: ast.AST) -> ast.AST:
        if not isinstance(node, ast.Name) or home_of(node) or node.id not in locals_now:
            return node
        value = locals_now[node.id]
        if isinstance(value, ast.Name) and not home_of(value):
            return in_place_of(node, ast.Name(value.id, node.ctx))
        return cloned(value)

    return rewritten(root, change)


def _without_returns(body: list[ast.stmt], result: str | None) -> list[ast.stmt]:
    def change(node: ast.AST) -> ast.AST | list[ast.stmt]:
        if not isinstance(node, ast.Return):
            return node
        value = node.value or in_place_of(node, ast.Constant(None))
        if result:
            return [assigned(result, value), ast.Break()]
        return [ast.Break()] if _is_steady(value) else [ast.Expr(value), ast.Break()]

    has_one_exit = sum(isinstance(node, ast.Return) for node in walk(*body)) == 1
    block = rewritten(Block(ast.Constant(True), body, []), change)
    return block.body[:-1] if has_one_exit else [block]
