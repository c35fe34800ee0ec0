"""Simulated Quectel receivers. pynmeagps reads the commands that it knows."""

import itertools
import re

from pynmeagps import POLL as NMEA_POLL
from pynmeagps import SET as NMEA_SET
from pynmeagps import NMEAReader

from rovergrid.fixes.simulated import nmea_sentence
from tests.host.receivers.simulated import FACTORY_SENTENCES, Simulated


class Quectel(Simulated):
    """An LG290P. Its rate, mode and position count from its next start. Each mode has its own messages."""

    MODEL, PORTS = "LG290P03AANR02A01S", ("1", "2", "3")
    RTCM = {
        "RTCM3-1005": 1005,
        "RTCM3-107X": 1074,
        "RTCM3-108X": 1084,
        "RTCM3-109X": 1094,
        "RTCM3-112X": 1124,
    }

    def __init__(self, **settings):
        super().__init__(**settings)
        self.started = dict(self.ram)

    def factory(self):
        settings = {
            "FIXRATE": "1000",
            "RCVRMODE": "1",
            "SVIN": "0,0,0.0,0.0000,0.0000,0.0000",
            "NMEADP": "3,6,1,2,3,2",
        }
        for port in self.PORTS:
            settings |= {f"UART,{port}": "460800", f"PROT,1,{port}": "00000007,00000007"}
            for name, mode in itertools.product((*FACTORY_SENTENCES, "GST", *self.RTCM), "12"):
                is_on = name in (FACTORY_SENTENCES if mode == "1" else self.RTCM)
                settings[f"MSGRATE,1,{port},{name} {mode}"] = str(int(is_on)) + ",0" * name.endswith("X")
        return settings

    def power_cycle(self):
        self.ram, self.started = dict(self.saved), dict(self.saved)

    def baud(self, port):
        return int(self.ram[f"UART,{port[-1]}"])

    def sends(self, port):
        mode = self.started["RCVRMODE"]
        rate_hz = 1000 / int(self.started["FIXRATE"]) if mode == "1" else 1
        names = {key: re.fullmatch(f"MSGRATE,1,{port[-1]},(.+) {mode}", key) for key in self.ram}
        counts = {name[1]: int(self.ram[key].split(",")[0]) for key, name in names.items() if name}
        return {self.RTCM.get(name, name): rate_hz / count for name, count in counts.items() if count}

    def is_precise(self):
        return self.ram["NMEADP"].startswith("3,8,3")

    def base(self):
        kind, _, _, *xyz_m = map(float, self.started["SVIN"].split(","))
        return self.started["RCVRMODE"] == "2" and [None, "survey", xyz_m][int(kind)]

    def obey(self, text, port):
        if not text.startswith("$"):
            return None
        name, *fields = text[1:-3].split(",")
        is_query = fields[:1] == ["R"] or name in (
            "PQTMVERNO",
            "PAIR051",
            "PAIR063",
            "PAIR433",
            "PAIR435",
            "PAIR865",
        )
        assert (
            NMEAReader.parse(text, msgmode=NMEA_POLL if is_query else NMEA_SET).serialize().strip()
            == text.encode()
        )
        return b"".join(map(nmea_sentence, self.bodies(name, fields, port)))

    def bodies(self, name, fields, port):
        if name == "PQTMVERNO":
            return [f"PQTMVERNO,{self.MODEL},2025/12/12,11:21:01"]
        if name == "PQTMSRR":
            return self.power_cycle() or []
        if name == "PQTMSAVEPAR":
            self.saved = dict(self.ram)
            return [f"{name},OK"]
        kind = name.removeprefix("PQTMCFG")
        count = {"UART": 1, "PROT": 2, "MSGRATE": 3}.get(kind, 0)
        which = fields[1:][:count] or [port[-1]] * count
        key = ",".join([kind, *which]) + f" {self.started['RCVRMODE']}" * (kind == "MSGRATE")
        if fields[0] == "R" and key in self.ram:
            return [",".join([name, "OK", *which, self.ram[key]]) + ",8,0,1,0" * (kind == "UART")]
        is_done = fields[0] == "W" and self.put({key: ",".join(fields[1 + count :])})
        return [f"{name},OK" if is_done else f"{name},ERROR,1"]


class Lc29h(Quectel):
    """A DA with early firmware: it stays at 1 Hz whatever it answers, and only its power restarts it."""

    MODEL, PORTS = "LC29HDANR11A03S_RSA", ("1",)
    NAMES = ("GGA", "GLL", "GSA", "GSV", "RMC", "VTG", "ZDA", "GRS", "GST")

    def factory(self):
        return super().factory() | {"UART,1": "115200"}

    def bodies(self, name, fields, port):
        if not name.startswith("PAIR"):
            is_known = name not in ("PQTMSRR", "PQTMCFGMSGRATE", "PQTMCFGPROT", "PQTMCFGUART")
            return super().bodies(name, fields, port) if is_known else [f"{name},ERROR,3"]
        number, mode = int(name[4:]), self.started["RCVRMODE"]
        message = {
            62: None,
            63: None,
            432: "RTCM3-107X",
            433: "RTCM3-107X",
            434: "RTCM3-1005",
            435: "RTCM3-1005",
        }
        key = (
            f"MSGRATE,1,1,{message[number] or self.NAMES[int(fields[0])]} {mode}"
            if number in message
            else "FIXRATE"
        )
        if key not in self.ram or (number in (62, 432, 434) and key in self.refuses):
            return [f"PAIR001,{name[4:]},4"]
        now = int(self.ram[key].split(",")[0])
        if number in (62, 432, 434):
            self.put({key: str(int(fields[-1]) + (number == 432))})
        read = {51: now, 63: f"{fields and fields[0]},{now}", 433: now - 1, 435: now, 865: self.baud(port)}
        return [f"PAIR001,{name[4:]},0"] + [f"{name},{read.get(number)}"] * (number in read)
