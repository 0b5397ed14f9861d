"""From the library's matrices to Python's numbers and polynomials."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any, cast

from ._core import Context, Handle
from ._polynomial import Polynomial


@Rational.register
@dataclass(slots=True)
class _LowestTerms:
    numerator: int
    denominator: int


def reduced_fraction(numerator: int, denominator: int) -> Fraction:
    """For integers with no common factor. Fraction would seek one in quadratic time, unless it is
    given them as a Rational."""
    if denominator.bit_length() < 256:
        return Fraction(numerator, denominator)
    return Fraction(cast(Rational, _LowestTerms(numerator, denominator)))


def polynomial_of(context: Context, handle: Handle, variable: str) -> Polynomial:
    return Polynomial(context.row(handle, 0, reduced_fraction), variable, handle.lowest_power)


def row_of(context: Context, handle: Handle, row: int, variable: str) -> list[Any]:
    if not handle.has_polynomials:
        return context.row(handle, row, reduced_fraction)
    entries = (context.polynomial(handle, row, column) for column in range(handle.shape[1]))
    return [polynomial_of(context, entry, variable) for entry in entries]


def rows_of(context: Context, handle: Handle, variable: str) -> list[list[Any]]:
    return [row_of(context, handle, row, variable) for row in range(handle.shape[0])]
