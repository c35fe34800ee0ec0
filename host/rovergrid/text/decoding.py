"""The lines of a text table, whatever its encoding.

`open_lines` is for a table whose words matter, and `line_blocks` for a large one of numbers.
"""

import codecs
import io
import logging
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from ..errors import InputError
from .files import FileError, StrPath, marked_encoding, open_input

IsHeading = Callable[[str], bool]

MAX_LINE_CHARACTERS = 20_000
MAX_TEXT_BYTES = 2_000_000_000
MAX_BLOCK_LINE_CHARACTERS = 2_000_000  # a row of the world at 15″ has 950,000
MAX_HEADER_LINES = 2000
WRITTEN_CODE_PAGES = (1252, 1251, 1253, 1250)  # for formats without UTF-8, in order of preference

_CODE_PAGES = ("cp1251", "cp1253", "cp1252")
_BLOCK_CHARACTERS = 1_000_000
_SAMPLE_BYTES = 32_768
_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")
_UNDECODED = re.compile("[\x00\udc80-\udcff]")
# Joined files repeat the byte-order mark, and DOS's ^Z. Within a line, ^Z stands for a sign that was lost.
_FILE_ENDS = re.compile("^[\ufeff\x1a]+|\x1a+$")
_USUAL_SIGNS = set("\u00a0°±²³×§·№«»–—‘’“”„…´€")
_WORD = re.compile(r"[^\W\d_]+")

log = logging.getLogger("rovergrid")


@contextmanager
def open_lines(path: StrPath, encoding: str | None, is_heading: IsHeading) -> Iterator[Iterator[str]]:
    """Where no `encoding` is given or marked, the words that `is_heading` knows help to find it."""
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(open_input(path))
        if not stream.seekable():  # a pipe, which must be read twice
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
            stream = copy
            stream.seek(0)
        head = stream.read(4096)
        marked = marked_encoding(head)
        if head.startswith(_BINARY_STARTS) or (b"\0" in head and not (marked or encoding)):
            raise InputError(f"{path}: not a text file; save the list as CSV")
        stream.seek(0)
        encoding = marked or encoding or _find_encoding(path, stream, is_heading)
        stream.seek(0)
        try:
            text = io.TextIOWrapper(stream, encoding, errors="surrogateescape")
        except (LookupError, ValueError):
            raise _unknown_encoding(encoding) from None
        yield _checked_lines(path, stack.enter_context(text), encoding)


def settled_encoding(path: StrPath, data: bytes, stated: str | None, given: str | None) -> str:
    """For a file that may state its own. The user's holds, then what the bytes prove, then the file's.

    Programs state cp1252 whatever they write, and that is what a file is taken in where nothing tells.
    """
    if marked := marked_encoding(data):
        return marked
    if given:
        try:
            b"0".decode(given, "replace")
        except (LookupError, ValueError):
            raise _unknown_encoding(given) from None
        return codecs.lookup(given).name
    if data.isascii():
        return stated or "cp1252"
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    for encoding in ("utf-8", stated if stated and stated != "cp1252" else "utf-8"):
        with suppress(UnicodeDecodeError):
            lines.decode(encoding)
            return encoding
    is_foreign = re.search(rb"[\x80-\xff]{3}", lines)
    if stated == "cp1252" and not is_foreign:
        return stated
    if stated not in (None, "cp1252", "utf-8"):
        log.warning("%s: not all of it is %s, as it says; if that is wrong, give --encoding", path, stated)
        return str(stated)
    try:
        return _find_code_page(path, lines[:_SAMPLE_BYTES], lambda word: False)
    except InputError as doubt:
        if is_foreign and not stated:
            raise
        log.warning("%s; until then it is read as %s", doubt, stated or "cp1252")
        return stated or "cp1252"


def _unknown_encoding(name: str) -> InputError:
    return InputError(f"--encoding {name}: unknown; try cp1251, cp1253 or utf-8")


def line_blocks(stream: IO[bytes], first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """A megabyte of lines at a time, from `first_line` on, with the number of the first of them."""
    if stream.seek(0, 2) > MAX_TEXT_BYTES:
        raise InputError(f"larger than the limit of {MAX_TEXT_BYTES:,} bytes for a text file")
    stream.seek(0)
    encoding = marked_encoding(stream.read(400)) or "utf-8"
    stream.seek(0)
    text, number = io.TextIOWrapper(stream, encoding, errors="replace"), 1
    try:
        while block := text.read(_BLOCK_CHARACTERS):
            rest = text.readline(MAX_BLOCK_LINE_CHARACTERS)
            lines = (block + rest).removesuffix("\n").replace("−", "-").split("\n")
            if len(rest) == MAX_BLOCK_LINE_CHARACTERS:
                raise FileError(
                    number + len(lines) - 1, f"longer than {MAX_BLOCK_LINE_CHARACTERS:,} characters"
                )
            skipped = max(first_line - number, 0)
            if skipped < len(lines):
                yield number + skipped, lines[skipped:]
            number += len(lines)
    finally:
        if not stream.closed:
            text.detach()


def first_lines(stream: IO[bytes]) -> list[str]:
    """Enough lines to hold any header."""
    return next(line_blocks(stream), (1, []))[1][:MAX_HEADER_LINES]


def _checked_lines(path: StrPath, text: IO[str], encoding: str) -> Iterator[str]:
    advice = f"not {encoding} text; name the encoding with --encoding, or save the file as UTF-8"
    try:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS + 1), ""), 1):
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(f"{path}, line {number}: longer than {MAX_LINE_CHARACTERS:,} characters")
            if _UNDECODED.search(line):
                raise InputError(f"{path}, line {number}: {advice}")
            yield _FILE_ENDS.sub("", line) if "\x1a" in line else line.lstrip("\ufeff")
    except UnicodeError:
        raise InputError(f"{path}: {advice}") from None


def _find_encoding(path: StrPath, stream: IO[bytes], is_heading: IsHeading) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")()
    sample, is_utf8 = b"", True
    while chunk := stream.read(1 << 20):
        if len(sample) < _SAMPLE_BYTES and not chunk.isascii():
            sample += b"\n".join(line for line in chunk.splitlines() if not line.isascii()) + b"\n"
        try:
            decoder.decode(chunk)
        except UnicodeDecodeError:
            is_utf8 = False
            break
    if is_utf8 and not decoder.getstate()[0]:
        return "utf-8"
    return _find_code_page(path, sample[:_SAMPLE_BYTES], is_heading)


def _find_code_page(path: StrPath, sample: bytes, is_heading: IsHeading) -> str:
    """The code page in which the headings are known words, or else the only one that spells soundly."""
    readings = {page: sample.decode(page, errors="replace") for page in (*_CODE_PAGES, "cp866")}
    if len({readings[page] for page in _CODE_PAGES}) == 1 and not _foreign_words(readings["cp1252"]):
        return "cp1252"  # only signs that they share, such as °
    known = [page for page, text in readings.items() if _has_known_heading(text, is_heading)]
    if len(known) == 1:
        return known[0]
    sound = [page for page in _CODE_PAGES if _is_sound(readings[page], page)]
    # Few Cyrillic words read as Greek with exactly one accent, so three of them settle it.
    if "cp1253" in sound and len({w for w in _foreign_words(readings["cp1253"]) if _needs_accent(w)}) > 2:
        sound = ["cp1253"]
    examples = {
        page: next(iter(_foreign_words(readings[page])), readings[page].strip())[:30] for page in _CODE_PAGES
    }
    if len(sound) != 1:
        choices = ", ".join(f"{page} ({examples[page]!r})" for page in sound or _CODE_PAGES)
        raise InputError(
            f"{path}: not UTF-8, and its code page is unclear: {choices}; "
            "name it with --encoding, or save the file as UTF-8"
        )
    log.warning(
        "%s: read as %s, as in %r; if that is wrong, give --encoding", path, *sound, examples[sound[0]]
    )
    return sound[0]


def _foreign_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if not word.isascii()]


def _has_known_heading(text: str, is_heading: IsHeading) -> bool:
    words = [word for word in _foreign_words(text[:2000]) if len(word) > 2]
    return any(map(is_heading, words))


def _is_sound(text: str, page: str) -> bool:
    signs = {letter for letter in set(text) if not (letter.isascii() or letter.isalpha())}
    return signs <= _USUAL_SIGNS and all(_is_sound_word(word, page) for word in _foreign_words(text))


def _is_sound_word(word: str, page: str) -> bool:
    latin = sum(letter.isascii() for letter in word)
    if page == "cp1252":
        return len(word) == 1 or 3 * latin >= len(word)
    if latin or not (word[1:].islower() or word.isupper() or len(word) == 1):
        return False
    if page == "cp1251":
        return bool(re.fullmatch("[а-яё]+", word.lower()))
    accents = unicodedata.normalize("NFD", word).count("\u0301")
    return "ς" not in word[:-1] and _needs_accent(word) <= accents <= 1


def _needs_accent(greek_word: str) -> bool:
    return len(greek_word) > 4 and not greek_word.isupper()
