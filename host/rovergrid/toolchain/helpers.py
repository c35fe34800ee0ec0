"""Which calls are those of `inline` functions, and the rules for writing and calling them."""

import ast

from .program import Program, Symbol
from .syntax import mark_of, refusal, walk

_JUMPS = (ast.Return, ast.Raise, ast.Break, ast.Continue)
_STATEMENTS = (ast.Assign, ast.AugAssign, ast.Expr, ast.If, ast.While, ast.For, ast.Pass, *_JUMPS)
_SCOPED = (ast.Lambda, ast.NamedExpr, ast.comprehension, ast.Yield, ast.YieldFrom, ast.Await)
NOT_IN_AN_EXPRESSION = "so it cannot be part of an expression; assign its result to a variable first"


def home_of(node: ast.AST) -> str | None:
    """The module whose global a name is."""
    return vars(node).get("home")


def expression_of(helper: ast.FunctionDef) -> ast.expr | None:
    match helper.body:
        case [ast.Return(value)]:
            return value
    return None


def leading_call(statement: ast.AST) -> ast.Call | None:
    """The call that a statement makes before anything else, and whatever happens."""
    match statement:
        case (
            ast.Expr(ast.Call() as call)
            | ast.Return(ast.Call() as call)
            | ast.Assign(_, ast.Call() as call)
            | ast.AugAssign(ast.Name(), _, ast.Call() as call)
            | ast.If(ast.Call() as call)
            | ast.If(ast.UnaryOp(_, ast.Call() as call))
        ):
            return call
    return None


class Helpers:
    """Notes on each global its home, which stays with it when it is copied into another module."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._checked: set[ast.FunctionDef] = set()
        for module, names in program.globals.items():
            for name in names.names:
                vars(name)["home"] = module

    def symbol(self, name: ast.AST) -> Symbol:
        return self._program.symbol(home_of(name) or "", getattr(name, "id", ""))

    def called(self, node: ast.AST) -> ast.FunctionDef | None:
        if isinstance(node, ast.Call) and home_of(node.func):
            return self._program.helper(self.symbol(node.func))
        return None

    def check(self, function: ast.FunctionDef, callers: tuple[ast.AST, ...] = ()) -> None:
        if function in self._checked:
            return
        nodes = walk(*function.body)
        if mark_of(function) in ("kernel", "inline"):
            _check_statements(function, nodes)
        whole = [call for call in map(leading_call, nodes) if call]
        for call in whole:
            whole += [given for given in call.args if isinstance(given, ast.Call) and self.called(call)]
        for node in nodes:
            helper = self.called(node)
            if not helper or not isinstance(node, ast.Call):
                continue
            if helper in (*callers, function):
                raise refusal(node, f"{helper.name} calls itself; write a loop, or remove `inline`")
            if node.keywords or len(node.args) != len(helper.args.args) or _has_star(node):
                raise refusal(node, f"give {helper.name} each of its arguments, by position")
            if not expression_of(helper) and node not in whole:
                raise refusal(node, f"{helper.name} has statements, {NOT_IN_AN_EXPRESSION}")
            self.check(helper, (*callers, function))
        self._checked.add(function)


def _has_star(call: ast.Call) -> bool:
    return any(isinstance(argument, ast.Starred) for argument in call.args)


def _check_statements(function: ast.FunctionDef, nodes: list[ast.AST]) -> None:
    for node in nodes:
        if isinstance(node, _SCOPED) or (isinstance(node, ast.stmt) and not isinstance(node, _STATEMENTS)):
            allowed = "assignments, calls, if, while, for, return and raise"
            raise refusal(node, f"move this to a plain function: a marked one has only {allowed}")
        if isinstance(node, ast.While | ast.For) and mark_of(function) == "inline":
            for inner in walk(node):
                if isinstance(inner, ast.Return):
                    raise refusal(inner, f"{function.name} returns from inside a loop; `break`, then return")
