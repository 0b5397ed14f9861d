"""Arrays in a GPU's memory, through DLPack or the CUDA array interface."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ._core import Context
from ._entries import Shape, is_a, numpy

DLPACK_CUDA, DLPACK_MANAGED = 2, 13
DLPACK_KINDS = {0: "i", 1: "u", 2: "f", 6: "b"}
READ_ONLY, COPIED = 1, 2  # flags of a versioned tensor
LEGACY_STREAM = 1  # in both protocols, and in CUDA itself


class _Tensor(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_size_t),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


class _VersionedTensor(ctypes.Structure):
    _fields_ = (
        ("version", ctypes.c_uint32 * 2),
        ("manager", ctypes.c_void_p * 2),
        ("flags", ctypes.c_uint64),
        ("tensor", _Tensor),
    )


_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@dataclass(frozen=True)
class GpuArray:
    address: int
    dtype: Any
    shape: Shape
    strides: Shape  # in elements
    stream: int  # on which the data is ready
    is_writable: bool
    owner: object = field(compare=False)  # keeps the memory alive

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def extent(self) -> tuple[int, int]:
        """The address of its first byte, and the one after its last."""
        spans = [(size - 1) * step for size, step in zip(self.shape, self.strides, strict=True)]
        low, high = sum(min(span, 0) for span in spans), sum(max(span, 0) for span in spans) + 1
        return self.address + low * self.dtype.itemsize, self.address + high * self.dtype.itemsize

    def require_shape(self, shape: Shape) -> None:
        if self.shape != shape:
            raise ValueError(f"the result has the shape {shape}, and out has {self.shape}")

    def with_axis(self, axis: int) -> GpuArray:
        """With a further dimension of one element."""
        return replace(
            self,
            shape=(*self.shape[:axis], 1, *self.shape[axis:]),
            strides=(*self.strides[:axis], 0, *self.strides[axis:]),
        )

    def as_stack(self, outer: Shape) -> GpuArray | None:
        """Broadcast to `outer` and in three dimensions, if one stride then reaches each matrix."""
        own = [step * (size > 1) for size, step in zip(self.shape, self.strides, strict=True)][:-2]
        steps = zip(outer, [0] * (len(outer) - len(own)) + own, strict=True)
        axes = [(size, step) for size, step in steps if size > 1] or [(1, 0)]
        if any(axes[k - 1][1] != math.prod(axes[k]) for k in range(1, len(axes))):
            return None
        shape, strides = (math.prod(outer), *self.shape[-2:]), (axes[-1][1], *self.strides[-2:])
        return replace(self, shape=shape, strides=strides)

    def as_result(self, outer: Shape, sides: Shape, inputs: Sequence[Any]) -> GpuArray | None:
        """As a stack, unless writing one matrix might change an operand of a later one."""
        whole = self
        while whole.ndim < len(outer) + 2:
            whole = whole.with_axis(whole.ndim if sides[1] == 1 else len(outer))
        stack = whole.as_stack(outer)
        if stack is None or self.dtype.kind == "b":
            return None
        clashes = (
            isinstance(other, GpuArray)
            and other != stack
            and max(other.extent[0], stack.extent[0]) < min(other.extent[1], stack.extent[1])
            for other in inputs
        )
        return None if outer and any(clashes) else stack

    @property
    def view(self) -> list[object]:
        """A stack, as the binding takes it."""
        pattern = numpy().empty((0, 0, 0), "B" if self.dtype.kind == "b" else self.dtype)
        return [pattern, self.address, self.stream, self.shape[1:], self.strides]

    def fetch(self, context: Context) -> Any:
        self.exchange(context, host := numpy().empty(self.shape, self.dtype), uploads=False)
        return host

    def exchange(self, context: Context, host: Any, *, uploads: bool) -> None:
        """Copies from or to a NumPy array of the same shape and type."""
        if len(self.shape) < 3:
            self.with_axis(0).exchange(context, host[None], uploads=uploads)
        elif len(self.shape) == 3:
            sides = self.view, host.view("B") if self.dtype.kind == "b" else host
            to, source = sides if uploads else sides[::-1]
            context.copy(to, source, self.shape[0])
        else:
            for index, part in enumerate(host):
                address = self.address + index * self.strides[0] * self.dtype.itemsize
                member = replace(self, address=address, shape=part.shape, strides=self.strides[1:])
                member.exchange(context, part, uploads=uploads)


def _dense_strides(shape: Shape) -> Shape:
    return tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


def _type_of(name: str) -> Any:
    dtype = numpy().dtype(name)
    if not dtype.isnative or (dtype.kind not in "biu" and dtype.char not in "fd"):
        raise TypeError(f"an array on a GPU holds integers, bools, float32 or float64, not {dtype}")
    return dtype


def _from_dlpack(value: Any) -> GpuArray:
    """The producer makes the stream that we name wait for its own. The capsule is never renamed, so
    it calls the producer's deleter when it is dropped."""
    try:
        capsule = value.__dlpack__(stream=LEGACY_STREAM, max_version=(1, 0))
    except TypeError:
        capsule = value.__dlpack__(stream=LEGACY_STREAM)
    address = _pointer_of(capsule, name := _name_of(capsule))
    if name == b"dltensor":
        # It has no flags, and JAX's arrays must never change.
        tensor = _Tensor.from_address(address)
        is_writable = hasattr(value, "__setitem__") and not hasattr(value, "at")
    else:
        versioned = _VersionedTensor.from_address(address)
        if versioned.version[0] != 1:
            raise TypeError(f"the array is in version {versioned.version[0]} of DLPack, not 1")
        tensor, is_writable = versioned.tensor, not versioned.flags & (READ_ONLY | COPIED)
    if tensor.lanes != 1 or tensor.bits % 8 or tensor.code not in DLPACK_KINDS:
        kind = f"DLPack's type {tensor.code} of {tensor.lanes} x {tensor.bits} bits"
        raise TypeError(f"an array on a GPU holds integers, bools, float32 or float64, not {kind}")
    shape = tuple(tensor.shape[: tensor.ndim])
    return GpuArray(
        tensor.data + tensor.byte_offset,
        _type_of(f"{DLPACK_KINDS[tensor.code]}{tensor.bits // 8}"),
        shape,
        tuple(tensor.strides[: tensor.ndim]) if tensor.strides else _dense_strides(shape),
        LEGACY_STREAM,
        is_writable,
        capsule,
    )


def _from_interface(value: Any, interface: dict[str, Any]) -> GpuArray:
    """Before version 3 it names no stream, and producers then mean the default one."""
    dtype, shape = _type_of(interface["typestr"]), tuple(interface["shape"])
    (address, is_read_only), strides = interface["data"], interface.get("strides")
    if interface.get("mask") is not None:
        raise ValueError("the array has a mask")
    if interface.get("stream") == 0:
        raise ValueError("the array names the stream 0, which its protocol forbids")
    if any(step % dtype.itemsize for step in strides or ()):
        raise ValueError("the array's strides are not whole elements")
    steps = tuple(step // dtype.itemsize for step in strides) if strides else _dense_strides(shape)
    stream = interface.get("stream") or LEGACY_STREAM
    return GpuArray(address, dtype, shape, steps, stream, not is_read_only, value)


def as_gpu_array(value: Any) -> GpuArray | None:
    """DLPack comes first, as only it tells of PyTorch's streams."""
    if value is None or is_a(value, "numpy", "ndarray"):
        return None
    if hasattr(value, "__dlpack_device__"):
        is_cuda = value.__dlpack_device__()[0] in (DLPACK_CUDA, DLPACK_MANAGED)
        return _from_dlpack(value) if is_cuda else None
    interface = getattr(value, "__cuda_array_interface__", None)
    return _from_interface(value, interface) if interface else None
