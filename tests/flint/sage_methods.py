"""Prints what Sage's matrices, and python-flint's beside them, make of some seeded cases."""

import hashlib
import random
import sys

import flint
from passagemath_modules import QQ, ZZ, matrix

sys.set_int_max_str_digits(0)
draw = random.Random(int(sys.argv[1]))


def show(name, value):
    text = value.str() if hasattr(value, "nrows") and hasattr(value, "parent") else repr(value)
    print(name, hashlib.sha256(text.encode()).hexdigest()[:16])


def rows_of(m, n, bits):
    return [[draw.randint(-(1 << bits), 1 << bits) for _ in range(n)] for _ in range(m)]


def try_sage(rows, ring, scale):
    def fresh():  # a matrix remembers its results
        return matrix(ring, rows) * scale

    a = fresh()
    show("rank", fresh().rank(algorithm="flint"))
    show("product", a * a.transpose())
    show("echelon", fresh().echelon_form(algorithm="flint"))
    if ring is ZZ:
        show("kernel", fresh().right_kernel_matrix(algorithm="flint", basis="computed"))
        for part in fresh().echelon_form(algorithm="flint", transformation=True):
            show("transform", part)
    if a.is_square():
        show("det", fresh().det())
        show("power", a**3)
        show("charpoly", fresh().charpoly(algorithm="flint").list())
        if a.det():
            show("inverse", ~fresh())


def try_python_flint(rows):
    a = flint.fmpz_mat(rows)
    show("integers", [a.rank(), a.rref(), a.nullspace(), a.hnf(transform=True), a.snf()])
    for b in (a, flint.fmpq_mat(a) / 6, flint.nmod_mat(a, 2**61 - 1), flint.nmod_mat(a, 3)):
        show("any", [b.rref(), b * b.transpose()])
        if b.nrows() == b.ncols():
            show("square", [b.det(), b.charpoly(), b.minpoly()])
            show("regular", [b.inv(), b.solve(b.transpose())] if b.det() != 0 else None)


for m, n, rank, bits in [
    (3, 3, 3, 70),
    (12, 9, 5, 3),
    (24, 24, 24, 4),
    (30, 30, 10, 2),
    (30, 34, 21, 3),
    (34, 28, 28, 1),
    (18, 18, 18, 66),
    (50, 50, 50, 2),
]:
    product = flint.fmpz_mat(rows_of(m, rank, bits)) * flint.fmpz_mat(rows_of(rank, n, 1))
    rows = [list(map(int, row)) for row in product.tolist()]
    try_sage(rows, ZZ, 1)
    try_sage(rows, QQ, QQ(1) / 6)
    try_python_flint(rows)
