"""What a table says about itself: its JSON, and the same for a person."""

import json
from typing import Any

from ..chain.reference import Reference
from ..errors import InputError
from ..recipe import Recipe
from ..systems.info import Axes
from .fitting import TileFit
from .sweep import Sweep

_KIND_WORDS = {
    "ellipsoidal": "ellipsoidal, as the receiver gives it",
    "approximate": "approximate height above sea level",
    "orthometric": "orthometric height",
    "normal": "normal height",
}


def build_meta(reference: Reference, fit: TileFit, measured: Sweep, bound_mm: float) -> dict[str, Any]:
    system, model = reference.system, reference.height_model
    axes = reference.chain().axes
    routes = [reference.route(frame) for frame in reference.frames]
    return {
        "recipe": reference.recipe.to_dict(),
        "system": system.name,
        "title": system.title,
        "unit": reference.target.unit_label,
        "routes": [
            {"frame": frame, "operation": route.operation, "accuracy_m": route.accuracy_m}
            for frame, route in zip(reference.frames, routes, strict=True)
        ],
        "follows_date": any(fit.days),
        "height_kind": reference.height_kind,
        "height_model": model and {"name": model.name, "accuracy": model.accuracy, "frame": model.frame},
        **({"shift_nodes": list(fit.shift_steps.shape[:2])} if fit.shift else {}),
        **({"axes": list(axes)} if axes != Axes() else {}),
        "calibration": reference.calibration and reference.calibration.description,
        "tiles": fit.tiling.count,
        "tile_minutes": [2**fit.tiling.lat.shift, 2**fit.tiling.lon.shift],
        "error_bound_mm": round(bound_mm, 3),
        "worst_error_mm": round(measured.worst_mm, 3),
        "points_measured": measured.points,
        "notes": reference.chain().notes,
    }


def parse_meta(meta_json: bytes) -> dict[str, Any]:
    try:
        meta = json.loads(meta_json)
        Recipe.from_dict(meta["recipe"])
        _lines(meta)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise InputError("the table's description is damaged") from None
    return meta


def recipe_of_meta(meta_json: bytes) -> Recipe:
    return Recipe.from_dict(parse_meta(meta_json)["recipe"])


def describe_meta(meta_json: bytes) -> list[tuple[str, str]]:
    """Labelled lines."""
    return _lines(parse_meta(meta_json))


def _lines(meta: dict[str, Any]) -> list[tuple[str, str]]:
    recipe, model = meta["recipe"], meta["height_model"]
    named = "" if meta["system"] == meta["title"] or len(meta["system"]) > 60 else f"{meta['system']}: "
    lines = [
        ("system", f"{named}{meta['title']}, in {meta['unit']}"),
        ("area", "{:.10g},{:.10g},{:.10g},{:.10g} (S,W,N,E)".format(*recipe["area"])),
    ]
    for route in meta["routes"]:
        accuracy = "not stated" if route["accuracy_m"] is None else f"{route['accuracy_m']:g} m"
        lines.append((f"from {route['frame']}", f"{route['operation']}; accuracy {accuracy}"))
    if meta["follows_date"]:
        lines.append(("dates", "follows the date in the stream, from {} to {}".format(*recipe["years"])))
    height = _KIND_WORDS[meta["height_kind"]]
    lines.append(
        ("height", f"{height}, by {model['name']}; accuracy {model['accuracy']}" if model else height)
    )
    if meta["calibration"]:
        lines.append(("calibration", meta["calibration"]))
    lines += [
        ("antenna", f"{recipe['antenna_height_m']:g} m"),
        (
            "arithmetic",
            f"within {meta['error_bound_mm']:.2f} mm of the reference "
            f"(worst of {meta['points_measured']:,} points: {meta['worst_error_mm']:.2f} mm)",
        ),
        ("tiles", "{} of {}′ × {}′".format(meta["tiles"], *meta["tile_minutes"])),
    ]
    if "shift_nodes" in meta:
        lines.append(("shift grid", "{} × {} nodes".format(*meta["shift_nodes"])))
    return lines + [("note", str(note)) for note in meta["notes"]]
