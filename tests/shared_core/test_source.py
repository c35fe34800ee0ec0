"""Rules that the core's text must keep."""

import ast
import subprocess
import sys
from collections import Counter

from tests.cores import CORE

TREES = {path.name: ast.parse(path.read_text(encoding="utf-8")) for path in CORE.glob("*.py")}


def test_each_constant_is_defined_once():
    names = Counter(
        node.targets[0].id.lstrip("_")
        for tree in TREES.values()
        for node in tree.body
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Name)
        and node.targets[0].id.isupper()
    )
    assert {name for name, count in names.items() if count > 1} == {"ONLY_FOR_THE_BUILD", "TYPE_CHECKING"}


def test_there_is_no_float():
    for file, tree in TREES.items():
        for node in ast.walk(tree):
            assert not isinstance(node, ast.Div), file
            assert not (isinstance(node, ast.Constant) and isinstance(node.value, float)), file
            assert not (isinstance(node, ast.Name) and node.id in ("float", "math")), file


def test_the_plain_source_nests_few_imports():
    """A Pico's stack overflows at 12, of which the user's program takes some."""
    script = """
import sys, traceback
depths = []
def note(event, arguments):
    if event == "exec":
        depths.append(sum("rovergrid_" in frame.filename for frame in traceback.extract_stack()) + 1)
sys.addaudithook(note)
import rovergrid_firmware
print(max(depths))
"""
    assert 3 <= int(subprocess.check_output([sys.executable, "-c", script])) <= 7
