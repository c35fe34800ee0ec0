"""Users' XML files, read within limits. Tags and attributes lose their namespaces."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple, Protocol
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import InputError
from .archives import check_zip, refuse_bomb
from .files import StrPath, marked_encoding, open_input

MAX_XML_BYTES = 200_000_000
MAX_XML_DEPTH = 100
MAX_TREE_ELEMENTS = 2_000_000
MAX_TOKEN_BYTES = 50_000_000  # one tag or text

_CHUNK_BYTES = 1 << 20
_GZIP_START = b"\x1f\x8b\x08"
_ZIP_START = b"PK\x03\x04"


class XmlTarget(Protocol):
    def start(self, tag: str, attributes: dict[str, str], /) -> object: ...
    def data(self, text: str, /) -> object: ...
    def end(self, tag: str, /) -> object: ...


class Branch(NamedTuple):
    line: int
    element: Element
    parent: str  # its tag


@dataclass(frozen=True)
class XmlFile:
    """It may be gzipped, or a KMZ. `encoding` is the user's, in place of the one that it declares."""

    path: StrPath
    encoding: str | None = None

    def root_tag(self) -> str:
        reader = _XmlReader(self)
        target = _Branches(reader, (), ())
        return next(target.root for _ in reader.feed(target) if target.root)

    def branches(self, whole: Collection[str], opened: Collection[str] = ()) -> Iterator[Branch]:
        """Those with a tag in `whole`, and without their contents those in `opened`. No more is kept."""
        reader = _XmlReader(self)
        target = _Branches(reader, whole, opened)
        for _ in reader.feed(target):
            yield from target.ready
            target.ready.clear()


class _Branches:
    def __init__(self, reader: _XmlReader, whole: Collection[str], opened: Collection[str]) -> None:
        self.root = ""
        self.ready: list[Branch] = []
        self._reader, self._whole, self._opened = reader, whole, opened
        self._tags = [""]
        self._builder: TreeBuilder | None = None
        self._line = self._depth = 0  # at which the builder began

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.root = self.root or tag
        if self._builder is None and tag in self._whole:
            self._builder, self._line, self._depth = TreeBuilder(), self._reader.line, len(self._tags)
        if self._builder:
            self._builder.start(tag, attributes)
        elif tag in self._opened:
            self.ready.append(Branch(self._reader.line, Element(tag, attributes), self._tags[-1]))
        self._tags.append(tag)

    def data(self, text: str) -> None:
        if self._builder:
            self._builder.data(text)

    def end(self, tag: str) -> None:
        self._tags.pop()
        if self._builder:
            self._builder.end(tag)
            if len(self._tags) == self._depth:
                self.ready.append(Branch(self._line, self._builder.close(), self._tags[-1]))
                self._builder = None


def read_xml(path: StrPath) -> Element:
    """The root of the whole tree."""
    builder = TreeBuilder()
    for _ in _XmlReader(XmlFile(path), MAX_TREE_ELEMENTS).feed(builder):
        pass
    return builder.close()


def is_kmz(path: StrPath) -> bool:
    with contextlib.suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
        return any(map(_is_kml, archive.namelist()))
    return False


def _is_kml(name: str) -> bool:
    return name.lower().endswith(".kml") and not name.startswith("__MACOSX")


def starts_as_xml(head: bytes) -> bool:
    text = head.decode(marked_encoding(head) or "latin-1", errors="replace")
    return bool(re.match(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]+(\s+[\w:]+\s*=|>\s*<))", text))


class _XmlReader:
    """Hands a file's elements to a target as they come, so that no tree need be kept."""

    def __init__(self, file: XmlFile, max_elements: int = 5 * MAX_TREE_ELEMENTS) -> None:
        self._path, self._encoding, self._max_elements = file.path, file.encoding, max_elements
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
            for chunk in self._decoded(self._chunks()):
                elements = self._elements
                parser.Parse(chunk, False)
                token_bytes = token_bytes + len(chunk) if self._elements == elements else 0
                if token_bytes > MAX_TOKEN_BYTES:
                    raise self._error(f"one element is longer than the limit of {MAX_TOKEN_BYTES:,} bytes")
                yield
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            advice = "; if it is not UTF-8, give --encoding" if "invalid token" in str(error) else ""
            raise self._error(f"not sound XML: {expat.ErrorString(error.code)}{advice}") from None
        except (LookupError, ValueError) as error:
            raise self._error(f"{error}; name its encoding with --encoding, or save it as UTF-8") from None
        yield

    def _decoded(self, chunks: Iterator[bytes]) -> Iterator[bytes | str]:
        """Expat knows no Shift JIS or its like, and takes no space before a declaration."""
        first = next(chunks, b"")
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", first)
        encoding = marked_encoding(first) or self._encoding or (declared and declared[1].decode()) or "utf-8"
        if not marked_encoding(first) and codecs.lookup(encoding).name.startswith("utf-16"):
            encoding = "utf-8"  # as .NET declares for any text that was once in memory
        if codecs.lookup(encoding).name == "utf-8" and not (declared and declared[1].lower() != b"utf-8"):
            yield from itertools.chain([first.lstrip()], chunks)  # for expat to name the line of a bad byte
        else:
            texts = codecs.iterdecode(itertools.chain([first], chunks), encoding)
            yield from itertools.chain([next(texts, "").lstrip()], texts)

    def _unpacked(self, raw: io.BufferedReader) -> IO[bytes] | gzip.GzipFile:
        if raw.peek(3).startswith(_GZIP_START):
            return gzip.GzipFile(fileobj=raw)
        if not raw.peek(4).startswith(_ZIP_START):
            return raw
        check_zip(self._path)
        archive = zipfile.ZipFile(raw)
        if len(names := list(filter(_is_kml, archive.namelist()))) != 1:
            raise InputError(
                f"{self._path}: it packs {len(names)} KML files; unpack it, and give one of them"
            )
        return archive.open(names[0])

    def _chunks(self) -> Iterator[bytes]:
        with open_input(self._path) as raw:
            stream = self._unpacked(raw)
            size_bytes = 0
            try:
                while chunk := stream.read(_CHUNK_BYTES):
                    if (size_bytes := size_bytes + len(chunk)) > MAX_XML_BYTES:
                        raise InputError(
                            f"{self._path}: more than the limit of {MAX_XML_BYTES:,} bytes of XML"
                        )
                    if isinstance(stream, gzip.GzipFile):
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
