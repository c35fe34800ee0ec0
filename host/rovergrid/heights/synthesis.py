"""A quasigeoid computed from a gravity model, as a grid whose nodes are worked out on demand."""

import logging

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..gravity import GravityModel, HarmonicModel
from ..text.files import StrPath, atomic_write
from .formats.isg import write_isg
from .grid import Lattice, ModelGrid
from .model import HeightModel

MAX_WORK_S = 300
# Roughly, on one core: a Legendre function for each row of nodes, and a power for each node.
_ROW_TERM_S, _NODE_TERM_S = 10e-9, 4e-9
_NODES_AT_ONCE = 500_000

log = logging.getLogger("rovergrid")


def quasigeoid(model: GravityModel, terrain_height_m: float) -> ModelGrid:
    """The nodes depend on the model alone, never on the area, so neighbouring tables agree."""
    degree = model.degree if isinstance(model, HarmonicModel) else 60
    per_deg = 4 if degree <= 60 else 12 if degree <= 360 else 24
    lattice = Lattice(-90, -180, 1 / per_deg, 1 / per_deg, 180 * per_deg + 1, 360 * per_deg)

    def read(rows: Ints, columns: Ints) -> Floats:
        work_s = len(rows) * degree * (degree / 2 * _ROW_TERM_S + len(columns) * _NODE_TERM_S)
        task = f"{len(rows):,} × {len(columns):,} nodes from {model.name}"
        if work_s > MAX_WORK_S:
            raise InputError(
                f"computing {task} would take about {work_s / 60:.0f} minutes; give a smaller --area"
            )
        if work_s > 5:
            log.info("computing %s: about %.0f s", task, work_s)
        lat_deg, lon_deg = rows / per_deg - 90, columns / per_deg - 180
        return _height_anomalies_m(model, lat_deg, lon_deg, terrain_height_m)

    note = f"height anomalies at a terrain height of {terrain_height_m:g} m, every {60 / per_deg:g}′"
    return ModelGrid(
        lattice, read, "quasigeoid", model.frame, accuracy=model.accuracy, notes=(note, *model.describe())
    )


def save_quasigeoid(
    path: StrPath, model: GravityModel, lat_deg: Floats, lon_deg: Floats, height_m: float
) -> None:
    """The height anomalies at evenly spaced latitudes and longitudes, as an ISG file."""
    if min(len(lat_deg), len(lon_deg)) < 2:
        raise InputError("a quasigeoid needs 2 × 2 nodes or more; lower --step")
    surface = HeightModel(
        name=model.name,
        height_kind="normal",
        accuracy=model.accuracy,
        frame=model.frame,
        notes=(f"height anomalies at a terrain height of {height_m:g} m", *model.describe()),
        south_deg=lat_deg[0],
        west_deg=lon_deg[0],
        lat_step_deg=np.ptp(lat_deg) / (len(lat_deg) - 1),
        lon_step_deg=np.ptp(lon_deg) / (len(lon_deg) - 1),
        nodes_m=_height_anomalies_m(model, lat_deg, lon_deg, height_m),
    )
    with atomic_write(path) as stream:
        write_isg(stream, surface, model.normal.ellipsoid.name)


def _height_anomalies_m(model: GravityModel, lat_deg: Floats, lon_deg: Floats, height_m: float) -> Floats:
    batch = max(_NODES_AT_ONCE // len(lon_deg), 1)
    nodes_m = np.empty((len(lat_deg), len(lon_deg)))
    for first in range(0, len(lat_deg), batch):
        some = slice(first, first + batch)
        nodes_m[some] = model.height_anomaly_m(lat_deg[some, None], lon_deg, height_m)
    return nodes_m.round(5, out=nodes_m)  # so that another processor's last bits do not reach the table
