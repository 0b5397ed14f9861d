"""Systems of every shape, dense and sparse, against Python's own fractions and plain search."""

import itertools
import math
import os
import random
import tempfile
from fractions import Fraction

import exadet
import scipy.sparse
from support import Case

PRIMES = [2, 3, 251, 8388593, 2**31 - 1, 2**50 - 27, 2**64 - 59, 2**89 - 1]


def product(a, b, mod=None):
    rows = [[sum(map(lambda x, y: x * y, row, col)) for col in zip(*b, strict=True)] for row in a]
    return [[x % mod for x in row] for row in rows] if mod else rows


def transposed(rows):
    return [list(col) for col in zip(*rows, strict=True)]


def echelon(rows, mod):
    """The reduced form, and the columns of its pivots."""
    rows, pivots = [[x % mod if mod else Fraction(x) for x in row] for row in rows], []
    for col in range(len(rows[0])):
        top = len(pivots)
        if (at := next((i for i in range(top, len(rows)) if rows[i][col]), None)) is None:
            continue
        scale = pow(rows[at][col], -1, mod) if mod else 1 / rows[at][col]
        rows[at], rows[top] = rows[top], [x * scale % mod if mod else x * scale for x in rows[at]]
        for i, row in enumerate(rows):
            if i != top and row[col]:
                row[:] = [x - row[col] * y for x, y in zip(row, rows[top], strict=True)]
                row[:] = [x % mod for x in row] if mod else row
        pivots.append(col)
    return rows, pivots


def null_vectors(rows, mod):
    form, pivots = echelon(rows, mod)
    for free in sorted(set(range(len(rows[0]))) - set(pivots)):
        vector = [int(j == free) for j in range(len(rows[0]))]
        for row, pivot in zip(form, pivots, strict=False):
            vector[pivot] = -row[free] % mod if mod else -row[free]
        scale = math.lcm(*(Fraction(x).denominator for x in vector))
        yield [x * scale for x in vector]


def solution(a, b, mod):
    """The one that is zero at the free columns, or None; and whether it is the only one."""
    n = len(a[0])
    form, pivots = echelon([x + y for x, y in zip(a, b, strict=True)], mod)
    if pivots and pivots[-1] >= n:
        return None, False
    rows = dict(zip(pivots, form, strict=False))
    return [rows[j][n:] if j in rows else [0] * len(b[0]) for j in range(n)], len(pivots) == n


class Systems(Case):
    def setUp(self):
        self.random = random.Random(os.environ.get("EXADET_TEST_SEED", 1))

    def drawn(self, rows, cols, *, per_row=3, bits=2, fractions=False):
        """Any denominators are shared by the rows, or else by the columns."""
        pick, by_rows = self.random, self.random.random() < 0.5
        below = [pick.randint(1, 30) for _ in range(max(rows, cols))]
        matrix = [[0] * cols for _ in range(rows)]
        for i in range(rows):
            for j in [i % cols] + [pick.randrange(cols) for _ in range(pick.randrange(per_row))]:
                x = pick.randint(-(2**bits), 2**bits) or 1
                matrix[i][j] = Fraction(x, below[i if by_rows else j]) if fractions else x
        pick.shuffle(matrix)
        return matrix

    def cases(self, count, *, square=False):
        for case in range(count):
            mod = self.random.choice(PRIMES) if case % 2 else None
            rows = self.random.randint(1, 18)
            kind = {"bits": self.random.choice([0, 2, 9, 70]), "fractions": case % 4 == 0}
            a = self.drawn(rows, rows if square else self.random.randint(1, 18), **kind)
            b = self.drawn(rows, self.random.choice([1, 2, 19]), **kind)
            for method in ["sparse", "auto"]:
                yield a, b, {"mod": mod, "method": method}

    def test_echelon_forms_and_nullspaces(self):
        for a, _, options in self.cases(160):
            mod = options["mod"]
            self.assertEqual(exadet.rref(a, **options), echelon(a, mod)[0])
            self.assertEqual(exadet.nullspace(a, **options), list(null_vectors(a, mod)))
            left = exadet.nullspace(a, left=True, **options)
            self.assertEqual(left, list(null_vectors(transposed(a), mod)))

    def test_solutions_at_any_rank(self):
        for a, b, options in self.cases(160):
            for sides in b, product(a, self.drawn(len(a[0]), 2)):
                if expected := solution(a, sides, options["mod"])[0]:
                    self.assertEqual(exadet.solve(a, sides, any=True, **options), expected)
                else:
                    with self.assertRaises(exadet.InconsistentError):
                        exadet.solve(a, sides, any=True, **options)

    def test_square_systems_and_solvers(self):
        for a, b, options in self.cases(200, square=True):
            expected, is_unique = solution(a, b, options["mod"])
            if not is_unique:
                self.assertRaises(exadet.SingularError, exadet.solve, a, b, **options)
                self.assertRaises(exadet.SingularError, exadet.inverse, a, **options)
                self.assertRaises(exadet.SingularError, exadet.Solver, a, **options)
                continue
            self.assertEqual(exadet.solve(a, b, **options), expected)
            self.assertEqual(exadet.Solver(a, **options).solve(b), expected)
            self.assertEqual(product(exadet.inverse(a, **options), b, options["mod"]), expected)

    def test_composite_moduli_by_search(self):
        for _ in range(150):
            mod, n = self.random.choice([1, 4, 6, 8, 9, 12]), self.random.randint(1, 3)
            a = self.drawn(self.random.randint(1, 5), n, bits=3)
            b = [[self.random.randrange(2) * 2] for _ in a]
            images = {
                x: product(a, transposed([x]), mod) for x in itertools.product(range(mod), repeat=n)
            }
            spanned = {(0,) * n}
            for row in exadet.nullspace(a, mod=mod):
                self.assertEqual(mod % [x for x in row if x][-1], 0)
                spanned = {
                    tuple((x + k * y) % mod for x, y in zip(vector, row, strict=True))
                    for vector in spanned
                    for k in range(mod)
                }
            self.assertEqual(spanned, {x for x, y in images.items() if y == [[0]] * len(a)})
            if found := [x[::-1] for x, y in images.items() if y == product(b, [[1]], mod)]:
                least = transposed([min(found)[::-1]])
                self.assertEqual(exadet.solve(a, b, mod=mod, any=True), least)
            else:
                self.assertRaises(exadet.InconsistentError, exadet.solve, a, b, mod=mod, any=True)

    def test_solutions_in_integers(self):
        """A planted system has one. Doubling the matrix leaves none for an odd right-hand side."""
        for case in range(100):
            n = self.random.randint(1, 9)
            a = self.drawn(self.random.randint(1, 7), n, per_row=6, bits=5, fractions=case % 2)
            b = product(a, self.drawn(n, 2, bits=20))
            x = exadet.solve(a, b, integer=True)
            self.assertEqual(product(a, x), b)
            self.assertEqual({type(entry) for row in x for entry in row}, {int})
            if case % 2 == 0 and any(entry % 2 for row in b for entry in row):
                with self.assertRaisesRegex(exadet.InconsistentError, "none in integers"):
                    exadet.solve([[2 * x for x in row] for row in a], b, integer=True)
        self.assertEqual(exadet.solve([[6, 10, 15]], [1], integer=True), [-4, 1, 1])
        self.assertEqual(exadet.nullspace([[2], [3]], left=True, lattice=True), [[-3, 2]])

    def test_the_inverse_of_a_large_permutation(self):
        order = self.random.sample(range(20000), 20000)
        a = scipy.sparse.coo_array(([1] * 20000, (range(20000), order)))
        for mod in None, 7, 2**61 - 1:
            inverse = exadet.inverse(a, mod=mod, dtype=exadet.Matrix, memory="200M")
            self.assertEqual(inverse.todok(), {(j, i): 1 for i, j in enumerate(order)})
        self.assertEqual(exadet.solve(a, scipy.sparse.coo_array(order)), list(range(20000)))
        self.assertRaises(TypeError, exadet.charpoly, [[1]], dtype=exadet.Matrix)

    def test_the_minimal_polynomial_of_cycles(self):
        """It is the least common multiple of x^4 - 1, x^6 - 1 and x - 1."""
        order = [1, 2, 3, 0, 5, 6, 7, 8, 9, 4, 10]
        a = [[int(i == j) for j in range(11)] for i in order]
        for mod in None, 2, 2**61 - 1:
            expected = [x % mod if mod else x for x in [-1, 0, -1, 0, 0, 0, 1, 0, 1]]
            self.assertEqual(list(exadet.minpoly(a, mod=mod).coefficients), expected)

    def test_a_large_sparse_result_stays_sparse(self):
        """The cycles of a graph of separate triangles."""
        n = 60000
        lines = [f"{k + 1} {k + 1} 1\n{k - k % 3 + (k + 1) % 3 + 1} {k + 1} -1\n" for k in range(n)]
        head = f"%%MatrixMarket matrix coordinate integer general\n{n} {n} {2 * n}\n"
        with tempfile.NamedTemporaryFile("w") as file:
            print(head + "".join(lines), file=file, flush=True)
            a = exadet.read(file.name)
        for mod in None, 2, 101:
            basis = exadet.nullspace(a, mod=mod, dtype=exadet.Matrix, memory="200M")
            self.assertEqual(basis.shape, (n // 3, n))
            self.assertEqual(basis.todok(), {(k // 3, k): 1 for k in range(n)})
