"""Puts the values of named constants where they are used, and works out what can be."""

import ast
import builtins
import operator
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from .program import Program, Symbol, package_of
from .scopes import Globals
from .syntax import LoweringError, cloned, in_place_of, integer, refusal, rewritten, walk

_OPERATIONS: dict[type, Callable[..., int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
_MOST_BITS = 64  # of a shift or an exponent that is worked out here
_IMMUTABLE = (bool, int, float, str, bytes, type(None))
_NO_VALUE = object()


class Constants:
    """The immutable values of a module that is only for the build, and integers in capitals, bound once."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._values: dict[Symbol, Any] = {}
        attributes = [node for node in walk(*program.trees.values()) if isinstance(node, ast.Attribute)]
        self._set_from_outside = {node.attr for node in attributes if not isinstance(node.ctx, ast.Load)}
        self._namespaces: dict[str, dict[str, Any]] = {}

    def put_in(self) -> None:
        for module, tree in self._program.trees.items():
            self._substituted(tree, module, self._program.globals[module])

    def is_constant(self, symbol: Symbol) -> bool:
        return _literal(self._value(symbol)) is not None

    def _substituted(self, root: ast.AST, module: str, names: Globals) -> Any:
        reads = {name for name in names.names if isinstance(name.ctx, ast.Load)}
        texts = {part for node in walk(root) if isinstance(node, ast.JoinedStr) for part in walk(node)}

        def change(node: ast.AST) -> ast.AST:
            value = _NO_VALUE
            match node:
                case ast.Name(name) if node in reads:
                    value = self._value(self._program.symbol(module, name))
                case ast.Attribute(ast.Name(name) as owner, member, ast.Load()) if owner in reads:
                    group = self._value(self._program.symbol(module, name))
                    value = getattr(group, member, _NO_VALUE) if isinstance(group, type) else _NO_VALUE
                case ast.Call(
                    ast.Name("len" | "ord") as function, [ast.Constant(str() | bytes() as text)], []
                ):
                    if function in reads and (function.id == "len" or len(text) == 1):
                        value = getattr(builtins, function.id)(text)
            literal = _literal(value)
            if literal and node in texts and not isinstance(value, int | float):
                raise refusal(node, "MicroPython would misread this text inside an f-string; write % instead")
            return in_place_of(node, literal) if literal else folded(node)

        return rewritten(root, change)

    def _value(self, symbol: Symbol) -> Any:
        if symbol.module in self._program.for_the_build:
            return self._namespace(symbol.module).get(symbol.name, _NO_VALUE)
        if symbol not in self._values:
            self._values[symbol] = _NO_VALUE  # in case it is defined by itself
            statement = self._program.statement(symbol)
            is_named_so = symbol.name.isupper() and symbol.name not in self._set_from_outside
            if isinstance(statement, ast.Assign) and is_named_so:
                source = cloned(statement.value)
                value = integer(self._substituted(source, symbol.module, Globals([source])))
                self._values[symbol] = _NO_VALUE if value is None else value
        return self._values[symbol]

    def _namespace(self, module: str) -> dict[str, Any]:
        """Of a module that is only for the build, after it has run."""

        def import_constants(stem: str, _: Any, __: Any, names: tuple[str, ...], level: int) -> Any:
            origin = f"{package_of(module)}.{stem}" if level else stem
            values = {name: self._value(self._program.symbol(origin, name)) for name in names or ()}
            if not values or any(value is _NO_VALUE for value in values.values()):
                raise ImportError("it can import only the program's constants, with `from`")
            return SimpleNamespace(**values)

        if module not in self._namespaces:
            own_builtins = vars(builtins) | {"__import__": import_constants}
            namespace = self._namespaces[module] = {"__name__": module, "__builtins__": own_builtins}
            for statement in self._program.for_the_build[module].body:
                try:
                    exec(compile(ast.Module([statement], []), module, "exec"), namespace)
                except LoweringError:
                    raise
                except Exception as error:
                    raise refusal(statement, f"the build cannot run this: {error}") from None
        return self._namespaces[module]


def folded(node: ast.AST) -> ast.AST:
    """An operation on integer constants as its result, unless it would fail or be huge."""
    match node:
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATIONS and integer(operand) is not None:
            return in_place_of(node, ast.Constant(_OPERATIONS[type(sign)](integer(operand))))
        case ast.BinOp(left, operation, right) if (
            type(operation) in _OPERATIONS and integer(left) is not None
        ):
            second = integer(right)
            if second is None or (second == 0 and isinstance(operation, ast.FloorDiv | ast.Mod)):
                return node
            if isinstance(operation, ast.LShift | ast.RShift | ast.Pow) and not 0 <= second <= _MOST_BITS:
                return node
            return in_place_of(node, ast.Constant(_OPERATIONS[type(operation)](integer(left), second)))
    return node


def _literal(value: Any) -> ast.expr | None:
    """None unless every copy of it is as good as the one object."""
    if type(value) is tuple:
        items = [item for item in map(_literal, value) if item]
        return ast.Tuple(items, ast.Load()) if len(items) == len(value) else None
    return ast.Constant(value) if type(value) in _IMMUTABLE else None
