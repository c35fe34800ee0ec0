"""Runs programs plain, as bytecode and as viper, and compares what they do."""

import re
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from rovergrid.toolchain.lowering import LoweringError, lowered
from rovergrid.toolchain.unix_port import find_micropython

from .generating import generated

DRIVER = Path(__file__).with_name("driver.py").read_text()
_REFUSAL = re.compile(r"\w+/\w+\.py, line \d+: .+")
_PATIENCE_S = 20  # for a batch that takes well under one


@dataclass
class Report:
    counts: Counter = field(default_factory=Counter)
    faults: dict = field(default_factory=dict)  # by seed


def on_unix_port(programs):
    """A line for each program's files. One that hangs or crashes the interpreter gets a line that says so."""
    lines = []
    while len(lines) < len(programs):
        with tempfile.TemporaryDirectory() as folder:
            script = Path(folder, "batch.py")
            script.write_text(DRIVER + "".join(f"observe({files!r})\n" for files in programs[len(lines) :]))
            command = [*find_micropython(), "-X", "heapsize=16M", str(script)]
            try:
                done = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S)
                lines += done.stdout.decode().splitlines() + (["it crashes"] if done.returncode else [])
            except subprocess.TimeoutExpired as late:
                lines += [*(late.stdout or b"").decode().splitlines(), "it hangs"]
    return lines


def as_files(modules):
    return {name.replace(".", "/") + ".py": source for name, source in modules.items()}


def compare(seeds, run=on_unix_port):
    """Of a program's two forms one is linked and paged, and a seed's last bit says which."""
    report, runs = Report(), []
    for seed in seeds:
        program = generated(seed)
        report.counts["programs"] += 1
        report.counts["of them beyond the subset"] += program.is_beyond
        forms = _forms(seed, program, report)
        runs += [(seed, name, as_files(modules)) for name, modules in forms.items() if len(forms) > 1]
    expected = None
    for (seed, name, _), line in zip(runs, run([files for _, _, files in runs]), strict=True):
        if name == "plain":
            expected = line
            report.counts["that give results"] += "([" in line
        elif line != expected:
            report.faults[seed] = f"plain gives {expected}\n{name} gives {line}"
        else:
            report.counts[f"the same as {name}"] += 1
    return report


def _forms(seed, program, report):
    forms = {"plain": program.sources()}
    for native in (False, True):
        link = native == bool(seed % 2)
        try:
            modules = lowered(forms["plain"], native=native, link=link)
        except LoweringError as error:
            report.counts["refusals"] += 1
            if not (program.is_beyond and _REFUSAL.fullmatch(str(error))):
                report.faults[seed] = f"refused: {error}"
        else:
            forms[("viper" if native else "bytecode") + (", linked" if link else "")] = modules
    return forms
