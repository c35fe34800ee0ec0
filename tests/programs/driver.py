"""Runs on MicroPython: `observe` imports a program from memory, and prints a line of what it does."""

import gc
import io
import sys
from array import array

import vfs

files = {}


class Memory:
    def mount(self, *options):
        pass

    def stat(self, path):
        if path[1:] in files:
            return (0x8000,) + (0,) * 9
        if any(name.startswith(path[1:] + "/") for name in files):
            return (0x4000,) + (0,) * 9
        raise OSError(2)

    def open(self, path, mode):
        return io.BytesIO(files[path[1:]])


def forget(prefixes):
    for name in list(sys.modules):
        if any(name.startswith(prefix) for prefix in prefixes):
            del sys.modules[name]


def outcome(run, n):
    data, words = bytearray(range(3, 43)), array("i", range(8))
    try:
        result = run(data, words, n)
    except Exception as error:
        return type(error).__name__
    finally:
        forget(("sample.page_", "app.page_"))
    return result, list(data[:8]), list(words)


def observe(sources):
    files.clear()
    files.update(sources)
    forget(("sample", "app"))
    gc.collect()
    try:
        run = __import__("app" if "app/__init__.py" in files else "sample").run
    except Exception as error:
        print("at import", repr(error))
    else:
        print([outcome(run, n) for n in (0, 1, 2, 3, 5, 8)])


vfs.mount(Memory(), "/memory")
sys.path[:] = ["/memory"]
