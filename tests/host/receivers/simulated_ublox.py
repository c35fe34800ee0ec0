"""Simulated u-blox receivers. pyubx2 reads the commands."""

import io
import re

from pyubx2 import GET, SET, UBX_CONFIG_DATABASE, UBX_MSGIDS, UBXMessage, UBXReader, cfgkey2name, val2bytes

from tests.host.receivers.simulated import FACTORY_SENTENCES, Simulated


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
