"""Converts a recording that the host sends in pieces."""

import binascii
import sys

from rovergrid_core import FIX, Converter, Table


class Replay:
    def __init__(self, table_path: str) -> None:
        self._converter = Converter(Table(open(table_path, "rb")))

    def feed(self, base64: bytes) -> None:
        data = bytearray(binascii.a2b_base64(base64))
        self._converter.feed(data, len(data))
        while events := self._converter.poll():
            self._show(events)

    def shift(self, shift: tuple) -> None:
        from rovergrid_core.base_shift import shift_base  # an optional part

        shift_base(self._converter, shift)

    def finish(self) -> None:
        self._show(self._converter.flush())

    def _show(self, events: int) -> None:
        if events & FIX:
            result = self._converter.result
            sys.stdout.buffer.write(result.buffer, result.render())  # type: ignore[call-overload]
