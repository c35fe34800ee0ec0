"""From what the user wrote to a system."""

import difflib
import os
import re
from dataclasses import replace

from ..errors import InputError
from ..geodesy.datums import FRAMES, frame_called, spelling
from ..text.files import read_text
from ..text.labels import brief
from .catalogue import catalogue_grid, catalogue_names
from .datum import Datum
from .local import section_grid
from .mapinfo import choose_line, is_mapinfo, mapinfo_grid
from .section import Section
from .system import System

MAX_DEFINITION_BYTES = 4_000_000
OWN_GRID = "custom"

_SUFFIXES = {"xyz": "geocentric", "geo": "geodetic"}


def find_system(text: str, section: Section) -> System:
    """Where a frame and a grid share a name, the frame's own spelling (SK-42, GGRS87) means the frame."""
    head, _, suffix = text.rpartition(":")
    if head and suffix.lower() in _SUFFIXES:
        system = _read(head, section) or find_frame(head)
        datum = system.datum if system.grid is None else replace(system.datum, area=None)
        return replace(system, kind=_SUFFIXES[suffix.lower()], datum=datum, grid=None)
    if text in FRAMES or (frame_called(text) and ":" not in text and not _is_grid_name(text)):
        return find_frame(text)
    if found := _read(text, section) or _catalogued(text) or _registered(text):
        return found
    raise InputError(_unknown_system(text) or _unknown_frame(text))


def find_grid(text: str, section: Section) -> System:
    system = _read(text, section) or _catalogued(text)
    if system and system.grid is None:
        raise InputError(
            f"{brief(text)}: {system.name} is a {system.kind} system, not a grid; "
            "`rovergrid systems --near LAT,LON` lists the grids at a place"
        )
    if system:
        return system
    if frame_called(text) or _registered(text):
        raise InputError(
            f"{text} is a frame of latitudes and longitudes, not a grid; try utm, or `rovergrid systems`"
        )
    raise InputError(_unknown_system(text) or _unknown_system(text, always=True))


def find_frame(text: str) -> System:
    """Latitudes and longitudes in one of our frames, or in any that PROJ knows."""
    frame = frame_called(text)
    if frame and not (frame.name == "ED50" and ":" in text):  # EPSG's ED50 is not ours, which is for Greece
        return System.of_frame(Datum.of_frame(frame.name))
    system = _read(text, Section({})) or _registered(text)
    if system is None:
        raise InputError(_unknown_frame(text))
    if system.grid:
        raise InputError(f"{brief(text)} is a grid, not a frame; give the frame, such as {system.datum.name}")
    return replace(system, kind="geodetic")


def definition_of(text: str, section: Section) -> tuple[str, str]:
    """The definition itself, read from its file if `text` names one, and a short label for messages."""
    file = _file_of(text)
    if file is None:
        return text, brief(text)
    path, name = file
    content = read_text(path, MAX_DEFINITION_BYTES, "cp1251").rstrip().rstrip("\x1a\0")
    if not name and not is_mapinfo(content) and _is_for_proj(content.strip()):
        return content.strip(), path
    line = choose_line(path, content, name or section.text("name", ""))
    if line is None:
        forms = "" if name else "WKT, PROJJSON, PROJ string or "
        raise InputError(f"{path}: it holds no {forms}MapInfo definition")
    return line


def _read(text: str, section: Section) -> System | None:
    """The system that `text` defines, or whose file it names. None for a mere name."""
    if text.lower() == OWN_GRID:
        return System.of_grid(section_grid(OWN_GRID, section))
    definition, label = definition_of(text, section)
    if is_mapinfo(definition):
        return System.of_grid(mapinfo_grid(definition, label))
    if not _is_for_proj(definition):
        return None
    from .proj_grids import proj_system

    return proj_system(definition, label)


def _catalogued(text: str) -> System | None:
    grid = catalogue_grid(text)
    return System.of_grid(grid) if grid else None


def _registered(name: str) -> System | None:
    from .register import frame_code

    code = frame_code(name[:100])
    return _read(code, Section({})) if code else None


def _is_for_proj(text: str) -> bool:
    """Our own names are told first, since importing pyproj takes longer than converting a short list."""
    head = spelling(text.partition(":")[0])
    is_ours = any(head == spelling(name.partition(":")[0]) for name in catalogue_names(":"))
    if is_ours or "\0" in text or not re.search(r"[:=\[({]", text):
        return False
    from .proj_definitions import is_definition

    return is_definition(text)


def _file_of(text: str) -> tuple[str, str] | None:
    """The path, and the name after its #. Our names win over a file, unless it has an extension."""
    has_extension = re.search(r"\.[a-z][a-z0-9]{2,7}$", text, re.IGNORECASE)
    if os.path.isfile(text) and (has_extension or not (_is_grid_name(text) or frame_called(text))):
        return text, ""
    if "\0" in text or is_mapinfo(text) or _is_for_proj(text):
        return None
    if named := re.fullmatch(r"(.+?\.[a-z]{3})\s*#(.*)", text, re.IGNORECASE):
        return named[1], named[2].strip()
    return (text, "") if has_extension else None


def _is_grid_name(text: str) -> bool:
    try:
        return catalogue_grid(text) is not None
    except InputError:  # such as bgs2005, which is only the start of grids' names
        return False


def _unknown_system(text: str, *, always: bool = False) -> str:
    """Empty if there is no better advice than to search, unless `always`."""
    if text.lower().startswith(("msk", "мск")):
        return (
            f"{text}: MSK keys are not published, so give yours: a MapInfo line, 'MAPINFOW.PRJ#NAME', "
            f'or to = "{OWN_GRID}" with a [system] section in the recipe'
        )
    text = brief(text)
    _, colon, suffix = text.lower().partition(":")
    names = [*catalogue_names(colon + suffix), f"epsg:{suffix}"]
    near = [f"EPSG:{text}"] if text.isdigit() else difflib.get_close_matches(text.lower(), names)
    advice = f"did you mean {' or '.join(near)}? " if near else ""
    return f"unknown system {text!r}; {advice}`rovergrid systems QUERY` searches" if near or always else ""


def _unknown_frame(text: str) -> str:
    from .register import frame_names

    def near(names: list[str]) -> list[str]:
        by_spelling = {spelling(name): name for name in names}
        return [by_spelling[key] for key in difflib.get_close_matches(spelling(text[:100]), by_spelling)]

    found = near(list(FRAMES)) or near(frame_names())
    search = "`rovergrid systems --frames --near LAT,LON` lists those of a place"
    return f"unknown frame {text[:100]!r}; " + (f"did you mean {' or '.join(found)}?" if found else search)
