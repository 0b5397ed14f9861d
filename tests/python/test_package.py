"""The Python package, against SymPy and plain rational elimination."""

import doctest
import inspect
import math
import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import exadet
import flint
import networkx
import numpy
import pandas
import scipy.sparse
import sympy
from exadet import Polynomial
from support import ROOT, SANITIZED, Case, cards, oracle_det
from sympy.polys.matrices import DomainMatrix

ROWS = [[1, 0, 7], [3, 4, 1], [0, 2, 5]]
DET = 60


def uniform(order, bits=8, seed=1):
    draw = random.Random(seed)
    return [[draw.getrandbits(bits) - 2 ** (bits - 1) for _ in range(order)] for _ in range(order)]


class Inputs(Case):
    def assert_same(self, found, expected):
        self.assertEqual((type(found), found), (type(expected), expected))

    def test_lists(self):
        self.assert_same(exadet.det([[5, 5, 6], [7, 7, 5], [4, 4, 8]]), 0)
        self.assert_same(exadet.det([]), 1)
        self.assert_same(exadet.det(((True, 2), range(3, 5))), -2)
        self.assert_same(exadet.det([[Fraction(1, 2), 1], [Fraction(1, 3), 1]]), Fraction(1, 6))
        self.assert_same(exadet.det([[Fraction(1, 2), 0], [0, 4]]), 2)
        self.assert_same(exadet.det([[0.1, 0], [0, Decimal("0.1")]]), Fraction(0.1) / 10)
        self.assert_same(exadet.det([numpy.array([1, 2]), [numpy.int8(3), numpy.True_]]), -5)
        third = SimpleNamespace(numerator=1, denominator=3)  # as python-flint's are
        self.assert_same(exadet.det([[third]]), Fraction(1, 3))
        for bits in (8, 63, 64, 65, 300):
            self.assertEqual(exadet.det(uniform(9, bits)), oracle_det(uniform(9, bits)))

    def test_integers_at_the_edges_and_far_past_the_limit_on_digits(self):
        for bits in (62, 63, 64, 127, 128, 3_000_000):
            for value in (2**bits - 1, 2**bits, -(2**bits), -(2**bits) - 1):
                self.assertTrue(exadet.det([[value]]) == value, bits)

    def test_arrays_of_every_type_and_stride(self):
        for code in [*"bhilqBHILQefdgO", ">i4", ">f8", "<u2"]:
            with self.subTest(code=code):
                array = numpy.array(ROWS, dtype=code)
                wide = numpy.zeros((6, 9), dtype=code)
                wide[::2, ::3] = array
                for view in (array, array.T, wide[::2, ::3], array[::-1, ::-1]):
                    self.assert_same(exadet.det(view), DET)
                self.assertEqual(exadet.det(array[::-1]), -DET)
                self.assertEqual(exadet.det(numpy.broadcast_to(array[0], (3, 3))), 0)
        packed = numpy.zeros((3, 3), dtype=[("pad", "u1"), ("entry", "i8")])
        packed["entry"] = ROWS
        self.assertEqual(exadet.det(packed["entry"]), DET)
        self.assertEqual(exadet.det(numpy.array([[0, 1], [1, 1]], dtype=bool)), -1)
        self.assertEqual(exadet.det(numpy.array([[2**64 - 1]], dtype="Q")), 2**64 - 1)
        third = numpy.longdouble(1) / 3
        self.assertEqual(exadet.det(numpy.array([[third]])), Fraction(*third.as_integer_ratio()))
        self.assertEqual(exadet.det(numpy.zeros((0, 0))), 1)

    def test_scipy_and_sympy(self):
        for name in ("csr_matrix", "coo_array", "lil_matrix", "dok_array"):
            self.assert_same(exadet.det(getattr(scipy.sparse, name)(numpy.array(ROWS))), DET)
        hilbert = sympy.Matrix(5, 5, lambda i, j: sympy.Rational(1, i + j + 1))
        for matrix in (hilbert, sympy.ImmutableMatrix(hilbert), sympy.SparseMatrix(hilbert)):
            self.assert_same(exadet.det(matrix), Fraction(1, 266716800000))
        self.assertEqual(exadet.det(sympy.Matrix([[0.25]])), Fraction(1, 4))
        t = sympy.Symbol("t")
        self.assertEqual(
            exadet.det(sympy.Matrix([[t**2, 1], [1, 2 * (t + 1)]])), Polynomial([-1, 0, 2, 2], "t")
        )

    def test_stacks(self):
        stack = numpy.random.default_rng(1).integers(-9, 9, (30, 4, 4))
        expected = [oracle_det(matrix.tolist()) for matrix in stack]
        for same in (
            stack,
            stack.transpose(0, 2, 1),
            stack.astype("f"),
            stack.tolist(),
            list(stack),
        ):
            self.assertEqual(exadet.det(same), expected)
        self.assertEqual(exadet.det(stack / 2), [det / 16 for det in expected])
        self.assertEqual(exadet.det(stack, mod=7), [det % 7 for det in expected])
        self.assertEqual(exadet.det(stack[:0]), [])

    def test_files(self):
        path = self.folder() / "matrix.csv"
        path.write_text("1/2,2\n3,4\n")
        matrix = exadet.read(path)
        self.assertEqual((matrix.shape, exadet.det(matrix)), ((2, 2), -4))
        self.assertEqual(matrix, [[Fraction(1, 2), 2], [3, 4]])
        self.assertEqual((matrix[-1], matrix[1:]), ([3, 4], [[3, 4]]))
        self.assertEqual(pickle.loads(pickle.dumps(matrix)), matrix.tolist())
        path.write_text("a b\nb c\nc a\n")
        self.assertEqual(exadet.trees(exadet.read(str(path), format="graph")), 3)
        path.write_text("[x^2, 0]")
        self.assertEqual(exadet.read(path).tolist(), [[Polynomial([0, 0, 1]), 0]])
        path.write_text("1.234568e+18\n")
        self.assertRaisesRegex(ValueError, "give rounded=True to take", exadet.read, path)
        self.assertEqual(exadet.read(path, rounded=True), [[1234568 * 10**12]])
        path.write_text("0,1\n5,2\n3,4\n")
        self.assertRaisesRegex(ValueError, "give header=True or header=False", exadet.read, path)
        self.assertEqual(exadet.det(exadet.read(path, shape="square")), 14)
        path.write_text("1 2\n3\n")
        self.assertRaisesRegex(ValueError, "matrix.csv:2: ", exadet.read, path)
        self.assertRaises(FileNotFoundError, exadet.read, path.with_name("absent"))

    def test_options_of_reading(self):
        path = self.folder() / "table.csv"
        path.write_text("7,8,9\n1,2,x\n3,4,y\n")
        self.assertEqual(exadet.read(path, header=True, columns=[2, 1]), [[2, 1], [4, 3]])
        self.assertRaises(ValueError, exadet.read, path)
        self.assertRaises(TypeError, exadet.read, path, heading=True)
        path.write_text("matrix(Zmod(26), [[3]])")
        self.assertEqual(exadet.read(path, mod=26), [[3]])
        self.assertRaisesRegex(ValueError, "modulo 26", exadet.read, path)

    def test_directed_and_weighted_trees(self):
        path = self.folder() / "edges"
        path.write_text("b a 1/2\nb c 3\nc a 5\n")
        graph = exadet.read(path, format="graph", directed=True)
        self.assertEqual(exadet.trees(graph, root="b"), Fraction(33, 2))
        self.assertEqual(exadet.trees(graph.tolist(), root=1), Fraction(33, 2))
        self.assertRaisesRegex(ValueError, "not among", exadet.trees, graph, root=3)

    def test_negative_powers(self):
        path = self.folder() / "matrix"
        path.write_text("[t^-1, 2; 1, t^-1 + 1]")
        matrix = exadet.read(path)
        self.assertEqual(exadet.det(matrix), Polynomial([1, 1, -2], "t", -2))
        self.assertEqual(matrix[0], [Polynomial([1], "t", -1), 2])

    def test_refusals(self):
        x, y = sympy.symbols("x y")
        for error, words, matrix, options in [
            (ValueError, "not square: it is 1 x 2", [[1, 2]], {}),
            (ValueError, "row 2 has 1 entries", [[1, 2], [3]], {}),
            (ValueError, "NaN or infinity", [[math.inf]], {}),
            (ValueError, "NaN or infinity", numpy.array([[math.nan]]), {}),
            (ValueError, "two dimensions", numpy.ones(3), {}),
            (ValueError, "not square: it is 2 x 3", numpy.ones((1, 2, 3), int), {}),
            (ValueError, "masked", numpy.ma.array([[1]], mask=True), {}),
            (ValueError, "not a polynomial", sympy.Matrix([[y / (x + 1)]]), {}),
            (TypeError, "not a rational", sympy.Matrix([[sympy.cbrt(2)]]), {}),
            (ValueError, "a stray word$", [["one"]], {}),
            (ValueError, "not a rational", [["1/0"]], {}),
            (ValueError, "not a rational", [["1e9999999999"]], {}),
            (ValueError, "NaN or infinity", numpy.array([[complex(1, math.inf)]]), {}),
            (TypeError, "list of rows", [1, 2], {}),
            (TypeError, "list of rows", [10**5000], {}),
            (TypeError, "list of rows", "1", {}),
            (TypeError, "method takes a string", ROWS, {"method": 3}),
            (TypeError, "progress takes a function", ROWS, {"progress": True}),
            (TypeError, "unknown option 'thread'", ROWS, {"thread": 2}),
            (TypeError, "integer", ROWS, {"mod": 1.5}),
            (ValueError, "at least 1", ROWS, {"mod": 0}),
            (ValueError, "unknown method", ROWS, {"method": "gauss"}),
            (ValueError, "threads takes", ROWS, {"threads": -1}),
            (ValueError, "memory takes", ROWS, {"memory": "plenty"}),
            (ValueError, "no modulus", ROWS, {"mod": 5, "checkpoint": "c"}),
            (MemoryError, "needs at least", uniform(100), {"memory": "1M"}),
            (RuntimeError, "cuda|driver|CUDA", ROWS, {"device": "cuda:999"}),
        ]:
            with self.subTest(words=words), self.assertRaisesRegex(error, words):
                exadet.det(matrix, **options)


class Operations(Case):
    def test_against_sympy(self):
        rows, sides = uniform(7), uniform(7, seed=2)
        a = sympy.Matrix(rows)
        self.assertEqual(exadet.sign(rows), sympy.sign(a.det()))
        self.assertEqual(exadet.det(rows, mod=10**30), a.det() % 10**30)
        self.assertEqual(sympy.Poly(exadet.charpoly(rows)).all_coeffs(), a.charpoly().all_coeffs())
        self.assertEqual(exadet.charpoly(rows, mod=1), 0)
        self.assertEqual(exadet.adjugate(rows), a.adjugate().tolist())
        self.assertEqual(a * sympy.Matrix(exadet.solve(rows, sides)), sympy.Matrix(sides))
        self.assertEqual(
            list(a * sympy.Matrix(exadet.solve(rows, numpy.array(sides[0])))), sides[0]
        )
        self.assertEqual(exadet.rank([[1, 2, 3], [2, 4, 13]]), 2)
        self.assertEqual(exadet.rank([[1, 2, 3], [2, 4, 13]], mod=7), 1)
        self.assertEqual(exadet.smith([[2, 0, 68], [0, 4, 36], [0, 0, 97]]), [1, 2, 388])
        self.assertEqual(exadet.trees(numpy.ones((9, 9), bool)), 9**7)
        self.assertRaisesRegex(ValueError, "singular", exadet.solve, [[0]], [1])

    def test_systems(self):
        rows = [[2, 4, 1], [1, 2, Fraction(1, 2)], [0, 0, 3]]
        a = sympy.Matrix(rows)
        self.assertEqual(exadet.rref(rows), a.rref()[0].tolist())
        self.assertEqual(exadet.nullspace(rows), [[-2, 1, 0]])
        self.assertEqual(exadet.nullspace([[2, 1, 1]], lattice=True), [[-1, 1, 1], [-1, 0, 2]])
        self.assertEqual(exadet.solve(rows, [2, 1, 0], any=True), [1, 0, 0])
        self.assertEqual(exadet.inverse([[3, 3], [2, 5]], mod=26), [[15, 17], [20, 9]])
        self.assertEqual(exadet.minpoly(numpy.ones((5, 5))).coefficients, (0, -5, 1))
        self.assertRaisesRegex(ValueError, "factor 13", exadet.inverse, [[13]], mod=26)
        self.assertRaisesRegex(
            ValueError, "no modulus", exadet.nullspace, rows, lattice=True, mod=5
        )

    def test_matrices_of_other_libraries(self):
        array, big = numpy.array([[1, 2], [3, 4]]), 2**60 + 1

        class WithArray:
            def __array__(self, dtype=None, copy=None):
                return array

        class WithDLPack:
            __dlpack__, __dlpack_device__ = array.__dlpack__, array.__dlpack_device__

        for matrix in [
            WithArray(),
            WithDLPack(),
            pandas.DataFrame(array),
            DomainMatrix.from_Matrix(sympy.Matrix(array)),
            flint.fmpz_mat(array.tolist()),
            [["1", " 2.0"], ["6/2", "0.4e1"]],
            array.astype(str),
        ]:
            self.assertEqual(exadet.det(matrix), -2, matrix)
        self.assertEqual(exadet.det(pandas.DataFrame({"a": [big, 0], "b": [0.5, 1.0]})), big)
        self.assertEqual(exadet.solve(array, pandas.Series([1, 1], index=["u", "v"])), [-1, 1])
        self.assertEqual(exadet.det([["1" + "0" * 5000]]), 10**5000)
        WithDLPack.__dlpack_device__ = lambda _: (10, 0)
        self.assertRaisesRegex(ValueError, "CPU's memory", exadet.det, WithDLPack())

    def test_stacks_of_any_depth(self):
        stack = numpy.arange(96).reshape(2, 3, 4, 2, 2) ** 2
        expected = stack[..., 0, 0] * stack[..., 1, 1] - stack[..., 0, 1] * stack[..., 1, 0]
        self.assertEqual(exadet.det(stack), expected.tolist())
        self.assertEqual(exadet.det(stack.tolist()), expected.tolist())
        self.assertEqual(exadet.det(stack[:, :0]), [[], []])

    def test_sparse_matrices_stay_sparse(self):
        n, small = 30_000, {"memory": 200 << 20}
        path = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
        self.assertEqual(exadet.det(path, **small), n + 1)
        self.assertEqual(exadet.rank(path.tocsc().astype("int8"), **small), n)
        self.assertEqual(exadet.trees(networkx.cycle_graph(n), **small), n)
        self.assertRaisesRegex(MemoryError, "with its zeros", exadet.adjugate, path, **small)
        twice = scipy.sparse.coo_array(([True, True, True], ([0, 0, 1], [0, 0, 1])))
        self.assertEqual(exadet.det(twice), 1)
        self.assertEqual(exadet.det(twice.astype("longdouble").tocsr()[1:, 1:] / 4), Fraction(1, 4))
        self.assertEqual(exadet.rank(scipy.sparse.csr_array((3, 5))), 0)

    def test_networkx_graphs(self):
        self.assertEqual(exadet.trees(networkx.petersen_graph()), 2000)
        edges = [("a", "b"), ("b", "a"), ("b", "c", {"weight": 0.25}), ("c", "c")]
        self.assertEqual(exadet.trees(networkx.MultiGraph(edges)), Fraction(1, 2))
        directed = networkx.DiGraph([(5, 7), (7, 0), (5, 0)])
        self.assertEqual([exadet.trees(directed, root=node) for node in (5, 0)], [2, 0])
        self.assertRaisesRegex(ValueError, "no node 1", exadet.trees, directed, root=1)

    def test_the_report(self):
        reports = []
        exadet.det(numpy.eye(50) + 1, method="krylov", seed=5, report=reports.append)
        (report,) = reports
        self.assertEqual((report.method, report.proved, report.seed), ("krylov", True, 5))
        self.assertTrue(report.device and 0 < report.stages["power"] <= report.seconds)

    def test_a_polynomial_is_a_value(self):
        x, t = Polynomial([0, 1]), Polynomial([0, 1], "t")
        self.assertEqual(
            [(x * x - 1).coefficients, (1 - x).degree, x - x, x / x], [(-1, 0, 1), 1, 0, 1]
        )
        self.assertEqual(
            [((x + 1) ** 3)(2), (x * x)(x + 1), (1 / x + 1)(2)], [27, x**2 + 2 * x + 1, 1.5]
        )
        self.assertEqual(len({x, t, x + 0, x - x + 3, t - t + 3, 3}), 3)
        self.assertEqual(
            [str(t**-2 / 2 - t), repr(1 / t)],
            ["-t + 1/2*t^-2", "Polynomial([1], 't', lowest_power=-1)"],
        )
        self.assertEqual(pickle.loads(pickle.dumps(1 / t)), 1 / t)
        self.assertEqual([str(t + x), t + x - t], ["t + x", x])
        self.assertRaises(ValueError, lambda: 1 / (x + 1))
        self.assertRaises(AttributeError, setattr, x, "variable", "t")
        for misuse in (len, list, numpy.roots):
            self.assertRaises(TypeError, misuse, x)
        self.assertEqual(exadet.det(numpy.array([[x, x + 1], [x + 2, x]])), -3 * x - 2)
        self.assertEqual((t / 2 + 1 / t).to_sympy(), sympy.sympify("t/2 + 1/t"))
        self.assertEqual((x * x - 2).to_flint(), flint.fmpz_poly([-2, 0, 1]))
        self.assertEqual((x / 2).to_flint(), flint.fmpq_poly([0, 1], 2))

    def test_what_the_command_takes(self):
        t, symbol = Polynomial([0, 1], "t"), sympy.Symbol("t")
        for matrix in [
            [[t / 2, 1], [2, 1 / t - 10**40 * t]],
            sympy.Matrix([[symbol / 2, 1], [2, 1 / symbol - 10**40 * symbol]]),
            [["t/2", 1], ["2^1", "1/t - 10^40*t"]],
            "Matrix([[t/2, 1], [2, 1/t - 10^40*t]])",
        ]:
            self.assertEqual(exadet.det(matrix), -(10**40) * t * t / 2 - Fraction(3, 2))
            self.assertEqual(exadet.Matrix(matrix)[0], [t / 2, 1])
        self.assertEqual(exadet.inverse(exadet.Matrix([[1, 2], [3, "2^2"]]))[0], [-2, 1])
        for name in ["e", "lambda", "x'", "I", "true"]:
            other = Polynomial([0, 1], name)
            self.assertEqual(exadet.det([[14 * other, 1], [1, other]]), 14 * other**2 - 1)
        self.assertRaisesRegex(
            ValueError, "negative powers of 't'", exadet.reduce, [[1 / t]], mod=5
        )
        self.assertRaisesRegex(ValueError, "needs root=$", exadet.trees, [[0, 1], [0, 0]])
        self.assertRaisesRegex(ValueError, "it is 3 x 2$", exadet.det, numpy.ones((3, 2)))

    def test_a_stated_ring_is_honoured(self):
        rows, field = [[1, 2], [4, 1]], sympy.GF(7)
        over_field = DomainMatrix.from_list(rows, field)
        for matrix in [
            over_field,
            flint.nmod_mat(rows, 7),
            flint.fmpz_mod_mat(rows, flint.fmpz_mod_ctx(7)),
            [[flint.nmod(x, 7) for x in row] for row in rows],
            [[field(x) for x in row] for row in rows],
            f"matrix(GF(7), {rows})",
            pickle.loads(pickle.dumps(exadet.Matrix(over_field))),
        ]:
            with self.subTest(matrix=type(matrix)):
                self.assertEqual((exadet.rank(matrix), exadet.det(matrix, mod=7)), (1, 0))
                self.assertEqual(exadet.solve([[3, 0], [0, 1]], matrix), [[5, 3], [4, 1]])
                self.assertRaisesRegex(ValueError, "moduli, 5 and 7", exadet.rank, matrix, mod=5)
                self.assertRaisesRegex(ValueError, "modulo 7", exadet.smith, matrix)
        x, symbol = Polynomial([0, 1]), sympy.Symbol("x")
        with_symbol = DomainMatrix.from_Matrix(sympy.Matrix([[4 * symbol, 0], [0, 2]]))
        self.assertEqual(exadet.det(with_symbol.convert_to(field[symbol])), x)
        self.assertEqual(exadet.det([[flint.nmod_poly([0, 4], 7), 0], [0, 2]]), x)

    def test_normal_forms(self):
        rows = [[2, 4, 4, 0], [-6, 6, 12, 0], [10, -4, -16, 0]]
        form, left = exadet.hermite(rows, transforms=True)
        self.assertEqual(form, [[2, 4, 4, 0], [0, 6, 0, 0], [0, 0, 12, 0]])
        self.assertEqual(exadet.hermite(numpy.array(rows)), form)
        self.assertEqual((numpy.array(left) @ rows).tolist(), form)
        factors, left, right = exadet.smith(rows, transforms=True)
        self.assertEqual(factors, [2, 6, 12])
        self.assertEqual(
            (numpy.array(left) @ rows @ right).tolist(), (numpy.eye(3, 4) * [2, 6, 12, 0]).tolist()
        )
        self.assertEqual([abs(exadet.det(left)), abs(exadet.det(right))], [1, 1])
        self.assertRaisesRegex(ValueError, "integer entries", exadet.hermite, [[0.5]])

    def test_polynomials(self):
        x = Polynomial([0, 1])
        self.assertEqual(exadet.det([[x, 1], [2, x]]), x**2 - 2)
        self.assertEqual(exadet.mul([[x, 1]], [[x], [-1]], mod=7), [[x**2 + 6]])
        basis = exadet.approximant([[x + 1], [1]], order=3, mod=7, shifts=[9, 0])
        self.assertEqual(basis, [[1, 6 * x + 6], [0, x**3]])
        self.assertEqual(exadet.reduce([[1, x**3], [0, x]], mod=2), [[1, 0], [0, x]])
        with self.assertRaisesRegex(ValueError, "a shift for each row"):
            exadet.approximant([[x]], order=1, mod=7, shifts=[1, 2])

    def test_options(self):
        rows = uniform(30)
        for options in [
            {"method": "krylov", "block": 3, "baby_steps": 2, "seed": 0},
            {"method": "lifting", "threads": 3, "device": "cpu", "memory": "0.5G"},
            {"probable": True, "memory": 10**9, "threads": None},
        ]:
            self.assertEqual(exadet.det(rows, **options), oracle_det(rows))

    def test_the_examples_and_the_docstrings(self):
        for result in (doctest.testmod(exadet), doctest.testfile(ROOT / "docs/python.md", False)):
            self.assertTrue(result.attempted and not result.failed)
        for name in exadet.__all__:
            self.assertTrue(inspect.getdoc(getattr(exadet, name)), name)


class Living(Case):
    ENDLESS = numpy.random.default_rng(1).integers(-99, 99, (600, 600))

    def test_ctrl_c_from_a_thread_that_needs_the_lock(self):
        timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
        self.addCleanup(
            signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler)
        )
        with self.assertRaises(KeyboardInterrupt):
            timer.start()
            exadet.det(self.ENDLESS, method="berkowitz")
        self.assertEqual(exadet.det(ROWS, method="berkowitz"), DET)

    def test_progress_may_raise_and_a_checkpoint_resumes(self):
        path, rows, seen = self.folder() / "saved", uniform(100), []

        def give_up(stage, fraction):
            seen.append(exadet.det(ROWS) == DET and 0 <= fraction < 1)
            if stage == "berlekamp_massey":
                raise TimeoutError

        options = {"method": "krylov", "checkpoint": path}
        self.assertRaises(TimeoutError, exadet.det, rows, progress=give_up, **options)
        self.assertTrue(seen and all(seen) and path.exists())
        self.assertRaisesRegex(ValueError, "another matrix", exadet.det, ROWS, **options)
        self.assertEqual(exadet.det(rows, **options), exadet.det(rows))
        self.assertFalse(path.exists())

    def test_threads_and_processes(self):
        matrices = [uniform(150, seed=seed) for seed in range(4)]
        expected = [exadet.det(rows, method="elimination") for rows in matrices]
        with ThreadPoolExecutor(3) as pool:
            self.assertEqual(list(pool.map(exadet.det, matrices)), expected)
        for start in ("fork", "spawn"):
            with multiprocessing.get_context(start).Pool(2) as pool:
                self.assertEqual(pool.map(exadet.det, matrices), expected)
                self.assertEqual(pool.apply(exadet.charpoly, [[[2]]]), Polynomial([-2, 1]))

    @unittest.skipIf(SANITIZED, "the sanitizers need memory of their own")
    def test_gmp_does_not_abort_under_a_limit(self):
        script = """import exadet, resource
from fractions import Fraction
huge, outcomes = 3 ** 3_000_000, set()
jobs = [([[huge, 1], [2, 3]], None), ([[Fraction(1, huge)]], None), ([[2, 1], [3, 5]], huge)]
for megabytes in 1, 2, 3, 5, 8, 13, 400:
    for rows, mod in jobs:
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), -1))
        try:
            outcomes.add(bool(exadet.det(rows, mod=mod)))
        except MemoryError:
            outcomes.add(False)
print(sorted(outcomes))"""
        self.assertEqual(
            subprocess.check_output([sys.executable, "-c", script]), b"[False, True]\n"
        )

    def test_memory_is_kept_and_released_on_a_card(self):
        script = """import exadet
for pool in "64M", 0:
    for releases in False, True, False:
        stages = []
        det = exadet.det([[1, -2], [30, 4]], device="cuda", gpu_pool=pool, report=stages.append)
        print(det, stages[0].device, "open_device" in stages[0].stages)
        if releases:
            exadet.release_gpus()"""
        said = subprocess.check_output([sys.executable, "-c", script], env=os.environ | cards())
        self.assertEqual(said.decode(), "64 cuda:0 True\n64 cuda:0 False\n64 cuda:0 True\n" * 2)
