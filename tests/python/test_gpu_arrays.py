"""Arrays on a GPU: those of a stand-in on the emulator, and on a card CuPy's and PyTorch's."""

import ctypes
import importlib
import itertools
import os
import unittest
import weakref

import exadet
import numpy
from support import EMULATED, Case
from test_arrays import WORD, drawn, unimodular

PLUGIN = os.environ.get("EXADET_TEST_PLUGIN")
POINTER, SIZE = ctypes.c_void_p, ctypes.c_size_t
CAPSULE_POINTER = ctypes.PYFUNCTYPE(POINTER, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def emulated(name, result, *arguments):
    return ctypes.CFUNCTYPE(result, *arguments)(
        (f"exadet_emulator_{name}", ctypes.CDLL(str(EMULATED)))
    )


class OnGpu:
    """`pick` of an array, whose contents arrive only when its stream is waited for."""

    def __init__(self, whole, pick=lambda whole: whole, stream=7, is_read_only=False):
        self.whole = numpy.array(whole, order="C")
        self.view, self.stream, self.is_read_only = pick(self.whole), stream, is_read_only
        self.base = emulated("place", POINTER, ctypes.c_int, POINTER, SIZE, POINTER)(
            0, self.whole.ctypes.data, self.whole.nbytes, stream
        )
        self.address = self.base + self.view.ctypes.data - self.whole.ctypes.data
        weakref.finalize(self, emulated("free", None, POINTER), self.base)

    def tolist(self):
        fetch = emulated("fetch", None, POINTER, POINTER, SIZE)
        fetch(self.whole.ctypes.data, self.base, self.whole.nbytes)
        return self.view.tolist()


class WithInterface(OnGpu):
    @property
    def __cuda_array_interface__(self):
        own = {"data": (self.address, self.is_read_only), "stream": self.stream}
        return {**self.view.__array_interface__, **own}


class WithDlpack(OnGpu):
    def __init__(self, whole, pick=lambda whole: whole, is_read_only=False):
        super().__init__(whole, pick, 1, is_read_only)

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream, max_version):
        """NumPy's own capsule, with the address changed."""
        assert stream == self.stream
        view = self.view.view()
        view.flags.writeable = not self.is_read_only
        capsule = view.__dlpack__(max_version=max_version)
        SIZE.from_address(CAPSULE_POINTER(capsule, b"dltensor_versioned") + 32).value = self.address
        return capsule


def check_operations(case, send, mods, dtype):
    """`send` puts a NumPy array on the GPU."""
    square, wide = unimodular(9, 9), drawn(5, 9)
    stack = unimodular(2, 3, 4, 4)
    jobs = [
        ("mul", wide, square), ("mul", wide, wide[0]), ("mul", wide[0], square),
        ("mul", stack, stack[0]), ("inverse", square), ("inverse", stack), ("rref", wide),
        ("nullspace", wide), ("solve", square, wide.T), ("solve", square, wide[0]),
        ("det", square), ("det", stack), ("rank", wide), ("charpoly", square), ("adjugate", square),
    ]  # fmt: skip
    for (name, *operands), mod in itertools.product(jobs, mods):
        with case.subTest(name=name, mod=mod, shapes=[each.shape for each in operands]):
            call, sent = getattr(exadet, name), [send(each) for each in operands]
            expected = numpy.asarray(call(*operands, mod=mod, dtype=dtype, device="cpu"))
            case.assertEqual(call(*sent, mod=mod, dtype=dtype).tolist(), expected.tolist())
            out = send(numpy.ones_like(expected))
            case.assertIs(call(*sent, mod=mod, out=out), out)
            case.assertEqual(out.tolist(), expected.tolist())


@unittest.skipIf(PLUGIN or not EMULATED.exists(), "it needs the emulator")
class Emulated(Case):
    @classmethod
    def setUpClass(cls):
        os.environ["EXADET_CUDA_PLUGIN"] = str(EMULATED)

    def test_every_operation_by_both_protocols(self):
        check_operations(self, WithInterface, [2, WORD], "uint64")
        check_operations(self, WithDlpack, [65521], "int32")

    def test_what_a_card_cannot_do_comes_to_the_host(self):
        a, out = drawn(4, 4), WithDlpack(numpy.zeros((4, 4)))
        self.assertEqual(exadet.det(WithDlpack(a / 4)), exadet.det(a / 4))
        self.assertEqual(exadet.smith(WithInterface(a)), exadet.smith(a))
        self.assertEqual(exadet.mul(WithInterface(a), a, out=out).tolist(), (a @ a).tolist())
        self.assertEqual(exadet.rank(WithDlpack(a > 0), mod=2), exadet.rank(a > 0, mod=2))

    def test_strides_and_overlaps(self):
        a, reports = drawn(3, 8, 8), []
        for kind in WithInterface, WithDlpack:
            picked = kind(a, lambda whole: whole[::2, ::-2, 1::2].swapaxes(1, 2))
            expected = (picked.view @ picked.view % 101).tolist()
            exadet.power(picked, 2, mod=101, out=picked, report=reports.append)
            self.assertEqual((picked.tolist(), reports[-1].device[:6]), (expected, "cuda:0"))
        source = WithInterface(a, lambda whole: whole[:2])
        shifted = WithInterface(a, lambda whole: whole[1:])
        shifted.base, shifted.address = source.base, source.base + a[0].nbytes
        exadet.power(source, 2, mod=101, out=shifted)
        self.assertEqual(shifted.tolist(), (a[:2] @ a[:2] % 101).tolist())

    def test_solver(self):
        a, b, out = unimodular(6, 6), drawn(6), WithDlpack(numpy.zeros(6, "u2"))
        exadet.Solver(WithDlpack(a), mod=251).solve(WithInterface(b), out=out)
        self.assertEqual(out.tolist(), exadet.solve(a, b, mod=251))

    def test_refusals(self):
        a = unimodular(3, 3)
        for error, words, out in [
            (ValueError, "read-only", WithDlpack(a, is_read_only=True)),
            (ValueError, "read-only", WithInterface(a, is_read_only=True)),
            (ValueError, "shape", WithInterface(a[:2])),
            (ValueError, "stream 0", WithInterface(a, stream=0)),
            (TypeError, "float16", WithDlpack(a.astype("e"))),
            (OverflowError, "fit", WithInterface(a.astype("i1"))),
        ]:
            before = out.tolist()
            with self.assertRaisesRegex(error, words):
                exadet.inverse(WithDlpack(a), mod=65521, out=out)
            self.assertEqual(out.tolist(), before)

    def test_a_result_whose_entries_overlap_is_refused(self):
        a = numpy.arange(9).reshape(3, 3)
        strided = numpy.lib.stride_tricks.as_strided
        for strides in (8, 8), (16, 8), (16, 32):
            with self.assertRaisesRegex(ValueError, "overlap"):
                exadet.mul(a, a, mod=7, out=strided(numpy.zeros(20, int), (3, 3), strides))
        interleaved = strided(numpy.zeros(20, int), (3, 3), (16, 24))
        self.assertEqual(exadet.mul(a, a, mod=7, out=interleaved).tolist(), (a @ a % 7).tolist())


@unittest.skipUnless(PLUGIN, "it needs a card")
class Libraries(Case):
    def check_library(self, name, sender):
        os.environ["EXADET_CUDA_PLUGIN"] = PLUGIN
        try:
            send = sender(importlib.import_module(name))
            send(numpy.ones(1))
        except (ImportError, RuntimeError, AssertionError) as error:
            self.skipTest(f"{name} has no GPU here: {error}")
        check_operations(self, send, [2, 2**61 - 1], "int64")

    def test_cupy_on_a_card(self):
        self.check_library("cupy", lambda cupy: cupy.asarray)

    def test_pytorch_on_a_card(self):
        self.check_library("torch", lambda torch: lambda array: torch.tensor(array, device="cuda"))
