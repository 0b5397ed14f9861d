"""Sparse files too large to hold densely, against closed forms and recurrences."""

import math
import random
import sys

from support import Case

SMALL = "--memory=300M"


def market(rows, columns, triples):
    lines = [f"{i + 1} {j + 1} {value}\n" for i, j, value in triples]
    banner = "%%MatrixMarket matrix coordinate real general\n"
    return f"{banner}{rows} {columns} {len(lines)}\n" + "".join(lines)


def grid_trees(side, prime):
    """The product of the Laplacian's eigenvalues but 0, over the vertices; modulo a prime that has
    the roots of unity of order 2 side."""
    powers = (pow(base, (prime - 1) // (2 * side), prime) for base in range(2, 100))
    root = next(z for z in powers if all(pow(z, k, prime) != 1 for k in range(1, 2 * side)))
    path = [2 - pow(root, k, prime) - pow(root, -k, prime) for k in range(side)]
    product = math.prod((a + b) % prime or 1 for a in path for b in path)
    return product * pow(side, -2, prime) % prime


class Sparse(Case):
    def setUp(self):
        sys.set_int_max_str_digits(0)

    def test_the_trees_of_a_grid(self):
        side, prime = 45, 1_000_000_531
        edges = "".join(
            f"{u} {u + step}\n"
            for u in range(side**2)
            for step in (1, side)
            if u // step % side < side - 1
        )
        report = self.report("trees", "-", stdin=edges)
        self.assertEqual((report["method"], report["proved"]), ("sparse", True))
        self.assertEqual(int(report["result"]) % prime, grid_trees(side, prime))
        dense = self.report("det", self.generated(f"grid:{side}"))
        self.assertEqual((dense["method"], dense["result"]), ("sparse", report["result"]))

    def test_a_tridiagonal_matrix(self):
        n, rng = 20_000, random.Random(1)
        a, b, c = ([rng.choice([-3, -2, -1, 1, 2, 3]) for _ in range(n)] for _ in range(3))
        triples = [(i, i, a[i]) for i in range(n)]
        triples += [t for i in range(1, n) for t in [(i, i - 1, b[i]), (i - 1, i, c[i])]]
        before, det = 0, 1
        for i in range(n):
            before, det = det, a[i] * det - b[i] * c[i] * before
        text = market(n, n, triples)
        self.assertEqual(int(self.output("det", "-", SMALL, stdin=text)), det)
        self.assertEqual(int(self.output("det", "-", "--mod=1001", SMALL, stdin=text)), det % 1001)
        self.assert_fails(3, "with its zeros", "adjugate", "-", SMALL, stdin=text)

    def test_many_blocks_with_fractions(self):
        n = 30_000
        triples = [(i, n - 1 - i, "0.5" if i % 2 else 6) for i in range(n)] + [(0, 0, 9)]
        self.assertEqual(
            self.output("det", "-", SMALL, stdin=market(n, n, triples)), f"{3 ** (n // 2)}\n"
        )

    def test_a_direct_sum_stays_sparse(self):
        n = 30_000
        text = market(n, n, [(i, n - 1 - i, 4 if i % 3 else 6) for i in range(n)])
        factors = ["2"] * (n // 3) + ["4"] * (n // 3) + ["12"] * (n // 3)
        self.assertEqual(self.output("smith", "-", SMALL, stdin=text).split(), factors)
        self.assertEqual(self.output("rank", "-", "--mod=2^127-1", SMALL, stdin=text), f"{n}\n")

    def test_the_homology_of_a_klein_bottle(self):
        side, edges, triples = 80, {}, []

        def vertex(i, j):
            return (0, -j % side) if i == side else (i, j % side)

        faces = [
            sorted([vertex(i, j), vertex(*middle), vertex(i + 1, j + 1)])
            for i in range(side)
            for j in range(side)
            for middle in [(i + 1, j), (i, j + 1)]
        ]
        for row, face in enumerate(faces):
            for k in range(3):
                edge = edges.setdefault((*face[:k], *face[k + 1 :]), len(edges))
                triples.append((row, edge, (-1) ** k))
        text, count = market(len(faces), len(edges), triples), len(faces)
        self.assertEqual(self.output("smith", "-", SMALL, stdin=text), "1 " * (count - 1) + "2\n")
        self.assertEqual(self.output("rank", "-", SMALL, stdin=text), f"{count}\n")
        self.assertEqual(self.output("rank", "-", "--mod=2", SMALL, stdin=text), f"{count - 1}\n")

    def test_a_short_file_takes_little_memory(self):
        text = market(10**6, 10**6, [(5, 7, 1)])
        self.assertEqual(self.output("det", "-", SMALL, stdin=text), "0\n")
        self.assertEqual(self.output("rank", "-", SMALL, stdin=text), "1\n")
