"""From whatever holds a matrix to the library's. NumPy is imported only for other arrays."""

import array as arrays
import contextlib
import importlib
import operator
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from ._core import Context, Handle
from ._polynomial import Polynomial
from ._types import Matrix

DLPACK_CPU, MOST_DIGITS = 1, 10**8


class Operand(NamedTuple):
    handle: Handle
    variable: str = "x"


class Triples(NamedTuple):
    """A sparse matrix: its values, and the rows and the columns of those as bytes of size_t."""

    values: Any
    shape: tuple[int, int]
    places: tuple[bytes, bytes]


class _FoundPolynomial(Exception):
    pass


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_array(value: object) -> bool:
    return _is(value, "numpy", "ndarray")


def unwrapped(value: Any) -> Any:
    """A NumPy array for another library's array, and a plain SymPy matrix for a DomainMatrix."""
    if isinstance(value, list | tuple) or is_array(value) or _is(value, "sympy", "MatrixBase"):
        return value
    if hasattr(value, "to_Matrix"):
        return value.to_Matrix()
    if hasattr(value, "__dlpack_device__") and value.__dlpack_device__()[0] != DLPACK_CPU:
        raise ValueError("the array is not in the CPU's memory; copy it there first")
    if _is(value, "pandas", "DataFrame") and len(set(value.dtypes)) > 1:
        return value.astype(object).to_numpy()  # as one type might round the others
    for protocol, reader in (("__array__", "asarray"), ("__dlpack__", "from_dlpack")):
        if hasattr(value, protocol) and not hasattr(value, "toarray"):
            read = getattr(importlib.import_module("numpy"), reader)
            if not hasattr(value, "tolist"):
                return read(value)
            with contextlib.suppress(TypeError, RuntimeError, BufferError):  # a type it lacks
                return read(value)
    return value


def _is_line(value: object) -> bool:
    return is_array(value) or (
        isinstance(value, Sequence) and not isinstance(value, str | bytes | Polynomial)
    )


def dimensions(value: Any) -> int:
    if hasattr(value, "shape"):
        return len(value.shape)
    if not _is_line(value):
        return 2 if hasattr(value, "tolist") else 0
    return 1 + (dimensions(value[0]) if len(value) else 0)


def _parse(text: str) -> Fraction:
    """Decimal, unlike int, reads any number of digits."""
    try:
        parts = [Decimal(part) for part in text.split("/", 1)]
        if all(abs(part.adjusted()) < MOST_DIGITS for part in parts):
            return Fraction(parts[0]) / Fraction(parts[1] if parts[1:] else 1)
    except (InvalidOperation, ValueError, OverflowError, ZeroDivisionError):
        pass
    raise ValueError(f"this string is not a rational number: {text!r:.60}")


def _ratio(entry: Any) -> tuple[int, int]:
    if isinstance(entry, str):
        entry = _parse(entry)
    if hasattr(entry, "denominator"):
        return int(entry.numerator), int(entry.denominator)
    if isinstance(entry, Polynomial) or getattr(entry, "free_symbols", None):
        raise _FoundPolynomial
    if _is(entry, "sympy", "Float"):
        return _ratio(sys.modules["sympy"].Rational(entry))
    if _is(entry, "numpy", "bool_") or hasattr(entry, "__index__"):
        return int(entry), 1
    if not hasattr(entry, "as_integer_ratio"):
        raise TypeError(f"this {type(entry).__name__} is not a rational number: {entry!r:.60}")
    try:
        numerator, denominator = entry.as_integer_ratio()
    except (ValueError, OverflowError):
        raise ValueError("an entry is NaN or infinity") from None
    return int(numerator), int(denominator)


def _coefficients(entry: Any, symbols: set[Any]) -> Sequence[object]:
    if isinstance(entry, Polynomial):
        return entry
    if not getattr(entry, "free_symbols", None):
        return [entry]
    polynomial = entry.as_poly(*symbols) if len(symbols) == 1 else None
    if polynomial is None:
        raise ValueError(f"the entries are not polynomials in one variable: {entry!r:.60}")
    return list(reversed(polynomial.all_coeffs()))


def _variable(entries: Iterable[object], symbols: set[Any]) -> str:
    names = {entry.variable for entry in entries if isinstance(entry, Polynomial) and entry[1:]}
    return min(map(str, symbols), default=None) or min(names - {"x"}, default="x")


def _from_entries(context: Context, entries: Iterable[object], rows: int, columns: int) -> Operand:
    flat = tuple(entries)
    try:
        return Operand(context.from_entries(flat, rows, columns, _ratio))
    except _FoundPolynomial:
        symbols = {symbol for entry in flat for symbol in getattr(entry, "free_symbols", ())}
    lists = [_coefficients(entry, symbols) for entry in flat]
    terms = [
        tuple(_integer(each[k]) if k < len(each) else 0 for each in lists)
        for k in range(max(1, *map(len, lists)))
    ]
    handle = context.from_terms(*(context.from_entries(t, rows, columns, _ratio) for t in terms))
    return Operand(handle, _variable(flat, symbols))


def _integer(coefficient: Any) -> int:
    try:
        return operator.index(coefficient)
    except TypeError:
        raise ValueError(f"a coefficient is not an integer: {coefficient!r:.60}") from None


def as_plain_array(array: Any) -> Any:
    """One whose memory the library can read in place, or else one of objects."""
    numpy = sys.modules["numpy"]
    if _is(array, "numpy.ma", "MaskedArray") and array.mask.any():
        raise ValueError("the array has masked entries")
    array, dtype = numpy.asarray(array), array.dtype
    if dtype.kind in "UT":
        return array.astype(object)
    if dtype.kind not in "biufO":
        raise TypeError(f"an array of {dtype} does not hold rational numbers")
    if dtype.kind == "O" or dtype.itemsize > 8:
        return array
    wanted = {"?": "B", "e": "f"}.get(dtype.char, dtype.char)
    if dtype.char == wanted and dtype.byteorder in "=|" and array.flags.aligned:
        return array
    return array.astype(wanted)


def _triples_of(sparse: Any) -> Triples:
    """SciPy adds up repeated entries, in the matrix's own type."""
    listed = sparse.tocoo(copy=True)
    listed.sum_duplicates()
    places = listed.row.astype("uint64").tobytes(), listed.col.astype("uint64").tobytes()
    return Triples(as_plain_array(listed.data.copy()), listed.shape, places)


def _from_triples(context: Context, triples: Triples) -> Handle:
    values, shape, places = triples
    if is_array(values) and values.dtype.char not in "Og":
        return context.from_buffer(values, *shape, places)
    try:
        return context.from_entries(tuple(values), *shape, _ratio, places)
    except _FoundPolynomial:
        raise ValueError("a weight or a sparse matrix's entry is a polynomial") from None


def operand_of(context: Context, matrix: Any) -> Operand:
    if isinstance(matrix, Matrix):
        return Operand(matrix._handle, matrix._handle.variable)
    matrix = unwrapped(matrix)
    if hasattr(matrix, "shape") and len(matrix.shape) != 2:
        raise ValueError(f"a matrix has two dimensions, and this has {len(matrix.shape)}")
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix):
        matrix = _triples_of(matrix)
    if isinstance(matrix, Triples):
        return Operand(_from_triples(context, matrix))
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    if is_array(matrix):
        array = as_plain_array(matrix)
        if array.dtype.char in "Og":
            return _from_entries(context, array.flat, *array.shape)
        return Operand(context.from_buffer(array))

    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not _is_line(rows) or not all(map(_is_line, rows)):
        raise TypeError(f"this {type(matrix).__name__} is neither a list of rows nor an array")
    columns = len(rows[0]) if rows else getattr(matrix, "shape", (0, 0))[1]
    for number, row in enumerate(rows, 1):
        if len(row) != columns:
            raise ValueError(f"row {number} has {len(row)} entries, and row 1 has {columns}")
    return _from_entries(context, chain.from_iterable(rows), len(rows), columns)


def is_graph(value: object) -> bool:
    return _is(value, "networkx", "Graph")


def adjacency_of(graph: Any) -> Triples:
    """In the order of its nodes. An edge counts once, or as its `weight`."""
    places = {node: place for place, node in enumerate(graph)}
    edges = [(places[u], places[v], w) for u, v, w in graph.edges(data="weight", default=1)]
    if not graph.is_directed():
        edges += [(j, i, weight) for i, j, weight in edges if i != j]
    rows, columns = (arrays.array("Q", [edge[k] for edge in edges]).tobytes() for k in (0, 1))
    return Triples([edge[2] for edge in edges], (len(places), len(places)), (rows, columns))
