"""The phone's page as a rover and the monitor both serve it: a small loader, and one packed file."""

import base64
import functools
import gzip
import hashlib
import json
import re
from pathlib import Path

from rovergrid_core import protocol
from rovergrid_firmware.codes import HIGHEST_ANTENNA_01MM

from ..geodesy.units import SURVEY_UNITS
from .bundle import source_of

STATIC = Path(__file__).parents[1] / "web" / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";$', re.M)
_DECLARED = "declared.js"
_NOTE = re.compile(r"^\s*(//.*|/\*.*\*/)?\n|^ +", re.M)  # no text of the page's spans lines


def script_of(*names: str) -> str:
    """Those modules and all that they import, as one. So no two may have a top-level name in common."""
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in texts:
            text = _declared() if name == _DECLARED else _text(name)
            for imported in _IMPORT.findall(text):
                add(imported)
            texts[name] = re.sub(r"^export ", "", _IMPORT.sub("", text), flags=re.M)

    for name in names:
        add(name)
    return "".join(texts.values())


@functools.cache
def packed_page() -> bytes:
    """Its markup, a NUL and its script, in gzip."""
    markup = f"<style>{_text('page.css')}</style>{_text('page.html')}"
    return gzip.compress(f"{markup}\0{script_of('page.js')}".encode(), mtime=0)


def loader() -> tuple[dict[str, str], bytes]:
    """The headers and the body of the reply."""
    script = _text("loader.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'self' ws: blob: data:;script-src 'sha256-{digest}' blob:;"
        "style-src 'unsafe-inline';frame-ancestors 'none'"
    )
    headers = {"Content-Type": "text/html;charset=utf-8", "Content-Security-Policy": policy}
    headers |= {"Referrer-Policy": "no-referrer", "Cache-Control": "no-store"}
    return headers, f"{_text('index.html')}<script>{script}</script>".encode()


def page_file() -> dict[str, bytes]:
    """By its path on a board."""
    headers, body = loader()
    headers |= {"Content-Length": str(len(body)), "Connection": "close"}
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    reply = f"HTTP/1.1 200 OK\r\n{head}\r\n".encode() + body
    return {f"rovergrid_firmware/{protocol.PAGE_FILE}": len(reply).to_bytes(2) + reply + packed_page()}


def _text(name: str) -> str:
    return _NOTE.sub("", source_of(STATIC / name).decode())


def _declared() -> str:
    """What the page takes from the protocol's declaration."""
    classes = "Address Capability DesignRow Hidden MostLetters Topic TrackPlace WifiLink WifiMode"
    values: dict[str, object] = {name: _members(getattr(protocol, name)) for name in classes.split()}
    plain = """CHANGING_COMMANDS CHECK_SUFFIX GREATEST_SHIFT_LIMIT_M MEASURING_COMMANDS
        MOST_COMMAND_BYTES RECORD_FORMAT SHIFT_ATTEMPT SHIFT_LIMIT_M STATE_ATTEMPTS STATE_FIELDS
        STATE_JOB_FIELDS STATE_TRACK_FIELDS"""
    values |= {name: getattr(protocol, name) for name in plain.split()}
    values |= {name: getattr(protocol, name).split() for name in ("POINT_COLUMNS", "WIFI_FIELDS")}
    values |= {"ATTEMPT_FIELDS": protocol.AttemptField.NAMES}
    values |= {"HIGHEST_ANTENNA_M": HIGHEST_ANTENNA_01MM / 10_000}
    values |= {"CAUSES": dict(_members(protocol.Outcome).values())}
    values |= {"UNIT_LENGTHS_M": {name: unit.length_m for name, unit in SURVEY_UNITS.items()}} | _texts()
    dumped = functools.partial(json.dumps, ensure_ascii=False, separators=(",", ":"))
    return "".join(f"const {name} = {dumped(value)};\n" for name, value in values.items())


def _texts() -> dict[str, object]:
    """The English keys stand once, and each language's texts in their order."""
    files = {path.stem: json.loads(source_of(path)) for path in sorted((STATIC / "texts").glob("*.json"))}
    keys = {part: list(files["ru"][part]) for part in ("page", "rover")}
    translations = {
        language: [[texts[part][key] for key in keys[part]] for part in keys]
        for language, texts in files.items()
    }
    return {"PAGE_TEXTS": keys["page"], "ROVER_TEXTS": keys["rover"], "TRANSLATIONS": translations}


def _members(kind: type) -> dict:
    return {name: value for name, value in vars(kind).items() if name.isupper()}
