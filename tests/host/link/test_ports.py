import errno
import os
import socket
import threading
from contextlib import contextmanager

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from rovergrid.errors import BoardError
from rovergrid.field import Rover
from rovergrid.link import find_port, flash, repl
from rovergrid.link.ports import open_port
from tests.cores import table_for
from tests.virtual import flashed_board, needs_virtual_board, virtual_board, walk

DEVICES = {
    "pico": (0x2E8A, "Board in FS mode"),
    "bridge": (0x10C4, "CP2102 USB to UART Bridge Controller"),
    "ublox": (0x1546, "ttyACM1"),
    "mosaic": (0x152A, "Septentrio USB Device"),
    "builtin": (None, "n/a"),
}


def plug_in(monkeypatch, *names):
    infos = [ListPortInfo(name, skip_link_detection=True) for name in names]
    for info in infos:
        info.vid, info.description = DEVICES[info.device]
    monkeypatch.setattr(list_ports, "comports", lambda: infos)


def test_the_only_port_that_is_no_receiver_is_taken(monkeypatch):
    plug_in(monkeypatch, "builtin", "ublox", "mosaic", "pico")
    assert find_port(None) == "pico"
    assert find_port("other") == "other"


@pytest.mark.parametrize(
    ("names", "complaint"),
    [
        (("pico", "bridge"), "several ports may be the board: bridge .*CP2102.*, pico .*--port"),
        (("ublox", "builtin"), "no board found.*ublox.* is a GNSS receiver"),
        ((), "no board found"),
    ],
)
def test_no_port_is_guessed(monkeypatch, names, complaint):
    plug_in(monkeypatch, *names)
    with pytest.raises(BoardError, match=complaint):
        find_port(None)


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("absent", "no such port"), ("file", "not a serial port"), (".", "not a serial port")],
)
def test_what_is_no_port_is_named(tmp_path, cli, name, complaint):
    (tmp_path / "file").touch()
    assert complaint in cli("monitor", "--port", tmp_path / name, status=3).stderr


def test_no_permission_names_the_dialout_group(monkeypatch):
    def deny(self):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", deny)
    with pytest.raises(BoardError, match="no permission; join the dialout group"), open_port("port"):
        pass


@needs_virtual_board
def test_a_busy_port_and_a_board_that_was_never_flashed(tmp_path):
    with virtual_board(tmp_path) as board:
        with open_port(board.port), pytest.raises(BoardError, match="the port is busy"):
            Rover(board.port)
        with pytest.raises(BoardError, match="MicroPython but not rovergrid; run `rovergrid flash`"):
            Rover(board.port)


@contextmanager
def serving(serve):
    """A pyserial URL of a local server, which calls `serve` for each client in turn."""

    def accept():
        try:
            while True:
                with server.accept()[0] as client:
                    serve(client)
        except OSError:
            pass

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"


def receiver(client):
    for epoch in walk():
        client.sendall(epoch)


def mute(client):
    while client.recv(100):
        pass


def modem(client):
    while client.recv(100):
        client.sendall(b"ERROR\r\n")


@pytest.mark.parametrize(
    ("device", "complaint"),
    [(receiver, "is a GNSS receiver"), (mute, "does not answer;"), (modem, "not answer as MicroPython does")],
)
def test_a_device_that_is_not_micropython(monkeypatch, capsys, device, complaint):
    monkeypatch.setattr(repl, "_INTERRUPT_S", 0.4)
    with serving(device) as url, pytest.raises(BoardError, match=complaint):
        flash(table_for(), url)
    assert capsys.readouterr().out == ""


@needs_virtual_board
def test_a_board_behind_a_pyserial_url(tmp_path):
    import select

    def bridge(client):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with open(os.open(board.port, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as console:
            while ready := select.select([client, console], [], [], 30)[0]:
                if console in ready:
                    client.sendall(console.read(4096))
                if client in ready and not console.write(client.recv(4096)):
                    return

    with flashed_board(tmp_path) as board, serving(bridge) as url, Rover(url) as rover:
        assert rover.recipe().to == "sk42:7"
        assert next(rover.fixes()).status == "ok"


def test_on_windows_rts_is_never_set_while_dtr_is_clear(monkeypatch):
    """That state resets an ESP32. Windows itself clears DTR first when it closes a port."""
    states = []
    link = serial.serial_for_url("loop://", do_not_open=True)
    link._update_dtr_state = link._update_rts_state = lambda: states.append((link.dtr, link.rts))
    monkeypatch.setattr(serial, "serial_for_url", lambda *arguments, **options: link)
    monkeypatch.setattr("sys.platform", "win32")
    with open_port("COM3"):
        assert states[-1] == (True, True)
    assert (False, True) not in states and states[-1] == (False, False)
