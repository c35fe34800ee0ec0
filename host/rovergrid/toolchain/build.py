"""Precompiling for a board with mpy-cross: native code where it can run, else bytecode, else source."""

import functools
import hashlib
import re
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..errors import BoardError
from .lowering import lowered

MPY_VERSION, MPY_SUB_VERSION = 6, 3
# By the number in sys.implementation._mpy. An Arm board loads any Thumb level up to its own.
_ARCHITECTURES = {
    1: "x86",
    2: "x64",
    4: "armv6m",
    5: "armv7m",
    6: "armv7em",
    7: "armv7emsp",
    8: "armv7emdp",
    10: "xtensawin",
    11: "rv32imc",
}
# "viper" is source that the board itself compiles to native code, and "source" is compiled to bytecode there.
FORMS = ("viper", "source", "bytecode", *_ARCHITECTURES.values())


@dataclass(frozen=True)
class Build:
    """`form` is one of FORMS, and `files` are by their paths on the board."""

    form: str
    files: dict[str, bytes]

    @property
    def folder(self) -> str:
        digest = hashlib.sha256()
        for path, data in sorted(self.files.items()):
            digest.update(f"{path} {len(data)} ".encode() + data)
        return "fw-" + digest.hexdigest()[:8]

    @property
    def modules(self) -> list[str]:
        return [dotted(path) for path in self.files if path.endswith((".py", ".mpy"))]

    @property
    def description(self) -> str:
        return self.form if self.form in ("bytecode", "source") else f"native code for {self.form}"


def dotted(path: str) -> str:
    return re.sub(r"(/__init__)?\.m?py$", "", path).replace("/", ".")


def forms_for(mpy: int, version: tuple[int, ...]) -> list[str]:
    """The forms to try, fastest first, for a board's sys.implementation._mpy and version."""
    if mpy & 0xFF != MPY_VERSION:
        return ["source"]
    architecture = _ARCHITECTURES.get(mpy >> 10 & 15) if mpy >> 8 & 3 == MPY_SUB_VERSION else None
    # Before 1.28, viper on RISC-V could overwrite the index of a pointer access.
    if architecture is None or (architecture == "rv32imc" and version < (1, 28)):
        return ["bytecode", "source"]
    return [architecture, "bytecode", "source"]


def build(sources: Mapping[str, bytes], form: str) -> Build:
    """`sources` are by dotted module name, with "package.__init__" for a package."""
    files = {}
    is_source = form in ("source", "viper")
    for name, source in lowered(
        sources, native=form not in ("bytecode", "source"), link=not is_source
    ).items():
        path = name.replace(".", "/")
        if is_source:
            files[f"{path}.py"] = source
        else:
            files[f"{path}.mpy"] = _compile(name, source, form)
    return Build(form, files)


@functools.lru_cache(maxsize=256)
def _compile(name: str, source: bytes, form: str) -> bytes:
    try:
        import mpy_cross
    except (ImportError, SystemExit):  # it exits if it has no binary for this platform
        raise BoardError("mpy-cross is not available on this computer") from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_bytes(source)
        options = ["-O3", "-s", ""]  # line numbers and file names would cost RAM
        options += [] if form == "bytecode" else [f"-march={form}"]
        try:
            process = mpy_cross.run(*options, str(path), stderr=subprocess.PIPE)
        except OSError as error:
            raise BoardError(f"mpy-cross does not run on this computer: {error.strerror}") from None
        complaint = process.communicate()[1].decode(errors="replace").strip()
        if process.returncode:
            raise BoardError(f"mpy-cross cannot compile {name} for {form}: {complaint}")
        return path.with_suffix(".mpy").read_bytes()
