"""One call of the package, and the shapes of what it takes and gives."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ._arrays import Target
from ._core import SolverHandle
from ._entries import Shape
from ._gpu_arrays import GpuArray
from ._inputs import Triples, is_array, shape_of
from ._options import Options

LATTICES = ("nullspace_lattice", "left_nullspace_lattice", "solve_integer")
OVER_INTEGERS = ("sign", "smith", "hermite", "trees", *LATTICES)
STACKED = ("mul", "power", "det", "rank", "inverse", "solve", "charpoly", "rref")
SIZED = ("nullspace", "minpoly")  # the library finds the size of their results
POLYNOMIALS = ("charpoly", "minpoly")
LISTS = (*POLYNOMIALS, "smith")
NUMBERS = ("det", "rank", "pfaffian")
NOT_MATRICES = (*NUMBERS, *LISTS, "smith_transforms")


class Call(NamedTuple):
    name: str
    operands: Sequence[Any]
    mod: int | None
    options: Options
    target: Target = Target()
    number: int = 0  # an exponent or an order
    field: Any = None
    shifts: Sequence[int] = ()
    root: int | str | None = None
    keeps_matrix: bool = False  # the result stays in the library
    solver: SolverHandle | None = None  # the one operand is then a right-hand side


def is_vector(call: Call, index: int) -> bool:
    """A vector is a row on the left of a product, and otherwise a column."""
    takes_one = call.name == "mul" or (
        call.name.startswith("solve") and index == len(call.operands) - 1
    )
    return takes_one and len(shape_of(call.operands[index])) == 1


def _as_matrix(vector: Any, is_row: bool) -> Any:
    if hasattr(vector, "toarray"):
        vector = vector.toarray()
    if is_array(vector):
        return vector[None, :] if is_row else vector[:, None]
    if isinstance(vector, GpuArray):
        return vector.with_axis(0 if is_row else 1)
    entries = vector.tolist() if hasattr(vector, "tolist") else vector
    if not is_row and len(entries) == 0:
        return Triples([], (0, 1), (b"", b""))
    return [list(entries)] if is_row else [[entry] for entry in entries]


def matrices_of(call: Call) -> list[Any]:
    return [
        _as_matrix(each, call.name == "mul" and index == 0) if is_vector(call, index) else each
        for index, each in enumerate(call.operands)
    ]


def own_shape(call: Call, rows: int, columns: int) -> Shape:
    """Of one result, without the dimensions that a number, a list or a vector lacks."""
    if call.name in NUMBERS:
        return ()
    lacks_rows = call.name in LISTS or (call.name == "mul" and is_vector(call, 0))
    return (rows,) * (not lacks_rows) + (columns,) * (not is_vector(call, len(call.operands) - 1))


def result_sides(call: Call, shapes: Sequence[Shape]) -> tuple[int, int]:
    """The rows and the columns of one result, or the most that it can have."""
    rows, columns = shapes[0][-2:]
    if call.name in POLYNOMIALS:
        return 1, rows + 1
    if call.name in NUMBERS:
        return 1, 1
    if call.name == "solve":
        order = call.number if call.solver else rows
        return order, 1 if shapes[-1][-2:] == (1, order) else shapes[-1][-1]
    return columns if call.name == "nullspace" else rows, shapes[-1][-1]


def outer_shape(shapes: Sequence[Shape]) -> Shape:
    """As NumPy broadcasts."""
    sizes: list[int] = []
    for back in range(max(map(len, shapes)), 2, -1):
        here = {shape[-back] for shape in shapes if len(shape) >= back} - {1}
        if len(here) > 1:
            raise ValueError(f"stacks of the shapes {shapes[0]} and {shapes[1]} do not agree")
        sizes.append(here.pop() if here else 1)
    return tuple(sizes)


def name_place(error: Exception, place: Shape, cause: str) -> None:
    """Tells which matrix of a stack has failed."""
    error.args = (f"at index {place if len(place) > 1 else place[0]} of the stack, {cause}",)
    error.index = place  # type: ignore[attr-defined]
