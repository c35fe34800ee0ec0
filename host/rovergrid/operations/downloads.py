"""Fetching a grid from PROJ's CDN, with the user's consent."""

import contextlib
import hashlib
import http.client
import json
import logging
import os
import sys
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import IO

from ..consent import CONSENT_VARIABLE
from ..errors import InputError
from ..text.files import TIFF_MARKS, atomic_write, is_triangulation
from .grid_files import cache_folder, show_grids_to_proj

MAX_DOWNLOAD_BYTES = 400_000_000  # the CDN's largest has about a third of this

_CDN = "https://cdn.proj.org"
_INDEX = "files.geojson"
_MAX_INDEX_BYTES = 10_000_000
_TIMEOUT_S = 20
_declined: set[str] = set()

log = logging.getLogger("rovergrid")


def _endpoint() -> str:
    return (os.environ.get("PROJ_NETWORK_ENDPOINT") or _CDN).rstrip("/")


def by_hand(name: str) -> str:
    return f"get {_endpoint()}/{name} and put it in {cache_folder()}"


def consents(name: str, what: str) -> bool:
    """A person is asked once about each file."""
    answer = os.environ.get(CONSENT_VARIABLE)
    if (
        not answer
        and name not in _declined
        and all(each and each.isatty() for each in (sys.stdin, sys.stderr))
    ):
        print(
            f"{what} is not on this computer. Download {_endpoint()}/{name}? [y/N] ",
            end="",
            file=sys.stderr,
            flush=True,
        )
        answer = sys.stdin.readline()
        _declined.add(name)
    return (answer or "").strip().lower() in ("y", "yes", "1", "true", "on")


def download(
    name: str, what: str, check: Callable[[str], None] | None = None, known_sha256: str = ""
) -> Path:
    """Into the cache, if it passes `check` and the checksum that the server publishes.

    `known_sha256` is that of the file on PROJ's own CDN.
    """
    target = cache_folder() / name
    log.info("downloading %s/%s to %s", _endpoint(), name, target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(target, binary=True) as stream:
            found = _copy(name, stream)
            stream.flush()
            (check or _check_is_grid)(stream.name)
            expected = (_endpoint() == _CDN and known_sha256) or _published_sha256(name)
            if expected and found != expected:
                raise InputError("its SHA-256 is not the published one")
    except (InputError, OSError, ValueError) as error:
        raise InputError(
            f"cannot download {what}: {getattr(error, 'reason', error)}; {by_hand(name)}"
        ) from None
    if not expected:
        log.warning("the server publishes no checksum for %s, so it is not verified", name)
    show_grids_to_proj(is_forced=True)
    return target


def _open(name: str) -> http.client.HTTPResponse:
    request = urllib.request.Request(f"{_endpoint()}/{name}", headers={"User-Agent": "rovergrid"})
    return urllib.request.urlopen(request, timeout=_TIMEOUT_S)


def _published_sha256(name: str) -> str:
    faults = OSError, http.client.HTTPException, ValueError, LookupError, TypeError, RecursionError
    with contextlib.suppress(*faults), _open(_INDEX) as response:
        entries = (
            feature["properties"] for feature in json.loads(response.read(_MAX_INDEX_BYTES))["features"]
        )
        return next((entry["sha256sum"] for entry in entries if entry["name"] == name), "")
    return ""


def _copy(name: str, stream: IO[bytes]) -> str:
    """Returns the SHA-256."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    digest = hashlib.sha256()
    columns = (name, BarColumn(), DownloadColumn(), TimeRemainingColumn())
    bar = Progress(
        *columns, console=Console(stderr=True), disable=not sys.stderr.isatty(), redirect_stdout=False
    )
    try:
        with _open(name) as response, bar:
            expected = int(response.headers.get("Content-Length", 0))
            task = bar.add_task("", total=expected or None)
            while data := response.read(1 << 16):
                if max(expected, stream.tell()) > MAX_DOWNLOAD_BYTES:
                    raise InputError(f"the server sends more than {MAX_DOWNLOAD_BYTES:,} bytes")
                digest.update(data)
                bar.advance(task, stream.write(data))
    except (OSError, http.client.HTTPException) as error:  # before atomic_write blames the disk
        raise InputError(str(getattr(error, "reason", error))) from None
    if stream.tell() < expected:
        raise InputError(f"the connection broke after {stream.tell():,} of {expected:,} bytes")
    return digest.hexdigest()


def _check_is_grid(path: str) -> None:
    with open(path, "rb") as file:
        if not (file.read(4).startswith(TIFF_MARKS) or is_triangulation(path)):
            raise InputError("the server's file is not a grid")
