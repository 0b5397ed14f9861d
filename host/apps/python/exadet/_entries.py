"""What one entry of a matrix is: a number, a residue or a polynomial."""

import importlib
import sys
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from ._polynomial import Number, Polynomial, from_terms

MOST_DIGITS = 10**8

Shape = tuple[int, ...]


class FoundPolynomial(Exception):
    pass


def numpy() -> Any:
    return importlib.import_module("numpy")


def is_a(value: object, module: str, name: str) -> bool:
    """Without importing the module."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def stated_modulus(value: Any) -> int | None:
    """That of a matrix or an entry of SymPy, python-flint or galois."""
    if is_a(value, "galois", "FieldArray"):
        if type(value).degree > 1:
            raise ValueError(f"{type(value).name} is not a field of prime order")
        return int(type(value).order)
    if is_a(value, "sympy.polys.domains.modularinteger", "ModularInteger"):
        return int(value.mod)
    if hasattr(domain := getattr(value, "domain", None), "is_FiniteField"):
        ground: Any = domain
        while ground.is_Composite:
            ground = ground.domain
        return int(ground.mod) if ground.is_FiniteField else None
    if is_a(value, "flint", "fmpz_mod"):  # which does not tell its modulus
        return int(value * 0 - 1) + 1
    return int(value.modulus()) if hasattr(type(value), "modulus") else None


def _parse(text: str) -> Fraction:
    """Decimal, unlike int, reads any number of digits. Other text is left to the library."""
    try:
        parts = [Decimal(part) for part in text.split("/", 1)]
        if all(abs(part.adjusted()) < MOST_DIGITS for part in parts):
            return Fraction(parts[0]) / Fraction(parts[1] if parts[1:] else 1)
    except InvalidOperation:
        raise FoundPolynomial from None
    except (ValueError, OverflowError, ZeroDivisionError):
        pass
    raise ValueError(f"this string is not a rational number: {text!r:.60}")


class Entries:
    """Converts the entries of one matrix, and notes the moduli that they state."""

    def __init__(self) -> None:
        self.moduli: set[int] = set()

    def ratio(self, entry: Any) -> tuple[int, int]:
        if isinstance(entry, str):
            entry = _parse(entry)
        if isinstance(entry, Polynomial) or hasattr(entry, "coeffs"):
            raise FoundPolynomial
        if hasattr(entry, "denominator"):
            return int(entry.numerator), int(entry.denominator)
        if getattr(entry, "free_symbols", None):
            raise FoundPolynomial
        if not isinstance(entry, float) and (modulus := stated_modulus(entry)):
            self.moduli.add(modulus)
            return int(entry), 1
        if is_a(entry, "sympy", "Float"):
            return self.ratio(sys.modules["sympy"].Rational(entry))
        if is_a(entry, "numpy", "bool_") or hasattr(entry, "__index__"):
            return int(entry), 1
        if not hasattr(entry, "as_integer_ratio"):
            raise TypeError(f"this {type(entry).__name__} is not a rational number: {entry!r:.60}")
        try:
            numerator, denominator = entry.as_integer_ratio()
        except (ValueError, OverflowError):
            raise ValueError("an entry is NaN or infinity") from None
        return int(numerator), int(denominator)

    def number(self, entry: Any) -> Number:
        return entry if type(entry) is int else Fraction(*self.ratio(entry))

    def polynomial(self, entry: Any) -> Polynomial:
        if isinstance(entry, Polynomial):
            return entry
        if hasattr(entry, "coeffs") and (modulus := stated_modulus(entry)):
            self.moduli.add(modulus)
        if is_a(entry, "sympy", "Basic"):
            return self._from_sympy(entry.as_expr())
        if type(entry).__name__ in ("fmpz_poly", "fmpq_poly", "nmod_poly", "fmpz_mod_poly"):
            return Polynomial(map(self.number, entry.coeffs()))
        if hasattr(entry, "coeffs"):
            raise TypeError(f"this {type(entry).__name__} is no polynomial that can be taken")
        return Polynomial([self.number(entry)])

    def _from_sympy(self, expression: Any) -> Polynomial:
        if not (symbols := expression.free_symbols):
            return Polynomial([self.number(expression)])
        symbol, parts = next(iter(symbols)), sys.modules["sympy"].Add.make_args(expression.expand())
        terms = [part.as_coeff_exponent(symbol) for part in parts]
        if len(symbols) > 1 or any(c.free_symbols or not k.is_Integer for c, k in terms):
            raise ValueError(f"this is not a polynomial in one variable: {expression!r:.60}")
        return from_terms(((int(k), self.number(c)) for c, k in terms), str(symbol))
