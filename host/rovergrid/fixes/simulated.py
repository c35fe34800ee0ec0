"""A simulated receiver, for the demo, the benchmarks and the tests."""

import datetime
import math
import random
from collections.abc import Iterator

from .sentences import checksum

_SEPARATION_M = 14.6
_METRES_PER_DEGREE = 111_200
_MODES = "NADPRFEMSD"


def nmea_sentence(body: str) -> bytes:
    return f"${body}*{checksum(body.encode()):02X}\r\n".encode()


def nmea_position(lat_deg: float, lon_deg: float, decimals: int = 7) -> str:
    """The four fields of a position."""
    fields = []
    for degrees, width, letters in ((lat_deg, 2, "NS"), (lon_deg, 3, "EW")):
        minutes, fraction = divmod(round(abs(degrees) * 60 * 10**decimals), 10**decimals)
        fields.append(
            f"{minutes // 60:0{width}}{minutes % 60:02}.{fraction:0{decimals}},{letters[int(degrees < 0)]}"
        )
    return ",".join(fields)


def simulated_walk(
    lat_deg: float,
    lon_deg: float,
    epochs: int,
    *,
    rate_hz: float = 5,
    ellipsoidal_height_m: float = 165.0,
    step_m: float = 0.25,
    noise_m: float = 0.004,
    quality: int = 4,
    seed: int = 0,
    start: datetime.datetime = datetime.datetime(2026, 3, 25, 10, 15),
) -> Iterator[bytes]:
    """RMC, GGA, GSA, GSV and GST for each epoch of a seeded, meandering walk. The height is the antenna's."""
    chance = random.Random(seed)
    heading_rad = chance.uniform(0, math.tau)
    north_m = east_m = 0.0
    sky = nmea_sentence("GNGSA,A,3,02,05,07,09,13,14,20,30,,,,,1.4,0.8,1.1,1") + nmea_sentence(
        "GPGSV,1,1,04,02,41,083,46,05,17,308,41,07,67,144,48,09,22,228,42,1"
    )
    east_m_per_degree = _METRES_PER_DEGREE * math.cos(math.radians(lat_deg))
    for number in range(epochs):
        now = start + datetime.timedelta(seconds=number / rate_hz)
        time = f"{now:%H%M%S}.{now.microsecond // 10000:02}"
        position = nmea_position(
            lat_deg + (north_m + chance.gauss(0, noise_m)) / _METRES_PER_DEGREE,
            (lon_deg + (east_m + chance.gauss(0, noise_m)) / east_m_per_degree + 180) % 360 - 180,
        )
        slope_m = 2 * math.sin(north_m / 50) + math.sin(east_m / 30)
        altitude_m = ellipsoidal_height_m + slope_m + chance.gauss(0, 2 * noise_m) - _SEPARATION_M
        knots, course_deg = step_m * rate_hz * 1.944, math.degrees(heading_rad) % 360
        yield b"".join(
            (
                nmea_sentence(
                    f"GNRMC,{time},A,{position},{knots:.3f},{course_deg:.1f},{now:%d%m%y},,,{_MODES[quality]},V"
                ),
                nmea_sentence(
                    f"GNGGA,{time},{position},{quality},14,0.80,{altitude_m:.4f},M,{_SEPARATION_M:.3f},M,1.0,0012"
                ),
                sky,
                nmea_sentence(f"GNGST,{time},0.9,,,,{noise_m:.3f},{noise_m:.3f},{2 * noise_m:.3f}"),
            )
        )
        heading_rad += chance.gauss(0, 0.08)
        north_m += step_m * math.cos(heading_rad)
        east_m += step_m * math.sin(heading_rad)
