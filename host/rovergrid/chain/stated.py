"""What a file states of its coordinate system, set against what the user gave.

Every reader hands its statements to `Stated`, and none judges them itself.
"""

from __future__ import annotations

import functools
import logging
import os
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..calibration import Calibration
from ..errors import InputError
from ..recipe import Recipe
from ..systems.lookup import MAX_DEFINITION_BYTES, find_frame, find_system
from ..systems.section import Section
from ..systems.system import System
from ..text.files import StrPath, atomic_write, read_text
from ..text.labels import brief
from .likeness import is_same_datum, is_same_projection, passes_for_wgs84, site_lies_in

OVERRULE = "--ignore-crs"
CONVERT_FIRST = "convert it first"
SITE_CALIBRATION = "a site calibration"  # in place of a definition
_LONGEST_CODE = 30

log = logging.getLogger("rovergrid")


@dataclass(frozen=True)
class Statement:
    origin: str  # as in "its GEODATA"
    definition: str  # in any form that --from takes, but for a path
    has_datum: bool = True  # without one it can contradict a system, but not stand for one
    may_be_datum_alone: bool = False  # a frame then says nothing against grid coordinates
    overrule: str = OVERRULE
    path: str = ""  # of a file that holds nothing else

    @functools.cached_property
    def system(self) -> System | None:
        text = self.definition
        if text == SITE_CALIBRATION or os.path.exists(text):
            return None
        try:
            return find_system(f"EPSG:{text}" if text.isdecimal() else text, Section({}))
        except InputError:
            return None

    @functools.cached_property
    def code(self) -> str:
        """A name or an EPSG code for the very same system, if it has one."""
        system = self.system
        if system is None or len(self.definition) <= _LONGEST_CODE:
            return self.definition if system else ""
        source = (
            system.grid.info.source if system.grid and not (system.datum.is_bound or system.vertical) else ""
        )
        coded = Statement(self.origin, source).system if source.startswith("EPSG:") else None
        return source if coded and _fits(system, coded) else ""

    @property
    def title(self) -> str:
        if (system := self.system) is None:
            return brief(self.definition)
        name = system.grid.info.title if system.grid else f"degrees of {system.name}"
        return f"{self.code} ({name})" if self.code and self.code not in name else name

    @property
    def as_source(self) -> str:
        """What the user does to have it used."""
        if self.definition == SITE_CALIBRATION or not self.has_datum:
            return "make its recipe with `rovergrid import`"
        return f"give --from {shlex.quote(flag)}" if (flag := self.code or self.path) else "leave --from out"


def prj_beside(path: StrPath) -> list[Statement]:
    names = (Path(path).with_suffix(suffix) for suffix in (".prj", ".PRJ") if os.path.isfile(path))
    for prj in filter(Path.is_file, names):
        text = " ".join(read_text(prj, MAX_DEFINITION_BYTES, "cp1251").rstrip("\x1a\0\n").split())
        return [Statement(f"{prj.name} beside it", text, path=str(prj))] if text else []
    return []


def restate_beside(
    output: StrPath, wkt: str | None, to: str | None, inputs: Iterable[StrPath | None] = ()
) -> None:
    """Write a result's .prj, unless that is the file that `to` names. Warn where an earlier one has to stay.

    It does without `wkt`, and where it belongs to one of the `inputs`.
    """
    prj = Path(output).with_suffix(".prj")

    def is_prj(path: StrPath) -> bool:
        return prj.exists() and os.path.isfile(path) and prj.samefile(path)

    if to and is_prj(to):
        return
    if wkt and not any(
        is_prj(Path(each).with_suffix(".prj")) for each in inputs if each and os.path.isfile(each)
    ):
        with atomic_write(prj) as stream:
            stream.write(wkt)
        log.info("Wrote %s.", prj)
    elif prj.exists():
        warn_of_earlier_prj(prj)


def warn_of_earlier_prj(prj: Path) -> None:
    log.warning("%s is from before, and a GIS will apply it to the new file", prj)


class Stated:
    """With `is_overruled`, the user has said that the statements are wrong."""

    def __init__(self, path: StrPath, statements: Iterable[Statement], *, is_overruled: bool = False) -> None:
        self._path, self._statements = path, [] if is_overruled else list(statements)
        self._said: set[str] = set()

    def _of_kind(self, kind: str) -> list[Statement]:
        return [each for each in self._statements if each.system and each.system.kind == kind]

    @property
    def has_angles(self) -> bool:
        return any(not each.may_be_datum_alone for each in self._of_kind("geodetic"))

    @property
    def angle_form(self) -> str | None:
        """As --angles names it."""
        for each in self._of_kind("geodetic") if self.has_angles else ():
            crs = each.system and each.system.datum.crs
            return "grad" if crs and crs.axis_info[0].unit_name.lower() in ("grad", "gon") else "deg"
        return None

    def grid_definition(self) -> str | None:
        """Of the first grid that is stated in full. The user is told that it is used."""
        for each in (each for each in self._of_kind("grid") if each.has_datum):
            self._say(logging.INFO, f"read in {each.title}, as {each.origin} says")
            return each.code or each.path or each.definition
        return None

    def with_source(self, recipe: Recipe, otherwise: System | None = None) -> Recipe:
        """With the stated grid as `from`, unless the user gave one.

        `otherwise` is the grid that the coordinates are in without a `from`. It holds where the file agrees,
        and under a calibration, whose own coordinates the file's may be.
        """
        if recipe.source or (otherwise and recipe.calibration):
            return recipe
        for each in self._statements if otherwise else ():
            if each.system is None:
                raise InputError(
                    f"{self._path}: {each.origin} names {each.title!r}, which cannot be read; name the "
                    f"system with --from, or give {each.overrule} if it is that of --to"
                )
        if otherwise and self._all_fit(otherwise):
            return recipe
        return recipe.replace(source=self.grid_definition())

    def _all_fit(self, given: System) -> bool:
        return all(each.system and _fits(each.system, given) for each in self._of_kind("grid"))

    def check_grid(
        self,
        given: System,
        site: Calibration | None = None,
        *,
        remedy: str | None = CONVERT_FIRST,
        has_angles_too: bool = False,
        own_units: tuple[bool, bool] = (False, False),
    ) -> None:
        """Stop unless grid coordinates may be read in `given`, or in a site that is calibrated on that.

        `remedy` is what the user can do about another system; None where --from would do.
        `own_units` tell whether a flag or a heading gives the unit of the plan and of the heights.
        """
        site = site if site and site.horizontal else None
        name = given.name + (", calibrated" if site else "")
        for each in self._statements:
            system = each.system
            advice = remedy if remedy and each.has_datum and system else each.as_source
            if each.definition == SITE_CALIBRATION:
                fits = site is not None
            elif system is None:
                self._say(
                    logging.WARNING,
                    f"{each.origin} names {each.title!r}, which cannot be checked against {name}",
                )
                continue
            elif system.grid is None:
                if has_angles_too:
                    continue
                fits = each.may_be_datum_alone and self._agrees_in_datum(each, given)
                advice = remedy or (
                    "name its grid" if each.may_be_datum_alone else "read it as lat and lon, without --from"
                )
            elif site:
                fits = site_lies_in(system, given, site)
            else:
                fits = is_same_projection(system, given) and self._agrees_in_datum(each, given)
            if not fits:
                raise self._contradiction(each, name, advice)
            if system and system.grid:
                self._check_units(each, system, given, own_units)

    def _check_units(
        self, each: Statement, system: System, given: System, own_units: tuple[bool, bool]
    ) -> None:
        pairs = (system.unit, given.unit), (system.vertical and system.vertical.unit, given.height_unit)
        for (stated, read), is_own, flag in zip(
            pairs, own_units, ("--grid-unit", "--height-unit"), strict=True
        ):
            if stated and stated != read and not is_own:
                raise InputError(
                    f"{self._path}: {each.origin} says {stated.name}, and {given.name} has {read.name}; "
                    f"say which holds with {flag} {stated.name} or {flag} {read.name}"
                )

    def frame(self, given: str | None, *, has_grid_too: bool = False) -> str:
        """For angles: the stated frame where none is `given`, or else empty. Stops at a contradiction."""
        used = given
        for each in self._statements:
            system = each.system
            if system and system.kind == "geodetic":
                if used is None:
                    used = "WGS84" if system.datum.frame == "WGS84" else each.definition
                elif not self._agrees_in_datum(each, find_frame(used)):
                    raise self._contradiction(each, brief(used), each.as_source)
                if given is None and used != "WGS84":
                    self._say(logging.INFO, f"read in {each.title}, as {each.origin} says")
            elif not (
                has_grid_too or (system and is_same_datum(system.datum, find_frame(used or "WGS84").datum))
            ):
                self._say(
                    logging.WARNING,
                    f"{each.origin} names {each.title}, which is no frame; "
                    f"its angles are read as {used or 'WGS84'}",
                )
        return "" if given or used in (None, "WGS84") else str(used)

    def _agrees_in_datum(self, each: Statement, given: System) -> bool:
        assert each.system is not None
        ours, theirs = given.datum, each.system.datum
        if is_same_datum(theirs, ours):
            return True
        if not passes_for_wgs84(theirs, ours):
            return False
        doubt = f"{each.origin} says {theirs.name}, and it is read as {ours.name}; the two can be 2 m apart"
        self._say(logging.WARNING, doubt)
        return True

    def _contradiction(self, each: Statement, name: str, remedy: str) -> InputError:
        overrule = f", or give {each.overrule} if the file is wrong" if each.overrule else ""
        return InputError(
            f"{self._path}: its system is {each.title}, by {each.origin}, but it is read as {name}; "
            f"{remedy}{overrule}"
        )

    def _say(self, level: int, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.log(level, "%s: %s", self._path, message)


def _fits(system: System, given: System) -> bool:
    is_same_unit = system.unit == given.unit
    return is_same_unit and is_same_datum(system.datum, given.datum) and is_same_projection(system, given)
