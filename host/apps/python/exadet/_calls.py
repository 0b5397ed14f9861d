"""The two ways into the library: with its own matrices, or straight from arrays to arrays."""

import array
import contextlib
import math
import operator
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from ._arrays import Shape, Target, as_objects, numpy
from ._core import Context, Handle, SolverHandle
from ._entries import stated_modulus
from ._inputs import as_plain_array, is_array, only_one, operand_of, shape_of, unwrapped
from ._options import Options, context_for
from ._polynomial import Polynomial
from ._results import polynomial_of, reduced_fraction, rows_of

OVER_INTEGERS = ("sign", "smith", "hermite", "trees", "nullspace_lattice")
STACKED = ("mul", "power", "det", "rank", "inverse", "solve", "charpoly")
SIZED = ("nullspace", "minpoly")  # the library finds the size of their results
POLYNOMIALS = ("charpoly", "minpoly")
LISTS = (*POLYNOMIALS, "smith")


class Call(NamedTuple):
    name: str
    operands: Sequence[Any]
    mod: int | None
    options: Options
    target: Target = Target()
    number: int = 0  # an exponent or an order
    shifts: Sequence[int] = ()
    root: int | str | None = None
    solver: SolverHandle | None = None  # the one operand is then a right-hand side


def _is_vector(call: Call, index: int) -> bool:
    """A vector is a row on the left of a product, and otherwise a column."""
    takes_one = call.name == "mul" or (
        call.name.startswith("solve") and index == len(call.operands) - 1
    )
    return takes_one and len(shape_of(call.operands[index])) == 1


def _as_matrix(vector: Any, is_row: bool) -> Any:
    if is_array(vector):
        return vector[None, :] if is_row else vector[:, None]
    entries = vector.tolist() if hasattr(vector, "tolist") else vector
    return [list(entries)] if is_row else [[entry] for entry in entries]


def _matrices(call: Call) -> list[Any]:
    return [
        _as_matrix(each, call.name == "mul" and index == 0) if _is_vector(call, index) else each
        for index, each in enumerate(call.operands)
    ]


def _own_shape(call: Call, rows: int, columns: int) -> Shape:
    """Of one result, without the dimensions that a number, a list or a vector lacks."""
    if call.name in ("det", "rank"):
        return ()
    lacks_rows = call.name in LISTS or (call.name == "mul" and _is_vector(call, 0))
    return (rows,) * (not lacks_rows) + (columns,) * (not _is_vector(call, len(call.operands) - 1))


def _deliver(context: Context, call: Call, result: Any, variable: str) -> Any:
    if isinstance(result, tuple):
        return tuple(
            _deliver(context, call._replace(name="") if index else call, part, variable)
            for index, part in enumerate(result)
        )
    if not isinstance(result, Handle):
        return call.target.from_number(context, result)
    if call.name == "det":
        if call.target.holds_numbers:
            raise TypeError("the determinant is a polynomial, which needs dtype=object")
        return call.target.from_number(context, polynomial_of(context, result, variable))
    shape = _own_shape(call._replace(name=call.name.removesuffix("_transforms")), *result.shape)
    if len(shape) == 2 and not call.target.is_array:
        return rows_of(context, result, variable)
    found = call.target.from_handle(context, result, variable, shape)
    if call.target.is_array:
        return found
    return Polynomial(found) if call.name in POLYNOMIALS else found if shape else found[0]


def _with_handles(call: Call) -> Any:
    checkpoint, mod = call.options.get("checkpoint"), call.mod
    with context_for(call.options) as context:
        operands = [operand_of(context, matrix) for matrix in _matrices(call)]
        (a, variable, first), (b, other, second) = operands[0], operands[-1]
        if a.has_polynomials and b.has_polynomials:
            only_one([variable, other], "variables")
        if first or second:
            mod = only_one([mod, first, second], "moduli")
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
        result = _deliver(context, call, result, variable if a.has_polynomials else other)
    if checkpoint is not None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(os.path.realpath(checkpoint))
    return result


def _result_sides(call: Call, shapes: Sequence[Shape]) -> tuple[int, int]:
    """The rows and the columns of one result, or the most that it can have."""
    rows, columns = shapes[0][-2:]
    if call.name in POLYNOMIALS:
        return 1, rows + 1
    if call.name in ("det", "rank"):
        return 1, 1
    return columns if call.name == "nullspace" else rows, shapes[-1][-1]


def _outer_shape(shapes: Sequence[Shape]) -> Shape:
    """As NumPy broadcasts."""
    sizes: list[int] = []
    for back in range(max(map(len, shapes)), 2, -1):
        here = {shape[-back] for shape in shapes if len(shape) >= back} - {1}
        if len(here) > 1:
            raise ValueError(f"stacks of the shapes {shapes[0]} and {shapes[1]} do not agree")
        sizes.append(here.pop() if here else 1)
    return tuple(sizes)


def _as_stack(matrices: Any, outer: Shape) -> Any:
    sides = matrices.shape[-2:]
    if matrices.shape[:-2] != outer:
        matrices = numpy().broadcast_to(matrices, outer + sides)
    return matrices.reshape(math.prod(outer), *sides)


def _as_polynomials(lists: list[Any], depth: int) -> Any:
    return [_as_polynomials(each, depth - 1) for each in lists] if depth else Polynomial(lists)


def _write_views(context: Context, call: Call, matrices: Sequence[Any], outer: Shape) -> Any:
    stacks = [_as_stack(as_plain_array(each), outer) for each in matrices]
    sides, target = _result_sides(call, [each.shape for each in stacks]), call.target
    shape, stack = outer + _own_shape(call, *sides), (len(stacks[0]), *sides)
    sizes = numpy().empty(stack[0], "uintp")

    def write(result: Any) -> Any:
        a, b = (*stacks, None)[:2]
        return context.run_views(
            call.solver or call.name,
            *(result, a, b, sizes, call.mod or 0, call.number, reduced_fraction),
        )

    if call.name == "rank":
        write(None)
        if not target.holds_numbers:
            return target.take(sizes.astype(object).reshape(outer))
        return target.from_handle(context, context.from_buffer(sizes[None, :]), "x", outer)
    if call.name in SIZED:
        write(found := target.new(stack))
        size = int(sizes[0])
        return target.take((found[0, :size] if len(shape) == 2 else found[0, 0, : size + 1]).copy())
    if target.holds_numbers:
        return target.fill(shape, stack, write, stacks if outer else ())
    if call.mod and call.mod < 2**64:
        found = Target("uint64").fill((math.prod(shape),), stack, write).reshape(shape)
    else:
        found = as_objects(write(sides), shape)
    if call.name in POLYNOMIALS and not target.is_array:
        return _as_polynomials(found.tolist(), len(outer))
    return target.take(found)


def _suits_views(call: Call, matrices: Sequence[Any], outer: Shape) -> bool:
    """A single matrix gains only where it is modulo a word, and no lists are wanted."""
    if not all(
        is_array(each) and each.dtype.kind in "biuf" and each.dtype.itemsize <= 8
        and each.ndim >= 2 and not stated_modulus(each)
        for each in matrices
    ):  # fmt: skip
        return False
    if not (call.mod is None or 0 < call.mod < 2**64) or abs(call.number) >= 2**63:
        return False
    gives_lists = call.name not in ("det", "rank") and not call.target.holds_numbers
    return bool(outer) or (
        call.mod is not None
        and call.options.get("checkpoint") is None
        and call.name in (*STACKED, *SIZED, "rref")
        and (not gives_lists or call.name in ("mul", "power"))
    )


def _one_by_one(call: Call, shapes: Sequence[Shape], outer: Shape) -> Any:
    """For stacks of lists or of objects, and for long moduli."""

    def member(index: int, place: Shape) -> Any:
        value, own = call.operands[index], shapes[index][:-2]
        for size, at in zip(own, place[len(place) - len(own) :], strict=True):
            value = value[at if size > 1 else 0]
        return value

    def results(place: Shape) -> Any:
        if len(place) < len(outer):
            return [results((*place, at)) for at in range(outer[len(place)])]
        operands = [member(index, place) for index in range(len(shapes))]
        return run(call._replace(operands=operands, target=one))

    one = Target(call.target.type) if call.target.is_array else Target()
    if not one.is_array:
        return results(())
    whole = numpy().empty(outer + _own_shape(call, *_result_sides(call, shapes)), one.type)
    for place in numpy().ndindex(outer):
        whole[place] = results(place)
    return call.target.take(whole)


def run(call: Call) -> Any:
    call = call._replace(
        operands=[unwrapped(each) for each in call.operands],
        mod=None if call.mod is None else operator.index(call.mod),
    )
    matrices = _matrices(call)
    shapes = [shape_of(each) for each in matrices]
    outer = _outer_shape(shapes) if call.name in STACKED and not call.solver else ()
    if outer and call.options.get("checkpoint") is not None:
        raise ValueError("a checkpoint is for one matrix, not a stack")
    if _suits_views(call, matrices, outer) and max(map(len, shapes)) == 2 + len(outer):
        with context_for(call.options) as context:
            return _write_views(context, call, matrices, outer)
    return _one_by_one(call, shapes, outer) if outer else _with_handles(call)
