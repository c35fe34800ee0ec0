import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rovergrid.errors import InputError
from rovergrid.link.profiles import load_profile, profile_names
from rovergrid.protocol.nmea import escape, make_sentence, sentence_fields, split_epochs, unescape
from rovergrid.toolchain.build import build, forms_for
from rovergrid.toolchain.bundle import ONBOARD, firmware_sources
from rovergrid.toolchain.kept import kept
from tests.cores import table_for
from tests.virtual import RATE_HZ, Terminal, needs_virtual_board, virtual_board, walk

ROOT = Path(__file__).parents[3]
# As MicroPython's reference, "MicroPython .mpy files", numbers them.
NUMBERS = {"armv6m": 4, "armv7m": 5, "xtensawin": 10, "rv32imc": 11}


@pytest.mark.parametrize("name", profile_names())
def test_the_firmware_compiles_for_every_profile(name):
    for architecture in load_profile(name).architectures:
        kernels = build(firmware_sources(), architecture).files["rovergrid_core/__init__.mpy"]
        assert (kernels[:2], kernels[2] >> 2 & 15, kernels[3]) == (b"M\x06", NUMBERS[architecture], 31)


def test_the_code_that_the_host_sends_compiles():
    sources = {path.stem: path.read_bytes() for path in [*ONBOARD.glob("*.py"), ROOT / "firmware/main.py"]}
    assert len(build(sources, "bytecode").files) == len(sources) > 1


@pytest.mark.parametrize(
    ("mpy", "release", "first"),
    [
        (6 | 3 << 8 | 4 << 10, (1, 23, 0), "armv6m"),
        (6 | 3 << 8 | 7 << 10, (1, 28, 0), "armv7emsp"),
        (6 | 3 << 8 | 11 << 10 | 1 << 16, (1, 28, 0), "rv32imc"),
        (6 | 3 << 8 | 11 << 10, (1, 27, 0), "bytecode"),
        (6 | 2 << 8 | 4 << 10, (1, 22, 0), "bytecode"),
        (6 | 3 << 8, (1, 28, 0), "bytecode"),
        (7 | 4 << 10, (2, 0, 0), "source"),
    ],
)
def test_the_fastest_form_that_a_board_can_load_comes_first(mpy, release, first):
    assert forms_for(mpy, release)[0] == first and forms_for(mpy, release)[-1] == "source"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("{\n,", "line 2: not JSON"),
        ("[]", "not a board profile"),
        ('{"format": 1}', 'needs "hardware"'),
        ('{"format": 1, "hardware": {"receiver": {}}}', "receiver = {} is not usable"),
        ('{"format": 1, "like": "pico3"}', "like = 'pico3' is not one of"),
        ('{"format": 1, "like": "pico", "hardware": {"card": {"cs": 1}}}', "it needs sck, mosi, miso, cs"),
        ('{"format": 1, "hardware": {"receiver": {"id": 0}, "lde": 2}}', "unknown key 'lde'"),
    ],
)
def test_a_bad_profile_is_explained(tmp_path, text, complaint):
    (tmp_path / "mine.json").write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_profile(str(tmp_path / "mine.json"))


def test_profile_names():
    assert load_profile("ESP32_S3").name == "esp32-s3"
    assert load_profile(str(ROOT / "tests/data/formats/profile-1.json")).hardware["receiver"]["rx"] == 9
    with pytest.raises(InputError, match="did you mean pico"):
        load_profile("piko")


@given(st.text(st.characters(codec="utf-8"), min_size=1))
def test_any_text_crosses_the_console_as_one_word(text):
    fields = sentence_fields(make_sentence("PRVGC," + escape(text)))
    assert len(fields) == 2 and fields[1].split() == [fields[1]] and unescape(fields[1]) == text


@given(st.integers(1, 3000))
def test_a_recording_splits_into_its_epochs_at_any_chunking(size):
    epochs = [epoch for epoch, _ in zip(walk(), range(5), strict=False)]
    data = b"".join(epochs)
    assert list(split_epochs(data[at : at + size] for at in range(0, len(data), size))) == epochs


def test_the_mip_package_lists_every_module():
    package = json.loads((ROOT / "package.json").read_text())
    assert {target for target, _ in package["urls"]} == {
        name.replace(".", "/") + ".py" for name in firmware_sources()
    }
    assert package["version"] == version("rovergrid")


@needs_virtual_board
def test_installed_by_mip_the_firmware_runs_from_a_main_of_ones_own(tmp_path):
    with virtual_board(tmp_path) as board:
        device = str(Path(board.port).resolve())  # mpremote is quicker when it sees a pseudo-terminal
        command = [
            sys.executable,
            "-m",
            "mpremote",
            "connect",
            device,
            "mip",
            "install",
            "./package.json",
        ]
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True, timeout=120)
        table_for().save(board.folder / "site.rgt")
        (board.folder / "main.py").write_text(
            "import rovergrid_firmware\n"
            'rovergrid_firmware.run(["site.rgt"], {"receiver": {"id": 0, "tx": 0, "rx": 1, "rxbuf": 8192}})\n'
        )
        board.reset()
        board.play(walk(), RATE_HZ)
        with Terminal(board) as terminal:
            assert ",ok," in terminal.expect("$PRVGF")
            assert terminal.ask("antenna 2")[0] == "ok"


def test_a_kept_build_is_used_only_for_its_own_sources_and_only_while_it_is_whole(own_cache, tmp_path):
    assert kept("a", lambda: {"m": b"first"}) == kept("a", dict) == {"m": b"first"}
    (path,) = tmp_path.glob("cache/rovergrid/firmware/*")
    assert kept("b", dict) == {}
    path.write_bytes(path.read_bytes().replace(b"first", b"worst"))
    assert kept("a", lambda: {"m": b"again"}) == {"m": b"again"}
