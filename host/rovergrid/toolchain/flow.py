"""Follows a kernel's paths. Viper would read rubbish from a variable that has no value yet."""

import ast

from .syntax import in_place_of, integer, refusal, stored_names, walk

Bound = set[str] | None  # the locals that have a value on every path to a place; None if no path leads there


def check_flow(kernel: ast.FunctionDef) -> None:
    """Also cuts off what cannot run, and ends every path with a `return`."""
    flow = _Flow(stored_names(*kernel.body))
    if flow.after(kernel.body, {parameter.arg for parameter in kernel.args.args}) is not None:
        kernel.body.append(in_place_of(kernel, ast.Return(None)))


def source_name(local: str) -> str:
    """Without the number that the inlining gave it."""
    return local.split("_", 2)[-1]


def range_of(loop: ast.For) -> tuple[ast.expr, ast.expr, int]:
    """Its start, its stop and its step."""
    match loop:
        case ast.For(ast.Name(), ast.Call(ast.Name("range"), [stop], [])):
            return ast.Constant(0), stop, 1
        case ast.For(ast.Name(), ast.Call(ast.Name("range"), [start, stop], [])):
            return start, stop, 1
        case ast.For(ast.Name(), ast.Call(ast.Name("range"), [start, stop, given], [])) if step := integer(
            given
        ):
            return start, stop, step
    raise refusal(loop, "a kernel's `for` takes one name over a range with a constant step; write `while`")


def surely_runs(loop: ast.For) -> bool:
    start, stop, step = range_of(loop)
    first, end = integer(start), integer(stop)
    return first is not None and end is not None and bool(range(first, end, step))


def _common(*paths: Bound) -> Bound:
    open_paths = [path for path in paths if path is not None]
    return set.intersection(*open_paths) if open_paths else None


class _Flow:
    def __init__(self, local_names: set[str]) -> None:
        self._locals = local_names
        self._breaks: list[Bound] = []  # of the loop at hand

    def after(self, body: list[ast.stmt], before: set[str]) -> Bound:
        bound: Bound = before
        for number, statement in enumerate(body):
            if bound is None:
                del body[number:]
                break
            bound = self._after_one(statement, bound)
        return bound

    def _after_one(self, statement: ast.stmt, bound: set[str]) -> Bound:
        match statement:
            case ast.If(test, body, orelse):
                self._require(test, bound)
                return _common(self.after(body, bound), self.after(orelse, bound))
            case ast.While(test, body, orelse):
                self._require(test, bound)
                if isinstance(test, ast.Constant) and test.value:
                    orelse.clear()
                    return _common(*self._breaks_of(body, bound))
                return _common(*self._breaks_of(body, bound), self.after(orelse, bound))
            case ast.For(target, numbers, body, orelse):
                self._require(numbers, bound)
                within = bound | stored_names(target)
                at_the_end = within if surely_runs(statement) else bound
                return _common(*self._breaks_of(body, within), self.after(orelse, at_the_end))
            case ast.Break():
                self._breaks.append(bound)
        self._require(statement, bound)
        is_exit = isinstance(statement, ast.Break | ast.Continue | ast.Return | ast.Raise)
        return None if is_exit else bound | stored_names(statement)

    def _breaks_of(self, body: list[ast.stmt], bound: set[str]) -> list[Bound]:
        outer, self._breaks = self._breaks, []
        self.after(body, bound)
        own, self._breaks = self._breaks, outer
        return own

    def _require(self, root: ast.AST, bound: set[str]) -> None:
        changed = root.target if isinstance(root, ast.AugAssign) else None
        for node in walk(root):
            is_read = isinstance(node, ast.Name) and (isinstance(node.ctx, ast.Load) or node is changed)
            if is_read and isinstance(node, ast.Name) and node.id in self._locals and node.id not in bound:
                name = source_name(node.id)
                raise refusal(
                    node, f"{name} may have no value here; give it one before the branch or the loop"
                )
