"""Times unchanged programs with and without `exadet accelerate`.

accelerated.py EXADET           the headline jobs, in python-flint and in any Sage or SymPy
accelerated.py EXADET --orders  python-flint's calls at small orders, where the thresholds lie
"""

import importlib.util
import json
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

Job = tuple[str, Callable[[], object]]
ORDERS = (12, 16, 24, 32, 48, 64, 96, 128, 192, 256)


def entries(rows: int, columns: int, bits: int) -> list[list[int]]:
    draw = random.Random(rows).getrandbits
    return [[draw(bits) - (1 << bits - 1) for _ in range(columns)] for _ in range(rows)]


def headline() -> Iterator[Job]:
    if importlib.util.find_spec("sage"):
        sage = import_module("passagemath_modules")
        matrix = sage.matrix(sage.ZZ, entries(1000, 1000, 8))
        yield "Sage: det, order 1000", lambda: matrix.__copy__().det()
    if importlib.util.find_spec("sympy"):
        sympy = import_module("sympy")
        domain = sympy.polys.matrices.DM(entries(1000, 1000, 8), sympy.ZZ)
        yield "SymPy: DomainMatrix.det, order 1000", domain.det
    flint = import_module("flint")
    for name in ("charpoly", "hnf", "snf", "inv"):
        yield (
            f"python-flint: {name}, order 300",
            getattr(flint.fmpz_mat(entries(300, 300, 8)), name),
        )
    residues = flint.nmod_mat(entries(2000, 2000, 31), 2**31 - 1)
    yield "python-flint: inv modulo 2^31 - 1, order 2000", residues.inv
    yield "python-flint: det, order 3", flint.fmpz_mat(entries(3, 3, 8)).det


def small_orders() -> Iterator[Job]:
    flint = import_module("flint")
    kinds: dict[str, Any] = {f"{bits} bits": (bits, None) for bits in (2, 8, 200)}
    kinds |= {f"mod {p}": (64, p) for p in (2, 251, 2**31 - 1, 2**64 - 59)}
    for kind, (bits, p) in kinds.items():
        make = flint.fmpz_mat if p is None else partial(lambda p, a: flint.nmod_mat(a, p), p)
        for n in ORDERS[: 10 if p else 4 if bits > 8 else 6]:
            a, wide, b = (make(entries(n, k, bits)) for k in (n, n + 5, 1))
            calls = {name: getattr(a, name) for name in ("det", "rank", "charpoly", "minpoly")}
            calls["rref"] = wide.rref
            if a.det() != 0:
                calls |= {"inv": a.inv, "solve": partial(a.solve, b)}
            if p is None:
                calls |= {"hnf": a.hnf, "snf": a.snf}
            yield from ((f"{name}, {kind}, order {n}", call) for name, call in calls.items())
        for n in (48, 64, 96, 128, 192, 256, 384):
            a = make(entries(n, n, bits))
            yield f"mul, {kind}, order {n}", partial(a.__mul__, a)


def least_seconds(call: Callable[[], object], patience: float) -> float:
    """Of a call, in runs that are long enough for the clock."""
    count, least, end = 1, float("inf"), time.perf_counter() + patience
    while (started := time.perf_counter()) < end:
        for _ in range(count):
            call()
        seconds = time.perf_counter() - started
        least = min(least, seconds / count)
        count *= 2 if seconds < 1e-4 else 1
    return least


def main(exadet: str, *options: str) -> None:
    if exadet == "--child":
        jobs, patience = (small_orders(), 0.01) if options else (headline(), 1.0)
        print(json.dumps({name: least_seconds(call, patience) for name, call in jobs}))
        return
    child = [sys.executable, __file__, "--child", *options]
    plain = json.loads(subprocess.check_output(child))
    faster = json.loads(subprocess.check_output([exadet, "accelerate", *child]))
    print("| Job | FLINT | Accelerated | Times faster |\n|---|--:|--:|--:|")
    for name, seconds in plain.items():
        print(f"| {name} | {seconds:.3g} s | {faster[name]:.3g} s | {seconds / faster[name]:.3g} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
