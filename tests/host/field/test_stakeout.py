"""Walking and designs. Lines are in tests/data/page-examples.json."""

import pytest

from rovergrid.chain.reference import Reference
from rovergrid.errors import InputError
from rovergrid.field.stakeout import Walk, Way
from rovergrid.pointlists import read_design_points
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
