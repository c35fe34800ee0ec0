"""Runs the core on what the host hands it, under MicroPython or CPython.

A request is a line on standard input. "F" feeds the core the file `input`, and "E" ends the recording; the
core's sentences go to the file `output`, and an empty line then says that they are there. A line such as
"A18500" sets the antenna height, and "H-12 34 150" the base shift; they have no reply.
"""

import sys

from rovergrid_core import FIX, SIGMAS, Converter, Table
from rovergrid_core.base_shift import shift_base
from rovergrid_core.outputs import make_output

BLOCK_BYTES = 8192  # MicroPython copies a bytearray as it grows, so the output is written often


def add_rendered(output: bytearray, sentences: tuple) -> None:
    for sentence in sentences:
        output.extend(sentence.buffer[: sentence.render()])


def convert_input(converter: Converter, of_fix: tuple) -> None:
    block, of_sigmas = bytearray(BLOCK_BYTES), (converter.sigmas,)
    with open("input", "rb") as source, open("output", "wb") as sink:
        while count := source.readinto(block):
            converter.feed(block, count)
            output = bytearray()
            while events := converter.poll():
                if events & FIX:
                    add_rendered(output, of_fix)
                if events & SIGMAS:
                    add_rendered(output, of_sigmas)
            sink.write(output)


def flush(converter: Converter, of_fix: tuple) -> None:
    output = bytearray()
    if converter.flush():
        add_rendered(output, of_fix)
    with open("output", "wb") as sink:
        sink.write(output)


def main() -> None:
    with open(sys.argv[1], "rb") as stream:
        converter = Converter(Table(stream))
        of_fix = make_output(converter, "age"), converter.result
        while request := sys.stdin.buffer.readline():
            if request.startswith(b"A"):
                converter.set_antenna_height(int(request[1:]))
            elif request.startswith(b"H"):
                shift_base(converter, [int(part) for part in request[1:].split()])
            else:
                (convert_input if request == b"F\n" else flush)(converter, of_fix)
                sys.stdout.buffer.write(b"\n")
                sys.stdout.buffer.flush()


main()
