"""The firmware's RAM, and its loop under a locked heap: python -m tests.benchmarks.firmware_memory [PORT]

It runs from RAM with a stub for `machine`, so any MicroPython serves, an emulated one too. Without a port it
uses a virtual board. A board pays for each name that it learns, so nothing of ours is imported before the
first reading, and the stubs' names, most of which the firmware shares, are counted too.
"""

import contextlib
import json
import re
import sys

from rovergrid.fixes.simulated import simulated_walk
from rovergrid.link.profiles import load_profile
from rovergrid.link.ram import temporary_board
from rovergrid.link.repl import open_repl
from rovergrid.toolchain.build import build, forms_for
from rovergrid.toolchain.bundle import firmware_sources
from tests.cores import table_for

EPOCHS = 30
FOLDER = "/rovergrid/fw-00000000"
STUBS = """
import gc, io, json, micropython, sys, time, vfs
data = {}

class file:
    def mount(self, *args): pass
    def stat(self, path):
        if path.encode() in data: return (0x8000,) + (0,) * 9
        if any(key.startswith(path.encode() + b"/") for key in data): return (0x4000,) + (0,) * 9
        raise OSError(2)
    def open(self, path, mode):
        self.stat(path)
        return io.BytesIO(data[path.encode()])

class machine:
    class UART:
        def __init__(self, id, **args):
            self.buffer = bytearray(args.get("rxbuf", 0) + args.get("txbuf", 0))  # as on rp2 and stm32
        def any(self): return len(data[b"/walk"]) - input.tell()
        def readinto(self, buffer, count): return input.readinto(buffer, count)
        def write(self, data, count): return count
    class Pin:
        IN = OUT = PULL_UP = 0
        def __init__(self, *args, **keys): pass
        def value(self, value=1): return 1

def mem_info():
    gc.collect()
    print(gc.mem_alloc() - start)

def heap_lock():
    input.seek(0)
    count = rover.converter.fix_count()
    micropython.heap_lock()
    while rover.receiver._uart.any():
        rover.step()
    rover.report()
    micropython.heap_unlock()
    print(rover.converter.fix_count() - count)

vfs.mount(file(), "/rovergrid")
sys.modules["machine"] = machine
start = rover = input = 0
"""
STEPS = {
    "bytes after the start, with the receive buffer": """
input = io.BytesIO(data[b"/walk"])
gc.collect()
start = gc.mem_alloc()
import rovergrid_firmware
rover = rovergrid_firmware.Rover(["/rovergrid/table.rgt"], json.loads(HARDWARE), "fw-00000000")
rover.console._writer = machine.UART(0)
rover.report()
rover.step()
rover.receiver.prefer(115200, True)  # a hunt for the baud rate would allocate
mem_info()""",
    "fixes with the heap locked": "heap_lock()",
    "bytes after a console command": "rover.obey(b'status'); mem_info()",
    "bytes with text on the console and pjk on the second UART": """
rover.settings.update(console=["rovergrid", "status", "text"], uart=["pjk"])
rovergrid_firmware.settings.apply(rover)
mem_info()""",
    "fixes in those outputs with the heap locked": "heap_lock()",
    "bytes with the code for points": "import rovergrid_firmware.points; mem_info()",
}


def main():
    with contextlib.ExitStack() as stack:
        port = sys.argv[1] if sys.argv[1:] else stack.enter_context(temporary_board()).port
        repl = stack.enter_context(open_repl(port))
        repl.run(STUBS)
        form = forms_for(*repl.evaluate("(sys.implementation._mpy, sys.implementation.version[:3])"))[0]
        files = {f"/fw-00000000/{path}": data for path, data in build(firmware_sources(), form).files.items()}
        files |= {"/table.rgt": table_for().data, "/walk": b"".join(simulated_walk(56, 37.5, EPOCHS))}
        for path, data in files.items():
            repl.run(f"data[{path.encode()!r}] = {data!r}")
        repl.run(f"sys.path[:] = [{FOLDER!r}]")
        hardware = json.dumps(load_profile("pico").hardware)
        names_bytes = int(re.search(r"n_total_bytes=(\d+)", repl.run("micropython.qstr_info()"))[1])
        print(f"A Pico's profile, built for {form}")
        for label, code in STEPS.items():
            figure = int(repl.run(code.replace("HARDWARE", repr(hardware))))
            figure += names_bytes if label.startswith("bytes") else 0
            print(f"{figure:7,} {label}")


if __name__ == "__main__":
    main()
