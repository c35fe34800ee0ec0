"""Runs the loop with two phones, a caster and the UDP port, while the heap is locked."""

import json
import select
import socket as host
import sys
import time

import micropython
import rig

line = rig.Line()
rig.wire_a_pico(line)
PAGE_PORT, CASTER_PORT = (int(word) for word in sys.argv[1:])
rig.virtual_machine.board.page_port = PAGE_PORT
sys.modules["network"] = __import__("virtual_network")
sys.modules["socket"] = __import__("virtual_socket")

from rovergrid_firmware import Hardware, Loop  # noqa: E402

with open("hardware.json") as file:
    loop = Loop(["table.rgt"], Hardware(json.load(file), "test"))
with open("walk.nmea", "rb") as file:
    epochs = [rig.io.BytesIO(epoch) for epoch in file.read().split(b"\0")]
with open("frames.rtcm", "rb") as file:
    frames = file.read()
listener, phones, buffer = host.socket(), [], bytearray(2048)
listener.bind(host.getaddrinfo("127.0.0.1", CASTER_PORT)[0][-1])
listener.listen(1)
heard = [0, 0]


def step():
    loop.step()
    for at in range(len(phones)):
        if count := phones[at].readinto(buffer):
            heard[at] += count
            phones[at].write(b"\x82\x80\0\0\0\0")


def run_until(condition):
    start_ms = time.ticks_ms()
    while not condition():
        assert time.ticks_diff(time.ticks_ms(), start_ms) < 30_000
        step()


def play(epoch):
    line.play(epoch)
    caster.write(chunk)
    while not line.is_used_up or loop.wifi.corrections.is_flowing:
        step()
    step()


for command in (
    "baud 115200",
    "wifi caster c.example %d" % CASTER_PORT,
    "wifi mount M",
    "wifi udp %d pjk nmea" % PAGE_PORT,
):
    loop.obey(command.encode())
loop.obey(b"wifi join hotspot hotspotkey")
caller = select.poll()
caller.register(listener, select.POLLIN)
run_until(lambda: caller.poll(0))
caster, chunk = listener.accept()[0], b"%x\r\n" % len(frames) + frames + b"\r\n"
caster.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
for _ in heard:
    phone = host.socket()
    phone.connect(host.getaddrinfo("127.0.0.1", PAGE_PORT)[0][-1])
    phone.write("GET /%s/rover HTTP/1.1\r\nSec-WebSocket-Key: k\r\n\r\n" % loop.wifi.values["token"])
    phone.setblocking(False)
    phones.append(phone)
run_until(lambda: all(heard))
play(epochs.pop(0))
run_until(lambda: loop.wifi.corrections.state == "receiving" and not loop.tasks.work())
heard[:] = [0, 0]
wifi, count = loop.wifi, len(epochs) + 1


def run():
    micropython.heap_lock()
    for epoch in epochs:
        play(epoch)
    while line.sent < count * len(frames):
        step()
    micropython.heap_unlock()


run()
assert wifi.memory_errors == 0
print("\n" + json.dumps([line.sent, heard, [phone.outlet.dropped for phone in wifi.phones.places]]))
