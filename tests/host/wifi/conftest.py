import re
from urllib.parse import urlsplit

import pytest

from rovergrid import flash
from tests.cores import table_for
from tests.virtual import MOSCOW, stand, virtual_board


class Wireless:
    def __init__(self, board, command):
        self.board, self._command = board, command

    def wifi(self, *arguments, status=0):
        """What it says. It also notes the page's address."""
        said = self._command("wifi", "--port", self.board.port, *arguments, status=status).stderr
        if found := re.search(r"In numbers, that is (\S+)", said):
            self.url = found[1]
            self.address, self.token = ("127.0.0.1", urlsplit(self.url).port), self.url.split("/")[-2]
        return said


@pytest.fixture
def rover(request, tmp_path, command, monkeypatch):
    """A virtual Pico W, or the board that the test names, whose Wi-Fi is still off."""
    monkeypatch.setenv("ROVERGRID_WIFI_KEY", "hotspotkey")
    with virtual_board(tmp_path, board=getattr(request, "param", "pico-w")) as board:
        flash(table_for(), board.port, commands=["average 2"])
        stand(board, *MOSCOW)
        yield Wireless(board, command)
