"""Runs the core on standard input, under MicroPython or CPython.

A request is a line with a length, and that many bytes; length 0 ends the recording. The reply is the
core's sentences and an empty line. A line such as "A18500" sets the antenna height, and "H-12 34 150"
the base shift; they have no reply.
"""

import sys

from rovergrid_core import FIX, SIGMAS, Converter, Table
from rovergrid_core.base_shift import shift_base
from rovergrid_core.outputs import make_output


def rendered(sentences: tuple) -> bytes:
    return b"".join(bytes(sentence.buffer[: sentence.render()]) for sentence in sentences)


def main() -> None:
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    with open(sys.argv[1], "rb") as stream:
        converter = Converter(Table(stream))
        of_fix = make_output(converter, "age"), converter.result
        while (request := source.readline()) not in (b"", b"0\n"):
            if request.startswith(b"A"):
                converter.set_antenna_height(int(request[1:]))
                continue
            if request.startswith(b"H"):
                shift_base(converter, [int(part) for part in request[1:].split()])
                continue
            converter.feed(bytearray(source.read(int(request))), int(request))
            reply = bytearray()
            while events := converter.poll():
                if events & FIX:
                    reply.extend(rendered(of_fix))
                if events & SIGMAS:
                    reply.extend(rendered((converter.sigmas,)))
            sink.write(reply + b"\n")
            sink.flush()
        sink.write((rendered(of_fix) if converter.flush() else b"") + b"\n")


main()
