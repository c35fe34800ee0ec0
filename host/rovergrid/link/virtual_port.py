"""The virtual board's USB port: a pseudo-terminal that loses what is sent while nobody has it open."""

import contextlib
import os
from pathlib import Path

from ..errors import InputError


class Port:
    def __init__(self, link: Path) -> None:
        self._link = link
        self._master: int | None = None
        self._device = ""
        self.is_open = False
        self._unsent = b""

    @property
    def has_room(self) -> bool:
        """False while a client has the port open and does not read, which stalls the board's console."""
        return not self._unsent

    def plug(self) -> None:
        self._master, slave = os.openpty()
        self._device = os.ttyname(slave)
        _make_raw(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        try:
            # A killed board leaves a link to a terminal that is gone, or is now ours.
            if self._link.is_symlink() and (not self._link.exists() or self._is_our_link()):
                self._link.unlink()
            self._link.symlink_to(self._device)
        except OSError as error:
            os.close(self._master)
            self._master = None
            raise InputError(f"{self._link}: cannot link the console there: {error.strerror}") from None

    def unplug(self) -> None:
        if self._master is not None:
            if self._is_our_link():
                self._link.unlink()
            os.close(self._master)
        self._master, self.is_open, self._unsent = None, False, b""

    def readers(self, is_wanted: bool) -> list[int]:
        return [self._master] if self._master is not None and self.is_open and is_wanted else []

    def writers(self) -> list[int]:
        return [self._master] if self._master is not None and self._unsent else []

    def read(self) -> bytes:
        if self._master is None:
            return b""
        try:
            data = os.read(self._master, 4096)
        except BlockingIOError:
            self.is_open = True
            return b""
        except OSError:  # how Linux says that no client has it open; macOS reads nothing
            data = b""
        if self.is_open and not data:
            _make_raw(self._master)  # for a next client that sets no mode, such as cat
            self._unsent = b""
        self.is_open = bool(data)
        return data

    def write(self, data: bytes) -> None:
        if self._master is not None and self.is_open:
            self._unsent += data
            with contextlib.suppress(OSError):
                self._unsent = self._unsent[os.write(self._master, self._unsent) :]

    def _is_our_link(self) -> bool:
        return self._link.is_symlink() and os.readlink(self._link) == self._device


def _make_raw(terminal: int) -> None:
    import termios
    import tty

    with contextlib.suppress(termios.error):
        tty.setraw(terminal, termios.TCSANOW)
