"""Least-squares polynomials in u, v, w and t, with integer coefficients that provably fit 32 bits.

A table carries its own program of terms. So a term that a system does not need costs nothing, and dates,
seams and control need no other firmware.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .tiling import TilesTooLarge

Term = tuple[int, ...]  # powers of u, v, w and t

VARIABLES: list[Term] = [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)]
CANDIDATES: list[Term] = [
    *((i, degree - i, 0, 0) for degree in range(1, 5) for i in range(degree + 1)),
    *((i, degree - i, 1, 0) for degree in range(3) for i in range(degree + 1)),
    (0, 0, 2, 0),
    *((i, j, k, 1) for i, j, k in ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))),
]
WIDE_LIMIT = 2**30 - 2**14
# Small coefficients meet only the high half of their term. This is their summed magnitude in a row: it costs
# about a step at most, and keeps their products below 2**30.
_NARROW_BUDGET = 16_000
# The kernel's partial sums stay within the sum of magnitudes; a floor division may first add its divisor.
SUM_LIMIT = 2**31 - 2**21
ORIGIN_LIMIT = 2**29 - 2**20


@dataclass(frozen=True)
class Row:
    """One quantity in every record: origin + (constant + Σ coefficient · term) / steps."""

    steps: int
    terms: list[Term]  # the wide ones first
    wide_count: int
    origin: Ints
    coefficients: Ints  # (records, 1 + terms), the constant first

    def values(self, variables: Floats) -> Floats:
        return self.origin[:, None] + self.coefficients @ _design(variables, self.terms).T / self.steps

    @property
    def narrowing_error(self) -> float:
        """At most: a term's high half is off by half a bit for each variable and each product in it."""
        half_bits = [sum(term) - 0.5 for term in self.terms[self.wide_count :]]
        return (
            float((np.abs(self.coefficients[:, 1 + self.wide_count :]) @ half_bits).max())
            / 2**15
            / self.steps
        )

    def words(self) -> Ints:
        """(records, 1 + terms), biased so that none is negative."""
        narrow_count = len(self.terms) - self.wide_count
        biases = [0, *[2**30 + 2**14] * self.wide_count, *[2**15] * narrow_count]
        return self.coefficients + np.array(biases, dtype=np.int64)


def fit_row(variables: Floats, values: Floats, steps: int, negligible_steps: float, slack: float) -> Row:
    """`variables` is (samples, 4) and `values` (records, samples). Terms that no record needs are dropped.

    `slack`, at most 1, is the share of the usual shortcuts that the tolerance leaves room for.
    """
    negligible_steps *= slack
    origin = np.floor(values[:, 0])
    targets = (values - origin[:, None]) * steps
    terms = [term for term in CANDIDATES if variables[:, 3].any() or not term[3]]
    exact = np.linalg.lstsq(_design(variables, terms), targets.T, rcond=None)[0]
    # Lower terms make up for all but 2**(1 - n) of a dropped nth power (Chebyshev).
    lost = np.abs(exact[1:]).max(axis=1) / 2.0 ** np.maximum(np.array(terms) - 1, 0).sum(axis=1)
    terms = [term for term, steps_lost in zip(terms, lost, strict=True) if steps_lost > negligible_steps]

    # Babai's nearest plane: round the highest term first, and let the lower ones make up for it.
    q, r = np.linalg.qr(_design(variables, terms))
    projected = targets @ q
    rounded = np.zeros_like(projected)
    for k in reversed(range(len(r))):
        rounded[:, k] = np.round((projected[:, k] - rounded @ r[k]) / r[k, k])
    whole, rounded[:, 0] = np.divmod(rounded[:, 0], steps)
    origin += whole

    magnitudes = np.abs(rounded)
    if magnitudes.max() >= WIDE_LIMIT or magnitudes.sum(axis=1).max() >= SUM_LIMIT:
        raise TilesTooLarge("the coordinates change too fast for 32 bits")
    if np.abs(origin).max() >= ORIGIN_LIMIT:
        raise TilesTooLarge(f"the coordinates exceed ±{ORIGIN_LIMIT:,}")
    largest = magnitudes[:, 1:].max(axis=0)
    order = np.argsort(-largest, kind="stable")
    wide_count = int((np.cumsum(largest[order][::-1]) > _NARROW_BUDGET * slack).sum())
    coefficients = rounded[:, [0, *(order + 1)]].astype(np.int64)
    return Row(steps, [terms[k] for k in order], wide_count, origin.astype(np.int64), coefficients)


def _design(variables: Floats, terms: list[Term]) -> Floats:
    return np.prod(variables[:, None, :] ** np.array([(0, 0, 0, 0), *terms]), axis=2)


def program(rows: dict[int, Row]) -> bytes:
    """The products that the rows need, each of two earlier terms, and then each row's terms."""
    known = list(VARIABLES)
    products: list[int] = []

    def index(term: Term) -> int:
        if term not in known:
            splits = [
                (tuple(a - b for a, b in zip(term, factor, strict=True)), factor)
                for factor in known
                if all(a >= b for a, b in zip(term, factor, strict=True))
            ]
            rest, factor = next((split for split in splits if split[0] in known), splits[0])
            products.extend((index(rest), index(factor)))
            known.append(term)
        return known.index(term)

    def add(terms: set[Term]) -> int:
        before = len(known)
        for term in sorted(terms, key=lambda term: (sum(term), term)):
            index(term)
        return len(known) - before

    wide_products = add({term for row in rows.values() for term in row.terms[: row.wide_count]})
    narrow_products = add({term for row in rows.values() for term in row.terms})
    listed = []
    for number, row in rows.items():
        listed += [number, row.wide_count, len(row.terms) - row.wide_count, *map(index, row.terms)]
    return bytes([wide_products, narrow_products, *products, *listed, 255])
