"""The page's modules in Node."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from rovergrid.toolchain.page import script_of

EXAMPLES = json.loads((Path(__file__).parents[2] / "data/page-examples.json").read_text("utf-8"))
MODULES = "geometry.js", "design.js", "designlist.js", "exports.js", "commands.js", "taping.js", "area.js"
HELPERS = """
const placeOf = ([northing, easting, height = null, bulge]) =>
  ({ name: "", northing, easting, height, bulge });
const lineOf = (places) => lineThrough("L", places.map(placeOf));
const latLonOf = ([latDeg, lonDeg]) => ({ latDeg, lonDeg });
const orRefusal = (work) => {
  try { return work(); } catch (error) { if (error instanceof Refusal) return [error.message]; throw error; }
};
"""


def on_the_page(function, cases):
    """The results of that JavaScript for each case."""
    if not shutil.which("node"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Node on the PATH")
    call = f"console.log(JSON.stringify({json.dumps(cases)}.map({function})));"
    script = f"{script_of(*MODULES)}{HELPERS}const examples = {json.dumps(EXAMPLES)};{call}"
    done = subprocess.run(["node", "--input-type=module"], input=script.encode(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)
