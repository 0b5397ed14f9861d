"""What the operations return, beside numbers and lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any, cast, overload

from ._core import Context, Handle
from ._options import context_for
from ._polynomial import Number, Polynomial


@dataclass(frozen=True)
class LaurentPolynomial:
    """A polynomial with negative powers: its coefficients, from `lowest_power` up."""

    __module__ = "exadet"
    coefficients: tuple[Number, ...]
    lowest_power: int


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


def polynomial_of(
    context: Context, handle: Handle, variable: str
) -> Polynomial | LaurentPolynomial:
    coefficients = context.row(handle, 0, reduced_fraction)
    if handle.lowest_power:
        return LaurentPolynomial(tuple(coefficients), handle.lowest_power)
    return Polynomial(coefficients, variable)


def row_of(context: Context, handle: Handle, row: int, variable: str) -> list[Any]:
    if not handle.has_polynomials:
        return context.row(handle, row, reduced_fraction)
    entries = (context.polynomial(handle, row, column) for column in range(handle.shape[1]))
    return [polynomial_of(context, entry, variable) for entry in entries]


def rows_of(context: Context, handle: Handle, variable: str) -> list[list[Any]]:
    return [row_of(context, handle, row, variable) for row in range(handle.shape[0])]


class Matrix(Sequence[list[Any]]):
    """A matrix from `read`, as a sequence of rows that cannot be changed.

    It stays in the library's compact form, so an operation takes it at no cost. It is pickled as
    plain rows.
    """

    __module__ = "exadet"

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._handle.shape

    def tolist(self) -> list[list[Any]]:
        """The rows, of int, Fraction or Polynomial."""
        with context_for({}) as context:
            return rows_of(context, self._handle, self._handle.variable)

    def __len__(self) -> int:
        return self.shape[0]

    @overload
    def __getitem__(self, index: int) -> list[Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[Any]]: ...
    def __getitem__(self, index: int | slice) -> list[Any]:
        rows = range(len(self))[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        with context_for({}) as context:
            return row_of(context, self._handle, rows, self._handle.variable)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix | list):
            return NotImplemented
        return self.tolist() == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.tolist(),)

    def __repr__(self) -> str:
        return "<exadet.Matrix of {} x {}>".format(*self.shape)
