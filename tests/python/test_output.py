"""The command's --output, read back by the programs that it is for."""

import io
import shutil
import subprocess
import unittest
from fractions import Fraction

import exadet
import numpy
import scipy.io
import sympy
from support import EXADET, Case
from sympy.parsing.mathematica import parse_mathematica

LONG = 7**6000  # more digits than Python reads in decimal
LAURENT = "[[quit^-1, 1/2], [3, quit^2]]"  # its determinant is quit - 3/2


def written(output, command, text, *options):
    arguments = [EXADET, command, "-", f"--output={output}", *options]
    return subprocess.run(arguments, input=text.encode(), capture_output=True, check=True).stdout


class Output(Case):
    def test_python(self):
        names = {"Fraction": Fraction, "Polynomial": exadet.Polynomial, "Quotient": exadet.Quotient}
        for command, text, expected in [
            ("det", "[[7^6000, 0], [0, -1/2]]", Fraction(-LONG, 2)),
            ("inverse", "[[2, 1], [0, 1]]", [[Fraction(1, 2), Fraction(-1, 2)], [0, 1]]),
            ("smith", "[[2, 4], [6, 8]]", [2, 4]),
            ("nullspace", "[[1]]", []),
            ("det", "[[t^-2, 1], [3, t]]", exadet.Polynomial([1, -3], "t", -1)),
            ("det", "[[x/2, y], [y, 1/x]]", exadet.det("[[x/2, y], [y, 1/x]]")),
            ("inverse", "[[x + 1, 0], [1, 2]]", exadet.inverse("[[x + 1, 0], [1, 2]]")),
            ("det", "[[λ + 1]]", exadet.Polynomial([1, 1], "λ")),
        ]:
            self.assertEqual(eval(written("python", command, text), names), expected)
        form, left = eval(written("python", "hermite", "[[2], [3]]", "--transforms"))
        self.assertEqual((form, exadet.mul(left, [[2], [3]])), ([[1], [0]], [[1], [0]]))

    @unittest.skipUnless(shutil.which("gp"), "gp is not installed")
    def test_pari(self):
        for command, text, expected, *options in [
            ("smith", "[[1, 0, 0], [0, 2, 0], [0, 0, 6]]", "[1, 2, 6]"),
            ("inverse", "[[-2]]", "Mat(-1/2)"),
            ("nullspace", "[[1, 1]]", "Mat([-1, 1])"),
            ("hermite", "[[2], [3]]", "[1; 0]"),
            ("nullspace", "[[1]]", "matrix(0, 1)"),
            ("charpoly", "[[1, 2], [3, 4]]", "'x^2 - 5*'x - 2"),
            ("det", "[[t^-2, 1], [3, t]]", "1/'t - 3"),
            ("hermite", "[[-1]]", "[Mat(1), Mat(-1)]", "--transforms"),
        ]:
            script = f"x = t = 5; r = {written('pari', command, text, *options).decode()}"
            script += f"print(r === {expected})"
            done = subprocess.run(["gp", "-qf"], input=script, capture_output=True, text=True)
            self.assertEqual(done.stdout.split()[-1], "1", script)
        script = written("pari", "det", LAURENT).decode() + 'print("still here")'
        done = subprocess.run(["gp", "-qf"], input=script, capture_output=True, text=True)
        self.assertIn("still here", done.stdout)

    def test_mathematica(self):
        def parsed(command, text):
            line = written("mathematica", command, text).decode()
            return parse_mathematica(line.replace("Global`", ""))

        t, half = sympy.Symbol("t"), sympy.Rational(1, 2)
        self.assertEqual(parsed("inverse", "[[2, 1], [0, 1]]"), ((half, -half), (0, 1)))
        self.assertEqual(parsed("det", "[[t^-2, 1], [3, t]]"), 1 / t - 3)
        self.assertNotIn(b" quit", written("mathematica", "det", LAURENT))

    def test_arrays(self):
        sparse = numpy.diag([1, -1, 1, 1])
        for a in sparse, numpy.array([[1, -2], [0, 1]]):
            expected = exadet.inverse(a)
            found = scipy.io.mmread(
                io.BytesIO(written("matrix-market", "inverse", str(a.tolist())))
            )
            self.assertEqual((found.toarray() if a is sparse else found).tolist(), expected)
            found = numpy.load(io.BytesIO(written("npy", "inverse", str(a.tolist()))))
            self.assertEqual((found.dtype, found.tolist()), (numpy.int64, expected))
        for command, expected, *options in [
            ("det", 2**64 - 2, "--mod=2^64"),
            ("charpoly", [-2, -5, 1]),
            ("nullspace", []),
        ]:
            found = numpy.load(io.BytesIO(written("npy", command, "[[1, 2], [3, 4]]", *options)))
            self.assertEqual(found.tolist(), expected)

    def test_an_empty_matrix_keeps_its_shape(self):
        found = scipy.io.mmread(io.BytesIO(written("matrix-market", "nullspace", "[[1]]")))
        self.assertEqual(found.shape, (0, 1))

    def test_what_a_format_cannot_hold(self):
        for status, words, text, *arguments in [
            (1, "fractions", "[[2]]", "inverse", "--output=matrix-market"),
            (1, "neither int64 nor uint64", "[[2^64]]", "det", "--output=npy"),
            (1, "negative powers", "[[t^-1]]", "det", "--output=npy"),
            (1, "the name 'a_1'", "[[a_1 + 1]]", "det", "--output=mathematica"),
            (2, "no --transforms", "[[2]]", "smith", "--output=npy", "--transforms"),
            (2, "no --output", "[[2]]", "det", "--output=pari", "--json"),
            (2, "--output takes rows", "[[2]]", "det", "--output=maple"),
        ]:
            self.assert_fails(status, words, *arguments, "-", stdin=text)
