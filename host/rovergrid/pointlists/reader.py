"""Reading a point list in batches, so that memory does not grow with its length."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Unpack

import numpy as np

from ..arrays import Floats
from ..chain.stated import Stated, Statement, prj_beside
from ..errors import InputError
from ..geodesy.units import FLAG_LENGTHS_M
from ..text.csvtext import from_text
from ..text.decimals import parse_number
from ..text.files import StrPath
from ..text.rows import NumberedRow
from .angles import FORMS, Evidence, angle_form
from .batch import Batch
from .checks import Title, Totals, Trust, gga_quality
from .headings import Column
from .lengths import SystemUnits
from .makers import maker_of
from .options import Reading
from .qualifiers import ask_about_roles, cells_of, flag, qualified
from .spacing import forms_that_agree
from .table import CRS_HEADING, CellTable, Problems, open_table, table_of_rows
from .values import PLAN_ROLES, CellReader, UnitReader
from .vocabulary import ANGLE_ROLES, HEIGHT_ROLES, LABEL_OF_PHRASE, PAIRS, key_of, words_of

BATCH_ROWS = 5000
MAX_NAMED_ROWS = 10

_OUR_FIRST_HEADINGS = (
    "date,utc,lat_deg,lon_deg,ellipsoidal_height_m,"  # of a log, and of points after the name
)
_MEANINGS = {
    "h": "ellipsoidal height",
    "height": "height above sea level",
    "antenna_height": "antenna height, taken off h",
    "antenna_applied": "antenna height, already taken off",
    "system": "frame",
}
_QUALIFIERS = (
    "name",
    "frame",
    "system",
    "unit",
    "height_unit",
    "antenna_unit",
    "angle_unit",
    "antenna_applied",
)

log = logging.getLogger("rovergrid")


@contextmanager
def open_point_list(
    path: StrPath,
    columns: str | None = None,
    *,
    geocentric: bool = False,
    with_lines: bool = True,
    **reading: Unpack[Reading],
) -> Iterator[PointList]:
    _check_units(reading)
    with open_table(path, columns, reading, with_lines=with_lines) as table:
        yield PointList(path, table, reading, geocentric, prj_beside(path))


def point_list_of_rows(
    name: str, headings: Sequence[str], rows: Iterable[list[str]], columns: str | None, reading: Reading
) -> PointList:
    """The list that a CSV of these cells would give. `name` stands for the file in messages."""
    _check_units(reading)
    if reading.get("sheet"):
        raise InputError(f"--sheet is for a workbook, and {name} is none")
    return PointList(name, table_of_rows(name, headings, rows, columns), reading, geocentric=False)


def _check_units(reading: Reading) -> None:
    for option in ("height_unit", "grid_unit"):
        if reading.get(option) not in (None, *FLAG_LENGTHS_M):
            raise InputError(
                f"--{option.replace('_', '-')} {reading.get(option)}: expected {', '.join(FLAG_LENGTHS_M)}"
            )


class PointList:
    """`units` are those of the list's system. While they are None, lengths are given as they are written."""

    def __init__(
        self,
        path: StrPath,
        table: CellTable,
        reading: Reading,
        geocentric: bool,
        beside: Sequence[Statement] = (),
    ) -> None:
        self.path, self._table, self._reading = path, table, reading
        self.units: SystemUnits | None = None
        self.tells_how_read = True
        self.presumes_degrees = False  # where a misreading could not pass unseen
        self.columns = qualified(path, table.columns, table.sample)
        if reading.get("ignore_crs"):
            self.columns = [Column(c.heading) if c.claim == "system" else c for c in self.columns]
        if not geocentric:
            role = None if any(column.claim == "height" for column in self.columns) else "height"
            self.columns = [replace(c, role=role) if c.claim == "z" else c for c in self.columns]
        ask_about_roles(path, self.columns)
        self.headings = [from_text(column.heading) for column in self.columns]
        self.roles = [column.claim for column in self.columns]
        leading = [
            (at, column.claim) for at, column in enumerate(self.columns) if column.claim and not column.part
        ]
        self.index = {str(role): at for at, role in reversed(leading)}
        self.is_ours = "status" in self and ("height_kind" in self or "frame" in self)
        # Our own rows with both kinds of coordinates are held to the recipe, whatever lies beside them.
        is_proven = self.is_ours and "lat" in self
        is_overruled = reading.get("ignore_crs") or any(
            c.heading == CRS_HEADING and c.is_named for c in self.columns
        )
        self.stated = Stated(
            path, [*table.statements, *(() if is_proven else beside)], is_overruled=bool(is_overruled)
        )
        self.maker = maker_of(self.headings)
        self._quality_codes = self.maker.qualities if self.maker else {}
        self.title = Title.read([] if self.maker else table.skipped)
        by_role = {role: self.columns[at] for role, at in self.index.items()}
        self._units = UnitReader(path, by_role, reading, is_ours=self.is_ours)
        if table.skipped:
            more = f" and {len(table.skipped) - 1} more" if len(table.skipped) > 1 else ""
            log.info("%s: not read as points: %r%s", path, table.skipped[0][:60], more)

    @property
    def is_table(self) -> bool:
        """And not a file that rows were found in, such as GPX."""
        return self._table.form is None

    def __contains__(self, role: str) -> bool:
        return role in self.index

    def column(self, role: str) -> Column:
        return self.columns[self.index[role]]

    def labels(self, batch: Batch, kind: str) -> list[str]:
        """The cells of a column that LABEL_OF_PHRASE knows; empty where there is none."""
        at = self.label_place(kind)
        return [""] * len(batch) if at is None else batch.column(at)

    def label_place(self, kind: str) -> int | None:
        kinds = [LABEL_OF_PHRASE.get(key_of(words_of(heading))) for heading in self.headings]
        return kinds.index(kind) if kind in kinds else None

    def place_of(self, heading: str) -> int | None:
        """Of one of our own columns that has no role."""
        folded = [each.strip().casefold() for each in self.headings]
        return folded.index(heading) if heading in folded else None

    def own_numbers(self, batch: Batch, heading: str) -> Floats:
        """Of such a column, as they are written; NaN for an empty cell, and where there is no such column."""
        at = self.place_of(heading)
        cells = [] if at is None else batch.column(at)
        numbers = np.full(len(batch), np.nan)
        for row in itertools.compress(range(len(cells)), cells):
            try:
                numbers[row] = parse_number(cells[row], self._table.marks)
            except ValueError as error:
                raise InputError(
                    f"{self.path}, line {batch.lines[row]}: {heading} {cells[row][:40]!r} {error}"
                ) from None
        return numbers

    def qualities(self, batch: Batch) -> list[int | None]:
        """As GGA numbers them; None where the list does not tell."""
        cells = batch.texts("quality")
        known = {cell: gga_quality(cell, self._quality_codes) for cell in set(cells)}
        return [known[cell] for cell in cells]

    def first_cells(self, role: str) -> list[str]:
        """Those of the first rows that are not empty."""
        return cells_of(self._table.sample, self.index[role]) if role in self else []

    def stated_unit(self, role: str) -> str | None:
        return self._units.stated(role) if role in self else None

    def plan_unit_m(self, units: SystemUnits) -> float:
        """The length of the unit that a flag or a heading gives its northings, or else of the system's."""
        return units.length_m(self.stated_unit("northing") or units.plan.name) or units.plan.length_m

    @property
    def own_units(self) -> tuple[bool, bool]:
        """Whether a flag, a heading or a column gives the unit of the plan, and of the heights."""
        plan, height = (
            role not in self or bool(self._units.stated(role) or self._units.source(role))
            for role in ("northing", "height")
        )
        return plan, height

    def require(self, *roles: str) -> None:
        """Stop unless the list has these columns. The order of x and y is asked for, never guessed."""
        missing = [role for role in roles if role not in self]
        if not missing:
            return
        for column in self.columns:
            if column.unknown and column.role in missing:
                raise InputError(
                    f"{self.path}: column {column.heading!r} has the unknown word "
                    f"{column.unknown[0]!r}; if that "
                    f"changes nothing, give {flag(str(column.role), column)}"
                )
        if "x" in self and "y" in self and missing[0] in ("northing", "lat"):
            north, east = missing[0], "lon" if missing[0] == "lat" else "easting"
            raise InputError(
                f"{self.path}: x and y could be either way round; give --columns {north}=x,{east}=y if x "
                f"points north, as in Gauss-Krüger, or --columns {east}=x,{north}=y if it points east"
            )
        raise InputError(
            f"{self.path}: no column for {' or '.join(missing)} among {', '.join(self.headings)[:200]}; "
            f"name it with --columns {missing[0]}=HEADING"
        )

    def batches(self, *roles: str) -> Iterator[Batch]:
        """Every row, once, with the numbers in those of `roles` that the list has."""
        wanted = [role for role in dict.fromkeys(roles) if role in self]
        problems: Problems = {}
        positions = [self.index[role] for role in wanted if any(role in pair for pair in PAIRS)]
        # Our own files fill every row, so a short one was cut off.
        least = len(self.columns) if self.is_ours else max(sorted(positions)[:2], default=0) + 1
        chunks = _chunks(self._table.rows(self.columns, positions, least, problems))
        first = next(chunks, ([], True))
        angles = self._angle_form(first[0]) if "lat" in wanted and "lon" in wanted else "deg"
        self._ask_about_heights(wanted)
        if self.tells_how_read:
            log.info("%s: %s", self.path, self._how_read(wanted, angles))
        cells, totals = CellReader(self.path, self.columns, self._table.marks, angles), Totals()
        trust = Trust(self.path, self._quality_codes)
        for chunk, is_last in itertools.chain([first], chunks):
            batch = self._parse([row for row in chunk if row[1]], wanted, cells, problems)
            batch = self._without_totals(batch, totals, problems, is_last=is_last)
            self._report(problems)
            if len(batch):
                if "quality" in self or "table_id" in self:
                    trust.take(
                        batch.texts("quality"), batch.texts("table_id") if "northing" in wanted else []
                    )
                yield self.scaled(batch, self.units)
        trust.report()

    def read_all(self, *roles: str, limit: int) -> Batch:
        batches = []
        for batch in self.batches(*roles):
            batches.append(batch)
            if sum(map(len, batches)) > limit:
                raise InputError(f"{self.path}: more than the limit of {limit:,} points")
        if not batches:
            raise InputError(f"{self.path}: it holds no points")
        return Batch.joined(batches)

    def scaled(self, batch: Batch, units: SystemUnits | None) -> Batch:
        """With no `units`, only the lengths that are always in metres."""
        if units is not None:
            self._ask_about_unit(batch, units)
            return self._units.scaled(batch, units)
        metric = replace(
            batch, values={r: v for r, v in batch.values.items() if r in ("h", "antenna_height")}
        )
        return replace(batch, values=batch.values | self.scaled(metric, SystemUnits()).values)

    def scaled_later(self, batch: Batch, units: SystemUnits) -> Batch:
        """For a batch that was read before the system was known."""
        grid = replace(
            batch, values={r: v for r, v in batch.values.items() if r not in ("h", "antenna_height")}
        )
        return replace(batch, values=batch.values | self.scaled(grid, units).values)

    def _angle_form(self, first_chunk: list[NumberedRow]) -> str:
        """Where the sample leaves a question, a later row may answer it."""
        own = [column for column in self.columns if column.claim in (*ANGLE_ROLES, "angle_unit")]
        if any(self.roles.count(role) > 1 for role in ANGLE_ROLES) and (
            any(column.part in ("minutes", "seconds") for column in own)
            or not any(column.part for column in own)
        ):
            return "dms"
        given = self._reading.get("angles") or ("deg" if self.is_ours else None)
        is_in_degrees = (
            self.presumes_degrees or self.title.says_degrees or (self.maker and self.maker.writes_degrees)
        )
        unit_m = self.plan_unit_m(SystemUnits())
        evidence = Evidence(
            hint="packed" if self.maker and self.maker.may_be_packed else self.title.angles,
            stated=self.stated.angle_form or ("deg" if is_in_degrees else None),
            agreeing=None if self.is_ours else forms_that_agree(self.path, self._table, self.index, unit_m),
        )

        def form_of(rows: Sequence[list[str]]) -> str:
            cells = {role: cells_of(rows, self.index[role]) for role in ANGLE_ROLES}
            return angle_form(self.path, own, cells, given, evidence)

        try:
            return form_of(self._table.sample)
        except InputError:
            if len(first_chunk) <= len(self._table.sample):
                raise
        return form_of([cells for _, cells in first_chunk])

    def _ask_about_heights(self, wanted: Sequence[str]) -> None:
        if (
            "antenna" in self
            and "h" in wanted
            and "antenna_height" not in self
            and "antenna_applied" not in self
        ):
            column = self.column("antenna")
            if any(cell.strip("0.,") for cell in self.first_cells("antenna")):
                raise InputError(
                    f"{self.path}: column {column.heading!r} may or may not have been taken "
                    "off the heights; give "
                    f"{flag('antenna_applied', column)} if they are of the marks, or "
                    f"{flag('antenna_height', column)} if they are of the antenna"
                )
        if self.title.is_ellipsoidal and "height" in wanted and "h" not in self:
            column = self.column("height")
            if not (column.kind or column.is_named):
                raise InputError(
                    f"{self.path}: its title speaks of ellipsoidal heights; give "
                    f"{flag('h', column)} if column "
                    f"{column.heading!r} holds them, or {flag('height', column)} if it is above sea level"
                )

    def _ask_about_unit(self, batch: Batch, units: SystemUnits) -> None:
        """Where only the title speaks of feet."""
        for role in (*PLAN_ROLES, *HEIGHT_ROLES) if self.title.unit else ():
            expected = "m" if role == "h" else (units.height if role == "height" else units.plan).name
            is_unstated = role in batch.values and not (self._units.stated(role) or self._units.source(role))
            if is_unstated and not expected.endswith("ft"):
                option = "--grid-unit" if role in PLAN_ROLES else "--height-unit"
                raise InputError(
                    f"{self.path}: its title speaks of feet; say what column "
                    f"{self.column(role).heading!r} is in, "
                    f"with {option} m, {option} ft or {option} us-ft"
                )

    def _how_read(self, wanted: Sequence[str], angles: str) -> str:
        if self._is_as_we_wrote_it() and angles == "deg":
            return f"read as a rover's {'points' if self.columns[0].heading == 'name' else 'log'}"
        parts, unused = [], []
        for column in self.columns:
            role = column.claim or ""
            if role not in (*wanted, *_QUALIFIERS):
                if column.heading:
                    unused.append(column.heading)
                continue
            meaning = _MEANINGS.get(role, role.replace("_", " "))
            if column.part:
                meaning = f"{column.part} of {role}"
            elif role in ANGLE_ROLES:
                meaning += f" in {FORMS[angles]}" + {"S": ", south", "W": ", west"}.get(
                    column.direction or "", ""
                )
            elif role in (*PLAN_ROLES, *HEIGHT_ROLES, "antenna_height") and (unit := self.stated_unit(role)):
                foot = (self.units or SystemUnits()).foot.name
                meaning += f" in {foot if unit == 'ft' else unit.replace('ift', 'ft')}"
            parts.append(f"{column.heading!r} as {meaning}")
        form = self._table.form or (self.maker and f"an export of {self.maker.name}")
        others = f"; not converted: {', '.join(map(repr, unused))[:300]}" if unused else ""
        return f"{f'{form}; ' if form else ''}read {', '.join(parts)}{others}"

    def _is_as_we_wrote_it(self) -> bool:
        """With no option that gives a column another meaning."""
        headings = ",".join(column.heading for column in self.columns).removeprefix("name,")
        is_restated = any(self._reading.get(key) for key in ("angles", "height_unit", "grid_unit"))
        return self.is_ours and headings.startswith(_OUR_FIRST_HEADINGS) and not is_restated

    def _report(self, problems: Problems) -> None:
        messages = [f"{self.path}, line {line}: {problem}" for line, problem in sorted(problems.items())]
        problems.clear()
        if messages and not self._reading.get("skip_bad_rows"):
            more = "and more rows; " if len(messages) > MAX_NAMED_ROWS else ""
            advice = f"{more}correct the file, or leave such rows out with --skip-bad-rows"
            raise InputError("\n".join([*messages[:MAX_NAMED_ROWS], advice]))
        for message in messages:
            log.warning("%s; row left out", message)

    def _parse(
        self, chunk: list[NumberedRow], wanted: Sequence[str], cells: CellReader, problems: Problems
    ) -> Batch:
        lines, rows = [line for line, _ in chunk], [row for _, row in chunk]
        faults: dict[int, str] = {}
        values = {role: cells.read(role, rows, lines, faults) for role in wanted}
        for first_role, second_role in PAIRS:
            if first_role in values and second_role in values:
                for row in np.flatnonzero(
                    np.isnan(values[first_role]) != np.isnan(values[second_role])
                ).tolist():
                    faults.setdefault(row, f"only one of {first_role} and {second_role} is given")
        for row, fault in faults.items():
            problems.setdefault(lines[row], fault)
        batch = Batch(lines, rows, values, self.index)
        return batch.without(set(faults)) if faults else batch

    def _without_totals(self, batch: Batch, totals: Totals, problems: Problems, *, is_last: bool) -> Batch:
        pair = next((pair for pair in PAIRS if set(pair) <= batch.values.keys()), None)
        if pair is None or self.is_ours or not self.is_table:
            return batch
        labels = [row[self.index.get("name", 0)] for row in batch.rows]
        positions = np.column_stack([batch.values[role] for role in pair])
        proven, suspected = totals.find(labels, positions, is_last=is_last)
        for row in proven:
            log.warning("%s, line %d: a row of totals, not read as a point", self.path, batch.lines[row])
        for row in suspected:
            problems[batch.lines[row]] = (
                f"{labels[row]!r} looks like a row of totals; rename it if it is a point"
            )
        return batch.without({*proven, *suspected}) if proven or suspected else batch


def _chunks(rows: Iterator[NumberedRow]) -> Iterator[tuple[list[NumberedRow], bool]]:
    """Each with whether it is the last."""
    following = list(itertools.islice(rows, 1))
    while following:
        chunk = following + list(itertools.islice(rows, BATCH_ROWS - 1))
        following = list(itertools.islice(rows, 1))
        yield chunk, not following
