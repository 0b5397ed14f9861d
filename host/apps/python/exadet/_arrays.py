"""Results as NumPy arrays, for `dtype=` and `out=`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ._core import Context, Handle
from ._entries import Shape, numpy
from ._gpu_arrays import GpuArray
from ._inputs import is_array
from ._results import rows_of


def as_objects(flat: Sequence[Any], shape: Shape) -> Any:
    array = numpy().empty(len(flat), object)
    array[:] = flat
    return array.reshape(shape)


class Target(NamedTuple):
    """Where a result goes: to lists if both are None."""

    dtype: Any = None
    out: Any = None
    on_gpu: GpuArray | None = None  # an array that is not written there is sent there afterwards

    @property
    def is_array(self) -> bool:
        return self.dtype is not None or self.out is not None

    @property
    def type(self) -> Any:
        if self.out is not None and not is_array(self.out):
            raise TypeError(
                f"out takes an array of NumPy or on a GPU, not a {type(self.out).__name__}"
            )
        dtype = numpy().dtype(self.out.dtype if self.dtype is None else self.dtype)
        if self.out is not None and dtype != self.out.dtype:
            raise TypeError(f"dtype is {dtype}, and out is an array of {self.out.dtype}")
        if dtype.kind not in "biuO" and dtype.char not in "fd":
            raise TypeError(
                f"a result is an array of integers, float32, float64 or objects, not {dtype}"
            )
        return dtype

    @property
    def holds_numbers(self) -> bool:
        """Those of the machine, which the library can write."""
        return self.is_array and self.type.kind != "O"

    def check(self, shape: Shape) -> None:
        if self.type is not None and self.out is not None:
            if self.out.shape != shape:
                raise ValueError(f"the result has the shape {shape}, and out has {self.out.shape}")
            if not self.out.flags.writeable:
                raise ValueError("out is read-only")

    def new(self, shape: Shape) -> Any:
        """An array for the library to write to, which `take` then accepts."""
        return numpy().empty(shape, "B" if self.type.kind == "b" else self.type.newbyteorder("="))

    def take(self, array: Any) -> Any:
        """The result, from such an array or one of objects. No dimensions give a scalar."""
        if not self.is_array:
            return array.tolist()
        self.check(array.shape)
        if self.type.kind == "b" and array.size and array.max() > 1:
            raise OverflowError("the result has an integer that does not fit bool")
        if self.out is None:
            array = array.astype(self.type, copy=False)
            return array if array.ndim else array[()]
        self.out[...] = array
        return self.out

    def fill(
        self, shape: Shape, stack: Shape, write: Callable[[Any], object], inputs: Sequence[Any] = ()
    ) -> Any:
        """Has the library write the result, which it sees in the three dimensions of `stack`."""
        self.check(shape)
        out = self.out
        if (
            out is not None
            and out.dtype.kind != "b"
            and out.dtype.byteorder in "=|"
            and out.flags.aligned
            and not any(numpy().may_share_memory(out, other) for other in inputs)
            and numpy().may_share_memory(view := numpy().asarray(out).reshape(stack), out)
        ):
            write(view)
            return out
        write(array := self.new(stack))
        return self.take(array.reshape(shape))

    def from_handle(
        self, context: Context, handle: Handle, variables: Sequence[str], shape: Shape
    ) -> Any:
        """A matrix of the library's, in a shape with as many entries."""
        if self.holds_numbers:
            return self.fill(shape, (1, *handle.shape), lambda to: context.export(handle, to))
        flat = [entry for row in rows_of(context, handle, variables) for entry in row]
        return self.take(as_objects(flat, shape)) if self.is_array else flat

    def from_number(self, context: Context, number: Any) -> Any:
        if not self.holds_numbers:
            return self.take(as_objects([number], ())) if self.is_array else number
        handle = context.from_entries((number,), 1, 1, lambda x: (x.numerator, x.denominator))
        return self.from_handle(context, handle, (), ())
