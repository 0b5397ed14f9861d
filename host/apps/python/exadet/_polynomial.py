"""Polynomials in one variable."""

from __future__ import annotations

import importlib
import numbers
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

Number = int | Fraction


def _number(value: Any) -> Number:
    if type(value) is int:
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, Fraction):
        value = Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, Fraction):
        raise TypeError(f"a coefficient is an int or a Fraction, not {value!r:.60}")
    return value.numerator if value.denominator == 1 else value


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Polynomial:
    """A polynomial in one variable, with rational coefficients and perhaps negative powers.

    `coefficients` rise from `lowest_power`, which is 0 unless a negative power has a term. Zero has
    none. A polynomial is a value, as a number is: it is no sequence, and cannot be changed.

    >>> x = Polynomial([0, 1])
    >>> str((x + 1) ** 2 / x - 2), (x * x)(3), x - x == 0
    ('x + x^-1', 9, True)
    """

    __module__ = "exadet"
    coefficients: tuple[Number, ...]
    variable: str
    lowest_power: int

    def __init__(
        self, coefficients: Iterable[Number] = (), variable: str = "x", lowest_power: int = 0
    ) -> None:
        terms = [0] * operator.index(lowest_power) + [*map(_number, coefficients)]
        while terms and not terms[-1]:
            terms.pop()
        lowest = min(lowest_power, 0) if terms else 0
        zeros = next((k for k, term in enumerate(terms) if term or k == -lowest), 0)
        vars(self).update(
            coefficients=tuple(terms[zeros:]), variable=variable, lowest_power=lowest + zeros
        )

    @property
    def degree(self) -> int:
        """The highest power that has a term; for zero, -1."""
        return self.lowest_power + len(self.coefficients) - 1

    def terms(self) -> Iterator[tuple[int, Number]]:
        """Each power that has a term, from the lowest up, with its coefficient."""
        return ((k, c) for k, c in enumerate(self.coefficients, self.lowest_power) if c)

    def text(self) -> str:
        """As the command prints it, in the polynomial's own variable."""
        parts = []
        for k, coefficient in self.terms():
            power = "" if k == 0 else self.variable + (f"^{k}" if k != 1 else "")
            factor = "" if power and abs(coefficient) == 1 else str(abs(coefficient))
            parts += ["*".join(filter(None, (factor, power))), "-" if coefficient < 0 else "+"]
        return parts.pop().strip("+") + " ".join(reversed(parts)) if parts else "0"

    __str__ = text

    def __repr__(self) -> str:
        variable = f", {self.variable!r}" if self.variable != "x" else ""
        lowest = f", lowest_power={self.lowest_power}" if self.lowest_power else ""
        return f"Polynomial({list(self.coefficients)}{variable}{lowest})"

    def to_sympy(self) -> Any:
        """An expression of SymPy. Its functions make this conversion themselves."""
        sympy = importlib.import_module("sympy")
        symbol = sympy.Symbol(self.variable)
        return sympy.Add(*(sympy.Rational(c) * symbol**k for k, c in self.terms()))

    _sympy_ = to_sympy

    def to_flint(self) -> Any:
        """An fmpz_poly of python-flint, or with fractions an fmpq_poly."""
        flint = importlib.import_module("flint")
        if self.lowest_power:
            raise ValueError("python-flint has no polynomials with negative powers")
        if all(isinstance(c, int) for c in self.coefficients):
            return flint.fmpz_poly(list(self.coefficients))
        return flint.fmpq_poly([flint.fmpq(c.numerator, c.denominator) for c in self.coefficients])

    def __call__(self, value: Any) -> Any:
        result: Any = 0
        if isinstance(value, numbers.Rational):
            value = _number(value)  # NumPy's integers would overflow
        for coefficient in reversed(self.coefficients):
            result = result * value + coefficient
        if not self.lowest_power:
            return result
        if isinstance(value, numbers.Rational):
            return _number(result * Fraction(_number(value)) ** self.lowest_power)
        return result / value**-self.lowest_power

    def _is_constant(self) -> bool:
        return self.lowest_power == 0 and len(self.coefficients) < 2

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def _value(self) -> object:
        """A constant is its number, in any variable."""
        if self._is_constant():
            return sum(self.coefficients)
        return self.coefficients, self.variable, self.lowest_power

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self._value() == other._value()
        if isinstance(other, numbers.Number):
            return self._is_constant() and self._value() == other
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def _combined(self, other: Polynomial, terms: Iterable[tuple[int, Number]]) -> Polynomial:
        """A constant takes the variable of the other operand."""
        if not (self._is_constant() or other._is_constant() or self.variable == other.variable):
            raise ValueError(f"one polynomial is in {self.variable}, and one in {other.variable}")
        return from_terms(terms, self.variable if other._is_constant() else other.variable)

    def __add__(self, other: Any) -> Any:
        if (that := _polynomial(other)) is None:
            return NotImplemented
        return self._combined(that, [*self.terms(), *that.terms()])

    def __mul__(self, other: Any) -> Any:
        if (that := _polynomial(other)) is None:
            return NotImplemented
        terms = list(that.terms())
        return self._combined(that, ((j + k, a * b) for j, a in self.terms() for k, b in terms))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return NotImplemented if (that := _polynomial(other)) is None else self + -that

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> Any:
        return NotImplemented if (that := _polynomial(other)) is None else self * that**-1

    def __rtruediv__(self, other: Any) -> Any:
        return NotImplemented if (that := _polynomial(other)) is None else that * self**-1

    def __pow__(self, exponent: int) -> Polynomial:
        terms, exponent = list(self.terms()), operator.index(exponent)
        if len(terms) == 1:
            ((power, coefficient),) = terms
            return Polynomial([Fraction(coefficient) ** exponent], self.variable, power * exponent)
        if exponent < 0:
            raise (ValueError if terms else ZeroDivisionError)(f"{self!s:.60} has no inverse")
        result = Polynomial([1], self.variable)
        for bit in f"{exponent:b}":
            result = result * result * (self if bit == "1" else 1)
        return result


def from_terms(terms: Iterable[tuple[int, Number]], variable: str) -> Polynomial:
    """The sum of these pairs of a power and a coefficient."""
    sums: dict[int, Number] = {0: 0}
    for power, coefficient in terms:
        sums[power] = sums.get(power, 0) + coefficient
    powers = range(min(sums), max(sums) + 1)
    return Polynomial((sums.get(k, 0) for k in powers), variable, powers[0])


def _polynomial(operand: object) -> Polynomial | None:
    if isinstance(operand, numbers.Rational):
        return Polynomial([_number(operand)])
    return operand if isinstance(operand, Polynomial) else None
