"""From what the user wrote to a grid."""

import difflib
import os
import re

from ..errors import InputError
from ..geodesy.datums import frame_called
from ..text.files import read_text
from .catalogue import catalogue_grid, catalogue_names
from .grids import Grid
from .local import section_grid
from .mapinfo import choose_line, is_mapinfo, mapinfo_grid
from .section import Section

MAX_DEFINITION_BYTES = 4_000_000
OWN_GRID = "custom"

_FOR_PROJ = re.compile(
    r"(epsg|esri|ignf|ogc|nkg|iau_2015|urn)\s*:|\+?(proj|init)=|\+\w+=|[a-z_]+\s*[\[(]\s*\"|\{", re.IGNORECASE
)


def is_for_proj(text: str) -> bool:
    """PROJ would also match any other text against names, loosely, and give a system that nobody meant."""
    return bool(_FOR_PROJ.match(text))


def _file_of(text: str) -> tuple[str, str] | None:
    """The path, and the name after its #. Our names win over a file, unless it has an extension."""
    if is_for_proj(text) or is_mapinfo(text) or "\0" in text:
        return None
    if named := re.fullmatch(r"(.+?\.[a-z]{3})\s*#(.*)", text, re.IGNORECASE):
        return named[1], named[2].strip()
    if re.search(r"\.[a-z][a-z0-9]{2,7}$", text, re.IGNORECASE):
        return text, ""
    return (text, "") if os.path.isfile(text) and not catalogue_grid(text) else None


def definition_of(text: str, section: Section) -> tuple[str, str]:
    """The definition itself, read from its file if `text` names one, and a short label for messages."""
    file = _file_of(text)
    if file is None:
        return text, text if len(text) <= 70 else " ".join(text.split())[:67] + "..."
    path, name = file
    content = read_text(path, MAX_DEFINITION_BYTES, "cp1251").rstrip().rstrip("\x1a\0")
    if is_for_proj(content.lstrip()) and not name:
        return content.strip(), path
    line = choose_line(path, content, name or section.text("name", ""))
    if line is None:
        raise InputError(f"{path}: it holds no {'' if name else 'WKT, PROJ string or '}MapInfo definition")
    return line


def find_grid(text: str, section: Section) -> Grid:
    if text.lower() == OWN_GRID:
        return section_grid(OWN_GRID, section)
    definition, label = definition_of(text, section)
    if is_mapinfo(definition):
        return mapinfo_grid(definition, label)
    if is_for_proj(definition):
        from .proj_grids import proj_grid

        return proj_grid(definition, label)
    grid = catalogue_grid(text)
    if grid is None:
        raise InputError(_unknown(label))
    return grid


def _unknown(text: str) -> str:
    if frame_called(text):
        return f"{text} is a frame of latitudes and longitudes, not a grid; try utm, or `rovergrid systems`"
    if text.lower().startswith(("msk", "мск")):
        return (
            f"{text}: MSK keys are not published, so give yours: a MapInfo line, 'MAPINFOW.PRJ#NAME', "
            f'or to = "{OWN_GRID}" with a [system] section in the recipe'
        )
    _, colon, suffix = text.lower().partition(":")
    names = [*catalogue_names(colon + suffix), f"epsg:{suffix}"]
    near = [f"EPSG:{text}"] if text.isdigit() else difflib.get_close_matches(text.lower(), names)
    advice = f"did you mean {' or '.join(near)}? " if near else ""
    return f"unknown system {text!r}; {advice}`rovergrid systems QUERY` searches"
