"""`rovergrid receiver`, on simulated receivers. Their commands are read by pyubx2 and pynmeagps."""

import io
import itertools
import re

import pytest
from pynmeagps import SET as NMEA_SET
from pynmeagps import NMEAReader
from pyubx2 import GET, POLL, SET, UBXMessage, UBXReader

from rovergrid.fixes.simulated import nmea_sentence
from rovergrid.receivers import line, survey, ublox
from tests.rtk import SAMPLES, Receiver, needs_samples
from tests.virtual import flashed_board, needs_virtual_board


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(line, "ANSWER_S", 0.4)
    monkeypatch.setattr(survey, "LISTEN_S", 0.5)


class Simulated:
    """It starts as from the factory, and plays faster than its own clock. This one answers nothing."""

    def __init__(self):
        self.is_precise = self.has_gst = self.is_saved = False
        self.interval_ms = 1000
        self._unread = b""

    def epochs(self):
        seconds = 0
        while True:
            seconds = (seconds + self.interval_ms / 1000) % 60
            time, more = f"1015{seconds:05.2f}", "00" * self.is_precise
            place = f"5545.12000{more},N,03737.05000{more},E"
            bodies = [
                f"GNRMC,{time},A,{place},0,,250326,,,A",
                f"GNGGA,{time},{place},1,9,1,150.0{more},M,14.6,M,,",
                "GPGSV,1,1,00",
            ]
            yield b"".join(map(nmea_sentence, bodies + [f"GNGST,{time},1,,,,1,1,1"] * self.has_gst))

    def answer(self, data):
        *lines, self._unread = (self._unread + data).split(b"\r\n")
        return b"".join(
            self.obey(re.sub(rb"(?s).*\xb5b.{6}", b"", text).decode("latin-1")) or b"" for text in lines
        )

    def obey(self, text):
        pass


class UBlox(Simulated):
    def __init__(self, model="ZED-F9P", protocol="27.31"):
        super().__init__()
        self.texts = b"EXT CORE".ljust(40, b"\0") + b"".join(
            t.encode().ljust(30, b"\0") for t in (f"PROTVER={protocol}", f"MOD={model}")
        )
        self.keys = {}

    def answer(self, data):
        if data == UBXMessage("MON", "MON-VER", POLL).serialize():
            return UBXMessage("MON", "MON-VER", GET, payload=self.texts).serialize()
        if data == UBXMessage("CFG", "CFG-NMEA", POLL).serialize():
            return UBXMessage("CFG", "CFG-NMEA", GET, payload=b"\0\x41\0\x06" + bytes(16)).serialize()
        [(_, message)] = UBXReader(io.BytesIO(data), msgmode=SET, quitonerror=2)
        fields = vars(message)
        self.keys |= {key: value for key, value in fields.items() if key.startswith("CFG_")}
        self.is_precise |= fields.get("CFG_NMEA_HIGHPREC") == 1 or (
            fields.get("highPrec"),
            fields.get("limit82"),
            fields.get("consider"),
        ) == (1, 0, 1)
        self.has_gst |= (
            fields.get("CFG_MSGOUT_NMEA_ID_GST_UART1") == 1 or data[2:9] == b"\x06\x01\x03\x00\xf0\x07\x01"
        )
        self.interval_ms = fields.get("CFG_RATE_MEAS") or fields.get("measRate") or self.interval_ms
        self.is_saved |= fields.get("flash") == 1 or message.identity == "CFG-CFG"
        return UBXMessage("ACK", "ACK-ACK", GET, clsID=data[2], msgID=data[3]).serialize()


class Unicore(Simulated):
    def obey(self, text):
        self.is_precise = True
        self.has_gst |= text.startswith("GPGST ")
        self.is_saved |= text == "SAVECONFIG"
        if text.startswith("GPGGA "):
            self.interval_ms = 1000 * float(text.split()[1])
        return (
            f"$command,{text},response: OK*04\r\n".encode()
            + b"#VERSION,97,GPS;UM980,R4.10Build7923,x*1\r\n" * (text == "VERSION")
        )


class Quectel(Simulated):
    def __init__(self, model):
        super().__init__()
        self.model = model

    def obey(self, text):
        if text == "$PQTMVERNO*58":
            return nmea_sentence(f"PQTMVERNO,{self.model},2024/04/30,10:53:07")
        if not text.startswith("$"):
            return None
        message, name = NMEAReader.parse(text, msgmode=NMEA_SET), re.match(r"\$(\w+)", text)[1]
        self.is_precise |= name == "PQTMCFGNMEADP" and (message.posdp, message.altdp) == (8, 3)
        self.has_gst |= name == "PQTMCFGMSGRATE" and (message.msgname, message.rate) == ("GST", 1)
        self.is_saved |= name == "PQTMSAVEPAR"
        if name == "PQTMCFGFIXRATE":  # an LC29H(DA) acknowledges its PAIR050, and stays at 1 Hz
            self.interval_ms = message.fixinterval
        return nmea_sentence(f"PAIR001,{name[4:]},0" if name.startswith("PAIR") else f"{name},OK")


class Septentrio(Simulated):
    def obey(self, text):
        if text == "S" * 10:
            return b"COM2>"
        self.is_precise |= text == "setNMEAPrecision, 2, Nominal, off"
        self.is_saved |= text == "exeCopyConfigFile, Current, Boot"
        if output := re.fullmatch(r"setNMEAOutput, Stream1, COM2, GGA\+RMC\+GST, msec(\d+)", text):
            self.has_gst, self.interval_ms = True, int(output[1])
        lines = '  ReceiverInterface, RxName, "mosaic-X5"\r\n' * text.startswith("get")
        return f"$R: {text}\r\n{lines}COM2>".encode() if text[:1].islower() else None


def at_a_port(simulated):
    return Receiver(simulated.epochs(), answer=simulated.answer)


@pytest.mark.parametrize(
    ("simulated", "name"),
    [
        (UBlox(), "u-blox ZED-F9P"),
        (UBlox("NEO-M8P-2", "20.30"), "u-blox NEO-M8P-2"),
        (Unicore(), "Unicore UM980"),
        (Quectel("LG290P03AANR01A03S"), "Quectel LG290P"),
        (Septentrio(), "Septentrio mosaic-X5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_maker_is_identified_set_up_and_saved(command, simulated, name):
    with at_a_port(simulated) as receiver:
        done = command("receiver", "--receiver", receiver.url, "--configure", "--rate", 5, "--save")
    assert name in done.stdout and "warning" not in done.stderr and simulated.is_saved
    assert re.search(r"GST\nRate +5 Hz\nDecimals +0.185 mm across, 1 mm in height", done.stdout)


def test_without_configure_it_only_asks_and_without_save_it_keeps_to_ram(command):
    simulated = UBlox()
    with at_a_port(simulated) as receiver:
        done = command("receiver", "--receiver", receiver.url)
        assert "18.5 mm across, 100 mm" in done.stdout and "no GST" in done.stderr and not simulated.keys
        command("receiver", "--receiver", receiver.url, "--configure", "--rate", 10)
    assert not simulated.is_saved
    every = {"GGA": 1, "RMC": 1, "GST": 1, "GSV": 10}
    assert simulated.keys == {
        "CFG_NMEA_COMPAT": 0,
        "CFG_NMEA_LIMIT82": 0,
        "CFG_NMEA_HIGHPREC": 1,
        "CFG_RATE_MEAS": 100,
        "CFG_RATE_NAV": 1,
        **{
            f"CFG_MSGOUT_NMEA_ID_{name}_{port}": every[name]
            for name, port in itertools.product(every, ("UART1", "UART2", "USB"))
        },
    }


def test_success_is_judged_by_the_output(command):
    with at_a_port(Quectel("LC29HDANR11A03S_RSA")) as receiver:
        done = command("receiver", "--receiver", receiver.url, "--configure", "--rate", 5, status=1)
    assert "it sends at 1 Hz, not 5" in done.stderr


def test_an_unknown_receiver_gets_only_the_queries(command):
    with at_a_port(Simulated()) as receiver:
        done = command("receiver", "--receiver", receiver.url, "--configure", status=2)
    assert "unknown" in done.stdout
    assert receiver.received == b"\xb5\x62\x0a\x04\0\0\x0e\x34VERSION\r\n$PQTMVERNO*58\r\nSSSSSSSSSS\r\n"


@needs_samples
def test_a_real_answer_to_mon_ver():
    answer = (SAMPLES / "x20p-mon-ver.ubx").read_bytes()
    assert ublox.UBlox.identify(line.Line(lambda: b"$GN" + answer, len)).model == "ZED-X20P"


@needs_virtual_board
def test_through_a_board(command, tmp_path, monkeypatch):
    monkeypatch.setattr(line, "ANSWER_S", 3)
    simulated, unread = UBlox(), bytearray()

    def hear(data):
        unread.extend(data)
        if len(unread) >= 8 + int.from_bytes(unread[4:6], "little"):
            board.send(simulated.answer(bytes(unread)))
            unread.clear()

    with flashed_board(tmp_path) as board:
        board.play(simulated.epochs(), 25)
        board.on_received = hear
        assert "ZED-F9P, at 115200 baud" in command("receiver", "--port", board.port, "--configure").stdout
    assert simulated.is_precise and simulated.has_gst
