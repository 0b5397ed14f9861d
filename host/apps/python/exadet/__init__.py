"""Exact determinants of large dense matrices.

A matrix is a list of rows, a NumPy array, a SciPy sparse matrix, a SymPy matrix, or what `read`
returns. A float is the exact number that it stores. Every answer is proved, unless `probable=True`.

Each operation takes the keywords of `Options`. Bad input raises ValueError or TypeError, a job that
does not fit MemoryError, and a failure of a GPU RuntimeError.
"""

from __future__ import annotations

import array
import contextlib
import operator
import os
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _core
from ._inputs import as_plain_array, dimensions, handle_of, is_array
from ._options import Options, context_for, whole_number
from ._reading import ReadOptions, reading
from ._types import LaurentPolynomial, Matrix, Number, Polynomial, polynomial_of, rows_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_Rows = list[list[int]]

__version__ = _core.version
__all__ = [
    "LaurentPolynomial", "Matrix", "Options", "Polynomial", "ReadOptions", "adjugate",
    "approximant", "charpoly", "det", "hermite", "mul", "rank", "read", "reduce", "sign", "smith",
    "solve", "trees",
]  # fmt: skip


def _run(
    name: str,
    matrices: Sequence[object],
    mod: int | None,
    options: Options,
    order: int = 0,
    shifts: Sequence[int] = (),
    root: int | str | None = None,
) -> Any:
    """A number, a determinant that is a polynomial, a list of rows, or a tuple of those lists."""
    checkpoint = options.get("checkpoint")
    with context_for(options) as context:
        handles = [handle_of(context, matrix) for matrix in matrices]
        a, b = handles[0], handles[-1]
        if checkpoint is not None and (
            name not in ("det", "charpoly") or mod is not None or a.has_polynomials
        ):
            raise ValueError("a checkpoint is for det and charpoly, of numbers and with no modulus")
        modulus = None if mod is None else operator.index(mod)
        result = context.run(name, a, b, modulus, Fraction, order, array.array("q", shifts), root)
        if isinstance(result, _core.Handle):
            result = (polynomial_of if name == "det" else rows_of)(context, result)
        elif isinstance(result, tuple):
            result = tuple(rows_of(context, part) for part in result)
    if checkpoint is not None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(os.path.realpath(checkpoint))
    return result


def _det_of_each(stack: Any, mod: int | None, options: Options) -> list[Any]:
    if options.get("checkpoint") is not None:
        raise ValueError("a checkpoint is for one matrix, not a stack")
    if is_array(stack) and stack.dtype.kind in "biu" and mod is None:
        with context_for(options) as context:
            return context.run_batch(as_plain_array(stack))
    return [det(matrix, mod=mod, **options) for matrix in stack]


def read(
    path: str | os.PathLike[str], *, format: str = "auto", **options: Unpack[ReadOptions]
) -> Matrix:
    """The matrix in a file, in any format that the command reads.

    For `trees`, `format="graph"` takes edge lists too. The keywords of `ReadOptions` settle what
    would otherwise be guessed.
    """
    with context_for({}) as context, reading(context, options):
        return Matrix(context.from_file(os.fsencode(path), format))


def det(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> Any:
    """The determinant: an int, a Fraction, or for a matrix of polynomials a Polynomial.

    With `mod` it is in [0, mod). A stack of shape (k, n, n) gives a list of k determinants.

    >>> det([[5, 5, 6], [7, 7, 5], [4, 4, 8]])
    0
    """
    if dimensions(a) == 3:
        return _det_of_each(a, mod, options)
    return _run("det", [a], mod, options)


def sign(a: Any, **options: Unpack[Options]) -> int:
    """The sign of the determinant: -1, 0 or 1. For most matrices it is far quicker than `det`."""
    return int(_run("sign", [a], None, options))


def rank(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> int:
    """The rank of a matrix of any shape. `mod` must be prime."""
    return int(_run("rank", [a], mod, options))


def charpoly(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> Polynomial:
    """The coefficients of det(x I - A), from degree 0 up."""
    coefficients = _run("charpoly", [a], mod, options)[0]
    return Polynomial(coefficients if any(coefficients) else [])


def adjugate(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> list[list[Number]]:
    """The rows of the adjugate, at any rank."""
    return list(_run("adjugate", [a], mod, options))


def solve(a: Any, b: Any, *, mod: int | None = None, **options: Unpack[Options]) -> list[Any]:
    """The X with A X = B: its rows, or its entries if `b` is a vector.

    A singular matrix raises ValueError. `mod` must be prime.
    """
    if dimensions(b) != 1:
        return list(_run("solve", [a, b], mod, options))
    return [row[0] for row in _run("solve", [a, [[entry] for entry in b]], mod, options)]


@overload
def smith(a: Any, *, transforms: Literal[False] = ..., **options: Unpack[Options]) -> list[int]: ...
@overload
def smith(
    a: Any, *, transforms: Literal[True], **options: Unpack[Options]
) -> tuple[list[int], _Rows, _Rows]: ...
def smith(a: Any, *, transforms: bool = False, **options: Unpack[Options]) -> Any:
    """The diagonal of the Smith form of a matrix of integers. Each entry divides the next.

    With `transforms` the result is (diagonal, U, V), where U and V are unimodular and U A V has
    that diagonal.
    """
    if not transforms:
        return list(_run("smith", [a], None, options)[0])
    factors, left, right = _run("smith_transforms", [a], None, options)
    return factors[0], left, right


@overload
def hermite(a: Any, *, transforms: Literal[False] = ..., **options: Unpack[Options]) -> _Rows: ...
@overload
def hermite(
    a: Any, *, transforms: Literal[True], **options: Unpack[Options]
) -> tuple[_Rows, _Rows]: ...
def hermite(a: Any, *, transforms: bool = False, **options: Unpack[Options]) -> Any:
    """The rows of the Hermite form H = U A, in the shape of A. With `transforms` it is (H, U).

    H is in row echelon form, with positive pivots and the entries above each in [0, pivot).
    """
    return _run("hermite_transforms" if transforms else "hermite", [a], None, options)


def trees(adjacency: Any, *, root: int | str | None = None, **options: Unpack[Options]) -> Any:
    """The number of spanning trees of a graph: an int, or with fractional weights a Fraction.

    A weight counts as that many edges. With `root`, entry (i, j) is an edge from i to j, and the
    trees lead away from the root. That is the index of a row, or a vertex's name in a file.
    """
    return _run("trees", [adjacency], None, options, root=root)


def mul(a: Any, b: Any, *, mod: int, **options: Unpack[Options]) -> list[list[Polynomial]]:
    """The product of two matrices of polynomials, modulo a prime below 2^62."""
    return list(_run("mul", [a, b], mod, options))


def approximant(
    a: Any, *, order: int, mod: int, shifts: Sequence[int] = (), **options: Unpack[Options]
) -> list[list[Polynomial]]:
    """Rows that are a basis of the v with v A = 0 modulo x^order and the prime `mod`.

    Their degrees are the least, when `shifts[j]` is added to those in column j.
    """
    return list(_run("approximant", [a], mod, options, whole_number("order", order, 0), shifts))


def reduce(a: Any, *, mod: int, **options: Unpack[Options]) -> list[list[Polynomial]]:
    """A column reduced form A U of a nonsingular matrix of polynomials, modulo a prime."""
    return list(_run("reduce", [a], mod, options))
