"""The way of a call: by the library's own matrices, by views, or one matrix at a time."""

import array
import contextlib
import operator
import os
from collections.abc import Sequence
from typing import Any

from ._arrays import Target
from ._call import (
    NOT_MATRICES,
    NUMBERS,
    OVER_INTEGERS,
    POLYNOMIALS,
    STACKED,
    Call,
    matrices_of,
    name_place,
    outer_shape,
    own_shape,
    result_sides,
)
from ._core import Context, Handle
from ._entries import Shape, numpy
from ._fields import Field
from ._gpu_arrays import GpuArray, as_gpu_array
from ._inputs import only_one, shape_of, unwrapped
from ._matrix import Matrix
from ._options import context_for
from ._polynomial import Polynomial
from ._results import reduced_fraction, row_of, rows_of
from ._views import suits_views, write_views


def _deliver(context: Context, call: Call, result: Any, field: Field) -> Any:
    if isinstance(result, tuple):
        return tuple(
            _deliver(context, call._replace(name="") if index else call, part, field)
            for index, part in enumerate(result)
        )
    if not isinstance(result, Handle):
        return call.target.from_number(context, result)
    handle, variables, _ = kept = field.restored(context, result, call.mod)
    if call.name in NUMBERS or (call.name == "charpoly" and handle.has_polynomials):
        if handle.has_polynomials and call.target.holds_numbers:
            raise TypeError("the result is a polynomial, which needs dtype=object")
        return call.target.from_number(context, row_of(context, handle, 0, variables)[0])
    shape = own_shape(call._replace(name=call.name.removesuffix("_transforms")), *handle.shape)
    if call.keeps_matrix:
        return Matrix(kept)
    if len(shape) == 2 and not call.target.is_array:
        return rows_of(context, handle, variables)
    found = call.target.from_handle(context, handle, variables, shape)
    if call.target.is_array:
        return found
    return Polynomial(found) if call.name in POLYNOMIALS else found if shape else found[0]


def _with_handles(call: Call) -> Any:
    checkpoint, mod = call.options.get("checkpoint"), call.mod
    with context_for(call.options) as context:
        field = Field(context, call.field, matrices_of(call))
        (a, _, first), (b, _, second) = field.operands[0], field.operands[-1]
        if first or second:
            mod = only_one([mod, first, second], "moduli")
        field.require_modulus(mod)
        if mod and (call.name.startswith(OVER_INTEGERS) or (call.solver and not call.mod)):
            raise ValueError(f"this operation is over the integers, and the matrix is modulo {mod}")
        if checkpoint is not None and (
            call.name not in ("det", "charpoly") or mod is not None or a.has_polynomials
        ):
            raise ValueError("a checkpoint is for det and charpoly, of numbers and with no modulus")
        if call.solver:
            result = context.run_solver(call.solver, a)
        else:
            shifts = array.array("q", call.shifts)
            result = context.run(
                call.name, a, b, mod, reduced_fraction, call.number, shifts, call.root
            )
        result = _deliver(context, call._replace(mod=mod), result, field)
    if checkpoint is not None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(os.path.realpath(checkpoint))
    return result


def _member(stack: Any, shape: Shape, place: Shape) -> Any:
    """The shape is that of the first of each dimension, so lists may turn out to be ragged."""
    own = shape[:-2]
    for size, at in zip(own, place[len(place) - len(own) :], strict=True):
        if shape_of(stack)[:1] != (size,):
            raise ValueError(f"the stack is ragged: its first list here has {size} members")
        stack = stack[at if size > 1 else 0]
    if own and shape_of(stack) != shape[-2:]:
        raise ValueError(f"the matrix has the shape {shape_of(stack)}, and the first {shape[-2:]}")
    return stack


def _one_by_one(call: Call, shapes: Sequence[Shape], outer: Shape) -> Any:
    """For stacks of lists or of objects, and for long moduli."""

    def results(place: Shape) -> Any:
        if len(place) < len(outer):
            return [results((*place, at)) for at in range(outer[len(place)])]
        try:
            operands = [_member(*each, place) for each in zip(call.operands, shapes, strict=True)]
            return run(call._replace(operands=operands, target=one))
        except (ValueError, OverflowError) as error:
            name_place(error, place, str(error))
            raise

    one = Target(call.target.type) if call.target.is_array else Target()
    if not one.is_array:
        return results(())
    whole = numpy().empty(outer + own_shape(call, *result_sides(call, shapes)), one.type)
    for place in numpy().ndindex(outer):
        whole[place] = results(place)
    return call.target.take(whole)


def _context_for_copies(call: Call) -> contextlib.AbstractContextManager[Context]:
    """The call's own, which has the card open."""
    return context_for({**call.options, "report": None}, needs_card=True)


def _run(call: Call) -> Any:
    matrices = matrices_of(call)
    shapes = [shape_of(each) for each in matrices]
    takes_stacks = call.name in STACKED and not call.solver
    if not takes_stacks and any(len(shape) > 2 for shape in shapes):
        raise ValueError(f"this operation takes no stack, and the shape is {max(shapes, key=len)}")
    outer = outer_shape(shapes)
    if outer and call.options.get("checkpoint") is not None:
        raise ValueError("a checkpoint is for one matrix, not a stack")
    if not call.keeps_matrix and suits_views(call, matrices, outer):
        needs_card = any(isinstance(each, GpuArray) for each in (*matrices, call.target.on_gpu))
        with context_for(call.options, needs_card=needs_card) as context:
            return write_views(context, call, matrices, outer)
    if any(isinstance(each, GpuArray) for each in call.operands):
        with _context_for_copies(call) as context:
            operands = [x.fetch(context) if isinstance(x, GpuArray) else x for x in call.operands]
        call = call._replace(operands=operands)
    return _one_by_one(call, shapes, outer) if outer else _with_handles(call)


def run(call: Call) -> Any:
    call = call._replace(
        operands=[unwrapped(each) for each in call.operands],
        mod=None if call.mod is None else operator.index(call.mod),
    )
    if call.target.dtype is Matrix:
        is_stack = any(len(shape_of(each)) > 2 for each in call.operands)
        if is_stack or call.target.out is not None or call.name in NOT_MATRICES:
            raise TypeError("dtype=Matrix is for a result that is one matrix, with no out")
        call = call._replace(target=Target(), keeps_matrix=True)
    if not (out := as_gpu_array(call.target.out)):
        return _run(call)
    dtype = Target(call.target.dtype, numpy().empty(0, out.dtype)).type
    if not out.is_writable:
        raise ValueError("out is read-only")
    if (result := _run(call._replace(target=Target(dtype, on_gpu=out)))) is not out:
        out.require_shape(result.shape)
        with _context_for_copies(call) as context:
            out.exchange(context, numpy().asarray(result), uploads=True)
    return call.target.out
