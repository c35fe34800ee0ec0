"""Writes kernels and inline helpers. They keep the promises of marks.py, so no value leaves 30 bits."""

from typing import NamedTuple

from .writing import indented

_VARIABLE = 1 << 16  # no variable gets larger: a statement adds at most 16, and few thousand are run
_LARGEST = 1 << 29
# Globals have such names too.
_LOCALS = ("a", "b", "low", "table0", "table1", "STEP0", "STEP1", "LIMIT", "take1", "value")
_ODD_NUMBERS = (
    *("{0} ** 2", "int({0} / 2)", "abs({0})", "min({0}, {1})", "int(max({0}, {1}))", "data[-1]", "len(data)"),
    *("({0} in (1, 2))", "(low := {0})", "int(sum([{0}, {1}]))", "(1 << 30) - {0} >> 28", "({0}, {1})[1]"),
    *(
        "(1 << 40 >> 38) + {0}",
        "{0} >> 33",
        "{0} >> 70",
        "(1 if data else {0})",
        "int(1.5) + {0}",
        "int('3')",
    ),
    *("int((lambda a: a + 1)({0}))", "int(bytes(data)[1])", "(n is None)", "int(data[1:][0])"),
)
_ODD_STATEMENTS = (
    *(
        "for at in data: {v} = at",
        "for at in (1, 2): {v} += at",
        "for at in range(0, 6, 1 + (n & 1)): {v} += 1",
    ),
    *("if n > 2: late = 1\n{v} = late if n > 2 else 0", "{v}, spare = divmod({0}, 3)", "assert n < 99"),
    *(
        "try: {v} = {0}\nfinally: {v} += 1",
        "spare = None",
        "spare = data\nspare = 1",
        "spare = ptr32(data)[1]",
    ),
    *("data[0:2] = b'ab'", "spare = 1\ndel spare", "for late in range(n + 1): pass\n{v} = late"),
)


class Number(NamedTuple):
    text: str
    most: int  # of its size


class KernelWriter:
    """One function. It has the buffers `data` and `words`, of eight items each, and some numbers."""

    def __init__(self, program, *, is_helper):
        self._program, self._is_helper = program, is_helper
        self.chance, self.pick = program.chance, program.pick
        self._own = program.random.sample(_LOCALS, 3)
        self._readable = ["n"]
        self._writable = ["n"] if self.chance(0.3) else []
        self._gives_condition = not is_helper and self.chance(0.15)
        self._is_quiet = False  # no call may be written
        self._calls_out = self._is_method = False
        self._loops = 0
        self._loop_count = 0

    def helper(self):
        program = self._program
        name, extra = program.fresh(self.pick("help", "_help")), self._own[0]
        self._readable.append(extra)
        self._writable.append(extra)
        is_expression = self.chance(0.45)
        if is_expression:
            self._is_quiet = self.chance(0.7)
            body = [f"return {self._within(self.number(2))}"]
        else:
            body = self._body()
        head = [f"@{program.mark('inline')}", f"def {name}(data, words, n, {extra}):"]
        is_quiet = is_expression and not self._calls_out
        program.define(
            name, "helper", head + indented(body), is_quiet=is_quiet, has_loop=self._loop_count > 0
        )

    def kernel(self):
        program = self._program
        name, ptr8, ptr32 = program.fresh("fast"), program.mark("ptr8"), program.mark("ptr32")
        given = {"data": f"data: {ptr8}", "words": f"words: {ptr32}", "n": "n: int"}
        order = program.random.sample(list(given), 3)
        start = []
        if self.chance(0.2):
            given["words"], start = "memory", [f"words = {ptr32}(memory)"]
        parameters, arguments = [given[key] for key in order], list(order)
        if self.chance(0.15):
            parameters, arguments = [*parameters, "is_large: bool"], [*arguments, "n > 2"]
            self._readable.append("is_large")
        self._is_method = self.chance(0.15)
        parameters = ", ".join(["self", *parameters] if self._is_method else parameters)
        lines = [
            f"@{program.mark('kernel')}",
            f"def {name}({parameters}) -> int:",
            *indented(start + self._body()),
        ]
        call = f"({', '.join(arguments)})"
        if self._is_method:
            lines = [f"class {name}:", *indented(["def __init__(self): self._kept = 4", *lines])]
            call = f"().{name}{call}"
        program.define(name, "kernel", lines, call=call)

    def _body(self):
        lines = []
        for name in self._own[: self.pick(1, 2, 2)]:
            if name not in self._readable:
                lines.append(f"{name} = {self._within(self.number(1))}")
                self._readable.append(name)
                self._writable.append(name)
        lines += self._block(1 if self._is_helper else 2)
        return lines + ([] if self._program.strays(0.02) else [self._return()])

    def _return(self):
        if self._gives_condition:
            return f"return {self._comparison(1)}"
        if self._program.strays(0.05):
            return f"return {self.number(1).text}"
        if self._is_helper:
            return f"return {self._leading()}"
        return "return " + " + ".join(
            f"{2 * place + 3} * {name}" for place, name in enumerate(self._readable)
        )

    def _block(self, depth):
        lines = []
        readable, writable = list(self._readable), list(self._writable)
        for _ in range(self.pick(1, 1, 2)):
            lines += self._statement(depth)
        self._readable, self._writable = readable, writable
        return lines

    def _statement(self, depth):
        variable, other = self.pick(*self._writable), self.pick(*self._writable)
        if self._program.strays(0.04):
            self._program.mark("ptr32")
            return self.pick(*_ODD_STATEMENTS).format(self._small(1), v=variable).split("\n")
        form = self._program.random.randrange(16 if depth else 9)
        if form >= 9:
            may_loop = self._loops < (1 if self._is_helper else 2)
            return self._branch(depth) if form < 12 or not may_loop else self._loop(depth)
        cell = self._cell(2)
        otherwise = f"self._kept = {self._small(1)}" if self._is_method else "pass"
        simple = (
            lambda: f"{variable} = {self._leading()}",
            lambda: f"{variable} = {self._leading()}",
            lambda: f"{variable} {self.pick('+', '-', '^', '|', '&')}= {self._small(1)}",
            lambda: f"{cell} = {self._small(2)}",
            lambda: f"{cell} {self.pick('^', '|', '&')}= {self._small(1)}",
            lambda: f"{variable} = {self.pick(other, self._cell(0))} = {self._small(1)}",
            lambda: f"{variable}, {other} = {other}, {self.pick(variable, self._small(1))}",
            lambda: f"{variable}, {self._cell(0)} = {self._cell(0)}, {variable} & 15",
            lambda: self._call_of_helper() or self._call_out() or otherwise,
        )
        return [simple[form]()]

    def _branch(self, depth):
        test = self.pick("", "not ") + (self.chance(0.3) and self._call_of_helper() or self._condition(2))
        lines = [f"if {test}:", *indented(self._block(depth - 1) + self._exit())]
        if self.chance(0.2):
            lines += [f"elif {self._call_of_helper() or self._condition(1)}:", *indented(self._block(0))]
        return lines + (
            ["else:", *indented(self._block(depth - 1) + self._exit())] if self.chance(0.3) else []
        )

    def _exit(self):
        if self._loops and self.chance(0.5):
            return [self.pick("break", "continue")]
        if self.chance(0.35) and (not (self._is_helper and self._loops) or self._program.strays(0.5)):
            return [self._return() if self.chance(0.9) else "raise ValueError"]
        return []

    def _loop(self, depth):
        self._loop_count += 1
        counter, first = f"at{self._loops}", []
        if self.chance(0.08):
            counter = f"found{self._loop_count}"
            search = f"while {counter} != end and data[{counter}] != {self.pick(3, 23, 30, 99)}:"
            lines = [f"{counter} = {self._small(0)}", "end = 16 + (n & 7) * 3", search, f"    {counter} += 1"]
            return [*lines, f"{self.pick(*self._writable)} += {counter}"]
        if self.chance(0.3):
            counter = f"turn{self._loop_count}"
            lines = [
                f"{counter} = 0",
                f"while {counter} < {self.pick(3, '(n & 3)')} and {self._condition(1)}:",
            ]
            first = [f"{counter} += 1"]
            if self.chance(0.3):
                lines[1], first = "while True:", [*first, f"if {counter} > 3: break"]
        else:
            counter = self.pick(*self._writable) if self.chance(0.3) else counter
            ends = [self.pick("0", "1", "5", "-2", "7", f"{self._atom().text} % 6") for _ in range(2)]
            if self.chance(0.3):
                ends[1] = self._counted_name() or ends[1]
            numbers = self.pick(ends[1:], ends, ends, [*ends, self.pick("2", "-1", "3", "-2", "1")])
            lines = [f"for {counter} in range({', '.join(numbers)}):"]
        self._loops += 1
        self._readable.append(counter)
        lines += indented(first + self._block(depth - 1) + (self._exit() if self.chance(0.1) else []))
        self._readable.pop()
        if self.chance(0.2):
            self._loops -= 1
            lines += ["else:", *indented(self._block(0) + ([] if self._is_helper else self._exit()))]
            return lines
        self._loops -= 1
        return lines

    def _counted_name(self):
        """A name that is small enough to end a range."""
        return "n" if not self._is_helper and "n" not in self._writable else None

    def _leading(self):
        """A value that stands first in its statement, where any helper may be called."""
        return self.chance(0.5) and self._call_of_helper() or self._within(self.number(2))

    def _call_of_helper(self, *, is_inner=False):
        helpers = [
            helper
            for helper in self._program.known("helper")
            if not (helper.facts["has_loop"] and self._loops)
            and (helper.facts["is_quiet"] or not (is_inner or self._is_quiet) or self._program.strays(0.1))
        ]
        if not helpers:
            return None
        helper, was_quiet = self.pick(*helpers), self._is_quiet
        self._calls_out |= not helper.facts["is_quiet"]
        self._loop_count += helper.facts["has_loop"]
        self._is_quiet |= is_inner and not self._program.strays(0.2)
        arguments = [self._within(self.number(self.pick(0, 0, 1))) for _ in range(2)]
        if not is_inner and self.chance(0.15):
            arguments[1] = self._call_of_helper() or arguments[1]
        if self.chance(0.4):
            arguments[0] = self._call_out() or arguments[0]
        self._is_quiet = was_quiet
        return f"{self._program.spelling(helper)}(data, words, {', '.join(arguments)})"

    def _global(self, sort):
        """None if there is none, or a local hides it."""
        visible = [one for one in self._program.known(sort) if one.name not in self._own]
        return self._program.spelling(self.pick(*visible)) if visible else None

    def _call_out(self):
        """To a plain function that notes what it is given."""
        name = None if self._is_quiet else self._global("take")
        self._calls_out |= bool(name)
        return name and f"int({name}({self._comparison(0) if self.chance(0.2) else self._small(0)}))"

    def _cell(self, depth):
        index = self.pick("0", "3", "7") if self.chance(0.4) else f"{self.number(depth - 1).text} & 7"
        return f"{self.pick('data', 'words')}[{index}]"

    def _small(self, depth):
        return f"({self.number(depth).text} & 15)"

    def _within(self, number):
        return number.text if number.most <= _VARIABLE else f"{number.text} % 251"

    def _atom(self):
        form = self._program.random.randrange(10)
        if form == 0 and "LIMIT" not in self._own:
            name = self._program.from_build("codes", self.pick("LIMIT", "BELOW", "Slot"))
            return Number(name.replace("Slot", "Slot.C"), 20)
        if form == 1 and (name := self._global("step")):
            return Number(name, 9)
        if form < 4:
            return Number(self.pick("0", "1", "2", "7", "(-3)", "100", "True", "False", "ord('a')"), 100)
        return Number(self.pick(*self._readable), _VARIABLE)

    def number(self, depth):
        if depth <= 0:
            return self._atom()
        if self._program.strays(0.015):
            return Number(f"({self.pick(*_ODD_NUMBERS).format(self._small(0), self._small(0))})", 300)
        form = self._program.random.randrange(14)
        if form == 0:
            return Number(self._cell(depth), 255)
        if form == 1:
            return Number(self._condition(depth), 1)
        if form in (2, 3) and (call := self._call_of_helper(is_inner=True)):
            return Number(call, _VARIABLE)
        if form == 4 and (call := self._call_out()):
            return Number(call, 255)
        if form == 5 and not self._is_quiet and (table := self._global("table")):
            self._calls_out = True
            return Number(f"int({table}[{self._atom().text} & 3])", 255)
        if form == 6 and self._is_method and not self._is_quiet:
            return Number("int(self._kept)", 15)
        if form == 7 and self.chance(0.3):
            return Number(f"{self._program.mark('ptr8')}(b'wxyz')[{self._atom().text} & 3]", 255)
        return self._operation(self.number(depth - 1), self.number(depth - 1), depth)

    def _operation(self, left, right, depth):
        sign = self.pick("+", "+", "-", "*", "&", "|", "^", "//", "%", "<<", ">>", "or", "and", "if", "unary")
        most = 2 * max(left.most, right.most)
        if sign == "unary":
            return Number(f"({self.pick('-', '~', '+', 'int')}({left.text}))", left.most + 1)
        if sign == "if":
            return Number(f"({left.text} if {self._condition(depth - 1)} else {right.text})", most // 2)
        if sign in ("or", "and"):
            most //= 2
        elif sign in ("//", "%"):
            right = Number(f"({right.text} | 1)", right.most)
        elif sign in ("<<", ">>", "*"):
            right, most = Number(self.pick("1", "3", f"({right.text} & 3)"), 3), 8 * left.most
        text = f"({left.text} {sign} {right.text})"
        return Number(text, most) if 8 * most < _LARGEST else Number(f"({text} % 1000)", 1000)

    def _condition(self, depth):
        form = self._program.random.randrange(8 if depth > 0 else 4)
        if form == 3:
            return f"({self.pick('not ', 'bool')}({self.number(depth - 1).text}))"
        if form < 6:
            return self._comparison(depth)
        return f"({self._condition(depth - 1)} {self.pick('and', 'or')} {self._condition(depth - 1)})"

    def _comparison(self, depth):
        signs = ("==", "!=", "<", "<=", ">", ">=")
        text = f"{self.number(depth - 1).text} {self.pick(*signs)} "
        if self.chance(0.2):
            was_quiet, self._is_quiet = self._is_quiet, self._is_quiet or not self._program.strays(0.2)
            text += f"{self.number(depth - 1).text} {self.pick(*signs)} "
            self._is_quiet = was_quiet
        return f"({text}{self.number(depth - 1).text})"
