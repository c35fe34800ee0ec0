"""Users' files. Each may be refused, but only with an InputError."""

import contextlib
import re
from pathlib import Path

from rovergrid.chain.reference import Reference
from rovergrid.errors import InputError
from rovergrid.pointlists import drawn_design, read_design_points  # noqa: F401 - to be instrumented
from rovergrid.recipe import Recipe
from rovergrid.survey import export_points, measure_area
from tests.host.heights import surfaces
from tests.shared_core import test_damaged_tables as tables
from tests.shared_core import test_parser_properties as sentences

DATA = Path(__file__).parents[1] / "data"
KML = b"""<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>A</name><LineString>
<altitudeMode>absolute</altitudeMode><coordinates>37.6,55.7,1 37.7,55.8,2</coordinates>
</LineString></Placemark></kml>"""
CODED = (
    b"name,northing,easting,height,code\n1,0,0,1,WALL1 B\n2,9,0,1,WALL1 A\n3,12,4,1,WALL1\n4,9,9,1,WALL1 C\n"
)
MOSCOW = Recipe(to="EPSG:32637", geoid="none")


def with_checksums(data):
    """Lines that end in * get theirs, which no fuzzer would find."""
    return re.sub(rb"\$([^$*\n]*)\*\n", lambda m: sentences.with_checksum(m[1].decode("latin-1")), data)


def parser(data, path):
    sealed = with_checksums(data)
    sentences.assert_both_readers_agree(sealed, [len(sealed) // 3])


def epochs(folder):
    epoch = "".join(f"${body}*\n" for body in sentences.BODIES)
    return [(epoch.replace("@", "235959") + epoch.replace("@", "000000.5")).encode()]


def reading(suffix, *readers):
    def target(data, path):
        path.with_suffix(suffix).write_bytes(data)
        for read in readers:
            with contextlib.suppress(InputError):
                read(path.with_suffix(suffix))

    return target


def samples(*patterns, more=()):
    return lambda folder: [*(path.read_bytes() for each in patterns for path in DATA.glob(each)), *more]


def design(path):
    read_design_points(path, recipe=MOSCOW)


def lines(path):
    export_points(path, path.with_suffix(".geojson"), MOSCOW, lines=True)


TARGETS = {
    "parser": (parser, epochs),
    "table": (
        lambda data, path: tables.assert_stays_in_its_buffers(data),
        lambda _: [tables.table_bytes()[:-32]],
    ),
    "recipe": (
        reading(".toml", lambda path: Reference(Recipe.load(path).replace(geoid="none"))),
        samples("formats/*.toml"),
    ),
    "heights": (
        reading("", surfaces.load),
        lambda folder: [surfaces.written(folder, name).read_bytes() for name in surfaces.WRITERS],
    ),
    "points": (
        reading(".csv", read_design_points, measure_area, lines),
        samples("formats/*.csv", more=[CODED]),
    ),
    "xml": (
        reading(".xml", read_design_points, design),
        samples("cases/*.xml", "cases/*.gpx", "cases/*.jxl", more=[KML]),
    ),
    "drawing": (reading(".dxf", read_design_points), samples("cases/*.dxf")),
}
