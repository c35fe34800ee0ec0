"""Writes what is not a kernel: globals, functions, generators and classes, some of them paged."""

from .writing import indented

# The parameters after `n`, what they add to the result, and ways to give them
_SIGNATURES = (
    ("", "0", ("",)),
    ("", "0", ("",)),
    (", by=2", "by", ("", ", 5", ", by=7")),
    (", *, by=1", "by", ("", ", by=10")),
    (", by=(2, -1)", "by[1]", ("", ", (0, 4)")),
    (", *rest", "len(rest)", ("", ", 1, 2")),
    (", loaded=-1, **more", "loaded + len(more)", ("", ", 3, spare=4")),
)
_ODD_NUMBERS = ("len(globals()) * 0", "len(__name__)", "eval('n')", "sum(n := k for k in (1,))")
_ODD_DEFINITIONS = (
    ["def max(*given): return 3"],
    ["def _1(): pass"],
    ["from .marks import kernel as quick", "@quick", "def idle(): pass"],
    ["from sample.marks import *"],
    ["import sample.marks"],
)


class PlainWriter:
    def __init__(self, program):
        self._program = program
        self.chance, self.pick = program.chance, program.pick
        self._first_lines = []  # of the function at hand
        self._has_late_import = False

    def take(self):
        """A function for kernels to call. `seen` shows how often they did, in what order, and with what."""
        seen = self._program.define(
            self._program.fresh("seen"), "list", [f"{self._program.fresh('seen')} = []"]
        )
        name = self._program.fresh("take")
        body = [f"{seen.name}.append(value)", f"del {seen.name}[:-9]", f"return sum({seen.name}) & 31"]
        self._program.define(name, "take", [f"def {name}(value):", *indented(body)])

    def table(self):
        name = self._program.fresh("table")
        self._program.define(name, "table", [f"{name} = {self.pick(b'wxyz', (5, 6, 7, 8), [9, 8, 7, 6])}"])

    def constant(self):
        name = self._program.fresh(self.pick("STEP", "STEP", "_STEP"))
        lines = self.pick([f"{name} = 3"], [f"{name}: int = -2"], [f"{name} = 2 * 4 + len('a')"])
        self._program.define(name, "step", lines)

    def variable(self):
        name = self._program.fresh(self.pick("COUNT", "_COUNT", "_count", "count"))
        lines = [
            f"{name} = 1",
            *self.pick([], [], [f"{name} += 4"], ["if len(range(2)):", f"    {name} = 6"]),
        ]
        self._program.define(name, "variable", lines)

    def at_import(self):
        """Its place among the others shows in a list."""
        callees = self._program.known("function")
        if self._program.strays(0.2):
            self._program.add(self.pick(*_ODD_DEFINITIONS))
        elif callees and (not self._has_late_import or self._program.strays(0.5)):
            self._program.add([f"{self._program.spelling(self.pick(*callees))}(1)"])
        elif lists := self._program.known("list"):
            self._program.add([f"{self._program.spelling(self.pick(*lists))}.append({self.pick(1, 2, 3)})"])
        else:
            self.take()

    def function(self):
        name = self._program.fresh(self.pick("work", "_work"))
        parameters, addend, ways = self.pick(*_SIGNATURES)
        if self._program.strays(0.05):
            parameters, addend, ways = ", kept=[]", "(kept.append(1) or len(kept))", ("",)
        is_generator = self.chance(0.2)
        result = f"({self._number(2)} + {addend}) % 1000"
        body = [*self._changes(), *([f"yield {result}", "yield n"] if is_generator else [f"return {result}"])]
        lines = [*self._paged(), f"def {name}(n{parameters}):", *indented(self._finished(body))]
        self._program.define(name, "function", lines, ways=ways, is_generator=is_generator)

    def class_(self):
        program = self._program
        name, paged = program.fresh(self.pick("Box", "_Box")), self._paged(0.25)
        bases = [one for one in program.known("class") if not one.facts["is_paged"] or program.strays(0.3)]
        base = program.spelling(self.pick(*bases)) if bases and self.chance(0.4) else ""
        base = "" if paged and not program.strays(0.3) else base
        start = [f"{base}.__init__(self, n)"] if base else []
        inner = self.pick("self._v", "self._v + self._w", "getattr(self, '_v')", "getattr(self, '_' + 'w')")
        outer = self.pick(
            "self._inner(n)", "self._inner(n)", "other._v", "sum(map(self._inner, [n]))", "self._w"
        )
        methods = {
            "__init__(self, n)": lambda: [*start, f"self._v = {self._number(1)}", "self._w = 2"],
            "_inner(self, n)": lambda: ["self._w += 1", f"return {inner} + {self._number(1)}"],
            "get(self, n, other)": lambda: [*self._changes(), f"return ({outer} + self._inner(1)) % 1000"],
        }
        body = ["_w = 5"] if self.chance(0.15) and (not paged or program.strays(0.5)) else []
        for head, write in methods.items():
            body += [
                *([] if paged else self._paged(0.25)),
                f"def {head}:",
                *indented(self._finished(write())),
            ]
        program.define(
            name, "class", [*paged, f"class {name}({base}):", *indented(body)], is_paged=bool(paged)
        )

    def use(self, definition):
        """An expression that gives a number, where there is an `n`."""
        program = self._program
        is_far = definition.module != program.module
        if is_far and self.chance(0.15) and not definition.module.endswith("__init__"):
            name = f"{definition.name}_near"
            self._has_late_import = True
            self._first_lines.append(program.import_line(definition.module, definition.name, name))
        else:
            name = program.spelling(definition)
        if definition.sort == "class":
            is_same = f" + isinstance({name}(1), {name})" if program.strays(0.1) else ""
            return f"({name}(n).get(n, {name}(3)){is_same})"
        if definition.sort != "function":
            return f"len({name})" if definition.sort == "list" else name
        if definition.facts["is_generator"]:
            return f"sum({name}(n{self.pick(*definition.facts['ways'])}))"
        return (
            f"sum(map({name}, [n]))"
            if self.chance(0.1)
            else f"{name}(n{self.pick(*definition.facts['ways'])})"
        )

    def _finished(self, body):
        lines, self._first_lines = [*dict.fromkeys(self._first_lines), *body], []
        return lines

    def _paged(self, share=0.45):
        """Each module has its own pages, unless the program strays."""
        if not self.chance(share):
            return []
        prefix = "" if self._program.strays(0.05) else self._program.module.partition(".")[2].strip("_")
        return [f'@{self._program.mark("paged")}("{prefix}{self.pick("one", "one", "two")}")']

    def _variables(self):
        return [one for one in self._program.known("variable") if one.module == self._program.module]

    def _changes(self):
        if not (variables := self._variables()) or self.chance(0.3):
            return []
        name = self.pick(*variables).name
        self._first_lines.insert(0, f"global {name}")
        return [self.pick(f"{name} += 1", f"{name} = ({name} + n) % 50", f"for {name} in range(n): pass")]

    def _number(self, depth):
        program = self._program
        if program.strays(0.02):
            return self.pick(*_ODD_NUMBERS)
        if depth and self.chance(0.5):
            return f"({self._number(depth - 1)} {self.pick('+', '-', 'or')} {self._number(depth - 1)})"
        things = [
            one for sort in ("function", "function", "class", "step", "list") for one in program.known(sort)
        ]
        things += program.known("variable") if program.strays(0.1) else 2 * self._variables()
        if things and self.chance(0.75):
            return self.use(self.pick(*things))
        if (helpers := program.known("helper")) and self.chance(0.5):
            helper = program.spelling(self.pick(*helpers))
            self._first_lines.append(f"helped = {helper}(bytearray(40), [1] * 8, n, 2)")
            return "helped"
        name = program.from_build("codes", self.pick("LIMIT", "BELOW", "PAIR"))
        if name == "PAIR":
            return "PAIR[n & 1]"
        shadowed = (f"(lambda {name}: {name} + 1)(n)", f"sum({name} for {name} in ({name}, n))")
        return self.pick(f"{name} ** (n & 3)", f"len(f'{{{name}}}')", *shadowed)

    def runner(self):
        """`run` tries all that nothing else may have used, and shows every list."""
        program = self._program
        results = [program.spelling(kernel) + kernel.facts["call"] for kernel in program.known("kernel")]
        last = [*program.known("function"), *program.known("class")]
        results += [self.use(one) for one in last if one is last[-1] or self.chance(0.5)]
        results += [one.name for one in self._variables()]
        results += [f"list({program.spelling(one)})" for one in program.known("list")]
        program.add(
            ["def run(data, words, n):", *indented(self._finished([f"return [{', '.join(results)}]"]))]
        )
