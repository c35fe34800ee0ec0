"""Spells the conditions of a kernel as viper takes them, and in the fewest instructions."""

import ast

from .kinds import Kind, Kinds
from .syntax import called, cloned, integer


class Conditions(ast.NodeTransformer):
    """Makes every condition an integer: viper has `not` only in a test, and mixes no bool with an int."""

    def __init__(self, kinds: Kinds) -> None:
        self._kinds = kinds

    def visit(self, node: ast.AST) -> ast.AST:
        match node:
            case ast.If(test) | ast.While(test) | ast.IfExp(test):
                node.test = ast.Pass()  # type: ignore[assignment]  # out of the visit's way
                new = self.generic_visit(node)
                node.test = self._test(test)
            case ast.Constant(bool(value)):
                new = ast.Constant(int(value))
            case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Call(ast.Name("bool")):
                new = _one_or_zero(self._test(node))
            case ast.BoolOp() if self._kinds.of[node] is Kind.BOOL:
                new = _one_or_zero(self._test(node))
            case ast.UnaryOp(ast.USub(), operand):  # viper would change a variable in its register
                new = ast.BinOp(ast.Constant(0), ast.Sub(), self._value(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                new = ast.BinOp(ast.Constant(-1), ast.Sub(), self._value(operand))
            case ast.Tuple():
                new = node
            case _:
                new = self.generic_visit(node)
        return called("bool", new) if node in self._kinds.leaving else new  # type: ignore[arg-type]

    def _test(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(operation, values):
                return ast.BoolOp(operation, [self._test(value) for value in values])
            case ast.UnaryOp(ast.Not(), operand):
                return ast.UnaryOp(ast.Not(), self._test(operand))
            case ast.Call(ast.Name("bool"), [operand]):
                return self._test(operand)
            case ast.Compare(first, operations, others):
                operands = [self._value(operand) for operand in (first, *others)]
                lefts = [operands[0], *map(cloned, operands[1:-1])]
                tests = list(map(compared, lefts, operations, operands[1:]))
                return tests[0] if len(tests) == 1 else ast.BoolOp(ast.And(), tests)
        return self._value(node)

    def _value(self, node: ast.expr) -> ast.expr:
        return self.visit(node)  # type: ignore[return-value]


def _one_or_zero(test: ast.expr) -> ast.expr:
    return ast.IfExp(test, ast.Constant(1), ast.Constant(0))


def compared(left: ast.expr, operation: ast.cmpop, right: ast.expr) -> ast.expr:
    """For a test. A comparison makes a 0 or a 1, which is then tested; an exclusive or is tested at once."""
    if not isinstance(operation, ast.Eq | ast.NotEq):
        return ast.Compare(left, [operation], [right])
    differs = left if integer(right) == 0 else ast.BinOp(left, ast.BitXor(), right)
    return differs if isinstance(operation, ast.NotEq) else ast.UnaryOp(ast.Not(), differs)
