"""A matrix that stays in the library."""

from collections.abc import Sequence
from typing import Any, overload

from ._inputs import operand_of
from ._options import context_for
from ._results import reduced_fraction, row_of, rows_of


class Matrix(Sequence[list[Any]]):
    """A sequence of rows that cannot be changed, from `read` or from any matrix.

    It stays in the library's compact form, so an operation takes it at no cost. It is pickled as
    plain rows, unless it has a modulus.
    """

    __module__ = "exadet"

    def __init__(self, rows: Any) -> None:
        with context_for({}) as context:
            self._operand = operand_of(context, rows)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._operand.handle.shape

    def tolist(self) -> list[list[Any]]:
        """The rows, of int, Fraction or Polynomial."""
        with context_for({}) as context:
            return rows_of(context, self._operand.handle, self._operand.variables)

    def todok(self) -> dict[tuple[int, int], Any]:
        """The numbers that are not zero, by their rows and columns."""
        with context_for({}) as context:
            return context.nonzeros(self._operand.handle, reduced_fraction)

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
            return row_of(context, self._operand.handle, rows, self._operand.variables)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix | list):
            return NotImplemented
        return self.tolist() == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._operand.modulus:
            return with_modulus, (self.tolist(), self._operand.modulus)
        return list, (self.tolist(),)

    def __repr__(self) -> str:
        return "<exadet.Matrix of {} x {}>".format(*self.shape)


def with_modulus(rows: Any, modulus: int | None) -> Matrix:
    return Matrix(Matrix(rows)._operand._replace(modulus=modulus))
