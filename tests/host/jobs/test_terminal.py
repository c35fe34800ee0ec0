"""Jobs and designs in the monitor's terminal view. The receiver is simulated."""

import contextlib
import io

import ezdxf
import pytest
from pytest import approx
from rich.console import Console

from rovergrid.field.monitor import Monitor
from rovergrid.field.monitor_keys import Keys
from rovergrid.field.monitor_view import draw
from rovergrid.field.stakeout import Stakeout
from rovergrid.pointlists import read_design_points
from rovergrid.rover.session import choose_source, follow
from tests.host.jobs.crew import other_table, true_place, utm_table, write_marks
from tests.virtual import RATE_HZ, wait_until


@pytest.fixture(autouse=True)
def slower_receiver(crew):
    """The rover drops lines for a reader that falls behind, and this one stops to draw."""
    crew.receiver_hz = RATE_HZ


@contextlib.contextmanager
def terminal(crew, **options):
    """Yields the monitor, and a function that types and then waits for a text on the screen."""
    monitor = Monitor(choose_source(None, **crew.where), **options)
    keys = Keys(monitor)

    def screen():
        for _ in range(40):
            next(turns)
        console = Console(file=io.StringIO(), width=200)
        console.print(draw(monitor, keys))
        return " ".join(console.file.getvalue().replace("│", "").split())

    def press(typed, shown):
        keys.press(typed)
        wait_until(lambda: shown in screen())

    with contextlib.closing(follow(monitor.source, [monitor])) as turns:
        yield monitor, press


def test_a_files_design_belongs_to_the_job_that_the_monitor_starts_in(crew, tmp_path):
    crew.flash(other_table(), "--job", "B", "--design", write_marks(tmp_path / "b.csv", K=(0, 1.5), L=(9, 9)))
    crew.flash(utm_table(), "--job", "A", "--design", write_marks(tmp_path / "a.csv", unused=(0, 0)))
    crew.stand(12, 0)
    own = Stakeout(read_design_points(write_marks(tmp_path / "own.csv", mine=(0, 0))))
    with terminal(crew, stakeout=own) as (monitor, press):
        press("", "To mine (1 of 1)")
        press("jB\r", "To K (1 of 2)")
        press("hK\r", "h accepts it")
        press("hyes\r", "Shift northing -12.000")
        assert monitor.way.distance == approx(0, abs=0.001)
        press("s\r", "Stored K")
        press("eK antenna=2,5\r", "1 point edited")
        press("JC\r", "C: ")
        press("", "Northing 6179012.000 m")
        assert monitor.stakeout is None and not monitor.base_shift
        press("jA\r", "To mine (1 of 1)")
    assert crew.points("--job", "B")["K"]["flags"] == "off-design"


def test_long_names_and_texts_are_met_when_the_design_is_loaded(crew, tmp_path):
    drawing, layer = ezdxf.new(units=6), "Опоры наружного освещения проектируемые этап второй"
    for north in (0, 5):
        drawing.modelspace().add_point(true_place(north)[1::-1], {"layer": layer})
    drawing.saveas(tmp_path / "d.dxf")
    assert "so it shortens 2" in crew.flash(utm_table(), "--job", "A", "--design", tmp_path / "d.dxf")
    crew.stand(5, 0)
    with terminal(crew, target=f"{layer}.2") as (_, press):
        press("", "второй.2 (2 of 2)")
        press("", "Distance 0.000 m")
        press("oОпора освещения\rtСеверо-западный угол здания школы\rs\r", "Stored Опоры")
        press("pΤριγωνομετρικό Γυσ 12\r", "Stored Τριγ")
        press("kΤριγωνομετρικό Γυσ 12\r", "Τριγωνομετρικό Γυσ 12-check passes")
    staked = next(iter(crew.points().values()))
    assert (staked["code"], staked["note"]) == ("Опора освещения", "Северо-западный угол здания школы")
    assert staked["name"] == staked["design_name"] == "Опоры наружного освещени…е этап второй.2"
