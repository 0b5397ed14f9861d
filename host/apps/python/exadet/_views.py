"""The way into the library that goes straight from arrays to arrays."""

import math
from collections.abc import Sequence
from typing import Any

from ._arrays import Target, as_objects
from ._call import POLYNOMIALS, SIZED, STACKED, Call, name_place, own_shape, result_sides
from ._core import Context
from ._entries import Shape, numpy, stated_modulus
from ._gpu_arrays import GpuArray
from ._inputs import as_plain_array, is_array
from ._polynomial import Polynomial
from ._results import reduced_fraction


def _as_stack(context: Context, matrices: Any, outer: Shape) -> Any:
    if isinstance(matrices, GpuArray):
        return matrices.as_stack(outer) or _as_stack(context, matrices.fetch(context), outer)
    matrices, sides = as_plain_array(matrices), matrices.shape[-2:]
    if matrices.shape[:-2] != outer:
        matrices = numpy().broadcast_to(matrices, outer + sides)
    return matrices.reshape(math.prod(outer), *sides)


def _as_polynomials(lists: list[Any], depth: int) -> Any:
    return [_as_polynomials(each, depth - 1) for each in lists] if depth else Polynomial(lists)


def write_views(context: Context, call: Call, matrices: Sequence[Any], outer: Shape) -> Any:
    stacks = [_as_stack(context, each, outer) for each in matrices]
    sides, target = result_sides(call, [each.shape for each in stacks]), call.target
    shape, stack = outer + own_shape(call, *sides), (math.prod(outer), *sides)
    sizes = numpy().empty(stack[0], "uintp")

    def write(result: Any) -> Any:
        views = [each.view if isinstance(each, GpuArray) else each for each in (result, *stacks)]
        try:
            return context.run_views(
                call.solver or call.name,
                *(*views, None)[:3],
                *(sizes, call.mod or 0, call.number, reduced_fraction),
            )
        except (ValueError, OverflowError) as error:
            if outer and hasattr(error, "index"):
                place = tuple(map(int, numpy().unravel_index(error.index, outer)))
                name_place(error, place, str(error).split(", ", 1)[1])
            raise

    if call.name == "rank":
        write(None)
        if not target.holds_numbers:
            return target.take(sizes.astype(object).reshape(outer))
        return target.from_handle(context, context.from_buffer(sizes[None, :]), "x", outer)
    if call.name == "nullspace" and target.on_gpu and target.on_gpu.shape[1:] == sides[1:]:
        write(target.on_gpu.with_axis(0))
        target.on_gpu.require_shape((int(sizes[0]), sides[1]))
        return target.on_gpu
    if call.name in SIZED:
        write(found := target.new(stack))
        size = int(sizes[0])
        return target.take((found[0, :size] if len(shape) == 2 else found[0, 0, : size + 1]).copy())
    if target.on_gpu:
        target.on_gpu.require_shape(shape)
        if view := target.on_gpu.as_result(outer, sides, stacks):
            write(view)
            return target.on_gpu
    if target.holds_numbers:
        return target.fill(
            shape, stack, write, [each for each in stacks if outer and is_array(each)]
        )
    if call.mod and call.mod < 2**64:
        found = Target("uint64").fill((math.prod(shape),), stack, write).reshape(shape)
    else:
        found = as_objects(write(sides), shape)
    if call.name in POLYNOMIALS and not target.is_array:
        return _as_polynomials(found.tolist(), len(outer))
    return target.take(found)


def suits_views(call: Call, matrices: Sequence[Any], outer: Shape) -> bool:
    """A single matrix gains only where it is modulo a word, and no lists are wanted."""
    if not all(
        (is_array(each) or isinstance(each, GpuArray)) and each.dtype.kind in "biuf"
        and each.dtype.itemsize <= 8 and each.ndim >= 2 and not stated_modulus(each)
        for each in matrices
    ):  # fmt: skip
        return False
    if call.field is not None:
        return False
    if not (call.mod is None or 0 < call.mod < 2**64) or abs(call.number) >= 2**63:
        return False
    gives_lists = call.name not in ("det", "rank") and not call.target.holds_numbers
    return bool(outer) or (
        call.mod is not None
        and call.options.get("checkpoint") is None
        and call.name in (*STACKED, *SIZED)
        and (not gives_lists or call.name in ("mul", "power"))
    )
