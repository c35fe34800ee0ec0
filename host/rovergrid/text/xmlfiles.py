"""Users' XML files, read within limits. Tags and attributes lose their namespaces."""

from __future__ import annotations

import gzip
import re
import zlib
from collections.abc import Iterator
from typing import Protocol
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import InputError
from .archives import refuse_bomb
from .files import StrPath, marked_encoding, open_input

MAX_XML_BYTES = 200_000_000
MAX_XML_DEPTH = 100
MAX_TREE_ELEMENTS = 2_000_000
MAX_TOKEN_BYTES = 50_000_000  # one tag or text

_CHUNK_BYTES = 1 << 20
_GZIP_START = b"\x1f\x8b\x08"


class XmlTarget(Protocol):
    def start(self, tag: str, attributes: dict[str, str], /) -> object: ...
    def data(self, text: str, /) -> object: ...
    def end(self, tag: str, /) -> object: ...


def read_xml(path: StrPath) -> Element:
    """The root of the whole tree. The file may be gzipped."""
    builder = TreeBuilder()
    for _ in XmlReader(path, MAX_TREE_ELEMENTS).feed(builder):
        pass
    return builder.close()


def starts_as_xml(head: bytes) -> bool:
    text = head.decode(marked_encoding(head) or "latin-1", errors="replace")
    return bool(re.match(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]+(\s+[\w:]+\s*=|>\s*<))", text))


class XmlReader:
    """Hands a file's elements to a target as they come, so that no tree need be kept."""

    def __init__(self, path: StrPath, max_elements: int = 5 * MAX_TREE_ELEMENTS) -> None:
        self._path, self._max_elements = path, max_elements
        self._parser = expat.ParserCreate()
        self._depth = self._elements = 0

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def feed(self, target: XmlTarget) -> Iterator[None]:
        """Pauses after each megabyte."""
        parser, self._target = self._parser, target
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = target.data
        parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = self._entity
        token_bytes = 0
        try:
            for chunk in self._chunks():
                elements = self._elements
                parser.Parse(chunk, False)
                token_bytes = token_bytes + len(chunk) if self._elements == elements else 0
                if token_bytes > MAX_TOKEN_BYTES:
                    raise self._error(f"one element is longer than the limit of {MAX_TOKEN_BYTES:,} bytes")
                yield
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise self._error(f"not sound XML: {expat.ErrorString(error.code)}") from None
        except (LookupError, ValueError) as error:
            raise self._error(f"{error}; save the file as UTF-8") from None
        yield

    def _chunks(self) -> Iterator[bytes]:
        with open_input(self._path) as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(3).startswith(_GZIP_START) else raw
            size_bytes = 0
            try:
                while chunk := stream.read(_CHUNK_BYTES):
                    if (size_bytes := size_bytes + len(chunk)) > MAX_XML_BYTES:
                        raise InputError(
                            f"{self._path}: more than the limit of {MAX_XML_BYTES:,} bytes of XML"
                        )
                    if stream is not raw:
                        refuse_bomb(self._path, size_bytes, raw.tell())
                    yield chunk
            except (OSError, EOFError, zlib.error) as error:
                raise InputError(f"{self._path}: cannot read it to its end: {error}") from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._elements += 1
        if self._depth > MAX_XML_DEPTH:
            raise self._error(f"elements are nested deeper than the limit of {MAX_XML_DEPTH}")
        if self._elements > self._max_elements:
            raise self._error(f"more than the limit of {self._max_elements:,} elements")
        self._target.start(_local(tag), {_local(name): text for name, text in attributes.items()})

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._target.end(_local(tag))

    def _entity(self, *_: object) -> None:
        raise self._error("XML entities are not read; export the file again without a DOCTYPE")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._path}, line {self.line}: {cause}")


def _local(name: str) -> str:
    return name.rpartition(":")[2]
