"""Simulated receivers, with several ports, baud rates and saved settings. They play faster than their clocks.

pyubx2 and pynmeagps read the commands that they know. The answers are laid out as recorded ones are.
"""

import contextlib
import io
import itertools
import os
import re
import select
import termios
import threading
import tty

from pynmeagps import POLL as NMEA_POLL
from pynmeagps import SET as NMEA_SET
from pynmeagps import NMEAReader
from pyproj import Transformer
from pyubx2 import GET, SET, UBX_CONFIG_DATABASE, UBX_MSGIDS, UBXMessage, UBXReader, cfgkey2name, val2bytes

from rovergrid.fixes.simulated import nmea_sentence
from tests.rtk import base_frame, frame

OWN_XYZ_M = Transformer.from_crs(4979, 4978).transform(55.752, 37.6175, 164.6)
FACTORY_SENTENCES = ("GGA", "RMC", "GSA", "GSV", "GLL", "VTG")
_SKY = {  # 1,738 bytes, as a real F9P's
    "GSV": ["GPGSV,3,1,12,02,41,083,46,05,17,308,41,07,67,144,48,09,22,228,4,1"] * 19,
    "GSA": ["GNGSA,A,3,02,05,07,09,13,14,20,30,31,32,,,1.40,0.80,1.10,1"] * 4,
    "GLL": ["GNGLL,5545.1200000,N,03737.0500000,E,101500.00,A,A"],
    "VTG": ["GNVTG,,T,,M,0.008,N,0.015,K,A"],
}
_SPEEDS = {
    getattr(termios, f"B{baud}"): baud
    for baud in (4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
}


class Simulated:
    """This one answers nothing. A setting that it `ignores` is accepted, and one that it `refuses` is not."""

    def __init__(self, **settings):
        self.ram = self.factory() | settings
        self.saved = dict(self.ram)
        self.is_indoors, self.base_error_m, self.sees_satellites = False, 0, True
        self.ignores, self.refuses, self.received = set(), set(), b""
        self._unread = b""

    def factory(self):
        return {}

    def power_cycle(self):
        self.ram = dict(self.saved)

    def baud(self, port):
        return None

    def sends(self, port):
        """How many times a second, by a sentence's name or an RTCM message's number."""
        return {"GGA": 1, "RMC": 1}

    def is_precise(self):
        return False

    def base(self):
        """None, "survey" or X, Y and Z."""

    def bytes_per_s(self, port):
        epochs = self.epochs(port)
        return sum(len(next(epochs)) for _ in range(round(10 * self._fastest_hz(port)))) / 10

    def epochs(self, port):
        now_s = 0
        for number in itertools.count():
            fastest_hz = self._fastest_hz(port)
            now_s = (now_s + 1 / fastest_hz) % 60
            due = [
                name
                for name, each in self.sends(port).items()
                if each and number % round(fastest_hz / each) == 0
            ]
            yield b"".join(self._message(name, now_s) for name in sorted(due, key=str))

    def answer(self, data, port):
        self.received += data
        *lines, self._unread = (self._unread + data).split(b"\r\n")
        texts = (re.sub(rb"(?s).*\xb5b.{6}", b"", line).decode("latin-1") for line in lines)
        return b"".join(self.obey(text, port) or b"" for text in texts)

    def obey(self, text, port):
        pass

    def put(self, settings):
        if not self.refuses.isdisjoint(settings) or not settings.keys() <= self.ram.keys():
            return False
        self.ram |= {key: value for key, value in settings.items() if key not in self.ignores}
        return True

    def _fastest_hz(self, port):
        return max([*self.sends(port).values(), 1e-9]) if any(self.sends(port).values()) else 1

    def _message(self, name, now_s):
        if isinstance(name, int):
            if not (base := self.base()):
                return b""
            x, y, z = OWN_XYZ_M if base == "survey" else base
            if name in (1005, 1006):
                return base_frame(7, (x, y, z + self.base_error_m))
            return frame(
                (name << 4).to_bytes(2) + bytes(150 if self.sees_satellites and name % 10 == 4 else 20)
            )
        time, more = f"1015{now_s:05.2f}", "00" * self.is_precise()
        place = f"5545.12000{more},N,03737.05000{more},E"
        bodies = _SKY | {
            "RMC": [f"GNRMC,{time},A,{place},0,,250326,,,A"],
            "GGA": [f"GNGGA,{time},{place},1,9,1,150.0{more},M,14.6,M,,"],
            "GST": [f"GNGST,{time},1,,,,1,1,1"],
        }
        if self.is_indoors:
            bodies = {
                "RMC": ["GNRMC,,V,,,,,,,,,,N"],
                "GGA": ["GNGGA,,,,,,0,00,99.99,,,,,,"],
                "GST": ["GNGST,,,,,,,,"],
            }
        return b"".join(map(nmea_sentence, bodies.get(name, [])))


class UBlox(Simulated):
    """An F9P, or with `has_prt` off an X20P. Its settings have pyubx2's names."""

    PORTS = {"UART1": 1, "UART2": 2, "USB": 3}
    TEXTS = ("PROTVER=27.31", "MOD=ZED-F9P")
    has_prt = True

    def factory(self):
        keys = {
            name: 0 for name in UBX_CONFIG_DATABASE if re.match("CFG_(MSGOUT_(NMEA|RTCM)|TMODE|NMEA)", name)
        }
        for port in self.PORTS:
            keys |= {f"CFG_MSGOUT_NMEA_ID_{name}_{port}": 1 for name in FACTORY_SENTENCES}
            keys |= {f"CFG_{port}{way}PROT_RTCM3X": 1 for way in ("IN", "OUT")}
            keys[f"CFG_{port}OUTPROT_NMEA"] = int(port != "UART2")
        return keys | {
            "CFG_RATE_MEAS": 1000,
            "CFG_RATE_NAV": 1,
            "CFG_UART1_BAUDRATE": 38400,
            "CFG_UART2_BAUDRATE": 38400,
        }

    def baud(self, port):
        return self.ram.get(f"CFG_{port}_BAUDRATE")

    def sends(self, port):
        rate_hz, found = 1000 / self.ram["CFG_RATE_MEAS"] / self.ram["CFG_RATE_NAV"], {}
        for key, count in self.ram.items():
            name = count and key.endswith(port) and re.search(r"NMEA_ID_(...)|TYPE(\d+)", key)
            if name and self.ram[f"CFG_{port}OUTPROT_{'NMEA' if name[1] else 'RTCM3X'}"]:
                found[name[1] or int(name[2])] = rate_hz / count
        return found

    def is_precise(self):
        return self.ram["CFG_NMEA_HIGHPREC"] and not self.ram["CFG_NMEA_LIMIT82"]

    def base(self):
        xyz_m = [
            self.ram[f"CFG_TMODE_ECEF_{axis}"] / 100 + self.ram[f"CFG_TMODE_ECEF_{axis}_HP"] / 1e4
            for axis in "XYZ"
        ]
        return [None, "survey", xyz_m][self.ram["CFG_TMODE_MODE"]]

    def answer(self, data, port):
        self.received += data
        self._unread, answers = self._unread + data, b""
        while head := re.search(rb"(?s)\xb5b..(..)", self._unread):
            end = head.end() + int.from_bytes(head[1], "little") + 2
            if end > len(self._unread):
                break
            raw, self._unread = self._unread[head.start() : end], self._unread[end:]
            reply = self.obey(raw, port)
            answers += reply if isinstance(reply, bytes) else b""
            if raw[2] == 6:
                answers += UBXMessage(
                    "ACK", "ACK-ACK" if reply else "ACK-NAK", GET, clsID=6, msgID=raw[3]
                ).serialize()
        return answers

    def obey(self, raw, port):
        name, payload = UBX_MSGIDS[raw[2:4]], raw[6:-2]
        if name == "MON-VER":
            texts = b"EXT CORE".ljust(40, b"\0") + b"".join(
                text.encode().ljust(30, b"\0") for text in self.TEXTS
            )
            return UBXMessage("MON", name, GET, payload=texts).serialize()
        if name == "MON-COMMS":
            return UBXMessage("MON", name, GET, outputPort=self.PORTS[port] + 1).serialize()
        if name == "CFG-PRT" and not payload:
            return self.has_prt and UBXMessage("CFG", name, GET, portID=self.PORTS[port]).serialize()
        return self.configure(name, payload, raw)

    def configure(self, name, payload, raw):
        if name == "CFG-VALGET":
            key, kind = cfgkey2name(int.from_bytes(payload[4:], "little"))
            assert raw == UBXMessage.config_poll(0, 0, [key]).serialize()
            value = key in self.ram and b"\1\0\0\0" + payload[4:] + val2bytes(self.ram[key], kind)
            return value and UBXMessage("CFG", name, GET, payload=value).serialize()
        fields = vars(UBXReader.parse(raw, msgmode=SET))
        keys = {key: value for key, value in fields.items() if key.startswith("CFG_")}
        assert raw == UBXMessage.config_set(payload[1], 0, list(keys.items())).serialize()
        assert all(abs(value) <= 99 for key, value in keys.items() if key.endswith("_HP"))
        if fields["flash"] and "save" not in self.refuses:
            self.saved |= keys
        return not (fields["flash"] and "save" in self.refuses) and self.put(keys)


class X20P(UBlox):
    TEXTS, has_prt = ("PROTVER=50.11", "MOD=ZED-X20P"), False

    def factory(self):
        return {key: value for key, value in super().factory().items() if not re.search("1084|1230", key)}


class M8P(UBlox):
    """It has the older messages, and here the same settings behind them."""

    TEXTS = ("PROTVER=20.30", "MOD=NEO-M8P-2")

    def factory(self):
        return {key: value for key, value in super().factory().items() if "1094" not in key}

    def configure(self, name, payload, raw):
        if name == "CFG-CFG":
            self.saved = dict(self.ram)
            return UBXReader.parse(raw, msgmode=SET).devFlash == 1
        fixed, keys = self._keys_of(name, payload)
        if not set(keys.values()) <= self.ram.keys():
            return False
        if name == "CFG-NMEA" and not payload:
            flags = self.ram["CFG_NMEA_HIGHPREC"] << 3 | self.ram["CFG_NMEA_LIMIT82"] << 2
            return UBXMessage("CFG", name, GET, payload=bytes((0, 0x41, 0, flags)) + bytes(16)).serialize()
        if len(payload) <= 2:
            return UBXMessage(
                "CFG", name, GET, **fixed, **{field: self.ram[key] for field, key in keys.items()}
            ).serialize()
        [(_, message)] = UBXReader(io.BytesIO(raw), msgmode=GET if name == "CFG-NMEA" else SET, quitonerror=2)
        return self.put({key: getattr(message, field) for field, key in keys.items()})

    def _keys_of(self, name, payload):
        if name == "CFG-MSG":
            message = UBX_MSGIDS[payload[:2]]
            key = "CFG_MSGOUT_" + (
                f"NMEA_ID_{message}" if payload[0] == 0xF0 else f"RTCM_3X_TYPE{message[-4:]}"
            )
            return {"msgClass": payload[0], "msgID": payload[1]}, {
                f"rate{port}": f"{key}_{port}" for port in self.PORTS
            }
        if name == "CFG-PRT":
            [port] = (port for port, number in self.PORTS.items() if number == payload[0])
            keys = {"inRTCM3": "INPROT_RTCM3X", "outNMEA": "OUTPROT_NMEA", "outRTCM3": "OUTPROT_RTCM3X"}
            keys |= {"baudRate": "_BAUDRATE"} if port != "USB" else {}
            return {"portID": payload[0]}, {field: f"CFG_{port}{end}" for field, end in keys.items()}
        if name == "CFG-TMODE3":
            keys = {
                "rcvrMode": "MODE",
                "lla": "POS_TYPE",
                "fixedPosAcc": "FIXED_POS_ACC",
                "svinMinDur": "SVIN_MIN_DUR",
            }
            keys |= {"svinAccLimit": "SVIN_ACC_LIMIT"}
            for axis, other in zip("XYZ", ("Lat", "Lon", "Alt"), strict=True):
                keys |= {f"ecef{axis}Or{other}": f"ECEF_{axis}", f"ecef{axis}Or{other}HP": f"ECEF_{axis}_HP"}
            return {}, {field: f"CFG_TMODE_{end}" for field, end in keys.items()}
        if name == "CFG-NMEA":
            return {}, {"highPrec": "CFG_NMEA_HIGHPREC", "limit82": "CFG_NMEA_LIMIT82"}
        return {}, {"measRate": "CFG_RATE_MEAS", "navRate": "CFG_RATE_NAV"}


class Unicore(Simulated):
    PORTS = ("COM1", "COM2", "COM3")

    def factory(self):
        logs = [f"GP{name}" for name in (*FACTORY_SENTENCES, "GST")] + [f"RTCM{n}" for n in range(1001, 1138)]
        settings = {f"{log} {port}": None for log in logs for port in self.PORTS}
        return settings | dict.fromkeys(self.PORTS, 115200) | {"MODE": "ROVER UAV"}

    def baud(self, port):
        return self.ram[port]

    def sends(self, port):
        logs = {
            key.split()[0]: 1 / float(period)
            for key, period in self.ram.items()
            if period and f" {port}" in key
        }
        return {int(log[4:]) if log[4].isdigit() else log[2:]: each for log, each in logs.items()}

    def is_precise(self):
        return True

    def base(self):
        kind, *rest = self.ram["MODE"].split()
        return kind == "BASE" and ("survey" if "TIME" in rest else list(map(float, rest)))

    def obey(self, text, port):
        logs = [f"<\t{key} {period} \r\n" for key, period in self.ram.items() if period and " COM" in key]
        answers = {
            "VERSION": "#VERSION,97,GPS;UM980,R4.10Build7923,x*1\r\n",
            "LOGLIST": f"<LOGLIST {port} 17548 95.000000 FINE 2413 3196.000000 42155794 830 18\r\n",
            "UNILOGLIST": f"#UNILOGLIST,92,GPS,FINE,2353,142915000,0,0,18,296;\r\n<\t{len(logs)}\r\n"
            + "".join(logs),
            "CONFIG": "".join(f"$CONFIG,{each},CONFIG {each} {self.ram[each]}*23\r\n" for each in self.PORTS),
            "MODE": f"#MODE,97,GPS,FINE,2283,499142000,0,0,18,22;MODE {self.ram['MODE']},*60\r\n",
        }
        match text.split():
            case [query] if query in answers:
                is_done = True
            case ["SAVECONFIG"]:
                is_done, self.saved = True, dict(self.ram)
            case ["MODE", *words]:
                is_done = self.put({"MODE": " ".join(words)})
            case ["CONFIG", where, baud]:
                is_done = self.put({where: int(baud)})
            case ["UNLOG", where, log]:
                is_done = self.put({f"{log} {where}": None})
            case [log, where, period]:
                is_done = self.put({f"{log} {where}": period})
            case _:
                return None
        verdict = "OK" if is_done else "PARSING FAILD"
        return f"$command,{text},response: {verdict}*04\r\n{answers.get(text, '')}".encode()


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


class Septentrio(Simulated):
    PORTS = ("COM1", "COM2", "USB1")
    save_s = 0

    def factory(self):
        settings = {f"NMEAOutput, Stream{number}": "none, none, off" for number in range(1, 11)}
        for port in self.PORTS:
            settings |= {f"DataInOut, {port}": "auto, SBF", f"RTCMv3Output, {port}": "RTCM1004+RTCM1006"}
            settings |= {f"COMSettings, {port}": "baud115200, bits8, No, bit1, none"} if "COM" in port else {}
        settings["StaticPosCartesian, Cartesian1"] = "0.0000, 0.0000, 0.0000, WGS84"
        return settings | {
            "PVTMode": "Rover, StandAlone+RTK, auto",
            "NMEAPrecision": "0, Nominal, off, 0.001",
        }

    def baud(self, port):
        return int(self.ram[f"COMSettings, {port}"].split(",")[0][4:]) if "COM" in port else None

    def sends(self, port):
        protocols, found = self.ram[f"DataInOut, {port}"], {}
        for key, value in self.ram.items() if "NMEA" in protocols else ():
            if key.startswith("NMEAOutput") and (
                stream := re.fullmatch(rf"{port}, (.+), (m?)sec(\d+)", value)
            ):
                found |= dict.fromkeys(stream[1].split("+"), (1000 if stream[2] else 1) / int(stream[3]))
        numbers = re.findall(r"\d+", self.ram[f"RTCMv3Output, {port}"]) if "RTCMv3" in protocols else []
        return found | dict.fromkeys(map(int, numbers), 1)

    def is_precise(self):
        return self.ram["NMEAPrecision"].startswith("2, Nominal, off")

    def base(self):
        mode, _, where = self.ram["PVTMode"].split(", ")
        xyz_m = list(map(float, self.ram["StaticPosCartesian, Cartesian1"].split(", ")[:3]))
        return mode == "Static" and ("survey" if where == "auto" else xyz_m)

    def obey(self, text, port):
        if text == "S" * 10:
            return f"{port}>".encode()
        if text[:3] not in ("get", "set", "exe"):
            return None
        keys = [
            key
            for key in self.ram
            if f"{text[3:]}, ".startswith(f"{key}, ") or text[3:] == key.split(",")[0] + ", all"
        ]
        lines = [f"{key}, {self.ram[key]}" + ", (on)" * key.startswith("Data") for key in keys]
        if text == "getReceiverInterface":
            lines = ['ReceiverInterface, RxName, "mosaic-X5"']
        elif text == "exeCopyConfigFile, Current, Boot":
            threading.Event().wait(self.save_s)
            self.saved = dict(self.ram)
        elif not keys or (text.startswith("set") and not self.put({keys[0]: self._merged(keys[0], text)})):
            return f"$R? {text}: Invalid command!\r\n{port}>".encode()
        return "".join([f"$R: {text}\r\n", *(f"  {line}\r\n" for line in lines), f"{port}>"]).encode()

    def _merged(self, key, text):
        values = self.ram[key].split(", ")
        for at, word in enumerate(
            text[3 + len(key) + 2 :].replace("MSM4", "RTCM1074+RTCM1084+RTCM1094").split(", ")
        ):
            if word[:1] in ("+", "-"):
                others = [each for each in values[at].split("+") if each != word[1:]]
                word = "+".join(others + [word[1:]] * (word[0] == "+"))
            values[at] = word or values[at]
        return ", ".join(values)


@contextlib.contextmanager
def plugged(simulated, port, epoch_s=0.004):
    """Yields a terminal's name. At another baud rate than the port's, each side gets noise."""
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    stop, faults = threading.Event(), []

    def is_tuned():
        return simulated.baud(port) in (None, _SPEEDS.get(termios.tcgetattr(slave)[4]))

    def serve():
        try:
            for epoch in simulated.epochs(port):
                while not stop.is_set() and select.select([master], [], [], epoch_s)[0]:
                    data = os.read(master, 4096)
                    send(simulated.answer(data, port) if is_tuned() else b"")
                if stop.is_set():
                    return
                send(epoch)
        except Exception as fault:
            faults.append(fault)

    def send(data):
        with contextlib.suppress(BlockingIOError):
            os.write(master, data if is_tuned() else bytes(byte | 0x80 for byte in data[::3]))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        stop.set()
        thread.join()
        os.close(master)
        os.close(slave)
        if faults:
            raise faults[0]
