"""Polynomials in one variable, as lists of their coefficients."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Iterable
from fractions import Fraction
from itertools import zip_longest
from typing import Any

Number = int | Fraction


class Polynomial(list[Number]):
    """The coefficients of a polynomial, from degree 0 up. Zero has none.

    It adds, subtracts and multiplies with polynomials and numbers, has powers, and is evaluated by
    a call. In all else it is a list: it equals the plain one, and `+` joins it to a plain one.

    >>> x = Polynomial([0, 1])
    >>> ((x + 1) ** 2 - 2 * x).text(), (x * x)(3)
    ('x^2 + 1', 9)
    """

    __module__ = "exadet"
    variable = "x"

    def __init__(self, coefficients: Iterable[Number] = (), variable: str = "x") -> None:
        super().__init__(coefficients)
        self.variable = variable

    def __repr__(self) -> str:
        return f"Polynomial({super().__repr__()})"

    def text(self) -> str:
        """As the command prints it, in the polynomial's own variable."""
        terms = []
        for degree, coefficient in enumerate(self):
            power = "" if degree == 0 else self.variable + (f"^{degree}" if degree > 1 else "")
            factor = "" if power and abs(coefficient) == 1 else str(abs(coefficient))
            if coefficient:
                terms += ["*".join(filter(None, (factor, power))), "-" if coefficient < 0 else "+"]
        if not terms:
            return "0"
        return terms.pop().strip("+") + " ".join(reversed(terms))

    def __call__(self, value: Any) -> Any:
        result: Any = 0
        for coefficient in reversed(self):
            result = result * value + coefficient
        return result

    def _like(self, other: object, coefficients: Iterable[Number]) -> Polynomial:
        """A constant takes the variable of the other operand."""
        variable = self.variable
        if isinstance(other, Polynomial) and len(other) > 1:
            if len(self) > 1 and other.variable != variable:
                raise ValueError(f"one polynomial is in {variable}, and one in {other.variable}")
            variable = other.variable
        result = Polynomial(coefficients, variable)
        while result and not result[-1]:
            result.pop()
        return result

    def __add__(self, other: Any) -> Any:
        if (terms := _terms(other)) is None:
            return list(self) + other if isinstance(other, list) else NotImplemented
        return self._like(other, (a + b for a, b in zip_longest(self, terms, fillvalue=0)))

    def __radd__(self, other: Any) -> Any:
        return NotImplemented if _terms(other) is None else self + other

    def __iadd__(self, other: Any) -> Any:
        return super().__iadd__(other) if _terms(other) is None else self + other

    def __neg__(self) -> Polynomial:
        return self._like(None, (-coefficient for coefficient in self))

    def __sub__(self, other: Any) -> Any:
        return NotImplemented if _terms(other) is None else self + -other

    def __rsub__(self, other: Any) -> Any:
        return NotImplemented if _terms(other) is None else -self + other

    def __mul__(self, other: Any) -> Any:
        if (terms := _terms(other)) is None:
            raise TypeError(f"a polynomial cannot be multiplied by this {type(other).__name__}")
        product: list[Number] = [0] * (len(self) + len(terms))
        for i, a in enumerate(self):
            for j, b in enumerate(terms):
                product[i + j] += a * b
        return self._like(other, product)

    __rmul__ = __imul__ = __mul__

    def __pow__(self, exponent: int) -> Polynomial:
        if operator.index(exponent) < 0:
            raise ValueError("a polynomial has no negative powers")
        result = Polynomial([1], self.variable)
        for bit in f"{exponent:b}":
            result = result * result * (self if bit == "1" else 1)
        return result


def _terms(operand: object) -> list[Number] | None:
    if isinstance(operand, Polynomial):
        return operand
    if isinstance(operand, numbers.Integral):
        return [int(operand)]
    if isinstance(operand, numbers.Rational):
        return [Fraction(int(operand.numerator), int(operand.denominator))]
    return None
