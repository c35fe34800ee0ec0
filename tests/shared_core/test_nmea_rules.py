"""Each rule of docs/nmea.md, on the board's parser and on the host's. The sentences are simulated."""

import pytest

from rovergrid.errors import InputError
from rovergrid.fixes.clock import NO_DATE
from rovergrid.fixes.epochs import EpochReader
from rovergrid.fixes.through_reference import convert_recording
from rovergrid_core import FIX, SENTENCE
from tests.cores import board_fixes, converter_for, core_in_32_bits, lines_from, stream, table_for

PLACE = "5545.0000,N,03737.5000,E"


def gga(time="120000", place=PLACE, quality="4", sats="12", height="150.0,M,14.5,M", talker="GN"):
    return f"{talker}GGA,{time},{place},{quality},{sats},0.8,{height},,"


def rmc(time="120000", date="250326", status="A", mode=",A"):
    return f"GNRMC,{time},{status},{PLACE},0.0,,{date},,{mode}"


def gsa(dimensions):
    return f"GNGSA,A,{dimensions},01,02,03,04,,,,,,,,,1.6,0.8,1.4"


@pytest.fixture(params=["board", "host"])
def read(request, tmp_path):
    def run(*bodies, **recipe):
        data = b"".join(body if isinstance(body, bytes) else stream(body) for body in bodies)
        table = table_for(**recipe)
        if request.param == "board":
            return board_fixes(table, data, core_in_32_bits())
        (tmp_path / "x.log").write_bytes(data)
        try:
            return list(convert_recording(tmp_path / "x.log", table.recipe))
        except InputError as error:
            assert "no fixes" in str(error)
            return []

    return run


def column(fixes, name):
    return [getattr(fix, name) for fix in fixes]


@pytest.mark.parametrize(
    ("place", "lat_deg", "lon_deg"),
    [
        ("5545.0,N,03737.5,E", 55.75, 37.625),
        ("5545.000000006,N,3737.500000000999,E", 55.7500000001, 37.625),
        ("0030.0000,S,00242.2,W", -0.5, -2.70333333333),
        ("530.,S,242.2,W", -5.5, -2.70333333333),
        ("9000.0000,N,18000.0000,W", 90, -180),
    ],
)
def test_angles_split_at_the_point(read, place, lat_deg, lon_deg):
    (fix,) = read(gga(place=place))
    assert (fix.lat_deg, fix.lon_deg) == pytest.approx((lat_deg, lon_deg), abs=2e-11)


@pytest.mark.parametrize(
    "body",
    [
        gga(quality="0"),
        gga(quality=""),
        gga(quality="12"),
        gga(place="8960.000000,N,00000.000000,E"),
        gga(place="9000.0001,N,03737.5,E"),
        gga(place="5545.0,N,18000.0001,E"),
        gga(place="5545.0,E,03737.5,N"),
        gga(place="5545.0,,03737.5,E"),
        gga(place="5545.0,NN,03737.5,E"),
        gga(place="5545.0,N,-03737.5,W"),
        gga(place="55x5.0,N,03737.5,E"),
        gga(place="5545.0.1,N,03737.5,E"),
        gga(place="5545,N,03737.5,E"),
        gga(place=",,,"),
        gga(time="126000"),
        gga(time="12000"),
        gga(time="240000"),
        gga(height="150.0,K,14.5,M"),
        gga(height="150.0,F,14.5,"),
        gga(height="150.0,,14.5,F"),
        gga(height="1e2,M,14.5,M"),
        gga(height="-,M,14.5,M"),
        gga(height="4294967446.0,M,14.5,M"),
        gga(sats="1x"),
        gga() + ",1,2,3",
        f"GNGGA,120000,{PLACE},4,12,0.8,150.0,M",
        gga().replace("GGA", "GGAH"),
        gga(talker="PX"),
        f"GNGNS,120000,{PLACE},NNN,12,0.8,150.0,14.5,,",
        rmc(status="V"),
        rmc(mode=",N"),
        f"GNGLL,{PLACE},120000,V,A",
        stream(gga())[:-5] + b"\r\n",
        stream(gga()).replace(b"5545", b"5546"),
        gga() + "0" * 400,
    ],
)
def test_no_position_comes_from(read, body):
    assert read(body) == []


@pytest.mark.parametrize(
    "data",
    [
        stream(gga())
        .lower()
        .replace(b"gngga", b"GNGGA")
        .replace(b",n,", b",N,")
        .replace(b",e,", b",E,")
        .replace(b",m", b",M"),
        b"NMEA," + stream(gga()).strip() + b",1700000000000\n",
        b"\\s:r1,c:1*5C\\" + stream(gga()).strip(),
        b"\xb5b\x01\x07$G\n\x00$" + stream(gga()) + b"\xd3\x00$",
        stream(gga(time="115959"))[:30] + stream(gga()),
        stream("PUBX,03" + ",1" * 400, gga()),
        stream(gga(talker="BD") + "base 1"),
    ],
)
def test_a_sentence_is_found_in(read, data):
    assert column(read(data), "utc") == ["12:00:00.000"]


def test_a_checksum_of_zero_is_legal(read):
    data = next(
        line for n in range(3000) if (line := stream(gga() + f"{n}{chr(65 + n % 26)}")).endswith(b"*00\r\n")
    )
    assert len(read(data)) == 1


def test_height_is_altitude_plus_separation(read):
    fixes = read(
        gga("120000", height="-0012.3456,M,-30.1,M"),
        gga("120001", height="150.0,M,,M"),
        gga("120002", height=",,,"),
        gga("120003", height="150.0,M,0.0,M"),
        gga("120004", height="12000,M,14,M"),
    )
    assert column(fixes, "ellipsoidal_height_m") == pytest.approx([-42.4456, None, None, 150, 12014])
    assert column(fixes, "status") == ["ok", "no-height", "no-height", "ok", "outside-heights"]
    assert [fix.height is None for fix in fixes] == [False, True, True, False, True]
    assert [fix.northing is None for fix in fixes] == [False] * 4 + [True]
    assert fixes[3].warnings == "zero-separation"


def test_a_setting_says_what_a_lone_altitude_is(read):
    (fix,) = read(gga(height="150.0,M,,M"), altitude_is_ellipsoidal=True, geoid="none", antenna_height_m=2)
    assert (fix.height, fix.height_kind) == (pytest.approx(148, abs=1e-4), "ellipsoidal")


def test_a_2d_fix_keeps_its_position_and_loses_its_height(read):
    fixes = read(gsa(2), gga("120000"), gsa(1), gsa(3), gga("120001"), gsa(1), gga("120002", sats="03"))
    assert column(fixes, "status") == ["no-height-2d", "ok", "no-height-2d"]
    assert fixes[0].height is None and fixes[0].northing == fixes[1].northing


def test_one_output_for_each_epoch(read):
    bodies = []
    for time in ("120000", "120001"):
        gns = f"GNGNS,{time},{PLACE},RRN,12,0.8,150.0,14.5,,,V"
        bodies += [
            rmc(time),
            gga(time),
            gga(time),
            gns,
            f"GPGNS,{time},,,,,,9,,,,1.0,12",
            f"GNGLL,{PLACE},{time},A,A",
        ]
    fixes = read(*bodies)
    assert [(fix.utc, fix.status) for fix in fixes] == [("12:00:00.000", "ok"), ("12:00:01.000", "ok")]


def test_whole_seconds_at_5_hz_are_all_kept(read):
    assert len(read(*(gga(place=f"5545.000{n},N,03737.5,E") for n in range(5)))) == 5


@pytest.mark.parametrize(
    ("first", "second", "places"),
    [
        ("0000.0001,N,03730.0,E", "0000.0001,S,03730.0,E", [(1 / 600_000, 37.5), (-1 / 600_000, 37.5)]),
        ("5130.0,N,00000.0001,W", "5130.0,N,00000.0001,E", [(51.5, -1 / 600_000), (51.5, 1 / 600_000)]),
        ("5130.0,S,03730.0,W", "5130.000,S,3730.,W", [(-51.5, -37.5)]),
        ("0000.0,N,00000.0,W", "0000.0,S,00000.0,E", [(0, 0)]),
        ("5130.0000000001,N,03730.0,E", "5130.0000000009,N,03730.0,E", [(51.5, 37.5)]),
    ],
)
def test_a_sentence_of_the_same_time_is_a_repeat_only_in_the_same_place(read, first, second, places):
    fixes = read(gga(place=first), gga(place=second))
    assert [(fix.lat_deg, fix.lon_deg) for fix in fixes] == [pytest.approx(p, abs=1e-10) for p in places]


@pytest.mark.parametrize(
    ("modes", "quality"), [("AR", 4), ("FDA", 5), ("NND", 2), ("NA", 1), ("E", 6), ("S", 8)]
)
def test_gns_takes_its_best_mode(read, modes, quality):
    (fix,) = read(f"GNGNS,120000,{PLACE},{modes},12,0.8,150.0,14.5,,")
    assert (fix.quality, fix.warnings) == (quality, "not-measured" if quality > 5 else None)


def test_rmc_and_gll_serve_where_there_is_no_gga(read):
    fixes = read(rmc("120000"), f"GNGLL,{PLACE},120000,A", rmc("120001", mode=""), rmc("120002", mode=",R,V"))
    assert column(fixes, "quality") == [1, 1, 4]
    assert set(column(fixes, "status")) == {"no-height"}
    assert len(read(f"GNGLL,{PLACE},120000,A,D")) == 1


def test_rmc_takes_over_when_gga_stops(read):
    fixes = read(gga("120000"), *(rmc(f"1200{second:02}") for second in range(1, 30)))
    assert column(fixes, "utc") == [f"12:00:{second:02}.000" for second in (0, 26, 27, 28, 29)]


def test_an_epoch_at_midnight_counts_towards_taking_over(read):
    fixes = read(gga("235959"), *(rmc(f"0000{second:02}") for second in range(26)))
    assert column(fixes, "utc") == ["23:59:59.000", "00:00:25.000"]


def test_an_epoch_without_a_time_counts_towards_taking_over(read):
    fixes = read(gga("120000"), rmc(""), *(rmc(f"1200{second:02}") for second in range(2, 27)))
    assert column(fixes, "utc") == ["12:00:00.000", "12:00:26.000"]


@pytest.mark.parametrize(
    ("before", "after", "dates"),
    [
        ("311225", "010126", ["2025-12-31", "2026-01-01"]),
        ("280224", "290224", ["2024-02-28", "2024-02-29"]),
        ("280299", "010399", ["1999-02-28", "1999-03-01"]),
        ("300926", "011026", ["2026-09-30", "2026-10-01"]),
    ],
)
def test_midnight_advances_the_date_once(read, before, after, dates):
    gga_first = read(rmc("235959", before), gga("235959"), gga("000000"), rmc("000000", after), gga("000001"))
    rmc_first = read(rmc("235959", before), gga("235959"), rmc("000000", after), gga("000000"), gga("000001"))
    assert column(gga_first, "date") == column(rmc_first, "date") == [*dates, dates[1]]


def test_the_date_is_not_guessed(read):
    fixes = read(gga("180000"), "GNZDA,180000,25,03,2026,00,00", gga("180001"), gga("140000"))
    assert column(fixes, "date") == [None, "2026-03-25", None]
    assert column(read(rmc(status="V"), rmc(date="310226"), gga()), "date") == [None]


def test_a_leap_second_is_accepted_and_time_is_not_rounded(read):
    assert column(read(gga("235959.9999"), gga("235960.5")), "utc") == ["23:59:59.999", "23:59:60.500"]


def test_gst_is_paired_by_time(read):
    sigmas = "1.0,,,,0.011,0.012,0.025"
    fixes = read(
        gga("120000"), f"GNGST,120000,{sigmas}", gga("120001"), f"GNGST,120002,{sigmas}", gga("120002")
    )
    assert column(fixes, "sigma_east_m") == [0.012, None, 0.012]


def test_dtm_chooses_the_frame_and_its_offsets_are_not_added(read):
    codes = (
        "W84,,0.5,N,0.5,E,9.0,W84",
        "P90,",
        "PE90,,,,,,,",
        "S42,,0,N,0,E,0,W84",
        "999,",
        ",,,,,,,",
        "W84,",
    )
    fixes = read(*(body for n, code in enumerate(codes) for body in (f"GNDTM,{code}", gga(f"12000{n}"))))
    assert column(fixes, "frame") == ["WGS84", "PZ-90.11", "PZ-90.11", None, None, None, "WGS84"]
    assert column(fixes[3:6], "status") == ["unknown-datum"] * 3
    assert column(fixes[3:6], "northing") == [None] * 3
    assert fixes[0].northing == fixes[6].northing == read(gga())[0].northing
    assert fixes[0].height - fixes[1].height == pytest.approx(1, abs=0.1)  # the ellipsoids differ by a metre


def test_a_named_frame_wins_with_a_warning(read):
    fixes = read(gga("120000"), "GNDTM,P90,", gga("120001"), "GNDTM,W84,", gga("120002"), source="WGS84")
    assert column(fixes, "warnings") == [None, "datum-conflict", None]
    assert len(set(column(fixes, "height"))) == 1


def test_a_route_in_time_needs_a_plausible_date(read):
    bodies = gga("120000"), rmc("120001", "070499"), gga("120001"), rmc("120002"), gga("120002")
    fixes = read(*bodies, to="gsk2011:7", source="ITRF2014", plate="eurasia")
    assert column(fixes, "status") == ["no-date", "bad-date", "ok"]
    assert column(fixes[:2], "northing") == [None, None]


def test_the_result_comes_with_the_last_digit_of_the_checksum():
    converter, data = converter_for(table_for()), stream(gga())
    events = []
    for at in range(len(data)):
        converter.feed(data[at : at + 1], 1)
        events.append(converter.poll())
    assert events == [0] * (len(data) - 3) + [FIX | SENTENCE, 0, 0]
    assert converter.sentence[: converter.sentence_length()] == data


def test_a_lost_fix_is_announced_without_the_old_coordinates():
    converter = converter_for(table_for())
    lines = lines_from(converter, [stream(gga("120000"), gga("120001", quality="0"))])
    assert lines[1].startswith(b"$PRVGF,,120001.000,,,,,,,,,m,,,0,12,0.80,0.0000,,no-fix,*")
    assert (converter.fix_count(), converter.is_ok(), converter.fix().northing_e4) == (1, False, None)


def test_rejects_are_counted_and_other_sentences_are_not():
    converter = converter_for(table_for())
    good = stream(gga())
    lines_from(
        converter,
        [good[:20], good.replace(b"5545", b"5546"), stream(gga(sats="x"), "GPGSV,1"), b"$x\n", good],
    )
    assert (converter.reject_count(), converter.fix_count()) == (3, 1)


def test_a_count_beyond_the_buffer_is_refused():
    with pytest.raises(ValueError, match="beyond the buffer"):
        converter_for(table_for()).feed(b"abc", 4)


def ggk(time="120000", quality="3", height="EHT164.600"):
    return f"PTNL,GGK,{time},032526,{PLACE},{quality},14,1.6,{height},M"


def test_ggk_gives_the_position_where_there_is_no_gga(read):
    fixes = read(rmc(), ggk(), rmc("120001"), ggk("120001", "2", "EHT-3.5"), ggk("120002", "9"))
    assert column(fixes, "quality") == [4, 5, 4]
    assert column(fixes, "ellipsoidal_height_m") == [164.6, -3.5, None]
    assert (fixes[0].date, fixes[0].status, fixes[0].warnings) == ("2026-03-25", "ok", None)


def test_ggk_gives_way_to_gga_and_needs_its_mark_of_an_ellipsoidal_height(read):
    assert column(read(ggk(), gga(), ggk("120001"), gga("120001")), "ellipsoidal_height_m") == [164.5] * 2
    assert read(ggk(height="GHT150.0"), ggk(height="164.6"), ggk(quality="16")) == []


def test_a_gga_in_feet_is_converted_unless_one_length_has_no_unit(read):
    [fix] = read(gga(height="1000.0,F,-100.0,F"), gga("120001", height="1000.0,F,14.5,"))
    assert fix.ellipsoidal_height_m == pytest.approx(274.32, abs=1e-9)


def test_of_two_talkers_the_better_solution_wins_from_the_second_epoch_on(read):
    epochs = [(gga(time, quality="1", talker="GP"), gga(time)) for time in ("120000", "120001", "120002")]
    assert column(read(*(body for pair in epochs for body in pair)), "quality") == [1, 4, 4]
    assert column(read(*(body for pair in epochs for body in pair[::-1])), "quality") == [4, 4, 4]
    assert column(read(*epochs[0], epochs[1][0], epochs[2][0]), "quality") == [1, 1, 1]


def test_a_sentence_with_an_impossible_date_ends_a_wait_and_gives_nothing_else(read):
    fixes = read(rmc("120000"), rmc("120001", "310226"), gga("120000"), gga("120002"))
    assert column(fixes, "utc") == ["12:00:00.000", "12:00:02.000"]
    assert column(fixes, "status") == ["no-height", "ok"]


IMPOSSIBLE_PLACES = [
    "8960.000000,N,00000.000000,E",  # as an MTK3301 sends before its first fix
    "5545.0,N,07474.5,E",
    "9000.5,N,03737.5,E",
    "9999.9999,N,99999.9999,E",
    "5599.0,N,,",
]


@pytest.mark.parametrize("place", IMPOSSIBLE_PLACES)
def test_an_impossible_angle_is_a_fault_only_in_a_fix(read, place):
    assert read(gga(place=place, quality="0"), rmc("120001")) == []  # the stream has GGA, so RMC waits
    assert column(read(gga(place=place), rmc("120001")), "status") == ["no-height"]


@pytest.mark.parametrize("place", IMPOSSIBLE_PLACES)
def test_a_loss_of_the_fix_is_announced_whatever_stands_in_for_the_position(place):
    data = stream(gga("120000"), gga("120001", place, quality="0"), gga("120002", place))
    converter, reader = converter_for(table_for(), core_in_32_bits()), EpochReader()
    assert [b",no-fix," in line for line in lines_from(converter, [data])] == [False, True]
    assert len(reader.feed(data)) == 1
    assert converter.reject_count() == reader.framer.tally.rejected.total() == 1


@pytest.mark.parametrize("place", ["55x5.0,N,03737.5,E", "5545.0,E,03737.5,N", "5545,N,03737.5,E"])
def test_a_damaged_sentence_is_not_believed_even_if_it_reports_no_fix(read, place):
    assert column(read(gga(place=place, quality="0"), rmc("120001")), "status") == ["no-height"]


@pytest.mark.parametrize(
    ("date", "rejects"), [("28,02,1979", 1), ("28,02,2100", 1), ("32,,", 1), (",13,", 1), ("00,00,0000", 0)]
)
def test_an_impossible_date_is_a_reject_and_an_unset_one_is_not(date, rejects):
    data = stream(f"GNZDA,120000,{date},00,00", gga())
    converter, reader = converter_for(table_for(), core_in_32_bits()), EpochReader()
    lines_from(converter, [data])
    assert converter.fix().date is None and reader.feed(data).date.tolist() == [NO_DATE]
    assert converter.reject_count() == reader.framer.tally.rejected.total() == rejects
