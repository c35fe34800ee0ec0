"""Evaluates a record's polynomials in 32 bits. docs/table-format.md defines a row's value.

A term is Q30 within ±1. There is no widening multiply, so it is held in halves: its nearest Q15, and
the rest. The compiler bounds the coefficients so that no sum reaches 2**31.

A wide number x is split as 2**15 x1 + x0, with |x0| <= 2**14. A wide product is then
x1 y1 + (x1 y0 + x0 y1) / 2**15, in which no part exceeds 2**30; the dropped x0 y0 is at most a quarter of a
step. A narrow product uses only the term's high half. A row's fractions are summed apart and rounded once.
"""

from .codes import BIAS
from .inputs import RECORD
from .layout import Header, Record, Row, Term, Value, Work
from .marks import inline, ptr8, ptr32

_HALF_BITS = 15
_LOW_MASK = (1 << _HALF_BITS) - 1
_LOW_BIAS = 1 << _HALF_BITS - 1  # which also rounds the high half to the nearest
_HIGH_BIAS = 1 << _HALF_BITS


@inline
def set_term(words: ptr32, term: int, value_q30: int) -> None:
    rounded = value_q30 + _LOW_BIAS
    words[Work.HIGHS + term] = (rounded >> _HALF_BITS) + _HIGH_BIAS
    words[Work.LOWS + term] = rounded & _LOW_MASK


@inline
def _high(words: ptr32, term: int) -> int:
    return words[Work.HIGHS + term] - _HIGH_BIAS


@inline
def _low(words: ptr32, term: int) -> int:
    return words[Work.LOWS + term] - _LOW_BIAS


@inline
def row_whole(words: ptr32, row: int) -> int:
    return words[Work.ROWS + Value.WORDS * row + Value.WHOLE] - BIAS


@inline
def row_rest(words: ptr32, row: int) -> int:
    return words[Work.ROWS + Value.WORDS * row + Value.REST]


@inline
def evaluate(words: ptr32, program: ptr8) -> None:
    """Set every row that the program lists, from the four variables."""
    at = _form_products(words, program)
    word = RECORD + Record.FIRST_ROW
    while program[at] < Row.COUNT:
        _evaluate_row(words, program, at, word)
        term_count = program[at + 1] + program[at + 2]
        at += 3 + term_count
        word += 2 + term_count


@inline
def _form_products(words: ptr32, program: ptr8) -> int:
    """The wide ones are good to Q30, and the narrow ones after them to Q15. Returns where the rows begin."""
    first_narrow = Term.FIRST_PRODUCT + program[0]
    end = first_narrow + program[1]
    at = 2
    for term in range(Term.FIRST_PRODUCT, end):
        one = program[at]
        other = program[at + 1]
        one_high = _high(words, one)
        other_high = _high(words, other)
        product_q30 = one_high * other_high
        if term < first_narrow:
            product_q30 += (
                one_high * _low(words, other) + other_high * _low(words, one) + _LOW_BIAS >> _HALF_BITS
            )
        set_term(words, term, product_q30)
        at += 2
    return at


@inline
def _evaluate_row(words: ptr32, program: ptr8, start: int, word: int) -> None:
    """The program has the row, its counts of wide and of narrow terms, and the terms.

    The record has its origin, its constant, and a coefficient for each term.
    """
    first_term = start + 3
    first_narrow = first_term + program[start + 1]
    end = first_narrow + program[start + 2]
    to_coefficient = word + 2 - first_term
    steps = words[word + 1]
    fine = _LOW_BIAS  # in 2**-15 steps, so that the row is rounded once
    for at in range(first_term, first_narrow):
        term = program[at]
        term_high = _high(words, term)
        coefficient = words[to_coefficient + at]
        high = (coefficient >> _HALF_BITS) - _HIGH_BIAS
        cross = high * _low(words, term) + term_high * ((coefficient & _LOW_MASK) - _LOW_BIAS)
        steps += high * term_high + (cross >> _HALF_BITS)
        fine += cross & _LOW_MASK
    for at in range(first_narrow, end):
        fine += (words[to_coefficient + at] - _HIGH_BIAS) * _high(words, program[at])
    _set_row(words, program[start], words[word], steps + (fine >> _HALF_BITS))


@inline
def _set_row(words: ptr32, row: int, biased_origin: int, steps: int) -> None:
    steps_in_one = words[Header.STEPS_PER_UNIT] if row <= Row.HEIGHT else Row.STEPS
    whole = steps // steps_in_one
    slot = Work.ROWS + Value.WORDS * row
    words[slot + Value.WHOLE] = biased_origin + whole
    words[slot + Value.REST] = steps - whole * steps_in_one
