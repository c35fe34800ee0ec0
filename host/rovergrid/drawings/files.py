"""Opening and saving a drawing."""

from __future__ import annotations

import codecs
import collections
import contextlib
import io
import itertools
import logging
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ezdxf.document import Drawing
from ezdxf.entities.factory import ENTITY_CLASSES
from ezdxf.lldxf.const import DXF12, DXF2000, DXF2007, DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.types import DXFTag
from ezdxf.tools.codepage import codepage_to_encoding

from ..errors import InputError
from ..text.decoding import WRITTEN_CODE_PAGES, settled_encoding
from ..text.files import StrPath, read_bytes
from ..text.foreign import refuse_foreign

MAX_DRAWING_BYTES = 100_000_000

_BINARY_START = b"AutoCAD Binary DXF"
_FORMAT_CODES = re.compile(rb"\\[ACFHQTWcfp][^;\\\n]*;|\\[PLOKlok~]")  # of an MTEXT, which are no words
_STRUCTURE = ("SECTION", "ENDSEC", "BLOCK", "ENDBLK", "SEQEND")
_TEXT_CODES = frozenset((1, 3, 1000, *range(300, 310)))
_VERSION = re.compile(r"AC\d{4}\s+")

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # what matters of its remarks is read back


@dataclass(frozen=True)
class OpenDrawing:
    drawing: Drawing
    census: collections.Counter[str]  # of the entities in the file itself, whatever ezdxf made of them


@contextlib.contextmanager
def naming_damage(path: StrPath) -> Iterator[None]:
    """ezdxf checks little as it loads, so damage may show as any error, and late."""
    try:
        yield
    except (
        *(DXFError, OSError, StopIteration, RecursionError, struct.error),
        *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, AssertionError),
    ) as error:
        cause = " ".join(str(error).split())[:200] or "it ends too soon"
        raise InputError(f"{path}: it is damaged, or not a DXF: {cause}") from None


def open_drawing(path: StrPath, encoding: str | None = None) -> OpenDrawing:
    return load_drawing(path, read_bytes(path, MAX_DRAWING_BYTES), encoding)


def load_drawing(path: StrPath, data: bytes, encoding: str | None) -> OpenDrawing:
    """Without ezdxf's recovery, which would drop what it cannot read."""
    census: collections.Counter[str] = collections.Counter()
    if data.startswith(_BINARY_START):
        if encoding:
            raise InputError(f"{path}: --encoding is not for a binary DXF; save it as text")
        with naming_damage(path):
            return OpenDrawing(Drawing.load(_counted(binary_tags_loader(data), census)), census)
    if not data.strip():
        raise InputError(f"{path}: the file is empty, so it is not a DXF")
    refuse_foreign(path, data[:4096])
    stated = "utf-8" if _variable(data, b"ACADVER") >= DXF2007 else _codec(_variable(data, b"DWGCODEPAGE"))
    encoding = settled_encoding(
        path, data if data.isascii() else _FORMAT_CODES.sub(b" ", data), stated, encoding
    )
    with naming_damage(path):
        text = data.decode(encoding, "surrogateescape").lstrip("\ufeff")
        tags = _counted(_trimmed(ascii_tags_loader(io.StringIO(text, newline=None))), census)
        drawing = Drawing.load(_with_version(tags, text))
    drawing.encoding = _code_page_for(text, encoding, drawing.encoding)
    return OpenDrawing(drawing, census)


def saved(drawing: Drawing) -> bytes:
    drawing.header["$HANDLING"] = 1  # which R12 needs in order to keep its entities' handles
    stream = io.BytesIO()
    with io.TextIOWrapper(stream, drawing.output_encoding, errors="dxfreplace") as text:
        drawing.write(text)
        text.flush()
        return stream.getvalue()


def plain_text(text: str) -> str:
    """Without the escapes for letters that its code page lacks."""
    return decode_mif_to_unicode(decode_dxf_unicode(text)) if "\\" in text else text


def _variable(data: bytes, name: bytes) -> str:
    found = re.search(rb"\$%b\s+\d+\s+(\S+)" % name, data[:100_000])
    return found[1].decode("latin-1") if found else ""


def _codec(code_page: str) -> str | None:
    """From ANSI_1251, DOS866, ISO8859-2 or BIG5."""
    name = re.sub(r"^(ansi_?|dos)(?=\d)", "cp", code_page.lower())
    try:
        return codecs.lookup(name).name if b"0".decode(name) == "0" else None
    except (LookupError, ValueError):
        return None


def _code_page_for(text: str, *preferred: str) -> str:
    """Of those that a DXF's header can state, the first that holds the most of its letters."""
    letters = "" if text.isascii() else "".join(letter for letter in set(text) if not letter.isascii())
    known = codepage_to_encoding.values()
    usual = map("cp{}".format, WRITTEN_CODE_PAGES)
    pages = [page for page in (*preferred, *usual, *known) if page in known]
    return max(pages, key=lambda page: len(letters.encode(page, "ignore").decode(page, "ignore")))


def _trimmed(tags: Iterable[DXFTag]) -> Iterator[DXFTag]:
    """Some programs pad their lines. Only in a text do the spaces count."""
    for tag in tags:
        is_padded = tag.value[-1:].isspace() and (
            tag.code not in _TEXT_CODES or _VERSION.fullmatch(tag.value)
        )
        yield DXFTag(tag.code, tag.value.rstrip()) if is_padded else tag


def _counted(tags: Iterable[DXFTag], census: collections.Counter[str]) -> Iterator[DXFTag]:
    section = None
    for tag in tags:
        if section is None and tag.code == 2:
            section = tag.value
        elif tag.code == 0 and tag.value == "ENDSEC":
            section = None
        elif tag.code == 0 and section in ("ENTITIES", "BLOCKS") and tag.value not in _STRUCTURE:
            census[tag.value] += 1
        yield tag


def _with_version(tags: Iterator[DXFTag], text: str) -> Iterator[DXFTag]:
    """A file that says R12, or nothing, may hold later entities, which ezdxf would not write."""
    stated = re.search(r"\$ACADVER\s+1\s+(\S+)", text[:100_000])
    if stated and stated[1] > DXF12:
        return tags
    kinds = set(re.findall(r"(?m)^ *0[ \t\r]*\n([A-Z3][A-Z_]+)[ \t\r]*$", text)) & ENTITY_CLASSES.keys()
    drawn = (ENTITY_CLASSES[kind] for kind in kinds if hasattr(ENTITY_CLASSES[kind], "rgb"))
    version = max((kind.MIN_DXF_VERSION_FOR_EXPORT for kind in drawn), default=DXF12)
    if version <= DXF12:
        return tags
    stating = [DXFTag(9, "$ACADVER"), DXFTag(1, max(version, DXF2000))]
    start = list(itertools.islice(tags, 2))
    if start[1:] != [(2, "HEADER")]:
        return itertools.chain(
            [DXFTag(0, "SECTION"), DXFTag(2, "HEADER"), *stating, DXFTag(0, "ENDSEC")], start, tags
        )
    header = list(itertools.takewhile(lambda tag: tag != (0, "ENDSEC"), tags))
    return itertools.chain(start, header, stating, [DXFTag(0, "ENDSEC")], tags)  # the later one holds
