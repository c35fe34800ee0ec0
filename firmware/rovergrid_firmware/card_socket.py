"""Mounting an SD card: by `machine.SDCard` if the profile names a slot, or by micropython-lib's driver."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MOUNT_POINT = "/sd"
_SPI_BAUD = 5_000_000  # which jumper wires still carry


class _Blocks:
    """Once its `device` is None, it swallows all that it is given.

    A file that could not be closed is tried again when it is collected, and would then spoil the next card.
    """

    def __init__(self, device: "Any") -> None:
        self.device = device

    def readblocks(self, block: int, buffer: bytearray) -> None:
        if self.device:
            _require_done(self.device.readblocks(block, buffer))

    def writeblocks(self, block: int, buffer: bytearray) -> None:
        if self.device:
            _require_done(self.device.writeblocks(block, buffer))

    def ioctl(self, request: int, argument: int) -> "int | None":
        return self.device.ioctl(request, argument) if self.device else 0


def _require_done(outcome: object) -> None:
    """The library's driver raises, and returns None. An ESP32's returns True or 0, and else has failed."""
    if outcome is False or (outcome is not True and outcome):
        raise OSError(5)  # EIO


class Socket:
    """`pins` is the profile's "card"."""

    def __init__(self, pins: dict) -> None:
        self._pins = pins
        self._blocks: Any = None

    def mount(self) -> None:
        self.let_go()
        self._blocks = _Blocks(self._device())
        vfs = _vfs()
        vfs.mount(vfs.VfsFat(self._blocks), MOUNT_POINT)

    def let_go(self) -> None:
        if self._blocks:
            device, self._blocks.device, self._blocks = self._blocks.device, None, None
            if hasattr(device, "deinit"):
                device.deinit()
        try:
            _vfs().umount(MOUNT_POINT)
        except OSError:
            pass  # it was not mounted

    def _device(self) -> "Any":
        import machine

        pins = self._pins
        if "slot" in pins:
            return machine.SDCard(**pins)
        import sdcard

        # Without the pull-up, the driver may wait for ever for a card that is pulled while it is busy.
        miso = machine.Pin(pins["miso"], machine.Pin.IN, machine.Pin.PULL_UP)
        sck, mosi = machine.Pin(pins["sck"]), machine.Pin(pins["mosi"])
        spi = machine.SPI(pins.get("id", 0), sck=sck, mosi=mosi, miso=miso)
        return sdcard.SDCard(spi, machine.Pin(pins["cs"]), _SPI_BAUD)


def _vfs() -> "Any":
    try:
        import vfs
    except ImportError:  # before 1.23
        return os
    return vfs
