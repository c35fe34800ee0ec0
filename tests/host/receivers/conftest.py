import pytest

from rovergrid.receivers import as_base, as_rover, finding, survey
from tests.host.receivers.simulated import plugged
from tests.host.receivers.simulated_quectel import Quectel
from tests.host.receivers.simulated_septentrio import Septentrio
from tests.host.receivers.simulated_ublox import UBlox
from tests.host.receivers.simulated_unicore import Unicore


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(survey, "LISTEN_S", 0.3)
    for module in (as_base, as_rover):
        monkeypatch.setattr(module, "SETTLE_S", 0.05)


@pytest.fixture
def set_up(command, monkeypatch):
    """Run `receiver` on a port of a simulated one. It waits for no other baud rate or maker."""
    queries = dict(zip((UBlox, Unicore, Quectel, Septentrio), finding._MAKERS, strict=True))

    def run(simulated, port, flags="", status=0):
        monkeypatch.setattr(finding, "BAUD_RATES", [simulated.baud(port) or 115200])
        monkeypatch.setattr(
            finding, "_MAKERS", [queries[kind] for kind in queries if isinstance(simulated, kind)]
        )
        with plugged(simulated, port) as name:
            return command("receiver", "--receiver", name, *flags.split(), status=status)

    return run
