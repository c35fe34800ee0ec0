"""Cuts the power at each block write of a journal in turn, and boots what is left.

On littlefs it also cuts in the middle of each write and erase. Where a cut leaves every file as the one
before did, it only proves that the flash still takes a write, and prints SAME.
"""

import gc
import os
import struct
import sys
from binascii import crc32

import image_boot
import rig

kind, action = sys.argv[1:]
with open("before.img", "rb") as file:
    image = bytearray(file.read())
with open("epoch.nmea", "rb") as file:
    epoch = file.read()
journal = open("journal", "rb")
FOLDER, BUFFER, files_crc = 0x4000, memoryview(bytearray(8192)), None


class PowerOff(BaseException):
    pass


class RoomyHeap:
    """A `gc` with no threshold. The firmware sets a low one, and each collection here scans the images."""

    collect = gc.collect

    @staticmethod
    def mem_free():
        return 100_000  # too little to load every page at the start


class OneEpoch(rig.Line):
    """Silent while the UART is opened, then an epoch, then the end of this boot."""

    calls = 0

    def readinto(self, buffer, count=256):
        self.calls += 1
        if self.calls == 2:
            self.give(epoch)
        elif self.calls > 2 and self.is_used_up:
            raise PowerOff
        return super().readinto(buffer, count)


def boot():
    for name in list(sys.modules):
        if name.startswith("rovergrid_"):
            del sys.modules[name]
    sys.path[:] = [""]
    sys.modules["gc"] = RoomyHeap
    rig.wire_a_pico(OneEpoch())
    try:
        execfile("main.py", {})  # noqa: F821
    except PowerOff:
        print("firmware", sys.path[0])
        from rovergrid_firmware import Hardware, Loop

        hardware = Hardware({"receiver": {"id": 1}}, "")
        hardware.poll_all = lambda timeout_ms: ()  # an idle turn would sleep
        loop = Loop([], hardware)
        loop.obey(b"read points")
        for _ in range(20):
            loop.step()


def show_jobs():
    """With the firmware that was imported before the mount, which is far quicker."""
    rig.wire_a_pico(rig.Line())
    hardware = rovergrid_firmware.Hardware({"receiver": {"id": 1}}, "")
    loop = rovergrid_firmware.Loop(["rovergrid/%s.rgt" % hardware.store.load("boot")["tables"][0]], hardware)
    commands = [b"read jobs"] + [
        b"read %s %s" % (what, name) for name in JOBS for what in (b"current", b"design")
    ]
    for command in commands:
        loop.obey(command)
        while loop.tasks.work() or loop.console.outlet.lines:
            loop.console.outlet.pump()


def show_programs():
    for name in sorted(os.listdir()):
        if name.startswith("main"):
            with open(name) as file:
                print("file", name, repr(file.read(20)))


def crc_of_files(folder, crc=0):
    for name, form, *_ in sorted(os.ilistdir(folder[:-1] or "/")):
        crc = crc32((folder + name + "\0").encode(), crc)
        if form == FOLDER:
            crc = crc_of_files(folder + name + "/", crc)
        else:
            with open(folder + name, "rb") as file:
                while count := file.readinto(BUFFER):
                    crc = crc32(BUFFER[:count], crc)
    return crc


def inspect(start=0, piece=b""):
    global files_crc
    data = bytearray(image)
    data[start : start + len(piece)] = piece
    print("CUT")
    image_boot.mount(kind, data)
    before, files_crc = files_crc, crc_of_files("/")
    if files_crc == before:
        with open("probe", "wb") as file:  # as the firmware would
            file.write(bytes(5000))
        print("SAME")
    else:
        {"boot": boot, "jobs": show_jobs, "list": show_programs}[action]()
    gc.collect()


if action == "jobs":
    JOBS = (b"first", b"A", b"B", b"C")
    sys.modules["gc"] = RoomyHeap
    rig.wire_a_pico(rig.Line())
    import rovergrid_core.base_shift  # noqa: F401
    import rovergrid_firmware.extras
    import rovergrid_firmware.jobs

inspect()
while head := journal.read(8):
    start, length = struct.unpack("<II", head)
    piece = journal.read(length)
    if kind == "littlefs":
        inspect(start, piece[: length // 2])
    image[start : start + length] = piece
    inspect()
