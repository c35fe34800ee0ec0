"""Runs the core on standard input, under MicroPython or CPython.

A request is a line with a length, and that many bytes; length 0 ends the recording. The reply is the
core's sentences and an empty line. A line such as "A18500" sets the antenna height, and "H-12 34 150"
the base shift; they have no reply.
"""

import sys

from rovergrid_core import FIX, SIGMAS, Converter, Table
from rovergrid_core.base_shift import shift_base
from rovergrid_core.outputs import make_output


def add_rendered(reply: bytearray, sentences: tuple) -> None:
    for sentence in sentences:
        reply.extend(sentence.buffer[: sentence.render()])


def send(reply: bytearray) -> None:
    reply.extend(b"\n")
    sys.stdout.buffer.write(reply)
    sys.stdout.buffer.flush()


def main() -> None:
    source = sys.stdin.buffer
    with open(sys.argv[1], "rb") as stream:
        converter = Converter(Table(stream))
        of_fix = make_output(converter, "age"), converter.result
        of_sigmas = (converter.sigmas,)
        while (request := source.readline()) not in (b"", b"0\n"):
            if request.startswith(b"A"):
                converter.set_antenna_height(int(request[1:]))
                continue
            if request.startswith(b"H"):
                shift_base(converter, [int(part) for part in request[1:].split()])
                continue
            converter.feed(source.read(int(request)), int(request))
            reply = bytearray()
            while events := converter.poll():
                if events & FIX:
                    add_rendered(reply, of_fix)
                if events & SIGMAS:
                    add_rendered(reply, of_sigmas)
            send(reply)
        reply = bytearray()
        if converter.flush():
            add_rendered(reply, of_fix)
        send(reply)


main()
