"""The firmware's RAM, and its loop under a locked heap.

python -m tests.benchmarks.firmware_memory [PORT [HEAP_KB]]

It runs from RAM with a stub for `machine`, so any MicroPython with 200 kB of heap serves. Without a port
it uses a virtual board. A board pays for each name that it learns, so nothing of ours is
imported before the first reading, and the stubs' names, most of which the firmware shares, are counted too.
With HEAP_KB the rest of the heap is filled first.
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
import gc, io, json, micropython, os, sys, time, vfs
data = {}

class file:
    def mount(self, *args): pass
    def chdir(self, path): pass
    def statvfs(self, path): return (9,) * 10
    def ilistdir(self, path): return iter(())
    def stat(self, path):
        if path.encode() in data: return (0x8000,) + (0,) * 9
        if any(key.startswith(path.encode() + b"/") for key in data): return (0x4000,) + (0,) * 9
        raise OSError(2)
    def open(self, path, mode):
        if "r" not in mode: return io.BytesIO()
        self.stat(path)
        return io.BytesIO(data[path.encode()])

class machine:
    class UART(io.IOBase):
        def __init__(self, id, **args):
            self.id = id
            self.buffer = bytearray(args.get("rxbuf", 256) + args.get("txbuf", 256))  # as on rp2
        def any(self): return 0 if self.id else len(data[b"/walk"]) - input.tell()
        def readinto(self, buffer, count): return input.readinto(buffer, count)
        def write(self, data, start, count): return count
        def ioctl(self, request, flags): return 0 if request == 3 else -1
    class Pin:
        IN = OUT = PULL_UP = 0
        def __init__(self, *args, **keys): pass
        def value(self, value=1): return 1
    class Timer:
        def __init__(self, id): pass

def mem_info(*args):
    for line in args:
        rover.obey(line)
        input.seek(0)
        for _ in range(200): rover.step()
    gc.collect()
    print(gc.mem_alloc() - start)

def heap_lock():
    input.seek(0)
    count = rover.converter.fix_count()
    micropython.heap_lock()
    while input.tell() < len(data[b"/walk"]):
        rover.step()
    rover.report()
    micropython.heap_unlock()
    print(rover.converter.fix_count() - count)

vfs.mount(file(), "/rovergrid")
os.chdir("/rovergrid")
sys.modules["machine"] = machine
start = rover = input = 0
"""
# A task looks at the clock after each of its steps, and a reading is taken then if a page is loaded.
PEAK = """
count = len(sys.modules)
def ticks_ms():
    if len(sys.modules) > count:
        gc.collect()
        data[b"most"] = max(data.get(b"most", 0), gc.mem_alloc() - start)
    return time.ticks_ms()
rovergrid_firmware.ticks_ms = ticks_ms
mem_info(*COMMANDS)
rovergrid_firmware.ticks_ms = time.ticks_ms
print(data[b"most"])"""
FILL = """
gc.collect()
while gc.mem_free() > FREE:
    data[b"filler"] = data.get(b"filler"), bytearray(480)"""
COMMANDS = (
    *(b"output rovergrid status text", b"output uart pjk", b"antenna 1.5", b"tolerance check 0.02"),
    *(
        b"point A1 5",
        b"check A1 1,2,3",
        b"edit A1 antenna=2",
        b"read points",
        b"read counts",
        b"status",
        b"help",
    ),
)
START = """
input = io.BytesIO(data[b"/walk"])
gc.collect()
start = gc.mem_alloc()
import rovergrid_firmware
rover = rovergrid_firmware.Hardware(json.loads(HARDWARE), "fw-00000000")
rover.console.write = machine.UART(1, rxbuf=0, txbuf=0).write
rover.free_bytes = lambda: 0  # as on a heap too small to keep the pages
rover = rovergrid_firmware.Loop(["/rovergrid/table.rgt"], rover)
mem_info(b"baud 115200")"""  # a hunt for the baud rate would allocate
STEPS = {
    "bytes after the start, with the buffers": START,
    "fixes with the heap locked": "heap_lock()",
    "bytes at most while commands run, which put text on the console and pjk on the second UART": PEAK,
    "fixes in those outputs with the heap locked": "heap_lock()",
    "bytes after them, while a point is measured": "mem_info(b'point A2 1000')",
    "bytes with corrections from the second UART as well": "mem_info(b'corrections uart')",
}


def readings(port, steps, heap_kb=None):
    """The label and the figure of each step, with a Pico's profile."""
    with open_repl(port) as repl:
        repl.run(STUBS)
        form = forms_for(*repl.evaluate("(sys.implementation._mpy, sys.implementation.version[:3])"))[0]
        files = {f"/fw-00000000/{path}": data for path, data in build(firmware_sources(), form).files.items()}
        files |= {"/table.rgt": table_for().data, "/walk": b"".join(simulated_walk(56, 37.5, EPOCHS))}
        for path, data in files.items():
            repl.run(f"data[{path.encode()!r}] = {data!r}")
        repl.run(f"sys.path[:] = [{FOLDER!r}]")
        hardware = json.dumps(load_profile("pico").hardware)
        names_bytes = int(re.search(r"n_total_bytes=(\d+)", repl.run("micropython.qstr_info()"))[1])
        if heap_kb:
            repl.run(FILL.replace("FREE", str(1000 * heap_kb - names_bytes)))
        for label, code in steps.items():
            filled = code.replace("HARDWARE", repr(hardware)).replace("COMMANDS", repr(COMMANDS))
            figure = int(repl.run(filled, timeout_s=600).split()[-1])
            yield label, figure + (names_bytes if label.startswith("bytes") else 0)


def main():
    with contextlib.ExitStack() as stack:
        port = sys.argv[1] if sys.argv[1:] else stack.enter_context(temporary_board()).port
        for label, figure in readings(port, STEPS, *map(int, sys.argv[2:])):
            print(f"{figure:7,} {label}", flush=True)


if __name__ == "__main__":
    main()
