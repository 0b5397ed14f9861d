"""The commands beside det: their text, their JSON, fractions, and their errors."""

import itertools
import math
from fractions import Fraction

from support import Case, as_rows, as_text
from sympy import Matrix, integer_nthroot, totient

SMALL = "1 -2\n30 4\n"


class Operations(Case):
    def check(self, arguments, content, text, result):
        self.assertEqual(self.output(*arguments, "-", stdin=content), text + "\n")
        self.assertEqual(self.report(*arguments, "-", stdin=content)["result"], result)

    def test_charpoly(self):
        self.check(["charpoly"], SMALL, "x^2 - 5*x + 64", ["64", "-5", "1"])
        self.check(["charpoly"], "0 1\n0 1\n", "x^2 - x", ["0", "-1", "1"])
        self.check(["charpoly"], "1/2 0\n0 -1/3\n", "x^2 - 1/6*x - 1/6", ["-1/6", "-1/6", "1"])
        self.check(["charpoly", "--mod=7"], SMALL, "x^2 + 2*x + 1", ["1", "2", "1"])
        self.check(["charpoly", "--mod=1"], SMALL, "0", [])
        self.check(["charpoly"], "[]", "1", ["1"])

    def test_adjugate(self):
        self.check(["adjugate"], SMALL, "4 2\n-30 1", [["4", "2"], ["-30", "1"]])
        self.check(["adjugate"], "1/2 0\n1 3\n", "3 0\n-1 1/2", [["3", "0"], ["-1", "1/2"]])
        self.check(["adjugate", "--mod=8"], SMALL, "4 2\n2 1", [["4", "2"], ["2", "1"]])
        self.check(["adjugate"], "0", "1", [["1"]])
        self.assert_det(self.output("adjugate", "-", stdin="[]"), 1)

    def test_mul(self):
        for text, options, product in [
            ("[[1/2], [1]]", [], "-3/2\n19"),
            ("[[1/2], [1]]", ["--mod=9"], "3\n1"),
            ("[[x], [1]]", ["--mod=7"], "[[x + 5],\n [2*x + 4]]"),
        ]:
            second = self.folder() / "b.txt"
            second.write_text(text)
            self.assertEqual(self.output("mul", "-", second, *options, stdin=SMALL), product + "\n")

    def test_power(self):
        for words, power in [
            (["10"], "89 55\n55 34"),
            (["0"], "1 0\n0 1"),
            (["-3"], "-1 2\n2 -3"),
            (["--mod=10^9", "15*10^108+10"], "89 55\n55 34"),
        ]:
            self.assertEqual(self.output("power", "-", *words, stdin="1 1\n1 0\n"), power + "\n")
        for exponent, status, words in (
            ("-1", 1, "singular"),
            ("1/2", 2, "exponent"),
            ("10^30", 3, "too large"),
        ):
            self.assert_fails(status, words, "power", "-", exponent, stdin="1 2\n2 4\n")

    def test_rank_and_smith(self):
        self.check(["rank"], "1/2 1 0\n1 2 0\n", "1", 1)
        self.check(["rank", "--mod=2"], SMALL, "1", 1)
        self.check(["smith"], "[2,0,68; 0,4,36; 0,0,97]", "1 2 388", ["1", "2", "388"])
        self.check(["smith"], "2 4\n4 8\n6 12\n", "2 0", ["2", "0"])

    def test_minpoly(self):
        self.check(["minpoly"], "[2,0,0; 0,2,0; 0,0,3]", "x^2 - 5*x + 6", ["6", "-5", "1"])
        self.check(["minpoly"], "1/2 0\n0 1/2\n", "x - 1/2", ["-1/2", "1"])
        self.check(["minpoly", "--mod=7"], "1 7\n0 8\n", "x + 6", ["6", "1"])
        self.check(["minpoly"], "[]", "1", ["1"])

    def test_inverse(self):
        self.check(["inverse"], "1/2 0\n1 3\n", "2 0\n-2/3 1/3", [["2", "0"], ["-2/3", "1/3"]])
        self.check(["inverse", "--mod=6"], "2 3\n3 2\n", "2 3\n3 2", [["2", "3"], ["3", "2"]])

    def test_rref_and_nullspace(self):
        text = "[0, 1/2, 1/3; 0, 3, 2]"
        self.check(["rref"], text, "0 1 2/3\n0 0 0", [["0", "1", "2/3"], ["0"] * 3])
        self.check(["rref", "--mod=5"], text, "0 1 4\n0 0 0", [["0", "1", "4"], ["0"] * 3])
        self.check(["nullspace"], text, "1 0 0\n0 -2 3", [["1", "0", "0"], ["0", "-2", "3"]])
        self.assertEqual(self.report("nullspace", "-", stdin=SMALL)["result"], [])
        lattice = self.report("nullspace", "-", "--lattice", stdin="[2, 1, 1]")["result"]
        self.assertEqual(lattice, [["-1", "1", "1"], ["-1", "0", "2"]])

    def test_any_solution(self):
        path = self.folder() / "a"
        path.write_text("[2, 4, 0; 1, 2, 0]")
        self.check(["solve", "--any", path], "1\n1/2\n", "1/2\n0\n0", [["1/2"], ["0"], ["0"]])
        self.assert_fails(1, "inconsistent", "solve", "--any", path, "-", stdin="1\n1\n")

    def test_hermite(self):
        self.check(["hermite"], SMALL, "1 62\n0 64", [["1", "62"], ["0", "64"]])
        self.check(["hermite"], "0 -2 4\n0 3 -6\n", "0 1 -2\n0 0 0", [["0", "1", "-2"], ["0"] * 3])

    def test_transforms(self):
        text = self.output("hermite", "-", "--transforms", stdin=SMALL)
        self.assertEqual(text, "1 62\n0 64\n\n# left\n-29 1\n-30 1\n")
        a = [[2, 4, 4], [-6, 6, 12], [10, -4, -16], [4, 8, 8]]
        report = self.report("smith", "-", "--transforms", stdin=as_text(a))
        left, right = (Matrix(report["transforms"][side]) for side in ("left", "right"))
        self.assertEqual(report["result"], ["2", "6", "12"])
        self.assertEqual(left * Matrix(a) * right, Matrix.diag(2, 6, 12, 0)[:, :3])
        parts = self.output("smith", "-", "--transforms", stdin=as_text(a)).split("\n\n")
        self.assertEqual([part.split("\n")[0] for part in parts], ["2 6 12", "# left", "# right"])
        self.assertIn(self.output("det", "-", stdin=parts[1]), ["1\n", "-1\n"])

    def test_families_with_closed_forms(self):
        def det(family):
            return int(self.output("det", self.generated(family)))

        self.assertEqual(det("gcd:300"), math.prod(map(totient, range(1, 301))))
        self.assertEqual(det("grid:4"), 100352)
        self.assertEqual(det("signs:200") % 2**199, 0)
        self.assertEqual(math.isqrt(det("skew:150")) ** 2, det("skew:150"))
        self.assertTrue(integer_nthroot(abs(det("kronecker:400")), 20)[1])
        for family, column in [("diagonal:5:90", range(5)), ("knapsack:5:90", [0] * 5)]:
            rows = as_rows(self.output("generate", family))
            wide = [j for row in rows for j, entry in enumerate(row) if abs(entry) > 8]
            self.assertEqual(wide, list(column))

    def test_det_modulo(self):
        self.check(["det", "--mod", "2^61-1"], "0 1\n1 0\n", str(2**61 - 2), str(2**61 - 2))
        self.check(["det", "--mod", 10**40], "-1", "9" * 40, "9" * 40)
        self.check(["det", "--mod=7"], "1/2", "4", "4")

    def test_solve(self):
        path = self.folder() / "a"
        path.write_text(SMALL)
        self.check(
            ["solve", path], "1 0\n0 64\n", "1/16 2\n-15/32 1", [["1/16", "2"], ["-15/32", "1"]]
        )
        self.check(["solve", "--mod=5", path], "1\n2\n", "2\n3", [["2"], ["3"]])
        path.write_text("1/2 0\n0 1/3\n")
        self.check(["solve", path], "1/5\n1\n", "2/5\n3", [["2/5"], ["3"]])

    def test_a_written_matrix_is_read_back_in_its_shape(self):
        path = self.folder() / "a"
        path.write_text("1 0 0\n0 1 0\n0 0 1\n")
        written = self.output("solve", path, "-", stdin="[2,2; 1,0; 0,1]")
        self.assertEqual(self.output("solve", path, "-", stdin=written), written)

    def test_trees(self):
        edges = list(itertools.combinations(range(7), 2))
        complete = [[int(i != j) for j in range(7)] for i in range(7)]
        for content in [
            as_text(complete),
            as_text(edges),
            "source,target\n" + "".join(f"v {a},v {b}\n" for a, b in edges),
            "".join(f"{a} {b} {{}}\n" for a, b in edges),
        ]:
            self.check(["trees"], content, str(7**5), str(7**5))
        for content, count in [
            ("0 2 3\n2 0 5\n3 5 0\n", 31),
            ("a b 2\nb c 5\nc a 3\n", 31),
            ("3 3\n1 2 2\n2 3 5\n3 1 3\n", 31),
            ("0 1 {'weight': 4}\n0 1 {'weight': 1}\n", 5),
            ("2 1\n2 3\n", 1),
            ("0 7\n7 0\n", 7),
            ("0", 1),
        ]:
            self.assertEqual(self.output("trees", "-", stdin=content), f"{count}\n")

    def test_errors_say_what_is_wrong(self):
        path = self.folder() / "b"
        path.write_text("1\n2\n")
        for status, words, content, *arguments in [
            (1, "needs integer entries", "1/2", "smith", "-"),
            (1, "needs integer entries", "1/2", "hermite", "-"),
            (2, "does not apply to det", SMALL, "det", "-", "--transforms"),
            (1, "singular, so it has no inverse", "1 2\n2 4\n", "inverse", "-"),
            (1, "shares the factor 2 with", SMALL, "inverse", "-", "--mod=26"),
            (1, "shares the factor 4 with", SMALL, "solve", "-", path, "--mod=12"),
            (2, "prime modulus", SMALL, "rref", "-", "--mod=9"),
            (2, "takes no --mod", SMALL, "solve", "-", path, "--integer", "--mod=9"),
            (1, "none in integers", "4 0\n0 4", "solve", "-", path, "--integer"),
            (2, "takes no --mod", SMALL, "nullspace", "-", "--lattice", "--mod=5"),
            (1, "not symmetric", "[0,1;2,0]", "trees", "-"),
            (1, "not a Laplacian", "[1,-1;-1,1]", "trees", "-"),
            (1, "not square", "1 2 3", "charpoly", "-"),
            (1, "singular", "1 2\n2 4\n", "solve", "-", path),
            (1, "singular modulo", SMALL, "solve", "-", path, "--mod=2"),
            (1, "must have 1 rows", "5", "solve", "-", path),
            (1, "shares a factor", "1/2", "det", "-", "--mod=4"),
            (2, "prime modulus", SMALL, "rank", "-", "--mod=6"),
            (2, "from 1 up", SMALL, "det", "-", "--mod=0"),
            (2, "from 1 up", SMALL, "det", "-", "--mod=2^"),
            (2, "does not apply to smith", SMALL, "smith", "-", "--mod=5"),
            (2, "does not apply to charpoly", SMALL, "charpoly", "-", "--method=lifting"),
            (2, "only one", SMALL, "solve", "-", "-"),
        ]:
            with self.subTest(arguments=arguments):
                self.assert_fails(status, words, *arguments, stdin=content)

    def test_hypercube_polynomial_has_the_known_roots(self):
        rows = as_rows(self.output("generate", "hypercube:63"))
        found = self.report("charpoly", "-", stdin=as_text(rows))["result"]
        for root in range(2, 12, 2):
            self.assertEqual(sum(Fraction(c) * root**k for k, c in enumerate(found)), 0)
