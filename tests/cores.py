"""Ways to run the board's core in a test, and simulated input for it."""

import ast
import functools
import importlib
import importlib.util
import io
import sys
from pathlib import Path

import pytest

import rovergrid_core
from rovergrid.fixes.results import read_results
from rovergrid.fixes.simulated import nmea_position, nmea_sentence
from rovergrid.recipe import Recipe
from rovergrid.tables import compile_table
from rovergrid.toolchain.bundle import package_sources
from rovergrid.toolchain.lowering import lowered

CORE = Path(rovergrid_core.__file__).parent
LOGS = Path(__file__).parents[2] / "shared" / "nmea" / "logs"
needs_recordings = pytest.mark.skipif(
    not LOGS.is_dir(), reason="the real recordings are not beside the checkout"
)


@functools.cache
def table_for(to="sk42:7", area="55,37,56.2,38.2", **recipe):
    return compile_table(Recipe(to=to, area=area, **recipe))


def stream(*bodies):
    return b"".join(map(nmea_sentence, bodies))


def clock(second):
    return f"{second // 3600 % 24:02}{second // 60 % 60:02}{second % 60:02}.00"


def gga(lat_deg, lon_deg, h_m=150.0, second=0):
    position = nmea_position(lat_deg, lon_deg, 9)
    return nmea_sentence(f"GNGGA,{clock(second)},{position},4,12,0.8,{h_m - 10:.4f},M,10.0,M,1.0,0001")


def converter_for(table, core=rovergrid_core):
    return core.Converter(core.Table(io.BytesIO(table if isinstance(table, bytes) else table.data)))


def rendered(sentence):
    return bytes(sentence.buffer[: sentence.render()])


def lines_from(converter, chunks):
    lines = []
    for chunk in chunks:
        converter.feed(chunk, len(chunk))
        while events := converter.poll():
            if events & rovergrid_core.FIX:
                lines.append(rendered(converter.result))
            if events & rovergrid_core.SIGMAS:
                lines.append(rendered(converter.sigmas))
    return lines + ([rendered(converter.result)] if converter.flush() else [])


def board_fixes(table, data, core=rovergrid_core):
    return list(read_results(lines_from(converter_for(table, core), [data])))


def _word(value):
    assert -(2**31) <= value < 2**31, f"{value} overflows 32 bits"
    return value


def _wrapped(value):
    return (value + 2**31) % 2**32 - 2**31


def _index(buffer, index):
    assert 0 <= index < len(buffer), f"a pointer left its buffer: {index} of {len(buffer)}"
    return index


class _Checks(ast.NodeTransformer):
    """Passes every result through `_word` and every index through `_index`."""

    def visit_BinOp(self, node):
        return ast.Call(ast.Name("_word", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        value = ast.BinOp(ast.parse(ast.unparse(node.target), mode="eval").body, node.op, node.value)
        return self.generic_visit(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_Subscript(self, node):
        node.slice = ast.Call(ast.Name("_index", ast.Load()), [node.value, self.visit(node.slice)], [])
        return node


def _same(value):
    return value


def _int(value):
    """Viper casts a pointer to an integer and back, so that a register can hold either."""
    return int(value) if isinstance(value, bool) else value


def in_32_bits(source, *, wraps=False):
    """Lowered source as code whose kernels fail on overflow, or wrap as a board's do, and check their
    pointers."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and "micropython.viper" in map(ast.unparse, node.decorator_list):
            node.decorator_list = []
            node.body = [_Checks().visit(statement) for statement in node.body]
            for name in ast.walk(node):
                if isinstance(name, ast.Name) and name.id == "int":
                    name.id = "_int"
    names = {
        "ptr8": _same,
        "ptr32": _same,
        "_int": _int,
        "_index": _index,
    }
    return compile(ast.fix_missing_locations(tree), "lowered", "exec"), names | {
        "_word": _wrapped if wraps else _word
    }


@functools.cache
def core_in_32_bits(*, wraps=False):
    """The core as a board gets it."""
    name = "core_wrapping" if wraps else "core_checked"
    sources = lowered(package_sources("rovergrid_core"), native=True)

    class Importer:
        @staticmethod
        def find_spec(fullname, path=None, target=None):
            if fullname.partition(".")[0] != name:
                return None
            return importlib.util.spec_from_loader(fullname, Importer, is_package=fullname == name)

        @staticmethod
        def create_module(spec):
            return None

        @staticmethod
        def exec_module(module):
            source = sources["rovergrid_core." + (module.__name__.partition(".")[2] or "__init__")]
            code, names = in_32_bits(source, wraps=wraps)
            vars(module).update(names)
            exec(code, vars(module))

    sys.meta_path.insert(0, Importer)
    return importlib.import_module(name)
