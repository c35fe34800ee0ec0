"""Marks for the build, which makes fast code of this package. Here they do nothing, so it runs as it stands.

A `kernel` becomes native code, and an `inline` function is copied into its callers. Both keep to rules that
give the same result on a 32-bit board, on the 64-bit unix port and under CPython:

- They work on integers, and on buffers that are annotated `ptr8` or `ptr32`. No value leaves 32 bits.
- Every word in memory is non-negative, since the unix port does not sign-extend a `ptr32` load.
- No literal and no kernel's result reaches 2**30: it would be an object on the heap.
- A kernel is handed buffers as their objects, never as pointers: RAM may lie above 2**30.
- An inline function has no `return` inside a loop. Unless it is one expression, it is called only as a whole
  statement, as the value of an assignment or a `return`, or as the whole condition of an `if`.

A `paged` function or class is seldom used, so a board loads it only then, with the rest of the page that the
mark names. Such a class is only ever called, and an instance keeps the page in RAM.
"""

ONLY_FOR_THE_BUILD = True

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias, TypeVar

    Marked = TypeVar("Marked")
    ptr8: TypeAlias = Any
    ptr32: TypeAlias = Any


def kernel(function: "Marked") -> "Marked":
    return function


def paged(page: str) -> "Callable[[Marked], Marked]":
    return kernel


inline = kernel
if not TYPE_CHECKING:
    ptr8 = ptr32 = kernel
