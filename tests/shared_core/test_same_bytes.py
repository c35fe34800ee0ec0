"""The plain core, the lowered core and the first release give the same bytes.

The release's are kept as digests. To record them, run this file with that release's core first on the path.
"""

import hashlib
import json
import random
from pathlib import Path

import pytest

import rovergrid_core
from rovergrid.fixes.simulated import nmea_position, nmea_sentence
from rovergrid_core.outputs import make_output
from tests.cores import LOGS, converter_for, core_in_32_bits, needs_recordings, rendered

DATA = Path(__file__).parents[1] / "data"
DIGESTS = DATA / "released-output.json"
OUTPUTS = ("text", "pjk", "llq", "llk-dmy", "gmp")
SEEDS = range(6)
DAMAGE = ["", "0", "1", "3", "N", "S", "W", "A", "V", "M", "W84", "-0.0", "99999", "1.2.3", "+7", ".5", "x"]


def random_sentence(chance, second):
    """Simulated. It has no feet and no second talker's GGA or GNS, which that release read wrongly."""
    time = (
        f"{second // 3600 % 24:02}{second // 60 % 60:02}{second % 60:02}.{chance.choice(['00', '5', '250'])}"
    )
    place = nmea_position(chance.uniform(55.69, 55.81), chance.uniform(35.89, 36.11), chance.randint(3, 9))
    altitude, separation = (
        f"{chance.uniform(-2500, 12000):.3f}",
        chance.choice(["14.5", "0.0", "-3.12345", ""]),
    )
    modes = chance.choice(["RN", "AD", "NN", "F"])
    return chance.choice(
        [
            f"GNGGA,{time},{place},{chance.randrange(10)},{chance.randrange(14)},0.8,{altitude},M,{separation},M,1.0,12",
            f"GNGGA,{time},{place},4,12,0.85,{altitude},M,{separation},M,,",
            f"GNGNS,{time},{place},{modes},12,0.8,{altitude},{separation},2.5,7,V",
            f"G{chance.choice('NP')}RMC,{time},A,{place},0.0,,{chance.choice(['311225', '290224'])},,,A,V",
            f"GNGLL,{place},{time},A,D",
            f"GNZDA,{time},{chance.randint(27, 31)},{chance.randint(1, 12):02},2026,00,00",
            f"GNGSA,A,{chance.choice('12333')},01,02,03,,,,,,,,,,1.6,0.8,1.4",
            f"GNGST,{time},1.0,,,,0.011,{chance.uniform(0, 20):.4f},0.025",
            f"GNDTM,{chance.choice(['W84', 'W84', 'P90', 'PE90', '999'])},,0.0,N,0.0,E,0.0,W84",
            "GPGSV,1,1,00",
        ]
    )


def random_stream(seed):
    """A third of its sentences are damaged, before or after they get their checksum."""
    chance, second, parts = random.Random(seed), 86000, []
    for _ in range(1500):
        second += chance.choice([0, 0, 0, 1, 1, 1, 1, 2, 7, 3000, 86300])
        fields = random_sentence(chance, second).split(",")
        if seed % 3 == 1 and fields[0] in ("GNGGA", "GNGNS") and len(parts) % 400 < 300:
            continue
        if chance.random() < 0.2:
            at = chance.randint(1, len(fields))
            fields[at : at + chance.choice([0, 1, 1, 1, 5])] = [chance.choice(DAMAGE)]
        line = bytearray(nmea_sentence(",".join(fields)))
        if chance.random() < 0.13:
            at = chance.randrange(len(line))
            line[at : at + chance.randrange(4)] = chance.randbytes(chance.randrange(4))
        parts.append(bytes(line))
    return b"".join(parts)


def digest(data, core):
    converter = converter_for((DATA / "formats" / "table-1.rgt").read_bytes(), core)
    outputs = [converter.result, *(make_output(converter, name) for name in OUTPUTS)]
    sha256 = hashlib.sha256()
    for at in range(0, len(data), 97):
        converter.feed(chunk := data[at : at + 97], len(chunk))
        while events := converter.poll():
            caused = (outputs if events & core.FIX else []) + (
                [converter.sigmas] if events & core.SIGMAS else []
            )
            sha256.update(b"".join(map(rendered, caused)))
    counts = converter.sentence_count(), converter.fix_count(), converter.reject_count()
    return [sha256.hexdigest()[:16], *counts]


def assert_as_released(name, data):
    expected = json.loads(DIGESTS.read_text())[name]
    expected[1] += data.count(b"$PTNL,GGK,")  # that release did not count these among its sentences
    assert digest(data, rovergrid_core) == digest(data, core_in_32_bits()) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_on_random_and_damaged_streams(seed):
    assert_as_released(f"seed {seed}", random_stream(seed))


@needs_recordings
@pytest.mark.parametrize("path", sorted(LOGS.glob("*.log")), ids=lambda path: path.name)
def test_on_real_recordings(path):
    assert_as_released(path.name, path.read_bytes())


if __name__ == "__main__":
    inputs = {f"seed {seed}": random_stream(seed) for seed in SEEDS}
    inputs |= {path.name: path.read_bytes() for path in sorted(LOGS.glob("*.log"))}
    lines = [
        f"  {json.dumps(name)}: {json.dumps(digest(data, rovergrid_core))}" for name, data in inputs.items()
    ]
    DIGESTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
