"""A read-only filesystem in RAM, from which MicroPython can import, native code too."""

import binascii
import gc
import io
import os

import uctypes  # type: ignore[import-not-found]


class RamDisk:
    def __init__(self) -> None:
        self.files: dict = {}

    def create(self, sizes: dict) -> None:
        """All at once, so that the files lie side by side and leave the heap in one piece."""
        gc.collect()
        for path, size in sizes.items():
            self.files["/" + path] = bytes(size)

    def fill(self, path: str, offset: int, base64: bytes) -> None:
        """BytesIO shares the memory of `bytes` but copies any other buffer, so fill a `bytes` in place."""
        data, piece = self.files["/" + path], binascii.a2b_base64(base64)
        uctypes.bytearray_at(uctypes.addressof(data), len(data))[offset : offset + len(piece)] = piece
        gc.collect()

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def chdir(self, path: str) -> None:
        if path != "/":
            raise OSError(2)  # ENOENT

    def getcwd(self) -> str:
        return "/"

    def stat(self, path: str) -> tuple:
        path = "/" + path.strip("/")
        if path in self.files:
            return (0x8000, 0, 0, 0, 0, 0, len(self.files[path]), 0, 0, 0)
        if path == "/" or any(name.startswith(path + "/") for name in self.files):
            return (0x4000, 0, 0, 0, 0, 0, 0, 0, 0, 0)
        raise OSError(2)

    def open(self, path: str, mode: str) -> object:
        path = "/" + path.strip("/")
        if mode.strip("rbt"):
            raise OSError(30)  # EROFS
        if path not in self.files:
            raise OSError(2)
        return io.BytesIO(self.files[path]) if "b" in mode else io.StringIO(self.files[path].decode())

    def mkdir(self, path: str) -> None:
        raise OSError(30)


def mount_ram_disk() -> RamDisk:
    try:
        from vfs import mount
    except ImportError:  # before 1.23
        mount = os.mount  # type: ignore[attr-defined]
    disk = RamDisk()
    mount(disk, "/ram")
    os.chdir("/ram")
    return disk
