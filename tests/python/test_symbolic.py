"""Several variables, algebraic numbers and finite fields, beside SymPy and python-flint."""

import pickle
import random
import unittest
from fractions import Fraction

import exadet
import flint
import numpy
import scipy.sparse
import sympy
from exadet import Polynomial, Quotient
from sympy import I, sqrt

x, y, z = sympy.symbols("x y z")


class Case(unittest.TestCase):
    def assert_same(self, found, expected):
        found, expected = sympy.sympify(found), sympy.sympify(expected)
        if isinstance(found, list):
            found = sympy.Matrix(found)
            self.assertEqual((found - expected).applyfunc(sympy.cancel), sympy.zeros(*found.shape))
        else:
            self.assertEqual(sympy.expand(found - expected), 0)


class Variables(Case):
    def test_sympy_matrices(self):
        a = sympy.Matrix([[x / 2 + y, 1 / y, 3], [(x - z) ** 2, x * y, 0], [1, z, x - 1]])
        self.assert_same(exadet.det(a), a.det())
        self.assert_same(exadet.adjugate(a), a.adjugate())
        self.assert_same(exadet.charpoly(a), (sympy.Symbol("t") * sympy.eye(3) - a).det())
        self.assertEqual(exadet.rank(a[:, :2] * a[:2, :]), 2)
        self.assert_same(exadet.pfaffian([[0, x + y], [-x - y, 0]]), x + y)

    def test_symbols_come_back_as_they_were(self):
        real = sympy.Symbol("r", real=True)
        self.assertEqual(exadet.det([[real, 1], [1, real]]).to_sympy(), real**2 - 1)
        for first, second in (real, sympy.Symbol("r")), (sympy.Symbol("I"), I):
            for matrix in [[first, 0], [0, second]], [[first - second]]:
                self.assertRaisesRegex(ValueError, "two different variables", exadet.det, matrix)

    def test_python_flint(self):
        u, v = flint.fmpz_mpoly_ctx.get(("u", "v"), "lex").gens()
        self.assertEqual(exadet.det([[u, v], [3 * v, u + 1]]).to_flint(), u * u + u - 3 * v * v)
        u, v = flint.fmpq_mpoly_ctx.get(("u", "v"), "lex").gens()
        self.assertEqual(exadet.det([[u / 2, v], [v, u]]).to_flint(), u * u / 2 - v * v)
        u, v = flint.nmod_mpoly_ctx.get(("u", "v"), modulus=5).gens()
        self.assertEqual(str(exadet.det([[u, v], [v, u]])), "u^2 + 4*v^2")

    def test_terms_serve_one_variable_and_many(self):
        p = Polynomial.from_terms({(2, -1): Fraction(1, 2), (0, 0): 3}, "s,t")
        self.assertEqual(list(p.terms()), [((0, 0), 3), ((2, -1), Fraction(1, 2))])
        self.assertEqual([p(2, 4), p.degree, p.variables], [Fraction(7, 2), 1, ("s", "t")])
        self.assertEqual(list(Polynomial([1, 0, 5]).terms()), [((0,), 1), ((2,), 5)])
        self.assertEqual([eval(repr(p)), pickle.loads(pickle.dumps(p))], [p, p])
        self.assertEqual(exadet.det([[p, 1], [1, p]]), p * p - 1)
        self.assertRaisesRegex(ValueError, "several variables", lambda: p.coefficients)

    def test_systems_in_one_variable(self):
        a = sympy.Matrix([[x, 1, 0], [2, x + 1, 0], [0, 0, 2 * x]])
        inverse = exadet.inverse(a)
        self.assert_same(inverse, a.inv())
        self.assertIsInstance(inverse[0][0], Quotient)
        self.assertEqual([str(inverse[0][1]), str(inverse[2][2])], ["-1/(x^2 + x - 2)", "1/2*x^-1"])
        self.assertEqual(exadet.solve(a, [1, 0, 0])[0](3), Fraction(2, 5))
        self.assertEqual([*map(str, exadet.nullspace([[x, x * x + x]])[0])], ["-x - 1", "1"])
        self.assertRaises(exadet.SingularError, exadet.inverse, [[x, x], [1, 1]])
        self.assertRaisesRegex(ValueError, "quotient", exadet.det, inverse)
        self.assertRaisesRegex(ValueError, "one variable", exadet.inverse, [[x + y]])


class Fields(Case):
    def test_complex_arrays(self):
        rng = numpy.random.default_rng(1)
        a = rng.integers(-9, 9, (5, 5)) + 1j * rng.integers(-9, 9, (5, 5))
        exact = sympy.Matrix(5, 5, [int(c.real) + int(c.imag) * I for c in a.flat])
        for matrix in a, a.tolist(), a.astype("complex64"), scipy.sparse.csr_array(a), exact:
            self.assertEqual(exadet.det(matrix), complex(exact.det().expand()))
        self.assertEqual(exadet.mul(a, exadet.inverse(a)), numpy.eye(5).tolist())
        self.assertEqual(exadet.power(a, 2), (a @ a).tolist())
        self.assertEqual(exadet.rank(a[:, :2] @ a[:2]), 2)
        self.assertEqual(exadet.det(numpy.stack([a, 1j * a])), [exadet.det(a), 1j * exadet.det(a)])
        self.assertEqual(str(exadet.det([[2**70, 1j], [1, 1]])), f"-I + {2**70}")

    def test_rounding_survives_cancellation(self):
        for r in 1, 25, 50, 400, 2000:
            found = exadet.power([[(1 - sqrt(2)) * I]], r)[0][0]
            self.assertEqual(complex(found), complex((((1 - sqrt(2)) * I) ** r).evalf(30)))

    def test_roots_that_are_long_or_meet_the_modulus(self):
        long = sqrt(10**30 + 57)
        self.assert_same(exadet.det([[long, 1], [1, 1]]), long - 1)
        a = [[sqrt(2), 1], [1, sqrt(3)]]
        self.assertRaisesRegex(ValueError, "coprime to 2", exadet.det, a, mod=2)

    def test_square_roots(self):
        for entries in (
            [sqrt(2), 1, 3, 1 / (1 + sqrt(2))],
            [sqrt(6), 1, sqrt(24), 5],
            [sqrt(2) + I, sqrt(3) / 2, sqrt(6), sqrt(-5)],
        ):
            a = sympy.Matrix(2, 2, entries)
            self.assert_same(exadet.det(a), sympy.radsimp(a.det()))
            self.assertEqual(exadet.mul(a, exadet.inverse(a)), [[1, 0], [0, 1]])
        self.assertEqual(exadet.rank([[sqrt(2), sqrt(6)], [1, sqrt(3)]]), 1)
        self.assertEqual(exadet.mul([[sqrt(2)]], [[sqrt(3)]]), [[exadet.det([[sqrt(6)]])]])
        self.assert_same(exadet.charpoly([[sqrt(2), y], [I, 0]]), x * x - sqrt(2) * x - I * y)

    def test_a_given_field(self):
        for field in "w^2 + w + 1", sympy.sympify("w**2 + w + 1"), Polynomial([1, 1, 1], "w"):
            self.assertEqual(str(exadet.det([["w", 1], [2, "w^4"]], field=field)), "-w - 3")
        self.assertEqual(str(exadet.det("[i, 1; 1, i + 1]", field="i^2+1")), "i - 2")
        self.assertEqual(exadet.rank(numpy.ones((2, 2), int), mod=2, field="a^2+a+1"), 1)
        self.assertRaisesRegex(ValueError, "not the variable", exadet.det, [["v"]], field="w^2-2")
        self.assertRaisesRegex(ValueError, "monic", exadet.det, [[1]], field="2w^2-1")
        self.assertRaisesRegex(ValueError, "factor w \\+ 1", exadet.rank, [["w-1"]], field="w^2-1")
        self.assertRaisesRegex(ValueError, "their own field", exadet.det, [[1j]], field="w^2-2")

    def test_the_field_of_aes(self):
        """Its standard gives the inverse of MixColumns, and that {53} {ca} = 1."""

        def element(byte):
            return Polynomial([byte >> k & 1 for k in range(8)])

        def circulant(*first):
            return [[element(first[j - i]) for j in range(4)] for i in range(4)]

        aes = {"mod": 2, "field": "x^8 + x^4 + x^3 + x + 1"}
        self.assertEqual(exadet.inverse(circulant(2, 3, 1, 1), **aes), circulant(14, 11, 13, 9))
        self.assertEqual(exadet.det([[element(0x53), 1], [0, element(0xCA)]], **aes), 1)
        rng = random.Random(1)
        a, b = ([[element(rng.randrange(256)) for _ in range(20)] for _ in range(20)] for _ in "ab")
        dets = [[exadet.det(a, **aes)]], [[exadet.det(b, **aes)]]
        self.assertEqual([[exadet.det(exadet.mul(a, b, **aes), **aes)]], exadet.mul(*dets, **aes))
