"""The subset of marks.py: the build translates it faithfully, and refuses the rest."""

import ast
import re
import textwrap

import pytest

from rovergrid.toolchain import inlining, kernels, lowering, paging
from rovergrid.toolchain.bundle import firmware_sources, package_sources
from rovergrid.toolchain.lowering import LoweringError, lowered
from tests.programs.comparing import as_files, compare, on_unix_port
from tests.virtual import needs_virtual_board

_HEAD = "from .marks import inline, kernel, paged, ptr8, ptr32\n"
_KERNEL = "@kernel\ndef run(data: ptr8, words: ptr32, n: int) -> int:\n"
_PLAIN = "def run(data, words, n):\n"
_TAKE = "_seen = []\ndef take(n):\n    _seen.append(n)\n    return len(_seen)\n"
_SQUARE = "@inline\ndef square(value):\n    return value * value\n"


def kernel(*lines, before=""):
    return before + _KERNEL + textwrap.indent("\n".join(lines), "    ")


def plain(*lines, before=""):
    return before + _PLAIN + textwrap.indent("\n".join(lines), "    ")


def sources(program):
    """A program is the text of `__init__`, or the texts of several modules."""
    modules = program if isinstance(program, dict) else {"__init__": program}
    marks = package_sources("rovergrid_core")["rovergrid_core.marks"]
    return {f"sample.{name}": (_HEAD + text).encode() for name, text in modules.items()} | {
        "sample.marks": marks
    }


TRANSLATED = {
    "an argument with an effect": kernel("return square(int(take(n)))", before=_TAKE + _SQUARE),
    "a helper's global, and a local of that name": kernel(
        "table = n",
        "return table + look(n)",
        before="table = b'abcdefghi'\n@inline\ndef look(at):\n    return int(table[at])\n",
    ),
    "a helper's global in another module": {
        "other": "_table = b'abcdefghi'\n@inline\ndef look(at):\n    return int(_table[at])\n",
        "__init__": kernel("return look(n)", before="from .other import look\n"),
    },
    "a helper that plain code calls": plain("return square(take(n))", before=_TAKE + _SQUARE),
    "a page that writes a global": plain(
        "count()",
        "return _count",
        before="_count = 0\n@paged('a')\ndef count():\n    global _count\n    _count += 1\n",
    ),
    "a page that reads a global that is rebound": plain(
        "global _last",
        "read()",
        "_last = n",
        "return read()",
        before="_last = 0\n@paged('a')\ndef read():\n    return _last\n",
    ),
    "a page's keywords": plain(
        "return scale(n, by=10), scale(n)", before="@paged('a')\ndef scale(n, *, by=1):\n    return n * by\n"
    ),
    "a page with a named default, called at import": plain(
        "return FIRST + scale(n)",
        before="BY = 3\n@paged('a')\ndef scale(n, by=BY):\n    return n * by\nFIRST = scale(2)\n",
    ),
    "a global in capitals that changes": plain(
        "global COUNT", "COUNT += 1", "return COUNT", before="COUNT = 0\n"
    ),
    "a local with a constant's name": plain("LIMIT = n", "return LIMIT", before="LIMIT = 7\n"),
    "a negative constant": plain("return LOW**n", before="LOW = -2\n"),
    "another instance's attribute": plain(
        "return Box(n).plus(Box(2))",
        before="class Box:\n    def __init__(self, v): self._v = v\n"
        "    def plus(self, other): return self._v + other._v\n",
    ),
    "a module that is imported for a constant, and acts": {
        "base": "seen = []\n",
        "other": "from .base import seen\nseen.append(1)\nSTEP = 2\n",
        "__init__": plain(
            "return seen, COPY",
            before="from .base import seen\nfrom .other import STEP as _STEP\nCOPY = _STEP\n",
        ),
    },
    "or": kernel("width = n or 7", "return width + (n and 5)"),
    "a step that passes the end": kernel(
        "total = 0", "for at in range(0, n, 2): total += data[at]", "return total"
    ),
    "an empty range": kernel("total = 0", "for at in range(3, n): total += at", "return total"),
    "for and else": kernel(
        "for at in range(n):", "    if data[at] == 6: break", "else: return 99", "return at"
    ),
    "continue": kernel(
        "total = 0", "for at in range(n):", "    if at & 1: continue", "    total += at", "return total"
    ),
    "a counter after its loop": kernel("at = -1", "for at in range(n): pass", "return at"),
    "two targets": kernel("low = high = n + 1", "high += 2", "return low * high"),
    "a swap": kernel("a, b = n, 1", "a, b = b, a", "return 10 * a + b"),
    "a chain of comparisons": kernel("return 1 if 3 <= n < data[3] else 0"),
    "a condition as the result": kernel("return n > 2"),
    "a sign, which viper would leave in the register": kernel("other = -n * ~n", "return other + n"),
    "no result": kernel("data[0] = n"),
    "a parameter that only an inner loop changes": kernel(
        "total = 0",
        "for turn in range(3):",
        "    while n > turn:",
        "        total += n",
        "        n -= 2",
        "return total",
    ),
}
# The line that is at fault ends in a #.
REFUSED = {
    "assign its result to a variable": kernel("return 1 + square(int(take(n)))  #", before=_TAKE + _SQUARE),
    "calls itself": "@inline\ndef f(n):\n    return f(n - 1)  #\n",
    "by position": plain("return square(value=n)  #", before=_SQUARE),
    "plain parameters": "@kernel\ndef f(n: int = 1) -> int:  #\n    return n\n",
    "move this to a plain function": kernel("global seen  #", "seen = n", before="seen = 0\n"),
    "constant step": kernel("for at in range(0, 8, n): pass  #"),
    "write `while`": kernel("for byte in data: pass  #"),
    "may have no value": kernel("for at in range(n): pass", "return at  #"),
    "every path": _KERNEL.replace("int:\n", "int:  #\n") + "    if n: return 1\n",
    "write //": kernel("return n / 2  #"),
    "below 2**30": kernel("return n & 0xFFFFFFFF  #"),
    "shift by 0 to 31": kernel("return n >> 32  #"),
    "index it from 0": kernel("return data[-1]  #"),
    "nor has it a length": kernel("return int(len(data))  #"),
    "a buffer of that width": kernel("return ptr32(data)[0]  #"),
    "write int(…)": kernel("return n + limit  #", before="limit = 3\n"),
    "1 if … else 0": kernel("return n > 2 and n  #"),
    "now a condition, now an integer": kernel("return (n > 2) ^ (n > 4)  #"),
    "middle of this chain": kernel("return 1 < int(take(n)) < 3  #", before=_TAKE),
    "made anew at each load": "@paged('a')\ndef f(kept=[]):  #\n    return kept\n",
    "can only be called": plain("return isinstance(n, Box)  #", before="@paged('a')\nclass Box: pass\n"),
    "built-in base": "class Base: pass\n@paged('a')\nclass Box(Base): pass  #\n",
    "move the import to the top": {
        "other": "g = 1\n",
        "__init__": "def f():\n    from .other import g  #\nf()\n",
    },
    "this would be a copy": {
        "other": "count = 0\ndef step():\n    global count\n    count += 1\n",
        "__init__": "from .other import count, step  #\n",
    },
    "move what both need": {
        "other": "from .third import g\nf = 1",
        "third": "from .other import f  #\ng = 1",
        "__init__": "",
    },
    "has that name already": "def min(a, b): return a  #\n",
    "is not defined": plain("return missing  #"),
    "write the names out": plain("return globals()['run']  #"),
    "drops assertions": plain("assert n  #"),
    "exists only for the build": "@staticmethod\n@kernel  #\ndef f(): pass\n",
    "invalid syntax": "def f(:  #\n",
}


@needs_virtual_board
@pytest.mark.parametrize("name", TRANSLATED)
def test_a_form_in_the_subset_gives_what_the_plain_source_gives(name):
    program = sources(TRANSLATED[name])
    forms = [lowered(program, native=native, link=link) for native in (False, True) for link in (False, True)]
    expected, *results = on_unix_port([as_files(form) for form in (program, *forms)])
    assert "Error" not in expected and results == 4 * [expected]


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize("advice", REFUSED)
def test_any_other_form_is_refused_with_its_file_its_line_and_advice(advice, native):
    program = sources(REFUSED[advice])
    (place,) = [
        f"{path}, line {number}: "
        for path, text in as_files(program).items()
        for number, line in enumerate(text.splitlines(), 1)
        if line.endswith(b"  #")
    ]
    with pytest.raises(LoweringError, match=f"^{place}.*{re.escape(advice)}"):
        lowered(program, native=native, link=True)


def test_a_fault_in_a_helper_is_placed_in_the_helpers_own_file():
    sources = firmware_sources()
    text = sources["rovergrid_core.nodes"].replace(b"rise = end - start", b"rise = (end - start) / 1")
    line = text[: text.index(b"rise = ")].count(b"\n") + 1
    with pytest.raises(LoweringError, match=f"^rovergrid_core/nodes.py, line {line}: "):
        lowered(sources | {"rovergrid_core.nodes": text}, native=True)


@needs_virtual_board
@pytest.mark.parametrize("first_seed", [0, 100, 200])
def test_generated_programs_give_the_same_plain_and_lowered(first_seed):
    report = compare(range(first_seed, first_seed + 100))
    assert not report.faults, "python -m tests.programs 1 --first SEED --show prints one"
    assert report.counts["that give results"] > 80 and report.counts["refusals"]


@needs_virtual_board
@pytest.mark.parametrize("fault", ["an argument is repeated", "else is dropped", "a page's write is lost"])
def test_the_generated_programs_find_a_fault_in_the_build(monkeypatch, fault):
    as_while = kernels.Loops.as_while

    def without_else(self, node):
        return as_while(
            self, node if not isinstance(node, ast.For) else ast.For(node.target, node.iter, node.body, [])
        )

    def with_copies(self, page, at_home):
        imports = {f"from {self._name} import {name.id}" for name in at_home.intersection(ast.walk(page))}
        return ast.Module([*ast.parse("\n".join(sorted(imports))).body, *page.body], [])

    monkeypatch.setattr("rovergrid.toolchain.lowering._lowered", lowering._lowered.__wrapped__)  # no cache
    monkeypatch.setattr(
        *{
            "an argument is repeated": (inlining, "is_quiet", lambda node, pointers: True),
            "else is dropped": (kernels.Loops, "as_while", without_else),
            "a page's write is lost": (paging._Module, "_reaching_home", with_copies),
        }[fault]
    )
    faults = (
        text for first in range(0, 300, 20) for text in compare(range(first, first + 20)).faults.values()
    )
    assert any(text.startswith("plain gives") for text in faults)
