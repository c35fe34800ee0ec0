"""Marks for the build, which makes fast code of this package. Here they do nothing, so it runs as it stands.

Plain Python means on a board what it means at the desk, or the build stops at the line. It accepts:

- Anywhere: all of MicroPython but `assert`, reflection (`globals`, `__name__`), `import *`, cycles, and a
  global with a built-in's name. Import our modules with `from`, at the top or in a function. Two modules of a
  package do not define one name, and none imports a global that a function changes.
- In a `kernel`, which becomes native code, and an `inline` function, which is copied into kernels: plain
  parameters, assignments, calls, `if`, `while`, `for` over a range with a constant step, `return`, `raise`.
  Arithmetic is on integers, with no `/` or `**`. A buffer is annotated or cast as `ptr8` or `ptr32`, and only
  indexed. Other objects are passed on, or cast with `int`. A variable keeps one kind of value.
- An inline function has no `return` inside a loop. Unless it is one expression that calls nothing else, its
  call is a whole statement, or the whole value of an assignment, a `return` or an `if`.
- A `paged` function, method or class is loaded only when it is called, with the rest of the page that the
  mark names. It has constant defaults and no `super`. Such a class has only methods and no base of ours, and
  is only ever called. An instance keeps the page in RAM.

The build cannot see a kernel's values, so these are for its author to keep:

- No value leaves 32 bits, no shift is by more than 31, no divisor is 0, and no index leaves its buffer.
- A `ptr8` holds bytes. A `ptr32` is an `array("i")` with no negative word, which the unix port would misread.
- No result reaches 2**30: it would be an object on the heap.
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
