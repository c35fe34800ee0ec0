"""A parcel's boundary catalogue, as a page to print and as a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..report.markup import Html, facts_table, figure, figures_table, page, tag
from ..report.plot import BLUE, RED, Plot, round_step, round_ticks
from ..report.title_block import TitleBlock
from ..systems.info import Axes
from ..text.outputs import new_workbook
from .area import Parcel, Side
from .distances import Distances

_MOST_LABELS = 60
_SKETCH_PIXELS = 520
_HEADINGS = ("Corner", "To", "Northing", "Easting", "Height", "Length", "Bearing", "Radius", "Remark")
_NOTE = (
    "Lengths and bearings are the grid's. "
    "An arc has the bearing of its chord, and a positive radius if its bearing grows."
)


def bearing_text(bearing_deg: float) -> str:
    minutes, seconds = divmod(round(bearing_deg * 3600) % (360 * 3600), 60)
    return f"{minutes // 60}°{minutes % 60:02}′{seconds:02}″"


def size_facts(parcel: Parcel) -> Iterator[tuple[str, float, str]]:
    """A label, a figure and its unit."""
    unit = parcel.outline.unit or ""
    for surface, size in parcel.sizes().items():
        where = "in the grid" if surface == "grid" else f"on the {surface}"
        yield f"Area {where}", size.area, unit and f"{unit}²"
        yield f"Perimeter {where}", size.perimeter, unit
    if parcel.ground_height is not None:
        yield "Height of the ground", parcel.ground_height, ""


def catalogue_page(title: str, title_block: TitleBlock, parcel: Parcel, distances: Distances | None) -> str:
    sizes = [(label, f"{value:.3f} {unit}".strip()) for label, value, unit in size_facts(parcel)]
    rows = [
        [f"{cell:z.3f}" if isinstance(cell, float) else cell or "" for cell in _cells(parcel, side)]
        for side in parcel.sides
    ]
    kept = [at for at, column in enumerate(zip(*rows, strict=True)) if any(column)]
    sections = [
        facts_table([("system", _system(distances)), *sizes]),
        figure(_sketch(parcel, _axes(distances)), "Grid north is up."),
        tag("h2", "Corners and sides"),
        figures_table([_HEADINGS[at] for at in kept], ([row[at] for at in kept] for row in rows)),
        tag("p", _NOTE),
    ]
    remarked = sum(bool(parcel.remark(side)) for side in parcel.sides)
    verdict = f"{len(parcel.sides)} corners enclose {sizes[0][1]} in the grid."
    if remarked:
        verdict += f" {remarked} of them carry a remark."
    recipe_toml = distances.reference.recipe.to_toml() if distances else ""
    return page(title, title_block, verdict, "doubt" if remarked else "good", sections, recipe_toml)


def write_catalogue_workbook(
    stream: IO[bytes], title: str, title_block: TitleBlock, parcel: Parcel, distances: Distances | None
) -> None:
    with new_workbook(stream, in_memory=True, strings_to_formulas=False, strings_to_urls=False) as book:
        corners, summary, sketch = (book.add_worksheet(name) for name in ("Corners", "Summary", "Sketch"))
        figures, bold = book.add_format({"num_format": "0.000"}), book.add_format({"bold": True})
        for style in (figures, bold):
            style.set_indent(1)
        rows = [_cells(parcel, side) for side in parcel.sides]
        facts = [
            (label.capitalize(), text)
            for label, text in (*title_block.facts(), ("system", _system(distances)))
        ]
        for sheet, table in (
            (corners, [_HEADINGS, *rows]),
            (summary, [(title,), *facts, *size_facts(parcel), (_NOTE,)]),
        ):
            sheet.set_column(0, len(_HEADINGS), 26 if sheet is summary else 14)
            sheet.fit_to_pages(1, 0)
            for row, cells in enumerate(table):
                for column, cell in enumerate(cells):
                    write = sheet.write_number if isinstance(cell, float) else sheet.write_string
                    if cell not in (None, ""):
                        write(row, column, cell, figures if row else bold)
        corners.freeze_panes(1, 0)
        _add_chart(book, sketch, parcel, _axes(distances))


def _cells(parcel: Parcel, side: Side) -> tuple[str | float | None, ...]:
    name, *place = side.start
    return (
        name,
        side.end.name,
        *place,
        side.length,
        bearing_text(side.bearing_deg),
        side.radius,
        parcel.remark(side),
    )


def _system(distances: Distances | None) -> str:
    if distances is None:
        return "not stated"
    system = distances.system
    name = (
        system.title
        if system.name == system.title or len(system.name) > 60
        else f"{system.name}: {system.title}"
    )
    return f"{name}{', calibrated' if distances.reference.calibration else ''}, in {system.unit}"


def _axes(distances: Distances | None) -> Axes:
    return distances.reference.chain().axes if distances else Axes()


def _drawn_places(parcel: Parcel) -> np.ndarray:
    return parcel.outline.line.course().flattened(parcel.grid.perimeter / 20_000)[0]


def _sketch(parcel: Parcel, axes: Axes) -> Html:
    places = _drawn_places(parcel)
    x, y = places.imag * axes.east, places.real * axes.north
    plot = Plot.map(x, y, least_span=1, padding=0.2, height=_SKETCH_PIXELS)
    plot.line(x, y, BLUE, fill="#e8f1f8")
    corners = [(side.start.easting * axes.east, side.start.northing * axes.north) for side in parcel.sides]
    plot.dots([east for east, _ in corners], [north for _, north in corners], RED, 6)
    step = -(-len(corners) // _MOST_LABELS)
    for side, (east, north) in list(zip(parcel.sides, corners, strict=True))[::step]:
        plot.label(east, north, side.start.name, left=east < x.mean(), below=north < y.mean())
    x_ticks, y_ticks = (
        [
            (value, text if sign > 0 else f"{-value:z.{len(text.partition('.')[2])}f}")
            for value, text in round_ticks(span, 8)
        ]
        for span, sign in ((plot.x_span, axes.east), (plot.y_span, axes.north))
    )
    return plot.svg("A sketch of the outline", "Easting", "Northing", x_ticks, y_ticks)


def _add_chart(book: Any, sheet: Any, parcel: Parcel, axes: Axes) -> None:
    """The outline's places stand on the sheet beside it. Both axes have one scale."""
    places = _drawn_places(parcel)
    sheet.write_row(0, 0, ("Easting", "Northing"))
    sheet.write_column(1, 0, places.imag.round(4).tolist())
    sheet.write_column(1, 1, places.real.round(4).tolist())
    sheet.set_column(0, 1, 14)
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    columns = [[sheet.name, 1, column, len(places), column] for column in (0, 1)]
    chart.add_series({"categories": columns[0], "values": columns[1], "line": {"color": BLUE}})
    count = len(parcel.sides)
    # The space keeps a name such as =A1 from being a formula.
    labels = {"value": True, "custom": [{"value": f" {side.start.name}"} for side in parcel.sides]}
    chart.add_series(
        {
            "categories": ["Corners", 1, 3, count, 3],
            "values": ["Corners", 1, 2, count, 2],
            "line": {"none": True},
            "marker": {"type": "circle", "fill": {"color": RED}},
            "data_labels": labels if count <= _MOST_LABELS else {},
        }
    )
    step = round_step(max(np.ptp(places.real), np.ptp(places.imag)) / 7)
    for set_axis, values, sign, name in (
        (chart.set_x_axis, places.imag, axes.east, "Easting"),
        (chart.set_y_axis, places.real, axes.north, "Northing"),
    ):
        middle = round((values.min() + values.max()) / 2 / step) * step
        limits = {"min": middle - 4 * step, "max": middle + 4 * step, "major_unit": step, "reverse": sign < 0}
        set_axis({"name": name, "num_format": "0", "label_position": "low", "crossing": "min", **limits})
    chart.set_legend({"none": True})
    chart.set_size({"width": 640, "height": 640})
    chart.set_plotarea({"layout": {"x": 0.16, "y": 0.06, "width": 0.8, "height": 0.8}})
    sheet.insert_chart(0, 3, chart)
    sheet.fit_to_pages(1, 0)
