"""FLINT's side of each operation of cliffs.py, and how its answer is compared with ours."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
from matrices import Matrix

Agreement = Callable[[Any, Any, Any, int], bool]  # of our answer, FLINT's, its matrix, the modulus


@dataclass
class Operation:
    compute: Callable[..., Any]
    agrees: Agreement


def flint_matrix(rows: Matrix, modulus: int) -> Any:
    if modulus >= 2**64:
        return flint.fmpz_mod_mat(rows, flint.fmpz_mod_ctx(modulus))
    return flint.nmod_mat(flint.fmpz_mat(rows), modulus) if modulus else flint.fmpz_mat(rows)


def is_same(ours: int | Fraction, theirs: Any) -> bool:
    if isinstance(theirs, flint.fmpq):
        return (ours.numerator, ours.denominator) == (int(theirs.p), int(theirs.q))
    return ours == int(theirs)


def are_same(ours: list[Any], theirs: list[Any]) -> bool:
    return len(ours) == len(theirs) and all(map(is_same, ours, theirs))


def same_number(ours: Any, theirs: Any, _: Any, __: int) -> bool:
    return is_same(ours, theirs)


def same_polynomial(ours: Any, theirs: Any, _: Any, __: int) -> bool:
    return are_same(ours.coefficients, theirs.coeffs())


def same_matrix(ours: Any, theirs: Any, _: Any, __: int) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return are_same([entry for row in ours for entry in row], theirs.entries())


def same_diagonal(ours: Any, theirs: Any, _: Any, __: int) -> bool:
    return are_same(ours, [theirs[i, i] for i in range(min(theirs.nrows(), theirs.ncols()))])


def same_echelon_form(ours: Any, theirs: Any, a: Any, modulus: int) -> bool:
    form = theirs[0] if modulus else flint.fmpq_mat(theirs[0]) / theirs[1]
    return same_matrix(ours, form, a, modulus)


def is_null_basis(ours: Any, theirs: Any, a: Any, modulus: int) -> bool:
    nullity = theirs[1] if hasattr(a, "nullspace") else a.ncols() - theirs[1]
    if not ours:
        return bool(nullity == 0)
    basis = flint_matrix(ours, modulus)
    product = a * basis.transpose()
    return len(ours) == nullity == basis.rank() and not any(map(int, product.entries()))


def inverse_or_rank(a: Any) -> Any:
    """FLINT has no adjugate, so the least that one needs is timed: the inverse; or, if there is
    none, the rank, which says whether the adjugate is zero."""
    try:
        return a.inv()
    except ZeroDivisionError:
        a.rank()
        return None


def is_adjugate(ours: Any, inverse: Any, a: Any, modulus: int) -> bool:
    """That of a singular matrix is checked by its product with the matrix, and in its corner."""
    if inverse is not None:
        return same_matrix(ours, inverse * a.det(), a, modulus)
    minor = [[int(entry) for entry in row[1:]] for row in a.tolist()[1:]]
    product = a * flint_matrix(ours, modulus)
    corner = flint_matrix(minor, modulus).det()
    return is_same(ours[0][0], corner) and not any(map(int, product.entries()))


def nullspace(a: Any) -> Any:
    """Our vectors are primitive, so FLINT's are divided by their contents too."""
    if not hasattr(a, "nullspace"):
        return a.rref()
    basis, nullity = a.nullspace()
    for j in range(nullity if isinstance(a, flint.fmpz_mat) else 0):
        content = flint.fmpz(0)
        for i in range(basis.nrows()):
            if content != 1:
                content = content.gcd(basis[i, j])
        for i in range(basis.nrows() if content != 1 else 0):
            basis[i, j] //= content
    return basis, nullity


OPERATIONS = {
    "det": Operation(lambda a: a.det(), same_number),
    "rank": Operation(lambda a: a.rank(), same_number),
    "charpoly": Operation(lambda a: a.charpoly(), same_polynomial),
    "minpoly": Operation(lambda a: a.minpoly(), same_polynomial),
    "inverse": Operation(lambda a: a.inv(), same_matrix),
    "adjugate": Operation(inverse_or_rank, is_adjugate),
    "solve": Operation(lambda a, b: a.solve(b), same_matrix),
    "rref": Operation(lambda a: a.rref(), same_echelon_form),
    "nullspace": Operation(nullspace, is_null_basis),
    "smith": Operation(lambda a: a.snf(), same_diagonal),
    "hermite": Operation(lambda a: a.hnf(), same_matrix),
}
