"""The firmware's coder, held to 32 bits, against the host's reader and the live results."""

import binascii
import datetime
import itertools
import random
from pathlib import Path

import pytest
from pyproj import Geod

import rovergrid_core
from rovergrid import TableFile
from rovergrid.errors import InputError
from rovergrid.fixes.recording import area_around
from rovergrid.fixes.results import read_results
from rovergrid.fixes.simulated import nmea_position, simulated_walk
from rovergrid.fixes.tracks import tracks_of
from rovergrid.toolchain.bundle import firmware_sources
from rovergrid.toolchain.lowering import lowered
from rovergrid_core.base_shift import shift_base
from rovergrid_core.outputs import make_output
from rovergrid_firmware import track_chunks
from tests.cores import LOGS, converter_for, gga, in_32_bits, needs_recordings, rendered, stream, table_for
from tests.virtual import MOSCOW

FORMATS = Path(__file__).parents[2] / "data" / "formats"
EVERY_EPOCH_MS = 1


@pytest.fixture(autouse=True, scope="module")
def coder_in_32_bits():
    code, names = in_32_bits(lowered(firmware_sources(), native=True)["rovergrid_firmware.track_coding"])
    exec(code, names)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("open_epoch", "copy_sigmas", "close_epoch"):
            patch.setattr(track_chunks, name, names[name])
        yield


def recorded(table, pieces, every_ms=EVERY_EPOCH_MS, every_mm=0):
    """The chunks, of eight epochs each, and the live fixes. A piece is bytes, or acts on the converter."""
    converter = converter_for(table)
    age, coder = make_output(converter, "age"), track_chunks.Chunks(converter, every_ms, every_mm, 0)
    chunks, lines, count = [], [], 0
    for piece in pieces:
        if callable(piece):
            piece(converter)
            continue
        converter.feed(piece, len(piece))
        while events := converter.poll():
            if events & rovergrid_core.SIGMAS:
                lines.append(rendered(converter.sigmas))
                coder.take_sigmas()
            if events & rovergrid_core.FIX:
                lines += rendered(age), rendered(converter.result)
                coder.take_fix(0)
                if (count := count + 1) % 8 == 0 and coder.size_bytes():
                    chunks.append(coder.cut(False))
    coder.close_epoch()
    return [*chunks, coder.cut(False)], list(read_results(lines))


def track_of(table, *files):
    named = {f"{number}/track-{table.table_id}": data for number, data in enumerate(files)}
    (track,) = tracks_of(named, {table.table_id: table})
    return track


def lines_of(fixes):
    return [fix.csv_line() for fix in fixes]


def assert_same_as_live(table, pieces):
    chunks, live = recorded(table, pieces)
    track = track_of(table, b"".join(chunks))
    assert live and lines_of(track.fixes()) == lines_of(live) and track.lost_bytes == 0
    return live


@needs_recordings
@pytest.mark.parametrize("log", sorted(LOGS.glob("*.log")), ids=lambda path: path.stem)
def test_a_real_recording_comes_back_as_it_was_live(log):
    """But for the further epochs of one that sends whole seconds at a higher rate."""
    table = table_for("utm", area_around(log))
    chunks, live = recorded(table, [log.read_bytes()[:60_000]])
    firsts = [next(same) for _, same in itertools.groupby(live, lambda fix: fix.utc)]
    assert lines_of(track_of(table, b"".join(chunks)).fixes()) == lines_of(firsts)


def test_every_status_and_every_change_of_the_rover_comes_back():
    def at(second, *, place=MOSCOW, tail="4,12,0.8,140.0,M,10.0,M,1.0,0001"):
        return stream(f"GNGGA,1015{second:02}.00,{nmea_position(*place, 9)},{tail}")

    pieces = [
        at(0),
        stream("GNZDA,101501.00,31,12,2026,,", "GNGST,101501.00,0.9,,,,0.01235,12.5,99999.9999"),
        at(1),
        at(2, tail="1,03,99999.99,140.0,M,10.0,M,,"),
        stream("GNGST,101502.00,0.9,,,,0.01,0.02,0.03", "GNGST,101502.50,0.9,,,,7,8,9"),  # a GGA was lost
        at(3, tail="2,12,,140.0,M,,,999999.9,9999"),
        at(4, tail="6,,1.0,,,,,,"),
        at(5, tail="5,999,0.8,-1500.1234,M,0.0,M,0.05,0"),
        at(6, tail="4,12,0.8,20000.0,M,10.0,M,1.0,1"),
        at(7, place=(-89.999999999, -179.999999999)),
        lambda converter: converter.set_antenna_height(-1_000_000),
        at(8),
        lambda converter: shift_base(converter, (-499_999_999, 499_999_999, -12_345)),
        at(9),
        stream("GNDTM,P90,"),
        at(10),
        stream("GNDTM,999,"),
        at(11),
        stream("GNDTM,W84,", f"GNGGA,,{nmea_position(*MOSCOW)},4,12,0.8,140.0,M,10.0,M,,"),
        stream("GNZDA,235959.00,31,12,2026,,"),
        stream(f"GNGGA,235960.50,{nmea_position(*MOSCOW)},4,12,0.8,140.0,M,10.0,M,,"),
        gga(*MOSCOW),
    ]
    live = assert_same_as_live(table_for(), pieces)
    assert {fix.status for fix in live} == {
        *("ok", "no-height", "no-height-2d", "outside-area", "outside-heights", "unknown-datum")
    }
    assert [fix.date for fix in live[-2:]] == ["2026-12-31", "2027-01-01"]


def test_a_table_that_follows_the_date_gets_it():
    table = table_for("gsk2011:7", source="ITRF2014", plate="eurasia")
    walks = [
        simulated_walk(*MOSCOW, 3, start=datetime.datetime(year, 3, 1, year % 9)) for year in (2021, 2037)
    ]
    live = assert_same_as_live(table, [gga(*MOSCOW, second=28_000), *walks[0], *walks[1]])
    assert live[0].status == "no-date" and abs(live[1].easting - live[4].easting) > 0.1


@pytest.mark.parametrize("place", [(0.0001, 0.0001), (-33.9, -70.6), (80.0, 179.9999)])
def test_a_track_by_distance_keeps_its_distance_anywhere(place):
    """Also outside the table, and across the equator and the meridians at which a longitude turns."""
    step_m, every_m = 0.1, 2
    epochs = simulated_walk(*place, 700, step_m=step_m, noise_m=0, seed=3)
    chunks, _ = recorded(table_for(), epochs, 0, 1000 * every_m)
    fixes = list(track_of(table_for(), b"".join(chunks)).fixes())
    gaps_m = sorted(Geod(ellps="WGS84").line_lengths([f.lon_deg for f in fixes], [f.lat_deg for f in fixes]))
    assert len(fixes) > 30 and 0.98 * every_m <= gaps_m[1] and gaps_m[-1] <= 1.02 * every_m + step_m


def test_a_track_by_time_takes_the_first_fix_of_each_interval():
    epochs = [each for number, each in enumerate(simulated_walk(*MOSCOW, 30)) if number != 10]
    chunks, _ = recorded(table_for(), epochs, 2000)
    times = [fix.utc for fix in track_of(table_for(), b"".join(chunks)).fixes()]
    assert times == ["10:15:00.000", "10:15:02.200", "10:15:04.000"]


def test_epochs_that_find_no_room_are_counted():
    converter = converter_for(table_for())
    coder, chunks = track_chunks.Chunks(converter, EVERY_EPOCH_MS, 0, 7), []
    for number, epoch in enumerate(simulated_walk(*MOSCOW, 401)):
        chunks += [coder.cut(False)] if number == 400 else []
        converter.feed(epoch, len(epoch))
        while events := converter.poll():
            if events & rovergrid_core.FIX:
                coder.take_fix(7 + 2 * (number > 5))
    coder.close_epoch()
    track = track_of(table_for(), b"".join([*chunks, coder.cut(False)]))
    assert 100 < len(list(track.fixes())) < 300 and track.fix_count + track.missed_epochs == 401 + 2


def test_damage_costs_at_most_a_run_and_never_gives_another_number():
    chunks, live = recorded(table_for(), simulated_walk(*MOSCOW, 600))
    whole, true_lines, chance = b"".join(chunks), lines_of(live), random.Random(1)
    flipped = [bytearray(whole) for _ in range(4)]
    for data in flipped:
        data[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
    without_a_chunk, torn = b"".join(chunks[:5] + chunks[6:]), whole[:200] + b"".join(chunks[32:])
    for data in map(bytes, (*flipped, without_a_chunk, torn, whole[:-1])):
        track = track_of(table_for(), data)
        lines = lines_of(track.fixes())
        assert track.lost_bytes and len(true_lines) - 8 * 32 <= len(lines) < len(true_lines)
        assert lines == [line for line in true_lines if line in set(lines)]


def test_a_track_under_the_name_of_another_table_gives_nothing():
    chunks, _ = recorded(table_for(), simulated_walk(*MOSCOW, 20))
    track = track_of(table_for("EPSG:32637"), b"".join(chunks))
    assert list(track.fixes()) == [] and track.lost_bytes == sum(map(len, chunks))


def test_the_flash_and_a_card_are_merged_and_what_both_have_counts_once():
    epochs = list(simulated_walk(*MOSCOW, 30))
    parts = [
        b"".join(recorded(table_for(), epochs[first:end])[0]) for first, end in ((0, 12), (8, 20), (20, 30))
    ]
    track = track_of(table_for(), parts[1], parts[0] + parts[2])
    assert lines_of(track.fixes()) == lines_of(recorded(table_for(), epochs)[1])


@pytest.mark.parametrize(
    ("kind", "epochs", "complaint"),
    [(5, b"\0", "format 2; upgrade"), (3, b"\x81", "a rover wrote"), (3, b"\0", "a rover wrote")],
)
def test_a_chunk_with_a_good_crc_must_also_make_sense(kind, epochs, complaint):
    data = bytes([0xA5, kind, len(epochs), 0]) + epochs
    crc = binascii.crc32(table_for().table_id.encode() + data)
    with pytest.raises(InputError, match=complaint):
        list(track_of(table_for(), data + crc.to_bytes(4, "little")).fixes())


def test_track_1_opens_as_the_log_that_was_made_beside_it():
    """A released format: never regenerate these."""
    table = TableFile.load(FORMATS / "table-1.rgt")
    track = track_of(table, (FORMATS / "track-1").read_bytes())
    assert lines_of(track.fixes()) == (FORMATS / "track-1.csv").read_text().splitlines()[1:]
