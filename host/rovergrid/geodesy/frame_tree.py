"""The most direct chain of steps between two frames."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

from ..errors import InputError
from . import bulgaria, parameters
from .datums import FRAMES
from .parameters import FROM_NEWER_ITRF, TO_ETRF2000, TO_PZ9011
from .steps import NoShift, Step, backwards

ROUTES = ("gost", "itrf")
RUSSIAN = frozenset({"PZ-90.11", *(name for name in TO_PZ9011 if not FRAMES[name].is_itrf)})
GREEK = frozenset({"GGRS87", "Old-Greek"})


def no_shift(source: str, target: str, accuracy_m: float) -> NoShift:
    return NoShift(
        name=f"{source} taken as {target}, no shift" if accuracy_m else "",
        accuracy_m=accuracy_m,
        source=FRAMES[source].ellipsoid,
        target=FRAMES[target].ellipsoid,
    )


def _reverse(step: Step) -> Step:
    return backwards([step])[0]


# Three trees, rooted at PZ-90.11, ITRF2020 and ETRF2000. frame: its parent, and the step from the parent.
_PARENTS: dict[str, tuple[str, Step]] = {
    **{name: ("PZ-90.11", _reverse(step)) for name, step in TO_PZ9011.items() if name in RUSSIAN},
    **FROM_NEWER_ITRF,
    "BGS2005": ("ETRF2000", no_shift("ETRF2000", "BGS2005", 0)),
    "BG1942-83": ("BGS2005", bulgaria.BGS2005_TO_1942_83),
    "BG1950": ("BG1942-83", _reverse(bulgaria.BG1950_TO_1942_83)),
    "BG1930": ("BG1950", bulgaria.BG1950_TO_1930),
    "HTRS07": (
        "ETRF2000",
        replace(
            no_shift("ETRF2000", "HTRS07", 0.5),
            notes=("HTRS07 is fixed at 2007.5, and parts of Greece move 3 cm a year against Europe.",),
        ),
    ),
    "GGRS87": ("HTRS07", parameters.HTRS07_TO_GGRS87),
    "GGRS87-Kastellorizo": ("HTRS07", parameters.HTRS07_TO_KASTELLORIZO),
    "Old-Greek": ("GGRS87", _reverse(parameters.OLD_GREEK_TO_GGRS87)),
}


def ancestry(frame: str) -> list[str]:
    """The frame and its parents, up to the root of its tree."""
    return [frame, *ancestry(_PARENTS[frame][0])] if frame in _PARENTS else [frame]


def default_route(*frames: str) -> str:
    """GOST's own set for the old frames, as a GIS has it; ITRF2014's for those good to centimetres."""
    return "gost" if RUSSIAN.intersection(frames) - {"PZ-90.11", "GSK-2011"} else "itrf"


def frame_path(
    source: str, target: str, route: str | None = None, own: Mapping[str, Step] = MappingProxyType({})
) -> list[Step]:
    """`route` chooses between WGS84 and the Russian frames. `own` replaces the step from a frame's parent."""
    if source != target and "BG1942" in (source, target):
        raise InputError(
            "BG1942: no parameters link it to another frame; only its projection is offered. "
            "Did you mean bg1942-83?"
        )
    return _Paths(route or default_route(source, target), own).between(source, target)


class _Paths:
    def __init__(self, route: str, own: Mapping[str, Step]) -> None:
        self._route, self._own = route, own

    def between(self, source: str, target: str) -> list[Step]:
        if ancestry(source)[-1] == ancestry(target)[-1]:
            return self._within_tree(source, target)
        if source == "WGS84":
            return self._from_wgs84(target)
        if target == "WGS84" or FRAMES[target].is_itrf:
            return backwards(self.between(target, source))
        if not FRAMES[source].is_itrf:
            return self.between(source, "WGS84") + self._from_wgs84(target)
        hub, sets = ("PZ-90.11", TO_PZ9011) if target in RUSSIAN else ("ETRF2000", TO_ETRF2000)
        nearest = min((n for n in sets if FRAMES[n].is_itrf), key=lambda n: len(self._within_tree(source, n)))
        return [*self._within_tree(source, nearest), sets[nearest], *self.between(hub, target)]

    def _within_tree(self, source: str, target: str) -> list[Step]:
        above_source, above_target = ancestry(source), ancestry(target)
        up = self._down_to([frame for frame in above_source if frame not in above_target])
        return backwards(up) + self._down_to([frame for frame in above_target if frame not in above_source])

    def _down_to(self, frames: list[str]) -> list[Step]:
        steps = {frame: self._own.get(frame, _PARENTS[frame][1]) for frame in reversed(frames)}
        # The inferred polynomial absorbs the shift's rounding, which therefore shows only between them.
        if "BG1950" in steps and bulgaria.INFERRED_1950 in steps["BG1950"].notes:
            if "BG1942-83" in steps:
                steps["BG1942-83"] = replace(steps["BG1942-83"], accuracy_m=0.0, notes=())
            else:
                notes = (*steps["BG1950"].notes, bulgaria.ROUNDED_1942_83)
                steps["BG1950"] = replace(steps["BG1950"], accuracy_m=0.6, notes=notes)
        return list(steps.values())

    def _from_wgs84(self, target: str) -> list[Step]:
        if target == "WGS84(G1150)" or FRAMES[target].is_itrf:
            return [no_shift("WGS84", target, 1.0)]
        if target in RUSSIAN:
            link = TO_PZ9011["WGS84(G1150)" if self._route == "gost" else "ITRF2014"]
            # Plain WGS84 is good to 1 m. EPSG's figures for SK-42 and SK-95 include that already.
            accuracy_m = 0.0 if target in ("SK-42", "SK-95") else 1.0
            name = f"{self._route.upper()} route: {link.name}"
            first = replace(link, name=name, epoch=None, accuracy_m=accuracy_m)
            return [first, *self._within_tree("PZ-90.11", target)]
        if target == "ED50":
            return [_reverse(parameters.ED50_TO_WGS84)]
        if target in GREEK and "GGRS87" not in self._own:
            return [_reverse(parameters.GGRS87_TO_WGS84), *self._within_tree("GGRS87", target)]
        entry = next(frame for frame in ancestry(target) if frame in ("BGS2005", "HTRS07", "ETRF2000"))
        return [no_shift("WGS84", entry, 1.0), *self._within_tree(entry, target)]
