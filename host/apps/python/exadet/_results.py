"""From the library's matrices to Python's numbers and polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any, cast

from ._core import Context, Handle
from ._polynomial import Quotient, trusted
from ._variables import library_name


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


def row_of(context: Context, handle: Handle, row: int, variables: Sequence[str] = ()) -> list[Any]:
    """`variables` are those of the operands, which may know more than their names."""
    if not handle.has_polynomials:
        return context.row(handle, row, reduced_fraction)
    known = {library_name(name): name for name in variables}
    names = tuple(known.get(name, name) for name in handle.variables)

    def entry(column: int) -> Any:
        above, below = context.terms(handle, row, column, reduced_fraction)
        if below and len(below) > 1:
            return Quotient(trusted(above, names), trusted(below, names))
        return trusted(above, names)

    return [entry(column) for column in range(handle.shape[1])]


def rows_of(context: Context, handle: Handle, variables: Sequence[str] = ()) -> list[list[Any]]:
    return [row_of(context, handle, row, variables) for row in range(handle.shape[0])]
