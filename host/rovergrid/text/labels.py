"""Names as a sentence, a table or a message can carry them."""

import re
import unicodedata

MAX_LABEL = 48


def sentence_label(text: str) -> str:
    """Without accents, and without the characters that NMEA reserves or that CSV would quote."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9:.()/+_'-]+", " ", plain)[:MAX_LABEL].strip()


def brief(text: str) -> str:
    """A definition of any length, on one line of a message."""
    text = " ".join(text.split())
    return text if len(text) <= 70 else text[:67] + "..."
