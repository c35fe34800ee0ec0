"""Seeded random drawings. ezdxf explodes them, and PROJ, called directly, says where each place must land."""

import os
import random
import re

import ezdxf
import numpy as np
import pyproj
import pytest
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Vec3

from rovergrid.pointlists import read_design_points

SEEDS = int(os.environ.get("ROVERGRID_DRAWINGS", "24"))
# The two systems, a place in the first, and what a height is multiplied by
CHANGES = [
    ("EPSG:32634", "EPSG:32635", (740_000, 4_730_000), 1),
    ("EPSG:32118", "EPSG:2263", (300_000, 60_000), 3937 / 1200),
    ("EPSG:25832", "EPSG:3034", (600_000, 5_300_000), 1),
]
WORDS = {"cp1251": "Пункт", "cp1253": "Σημείο", "cp1250": "Łódź", "cp932": "基準点", "cp1252": "Borne é"}


def fill(chance, space, origin, size, word, blocks):
    def place(z=None):
        height = chance.choice([0, chance.uniform(-5, 1500)]) if z is None else z
        return origin + (chance.uniform(-size, size), chance.uniform(-size, size), height)

    for _ in range(chance.randint(1, 6)):
        style = {"layer": chance.choice(["0", "SHOWN", word, "FROZEN", "OFF"])}
        under = chance.choice([{}, {}, {"extrusion": (0, 0, -1)}])
        own = Vec3(-1, 1, -1) if under else Vec3(1, 1, 1)

        def in_plane(z=None, own=own):
            return Vec3(np.multiply(place(z).xyz, own.xyz))

        kinds = ["point", "line", "3d", "circle", "arc", "text", "2d", *["insert"] * 3 * bool(blocks)]
        kind = chance.choice(kinds + ["light", "hatch"] * (space.doc.dxfversion > "AC1009"))
        if kind == "point":
            space.add_point(place(), style)
        elif kind == "line":
            space.add_line(place(), place(), style)
        elif kind == "3d":
            space.add_polyline3d([place() for _ in range(4)], dxfattribs=style)
        elif kind == "circle":
            space.add_circle(in_plane(), chance.uniform(0.1, 9), style | under)
        elif kind == "arc":
            space.add_arc(
                in_plane(),
                chance.uniform(1, size),
                chance.uniform(0, 360),
                chance.uniform(0, 360),
                dxfattribs=style | under,
            )
        elif kind == "text":
            space.add_text(f"{word} Ω{chance.randrange(99)}", dxfattribs=style).set_placement(place())
        elif kind == "2d":
            space.add_polyline2d(
                [place(0).vec2 for _ in range(3)], dxfattribs=style | {"elevation": (0, 0, 70)}
            )
        elif kind == "light":
            corners = [(*in_plane(0).vec2, chance.choice([0, 0.3])) for _ in range(3)]
            space.add_lwpolyline(
                corners, "xyb", dxfattribs=style | under | {"elevation": chance.choice([0, 300])}
            )
        elif kind == "hatch":
            paths = space.add_hatch(dxfattribs=style).paths
            paths.add_polyline_path([place(0).vec2 for _ in range(3)])
            paths.add_edge_path().add_arc(place(0).vec2, 3, 0, 360)
        else:
            scale = chance.choice([1, 1, 0.5, 2])
            scales = {f"{axis}scale": scale * chance.choice([1, 1, -1]) for axis in "xy"} | {"zscale": scale}
            turn = {"rotation": chance.choice([0, chance.uniform(0, 360)])}
            insert = space.add_blockref(chance.choice(blocks), in_plane(), style | under | scales | turn)
            if chance.random() < 0.15:
                insert.grid((2, 2), (7, 11))


def random_drawing(chance, origin):
    drawing = ezdxf.new(chance.choice(["R12", "R2000", "R2004", "R2007", "R2018"]))
    drawing.encoding, word = chance.choice(list(WORDS.items()))
    drawing.layers.add("FROZEN").freeze()
    drawing.layers.add("OFF").off()
    blocks = []
    for name in "ABC":
        base = Vec3(chance.choice([(0, 0, 0), (40, -30, 5)]))
        fill(chance, drawing.blocks.new(name, base), base, chance.choice([3, 30, 2000]), word, blocks)
        blocks.append(name)
    fill(chance, drawing.blocks.new("PLAN"), origin, 3000, word, blocks)
    for _ in range(3):
        fill(chance, drawing.modelspace(), origin, 3000, word, blocks)
    drawing.modelspace().add_blockref("PLAN", (0, 0))
    drawing.modelspace().add_point(origin)
    return drawing


def pieces(entity, outer_layer="0"):
    """Each with whether it shows."""
    layer = outer_layer if entity.dxf.layer == "0" else entity.dxf.layer
    if entity.dxftype() != "INSERT":
        yield entity, layer not in ("FROZEN", "OFF")
        return
    for cell in entity.multi_insert() if entity.mcount > 1 else [entity]:
        for part in cell.block():
            for piece, shows in pieces(part, layer):
                yield piece.copy().transform(cell.matrix44()), shows and layer != "FROZEN"


def places_of(piece):
    kind, dxf = piece.dxftype(), piece.dxf
    if kind == "HATCH":
        ring, circle = piece.paths
        return piece.ocs().points_to_wcs(
            Vec3(*at[:2], dxf.elevation.z) for at in map(tuple, (*ring.vertices, circle.edges[0].center))
        )
    if kind in ("CIRCLE", "TEXT"):
        return [piece.ocs().to_wcs(dxf.center if kind == "CIRCLE" else dxf.insert)]
    if kind == "ARC":
        return piece.vertices(list(piece.angles(3)))
    if kind.endswith("POLYLINE"):
        return piece.vertices_in_wcs() if kind == "LWPOLYLINE" else piece.points_in_wcs()
    return [dxf.location] if kind == "POINT" else [dxf.start, dxf.end]


def geometry(entity):
    parts = [piece for piece, _ in pieces(entity)]
    texts = (
        piece.dxf.layer + piece.dxftype() + (piece.dxf.text if piece.dxftype() == "TEXT" else "")
        for piece in parts
    )
    return np.array([place.xyz for piece in parts for place in places_of(piece)]), list(
        map(decode_dxf_unicode, texts)
    )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_drawing_lands_within_a_millimetre_or_is_named(command, folder, monkeypatch, seed):
    monkeypatch.setattr("rovergrid.drawings.leftovers._NAMED", 99)
    chance = random.Random(seed)
    source, target, origin, rise = chance.choice(CHANGES)
    random_drawing(chance, Vec3(origin)).saveas("old.dxf", fmt=chance.choice(["asc", "asc", "asc", "bin"]))
    said = command("convert", "old.dxf", "--from", source, "--to", target, "-o", "new.dxf").stderr
    assert "not moved" not in said and "another text" not in said and "not in the output" not in said
    named, through = (
        re.findall(r"handle (\w+)", said),
        pyproj.Transformer.from_crs(source, target, always_xy=True),
    )
    old, new = (ezdxf.readfile(name).modelspace() for name in ("old.dxf", "new.dxf"))
    for before, after in zip(old, new, strict=True):
        (places, words), (found, new_words) = geometry(before), geometry(after)
        wanted = np.column_stack([*through.transform(places[:, 0], places[:, 1]), places[:, 2] * rise])
        assert new_words == words
        if after.dxf.handle not in named:
            assert np.linalg.norm(found - wanted, axis=1).max() / rise < 0.001, before
        else:
            assert before.dxftype() in ("INSERT", "ARC", "LWPOLYLINE")  # which move as one shape

    design = np.array([(point.easting, point.northing) for point in read_design_points("old.dxf")])
    for piece, shows in (each for entity in old for each in pieces(entity) if each[0].dxftype() == "POINT"):
        assert (np.linalg.norm(design - tuple(piece.dxf.location.vec2), axis=1).min() < 1e-6) == shows
