"""Optional outputs: a line for a person, and the grid sentences of Trimble, Leica and NMEA."""

from array import array

from .codes import AGE_ADDRESS, BIAS, STATUS_NAMES, Form, PointStatus, Quality
from .converter import Converter
from .layout import FIX_WORDS, Fix, Number, Term, Work
from .marks import kernel, paged, ptr32
from .positions import store_e4
from .reading import seconds_of_day
from .sentence import Sentence

# PJK's prefixes, as the template chooses them by Fix.FRAME
_ABOVE_MODEL = 1
_ELLIPSOIDAL = 2
_MAX_SIGMA_M = 18  # three squares of that in mm stay below 2**30

_TEXT = (
    "{utc:6.1t}{northing||  N |  N }{northing:1.3}{easting||  E |  E }{easting:1.3}"
    "{height||  H |  H }{height:1.3}{northing|| %s| %s}{height|| (%s)| (%s)}"
    "  {quality|-|single|DGPS|PPS|RTK fixed|RTK float|dead reckoning|manual|simulated|SBAS}"
    "{satellites||, }{satellites:1.0}{satellites|| sats}  {status|%s}"
    "{warnings||, zero-separation|, datum-conflict|, zero-separation, datum-conflict"
    "||, zero-separation|, datum-conflict|, zero-separation, datum-conflict}"
)
_AGE = "$%s,{utc:6.3t},{age:1.1},{base:1.0}"
# In these, `frame` picks the height's prefix, and `sigma_north` holds the three sigmas combined.
_PJK = (
    "$PTNL,PJK,{utc:6.2t},{date:6.0},{northing:1.3+},N,{easting:1.3+},E,{quality|0|1|4|1|3|2|0|0|0|5},"
    "{satellites:2.0},{pdop:1.1},{frame||GHT|EHT}{height:1.3+},M"
)
_LEICA = (
    "$GP%s,{utc:6.2t},{date:6.0},{easting:1.3},M,{northing:1.3},M,{quality|0|1|2|1|3|2|0|0|0|2},"
    "{satellites:2.0},%s,{height:1.3},M"
)
_GMP = (
    "$GNGMP,{utc:6.2t},LOC,{zone:z},{northing:1.3},{easting:1.3},{quality|NN|AA|DD|PP|RR|FF|EE|MM|SS|DD},"
    "{satellites:2.0},{hdop:1.1},{height:1.3},{separation:1.3},{age:1.1},{base:4.0}"
)


@paged("outputs")
def make_output(converter: Converter, name: str) -> Sentence:
    """One of text, age, pjk, pjt, llq, llq-dmy, llk, llk-dmy and gmp. Render it after a FIX event."""
    table = converter.table
    if name == "text":
        kind = table.height_kind
        return Sentence(_TEXT % (table.unit, table.unit, kind, kind, STATUS_NAMES), converter.words)
    if name == "age":
        return Sentence(_AGE % AGE_ADDRESS, converter.words)
    if name == "pjt":
        return Sentence("$PTNL,PJT,%s,%s," % (table.name, table.projection), converter.words)
    if name in ("llq", "llq-dmy"):
        template = _LEICA % ("LLQ", "{sigma_north:1.3}")
    elif name in ("llk", "llk-dmy"):
        template = _LEICA % ("LLK", "")  # no input sentence carries GDOP
    elif name in ("pjk", "gmp"):
        template = _PJK if name == "pjk" else _GMP
    else:
        raise ValueError("no such output")
    if table.unit != "m":
        raise ValueError("%s carries metres only and the table is in %s" % (name, table.unit))
    return _ForeignSentence(template, converter, name)


@kernel
def _copy_fix(target: ptr32, source: ptr32) -> int:
    for word in range(FIX_WORDS):
        target[word] = source[word]
    return FIX_WORDS


def _metres_e4(words: array, slot: int) -> int:
    """A height, which is small enough not to allocate."""
    size_e4 = words[slot + Number.WHOLE] * 10_000 + (words[slot + Number.FRACTION] + 50_000) // 100_000
    return size_e4 if words[slot] == Form.PLUS else -size_e4


class _ForeignSentence(Sentence):
    """Rendered from a copy of the fix, adjusted to what the format can say."""

    def __init__(self, template: str, converter: Converter, name: str) -> None:
        super().__init__(template, array("i", bytes(4 * FIX_WORDS)))
        self._fix = converter.words
        self._name = name
        self._day_first = name.endswith("-dmy")
        self._prefix = _ELLIPSOIDAL if converter.table.height_kind == "ellipsoidal" else _ABOVE_MODEL

    def render(self) -> int:
        words = self._words
        _copy_fix(words, self._fix)
        # These sentences have no flag for a point outside the control.
        if not words[Fix.NORTHING] or words[Fix.STATUS] == PointStatus.OUTSIDE_CONTROL:
            words[Fix.NORTHING] = words[Fix.EASTING] = words[Fix.HEIGHT] = Form.EMPTY
            words[Fix.QUALITY] = Quality.NONE
        self._set_date(words)
        self._set_heights(words)
        _combine_sigmas(words)
        return Sentence.render(self)

    def _set_date(self, words: array) -> None:
        yyyymmdd = words[Fix.DATE + Number.WHOLE]
        month, day = yyyymmdd // 100 % 100, yyyymmdd % 100
        first_two = day * 100 + month if self._day_first else month * 100 + day
        words[Fix.DATE + Number.WHOLE] = first_two * 100 + yyyymmdd // 10000 % 100

    def _set_heights(self, words: array) -> None:
        words[Fix.FRAME] = 0
        mark_h_e4 = _metres_e4(words, Fix.H) - _metres_e4(words, Fix.ANTENNA)
        mark_h_e4 += self._fix[Work.BASE_SHIFT + Term.HEIGHT] - BIAS
        if words[Fix.HEIGHT]:
            words[Fix.FRAME] = self._prefix
            store_e4(words, Fix.SEPARATION, mark_h_e4 - _metres_e4(words, Fix.HEIGHT))
        elif words[Fix.STATUS] == PointStatus.NO_HEIGHT_GEOID and self._name == "pjk":
            words[Fix.FRAME] = _ELLIPSOIDAL
            store_e4(words, Fix.HEIGHT, mark_h_e4)


def _combine_sigmas(words: array) -> None:
    """The root of the sum of squares, from a GST at most a second old, in place of the northing's."""
    age_s = seconds_of_day(words[Fix.UTC + Number.WHOLE]) - seconds_of_day(
        words[Fix.SIGMA_UTC + Number.WHOLE]
    )
    if words[Fix.NORTHING] and words[Fix.UTC] and words[Fix.SIGMA_UTC] and age_s % 86400 <= 1:
        square_mm2 = 0
        for slot in range(Fix.SIGMA_NORTH, Fix.SIGMA_HEIGHT + 1, Number.WORDS):
            if not words[slot] or words[slot + Number.WHOLE] >= _MAX_SIGMA_M:
                break
            square_mm2 += ((_metres_e4(words, slot) + 5) // 10) ** 2
        else:
            store_e4(words, Fix.SIGMA_NORTH, 10 * _rounded_root(square_mm2))
            return
    words[Fix.SIGMA_NORTH] = Form.EMPTY


def _rounded_root(square: int) -> int:
    root = 32767
    while root * root - root >= square and root:
        root = min(root - 1, (root + square // root + 1) // 2)
    return root
