"""Walking and designs. Lines are in tests/data/page-examples.json."""

from types import SimpleNamespace

import pytest

from rovergrid.chain.reference import Reference
from rovergrid.errors import InputError
from rovergrid.field.stakeout import Stakeout, Walk, Way
from rovergrid.pointlists import read_design_points
from rovergrid.pointlists.design import DesignPoint, DesignPoints
from tests.cores import table_for


def test_forward_and_left_follow_the_last_stride_and_not_the_noise():
    walk = Walk()
    for north, east in [(0, 0), (0, 0.3), (0, 0.6), (0, 0.9), (0.01, 0.9), (-0.01, 0.89)]:
        walk.take(north, east)
    assert Way(2, -1, None).steps(walk.bearing_deg) == [
        ("back", pytest.approx(1)),
        ("left", pytest.approx(2)),
    ]


@pytest.mark.parametrize(
    ("row", "words"), [("7413309,6181917", "swapped"), ("6481917,7413309", "outside the table's area")]
)
def test_a_design_that_is_not_in_the_table_is_refused(tmp_path, row, words):
    (tmp_path / "design.csv").write_text(f"name,northing,easting\nA,{row}\n")
    with pytest.raises(InputError, match=words):
        read_design_points(tmp_path / "design.csv").check_system(Reference(table_for().recipe))


def test_at_a_peg_a_step_back_does_not_turn_the_directions_round():
    walk = Walk()
    for north in (-4, -3, -2, -1, -0.4, 0.3, 0.1, -0.1, -0.25):
        walk.take(north, 0, is_held=abs(north) < 1.5)
    assert Way(0.25, 0, None).steps(walk.bearing_deg)[0] == ("forward", 0.25)


def test_closest_finds_a_line_and_a_part_of_a_name_finds_one_of_many_pegs():
    pegs = [DesignPoint(f"PILE{number}", 50 * number, 0, None) for number in range(5000)]
    stakeout = Stakeout(DesignPoints("", pegs))
    stakeout.points.add_line("Kerb", [0, 1])
    for northing, name in ((25, "Kerb"), (49, "PILE1"), (130, "PILE3")):
        stakeout.choose_closest(SimpleNamespace(northing=northing, easting=0.1))
        assert stakeout.target.name == name
    with pytest.raises(InputError, match="there is PILE4321"):
        stakeout.choose("4321")
