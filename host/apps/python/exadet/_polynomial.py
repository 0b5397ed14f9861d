"""Polynomials in any number of variables, and their quotients."""

from __future__ import annotations

import contextlib
import importlib
import math
import numbers
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from ._variables import Radical, radical, to_symbol, united

Number = int | Fraction
Powers = tuple[int, ...]
Term = tuple[Powers, Number]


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
    """A polynomial with rational coefficients and perhaps negative powers.

    The constructor takes the coefficients in one variable, and `from_terms` takes any terms. A
    polynomial is a value, as a number is: it is no sequence, and cannot be changed.

    >>> x, y = Polynomial([0, 1]), Polynomial([0, 1], "y")
    >>> str((x + 1) ** 2 / x - 2), (x * x)(3), x - x == 0, str((x + y) * (x - y))
    ('x + x^-1', 9, True, 'x^2 - y^2')
    """

    __module__ = "exadet"
    variables: tuple[str, ...]
    _terms: dict[Powers, Number]

    def __init__(
        self, coefficients: Iterable[Number] = (), variable: str = "x", lowest_power: int = 0
    ) -> None:
        each = enumerate(map(_number, coefficients), operator.index(lowest_power))
        vars(self).update(variables=(variable,), _terms={(k,): c for k, c in each if c})

    @classmethod
    def from_terms(
        cls, terms: Mapping[Powers, Number] | Iterable[Term], variables: Sequence[str] = ("x",)
    ) -> Polynomial:
        """The sum of terms, as `terms` gives them or in a dictionary.

        >>> print(Polynomial.from_terms({(2, 0): 1, (1, -1): 3}, ["s", "t"]))
        s^2 + 3*s*t^-1
        """
        names = tuple(variables.split(",") if isinstance(variables, str) else variables)
        if not names or len(set(names)) < len(names):
            raise ValueError("there must be variables, each with a name of its own")
        roots = [(v, name.square) for v, name in enumerate(names) if isinstance(name, Radical)]
        sums: dict[Powers, Number] = {}
        for given, coefficient in terms.items() if isinstance(terms, Mapping) else terms:
            powers, value = [*map(operator.index, given)], _number(coefficient)
            if len(powers) != len(names):
                raise ValueError(f"a term has {len(powers)} powers for {len(names)} variables")
            for v, square in roots:
                pairs, powers[v] = divmod(powers[v], 2)
                value = value * Fraction(square) ** pairs if pairs else value
            key = tuple(powers)
            sums[key] = sums.get(key, 0) + value
        return trusted({k: _number(sums[k]) for k in sorted(sums) if sums[k]}, names)

    def terms(self) -> Iterator[Term]:
        """The powers of the `variables` in each term, with its coefficient, from the lowest up."""
        return iter(self._terms.items())

    @property
    def degree(self) -> int:
        """The highest sum of the powers in a term; for zero, -1."""
        return max(map(sum, self._terms), default=-1)

    @property
    def variable(self) -> str:
        """The only one."""
        if len(self.variables) > 1:
            raise ValueError(f"the polynomial has several variables, {self.variables!s:.60}")
        return self.variables[0]

    @property
    def lowest_power(self) -> int:
        """0, unless a negative power has a term."""
        return min([0, *map(min, self._terms)])

    @cached_property
    def coefficients(self) -> tuple[Number, ...]:
        """In one variable, from `lowest_power` up. Zero has none."""
        terms = self.terms_in([self.variable])
        return tuple(terms.get((k,), 0) for k in range(self.lowest_power, self.degree + 1))

    def terms_in(self, variables: Sequence[str]) -> Mapping[Powers, Number]:
        """The terms by their powers of these variables, which include all that occur."""
        if tuple(variables) == self.variables:
            return self._terms
        if missing := set(self.occurring()).difference(variables):
            raise ValueError(f"the polynomial has the variable {min(missing):.60} too")
        own = {name: v for v, name in enumerate(self.variables)}
        places = [own.get(name, -1) for name in variables]
        return {tuple(map((*k, 0).__getitem__, places)): c for k, c in self.terms()}

    def occurring(self) -> tuple[str, ...]:
        """The variables that some term has."""
        return tuple(x for v, x in enumerate(self.variables) if any(k[v] for k in self._terms))

    def text(self) -> str:
        """As the command prints it."""
        parts = []
        for powers, coefficient in self.terms():
            each = zip(self.variables, powers, strict=True)
            factors = [name + (f"^{k}" if k != 1 else "") for name, k in each if k]
            number = [] if factors and abs(coefficient) == 1 else [str(abs(coefficient))]
            parts += ["*".join(number + factors), "-" if coefficient < 0 else "+"]
        return parts.pop().strip("+") + " ".join(reversed(parts)) if parts else "0"

    __str__ = text

    def __repr__(self) -> str:
        if len(self.variables) > 1:
            return f"Polynomial.from_terms({self._terms}, {list(self.variables)})"
        variable = f", {self.variable!r}" if self.variable != "x" else ""
        lowest = f", lowest_power={self.lowest_power}" if self.lowest_power else ""
        return f"Polynomial({list(self.coefficients)}{variable}{lowest})"

    def to_sympy(self) -> Any:
        """An expression of SymPy. Its functions make this conversion themselves."""
        sympy, symbols = importlib.import_module("sympy"), [*map(to_symbol, self.variables)]
        return sympy.Add(*(
            sympy.Mul(sympy.Rational(c), *(x**k for x, k in zip(symbols, powers, strict=True) if k))
            for powers, c in self.terms()
        ))  # fmt: skip

    _sympy_ = to_sympy

    def to_flint(self) -> Any:
        """An fmpz_poly or fmpz_mpoly of python-flint; with fractions, one of fmpq."""
        flint = importlib.import_module("flint")
        if self.lowest_power:
            raise ValueError("python-flint has no polynomials with negative powers")
        is_whole = all(isinstance(c, int) for c in self._terms.values())

        def number(c: Number) -> Any:
            return c if is_whole else flint.fmpq(c.numerator, c.denominator)

        if len(self.variables) == 1:
            return (flint.fmpz_poly if is_whole else flint.fmpq_poly)(
                [*map(number, self.coefficients)]
            )
        ring = flint.fmpz_mpoly_ctx if is_whole else flint.fmpq_mpoly_ctx
        names = tuple(map(str, self.variables))
        return ring.get(names, "lex").from_dict({k: number(c) for k, c in self.terms()})

    def __call__(self, *values: Any) -> Any:
        """The value at one argument for each variable."""
        if len(values) != len(self.variables):
            raise TypeError(f"the polynomial takes a value for each of {self.variables!s:.60}")
        # NumPy's integers would overflow.
        exact = [_number(x) if isinstance(x, numbers.Rational) else x for x in values]
        if len(exact) == 1 and not self.lowest_power:
            total: Any = 0
            for coefficient in reversed(self.coefficients):
                total = total * exact[0] + coefficient
        else:
            total = sum(c * math.prod(map(_power, exact, k)) for k, c in self.terms())
        return _number(total) if isinstance(total, Fraction) else total

    def __complex__(self) -> complex:
        """Rounded, for a number: its only variables are `I` and square roots."""
        if not all(isinstance(name, Radical) for name in self.occurring()):
            raise TypeError(f"{self!s:.60} is no number")
        squares = [getattr(name, "square", 1) for name in self.variables]
        roots = {math.prod(map(pow, squares, k)): c for k, c in self.terms()}
        return complex(
            _sum_of_roots({square: c for square, c in roots.items() if square > 0}),
            _sum_of_roots({-square: c for square, c in roots.items() if square < 0}),
        )

    def __bool__(self) -> bool:
        return bool(self._terms)

    def _value(self) -> object:
        """A constant is its number, and a complex one too if floats hold it."""
        names = sorted(self.occurring())
        if not names:
            return sum(self._terms.values())
        terms = self.terms_in(names)
        if [getattr(name, "square", 0) for name in names] == [-1]:
            with contextlib.suppress(OverflowError):
                number = complex(self)
                if (number.real, number.imag) == (terms.get((0,), 0), terms.get((1,), 0)):
                    return number
        return tuple(names), frozenset(terms.items())

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self._value() == other._value()
        if isinstance(other, numbers.Number):
            return not isinstance(value := self._value(), tuple) and value == other
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def _variables_with(self, other: Polynomial) -> tuple[str, ...]:
        """A constant takes those of the other operand."""
        both = [name for p in (self, other) if p.occurring() for name in p.variables]
        return united(both) or self.variables

    def __add__(self, other: Any) -> Any:
        if (that := _polynomial(other)) is None:
            return NotImplemented
        names = self._variables_with(that)
        return self.from_terms(
            [*self.terms_in(names).items(), *that.terms_in(names).items()], names
        )

    def __mul__(self, other: Any) -> Any:
        if (that := _polynomial(other)) is None:
            return NotImplemented
        names = self._variables_with(that)
        left, right = self.terms_in(names).items(), that.terms_in(names).items()
        products = ((tuple(map(operator.add, j, k)), a * b) for j, a in left for k, b in right)
        return self.from_terms(products, names)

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
            ((powers, coefficient),) = terms
            term = tuple(k * exponent for k in powers), Fraction(coefficient) ** exponent
            return self.from_terms([term], self.variables)
        if exponent < 0:
            raise (ValueError if terms else ZeroDivisionError)(f"{self!s:.60} has no inverse")
        result = trusted({(0,) * len(self.variables): 1}, self.variables)
        for bit in f"{exponent:b}":
            result = result * result * (self if bit == "1" else 1)
        return result


@dataclass(frozen=True)
class Quotient:
    """An entry of an inverse or of a solution whose denominator has several terms."""

    __module__ = "exadet"
    numerator: Polynomial
    denominator: Polynomial

    def __str__(self) -> str:
        has_sum = len([*self.numerator.terms()]) > 1
        return ("({})/({})" if has_sum else "{}/({})").format(self.numerator, self.denominator)

    def __call__(self, value: Any) -> Any:
        result = self.numerator(value) * _power(self.denominator(value), -1)
        return _number(result) if isinstance(result, Fraction) else result

    def to_sympy(self) -> Any:
        """An expression of SymPy. Its functions make this conversion themselves."""
        return self.numerator.to_sympy() / self.denominator.to_sympy()

    _sympy_ = to_sympy


def trusted(terms: dict[Powers, Number], variables: tuple[str, ...]) -> Polynomial:
    """From terms that are in order, and not zero."""
    polynomial = object.__new__(Polynomial)
    vars(polynomial).update(variables=variables, _terms=terms)
    return polynomial


def _sum_of_roots(coefficients: Mapping[int, Number]) -> float:
    """By their squares. The terms may cancel, so the precision doubles until the error is small
    beside the sum, or beside the least float."""
    error, bits = sum(max(c, -c) for c in coefficients.values()), 128
    while True:
        total = sum(c * math.isqrt(square << 2 * bits) for square, c in coefficients.items())
        if error * 2**64 <= max(total, -total) or error * 2**1140 <= 2**bits:
            return float(Fraction(total, 2**bits))
        bits *= 2


def _power(value: Any, exponent: int) -> Any:
    if exponent >= 0:
        return value**exponent
    return Fraction(1, value**-exponent) if isinstance(value, int) else 1 / value**-exponent


def _polynomial(operand: object) -> Polynomial | None:
    if isinstance(operand, numbers.Rational):
        return Polynomial([_number(operand)])
    if isinstance(operand, complex):
        return Polynomial([Fraction(operand.real), Fraction(operand.imag)], radical(-1))
    return operand if isinstance(operand, Polynomial) else None
