"""The lowering: each program must give what its plain source gives."""

import ast
import builtins
import symtable
import textwrap

import pytest

from rovergrid.toolchain.bundle import firmware_sources
from rovergrid.toolchain.lowering import LoweringError, lowered
from tests.firmware.support import run_micropython
from tests.virtual import needs_virtual_board

_MARKS = b"ONLY_FOR_THE_BUILD = True\ndef kernel(f): return f\ninline = ptr8 = ptr32 = kernel\n"
_MARKS += b"def paged(page): return kernel\n"
_CODES = b"ONLY_FOR_THE_BUILD = True\nclass Slot:\n    A, B, C = range(3)\nLIMIT = 4 * 5\n"
_HEAD = "from .codes import LIMIT, Slot\nfrom .marks import inline, kernel, paged, ptr8\n"
PROGRAMS = {
    "an argument that the helper changes": """
        @inline
        def halve(value):
            value >>= 1
            value += Slot.C
            return value
        @kernel
        def run(data: ptr8, n: int) -> int:
            half = halve(n)
            return half * 100 + n
        """,
    "parameters that are named, captured and shadowed": """
        def _scaled(values, factor, offset=1):
            def inner(factor):
                return factor * offset
            return [inner(each) * factor for each in values], (lambda values: values + factor)(2)
        def run(data, n):
            return _scaled(data[:3], n), _scaled(data[:2], n, offset=n)
        """,
    "early returns": """
        @inline
        def sign(value):
            if value < LIMIT:
                return 0 - 1
            if value == LIMIT:
                return 0
            return 1
        @kernel
        def run(data: ptr8, n: int) -> int:
            total = 0
            for at in range(n):
                step = sign(data[at])
                total += step
            return total + 50
        """,
    "a search past the stride, and a range test": """
        @kernel
        def run(data: ptr8, n: int) -> int:
            at = 0
            while at != n and data[at] != 21:
                at += 1
            return 2 * at + (1 if 5 < n <= LIMIT else 0)
        """,
    "an unrolled loop, and a condition as a value": """
        @inline
        def is_odd(value):
            return value & 1 != 0
        @kernel
        def run(data: ptr8, n: int) -> int:
            total = 0
            for at in range(Slot.B, 8, 3):
                total += data[at] * n
            flag = not is_odd(n) or n == 7
            return total if flag else n
        """,
}
PAGED = """
    _WORDS = ("few", "many")
    _seen = []
    def _twice(n):
        return 2 * n
    def _shared(n):
        return n + 1
    class _Scale:
        def __init__(self, factor):
            self.factor = -factor
    class Tally:
        @paged("start")
        def __init__(self, step=3):
            self._step = self._checked(step)
            self.later = self._kept
        def _checked(self, step):
            return _twice(step) // _Scale(-2).factor
        def _kept(self):
            return _shared(self._step)
        @paged("work")
        def count(self, n):
            for at in range(n):
                _seen.append(at)
                yield _shared(at * self._step)
            return _WORDS[n > LIMIT]
    @paged("work")
    class Report:
        def __init__(self, tally, n):
            self._job = tally.count(n)
        def lines(self):
            yield (yield from self._job)
    def run(data, n):
        tally = Tally() if n else Tally(step=5)
        return list(Report(tally, n).lines())[-2:], tally.later(), len(_seen)
    """
_CALLS = "print([run(bytearray(range(40)), n) for n in range(41)])"


def sources(body, **more):
    modules = {"__init__": (_HEAD + textwrap.dedent(body)).encode(), "marks": _MARKS, "codes": _CODES} | more
    return {f"sample.{name}": source for name, source in modules.items()}


def printed(folder, modules):
    (folder / "sample").mkdir(parents=True)
    for name, source in modules.items():
        (folder / f"{name.replace('.', '/')}.py").write_bytes(source)
    return run_micropython(folder, "-c", f"from sample import run; {_CALLS}")


@needs_virtual_board
@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_lowered_program_gives_what_the_plain_one_does(tmp_path, name, native):
    plain = sources(PROGRAMS[name])
    fast = lowered(plain, native=native, link=True)
    assert list(fast) == ["sample.__init__"] and b"LIMIT" not in fast["sample.__init__"]
    assert printed(tmp_path / "fast", fast) == printed(tmp_path / "plain", plain)


@needs_virtual_board
def test_a_paged_program_gives_what_the_plain_one_does(tmp_path):
    fast = lowered(sources(PAGED), native=False, link=True)
    assert sorted(fast) == ["sample.__init__", "sample.page_start", "sample.page_work"]
    assert printed(tmp_path / "fast", fast) == printed(tmp_path / "plain", sources(PAGED))


def test_only_parameters_that_no_caller_can_name_are_numbered():
    [fast] = lowered(
        sources(PROGRAMS["parameters that are named, captured and shadowed"]), native=False
    ).values()
    assert b"factor" not in fast and b"offset=" in fast and b"run(data, n)" in fast


def test_what_only_one_page_uses_goes_with_it():
    fast = lowered(sources(PAGED), native=False, link=True)

    def holders(text):
        return [name.removeprefix("sample.") for name, source in fast.items() if text in source]

    assert holders(b"'many'") == ["page_work"]
    assert holders(b"//") == holders(b"2 * ") == holders(b".factor = ") == ["page_start"]
    assert holders(b" + 1") == holders(b"= []") == ["__init__"]
    assert list(lowered(sources(PAGED), native=False)) == ["sample.__init__"]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (
            "@inline\ndef f(n):\n    while n:\n        return 1\n    return 0\ndef g():\n    x = f(1)",
            "inside a loop",
        ),
        (
            "@inline\ndef f(n):\n    n += 1\n    return n\ndef g():\n    return 1 + f(1)",
            "part of an expression",
        ),
        ("from .other import g\ndef f(): pass", "f is defined in both"),
        ("class C(int):\n    @paged('a')\n    def f(self): return super().f()", "cannot call super"),
    ],
)
def test_what_cannot_be_lowered_is_refused(body, complaint):
    with pytest.raises(LoweringError, match=complaint):
        lowered(sources(body, other=b"def f(): pass\ndef g(): pass"), native=False, link=True)


@pytest.mark.parametrize("link", [False, True])
def test_the_lowered_firmware_uses_no_name_that_it_lacks(link):
    """An inlined helper may name something that only its own module imports."""

    def globals_used(table):
        yield from (s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced())
        for child in table.get_children():
            yield from globals_used(child)

    for name, source in lowered(firmware_sources(), native=False, link=link).items():
        tree = ast.parse(source)
        for node in ast.walk(tree):  # a board does not evaluate annotations
            node.annotation = ast.Constant(0) if isinstance(node, ast.AnnAssign) else None
            node.returns = None
        table = symtable.symtable(ast.unparse(tree), name, "exec")
        defined = {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
        assert set(globals_used(table)) <= defined | set(dir(builtins)), name


def test_the_library_command_writes_the_fast_form_and_does_not_mix_two(tmp_path, command):
    command("library", "-o", tmp_path, "--form", "armv6m")
    assert (tmp_path / "rovergrid_core/__init__.mpy").read_bytes().startswith(b"M\x06")
    assert "holds another form" in command("library", "-o", tmp_path, "--form", "viper", status=2).stderr


@needs_virtual_board
def test_a_module_that_is_imported_later_takes_in_those_that_only_it_needs(tmp_path):
    plain = sources(
        "def run(data, n):\n    from .late import f\n    from .shared import h\n    return f(n) + h(n)",
        late=b"from .helper import g\ndef f(n): return 2 * g(n)",
        helper=b"def g(n): return n + 1",
        shared=b"def h(n): return n * n",
    )
    fast = lowered(plain, native=False, link=True)
    assert sorted(fast) == ["sample.__init__", "sample.late", "sample.shared"]
    assert printed(tmp_path / "fast", fast) == printed(tmp_path / "plain", plain)
    plain["sample.shared"] = b"def h(n):\n    from .helper import g\n    return g(n)"
    assert "sample.helper" in lowered(plain, native=False, link=True)
