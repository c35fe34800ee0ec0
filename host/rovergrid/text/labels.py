"""Names as a sentence, a table or a message can carry them."""

import re
import unicodedata
from collections.abc import Sequence

MAX_LABEL = 48


def sentence_label(text: str) -> str:
    """Without accents, and without the characters that NMEA reserves or that CSV would quote."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9:.()/+_'-]+", " ", plain)[:MAX_LABEL].strip()


def system_label(name: str, title: str, is_calibrated: bool) -> str:
    """Of a table. A long name, or a PROJ string, gives way to the title."""
    return (name if len(name) <= MAX_LABEL and "=" not in name else title) + (
        " calibrated" if is_calibrated else ""
    )


def brief(text: str) -> str:
    """A definition of any length, on one line of a message."""
    text = " ".join(text.split())
    return text if len(text) <= 70 else text[:67] + "..."


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else noun + "s"


def first_few(names: Sequence[str], most: int, more: str = "...") -> str:
    """With commas, and with `more` in place of those beyond `most`."""
    return ", ".join([*names[:most], more] if len(names) > most else names)
