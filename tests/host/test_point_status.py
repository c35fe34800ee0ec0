import json

import numpy as np

from rovergrid import Recipe, Reference
from rovergrid.point_status import PointStatus
from rovergrid_core.codes import STATUS_NAMES
from rovergrid_core.codes import PointStatus as CoreStatus


def test_the_host_and_the_core_name_the_same_statuses():
    assert list(PointStatus) == STATUS_NAMES.split("|")
    assert [getattr(CoreStatus, status.name) for status in PointStatus] == list(range(len(PointStatus)))


def test_a_status_is_written_as_its_text():
    status, text = PointStatus.NO_HEIGHT_2D, "no-height-2d"
    assert (f"{status}", repr(status), {status: 1}[text]) == (text, repr(text), 1)
    assert json.dumps({status: status}) == json.dumps({text: text})
    for dtype in (object, str, bytes):
        assert repr(np.array([status], dtype=dtype)) == repr(np.array([text], dtype=dtype))


def test_the_reference_gives_members_of_the_enum():
    points = Reference(Recipe(to="sk42:7")).convert([55.7, 55.7, 55.7, 5], 37.6, [150, np.nan, 20_000, 150])
    assert points.status.tolist() == ["ok", "no-height", "outside-heights", "outside-area"]
    assert {type(status) for status in points.status} == {PointStatus}
