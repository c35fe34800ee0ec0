"""`rovergrid gravity`: normal gravity, models of the anomalous field, and reductions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from .help import SectionedCommand
from .options import Command, progress, say
from .outputs import protect_inputs, table_option
from .point_options import reading_options

if TYPE_CHECKING:
    from ..gravity import GravityModel
    from ..pointlists.gravity import NamedColumns, Places

_normal_frame_option = click.option(
    "--frame", default="PZ-90.11", show_default=True, help="A geocentric frame."
)


def _options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(
        lambda wrapped, option: option(wrapped), reversed(options), command
    )


_place_options = _options(
    click.option("--at", multiple=True, metavar="LAT,LON[,H]", help="A point in degrees; may be repeated."),
    click.option("--points", metavar="FILE", help="A list with lat, lon and perhaps name and h."),
    reading_options,
    click.option("--area", metavar="S,W,N,E", help="A grid over this area, in degrees."),
    click.option("--step", default="2.5", metavar="MIN[,MIN]", show_default=True, help="In minutes of arc."),
    click.option("--height", "height_m", default=0.0, metavar="M", help="Ellipsoidal, where none is given."),
    table_option,
)
_model_options = _options(
    click.option(
        "--model", "model_name", default="tm60", show_default=True, help="tm60 or an ICGEM .gfc file."
    ),
    click.option("--masses", multiple=True, metavar="FILE", help="Local masses to add to tm60."),
    click.option(
        "--frame", help="Of the coordinates and the ellipsoid. [default: PZ-90.11 for tm60, else WGS84]"
    ),
    click.option("--w0", metavar="W0", help="The potential of zero height in m²/s², or `ellipsoid`."),
)


@click.group("gravity")
def gravity_command() -> None:
    """Normal gravity and gravity models, at points or on a grid."""


gravity_command.command_class = SectionedCommand


@gravity_command.command("constants")
@_normal_frame_option
def constants_command(frame: str) -> None:
    """The defining and derived constants of the normal field."""
    from ..gravity import normal_field

    field = normal_field(frame)
    shape = ("a_m", "inverse_flattening", "b_m", "e2", "ep2")
    dynamics = (
        "gm_m3_s2",
        "omega_rad_s",
        "u0_m2_s2",
        "gamma_equator_mgal",
        "gamma_pole_mgal",
        "beta",
        "beta1",
    )
    constants = {name: getattr(field.ellipsoid, name) for name in shape}
    constants |= {name: getattr(field, name) for name in dynamics}
    constants |= {f"j{n}": value for n, value in field.zonals.items()}
    click.echo("name,value\n" + "\n".join(f"{name},{value:.12g}" for name, value in constants.items()))


@gravity_command.command("normal")
@_place_options
@_normal_frame_option
def normal_command(frame: str, output: str | None, **where: Any) -> None:
    """Normal gravity, its vector and its potential, as CSV."""
    from ..gravity import normal_field
    from ..pointlists.gravity import normal_columns

    protect_inputs("output")
    field = normal_field(frame)
    say(f"the normal field of the {field.ellipsoid.name} ellipsoid")
    _write(output, where, functools.partial(normal_columns, field))


@gravity_command.command("field")
@_model_options
@click.option("--degree", type=int, metavar="N", help="Leave out the harmonics above this degree.")
@_place_options
def field_command(
    model_name: str,
    masses: tuple[str, ...],
    frame: str | None,
    w0: str | None,
    degree: int | None,
    output: str | None,
    **where: Any,
) -> None:
    """Anomalies, deflections and acceleration, as CSV.

    With --area and -o NAME.isg, a quasigeoid that --geoid reads.
    """
    from ..pointlists.gravity import field_columns, grid_axes_deg

    protect_inputs("output")
    _check_one_kind_of_place(where)
    is_isg = output is not None and output.lower().endswith(".isg")
    if is_isg and not where["area"]:
        raise click.UsageError("an .isg file holds a grid; give --area")
    model = _load_model(model_name, masses, frame, w0, degree)
    if output and is_isg:
        from ..heights.synthesis import save_quasigeoid

        save_quasigeoid(output, model, *grid_axes_deg(where["area"], where["step"]), where["height_m"])
    else:
        _write(output, where, functools.partial(field_columns, model))


@gravity_command.command("harmonics")
@_model_options
@click.option("--degree", type=int, metavar="N", help="The highest degree. [default: 260 for tm60]")
@click.option("-o", "--output", metavar="FILE", help="Also write the coefficients to this .gfc file.")
def harmonics_command(model_name: str, degree: int | None, output: str | None, **choice: Any) -> None:
    """A model as spherical harmonics: its degree amplitudes, as CSV."""
    from ..gravity import HarmonicModel, save_gfc
    from ..text.outputs import refuse_other_format

    protect_inputs("output")
    refuse_other_format(output, ".gfc")
    model = _load_model(
        model_name, degree=260 if degree is None and _is_tm60(model_name) else degree, **choice
    )
    assert isinstance(model, HarmonicModel)
    if output:
        save_gfc(model, output)
    click.echo("degree,amplitude,height_anomaly_m,gravity_anomaly_mgal")
    for n, (amplitude, zeta_m, anomaly_mgal) in enumerate(zip(*model.degree_amplitudes(), strict=True)):
        click.echo(f"{n},{amplitude:.6e},{zeta_m:.4f},{anomaly_mgal:.4f}")


@gravity_command.command("reduce")
@click.argument("file")
@click.option("--from", "source", metavar="FRAME", help="The frame of the file's ζ, ξ and η.")
@click.option(
    "--to", "target", metavar="FRAME", default="PZ-90.11", show_default=True, help="The frame wanted."
)
@click.option("--from-1971", is_flag=True, help="Take Δg from the 1971 gravimetric system to PZ-90.11.")
@reading_options
@table_option
def reduce_command(
    file: str, source: str | None, target: str, from_1971: bool, output: str | None, **reading: Any
) -> None:
    """Take a list of nodes to another frame or gravimetric system.

    FILE has lat and lon, and any of height_anomaly_m, xi_arcsec, eta_arcsec and gravity_anomaly_mgal.
    """
    from ..pointlists.gravity import reduce_list
    from ..pointlists.reader import open_point_list
    from ..text.outputs import table_output

    if source is None and not from_1971:
        raise click.UsageError("give --from FRAME, --from-1971 or both")
    protect_inputs("output")
    with open_point_list(file, **reading) as nodes, table_output(output) as stream:
        reduce_list(nodes, stream, source, target, from_1971)


@gravity_command.command("rotation")
@click.argument("utc")
@click.option("--dut1", type=float, metavar="S", help="UT1 − UTC in seconds, from IERS Bulletin A.")
@click.option("--xp", default=0.0, metavar="ARCSEC", help="The pole's x.")
@click.option("--yp", default=0.0, metavar="ARCSEC", help="The pole's y.")
def rotation_command(utc: str, dut1: float | None, xp: float, yp: float) -> None:
    """The matrix from celestial (ICRS) to terrestrial axes.

    UTC is a time such as 2026-01-01T12:00.
    """
    from datetime import datetime

    from ..gravity import celestial_to_terrestrial

    try:
        moment = datetime.fromisoformat(utc)
    except ValueError:
        raise click.BadParameter(
            f"{utc!r} is not a time such as 2026-01-01T12:00:00", param_hint="UTC"
        ) from None
    matrix = celestial_to_terrestrial(moment, dut1 or 0.0, xp, yp)
    if dut1 is None:
        say("warning: without --dut1, a point on the equator may be 420 m out")
    click.echo("\n".join(",".join(f"{element:.15f}" for element in row) for row in matrix))


def _is_tm60(name: str) -> bool:
    return name.lower() in ("tm60", "tm-60")


def _load_model(
    name: str, masses: tuple[str, ...], frame: str | None, w0: str | None, degree: int | None
) -> GravityModel:
    from dataclasses import replace

    from ..geodesy.frames import frame_name
    from ..gravity import PointMassModel, load_gfc, tm60
    from ..pointlists.gravity import parse_numbers

    model: GravityModel
    if _is_tm60(name):
        if frame is not None and frame_name(frame) != "PZ-90.11":
            raise click.UsageError(
                "tm60 is in PZ-90.11; `rovergrid gravity reduce` takes its values to another frame"
            )
        with_masses = functools.reduce(PointMassModel.with_masses, masses, tm60())
        model = with_masses if degree is None else with_masses.to_harmonics(degree)
    elif masses:
        raise click.UsageError("--masses adds to tm60, not to a .gfc file")
    else:
        model = load_gfc(name, frame, degree)
    if w0 is not None:
        is_own = w0.lower() == "ellipsoid"
        model = replace(
            model, w0_m2_s2=None if is_own else parse_numbers("--w0", w0, "a number or `ellipsoid`", 1)[0]
        )
    say("\n  ".join((f"{model.name} in {model.frame}; accuracy of ζ: {model.accuracy}", *model.describe())))
    return model


def _check_one_kind_of_place(where: dict[str, Any]) -> None:
    if sum(bool(where[name]) for name in ("at", "points", "area")) != 1:
        raise click.UsageError("give one of --at LAT,LON, --points FILE and --area S,W,N,E")


def _places(where: dict[str, Any]) -> Iterator[Places]:
    from ..pointlists.gravity import grid_axes_deg, grid_places, listed_places, typed_places
    from ..pointlists.options import Reading
    from ..pointlists.reader import open_point_list

    if where["at"]:
        yield from typed_places(where["at"], where["height_m"])
    elif where["points"]:
        reading = {name: where[name] for name in Reading.__annotations__.keys() & where}
        reading["columns"] = where["columns"]
        with open_point_list(where["points"], **reading) as points:
            yield from listed_places(points, where["height_m"])
    else:
        yield from grid_places(*grid_axes_deg(where["area"], where["step"]), where["height_m"])


def _write(output: str | None, where: dict[str, Any], compute: Callable[[Places], NamedColumns]) -> None:
    from ..pointlists.gravity import write_places
    from ..text.outputs import table_output

    _check_one_kind_of_place(where)
    with table_output(output) as stream, progress("computing", shown=output is not None) as report:
        for index, places in enumerate(_places(where)):
            write_places(stream, places, compute(places), header=index == 0)
            report(places.done, 1 if places.done else 0)
