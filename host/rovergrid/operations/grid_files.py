"""Where PROJ's grid files are on this computer, and what its database says of their names."""

import contextlib
import functools
import os
import sqlite3
from pathlib import Path
from typing import Any

import platformdirs
import pyproj.datadir

# Other programs' folders. A table may find its files there, but they do not decide which operation is chosen.
_SYSTEM_FOLDERS = ("/usr/local/share/proj", "/usr/share/proj", "/opt/homebrew/share/proj")
_beside_tables: list[str] = []


def cache_folder() -> Path:
    return platformdirs.user_cache_path("rovergrid")


def _named_folders() -> list[str]:
    lists = os.pathsep.join(os.environ.get(name, "") for name in ("PROJ_DATA", "PROJ_LIB"))
    return [*filter(None, lists.split(os.pathsep)), str(cache_folder())]


def show_grids_to_proj(*, is_forced: bool = False) -> None:
    """pyproj heeds neither PROJ_DATA nor our downloads. Setting its path also makes it look again."""
    known = pyproj.datadir.get_data_dir().split(os.pathsep)
    new = [
        folder for folder in dict.fromkeys(_named_folders()) if folder not in known and os.path.isdir(folder)
    ]
    if new or is_forced:
        pyproj.datadir.set_data_dir(os.pathsep.join(known + new))


def look_beside_table(folder: Path) -> None:
    if str(folder.absolute()) not in _beside_tables:
        _beside_tables.append(str(folder.absolute()))


def query(sql: str, *parameters: object) -> list[Any]:
    """The rows from PROJ's database."""
    folders = pyproj.datadir.get_data_dir().split(os.pathsep)
    for path in filter(Path.is_file, (Path(folder, "proj.db") for folder in folders)):
        with contextlib.closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            return database.execute(sql, parameters).fetchall()
    return []


@functools.lru_cache(maxsize=64)
def _spellings(name: str) -> list[str]:
    """A grid has one name on PROJ's CDN, and another in the packages from before PROJ 7."""
    names = "proj_grid_name, old_proj_grid_name"
    sql = f"SELECT {names} FROM grid_alternatives WHERE ? IN ({names})"
    return list(dict.fromkeys([name, *(other for row in query(sql, name) for other in row if other)]))


def is_on_cdn(name: str) -> bool:
    return bool(
        query(
            "SELECT 1 FROM grid_alternatives WHERE proj_grid_name = ? AND direct_download AND open_license",
            name,
        )
    )


def find_grid_file(name: str, *other_names: str) -> Path | None:
    """`name` is a path, or a file's name. A path that has gone is looked for by its name."""
    bare = name.replace("\\", "/").rpartition("/")[2]
    if bare != name and os.path.isfile(name):
        return Path(name)
    folders = [
        pyproj.datadir.get_user_data_dir(),
        *pyproj.datadir.get_data_dir().split(os.pathsep),
        *_named_folders(),
        *_beside_tables,
        *_SYSTEM_FOLDERS,
        ".",
    ]
    paths = (Path(folder, each) for folder in folders for each in (*_spellings(bare), *other_names))
    return next(filter(os.path.isfile, paths), None)
