"""The fast form of the core as files, for firmware that is not ours."""

from pathlib import Path

from ..errors import InputError
from ..text.files import atomic_write
from .build import build
from .bundle import package_sources

_PACKAGE = "rovergrid_core"


def write_library(folder: Path, form: str) -> Path:
    """Returns the package's folder."""
    package = folder / _PACKAGE
    files = {folder / name: data for name, data in build(package_sources(_PACKAGE), form).files.items()}
    # MicroPython would import a leftover .py in place of the .mpy.
    if others := sorted(set(package.glob("*.*py")) - set(files)):
        raise InputError(
            f"{package}: it holds another form ({others[0].name}); remove it, or choose another folder"
        )
    try:
        package.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{package}: cannot make the folder: {error.strerror}") from None
    for path, data in files.items():
        with atomic_write(path, binary=True) as stream:
            stream.write(data)
    return package
