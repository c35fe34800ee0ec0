"""Ctrl-C arrives in whichever Python function is running, also one that numpy has called."""

import itertools
import sys

from rovergrid.chain.reference import Reference
from rovergrid.recipe import Recipe


def interrupted_at(call_number, work):
    """Where the interrupt was lost; "" if it came through; None if the work has fewer calls."""
    numbers, place = itertools.count(), None

    def interrupt(frame, event, _):
        nonlocal place
        is_generator = frame.f_code.co_name == "<genexpr>"  # which is also entered to be thrown away
        if event == "call" and not is_generator and next(numbers) == call_number:
            place = f"{frame.f_code.co_qualname}, from {frame.f_back.f_code.co_qualname}"
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        work()
    except KeyboardInterrupt:
        return ""
    finally:
        sys.setprofile(None)
    return place


def test_ctrl_c_is_not_lost_at_any_call_of_a_conversion():
    reference = Reference(Recipe(to="sk42:7", area="55,37,56.2,38.2"))

    def convert():
        reference.convert(55.7, 37.6, 150)

    convert()  # the first also chooses the route
    attempts = (interrupted_at(number, convert) for number in itertools.count())
    places = list(itertools.takewhile(lambda place: place is not None, attempts))
    assert len(places) > 50
    assert set(places) == {""}
