"""A simulated Unicore receiver."""

from tests.host.receivers.simulated import FACTORY_SENTENCES, Simulated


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
