"""The variables of polynomials. Each is its name, and some know more than that."""

import importlib
from collections.abc import Iterable
from typing import Any


class Symbol(str):
    """It came from this symbol of SymPy, which may have assumptions."""

    symbol: Any


class Radical(str):
    """The square root of a prime, or of -1."""

    square: int


def radical(square: int) -> Radical:
    name = Radical("I" if square < 0 else f"sqrt({square})")
    name.square = square
    return name


def from_symbol(symbol: Any) -> Symbol:
    name = Symbol(symbol)
    name.symbol = symbol
    return name


def to_symbol(name: str) -> Any:
    sympy = importlib.import_module("sympy")
    if isinstance(name, Radical):
        return sympy.sqrt(name.square)
    return name.symbol if isinstance(name, Symbol) else sympy.Symbol(name)


def library_name(name: str) -> str:
    """A radical may become the generator of a field, so it needs a name that a text can have."""
    if isinstance(name, Radical) and name.square > 0:
        return f"sqrt_{name.square % 10**26}"
    return str(name)


def united(names: Iterable[str]) -> tuple[str, ...]:
    """Each once. Two that differ in more than their names cannot be told apart."""
    found: dict[str, str] = {}
    for name in names:
        other = found.setdefault(name, name)
        if isinstance(name, Radical) != isinstance(other, Radical) or (
            isinstance(name, Symbol) and isinstance(other, Symbol) and name.symbol != other.symbol
        ):
            raise ValueError(f"two different variables have the name {name:.60}")
    return tuple(found.values())
