"""Exact determinants of large matrices.

A matrix is a list of rows, an array, a SciPy sparse matrix, a SymPy matrix, or what `read`
returns. A float is the exact number that it stores. Every answer is proved, unless `probable=True`.

Entries may be polynomials in several variables, complex numbers, or SymPy's square roots. With
`field`, a monic polynomial such as "a^2 + a + 1", they are taken modulo that.

Results are lists, or with `dtype` or `out` NumPy arrays. One that does not fit its type raises
OverflowError.
`mul`, `power`, `det`, `rank`, `rref`, `inverse`, `solve` and `charpoly` take stacks (..., m, n).
An operand or `out` may be an array of CuPy, PyTorch or JAX on a GPU.

Each operation takes the keywords of `Options`. Bad input raises ValueError or TypeError, a job that
does not fit MemoryError, and a failure of a GPU RuntimeError.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _core
from ._arrays import Target
from ._call import Call
from ._calls import run
from ._core import InconsistentError, SingularError
from ._inputs import Operand, adjacency_of, is_graph
from ._matrix import Matrix
from ._options import Options, Report, context_for, release_gpus, whole_number
from ._polynomial import Polynomial, Quotient
from ._reading import ReadOptions, reading
from ._solver import Solver

if TYPE_CHECKING:
    from typing_extensions import Unpack

__version__ = _core.version
__all__ = [
    "InconsistentError", "Matrix", "Options", "Polynomial", "Quotient", "ReadOptions", "Report",
    "SingularError", "Solver", "adjugate", "approximant", "charpoly", "det", "hermite", "inverse",
    "minpoly", "mul", "nullspace", "pfaffian", "power", "rank", "read", "reduce", "release_gpus",
    "rref", "sign", "smith", "solve", "trees",
]  # fmt: skip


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
    return Matrix(Operand(handle, (), options.get("mod")))


def det(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The determinant: an int, a Fraction, or for a matrix of polynomials a Polynomial.

    With `mod` it is in [0, mod).

    >>> det([[5, 5, 6], [7, 7, 5], [4, 4, 8]])
    0
    """
    return run(Call("det", [a], mod, options, Target(dtype, out), field=field))


def pfaffian(
    a: Any, *, mod: int | None = None, field: Any = None, **options: Unpack[Options]
) -> Any:
    """The Pfaffian of a skew-symmetric matrix. Its square is the determinant.

    >>> pfaffian([[0, -3], [3, 0]])
    -3
    """
    return run(Call("pfaffian", [a], mod, options, field=field))


def sign(a: Any, **options: Unpack[Options]) -> int:
    """The sign of the determinant: -1, 0 or 1. For most matrices it is far quicker than `det`."""
    return int(run(Call("sign", [a], None, options)))


def rank(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The rank of a matrix of any shape. `mod` must be prime."""
    return run(Call("rank", [a], mod, options, Target(dtype, out), field=field))


def charpoly(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The characteristic polynomial det(x I - A). An array has it from degree 0 up."""
    return run(Call("charpoly", [a], mod, options, Target(dtype, out), field=field))


def minpoly(
    a: Any,
    *,
    mod: int | None = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The minimal polynomial. `mod` must be prime."""
    return run(Call("minpoly", [a], mod, options, Target(dtype, out)))


def inverse(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The rows of the inverse, or a SingularError that says why. `mod` need not be prime."""
    return run(Call("inverse", [a], mod, options, Target(dtype, out), field=field))


def rref(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The rows of the reduced row echelon form, in the shape of A. `mod` must be prime."""
    return run(Call("rref", [a], mod, options, Target(dtype, out), field=field))


def nullspace(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    lattice: bool = False,
    left: bool = False,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """Rows that are a basis of the x with A x = 0: primitive, and one for each free column.

    With `lattice` they are a basis over the integers, and with `left` they have x A = 0. Modulo a
    composite they generate those x.
    """
    if lattice and mod is not None:
        raise ValueError("a lattice is over the integers, so it takes no modulus")
    name = ("left_" if left else "") + "nullspace" + ("_lattice" if lattice else "")
    return run(Call(name, [a], mod, options, Target(dtype, out), field=field))


def adjugate(
    a: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The rows of the adjugate, at any rank."""
    return run(Call("adjugate", [a], mod, options, Target(dtype, out), field=field))


def solve(
    a: Any,
    b: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    any: bool = False,
    integer: bool = False,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The X with A X = B: its rows, or its entries if `b` is a vector.

    A matrix with no inverse raises SingularError. With `any` it may have any shape and rank, and
    a system with no solution raises InconsistentError. With `integer` that holds too, and the
    solution is in integers.
    """
    if integer and mod is not None:
        raise ValueError("integer takes no modulus; for one solution modulo M, use any")
    name = "solve_integer" if integer else "solve_any" if any else "solve"
    return run(Call(name, [a, b], mod, options, Target(dtype, out), field=field))


def smith(
    a: Any, *, transforms: bool = False, dtype: Any = None, **options: Unpack[Options]
) -> Any:
    """The diagonal of the Smith form of a matrix of integers. Each entry divides the next.

    With `transforms` the result is (diagonal, U, V), where U and V are unimodular and U A V has
    that diagonal.
    """
    return run(
        Call("smith_transforms" if transforms else "smith", [a], None, options, Target(dtype))
    )


def hermite(
    a: Any, *, transforms: bool = False, dtype: Any = None, **options: Unpack[Options]
) -> Any:
    """The rows of the Hermite form H = U A, in the shape of A. With `transforms` it is (H, U).

    H is in row echelon form, with positive pivots and the entries above each in [0, pivot).
    """
    return run(
        Call("hermite_transforms" if transforms else "hermite", [a], None, options, Target(dtype))
    )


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
    return run(Call("trees", [adjacency], None, options, root=root))


def mul(
    a: Any,
    b: Any,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The product A B, where either may be a vector. Polynomials need a prime `mod` below 2^62.

    >>> mul([[1, 2], [3, 4]], [1, 1], mod=5)
    [3, 2]
    """
    return run(Call("mul", [a, b], mod, options, Target(dtype, out), field=field))


def power(
    a: Any,
    exponent: int,
    *,
    mod: int | None = None,
    field: Any = None,
    dtype: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The power A^exponent. A negative one needs an inverse, or raises SingularError.

    >>> power([[1, 1], [1, 0]], 10**18, mod=1000)
    [[501, 875], [875, 626]]
    """
    return run(
        Call("power", [a], mod, options, Target(dtype, out), operator.index(exponent), field=field)
    )


def approximant(
    a: Any, *, order: int, mod: int, shifts: Sequence[int] = (), **options: Unpack[Options]
) -> list[list[Polynomial]]:
    """Rows that are a basis of the v with v A = 0 modulo x^order and the prime `mod`.

    Their degrees are the least, when `shifts[j]` is added to those in column j.
    """
    number = whole_number("order", order, 0)
    return list(run(Call("approximant", [a], mod, options, number=number, shifts=shifts)))


def reduce(a: Any, *, mod: int, **options: Unpack[Options]) -> list[list[Polynomial]]:
    """A column reduced form A U of a nonsingular matrix of polynomials, modulo a prime."""
    return list(run(Call("reduce", [a], mod, options)))
