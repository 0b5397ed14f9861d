"""The plug-in in the real gp, against PARI's own functions."""

import os
import shutil
import subprocess
import unittest

from support import BUILD, ROOT, SANITIZED


@unittest.skipUnless(
    shutil.which("gp") and (BUILD / "libexadet_pari.so").exists() and not SANITIZED,
    "it needs gp, PARI's headers and no sanitizer",
)
class Pari(unittest.TestCase):
    def gp(self, *lines):
        done = subprocess.run(
            ["gp", "-qf", "-s", "200M", "-D", "breakloop=0", ROOT / "share/exadet.gp"],
            input="\n".join(lines),
            env={**os.environ, "LD_LIBRARY_PATH": str(BUILD)},
            capture_output=True,
            text=True,
            timeout=120,
        )
        return done.stdout.split(), done.stderr

    def test_each_function_gives_what_pari_does(self):
        claims = [
            "exadet_det(A) === matdet(A)",
            "exadet_rank(L) === matrank(L)",
            "exadet_charpoly(A, 't) == charpoly(A, 't)",
            "exadet_minpoly(L) == minpoly(L)",
            "exadet_inverse(A) == A^-1",
            "exadet_adjugate(A) == matadjoint(A)",
            "exadet_solve(A, L[, 1]) == matsolve(A, L[, 1])",
            "exadet_mul(A, L) == A * L",
            "L * exadet_nullspace(L) == 0 && #exadet_nullspace(L) == 6",
            "exadet_rref(concat(A, L)) == concat(matid(9), A^-1 * L)",
        ]
        lines = [
            f"{{A = matrix(9, 9, i, j, {entry}); L = A[, 1..3] * A[1..3, ]; print({claim})}}"
            for entry in [
                "random(2^70) - 2^69",
                "(random(99) - 49) / (i + j)",
                "random(Mod(1, 2^61 - 1))",
            ]
            for claim in claims
        ]
        lines += [
            "A = matrix(6, 6, i, j, i^j); exadet_smith(A) === matsnf(A)",
            "exadet_hermite([2, 3; 4, 1]) === [2, 3; 0, 5]",
            "exadet_det([;]) === 1 && exadet_smith([;]) === []",
        ]
        self.assertEqual(self.gp(*lines), (["1"] * len(lines), ""))

    def test_an_error_leaves_gp_working(self):
        for call, words in [
            ("exadet_inverse([1, 2; 2, 4])", "singular"),
            ("exadet_det(Mat(0.5))", "incorrect type"),
            ("exadet_det([1, 2])", "expected a matrix"),
            ("exadet_det([Mod(1, 3), Mod(1, 5); 1, 1])", "inconsistent moduli"),
            ("exadet_smith(Mat(Mod(1, 3)))", "expected integers"),
        ]:
            output, errors = self.gp(call, "exadet_det([1, 2; 3, 4])")
            self.assertIn(words, errors)
            self.assertEqual(output, ["-2"])

    def test_an_alarm_stops_a_long_call(self):
        output, errors = self.gp(
            "A = matrix(700, 700, i, j, random(2^300));",
            "errname(alarm(1, exadet_charpoly(A)))",
            "exadet_det([1, 2; 3, 4])",
        )
        self.assertEqual((output, errors), (['"e_ALARM"', "-2"], ""))
