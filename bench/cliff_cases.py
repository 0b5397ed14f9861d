"""The inputs of cliffs.py."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from matrices import Matrix

ORDERS = [2, 3, 5, 8, 12, 20, 40, 70, 120, 200, 300]
WIDTHS = [1, 3, 8, 30, 64, 200, 1000, 10_000, 100_000]
MODULI = [2, 3, 251, 65521, 8388593, 2**31 - 1, 2**61 - 1, 2**127 - 1]
KINDS = ["dense", "diagonal", "banded", "low-rank", "uneven", "repeated"]
ONLY_INTEGERS = {"smith", "hermite"}
ANY_SHAPE = {"rank", "rref", "nullspace", "smith", "hermite"}


@dataclass(frozen=True)
class Case:
    operation: str
    kind: str
    rows: int
    columns: int
    bits: int
    modulus: int
    seed: int

    def __str__(self) -> str:
        shown = self.modulus if self.modulus < 2**24 else f"2^{self.modulus.bit_length()}-1"
        modulo = f" mod {shown}" if self.modulus else ""
        shape = f"{self.rows} x {self.columns}"
        return f"{self.operation}{modulo}, {self.kind} {shape}, {self.bits} bits, seed {self.seed}"


def result_bits(case: Case) -> float:
    """A rough measure of the work, which keeps a case within seconds."""
    n = case.rows
    if case.modulus:
        return n * n * case.bits
    minor = n * math.log2(n) + case.bits * (2 if case.kind == "uneven" else n)
    has_many = case.operation in ("inverse", "adjugate", "rref", "nullspace", "hermite", "minpoly")
    return minor * n * (max(n / 4, 1) if has_many else 1) * (1 + case.bits / 30_000)


def draw_cases(rng: random.Random, operations: Sequence[str], most_bits: float) -> Iterator[Case]:
    while True:
        operation, rows = rng.choice(operations), rng.choice(ORDERS)
        columns = rows
        if operation in ANY_SHAPE:
            columns = rng.choice([rows, rows + 1, rows + rows // 3 + 1, rows - rows // 3])
        modulus = 0 if operation in ONLY_INTEGERS or rng.random() < 0.6 else rng.choice(MODULI)
        bits = modulus.bit_length() if modulus else rng.choice(WIDTHS)
        case = Case(operation, rng.choice(KINDS), rows, columns, bits, modulus, rng.getrandbits(16))
        if result_bits(case) <= most_bits:
            yield case


def uniform(rng: random.Random, rows: int, columns: int, bits: int) -> Matrix:
    half = 1 << bits - 1
    return [[rng.randint(-half, half) for _ in range(columns)] for _ in range(rows)]


def matrix_of(rng: random.Random, case: Case) -> Matrix:
    m, n = case.rows, case.columns
    half = max(min(m, n) // 2, 1)
    if case.kind == "low-rank":
        right = list(zip(*uniform(rng, half, n, (case.bits + 1) // 2)))
        left = uniform(rng, m, half, (case.bits + 1) // 2)
        return [[sum(map(int.__mul__, row, column)) for column in right] for row in left]
    if case.kind == "repeated":
        block = uniform(rng, half, half, case.bits)
        return [[block[i % half][j % half] for j in range(n)] for i in range(m)]
    if case.kind == "dense":
        return uniform(rng, m, n, case.bits)
    if case.kind == "uneven":
        rows = uniform(rng, m, n, min(case.bits, 4))
        rows[rng.randrange(m)][rng.randrange(n)] = rng.getrandbits(case.bits)
        return rows
    width = 2 if case.kind == "banded" else 0
    return [
        [rng.getrandbits(case.bits) + 1 if abs(i - j) <= width else 0 for j in range(n)]
        for i in range(m)
    ]


def matrices_of(case: Case) -> list[Matrix]:
    """A system has one right-hand side, which is the wide part of every other uneven one."""
    rng = random.Random(case.seed)
    if case.operation != "solve":
        return [matrix_of(rng, case)]
    if case.kind == "uneven" and case.seed % 2:
        return [uniform(rng, case.rows, case.rows, 4), uniform(rng, case.rows, 1, case.bits)]
    return [matrix_of(rng, case), uniform(rng, case.rows, 1, min(case.bits, 8))]
