"""The words of headings and titles, in English, Russian, Bulgarian and Greek."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

ANGLE_ROLES = ("lat", "lon")
HEIGHT_ROLES = ("h", "height")
PAIRS = (("lat", "lon"), ("northing", "easting"), ("x", "y"))
COORDINATE_ROLES = ("lat", "lon", "h", "northing", "easting", "height", "x", "y", "z")


def words_of(text: str) -> list[str]:
    """Without accents or punctuation, in their own letter case."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain)


def key_of(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(word.casefold() for word in words))


def _by_phrase(phrases: Mapping[str, str]) -> dict[tuple[str, ...], str]:
    return {
        key_of(words_of(text)): meaning for meaning, texts in phrases.items() for text in texts.split(",")
    }


def _by_word(words: Mapping[str, str]) -> dict[str, str]:
    return {word.casefold(): meaning for meaning, texts in words.items() for word in words_of(texts)}


_HEADINGS = {
    "name": "name, point, point name, point id, pointid, pointname, pt, station, mark, имя, имя точки, "
    "имя пункта, название, название пункта, название точки, наименование, наименование пункта, пункт, точка, "
    "име, име на точка, όνομα, ονομασία, σημείο, όνομα σημείου, κορυφή",
    # The name, where no heading above is present.
    "number": "id, no, nr, number, point number, point no, no точки, no пункта, номер, номер точки, "
    "номер пункта, номер на точка, no точка, no на точка, no п п, no пп, α α, αα, αριθμός, αριθμός σημείου",
    "lat": "lat, latitude, phi, широта, ширина, географска ширина, геодезическая широта, φ, πλάτος, "
    "γεωγραφικό πλάτος, географическая широта",
    "lon": "lon, long, lng, longitude, lambda, долгота, дължина, географска дължина, геодезическая долгота, "
    "λ, μήκος, γεωγραφικό μήκος, географическая долгота",
    "h": "ellh, hell, hae, h ell",
    "northing": "northing, northings, north, север, северная, северна, βορράς, βόρεια, τεταγμένη",
    "easting": "easting, eastings, east, восток, восточная, изток, източна, ανατολή, ανατολικά, τετμημένη",
    "height": "height, ht, hgt, elevation, elev, level, alt, altitude, высота, отметка, височина, кота, "
    "υψόμετρο, ύψος",
    "antenna": "antenna height, antenna, ant, ant height, ant ht, ant h, antenna ht, antenna h, pole height, "
    "pole, rod height, rod ht, instrument height, instrument ht, inst ht, hi, hr, высота "
    "антенны, высота вехи, "
    "высота прибора, высота инструмента, височина на антената, височина на щока, ύψος κεραίας, ύψος οργάνου",
    "pixel_x": "pixel x, pixelx, pixel column, pixel col, image x",
    "pixel_y": "pixel y, pixely, pixel row, image y",
    "use": "use, использование, употреба, χρήση",
    "weight": "weight, вес, тежест, βάρος",
    "frame": "frame",
    "system": "datum, geodetic datum, horizontal datum, crs, srs, srid, epsg, coordinate system, "
    "reference frame, reference system, cs name, датум, система координат, ск, координатна система, "
    "σύστημα αναφοράς, "
    "σύστημα συντεταγμένων",
    "unit": "unit, units, uom, ед изм, единица, единицы, единица измерения, единицы измерения, "
    "мерна единица, μονάδα, μονάδες",
    "height_kind": "height kind, height type, elevation type, тип высоты, вид височина, είδος υψομέτρου",
    "zone": "zone, utm zone, zone number, зона, номер зоны, ζώνη",
    "quality": "quality, fix, fix quality, fix type, fix id, solution, solution status, solution type, "
    "качество, решение, тип решения, статус решения, ποιότητα, λύση",
    "spread": "spread horizontal",
    **{role: role for role in ("status", "date", "table_id")},
}
ROLE_OF_PHRASE = _by_phrase(_HEADINGS)
# Columns of text that some commands use, and that bear on no coordinate
LABEL_OF_PHRASE = _by_phrase(
    {
        "code": "code, feature code, point code, код, κωδικός",
        "description": "description, desc, raw description, описание, περιγραφή",
        "hidden": "hidden_method",
        "line": "line, линия, γραμμή",
        "flags": "flags",
    }
)
START_STATION_HEADING = "start_station"  # of a line, in its first row
# What --columns takes. An antenna_height is still to be taken off h; an antenna_applied has been.
ROLES = (
    *COORDINATE_ROLES,
    *("name", "antenna_height", "antenna_applied", "use", "weight", "frame", "unit", "height_unit"),
    *("height_kind", "zone", "quality", "status", "date", "table_id", "pixel_x", "pixel_y"),
)

LENGTH_UNITS = _by_word(
    {
        "m": "m metre metres meter meters metric м метр метры метрах метри μ μέτρα",
        "ft": "ft feet foot фут футы футах футов футове πόδια",
        "us-ft": "usft ftus sft usfeet ussurveyfoot ussurveyfeet",
        "ift": "ift",
        "mm": "mm мм",
        "cm": "cm см",
        "km": "km км",
    }
)
FOOT_KINDS = _by_word({"us-ft": "us survey", "ift": "international intl int"})
ANGLE_FORMS = _by_word(
    {
        "deg": "deg degree degrees dd dec decimal град градусы градуси градусах μοίρες десятичные",
        "dms": "dms гмс",
        "rad": "rad radian radians рад радианы радиани радианах ακτίνια",
        "grad": "grad grads gon gons gradians гон гради грады βαθμοί",
    }
)
# Spelt with their pattern. The first that matches holds.
ANGLE_PATTERNS = (
    (re.compile(r"d+[.,]mm\.?ss+|г+[.,]ммсс+|\bpacked\b", re.IGNORECASE), "packed"),
    (re.compile(r"d+mmss+([.,]s+)?|г+ммсс+", re.IGNORECASE), "ddmmss"),
    (re.compile(r"d+mm[.,]m+|\bnmea\b", re.IGNORECASE), "nmea"),
    (re.compile(r"""(d+|°) ?(mm|['′]) ?(ss[.s]*|["″]|'')|deg\W*min\W*sec""", re.IGNORECASE), "dms"),
)
ANGLE_PARTS = _by_word(
    {
        "minutes": "min mins minute minutes мин минуты минути λεπτά πρώτα",
        "seconds": "sec secs second seconds сек секунды секунди δευτερόλεπτα δεύτερα",
        "hemisphere": "hemisphere hemi hem ns ew dir ref sign полушарие полукълбо ημισφαίριο",
    }
)
DIRECTIONS = _by_word(
    {
        "N": "n north северная северна βόρειο",
        "S": "s south ю южная южна νότιο",
        "E": "e east восточная източна ανατολικό",
        "W": "w west з западная западна δυτικό",
    }
)
HEIGHT_KINDS = _by_word(
    {
        "ellipsoidal": "ellipsoidal ellipsoid ellip ellips ell hae эллипсоидальная эллипсоидом эллипсоида "
        "геодезическая елипсоидна елипсоидална геодезическа γεωμετρικό ελλειψοειδές",
        "orthometric": "orthometric ortho msl amsl asl sea navd88 ngvd29 egm96 egm2008 ортометрическая моря "
        "надморска ορθομετρικό",
        "normal": "normal baltic evrf2007 нормальная балтийская бсв нормална балтийска",
        "approximate": "approximate",
    }
)
# Words that change no meaning.
FILLERS = frozenset(
    _by_word({"": "grid coord coords coordinate in above mean of над в уровнем координата ecef"})
)
# A height "by GPS" is the ellipsoidal one to some writers, and the one above sea level to others.
SATELLITE_WORDS = frozenset(_by_word({"": "gps gnss global"}))
# With one of these, a heading is about something else than the point's own coordinate.
OTHER_THINGS = frozenset(
    _by_word(
        {
            "": "rms sd std stdev sigma error err accuracy acc precision residual delta diff difference "
            "offset shift spread base old design target velocity speed correction geoid separation "
            "undulation anomaly max "
            "tree building wall fence crown canopy plant water floor tower depth noise signal battery "
            "ско скп ошибка погрешность точность невязка базы геоида аномалия дерева здания грешка точност "
            "σφάλμα ακρίβεια"
        }
    )
)
TOTALS = frozenset(
    _by_phrase(
        {
            "": "total, totals, grand total, subtotal, sum, average, avg, mean, count, итого, итог, всего, "
            "сумма, среднее, общо, всичко, сума, средно, σύνολο, άθροισμα, μέσος όρος"
        }
    )
)


def length_unit(words: Iterable[str]) -> str | None:
    """m, us-ft, ift, mm, cm, km, or ft for a foot of either kind."""
    folded = [word.casefold() for word in words]
    unit = next((LENGTH_UNITS[word] for word in folded if word in LENGTH_UNITS), None)
    return next((FOOT_KINDS[word] for word in folded if word in FOOT_KINDS), unit) if unit == "ft" else unit
