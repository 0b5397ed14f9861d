"""One matrix and many right-hand sides."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

from ._arrays import Target
from ._call import Call
from ._calls import run
from ._inputs import only_one, operand_of
from ._options import Options, context_for

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Solver:
    """A square matrix that is factored once, modulo `mod` or over the rationals.

    One with no inverse raises SingularError. Threads may share a solver.

    >>> Solver([[1, 2], [3, 4]], mod=7).solve([1, 1])
    [6, 1]
    """

    __module__ = "exadet"

    def __init__(self, a: Any, *, mod: int | None = None, **options: Unpack[Options]) -> None:
        with context_for(options) as context:
            operand = operand_of(context, a)
            given = None if mod is None else operator.index(mod)
            self._mod: int | None = only_one([given, operand.modulus], "moduli")
            self._handle = context.new_solver(operand.handle, self._mod)
        self._options, self._order = options, operand.handle.shape[0]

    @property
    def mod(self) -> int | None:
        return self._mod

    def __repr__(self) -> str:
        ring = "over the rationals" if self.mod is None else f"modulo {self.mod}"
        return f"<exadet.Solver of order {self._order}, {ring}>"

    def solve(
        self, b: Any, *, dtype: Any = None, out: Any = None, **options: Unpack[Options]
    ) -> Any:
        """As `exadet.solve`, for a vector or a matrix. The solver's options are the defaults."""
        merged: Options = {**self._options, **options}
        target = Target(dtype, out)
        return run(Call("solve", [b], self._mod, merged, target, self._order, solver=self._handle))
