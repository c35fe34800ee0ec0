"""Runs the firmware through script.json on a FAT or littlefs flash, with a card, on a clock of its own.

A step is [milliseconds to pass, what the receiver sends, a command]. A command that begins with ! calls
one of the functions here. The files of the flash and of the card end up in the folders of those names.
"""

import json
import os
import sys
from binascii import hexlify

import image_boot
import rig
import vfs
import virtual_card
from rig import Clock

TURN_MS = 25
kind, size_bytes, has_card = sys.argv[1], int(sys.argv[2]), sys.argv[3] == "card"
home, image, writes = os.getcwd(), bytearray(size_bytes), []


class Button:
    is_down = False

    @staticmethod
    def value():
        return not Button.is_down


line = rig.Line()
rig.wire_a_pico(line)
sys.modules["time"], sys.modules["sdcard"] = Clock, virtual_card
virtual_card.Socket.outside, virtual_card.Socket.name = vfs.VfsPosix(home), "/card.img"

from rovergrid_firmware import Hardware, Loop  # noqa: E402


def mount(data, record=lambda start, piece: None):
    system, options = (vfs.VfsFat, {}) if kind == "fat" else (vfs.VfsLfs2, {"progsize": 256})
    blocks = image_boot.Flash(data, 512 if kind == "fat" else 4096, record)
    if not any(data[:8192]):
        system.mkfs(blocks, **options)
    if os.getcwd() != home:
        os.chdir(home)
        vfs.umount("/on-board")
    vfs.mount(system(blocks, **options), "/on-board")
    os.chdir("/on-board")


def power():
    global loop
    card = {"card": {"id": 0, "sck": 18, "mosi": 19, "miso": 16, "cs": 17}} if has_card else {}
    hardware = Hardware(dict(card, receiver={"id": 0, "rx": 1}), "fw-running")
    hardware.poll_all, hardware.button = lambda timeout_ms: (), Button
    loop = Loop([home + "/table.rgt"], hardware)


def play(steps):
    for wait_ms, sent, command in steps:
        if command.startswith("!"):
            eval(command[1:])
        elif command:
            loop.obey(command.encode())
        line.give(sent.encode())
        for _ in range(60 if command else 4):
            loop.step()
        pass_time(wait_ms)


def pass_time(wait_ms):
    for _ in range(wait_ms // TURN_MS):
        Clock.now_ms += TURN_MS
        loop.step()


def press(is_down):
    Button.is_down = is_down


def move(name, new_name):
    os.rename(home + "/" + name, home + "/" + new_name)


def put(path, count):
    folders = path.split("/")[:-1]
    for depth in range(len(folders)):
        if folders[depth] not in os.listdir("/".join(folders[:depth])):
            os.mkdir("/".join(folders[: depth + 1]))
    with open(path, "wb") as file:
        file.write(bytes(count))


def spoil(name):
    """No file of that name can be written."""
    os.remove("rovergrid/" + name)
    os.mkdir("rovergrid/" + name)


def leave_free(count):
    block_bytes, free_blocks = loop.hardware.store.space()
    put("filler", block_bytes * free_blocks - count)


def show_track():
    names = [name for name in os.listdir("rovergrid") if name.startswith("track-")]
    print("\nTRACK", hexlify(b"".join(loop.hardware.store.read(name) for name in names)).decode())


def note_writes():
    global before
    before = bytearray(image)
    writes.clear()


def cut_each_write(steps):
    """Whole, and on littlefs also half done. Then the power returns for those steps."""
    for now_ms, start, piece in list(writes):
        for part in (piece[: len(piece) // 2], piece)[kind == "fat" :]:
            before[start : start + len(part)] = part
            mount(bytearray(before))
            print("\nCUT", now_ms)
            show_track()
            power()
            play(steps)
            show_track()


def copy_out(source, target):
    if os.stat(source)[0] & 0x4000:
        os.mkdir(target)
        for name in os.listdir(source):
            copy_out(source + "/" + name, target + "/" + name)
    else:
        with open(source, "rb") as file, open(target, "wb") as copy:
            copy.write(file.read())


with open("script.json") as file:
    script = json.load(file)
mount(image, lambda start, piece: writes.append((Clock.now_ms, start, bytes(piece))))
power()
play(script)
print("\nFREE", loop.hardware.store.space()[0] * loop.hardware.store.space()[1])
copy_out("/on-board/rovergrid", home + "/flash")
if has_card:
    vfs.mount(vfs.VfsFat(virtual_card.SDCard()), "/reader")
    copy_out("/reader/rovergrid", home + "/card")
