"""Times `auto` beside each forced method of `det`, and prints where the planner loses most.

The matrices are nonsingular, or singular with null vectors of every length. After `make test`:

    PYTHONPATH=build/python build/venv/bin/python bench/planner.py
"""

import argparse
import itertools
import math
import random
import sys
from dataclasses import dataclass

import exadet
import flint
from cliff_cases import uniform
from matrices import Matrix

FORCED = ["lifting", "elimination", "fraction-free"]
KINDS = [
    "dense",
    "repeated",
    "combined",
    "halfway",
    "corank-1",
    "high-rank",
    "half-rank",
    "rank-3",
    "skew",
]
ORDERS = [5, 13, 21, 33, 47, 67, 85, 101, 151, 251, 501]
WIDTHS = [2, 8, 30, 64, 200, 1000, 5000]
LONG_SECONDS, ENOUGH_SECONDS, LEAST_RUNS, MOST_RUNS, TARGET = 1e-3, 0.1, 3, 15, 1.3


def product(left: Matrix, right: Matrix) -> Matrix:
    rows = (flint.fmpz_mat(left) * flint.fmpz_mat(right)).tolist()
    return [[int(entry) for entry in row] for row in rows]


def matrix_of(rng: random.Random, kind: str, n: int, bits: int) -> Matrix:
    """A skew-symmetric matrix is singular if its order is odd."""
    ranks = {
        "corank-1": n - 1,
        "halfway": n - 1,
        "high-rank": n - 2 - n // 16,
        "half-rank": n // 2,
        "rank-3": 3,
    }
    if kind in ranks:
        rank, half = ranks[kind], (bits + 1) // 2
        left, right = uniform(rng, n, rank, half), uniform(rng, rank, n, half)
        if kind == "halfway":  # the first few rows depend on each other
            few = n // 8 + 1
            left[: few + 1] = product(uniform(rng, few + 1, few, half), uniform(rng, few, rank, 1))
        return product(left, right)
    rows = uniform(rng, n, n, bits)
    if kind == "skew":
        return [[rows[i][j] - rows[j][i] for j in range(n)] for i in range(n)]
    if kind == "repeated":
        rows[-1] = rows[n // 2]
    if kind == "combined":
        rows[n // 2] = product(uniform(rng, 1, n // 2, 20), rows[: n // 2])[0]
    return rows


@dataclass
class Outcome:
    case: str
    seconds: dict[str, float]

    @property
    def ratio(self) -> float:
        return self.seconds["auto"] / min(self.seconds[method] for method in FORCED)

    def __str__(self) -> str:
        times = ", ".join(f"{name} {1e3 * time:.3g}" for name, time in self.seconds.items())
        return f"{self.ratio:5.2f}  {self.case}: {times} ms"


def time_methods(rows: Matrix, threads: int, bits: int) -> dict[str, float]:
    """The least time of each. They take turns, and one that is far behind drops out."""
    n = len(rows)
    best = dict.fromkeys(["auto", *FORCED], math.inf)
    hopeless = {"fraction-free": n > 40, "elimination": n**4 * (bits + 8) > 2e12}
    running = [method for method in best if not hopeless.get(method)]
    answers, spent = set(), 0.0
    for run in range(MOST_RUNS):
        for method in running:
            reports: list[exadet.Report] = []
            answers.add(
                exadet.det(
                    rows, method=method, threads=threads, seed=run + 1, report=reports.append
                )
            )
            best[method] = min(best[method], reports[0].seconds)
            spent += reports[0].seconds
        running = [name for name in running if name == "auto" or best[name] < 3 * best["auto"]]
        if run + 1 >= LEAST_RUNS and spent > ENOUGH_SECONDS:
            break
    if len(answers) > 1:
        sys.exit("the answers differ")
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", default=KINDS, choices=KINDS)
    parser.add_argument("--orders", nargs="+", default=ORDERS, type=int)
    parser.add_argument("--widths", nargs="+", default=WIDTHS, type=int, help="in bits")
    parser.add_argument("--most-bits", type=float, default=5e6, help="of a whole matrix")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--above", type=float, default=TARGET, help="show ratios above this")
    options = parser.parse_args()

    rng, outcomes = random.Random(options.seed), []
    for kind, n, bits in itertools.product(options.kinds, options.orders, options.widths):
        if n * n * bits <= options.most_bits:
            seconds = time_methods(matrix_of(rng, kind, n, bits), options.threads, bits)
            outcomes.append(Outcome(f"{kind}, order {n}, {bits} bits", seconds))
            if outcomes[-1].ratio > options.above:
                print(outcomes[-1], flush=True)
    for name, is_long in ("over", True), ("under", False):
        ratios = [
            each.ratio for each in outcomes if (each.seconds["auto"] > LONG_SECONDS) == is_long
        ]
        print(
            f"{len(ratios)} cases {name} a millisecond: {sum(ratio > TARGET for ratio in ratios)} "
            f"above {TARGET}, and the worst is {max(ratios, default=0):.2f}"
        )


if __name__ == "__main__":
    main()
