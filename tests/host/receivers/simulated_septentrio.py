"""A simulated Septentrio receiver."""

import re
import threading

from tests.host.receivers.simulated import Simulated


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
