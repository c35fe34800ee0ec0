"""`replay` and `convert` on a simulated walk."""

import csv
import gzip
import io
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rovergrid.fixes import FIX_COLUMNS, replay
from rovergrid.fixes.marks import antenna_mark, split_at_marks
from rovergrid.fixes.recording import area_around
from rovergrid.fixes.simulated import simulated_walk
from rovergrid.fixes.through_reference import convert_recording
from tests.cores import gga, stream, table_for

WALK = b"".join(simulated_walk(55.75, 37.62, 20))


@pytest.fixture
def site(tmp_path):
    (tmp_path / "walk.log").write_bytes(WALK)
    table_for().save(tmp_path / "site.rgt")
    return tmp_path


def test_the_columns_are_the_contract():
    assert ",".join(FIX_COLUMNS).startswith(
        "date,utc,lat_deg,lon_deg,ellipsoidal_height_m,northing,easting,height,unit,height_kind,zone,quality,"
        "satellites,hdop,status,"
    )


def test_replay_and_convert_write_the_same_rows(cli, site):
    replayed = cli("replay", "walk.log", "--table", "site.rgt", cwd=site)
    cli("convert", "walk.log", "--to", "sk42:7", "-o", "out.csv", cwd=site)
    rows, twins = (
        list(csv.DictReader(io.StringIO(text))) for text in (replayed.stdout, (site / "out.csv").read_text())
    )
    assert len(rows) == 20 and replayed.stderr == "20 fixes, 20 ok\nnot used: 20 GSV\n"
    for row, twin in zip(rows, twins, strict=True):
        for name in ("northing", "easting", "height"):
            assert len(row[name].split(".")[1]) == 4
            assert float(row.pop(name)) == pytest.approx(float(twin.pop(name)), abs=0.0005)
        assert row == twin
    assert (rows[1]["date"], rows[1]["utc"], rows[1]["sigma_height_m"]) == (
        "2026-03-25",
        "10:15:00.200",
        "0.0080",
    )


@pytest.mark.parametrize(
    "saved",
    [
        WALK.decode().encode("utf-16"),
        WALK.decode().encode("utf-16-be"),
        WALK.decode().encode("utf-8-sig"),
        "Съёмка\n\n".encode("cp1251") + WALK.replace(b"\r\n", b"\n\n"),
        WALK.replace(b"\r\n", b"\r"),
        gzip.compress(WALK),
    ],
    ids=["utf-16", "utf-16-be", "bom", "title", "cr", "gzip"],
)
def test_a_recording_as_users_save_it(site, saved):
    (site / "saved.log").write_bytes(saved)
    recipe = table_for().recipe
    assert list(convert_recording(site / "saved.log", recipe)) == list(
        convert_recording(site / "walk.log", recipe)
    )


def test_standard_input(cli, site):
    assert cli("convert", "-", "--to", "sk42:7", input=WALK.decode()).stdout.count("\n") == 21


@pytest.mark.parametrize("command", [("replay", "--table", "site.rgt"), ("convert", "--to", "sk42:7")])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no NMEA sentence"),
        (stream("GPGGA,,,,,,0,,,,,,,,"), "found the sky"),
        (gzip.compress(WALK)[:-30], "cannot read it to its end"),
        (None, "cannot read it"),
    ],
    ids=["empty", "no fix", "cut gzip", "missing"],
)
def test_a_useless_file_is_named_and_nothing_is_overwritten(cli, site, command, content, cause):
    if content is not None:
        (site / "bad.log").write_bytes(content)
    (site / "out.csv").write_text("kept")
    done = cli(command[0], "bad.log", *command[1:], "-o", "out.csv", cwd=site, status=2)
    assert "bad.log" in done.stderr and cause in done.stderr
    assert (site / "out.csv").read_text() == "kept" and not list(site.glob(".*"))


def test_the_recording_is_never_the_output(cli, site):
    cli("replay", "walk.log", "--table", "site.rgt", "-o", "walk.log", cwd=site, status=2)
    assert (site / "walk.log").read_bytes() == WALK


def test_flags_are_summed_up_with_advice(cli, site):
    (site / "p90.log").write_bytes(stream("GNDTM,P90,") + WALK + gga(40, 10))
    done = cli("convert", "p90.log", "--to", "sk42:7", "--from", "WGS84", cwd=site)
    assert "21 datum-conflict: DTM names another datum" in done.stderr and "1 outside-area" in done.stderr


def test_around_crosses_180_degrees(tmp_path):
    (tmp_path / "ferry.log").write_bytes(gga(-17, 179.9) + gga(-17.1, -179.9, second=1))
    assert area_around(tmp_path / "ferry.log").edges_deg == pytest.approx(
        (-17.19, 179.806, -16.91, -179.806), abs=1e-3
    )


def test_without_micropython_the_core_runs_under_cpython_and_says_so(site, monkeypatch, caplog):
    monkeypatch.setattr(replay, "find_micropython", lambda: None)
    assert len(list(replay.replay_recording(site / "walk.log", table_for()))) == 20
    assert "under CPython" in caplog.text


def test_a_micropython_without_a_native_emitter_serves(site, monkeypatch, micropython):
    expected = list(replay.replay_recording(site / "walk.log", table_for()))
    monkeypatch.setattr(replay, "has_viper", lambda command: False)
    assert list(replay.replay_recording(site / "walk.log", table_for())) == expected


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
@pytest.mark.parametrize(("status", "is_taken"), [(0, True), (1, False)])
def test_a_micropython_that_fails_the_probe_is_passed_over(tmp_path, monkeypatch, status, is_taken):
    program = tmp_path / "micropython"
    program.write_text(f"#!/bin/sh\nexit {status}\n")
    program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert replay.find_micropython() == ([str(program)] if is_taken else None)


@pytest.mark.parametrize("job", [("convert", "--to", "sk42:7"), ("replay", "--table", "site.rgt")])
def test_the_reported_recordings(command, cases, job):
    table_for().save("site.rgt")

    def rows(name):
        return command(job[0], name, *job[1:]).rows

    assert float(rows("gga-feet.log")[0]["ellipsoidal_height_m"]) == pytest.approx(165.920, abs=0.001)
    assert [row["ellipsoidal_height_m"] for row in rows("ggk-only.log")][:2] == ["164.6000"] * 2
    second = rows("two-talkers.log")[1]
    assert (second["quality"], float(second["northing"])) == ("4", pytest.approx(6181917.780, abs=0.001))


def test_rejected_and_unused_sentences_and_a_change_of_base_are_named(command, cases):
    good = "GNGGA,12000{},5545.0,N,03737.5,E,4,12,0.8,150.0,M,14.5,M,2.5,{}"
    damaged = stream(good.format(3, 7)).replace(b"5545", b"5546")
    Path("a.log").write_bytes(stream(good.format(0, 7), good.format(1, 8), "GNGGA,x", "GPVTG,1") + damaged)
    done = command("convert", "a.log", "--to", "sk42:7")
    assert [(row["correction_age_s"], row["base_id"]) for row in done.rows] == [("2.5", "7"), ("2.5", "8")]
    for words in (
        "not used: 1 VTG",
        "1 GGA with a wrong checksum",
        "1 GGA with a malformed",
        "base changes (7, 8)",
    ):
        assert words in done.stderr
    Path("b.log").write_bytes(stream("PUBX,00,1", "PUBX,00,2"))
    assert "(2 PUBX); turn GGA on" in command("convert", "b.log", "--to", "sk42:7", status=2).stderr


@pytest.mark.parametrize("job", [("convert", "--to", "sk42:7"), ("replay", "--table", "site.rgt")])
def test_from_a_pipe_each_row_comes_before_the_next_epoch_is_sent(site, job):
    program = [Path(sys.executable).with_name("rovergrid"), job[0], "-", *job[1:]]
    with subprocess.Popen(
        program, cwd=site, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        for second in range(3):
            process.stdin.write(gga(55.75, 37.62, second=second))
            if not second:
                assert process.stdout.readline().startswith(b"date,")
            assert process.stdout.readline().startswith(b",00:00:0%d" % second)
        watchdog.cancel()
        process.stdin.close()
    assert process.returncode == 0


@given(st.integers(1, 60))
def test_marks_are_found_at_any_chunking(size):
    data = antenna_mark(1.85) + gga(55, 37) + b"$PRVGA,9.0000*00" + antenna_mark(-100) + b"$PR"
    parts = list(split_at_marks(data[at : at + size] for at in range(0, len(data), size)))
    assert [part for part in parts if isinstance(part, float)] == [1.85, -100]
    assert b"".join(part for part in parts if isinstance(part, bytes)) == data
