"""What kind of value each expression of a kernel has. A form that is not listed here is refused."""

import ast
import enum

from .flow import range_of, source_name
from .syntax import integer, is_literal, refusal

_SMALL_INT_BITS = 30  # a board keeps a larger number on the heap
_WORD_BITS = 32
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor)
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift, *_BITWISE)
_ORDER = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)


class Kind(enum.Enum):
    INT = "an integer"
    BOOL = "a condition"
    EITHER = "now a condition, now an integer"
    PTR8 = "a ptr8"
    PTR32 = "a ptr32"
    OBJECT = "an object"
    NONE = "None"

    @property
    def is_number(self) -> bool:
        return self in (Kind.INT, Kind.BOOL, Kind.EITHER)

    @property
    def is_pointer(self) -> bool:
        return self in (Kind.PTR8, Kind.PTR32)

    @property
    def in_viper(self) -> str:
        return "int" if self.is_number else self.name.lower() if self.is_pointer else "object"


_CASTS = {"int": Kind.INT, "bool": Kind.BOOL, "ptr8": Kind.PTR8, "ptr32": Kind.PTR32}


class Kinds:
    """`leaving` has the conditions that become objects, and so must be True or False again."""

    def __init__(self, kernel: ast.FunctionDef) -> None:
        self.locals = {
            parameter.arg: _CASTS.get(getattr(parameter.annotation, "id", ""), Kind.OBJECT)
            for parameter in kernel.args.args
        }
        self.of: dict[ast.AST, Kind] = {}
        self.leaving: set[ast.AST] = set()
        self.result: Kind | None = None
        before = None
        while before != self.locals:  # an assignment late in a loop can change a kind early in it
            before, self.result = dict(self.locals), None
            self.leaving.clear()
            self._statements(kernel.body)

    def _statements(self, body: list[ast.stmt]) -> None:
        for statement in body:
            self._statement(statement)
            self._statements([*getattr(statement, "body", ()), *getattr(statement, "orelse", ())])

    def _statement(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign([ast.Name() as target], value):
                self._bind(target, self._kind(value), value)
            case ast.Assign([ast.Subscript() | ast.Attribute() as target], value):
                is_memory = self._kind(target) is Kind.INT
                (self._number if is_memory else self._object)(value)
            case ast.AugAssign(ast.Name() as target, operation, value):
                self._bind(target, self._operation(statement, target, operation, value), value)
            case ast.AugAssign(target, operation, value):
                self._operation(statement, target, operation, value)
            case ast.If(test) | ast.While(test):
                self._test(test)
            case ast.For(ast.Name() as target):
                for bound in range_of(statement)[:2]:
                    self._number(bound)
                self._bind(target, Kind.INT, statement)
            case ast.Return(value):
                self._return(statement, self._object(value) if value else Kind.NONE)
            case ast.Raise(ast.expr() as error, None) if self._kind(error) is Kind.OBJECT:
                pass
            case ast.Expr(value):
                self._kind(value)
            case ast.Break() | ast.Continue() | ast.Pass():
                pass
            case _:
                raise refusal(
                    statement, "a kernel cannot do this; assign one name at a time, or raise an error"
                )

    def _bind(self, target: ast.Name, kind: Kind, value: ast.AST) -> None:
        name, before = source_name(target.id), self.locals.get(target.id, kind)
        if kind is Kind.NONE:
            raise refusal(value, f"this can leave {name} None; give it a number on every path")
        if kind is not before and not (kind.is_number and before.is_number):
            raise refusal(
                value, f"{name} is {before.value} elsewhere and {kind.value} here; use another name"
            )
        self.locals[target.id] = kind if kind is before else Kind.EITHER

    def _return(self, statement: ast.Return, kind: Kind) -> None:
        kind = Kind.OBJECT if kind is Kind.NONE else kind
        if self.result not in (None, kind):
            raise refusal(statement, f"end every path of the kernel by returning {self.result.value}")
        self.result = kind

    def _kind(self, node: ast.expr) -> Kind:
        kind = self.of[node] = self._found(node)
        return kind

    def _found(self, node: ast.expr) -> Kind:
        match node:
            case ast.Name(name):
                return self.locals.get(name, Kind.OBJECT)
            case ast.Constant():
                return _of_constant(node)
            case ast.Tuple() if is_literal(node):
                return Kind.OBJECT
            case ast.BinOp(left, operation, right):
                return self._operation(node, left, operation, right)
            case ast.UnaryOp(ast.Not(), operand):
                self._test(operand)
                return Kind.BOOL
            case ast.UnaryOp(_, operand):
                self._number(operand)
                return Kind.INT
            case ast.Compare(first, operations, others) if all(isinstance(op, _ORDER) for op in operations):
                for operand in (first, *others):
                    self._number(operand)
                return Kind.BOOL
            case ast.BoolOp(_, values):
                return self._one_of(values)
            case ast.IfExp(test, chosen, other):
                self._test(test)
                return self._one_of([chosen, other])
            case ast.Subscript(buffer, index):
                return self._item(buffer, index)
            case ast.Attribute(owner) if self._kind(owner) is Kind.OBJECT:
                return Kind.OBJECT
            case ast.Call(ast.Name(cast), [value], []) if cast in _CASTS:
                return self._cast(_CASTS[cast], value)
            case ast.Call(function, arguments, []) if getattr(function, "id", None) not in _CASTS:
                for part in (function, *arguments):
                    self._object(part)
                return Kind.OBJECT
        raise refusal(
            node, "a kernel has only integers, items, attributes and plain calls; move this out of it"
        )

    def _number(self, node: ast.expr) -> Kind:
        kind = self._kind(node)
        if not kind.is_number:
            advice = "write int(…) around it" if kind is Kind.OBJECT else "work with an index or an item"
            raise refusal(node, f"this is {kind.value}, where a kernel needs a number; {advice}")
        return kind

    def _object(self, node: ast.expr) -> Kind:
        """Of a value that leaves the kernel. An address cannot: RAM may lie above 2**30."""
        kind = self._kind(node)
        if kind.is_pointer:
            raise refusal(
                node, "a pointer cannot leave its kernel, nor has it a length; pass the buffer's object"
            )
        if kind is Kind.EITHER:
            raise refusal(node, f"this is {kind.value}; write `1 if … else 0` for the condition")
        if kind is Kind.BOOL:
            self.leaving.add(node)
        return kind

    def _test(self, node: ast.expr) -> None:
        if isinstance(node, ast.BoolOp):
            for value in node.values:
                self._test(value)
        elif self._kind(node) is not Kind.OBJECT or is_literal(node):
            self._number(node)

    def _one_of(self, values: list[ast.expr]) -> Kind:
        kinds = set(map(self._number, values))
        return kinds.pop() if len(kinds) == 1 else Kind.EITHER

    def _operation(self, node: ast.AST, left: ast.expr, operation: ast.operator, right: ast.expr) -> Kind:
        if not isinstance(operation, _ARITHMETIC):
            raise refusal(node, "a kernel has no / and no **; write // or a product")
        kinds = {self._number(left), self._number(right)}
        second = integer(right)
        if isinstance(operation, ast.LShift | ast.RShift) and not 0 <= (second or 0) < _WORD_BITS:
            raise refusal(node, f"shift by 0 to {_WORD_BITS - 1} bits")
        if isinstance(operation, ast.FloorDiv | ast.Mod) and second == 0:
            raise refusal(node, "a kernel does not notice a division by zero; raise the error")
        # Of two conditions, & makes a condition at the desk and an integer in MicroPython.
        return Kind.EITHER if isinstance(operation, _BITWISE) and Kind.INT not in kinds else Kind.INT

    def _item(self, buffer: ast.expr, index: ast.expr) -> Kind:
        kind = self._kind(buffer)
        if kind is Kind.OBJECT:
            self._object(index)
            return Kind.OBJECT
        if not kind.is_pointer:
            raise refusal(buffer, f"this is {kind.value}; annotate a buffer as ptr8 or ptr32")
        self._number(index)
        if (integer(index) or 0) < 0:
            raise refusal(index, "a pointer has no end to count from; index it from 0")
        return Kind.INT

    def _cast(self, wanted: Kind, value: ast.expr) -> Kind:
        if wanted is Kind.BOOL:
            self._test(value)
            return wanted
        kind = self._kind(value)
        if kind is Kind.OBJECT and is_literal(value):
            is_sound = wanted is Kind.PTR8 and isinstance(getattr(value, "value", None), bytes)
        else:
            is_sound = kind in (wanted, Kind.OBJECT) or (kind.is_number and wanted.is_number)
        if not is_sound:
            raise refusal(
                value, f"this cannot become {wanted.value}; cast a number, or a buffer of that width"
            )
        return wanted


def _of_constant(node: ast.Constant) -> Kind:
    match node.value:
        case None:
            return Kind.NONE
        case bool():
            return Kind.BOOL
        case int(value) if abs(value) >> _SMALL_INT_BITS == 0:
            return Kind.INT
        case str() | bytes():
            return Kind.OBJECT
    raise refusal(
        node, f"a kernel's numbers are integers below 2**{_SMALL_INT_BITS}; split or scale this one"
    )
