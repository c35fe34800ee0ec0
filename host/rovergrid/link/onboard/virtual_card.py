"""The virtual board's SD card: the `sdcard` driver's interface, on an image that lies beside its flash.

The card is in its socket for as long as that file is there. One that has been out must be started anew.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = 512
_BLOCK_COUNT, _BLOCK_SIZE = 4, 5  # requests


class Socket:
    """The image is `name` in the file system `outside`."""

    outside: "Any" = None
    name = ""


class SDCard:
    def __init__(self, *wiring: object, **pins: object) -> None:
        try:
            stats = Socket.outside.stat(Socket.name)
        except OSError:
            raise OSError("no SD card")
        self._identity, self._block_count = stats[1], stats[6] // _BLOCK_BYTES

    def readblocks(self, block: int, buffer: bytearray) -> None:
        with self._image_at(block) as image:
            image.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray) -> None:
        with self._image_at(block) as image:
            image.write(buffer)

    def ioctl(self, request: int, argument: int) -> "int | None":
        return {_BLOCK_COUNT: self._block_count, _BLOCK_SIZE: _BLOCK_BYTES}.get(request)

    def _image_at(self, block: int) -> "Any":
        try:
            if Socket.outside.stat(Socket.name)[1] != self._identity:
                raise OSError
            image = Socket.outside.open(Socket.name, "r+b")
        except OSError:
            self._identity = None
            raise OSError(5)  # EIO
        image.seek(block * _BLOCK_BYTES)
        return image
