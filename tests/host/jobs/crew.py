"""A rover on a simulated site near Moscow. True coordinates are PROJ's UTM, with ellipsoidal heights."""

import contextlib
import csv
import itertools

from pyproj import Transformer

from rovergrid import Rover
from tests.cores import table_for
from tests.rtk import Receiver
from tests.virtual import RATE_HZ, flashed_board, stand, walk

CORNER = (6_179_000, 413_000, 160)  # northing, easting and height, from which places are counted
AXES = ("northing", "easting", "height")
POLE_M = 2
_TO_DEGREES = Transformer.from_crs(32637, 4326)


def utm_table():
    return table_for("EPSG:32637", geoid="none", antenna_height_m=POLE_M)


def other_table():
    """The same grid, 1.5 m to the west."""
    return table_for(
        "+proj=tmerc +lon_0=39 +k=0.9996 +x_0=500001.5 +datum=WGS84", geoid="none", antenna_height_m=POLE_M
    )


def true_place(north=0, east=0, up=0):
    return [corner + offset for corner, offset in zip(CORNER, (north, east, up), strict=True)]


def antenna_over(north=0, east=0, up=0, pole_m=POLE_M):
    northing, easting, height = true_place(north, east, up)
    return *_TO_DEGREES.transform(easting, northing), height + pole_m


def place_of(row, kind=""):
    return [float(row[kind + axis]) for axis in AXES]


def write_marks(path, **offsets):
    rows = [",".join(map(str, [name, *true_place(*offset)])) for name, offset in offsets.items()]
    path.write_text("\n".join(["name,northing,easting,height", *rows]), encoding="utf-8")
    return path


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


class Crew:
    def __init__(self, folder, command, board, receiver):
        self.folder, self.board, self.receiver, self._command = folder, board, receiver, command
        self.where = (
            {"port": board.port} if board else {"receiver": receiver.url, "table": folder / "utm.rgt"}
        )
        self.flags = [word for key, value in self.where.items() for word in (f"--{key}", value)]
        self.receiver_hz = 4 * RATE_HZ
        self.flash_folder = board.folder / "rovergrid" if board else folder / "utm.points"

    def run(self, *arguments, status=0):
        """Without the receiver where that will do: pyserial takes 0.3 s to close a socket."""
        flags = self.flags if {"--take", "--shift-on", "log"} & set(arguments) else self.flags[-2:]
        return self._command(*arguments, *flags, status=status)

    def flash(self, table, *arguments, status=0):
        """What it says."""
        table.save(self.folder / "flashed.rgt")
        return self._command(
            "flash", self.folder / "flashed.rgt", *arguments, *self.flags[-2:], status=status
        ).stderr

    def rover(self):
        return Rover(**self.where)

    def stand(self, *offset, pole_m=POLE_M):
        lat_deg, lon_deg, h_m = antenna_over(*offset, pole_m=pole_m)
        if self.board:
            stand(self.board, lat_deg, lon_deg, ellipsoidal_height_m=h_m, noise_m=0)
        else:
            self.receiver.play(
                walk(lat_deg, lon_deg, step_m=0, ellipsoidal_height_m=h_m, noise_m=0), self.receiver_hz
            )

    def take(self, name, *offset, flags=(), pole_m=POLE_M):
        self.stand(*offset, pole_m=pole_m)
        return self.run("points", "--take", name, "--epochs", 1, *flags).rows[0]

    def check(self, name, *offset):
        self.stand(*offset)
        with self.rover() as rover:
            return rover.check_mark(name)

    def points(self, *arguments):
        return {row["name"]: row for row in self.run("points", *arguments).rows}


@contextlib.contextmanager
def open_crew(folder, command, has_board):
    utm_table().save(folder / "utm.rgt")
    with contextlib.ExitStack() as stack:
        board = stack.enter_context(flashed_board(folder, utm_table())) if has_board else None
        receiver = None if has_board else stack.enter_context(Receiver(itertools.repeat(b"")))
        crew = Crew(folder, command, board, receiver)
        with crew.rover() if board else Rover(table=folder / "utm.rgt") as rover:
            rover.command("average 1")
        yield crew
