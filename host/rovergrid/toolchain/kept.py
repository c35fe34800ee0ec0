"""The lowered firmware is kept in the user's cache, since lowering takes seconds at each flash."""

import contextlib
import hashlib
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

from ..errors import InputError
from ..text.files import atomic_write

_MOST_FILES = 24


def kept(subject: object, work: Callable[[], dict[str, bytes]]) -> dict[str, bytes]:
    """What `work` gives for that `subject`, with this toolchain and Python. A damaged file is made anew."""
    toolchain = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    key = hashlib.sha256(repr((subject, toolchain, sys.version)).encode()).hexdigest()
    path = platformdirs.user_cache_path("rovergrid") / "firmware" / f"{key}.zip"
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}
    modules = work()
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        for old in sorted(path.parent.glob("*.zip"), key=lambda each: -each.stat().st_mtime)[_MOST_FILES:]:
            old.unlink()
        with atomic_write(path, binary=True) as stream, zipfile.ZipFile(stream, "w") as zipped:
            for name, source in modules.items():
                zipped.writestr(name, source)
    return modules
