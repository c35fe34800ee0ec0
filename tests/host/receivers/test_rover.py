"""`rovergrid receiver --configure`, on simulated receivers."""

import json
import re

import pytest

from rovergrid.field import Rover
from rovergrid.receivers import as_rover, line, quectel, septentrio, survey, ublox
from tests.host.receivers.simulated import Simulated, plugged
from tests.host.receivers.simulated_quectel import Lc29h, Quectel
from tests.host.receivers.simulated_septentrio import Septentrio
from tests.host.receivers.simulated_ublox import M8P, X20P, UBlox
from tests.host.receivers.simulated_unicore import Unicore
from tests.rtk import SAMPLES, Receiver, needs_samples
from tests.virtual import flashed_board, needs_virtual_board

# A receiver, its name, the port that a computer is on, and the one that a board is on
MAKERS = [
    (UBlox, "u-blox ZED-F9P", "USB", "UART1"),
    (X20P, "u-blox ZED-X20P", "USB", "UART1"),
    (M8P, "u-blox NEO-M8P-2", "USB", "UART1"),
    (Unicore, "Unicore UM980", "COM3", "COM1"),
    (Quectel, "Quectel LG290P", "UART1", "UART2"),
    (Septentrio, "Septentrio mosaic-X5", "USB1", "COM1"),
]
each_maker = pytest.mark.parametrize(("kind", "name", "own", "other"), MAKERS, ids=[row[1] for row in MAKERS])

ANY_BAUD = """
import machine
class Any:
    def __eq__(self, baud): return True
machine.board.baud = Any()
"""


def changed(before, after):
    return {key for key in after if after[key] != before[key]}


def of_port(simulated, port):
    return {
        key: value
        for key, value in simulated.ram.items()
        if re.search(rf"{port}|[A-Z],(1,)?{port[-1]}\b(?!,\d)", f"{key} {value}")
    }


def wanted_of(simulated, port):
    return [simulated.sends(port).get(name) for name in ("GGA", "RMC", "GST")]


@each_maker
def test_the_port_in_use_is_set_up_and_saved_and_no_other(set_up, kind, name, own, other):
    simulated = kind()
    before = of_port(simulated, own)
    done = set_up(simulated, other, "--configure --rate 5 --save")
    simulated.power_cycle()
    assert name in done.stdout and "warning" not in done.stderr
    assert re.search(r"Rate +5 Hz\nDecimals +0.185 mm across, 1 mm in height", done.stdout)
    assert wanted_of(simulated, other) == [5, 5, 5] and of_port(simulated, own) == before
    assert simulated.bytes_per_s(other) < 0.8 * simulated.baud(other) / 10


@each_maker
def test_another_port_is_set_up_by_its_name(set_up, kind, name, own, other):
    simulated = kind()
    before = of_port(simulated, own)
    done = set_up(simulated, own, f"--configure --rate 10 --save --on {other.lower()}")
    simulated.power_cycle()
    assert wanted_of(simulated, other) == [10, 10, 10] and simulated.is_precise()
    assert of_port(simulated, own) == before and "were read back" in done.stderr


@each_maker
def test_a_dry_run_shows_the_commands_and_changes_nothing(set_up, kind, name, own, other):
    simulated = kind()
    shown = set_up(simulated, other, "--configure --rate 5 --save --dry-run").stdout
    assert simulated.ram == simulated.saved == simulated.factory()
    commands = [text.rpartition("  # ")[0] for text in shown.splitlines() if "  # " in text]
    commands = [bytes.fromhex(text) if text.startswith("B5") else text.encode() for text in commands]
    assert len(commands) > 2 and not any(each in simulated.received for each in commands)
    set_up(simulated, other, "--configure --rate 5 --save")
    assert all(each in simulated.received for each in commands)


def test_a_rate_that_would_flood_another_port_is_refused(set_up):
    simulated = UBlox()
    said = set_up(simulated, "USB", "--configure --rate 20 --save", status=2).stderr
    assert "UART1 would get" in said and "--on USB --on UART1" in said
    assert simulated.ram == simulated.saved == simulated.factory()
    set_up(simulated, "USB", "--configure --rate 20 --save --on USB --on UART1")
    assert wanted_of(simulated, "USB") == wanted_of(simulated, "UART1") == [20, 20, 20]


@pytest.mark.parametrize(
    ("rate_hz", "baud", "has_gsv", "words"),
    [(5, 38400, False, "UART1 drops GSV."), (20, 115200, True, "UART1 goes from 38400 to 115200 baud")],
)
@pytest.mark.parametrize("own", ["USB", "UART1"])
def test_sentences_go_or_the_baud_rate_rises_to_fit(set_up, own, rate_hz, baud, has_gsv, words):
    simulated = UBlox()
    assert words in set_up(simulated, own, f"--configure --rate {rate_hz} --save --on UART1").stderr
    simulated.power_cycle()
    assert (simulated.baud("UART1"), "GSV" in simulated.sends("UART1")) == (baud, has_gsv)
    assert simulated.bytes_per_s("UART1") + 1300 < baud / 10 and simulated.sends("UART1")["GSA"] == 1


def test_a_rate_that_cannot_fit_is_refused(set_up):
    simulated = Lc29h(**{"UART,1": "38400"})
    assert "cannot carry 10 Hz" in set_up(simulated, "UART1", "--configure --rate 10", status=2).stderr
    assert simulated.ram == simulated.saved


def test_what_an_earlier_run_left_unsaved_is_saved_too(set_up):
    simulated = UBlox()
    assert "until the receiver is switched off" in set_up(simulated, "UART1", "--configure --rate 20").stderr
    assert simulated.saved == simulated.factory()
    set_up(simulated, "UART1", "--configure --save")
    assert simulated.saved == simulated.ram and simulated.baud("UART1") == 115200


def test_indoors_a_receiver_keeps_its_rate(set_up):
    simulated = UBlox(CFG_RATE_MEAS=100)
    simulated.is_indoors = True
    assert "only read back" in set_up(simulated, "USB", "--configure --save").stderr
    simulated.power_cycle()
    assert wanted_of(simulated, "USB") == [10, 10, 10] and simulated.is_precise()


def test_sentences_heard_on_one_port_do_not_come_back_on_a_radios(set_up):
    simulated = UBlox(CFG_MSGOUT_NMEA_ID_GSV_UART2=0)
    set_up(simulated, "USB", "--configure --save")
    assert changed(simulated.factory(), simulated.saved) == {
        "CFG_MSGOUT_NMEA_ID_GSV_UART2",
        "CFG_MSGOUT_NMEA_ID_GST_USB",
        "CFG_NMEA_HIGHPREC",
    }


@pytest.mark.parametrize(
    ("kind", "port", "fault", "key", "words"),
    [
        (UBlox, "UART1", "ignores", "CFG_NMEA_HIGHPREC", "accepted high precision, but has not changed"),
        (UBlox, "UART1", "refuses", "CFG_RATE_MEAS", "did not accept the rate"),
        (UBlox, "UART1", "refuses", "save", "did not save"),
        (UBlox, "UART1", "ignores", "CFG_UART1_BAUDRATE", "did not accept the baud rate"),
        (M8P, "UART1", "refuses", "CFG_RATE_MEAS", "did not accept the rate"),
        (Unicore, "COM1", "refuses", "GPGST COM1", "did not accept GPGST"),
        (Septentrio, "COM1", "refuses", "NMEAOutput, Stream1", "did not accept the sentences"),
        (Quectel, "UART1", "ignores", "NMEADP", "accepted high precision"),
        (Lc29h, "UART1", "ignores", "nothing", "accepted the rate, but has not changed"),
    ],
)
def test_after_a_failure_all_is_put_back_and_nothing_is_saved(set_up, kind, port, fault, key, words):
    simulated = kind()
    getattr(simulated, fault).add(key)
    said = set_up(simulated, port, f"--configure --rate {5 if kind is Lc29h else 20} --save", status=1).stderr
    assert words in said and "\nSet" not in said and "not put back" not in said
    assert simulated.ram == simulated.saved == simulated.factory()


def test_success_is_judged_by_the_output(set_up, monkeypatch):
    simulated = UBlox()
    monkeypatch.setattr(simulated, "is_precise", lambda: False)
    assert "coarser than 5 mm" in set_up(simulated, "USB", "--configure --save", status=1).stderr
    assert simulated.ram == simulated.saved == simulated.factory()


def test_ctrl_c_puts_it_back_too(set_up, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(as_rover, "_listen", interrupt)
    simulated = UBlox()
    set_up(simulated, "UART1", "--configure --rate 20 --save", status=130)
    assert simulated.ram == simulated.saved == simulated.factory()


def test_a_rate_that_needs_a_restart_needs_a_save(set_up):
    simulated = Quectel()
    assert "only with --save" in set_up(simulated, "UART1", "--configure --rate 5", status=1).stderr
    assert simulated.ram == simulated.factory()


def test_a_septentrio_keeps_another_ports_stream_and_may_be_slow_to_save(set_up):
    simulated = Septentrio(**{"NMEAOutput, Stream1": "COM2, GGA+VTG, msec100"})
    simulated.save_s = 1.5
    assert "Set, and saved" in set_up(simulated, "COM1", "--configure --rate 5 --save").stderr
    assert simulated.saved["NMEAOutput, Stream1"] == "COM2, GGA+VTG, msec100"
    assert simulated.saved["NMEAOutput, Stream2"] == "COM1, GGA+RMC+GST, msec200"


@pytest.mark.parametrize("kind", [UBlox, M8P])
def test_configure_does_mend_a_u_blox_with_nmea_off(set_up, kind):
    simulated = kind(CFG_USBOUTPROT_NMEA=0)
    assert "--configure mends that" in set_up(simulated, "USB").stderr
    assert simulated.ram == simulated.saved
    set_up(simulated, "USB", "--configure")
    assert wanted_of(simulated, "USB") == [1, 1, 1]


def test_a_base_is_not_told_that_configure_mends_it(set_up):
    simulated = Lc29h(RCVRMODE="2", SVIN="1,60,0,0,0,0")
    done = set_up(simulated, "UART1")
    assert "--rover turns it back" in done.stderr and "mends" not in done.stderr
    assert re.search(r"no NMEA(.*\n)+RTCM +1005 1074.*\nBase +station 7, antenna at 55.75", done.stdout)
    assert "--rover turns it back" in set_up(simulated, "UART1", "--configure", status=2).stderr


def test_an_early_lc29h_takes_gst_by_its_chips_command_or_does_without(set_up):
    simulated = Lc29h()
    set_up(simulated, "UART1", "--configure")
    assert b"$PAIR062,8,1*" in simulated.received and wanted_of(simulated, "UART1") == [1, 1, 1]
    simulated = Lc29h()
    simulated.refuses.add("MSGRATE,1,1,GST 1")
    assert "warning: the receiver did not accept GST" in set_up(simulated, "UART1", "--configure").stderr
    assert simulated.is_precise()


def test_the_baud_rate_and_the_maker_are_found_and_a_wrong_port_is_named(command):
    with plugged(Unicore(COM1=38400, **{"GPGGA COM1": "1"}), "COM1") as port:
        done = command("receiver", "--receiver", port, "--configure", "--on", "UART1", status=2)
    assert "UM980, at 38400 baud" in done.stdout and "COM1, COM2, COM3" in done.stderr


@pytest.mark.parametrize("flags", ["--configure", "--base survey", "--rover"])
def test_an_unknown_receiver_gets_only_the_queries(command, monkeypatch, flags):
    monkeypatch.setattr(line, "ANSWER_S", 0.05)
    with Receiver(Simulated().epochs("")) as receiver:
        done = command("receiver", "--receiver", receiver.url, *flags.split(), status=2)
    assert "unknown" in done.stdout and "maker's tool" in done.stderr
    assert receiver.received == b"\xb5\x62\x0a\x04\0\0\x0e\x34VERSION\r\n$PQTMVERNO*58\r\nSSSSSSSSSS\r\n"


@needs_samples
def test_a_real_answer_to_mon_ver():
    answer = (SAMPLES / "x20p-mon-ver.ubx").read_bytes()
    assert ublox.identify_ublox(line.Line(lambda: b"$GN" + answer, len)).model == "ZED-X20P"


@needs_virtual_board
@pytest.mark.parametrize(
    ("setting", "baud", "afterwards"), [("auto", 115200, "auto"), ("38400", 38400, "115200")]
)
def test_through_a_board_which_follows_a_new_baud_rate(
    command, tmp_path, monkeypatch, setting, baud, afterwards
):
    """Here the test, and not the virtual board, loses what is sent at a wrong rate."""
    monkeypatch.setattr(survey, "LISTEN_S", 1)
    simulated = UBlox(CFG_UART1_BAUDRATE=baud, CFG_MSGOUT_NMEA_ID_GSV_UART1=0, CFG_MSGOUT_NMEA_ID_GSA_UART1=0)
    (tmp_path / "flash").mkdir()
    (tmp_path / "flash/boot.py").write_text(ANY_BAUD)

    def hear(data):
        settings = json.loads((board.folder / "rovergrid/settings0").read_bytes()[9:])
        if (settings["baud"] or 115200) == simulated.baud("UART1"):
            board.send(simulated.answer(data, "UART1"))

    with flashed_board(tmp_path, commands=[f"baud {setting}"]) as board:
        board.play(simulated.epochs("UART1"), 20)
        board.on_received = hear
        done = command("receiver", "--port", board.port, "--configure", "--rate", 20)
        with Rover(board.port) as rover:
            assert rover.command("baud") == afterwards
    assert f"ZED-F9P, at {baud} baud" in done.stdout and simulated.baud("UART1") == 115200


def test_a_setting_that_comes_back_garbled_counts_as_unread():
    def saying(text):
        return line.Line(lambda: text, len)

    garbled = saying(b"$PQTMCFGPROT,OK,1,2,00-007,00000007*00\r\n")
    assert quectel.Quectel(garbled, "LG290P").sends_nmea("UART2")
    garbled = saying(b"$R: getCOMSettings, COM1\r\n  COMSettings, COM1, ba\r\nUSB1>")
    assert septentrio.Septentrio(garbled, "mosaic").baud("COM1") is None
