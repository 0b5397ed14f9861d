"""What one entry of a matrix is: a number, a residue or a polynomial."""

import importlib
import math
import sys
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

from ._polynomial import Number, Polynomial, Powers, Quotient
from ._variables import from_symbol, radical, united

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
    if type(value).__name__ in ("nmod_mpoly", "fmpz_mod_mpoly"):
        return int(value.context().modulus())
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


def _is_complex(value: object) -> bool:
    return isinstance(value, complex) or is_a(value, "numpy", "complexfloating")


def _square_root(number: int) -> Polynomial:
    """As a product of those of primes, so that equal numbers are equal polynomials."""
    factors = sys.modules["sympy"].factorint(number).items()
    return math.prod(
        (Polynomial([0, 1], radical(p)) ** k for p, k in factors), start=Polynomial([1])
    )


def _is_plain(number: Any) -> bool:
    """Whether a number of SymPy divides by nothing but integers."""
    return not any(each.exp.is_negative for each in number.atoms(sys.modules["sympy"].Pow))


def _sum(parts: list[Polynomial]) -> Polynomial:
    names = united(name for part in parts for name in part.occurring()) or ("x",)
    terms: list[tuple[Powers, Number]] = []
    for part in parts:
        terms += part.terms_in(names).items()
    return Polynomial.from_terms(terms, names)


class Entries:
    """Converts the entries of one matrix, and notes the moduli that they state."""

    def __init__(self) -> None:
        self.moduli: set[int] = set()

    def ratio(self, entry: Any) -> tuple[int, int]:
        if isinstance(entry, str):
            entry = _parse(entry)
        if isinstance(entry, Polynomial) or hasattr(entry, "coeffs"):
            raise FoundPolynomial
        if isinstance(entry, Quotient):
            raise ValueError(f"an entry is a quotient of polynomials: {entry!s:.60}")
        if hasattr(entry, "denominator"):
            return int(entry.numerator), int(entry.denominator)
        if _is_complex(entry) or (is_a(entry, "sympy", "Expr") and not entry.is_Number):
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
        if _is_complex(entry):
            return Polynomial([self.number(entry.real), self.number(entry.imag)], radical(-1))
        if type(entry).__name__.endswith("_mpoly"):
            terms = ((tuple(map(int, k)), self.number(c)) for k, c in entry.terms())
            return Polynomial.from_terms(terms, entry.context().names())
        if type(entry).__name__ in ("fmpz_poly", "fmpq_poly", "nmod_poly", "fmpz_mod_poly"):
            return Polynomial(map(self.number, entry.coeffs()))
        if hasattr(entry, "coeffs"):
            raise TypeError(f"this {type(entry).__name__} is no polynomial that can be taken")
        return Polynomial([self.number(entry)])

    def _from_sympy(self, expression: Any) -> Polynomial:
        sympy = sys.modules["sympy"]
        if expression.is_Number:
            return Polynomial([self.number(expression)])
        if expression.is_Symbol and expression.is_commutative:
            return Polynomial([0, 1], from_symbol(expression))
        if expression is sympy.I:
            return Polynomial([0, 1], radical(-1))
        if expression.is_Add:
            return _sum([*map(self._from_sympy, expression.args)])
        if expression.is_Mul:
            first, *others = map(self._from_sympy, expression.args)
            return math.prod(others, start=first)
        base, exponent = expression.as_base_exp()
        if base.is_Integer and exponent.is_Rational and exponent.q == 2:
            return _square_root(int(base)) ** int(exponent.p)
        if expression.is_Pow and exponent.is_Integer:
            if exponent < 0 and base.is_number and _is_plain(plain := sympy.radsimp(1 / base)):
                return self._from_sympy(plain) ** -int(exponent)
            inner = self._from_sympy(base)
            if exponent > 0 or len([*inner.terms()]) == 1:
                return inner ** int(exponent)
        if expression.free_symbols:
            raise ValueError(f"this is not a polynomial: {expression!r:.60}")
        raise TypeError(
            f"this is not a rational number, nor one with square roots: {expression!r:.60}"
        )
