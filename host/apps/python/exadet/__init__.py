"""Exact determinants of large matrices.

A matrix is a list of rows, an array, a SciPy sparse matrix, a SymPy matrix, or what `read`
returns. A float is the exact number that it stores. Every answer is proved, unless `probable=True`.

Each operation takes the keywords of `Options`. Bad input raises ValueError or TypeError, a job that
does not fit MemoryError, and a failure of a GPU RuntimeError.
"""

from __future__ import annotations

import array
import contextlib
import math
import operator
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _core
from ._entries import stated_modulus
from ._inputs import (
    Operand,
    adjacency_of,
    as_plain_array,
    dimensions,
    is_array,
    is_graph,
    only_one,
    operand_of,
    unwrapped,
)
from ._matrix import Matrix
from ._options import Options, Report, context_for, release_gpus, whole_number
from ._polynomial import Number, Polynomial
from ._reading import ReadOptions, reading
from ._results import polynomial_of, reduced_fraction, rows_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_Rows = list[list[int]]
_OVER_INTEGERS = ("sign", "smith", "hermite", "trees", "nullspace_lattice")

__version__ = _core.version
__all__ = [
    "Matrix", "Options", "Polynomial", "ReadOptions", "Report", "adjugate",
    "approximant", "charpoly", "det", "hermite", "inverse", "minpoly", "mul", "nullspace", "rank",
    "read", "reduce", "release_gpus", "rref", "sign", "smith", "solve", "trees",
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
        operands = [operand_of(context, matrix) for matrix in matrices]
        (a, variable, first), (b, other, second) = operands[0], operands[-1]
        if a.has_polynomials and b.has_polynomials:
            only_one([variable, other], "variables")
        variable = variable if a.has_polynomials else other
        mod = None if mod is None else operator.index(mod)
        if first or second:
            mod = only_one([mod, first, second], "moduli")
        if mod and name.startswith(_OVER_INTEGERS):
            raise ValueError(f"this operation is over the integers, and the matrix is modulo {mod}")
        if checkpoint is not None and (
            name not in ("det", "charpoly") or mod is not None or a.has_polynomials
        ):
            raise ValueError("a checkpoint is for det and charpoly, of numbers and with no modulus")
        packed = array.array("q", shifts)
        result = context.run(name, a, b, mod, reduced_fraction, order, packed, root)
        if isinstance(result, _core.Handle):
            result = (polynomial_of if name == "det" else rows_of)(context, result, variable)
        elif isinstance(result, tuple):
            result = tuple(rows_of(context, part, variable) for part in result)
    if checkpoint is not None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(os.path.realpath(checkpoint))
    return result


def _det_of_each(stack: Any, mod: int | None, options: Options) -> list[Any]:
    if options.get("checkpoint") is not None:
        raise ValueError("a checkpoint is for one matrix, not a stack")
    if not (is_array(stack) and stack.dtype.kind in "biu" and mod is None) or stated_modulus(stack):
        return [det(matrix, mod=mod, **options) for matrix in stack]
    *outer, rows, columns = stack.shape
    with context_for(options) as context:
        dets: list[Any] = context.run_batch(
            as_plain_array(stack).reshape(math.prod(outer), rows, columns)
        )
    while len(outer) > 1:
        size = outer.pop()
        dets = [dets[k * size : (k + 1) * size] for k in range(math.prod(outer))]
    return dets


def read(
    path: str | os.PathLike[str], *, format: str = "auto", **options: Unpack[ReadOptions]
) -> Matrix:
    """The matrix in a file, in any format that the command reads.

    For `trees`, `format="graph"` takes edge lists too. A file with two readings raises
    ValueError, which names the keyword of `ReadOptions` that settles it. Operations on the result
    use its `mod`.
    """
    with context_for({}) as context, reading(context, options):
        handle = context.from_file(os.fsencode(path), format)
    return Matrix(Operand(handle, handle.variable, options.get("mod")))


def det(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> Any:
    """The determinant: an int, a Fraction, or for a matrix of polynomials a Polynomial.

    With `mod` it is in [0, mod). A stack of shape (..., n, n) gives nested lists of determinants.

    >>> det([[5, 5, 6], [7, 7, 5], [4, 4, 8]])
    0
    """
    if dimensions(a := unwrapped(a)) >= 3:
        return _det_of_each(a, mod, options)
    return _run("det", [a], mod, options)


def sign(a: Any, **options: Unpack[Options]) -> int:
    """The sign of the determinant: -1, 0 or 1. For most matrices it is far quicker than `det`."""
    return int(_run("sign", [a], None, options))


def rank(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> int:
    """The rank of a matrix of any shape. `mod` must be prime."""
    return int(_run("rank", [a], mod, options))


def charpoly(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> Polynomial:
    """The characteristic polynomial det(x I - A)."""
    return Polynomial(_run("charpoly", [a], mod, options)[0])


def minpoly(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> Polynomial:
    """The minimal polynomial. `mod` must be prime."""
    return Polynomial(_run("minpoly", [a], mod, options)[0])


def inverse(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> list[list[Number]]:
    """The rows of the inverse. If there is none, ValueError says why. `mod` need not be prime."""
    return list(_run("inverse", [a], mod, options))


def rref(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> list[list[Number]]:
    """The rows of the reduced row echelon form, in the shape of A. `mod` must be prime."""
    return list(_run("rref", [a], mod, options))


def nullspace(
    a: Any, *, mod: int | None = None, lattice: bool = False, **options: Unpack[Options]
) -> _Rows:
    """Rows that are a basis of the x with A x = 0: primitive, and one for each free column.

    With `lattice` they are a basis over the integers. `mod` must be prime.
    """
    if lattice and mod is not None:
        raise ValueError("a lattice is over the integers, so it takes no modulus")
    return list(_run("nullspace_lattice" if lattice else "nullspace", [a], mod, options))


def adjugate(a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> list[list[Number]]:
    """The rows of the adjugate, at any rank."""
    return list(_run("adjugate", [a], mod, options))


def solve(
    a: Any, b: Any, *, mod: int | None = None, any: bool = False, **options: Unpack[Options]
) -> list[Any]:
    """The X with A X = B: its rows, or its entries if `b` is a vector.

    A matrix with no inverse raises ValueError. With `any` it may have any shape and rank, only an
    inconsistent system raises that, and `mod` must be prime.
    """
    name = "solve_any" if any else "solve"
    if dimensions(b := unwrapped(b)) != 1:
        return list(_run(name, [a, b], mod, options))
    entries = b.tolist() if hasattr(b, "tolist") else b
    return [row[0] for row in _run(name, [a, [[entry] for entry in entries]], mod, options)]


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


def trees(adjacency: Any, *, root: Any = None, **options: Unpack[Options]) -> Any:
    """The number of spanning trees of a graph: an int, or with fractional weights a Fraction.

    A weight counts as that many edges. With `root`, entry (i, j) is an edge from i to j, and the
    trees lead away from the root. That is the index of a row, or a vertex's name in a file.
    A NetworkX graph may stand for the matrix, and its root is then a node.
    """
    if is_graph(adjacency):
        if root is not None and root not in adjacency:
            raise ValueError(f"the graph has no node {root!r:.60}")
        root = None if root is None else list(adjacency).index(root)
        adjacency = adjacency_of(adjacency)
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
