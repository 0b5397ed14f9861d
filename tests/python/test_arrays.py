"""Arrays in and out, stacks and solvers, against Python's own integers."""

import itertools
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import exadet
import numpy
from support import Case, oracle_det

WORD = 2**64 - 59
MODULI = [None, 2, 26, 2**31 - 1, WORD, 2**89 - 1]


def drawn(*shape):
    return numpy.random.default_rng(shape).integers(-99, 99, shape)


def unimodular(*shape):
    one = numpy.eye(shape[-1], dtype=int)
    return (numpy.tril(drawn(*shape) % 3, -1) + one) @ (numpy.triu(drawn(*shape) % 5, 1) + one)


def exact(array, mod):
    array = numpy.asarray(array).astype(object)
    return array % mod if mod else array


class Arrays(Case):
    def assert_array(self, found, expected, dtype):
        expected = numpy.asarray(expected, object)
        self.assertEqual(
            (found.dtype, found.shape, found.tolist()), (dtype, expected.shape, expected.tolist())
        )

    def test_every_operation_gives_its_lists_as_an_array(self):
        a = unimodular(5, 5) * [1, 1, 1, 1, 0]
        for name, mod in itertools.product(
            ["charpoly", "minpoly", "rref", "nullspace", "adjugate", "det", "rank"], [2, 101, WORD]
        ):
            plain = getattr(exadet, name)(a.tolist(), mod=mod)
            plain = getattr(plain, "coefficients", plain)
            for operand, dtype in itertools.product([a, a.tolist()], ["uint64", object]):
                found = getattr(exadet, name)(operand, mod=mod, dtype=dtype)
                self.assertEqual(
                    numpy.asarray(found, object).tolist(), numpy.array(plain, object).tolist()
                )
                self.assertEqual(getattr(found, "dtype", object), dtype)
        factors, left, right = exadet.smith(a, transforms=True, dtype=object)
        self.assert_array(left @ a @ right, numpy.diag(factors), object)
        self.assert_array(exadet.hermite(a, dtype="i2"), exadet.hermite(a), "i2")

    def test_types_and_layouts(self):
        a, b = drawn(6, 8), drawn(4, 4)
        expected = a[::2, ::-2] @ b.T % 127
        for dtype in "i1", "u1", ">u2", "i4", "u8", "f4", "f8":
            self.assert_array(exadet.mul(a[::2, ::-2], b.T, mod=127, dtype=dtype), expected, dtype)
            whole = numpy.zeros((4, 6), dtype)
            out = whole.T[::2]
            self.assertIs(exadet.mul(a[::2, ::-2], b.T.astype(float), mod=127, out=out), out)
            self.assert_array(out, expected, dtype)
            self.assertFalse(whole.T[1::2].any())
        self.assert_array(
            exadet.mul(a > 0, a.T > 0, mod=2, dtype=bool), (a > 0) * 1 @ (a.T > 0) % 2, bool
        )

    def test_a_value_that_does_not_fit(self):
        for dtype, value in ("u1", 256), ("u8", -1), ("i8", 2**63), ("f8", 2**53 + 1), (bool, 2):
            for operand in [[value]], numpy.array([[[value]]] * 2):
                with self.assertRaisesRegex(OverflowError, "does not fit"):
                    exadet.power(operand, 1, dtype=dtype)
                self.assertRaises(OverflowError, exadet.det, operand, dtype=dtype)
        out = numpy.full((1, 1), 7)
        self.assertRaisesRegex(OverflowError, "fraction", exadet.inverse, [[2]], out=out)
        self.assertRaises(OverflowError, exadet.inverse, -out // 7, mod=WORD, out=out)
        self.assertEqual(out, 7)
        self.assert_array(exadet.inverse([[2]], dtype=object), [[Fraction(1, 2)]], object)

    def test_an_out_that_cannot_be_used(self):
        a, frozen = drawn(2, 2), drawn(2, 2)
        frozen.flags.writeable = False
        for error, words, options in [
            (ValueError, r"shape \(2, 2\), and out has \(4,\)", {"out": numpy.zeros(4)}),
            (ValueError, "read-only", {"out": frozen}),
            (TypeError, "not a list", {"out": [[0, 0], [0, 0]]}),
            (TypeError, "out is an array of", {"out": a, "dtype": "u1"}),
            (TypeError, "not complex", {"dtype": complex}),
        ]:
            for mod in None, 7:
                self.assertRaisesRegex(error, words, exadet.mul, a, a, mod=mod, **options)

    def test_empty_results_keep_their_shape(self):
        for mod in None, 7:
            zeros = numpy.zeros
            self.assertEqual(exadet.nullspace(unimodular(3, 3), mod=mod, dtype=int).shape, (0, 3))
            self.assertEqual(exadet.rref(zeros((0, 4), int), mod=mod, dtype=object).shape, (0, 4))
            self.assertEqual(
                exadet.inverse(zeros((0, 2, 2), int), mod=mod, dtype=int).shape, (0, 2, 2)
            )
            self.assertEqual(exadet.det(zeros((3, 0, 0), int), mod=mod), [1, 1, 1])
            product = exadet.mul(zeros((2, 0), int), zeros((0, 3), int), mod=mod, dtype=int)
            self.assert_array(product, zeros((2, 3), int), int)

    def test_no_python_object_is_made_for_an_entry(self):
        a = drawn(300, 300)
        out = numpy.empty(a.shape, "u8")
        tracemalloc.start()
        exadet.mul(a, a, mod=WORD, out=out)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, out.nbytes / 10)
        self.assert_array(out, exact(a @ a, WORD), "u8")

    def test_bits_take_a_bit_each(self):
        a = drawn(4000, 8000).astype("u1")
        self.assertEqual(exadet.rank(a, mod=2, memory="16M", threads=2), 4000)


class Stacks(Case):
    def test_products_broadcast(self):
        for mod, as_lists in itertools.product(MODULI, [False, True]):
            for left, right in [
                ((2, 1, 3, 4), (5, 4, 2)),
                ((3, 4), (2, 4, 2)),
                ((2, 3, 4), (4,)),
                ((4,), (2, 4, 3)),
                ((4,), (4,)),
            ]:
                a, b = drawn(*left), drawn(*right)
                operands = (a.tolist(), b.tolist()) if as_lists else (a, b)
                expected = numpy.asarray(exact(a @ b, mod), object).tolist()
                self.assertEqual(exadet.mul(*operands, mod=mod), expected)
                found = exadet.mul(*operands, mod=mod, dtype=object)
                self.assertEqual(numpy.asarray(found, object).tolist(), expected)
        self.assertRaisesRegex(
            ValueError, "do not agree", exadet.mul, drawn(2, 1, 1), drawn(3, 1, 1)
        )

    def test_products_past_a_word(self):
        a = numpy.full((2, 2, 2), 2**31)
        self.assertEqual(exadet.mul(a, a), [[[2**63] * 2] * 2] * 2)

    def test_the_other_operations(self):
        a, b = unimodular(2, 3, 4, 4), drawn(3, 4, 2)
        for mod in MODULI:
            inverse = exadet.inverse(a, mod=mod, dtype=object)
            self.assertTrue((exact(inverse @ a, mod) == numpy.eye(4)).all())
            self.assertEqual(exadet.solve(a, b, mod=mod), exact(inverse @ b, mod).tolist())
            self.assertEqual(exadet.power(a, -2, mod=mod), exact(inverse @ inverse, mod).tolist())
            dets = [[oracle_det((each + 1).tolist()) for each in row] for row in a]
            self.assertEqual(exadet.det(a + 1, mod=mod), exact(dets, mod).tolist())
            self.assertEqual(exadet.charpoly(a, mod=mod)[1][2], exadet.charpoly(a[1, 2], mod=mod))
            self.assertEqual(exadet.charpoly(a, mod=mod, dtype=object).shape, (2, 3, 5))
            if mod != 26:
                ranks = exadet.rank(a * numpy.tri(3, 4, dtype=int)[:, None, :], mod=mod, dtype="u1")
                self.assertEqual((ranks.dtype, ranks.tolist()), ("u1", [[1, 2, 3]] * 2))

    def test_in_place_and_overlapping(self):
        a = drawn(40, 3, 3) % 101
        expected = a @ a[0] % 101
        exadet.mul(a, a[0], mod=101, out=a)
        self.assertEqual(a.tolist(), expected.tolist())

    def test_fibonacci_numbers(self):
        step, pisano = numpy.array([[[1, 1], [1, 0]]] * 3), 15 * 10**8
        self.assertEqual(exadet.power(step, 90)[2][0][1], 2880067194370816120)
        for exponent in pisano + 10, pisano * 10**20 + 10, 10 - pisano:
            self.assertEqual(exadet.power(step, exponent, mod=10**9), [[[89, 55], [55, 34]]] * 3)

    def test_causes_have_their_own_exceptions(self):
        a = unimodular(9, 2, 2)
        a[6] = 2
        for mod in None, 7:
            self.assertRaisesRegex(exadet.SingularError, "index 6 ", exadet.inverse, a, mod=mod)
            self.assertRaises(exadet.SingularError, exadet.power, a[6], -1, mod=mod)
            self.assertRaises(exadet.SingularError, exadet.Solver, a[6], mod=mod)
            self.assertRaises(
                exadet.InconsistentError, exadet.solve, a[6], [0, 1], mod=mod, any=True
            )
            with self.assertRaises(ValueError) as caught:
                exadet.inverse(drawn(2, 3), mod=mod)
            self.assertIs(type(caught.exception), ValueError)
        self.assertIsInstance(pickle.loads(pickle.dumps(exadet.SingularError())), ValueError)

    def test_a_failure_names_its_place(self):
        a = unimodular(3, 4, 2, 2)
        a[2, 1] = 2
        for stack in a, a.tolist():
            with self.assertRaisesRegex(exadet.SingularError, r"^at index \(2, 1\) ") as caught:
                exadet.inverse(stack, mod=7)
            self.assertEqual(caught.exception.index, (2, 1))

    def test_ragged_lists_are_refused(self):
        a = [[1, 2], [3, 4]]
        for stack in [[a], [a, a]], [[a, a], [a]], [a, [[5]]], [a, [[1, 2], [3]]], [a, 5]:
            self.assertRaisesRegex(ValueError, "index", exadet.det, stack)

    def test_which_operations_take_stacks(self):
        a = drawn(3, 2, 4)
        self.assertEqual(exadet.rref(a, mod=5), [exadet.rref(each, mod=5) for each in a])
        self.assertEqual(exadet.rref(a), [exadet.rref(each) for each in a])
        self.assertRaisesRegex(ValueError, "no stack", exadet.nullspace, a, mod=5)

    def test_empty_vectors(self):
        self.assertEqual(exadet.mul(numpy.zeros((3, 0)), []), [0, 0, 0])
        self.assertEqual(exadet.mul([], []), 0)


class Solvers(Case):
    def test_a_row_is_taken_as_a_column(self):
        a, b = unimodular(4, 4), drawn(1, 4)
        solver, expected = exadet.Solver(a, mod=7), exadet.solve(a, b.T, mod=7)
        self.assertEqual(exadet.solve(a, b, mod=7, dtype=int).tolist(), expected)
        self.assertEqual(solver.solve(b, dtype=int).tolist(), expected)
        self.assertEqual((solver.mod, repr(solver)), (7, "<exadet.Solver of order 4, modulo 7>"))

    def test_planted_solutions(self):
        a, x = unimodular(30, 30), drawn(30, 3)
        for mod in MODULI:
            solver = exadet.Solver(a, mod=mod)
            self.assertEqual(solver.solve(a @ x), exact(x, mod).tolist())
            self.assertEqual(solver.solve((a @ x[:, 0]).tolist()), exact(x[:, 0], mod).tolist())
            with ThreadPoolExecutor(3) as pool:
                columns = list(pool.map(solver.solve, (a @ x).T))
            self.assertEqual(columns, exact(x.T, mod).tolist())
            self.assertRaisesRegex(ValueError, "must have 30 rows", solver.solve, drawn(29))

    def test_in_place_and_with_fractions(self):
        b = numpy.array([1, 1], "u1")
        exadet.Solver([[1, 2], [3, 4]], mod=7).solve(b, out=b)
        self.assertEqual(b.tolist(), [6, 1])
        solver = exadet.Solver([[Fraction(1, 2), 0], [1, 3]])
        self.assertEqual(solver.solve([1, Fraction(1, 5)]), [2, Fraction(-3, 5)])
