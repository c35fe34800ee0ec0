"""A line of text that is rendered from words, with no heap use."""

from array import array

from .marks import kernel, paged
from .rendering import render
from .templates import compile_template


class Sentence:
    """A line that `render` writes into `buffer`, with a checksum if it starts with $, and CR LF.

    In the template, `{3}` is the non-negative integer `words[3]`. The rest of the syntax is internal.
    """

    def __init__(self, template: str, words: array) -> None:
        self._words = words
        self.reword(template)

    @paged("start")
    def reword(self, template: str) -> None:
        self._template, size = compile_template(template, len(self._words))
        self.buffer = bytearray(size)

    @kernel
    def render(self) -> int:
        """Returns the line's length."""
        return int(render(self.buffer, self._template, self._words))
