"""From whatever holds a matrix to the library's. NumPy is imported only for other arrays."""

import array as arrays
import contextlib
import re
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from ._core import Context, Handle
from ._entries import Entries, FoundPolynomial, is_a, numpy, stated_modulus
from ._gpu_arrays import GpuArray, as_gpu_array
from ._polynomial import Polynomial
from ._reading import reading
from ._results import row_of
from ._variables import library_name, radical, united

DLPACK_HOST = (1, 3)  # plain memory, and what CUDA has pinned

RING = re.compile(r"\b(?:GF|FiniteField|Zmod|Integers|IntegerModRing)\((\d{1,4000})\)")


class Operand(NamedTuple):
    handle: Handle
    variables: tuple[str, ...] = ()  # those that know more than the handle does
    modulus: int | None = None  # that the matrix itself states


class Triples(NamedTuple):
    """A sparse matrix: its values, and the rows and the columns of those as bytes of size_t."""

    values: Any
    shape: tuple[int, int]
    places: Any  # for terms, their powers and the variables follow


def is_array(value: object) -> bool:
    return is_a(value, "numpy", "ndarray")


def unwrapped(value: Any) -> Any:
    """A NumPy array or a GpuArray for another library's array."""
    if isinstance(value, list | tuple) or is_array(value) or is_a(value, "sympy", "MatrixBase"):
        return value
    if hasattr(value, "to_Matrix"):  # a DomainMatrix, whose ring is still needed
        return value
    if on_gpu := as_gpu_array(value):
        return on_gpu
    if hasattr(value, "__dlpack_device__") and value.__dlpack_device__()[0] not in DLPACK_HOST:
        raise ValueError("the array is neither in the CPU's memory nor on an NVIDIA GPU")
    if is_a(value, "pandas", "DataFrame") and len(set(value.dtypes)) > 1:
        return value.astype(object).to_numpy()  # as one type might round the others
    for protocol, reader in (("__array__", "asarray"), ("__dlpack__", "from_dlpack")):
        if hasattr(value, protocol) and not hasattr(value, "toarray"):
            read = getattr(numpy(), reader)
            if not hasattr(value, "tolist"):
                return read(value)
            with contextlib.suppress(TypeError, RuntimeError, BufferError):  # a type it lacks
                return read(value)
    return value


def _is_line(value: object) -> bool:
    return is_array(value) or (isinstance(value, Sequence) and not isinstance(value, str | bytes))


def shape_of(value: Any) -> tuple[int, ...]:
    """As far as the first of each dimension shows it."""
    if hasattr(value, "shape"):
        return tuple(value.shape)
    if hasattr(value, "nrows") and hasattr(value, "ncols"):
        return value.nrows(), value.ncols()
    if not _is_line(value):
        return ()
    return (len(value), *(shape_of(value[0]) if len(value) else ()))


def only_one(values: Iterable[Any], kind: str) -> Any:
    """The value that is not None, if there is one."""
    distinct = sorted({value for value in values if value is not None})
    if len(distinct) > 1:
        raise ValueError(f"there are several {kind}, {distinct[0]!s:.60} and {distinct[1]!s:.60}")
    return distinct[0] if distinct else None


def _from_text(context: Context, text: str, variable: str | None = None) -> Handle:
    try:
        with reading(context, {"variable": variable}):
            return context.from_text(text)
    except ValueError as error:
        cause = re.split(
            r"; give |, so they need |, (?:or|and) give ", str(error).split(": ", 1)[-1]
        )[0]
        raise ValueError(cause.replace("the file", "the text")) from None


def _evaluated(context: Context, entry: Any, generator: str | None) -> Any:
    """A string is whatever the command makes of it."""
    if not isinstance(entry, str):
        return entry
    with contextlib.suppress(FoundPolynomial):
        return Entries().number(entry)
    handle = _from_text(context, f'[["{entry}"]]', generator)
    if handle.shape != (1, 1):
        raise ValueError(f"this string is not one entry: {entry!r:.60}")
    return row_of(context, handle, 0)[0]


def from_polynomials(
    context: Context, each: Sequence[Polynomial], shape: tuple[int, int]
) -> Operand:
    """The variables are in the order that all entries agree on, or else in that of their names."""
    orders = {p.variables for p in each if p.occurring()}
    names = united(name for p in each for name in (p.variables if p.occurring() else ())) or ("x",)
    if len(orders) > 1 or any(type(name) is not str for name in names):
        names = tuple(sorted(names, key=_natural_key))
    rows, columns, powers = arrays.array("Q"), arrays.array("Q"), arrays.array("q")
    values: list[Any] = []
    for at, polynomial in enumerate(each):
        terms = polynomial.terms_in(names)
        rows.extend([at // shape[1]] * len(terms))
        columns.extend([at % shape[1]] * len(terms))
        powers.extend(max(-(2**62), min(k, 2**62)) for k in chain.from_iterable(terms))
        values += terms.values()
    places = rows.tobytes(), columns.tobytes(), powers.tobytes(), tuple(map(library_name, names))
    return Operand(context.from_entries(tuple(values), *shape, Entries().ratio, places), names)


def _natural_key(name: str) -> list[Any]:
    """As the command sorts them: x2 comes before x10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name))]


def _from_entries(
    context: Context, entries: Iterable[object], shape: tuple[int, int], generator: str | None
) -> Operand:
    flat, converter = tuple(entries), Entries()
    try:
        operand = Operand(context.from_entries(flat, *shape, converter.ratio))
    except FoundPolynomial:
        operand = None
    if operand is None and any(isinstance(entry, str) for entry in flat):
        evaluated = (_evaluated(context, entry, generator) for entry in flat)
        return _from_entries(context, evaluated, shape, generator)
    operand = operand or from_polynomials(context, [*map(converter.polynomial, flat)], shape)
    return (
        operand._replace(modulus=only_one(converter.moduli, "moduli"))
        if converter.moduli
        else operand
    )


def _from_complex(
    context: Context, values: Any, shape: tuple[int, int], rows: Any, columns: Any
) -> Operand:
    """Each value is two terms."""
    np = numpy()
    parts = np.stack([values.real, values.imag], axis=-1).ravel()
    powers = np.tile(np.array([0, 1], "int64"), values.size).tobytes()
    first, second = (np.repeat(each.astype("uint64"), 2).tobytes() for each in (rows, columns))
    triples = Triples(as_plain_array(parts), shape, (first, second, powers, ("I",)))
    return Operand(_from_triples(context, triples), (radical(-1),))


def as_plain_array(array: Any) -> Any:
    """One whose memory the library can read in place, or else one of objects."""
    if is_a(array, "numpy.ma", "MaskedArray") and array.mask.any():
        raise ValueError("the array has masked entries")
    array, dtype = numpy().asarray(array), array.dtype
    if dtype.kind in "UT":
        return array.astype(object)
    if dtype.kind not in "biufcO":
        raise TypeError(f"an array of {dtype} does not hold rational numbers")
    if dtype.kind in "cO" or dtype.itemsize > 8:
        return array
    wanted = {"?": "B", "e": "f"}.get(dtype.char, dtype.char)
    if dtype.char == wanted and dtype.byteorder in "=|" and array.flags.aligned:
        return array
    return array.astype(wanted)


def _from_scipy(context: Context, sparse: Any) -> Operand:
    """SciPy adds up repeated entries, in the matrix's own type."""
    listed = sparse.tocoo(copy=True)
    listed.sum_duplicates()
    if listed.dtype.kind == "c":
        return _from_complex(context, listed.data, listed.shape, listed.row, listed.col)
    places = listed.row.astype("uint64").tobytes(), listed.col.astype("uint64").tobytes()
    triples = Triples(as_plain_array(listed.data.copy()), listed.shape, places)
    return Operand(_from_triples(context, triples))


def _from_triples(context: Context, triples: Triples) -> Handle:
    values, shape, places = triples
    if is_array(values) and values.dtype.char not in "Og":
        return context.from_buffer(values, *shape, places)
    try:
        return context.from_entries(tuple(values), *shape, Entries().ratio, places)
    except FoundPolynomial:
        raise ValueError("a weight or a sparse matrix's entry is a polynomial") from None


def operand_of(context: Context, matrix: Any, generator: str | None = None) -> Operand:
    """With the generator of a field, text may have no other variable."""
    if type(matrix) is list:
        return _converted(context, matrix, generator)
    if isinstance(operand := getattr(matrix, "_operand", matrix), Operand):
        return operand
    if isinstance(matrix, str) and "[" in matrix:
        ring = RING.search(matrix)
        modulus = int(ring[1]) if ring else None
        with reading(context, {"mod": modulus}):
            handle = _from_text(context, matrix, generator)
        return Operand(handle, (), modulus)
    modulus = stated_modulus(matrix)
    plain = matrix.to_Matrix() if hasattr(matrix, "to_Matrix") else unwrapped(matrix)
    on_host = plain.fetch(context) if isinstance(plain, GpuArray) else plain
    operand = _converted(context, on_host, generator)
    return operand._replace(modulus=modulus) if modulus else operand


def _converted(context: Context, matrix: Any, generator: str | None) -> Operand:
    if hasattr(matrix, "shape") and len(matrix.shape) != 2:
        raise ValueError(f"a matrix has two dimensions, and this has {len(matrix.shape)}")
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix):
        return _from_scipy(context, matrix)
    if isinstance(matrix, Triples):
        return Operand(_from_triples(context, matrix))
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    if is_array(matrix):
        array = as_plain_array(matrix)
        if array.dtype.kind == "c":
            return _from_complex(context, array, array.shape, *numpy().indices(array.shape))
        if array.dtype.char in "Og":
            return _from_entries(context, array.flat, array.shape, generator)
        return Operand(context.from_buffer(array))

    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not _is_line(rows) or not all(map(_is_line, rows)):
        raise TypeError(f"this {type(matrix).__name__} is neither a list of rows nor an array")
    columns = len(rows[0]) if rows else getattr(matrix, "shape", (0, 0))[1]
    for number, row in enumerate(rows, 1):
        if len(row) != columns:
            raise ValueError(f"row {number} has {len(row)} entries, and row 1 has {columns}")
    return _from_entries(context, chain.from_iterable(rows), (len(rows), columns), generator)


def is_graph(value: object) -> bool:
    return is_a(value, "networkx", "Graph")


def adjacency_of(graph: Any) -> Triples:
    """In the order of its nodes. An edge counts once, or as its `weight`."""
    places = {node: place for place, node in enumerate(graph)}
    edges = [(places[u], places[v], w) for u, v, w in graph.edges(data="weight", default=1)]
    if not graph.is_directed():
        edges += [(j, i, weight) for i, j, weight in edges if i != j]
    rows, columns = (arrays.array("Q", [edge[k] for edge in edges]).tobytes() for k in (0, 1))
    return Triples([edge[2] for edge in edges], (len(places), len(places)), (rows, columns))
