"""`replay` and `convert` on a simulated walk."""

import csv
import gzip
import io
import os
import sys

import pytest

from rovergrid.fixes import FIX_COLUMNS, replay
from rovergrid.fixes.convert import convert_recording
from rovergrid.fixes.recording import area_around
from rovergrid.fixes.simulated import simulated_walk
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
