"""Finding PROJ's EGM2008 grid on this computer, or downloading it with the user's consent."""

import http.client
import logging
import os
import sys
import urllib.request
from pathlib import Path
from typing import IO

import platformdirs
import pyproj.datadir
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

from ..errors import InputError
from ..geodesy.area import Area
from ..text.files import atomic_write, open_input
from .formats import open_grid

FILE_NAME = "us_nga_egm08_25.tif"
_OLD_FILE_NAME = "egm08_25.gtx"  # before PROJ 7
_CDN = "https://cdn.proj.org"
_CONSENT = "ROVERGRID_DOWNLOAD"
_SYSTEM_FOLDERS = ("/usr/local/share/proj", "/usr/share/proj", "/opt/homebrew/share/proj")
_TIMEOUT_S = 20
MAX_DOWNLOAD_BYTES = 200_000_000  # the file has 81 million

log = logging.getLogger("rovergrid")


def find_egm2008() -> Path:
    cached = platformdirs.user_cache_path("rovergrid") / FILE_NAME
    lists = (os.environ.get("PROJ_DATA", ""), os.environ.get("PROJ_LIB", ""), pyproj.datadir.get_data_dir())
    folders = [
        *os.pathsep.join(lists).split(os.pathsep),
        pyproj.datadir.get_user_data_dir(),
        *_SYSTEM_FOLDERS,
    ]
    for path in (*(Path(f, name) for f in folders if f for name in (FILE_NAME, _OLD_FILE_NAME)), cached):
        if os.path.isfile(path):
            return path
    url = f"{(os.environ.get('PROJ_NETWORK_ENDPOINT') or _CDN).rstrip('/')}/{FILE_NAME}"
    by_hand = f"get {url} and put it in {cached.parent}"
    if not _consents(url):
        raise InputError(
            f"EGM2008 is not on this computer; set {_CONSENT}=yes to download it (81 MB), or {by_hand}"
        )
    try:
        _download(url, cached)
    except (InputError, OSError, ValueError) as error:
        raise InputError(f"cannot download EGM2008: {getattr(error, 'reason', error)}; {by_hand}") from None
    return cached


def _consents(url: str) -> bool:
    answer = os.environ.get(_CONSENT)
    if not answer and all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr)):
        print(
            f"EGM2008 is not on this computer. Download {url} (81 MB)? [y/N] ",
            end="",
            file=sys.stderr,
            flush=True,
        )
        answer = sys.stdin.readline()
    return (answer or "").strip().lower() in ("y", "yes", "1", "true", "on")


def _download(url: str, target: Path) -> None:
    log.info("downloading %s to %s", url, target.parent)
    target.parent.mkdir(parents=True, exist_ok=True)
    request = urllib.request.Request(url, headers={"User-Agent": "rovergrid"})
    with atomic_write(target, binary=True) as stream:
        try:
            with urllib.request.urlopen(request, timeout=_TIMEOUT_S) as response:
                _copy(response, stream)
        except (OSError, http.client.HTTPException) as error:  # before atomic_write blames the disk
            raise InputError(str(getattr(error, "reason", error))) from None
        stream.flush()
        _check_world_grid(stream.name)


def _copy(response: http.client.HTTPResponse, stream: IO[bytes]) -> None:
    expected = int(response.headers.get("Content-Length", 0))
    columns = ("EGM2008", BarColumn(), DownloadColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=Console(stderr=True), disable=not sys.stderr.isatty(), redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=expected or None)
        while data := response.read(1 << 16):
            if max(expected, stream.tell()) > MAX_DOWNLOAD_BYTES:
                raise InputError(f"the server sends more than {MAX_DOWNLOAD_BYTES:,} bytes")
            bar.advance(task, stream.write(data))
    if stream.tell() < expected:
        raise InputError(f"the connection broke after {stream.tell():,} of {expected:,} bytes")


def _check_world_grid(path: str) -> None:
    """A hotel's login page or a damaged copy must not get into the cache. Reads every block once."""
    with open_input(path) as stream:
        try:
            for south_deg in range(-90, 90, 10):
                band = Area(south_deg, -180, south_deg + 10, 180)
                grid = open_grid(stream, ".tif", band)
                if not grid.lattice.covers(band):
                    raise InputError("it does not cover the world")
                grid.read(*grid.lattice.window(band)[1:])
        except InputError as error:
            raise InputError(f"the server's file is not the model: {error}") from None
