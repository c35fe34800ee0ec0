"""Checks a kernel, and turns it into a viper function or an ordinary one."""

import ast
from collections.abc import Collection

from .conditions import Conditions
from .constants import folded
from .flow import check_flow
from .inlining import POINTERS, is_quiet
from .kinds import Kind, Kinds
from .loops import Loops, with_stride
from .registers import assign_registers
from .syntax import load, refusal, rewritten, stored_names, walk

_COMMUTATIVE = (ast.Add, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)


def lower_kernel(kernel: ast.FunctionDef, *, native: bool) -> None:
    """Its helpers are inlined already. What viper cannot take is refused as bytecode too."""
    check_flow(kernel)
    kinds = Kinds(kernel)
    _check_chains(kernel, {name for name, kind in kinds.locals.items() if kind.is_pointer})
    if native:
        _to_viper(kernel, kinds)
    else:
        to_bytecode(kernel)


def to_bytecode(function: ast.FunctionDef) -> None:
    """A pointer is then the buffer itself."""

    def without_cast(node: ast.AST) -> ast.AST:
        match node:
            case ast.Call(ast.Name(cast), [buffer]) if cast in POINTERS and cast not in local_names:
                return buffer
        return node

    local_names = stored_names(*function.body) | {parameter.arg for parameter in function.args.args}
    function.decorator_list, function.returns = [], None
    for parameter in function.args.args:
        parameter.annotation = None
    rewritten(function, without_cast)


def _check_chains(kernel: ast.FunctionDef, pointers: set[str]) -> None:
    for node in walk(kernel):
        for middle in node.comparators[:-1] if isinstance(node, ast.Compare) else ():
            if not is_quiet(middle, pointers):
                raise refusal(middle, "assign the middle of this chain of comparisons to a variable first")


def _to_viper(kernel: ast.FunctionDef, kinds: Kinds) -> None:
    types = {name: kind.in_viper for name, kind in kinds.locals.items()}
    kernel.decorator_list = []
    rewritten(kernel, with_stride)
    Conditions(kinds).visit(kernel)
    rewritten(kernel, _simplified)
    check_flow(kernel)  # for what can no longer run
    rewritten(kernel, Loops(kernel, types).as_while)
    registers = assign_registers(kernel, types)
    rewritten(kernel, lambda node: _simpler_on_the_right(node, types, registers))
    for parameter in kernel.args.args:
        parameter.annotation = load(types[parameter.arg])
    result = kinds.result or Kind.OBJECT
    kernel.returns = load("bool" if result is Kind.BOOL else result.in_viper)
    kernel.decorator_list = [ast.Attribute(load("micropython"), "viper", ast.Load())]


def _simplified(node: ast.AST) -> ast.AST | list[ast.stmt]:
    """What a helper's constant arguments have settled.

    MicroPython would drop the same branches, and with them the first mention of a variable's type.
    """
    match node:
        case ast.UnaryOp(ast.Not(), ast.Constant(int(value))):
            return ast.Constant(int(not value))
        case ast.If(ast.Constant(value), body, orelse):
            return body if value else orelse
        case ast.While(ast.Constant(0), _, orelse):
            return orelse
    return folded(node)


def _simpler_on_the_right(node: ast.AST, local_names: Collection[str], registers: Collection[str]) -> ast.AST:
    """The left operand waits in memory while the right one is worked out. A local or a constant can move."""

    def effort(operand: ast.expr) -> int:
        match operand:
            case ast.Call(ast.Name("int"), [ast.Name(name)]) | ast.Name(name) if name in registers:
                return 0
            case ast.Constant():
                return 1
            case ast.Name(name) if name in local_names:
                return 2
        return 3

    if (
        isinstance(node, ast.BinOp)
        and isinstance(node.op, _COMMUTATIVE)
        and effort(node.left) < effort(node.right)
    ):
        node.left, node.right = node.right, node.left
    return node
