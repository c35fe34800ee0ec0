import pytest

from tests.host.jobs.crew import open_crew
from tests.virtual import needs_virtual_board


@pytest.fixture
def crew(tmp_path, command, monkeypatch, own_cache):
    """With no board, which is the quicker."""
    monkeypatch.chdir(tmp_path)
    with open_crew(tmp_path, command, has_board=False) as it:
        yield it


@pytest.fixture(
    params=[pytest.param(True, id="board", marks=needs_virtual_board), pytest.param(False, id="no board")]
)
def either_crew(request, tmp_path, command, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    with open_crew(tmp_path, command, has_board=request.param) as it:
        yield it
