"""From whatever holds a matrix to the library's. NumPy, SciPy and SymPy are never imported here."""

import operator
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from ._core import Context, Handle
from ._types import Matrix, Polynomial


class _FoundPolynomial(Exception):
    pass


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_array(value: object) -> bool:
    return _is(value, "numpy", "ndarray")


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


def _ratio(entry: Any) -> tuple[int, int]:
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


def _from_entries(context: Context, entries: Iterable[object], rows: int, columns: int) -> Handle:
    flat = tuple(entries)
    try:
        return context.from_entries(flat, rows, columns, _ratio)
    except _FoundPolynomial:
        symbols = {symbol for entry in flat for symbol in getattr(entry, "free_symbols", ())}
    lists = [_coefficients(entry, symbols) for entry in flat]
    terms = [
        tuple(_integer(each[k]) if k < len(each) else 0 for each in lists)
        for k in range(max(1, *map(len, lists)))
    ]
    return context.from_terms(*(context.from_entries(t, rows, columns, _ratio) for t in terms))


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
    if dtype.kind not in "biufO":
        raise TypeError(f"an array of {dtype} does not hold rational numbers")
    if dtype.kind == "O" or dtype.itemsize > 8:
        return array
    wanted = {"?": "B", "e": "f"}.get(dtype.char, dtype.char)
    if dtype.char == wanted and dtype.byteorder in "=|" and array.flags.aligned:
        return array
    return array.astype(wanted)


def handle_of(context: Context, matrix: Any) -> Handle:
    if isinstance(matrix, Matrix):
        return matrix._handle
    if hasattr(matrix, "shape") and len(matrix.shape) != 2:
        raise ValueError(f"a matrix has two dimensions, and this has {len(matrix.shape)}")
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    if is_array(matrix):
        array = as_plain_array(matrix)
        if array.dtype.char in "Og":
            return _from_entries(context, array.flat, *array.shape)
        return context.from_buffer(array)

    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not _is_line(rows) or not all(map(_is_line, rows)):
        raise TypeError(f"this {type(matrix).__name__} is neither a list of rows nor an array")
    columns = len(rows[0]) if rows else getattr(matrix, "shape", (0, 0))[1]
    for number, row in enumerate(rows, 1):
        if len(row) != columns:
            raise ValueError(f"row {number} has {len(row)} entries, and row 1 has {columns}")
    return _from_entries(context, chain.from_iterable(rows), len(rows), columns)
