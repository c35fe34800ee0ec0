"""Running the scripts of onboard/ in MicroPython, and virtual boards on real filesystems."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from rovergrid.toolchain.bundle import ONBOARD
from rovergrid.toolchain.unix_port import find_micropython
from tests.virtual import virtual_board

SCRIPTS = Path(__file__).with_name("onboard")
ROOT = Path(__file__).parents[2]


def run_micropython(folder, *arguments):
    """What it prints. Its console is a file, which is always ready for output."""
    path = ":".join(map(str, (folder, SCRIPTS, ONBOARD, ROOT / "shared_core", ROOT / "firmware")))
    keyboard, untouched = os.pipe()
    with open(folder / "console.txt", "w+b") as console, open(keyboard), open(untouched, "w"):
        done = subprocess.run(
            [*find_micropython(), "-X", "heapsize=8M", *map(str, arguments)],
            cwd=folder,
            env=os.environ | {"MICROPYPATH": path},
            stdin=keyboard,
            stdout=console,
            stderr=subprocess.STDOUT,
            timeout=240,
        )
        console.seek(0)
        printed = console.read().decode()
    assert done.returncode == 0, printed[-1500:]
    return printed.replace("\r\n", "\n")


@contextmanager
def board_on_image(folder, kind, size_bytes=600 * 1024, image=None):
    """`kind` is "fat" or "littlefs". The board's folder then holds the image, and a journal of its writes."""
    flash = folder / "flash"
    flash.mkdir(parents=True)
    (flash / f"{kind}.img").write_bytes(image or bytes(size_bytes))
    shutil.copy(SCRIPTS / "image_boot.py", flash / "boot.py")
    with virtual_board(folder) as board:
        yield board


def new_card(folder, name, size_bytes=2_000_000):
    """The image of an empty SD card, which the virtual board has in its socket if it is `flash.card`."""
    code = (
        f"import image_boot, vfs; data = bytearray({size_bytes}); "
        "vfs.VfsFat.mkfs(image_boot.Flash(data, 512, lambda start, piece: None)); "
        f"file = open({name!r}, 'wb'); file.write(data); file.close()"
    )
    run_micropython(folder, "-c", code)
    return folder / name
