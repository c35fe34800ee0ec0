"""Where the files that go to a board are: beside the packages in a wheel, or in the checkout."""

from importlib.util import find_spec
from pathlib import Path

ONBOARD = Path(__file__).parents[1] / "link" / "onboard"


def bundled(relative_path: str) -> Path:
    site = Path(__file__).parents[2]
    installed = site / "rovergrid_bundle" / relative_path
    return installed if installed.exists() else site.parent / relative_path


def source_of(path: Path) -> bytes:
    """With LF line ends whatever the checkout has, so that every host builds the same firmware."""
    return path.read_text(encoding="utf-8").encode()


def package_sources(package: str) -> dict[str, bytes]:
    """The modules of a board's package, by their dotted names. The package is not imported."""
    spec = find_spec(package)
    assert spec and spec.origin
    paths = sorted(Path(spec.origin).parent.glob("*.py"))
    return {f"{package}.{path.stem}": source_of(path) for path in paths}


def firmware_sources() -> dict[str, bytes]:
    return package_sources("rovergrid_core") | package_sources("rovergrid_firmware")
