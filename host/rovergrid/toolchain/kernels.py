"""Turns a kernel into a viper function, spelt so that MicroPython emits the fewest instructions."""

import ast
import itertools
import re
from collections.abc import Collection

from .constants import integer, with_value
from .inlining import Block, assigned, is_condition, stored_names
from .registers import assign_registers

_POINTERS = ("ptr8", "ptr32")
_SEARCH = re.compile(r"while (\w+) != (\w+) and (\w+)\[\1\] != (\d+):\s+\1 \+= 1")
_STRIDE = 16
_MOST_UNROLLED = 24  # statements
_COMMUTATIVE = (ast.Add, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)


def to_viper(function: ast.FunctionDef) -> None:
    function.decorator_list = [ast.parse("micropython.viper", mode="eval").body]
    for parameter in function.args.args:
        if isinstance(parameter.annotation, ast.Constant):  # a class's name, which viper does not know
            parameter.annotation = None
    _Searches().visit(function)
    _Loops().visit(function)
    _Conditions().visit(function)
    _Operands(assign_registers(function)).visit(function)


def to_bytecode(function: ast.FunctionDef) -> None:
    """A pointer is then the buffer itself."""

    class Casts(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            self.generic_visit(node)
            return node.args[0] if ast.unparse(node.func) in _POINTERS else node

    Casts().visit(function)
    for parameter in function.args.args:
        parameter.annotation = None


def _cast(kind: str, value: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(kind, ast.Load()), [value], [])


def _size(loop: ast.For) -> int:
    """Too large to unroll if it branches."""
    is_straight = all(isinstance(statement, ast.Assign | ast.AugAssign) for statement in loop.body)
    return len(loop.body) if is_straight else _MOST_UNROLLED + 1


class _Loops(ast.NodeTransformer):
    """A short `for` is unrolled. Any other becomes a `while`, so that its counter can be in a register."""

    def __init__(self) -> None:
        self._numbers = itertools.count()

    def visit_For(self, node: ast.For) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        assert isinstance(node.iter, ast.Call) and isinstance(node.target, ast.Name), (
            "a kernel loops over a range"
        )
        assert not any(isinstance(inner, ast.Continue) for inner in ast.walk(node)), (
            "`continue` would skip the step"
        )
        arguments, counter = node.iter.args, node.target.id
        start, stop, *step = [ast.Constant(0), *arguments] if len(arguments) == 1 else arguments
        bounds = [integer(bound) for bound in (start, stop, *step)]
        if None not in bounds and len(values := range(*bounds)) * _size(node) <= _MOST_UNROLLED:  # type: ignore[arg-type]
            return [with_value(statement, counter, value) for value in values for statement in node.body]
        before: list[ast.stmt] = [assigned(counter, start)]
        if integer(stop) is None and not (isinstance(stop, ast.Name) and stop.id not in stored_names(node)):
            before.append(assigned(name := f"stop_{next(self._numbers)}", stop))
            stop = ast.Name(name, ast.Load())
        advance = ast.AugAssign(
            ast.Name(counter, ast.Store()), ast.Add(), step[0] if step else ast.Constant(1)
        )
        test = ast.Compare(ast.Name(counter, ast.Load()), [ast.NotEq()], [stop])
        return [*before, ast.While(test, [*node.body, advance], [])]


class _Searches(ast.NodeTransformer):
    """A search for a byte first strides through the buffer, and so looks for its end less often."""

    def visit_While(self, node: ast.While) -> ast.AST | list[ast.AST]:
        found = _SEARCH.fullmatch(ast.unparse(node))
        if not found:
            return self.generic_visit(node)
        at, end, buffer, byte = found.groups()
        offsets = ["", *(f" + {offset}" for offset in range(1, _STRIDE))]
        tests = " and ".join(f"{buffer}[{at}{offset}] != {byte}" for offset in offsets)
        return [ast.parse(f"while {at} + {_STRIDE} <= {end} and {tests}: {at} += {_STRIDE}").body[0], node]


class _Conditions(ast.NodeTransformer):
    """A comparison makes a 0 or a 1, which is then tested. An exclusive or can be tested at once."""

    def visit_If(self, node: ast.If | ast.While | ast.IfExp) -> ast.AST:
        test, node.test = node.test, ast.Constant(True)
        self.generic_visit(node)
        node.test = test if isinstance(node, Block) else self._test(test)
        return node

    visit_While = visit_IfExp = visit_If

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant(int(node.value)) if isinstance(node.value, bool) else node

    def visit_Compare(self, node: ast.expr) -> ast.AST:
        """A condition whose value is kept. Viper has `not` only in a test, and no mixing of bool and int."""
        if not is_condition(node):
            return self.generic_visit(node)
        return ast.IfExp(self._test(node), ast.Constant(1), ast.Constant(0))

    visit_BoolOp = visit_UnaryOp = visit_Compare

    def _test(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(operation, values):
                return ast.BoolOp(operation, [self._test(value) for value in values])
            case ast.UnaryOp(ast.Not(), operand):
                return ast.UnaryOp(ast.Not(), self._test(operand))
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as operation], [right]):
                left, right = self.visit(left), self.visit(right)
                differs = left if integer(right) == 0 else ast.BinOp(left, ast.BitXor(), right)
                return differs if isinstance(operation, ast.NotEq) else ast.UnaryOp(ast.Not(), differs)
            case ast.Compare(low, [first, second], [middle, high]):
                return self._range_test(low, first, self.visit(middle), second, high)
            case ast.Compare():
                return self.generic_visit(node)  # type: ignore[return-value]
        return self.visit(node)

    def _range_test(
        self, low: ast.expr, first: ast.cmpop, value: ast.expr, second: ast.cmpop, high: ast.expr
    ) -> ast.expr:
        """Below the range, the difference is large when it is taken as unsigned."""
        least, most = integer(low), integer(high)
        assert least is not None and most is not None, "a chain of comparisons needs constant ends"
        assert all(isinstance(operation, ast.Lt | ast.LtE) for operation in (first, second))
        least, most = least + isinstance(first, ast.Lt), most - isinstance(second, ast.Lt)
        offset = ast.BinOp(value, ast.Sub(), ast.Constant(least)) if least else value
        return ast.Compare(_cast("uint", offset), [ast.LtE()], [_cast("uint", ast.Constant(most - least))])


class _Operands(ast.NodeTransformer):
    """The left operand waits in memory while the right one is worked out, so the simpler goes right."""

    def __init__(self, registers: Collection[str]) -> None:
        self._registers = registers

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, _COMMUTATIVE) and self._effort(node.left) < self._effort(node.right):
            node.left, node.right = node.right, node.left
        return node

    def _effort(self, node: ast.expr) -> int:
        match node:
            case ast.Call(ast.Name("int"), [value]):
                return self._effort(value)
            case ast.Name(name):
                return 0 if name in self._registers else 2
        return 1 if isinstance(node, ast.Constant) else 3
