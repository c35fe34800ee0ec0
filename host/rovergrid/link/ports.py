"""Finding a board's serial port, and saying why one cannot be opened."""

import contextlib
import errno
import re
import sys
from collections.abc import Iterator, Sequence

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ..errors import BoardError, InputError
from .addresses import is_wifi_address, shown

BAUD = 115200
_RECEIVER_VENDORS = {0x1546, 0x091E}  # u-blox, Garmin
_RECEIVER_WORDS = re.compile(r"gnss|gps|u-blox|septentrio|trimble|novatel", re.IGNORECASE)


def find_port(port: str | None) -> str:
    """`port` if given, else the one USB serial device that may be a board. It never picks among several."""
    if port:
        return port
    devices = sorted((info for info in list_ports.comports() if info.vid is not None), key=lambda i: i.device)
    candidates = [info for info in devices if not _is_receiver(info)]
    if len(candidates) == 1:
        return candidates[0].device
    if candidates:
        raise BoardError(f"several ports may be the board: {_listing(candidates)}; choose one with --port")
    seen = f" ({_listing(devices)} is a GNSS receiver)" if devices else ""
    raise BoardError(f"no board found on USB{seen}; plug it in with a data cable, or give --port")


@contextlib.contextmanager
def open_port(port: str) -> Iterator[serial.Serial]:
    """Open anything that pyserial can, for this process alone.

    An ESP32 resets while RTS is set and DTR is not. Windows passes through that state when it opens and when
    it closes a port, so there the lines are moved one by one, in the order that mpremote uses.
    """
    if is_wifi_address(port):
        raise InputError(f"{shown(port)}: this needs the board's USB port, and cannot be done over Wi-Fi")
    try:
        link = serial.serial_for_url(
            port, baudrate=BAUD, timeout=0.1, write_timeout=3, exclusive=True, do_not_open=True
        )
        if sys.platform == "win32":
            link.dtr = link.rts = False
        link.open()
        if sys.platform == "win32":
            link.dtr = True
            link.rts = True
    except (OSError, ValueError) as error:
        raise BoardError(f"{port}: {_explain(error)}") from None
    with contextlib.closing(link):
        try:
            yield link
        finally:
            if sys.platform == "win32":
                with contextlib.suppress(OSError):  # it may be unplugged
                    link.rts = False
                    link.dtr = False


def lost(port: str, error: Exception, device: str = "board", means: str = "cable") -> BoardError:
    if isinstance(error, serial.SerialTimeoutException):
        kind = "MicroPython board" if device == "board" else device
        return BoardError(f"{port}: the device takes no input; is it a {kind}?")
    return BoardError(f"{port}: the link to the {device} was lost; check the {means}, and try again")


def _explain(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    # Windows has only the text, and calls a busy port a denied one.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in text:
        return "the port is busy; close the program that has it open (a terminal, an IDE, another rovergrid)"
    if number in (errno.EACCES, errno.EPERM):
        return "no permission; join the dialout group (sudo usermod -aG dialout $USER) and log in again"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        present = _listing([info for info in list_ports.comports() if info.vid is not None])
        return f"no such port; {f'there is {present}' if present else 'is the board plugged in?'}"
    if number == errno.EISDIR or "Could not configure port" in text:
        return "not a serial port"
    return f"cannot open the port: {text}"


def _is_receiver(info: ListPortInfo) -> bool:
    words = f"{info.manufacturer} {info.product} {info.description}"
    return "MicroPython" not in words and (
        info.vid in _RECEIVER_VENDORS or bool(_RECEIVER_WORDS.search(words))
    )


def _listing(devices: Sequence[ListPortInfo]) -> str:
    return ", ".join(f"{info.device} [{info.description}]" for info in devices)
