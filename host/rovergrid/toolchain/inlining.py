"""Copies the functions that are marked `inline` into their callers. A call costs a board 200 instructions."""

import ast
import copy
import itertools
from collections.abc import Mapping, Set

from .constants import drop_import, imported_names
from .syntax import LoweringError


class Block(ast.While):
    """A loop that runs once, so that `break` can stand for `return`."""


Block.__name__ = "While"  # for ast.unparse and the visitors


def is_marked(function: ast.FunctionDef, mark: str) -> bool:
    return any(ast.unparse(decorator) == mark for decorator in function.decorator_list)


def is_condition(node: ast.expr) -> bool:
    is_not = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_not or isinstance(node, ast.Compare | ast.BoolOp)


def assigned(name: str, value: ast.expr) -> ast.Assign:
    return ast.Assign([ast.Name(name, ast.Store())], value, lineno=0)


def stored_names(node: ast.AST) -> set[str]:
    return {
        name.id for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)
    }


class Inliner:
    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._trees = trees
        self._numbers = itertools.count()
        self._helpers = {
            name: {
                n.name: (name, n)
                for n in tree.body
                if isinstance(n, ast.FunctionDef) and is_marked(n, "inline")
            }
            for name, tree in trees.items()
        }
        for name, tree in trees.items():
            tree.body = [node for node in tree.body if getattr(node, "name", None) not in self._helpers[name]]
            for statement, alias, origin in imported_names(name, tree):
                if helper := self._helpers.get(origin, {}).get(alias.name):
                    self._helpers[name][alias.name] = helper
                    drop_import(tree, statement, alias)

    def expanded(self, module: str) -> ast.Module:
        return _Expander(self, module).visit(self._trees[module])

    def helper(self, module: str, node: ast.AST | None) -> ast.FunctionDef | None:
        """The function that `node` calls, with its own calls expanded, if it is to be inlined."""
        is_named = isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        found = self._helpers[module].get(node.func.id) if is_named else None  # type: ignore[union-attr]
        if found is None:
            return None
        function = _Expander(self, found[0]).visit(copy.deepcopy(found[1]))
        function.body = function.body[1:] if ast.get_docstring(function) else function.body
        return function

    def fresh(self, name: str) -> str:
        return f"{name}_{next(self._numbers)}"


def _is_expression(function: ast.FunctionDef) -> bool:
    return len(function.body) == 1 and isinstance(function.body[0], ast.Return)


class _Expander(ast.NodeTransformer):
    def __init__(self, inliner: Inliner, module: str) -> None:
        self._inliner, self._module = inliner, module

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        function = self._inliner.helper(self._module, node)
        if function is None:
            return node
        if not _is_expression(function):
            raise LoweringError(
                f"{self._module}: {function.name} has statements, so it cannot be part of an expression"
            )
        arguments = {
            parameter.arg: value for parameter, value in zip(function.args.args, node.args, strict=True)
        }
        return _Substitution(arguments).visit(function.body[0]).value

    def visit_Expr(self, node: ast.Expr) -> ast.AST | list[ast.stmt]:
        return self._statements(node.value, None) or self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | list[ast.stmt]:
        if isinstance(target := node.targets[0], ast.Name):
            return self._statements(node.value, target.id, spent={target.id}) or self.generic_visit(node)
        return self._hoisted(node, node, "value")

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST | list[ast.stmt]:
        return self._hoisted(node, node, "value")

    def visit_Return(self, node: ast.Return) -> ast.AST | list[ast.stmt]:
        """The body of a function that is called last returns in its caller's place."""
        function = self._inliner.helper(self._module, node.value)
        if function is None or _is_expression(function):
            return self.generic_visit(node)
        assert isinstance(node.value, ast.Call)
        return self._bound(function, node.value, spent=set(_names_in(node.value))).body

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        if isinstance(node.test, ast.UnaryOp):
            return self._hoisted(node, node.test, "operand")
        return self._hoisted(node, node, "test")

    def _hoisted(self, statement: ast.stmt, holder: ast.AST, field: str) -> ast.AST | list[ast.stmt]:
        """The statement, after the body of the function that it calls first."""
        result = self._inliner.fresh("result")
        before = self._statements(getattr(holder, field), result)
        if before:
            setattr(holder, field, ast.Name(result, ast.Load()))
        self.generic_visit(statement)
        return [*before, statement]

    def _statements(
        self, call: ast.expr | None, result: str | None, spent: Set[str] = frozenset()
    ) -> list[ast.stmt]:
        function = self._inliner.helper(self._module, call)
        if function is None or _is_expression(function):
            return []
        assert isinstance(call, ast.Call)
        return _without_returns(self._bound(function, call, spent), result)

    def _bound(self, function: ast.FunctionDef, call: ast.Call, spent: Set[str]) -> ast.FunctionDef:
        """With the caller's names. It may change those that are `spent`: the caller will not read them."""
        changed = stored_names(function)
        names: dict[str, ast.expr] = {name: ast.Name(self._inliner.fresh(name)) for name in sorted(changed)}
        reusable = {name for name in spent if _names_in(call).count(name) == 1}
        copies: list[ast.stmt] = []
        for parameter, argument in zip(function.args.args, map(self.visit, call.args), strict=True):
            if ast.unparse(argument) in reusable or (parameter.arg not in changed and _is_trivial(argument)):
                names[parameter.arg] = argument
            else:
                local = names.setdefault(parameter.arg, ast.Name(self._inliner.fresh(parameter.arg)))
                copies.append(assigned(ast.unparse(local), argument))
        function.body = copies + _Substitution(names).visit(function).body
        return function


def _names_in(node: ast.AST) -> list[str]:
    return [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]


def _is_trivial(node: ast.expr) -> bool:
    """A name, or what folds to a constant."""
    return isinstance(node, ast.Name) or not _names_in(node)


class _Substitution(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, ast.expr]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.AST:
        value = self._values.get(node.id, node)
        return ast.Name(value.id, node.ctx) if isinstance(value, ast.Name) else copy.deepcopy(value)


def _without_returns(function: ast.FunctionDef, result: str | None) -> list[ast.stmt]:
    class Returns(ast.NodeTransformer):
        def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
            if result and node.value and ast.unparse(node.value) != result:
                return [assigned(result, node.value), ast.Break()]
            return [ast.Break()]

        def visit_While(self, node: ast.While | ast.For) -> ast.AST:
            if any(isinstance(inner, ast.Return) for inner in ast.walk(node)):
                raise LoweringError(f"{function.name} returns from inside a loop")
            return node

        visit_For = visit_While

    returns = [node for node in ast.walk(function) if isinstance(node, ast.Return)]
    ends_in_return = isinstance(function.body[-1], ast.Return)
    body = Returns().visit(function).body[: -1 if ends_in_return else None]
    if len(returns) == ends_in_return:
        return body
    return [Block(ast.Constant(True), [*body, ast.Break()], [])]
