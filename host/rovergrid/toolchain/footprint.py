"""What a precompiled build takes of a board's flash and heap, worked out from its files alone.

link/fitting.py adds the folders and records to the flash, which the tests compare with FAT and littlefs
images. To the heap it adds the UARTs' buffers, objects and gaps. Its allowance for jobs comes from an
emulated Pico with its heap cut down and corrections on: sixteen commands on large jobs ran in 175 kB, where
they held the loop for up to 130 ms, and failed in 165 kB. docs/performance.md has each board's figures.
"""

import io
import itertools
import math
from collections.abc import Iterable, Mapping

from .linking import PAGE_PREFIX

LITTLEFS_BLOCK_BYTES = 4096  # or more; FAT's are smaller on a board's own flash
_BLOCK_LINK_BYTES = 8  # littlefs's, on average; FAT keeps its links apart
_INLINE_BYTES, _INLINE_BLOCKS = 512, 0.5  # littlefs keeps a small file in its folder's blocks
_HEAP_PER_BYTECODE_BYTE = 2  # with its names, constants and function objects
_PAGES_AT_ONCE = 2
_NATIVE_VIPER = 2
_TEXTS, _NUMBERS, _TUPLE = (5, 6), (7, 8, 9), 10


def stored_bytes(sizes: Iterable[int], block_bytes: int) -> int:
    """Of files of those sizes, in whole blocks."""
    if block_bytes < LITTLEFS_BLOCK_BYTES:
        return block_bytes * sum(size // block_bytes + 1 for size in sizes)
    data_bytes = block_bytes - _BLOCK_LINK_BYTES
    blocks = sum(size // data_bytes + 1 if size > _INLINE_BYTES else _INLINE_BLOCKS for size in sizes)
    return block_bytes * math.ceil(blocks)


def loaded_bytes(files: Mapping[str, bytes]) -> int:
    """The heap for .mpy files, by their paths: all the modules, and the largest pages."""
    sizes = {}
    for path, data in files.items():
        native = native_bytes(data)
        sizes[path] = native + _HEAP_PER_BYTECODE_BYTE * (len(data) - native)
    pages = sorted(size for path, size in sizes.items() if f"/{PAGE_PREFIX}" in path)
    return sum(sizes.values()) - sum(pages[:-_PAGES_AT_ONCE])


def native_bytes(mpy: bytes) -> int:
    """The size of the kernels."""
    return sum(len(code) for code, is_viper in functions_in(mpy) if is_viper)


def functions_in(mpy: bytes) -> list[tuple[bytes, bool]]:
    """The code of each, and whether it is viper. MicroPython's py/persistentcode.c reads this format, 6."""
    stream = io.BytesIO(mpy[4:])

    def number() -> int:
        value = 0
        while (byte := stream.read(1)[0]) & 0x80:
            value = value << 7 | byte & 0x7F
        return value << 7 | byte

    def skip_constant() -> None:
        kind = number()
        if kind == _TUPLE:
            for _ in range(number()):
                skip_constant()
        elif kind in _TEXTS + _NUMBERS:
            stream.read(number() + (kind in _TEXTS))

    def function() -> list[tuple[bytes, bool]]:
        head = number()
        size, has_children, is_viper = head >> 3, head & 4, head & 3 == _NATIVE_VIPER
        code = stream.read(size)
        if is_viper:
            number()  # its flags
        children = [function() for _ in range(number() if has_children else 0)]
        return [(code, is_viper), *itertools.chain(*children)]

    names, constants = number(), number()
    for _ in range(names):
        head = number()
        if not head & 1:  # or it is one that every board has
            stream.read((head >> 1) + 1)
    for _ in range(constants):
        skip_constant()
    return function()
