"""The field of a call: the one that `field=` gives, or the one that its square roots generate."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from ._core import Context, Handle
from ._entries import Entries
from ._inputs import Operand, from_polynomials, operand_of
from ._polynomial import Number, Polynomial, Powers
from ._results import reduced_fraction, rows_of
from ._variables import Radical, library_name, united

MOST_ROOTS = 6  # that are independent; each doubles the degree


class Field:
    """With several roots, their sum generates the field. Entries go to the library as polynomials
    in that sum, and come back as polynomials in the roots."""

    def __init__(self, context: Context, given: Any, matrices: Sequence[Any]) -> None:
        self.text = given if given is None or isinstance(given, str) else _text_of(given)
        self.operands = [operand_of(context, each, self._generator(context)) for each in matrices]
        self.variables = united(name for each in self.operands for name in each.variables)
        self.roots = tuple(name for name in self.variables if isinstance(name, Radical))
        self.powers: list[Polynomial] = []  # of the sum, if there is one
        self.index = 1  # the denominator that the roots need in those powers
        if self.roots and given is not None:
            raise ValueError("complex numbers and square roots have their own field, so give none")
        if len(self.roots) == 1:
            self.text = f"{library_name(self.roots[0])}^2 - ({self.roots[0].square})"
        elif self.roots:
            self._join_roots(context)
        if self.text is not None:
            self.operands = [
                each._replace(handle=context.over_field(each.handle, self.text))
                for each in self.operands
            ]

    def _generator(self, context: Context) -> str | None:
        if self.text is None:
            return None
        return context.over_field(operand_of(context, []).handle, self.text).variables[0]

    def _join_roots(self, context: Context) -> None:
        others = [name for name in self.variables if name not in self.roots]
        names, count = [*others, *self.roots], len(others)
        matrices = [
            [
                Entries().polynomial(x).terms_in(names)
                for row in rows_of(context, *each[:2])
                for x in row
            ]
            for each in self.operands
        ]
        products = {k[count:] for entries in matrices for terms in entries for k in terms}
        in_sum = self._express(
            context, _independent(products) or [(1, *[0] * (len(self.roots) - 1))]
        )
        for index, entries in enumerate(matrices):
            each = [
                Polynomial.from_terms(
                    (
                        ((*k[:count], j), c * x)
                        for k, c in terms.items()
                        for j, x in enumerate(in_sum[k[count:]])
                        if x
                    ),
                    [*others, self.name],
                )
                for terms in entries
            ]
            old = self.operands[index]
            self.operands[index] = old._replace(
                handle=from_polynomials(context, each, old.handle.shape).handle
            )

    @property
    def name(self) -> str:
        return next(name for k in itertools.count() if (name := f"theta{k}") not in self.variables)

    def _express(self, context: Context, basis: Sequence[Powers]) -> dict[Powers, list[Number]]:
        """Sets the powers of the sum, and its polynomial. Returns each product in those powers."""
        if len(basis) > MOST_ROOTS:
            raise ValueError(
                f"the square roots are past the limit of {MOST_ROOTS} independent ones"
            )
        total, degree = Polynomial.from_terms(dict.fromkeys(basis, 1), self.roots), 2 ** len(basis)
        *self.powers, top = itertools.accumulate(
            [total] * degree, Polynomial.__mul__, initial=total**0
        )
        products = sorted({k for power in self.powers for k in power.terms_in(self.roots)})
        table = [[power.terms_in(self.roots).get(k, 0) for k in products] for power in self.powers]
        handle = operand_of(context, table).handle
        inverse = context.run("inverse", handle, handle, None, reduced_fraction, 0, b"", None)
        in_sum = dict(zip(products, rows_of(context, inverse), strict=True))
        self.index = math.lcm(*(c.denominator for row in in_sum.values() for c in row))
        lower = [sum(c * in_sum[k][j] for k, c in top.terms()) for j in range(degree)]
        self.text = Polynomial([*(-c for c in lower), 1], self.name).text()
        return in_sum

    def require_modulus(self, modulus: int | None) -> None:
        if modulus and (factor := math.gcd(modulus, self.index)) > 1:
            raise ValueError(
                f"these square roots together need a modulus that is coprime to {factor}"
            )

    def restored(self, context: Context, result: Handle, modulus: int | None) -> Operand:
        """A result, in the variables of the operands."""
        if not self.powers:
            return Operand(result, self.variables, modulus)
        each = [
            self._in_roots(x, modulus)
            for row in rows_of(context, result, self.variables)
            for x in row
        ]
        return from_polynomials(context, each, result.shape)._replace(modulus=modulus)

    def _in_roots(self, polynomial: Polynomial, modulus: int | None) -> Polynomial:
        names = [*polynomial.variables[:-1], *self.roots]
        whole = Polynomial.from_terms(
            (
                ((*k[:-1], *j), c * x)
                for k, c in polynomial.terms()
                for j, x in self.powers[k[-1]].terms()
            ),
            names,
        )
        return (
            Polynomial.from_terms(((k, c % modulus) for k, c in whole.terms()), names)
            if modulus
            else whole
        )


def _text_of(field: Any) -> str:
    return Entries().polynomial(field).text()


def _independent(products: set[Powers]) -> list[Powers]:
    """Some of these products of roots that generate all of them, and no fewer would."""
    basis: list[Powers] = []
    spanned = {(0,) * len(k) for k in products}
    for product in sorted(products):
        if product not in spanned and len(basis) <= MOST_ROOTS:
            basis.append(product)
            spanned |= {tuple(a ^ b for a, b in zip(k, product, strict=True)) for k in spanned}
    return basis
