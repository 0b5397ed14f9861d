"""Times one peer on one matrix, in a process of its own so that it can be stopped.

Usage: peers.py PEER FILE THREADS OPERATION [MODULUS]. It prints a line when the input is ready, and
then one JSON object for each run, until it is stopped.
"""

import ctypes
import ctypes.util
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import matrices
from matrices import Matrix

Run = Callable[[], tuple[float, object]]  # the seconds, and the answer as exadet's JSON has it
Peer = Callable[[Matrix, int, str, int], tuple[str, Run]]


def timed(compute: Callable[[], object], show: Callable[[Any], object] = str) -> Run:
    def run() -> tuple[float, object]:
        started = time.perf_counter()
        result = compute()
        return time.perf_counter() - started, show(result)

    return run


def as_strings(matrix: Any) -> list[list[str]]:
    return [list(map(str, row)) for row in matrix.tolist()]


def primitive_columns(basis: Any, count: int) -> list[list[str]]:
    """Each ends with a positive entry, as ours do."""
    found = []
    for column in basis.transpose().tolist()[:count]:
        entries = list(map(int, column))
        divisor = math.gcd(*entries) * (1 if next(filter(None, entries[::-1])) > 0 else -1)
        found.append([str(entry // divisor) for entry in entries])
    return found


def python_flint(rows: Matrix, threads: int, operation: str, modulus: int) -> tuple[str, Run]:
    import flint

    flint.ctx.threads = threads
    a: Any = flint.nmod_mat(rows, modulus) if modulus else flint.fmpz_mat(rows)
    side: Any = flint.fmpz_mat([[i + 1] for i in range(len(rows))])
    side = flint.nmod_mat(side, modulus) if modulus else side
    runs = {
        "det": timed(a.det),
        "rank": timed(a.rank, int),
        "solve": timed(lambda: a.solve(side), as_strings),
        "charpoly": timed(a.charpoly, lambda f: [str(c) for c in f.coeffs()]),
        "minpoly": timed(a.minpoly, lambda f: [str(c) for c in f.coeffs()]),
        "inverse": timed(a.inv, as_strings),
        "rref": timed(
            a.rref, lambda r: as_strings(r[0] if modulus else flint.fmpq_mat(r[0]) / r[1])
        ),
        "nullspace": timed(lambda: a.nullspace(), lambda found: primitive_columns(*found)),
        "adjugate": timed(a.inv, lambda b: as_strings(b * a.det())),
        "smith": timed(lambda: a.snf(), lambda s: [str(s[i, i]) for i in range(len(rows))]),
        "hermite": timed(lambda: a.hnf(), as_strings),
        "hermite-transforms": timed(lambda: a.hnf(transform=True), lambda h: as_strings(h[0])),
    }
    return f"FLINT {flint.__FLINT_VERSION__}", runs[operation]


def system_flint(rows: Matrix, threads: int, operation: str, modulus: int) -> tuple[str, Run]:
    if operation != "det" or modulus:
        raise NotImplementedError
    path = ctypes.util.find_library("flint")
    if not path:
        raise OSError("FLINT is not installed")
    flint, word = ctypes.CDLL(path), ctypes.c_long
    flint.fmpz_mat_entry.restype = ctypes.POINTER(word)
    flint.fmpz_get_str.restype = ctypes.c_char_p
    flint.flint_set_num_threads(threads)
    matrix, det = (word * 8)(), (word * 1)()
    flint.fmpz_mat_init(matrix, word(len(rows)), word(len(rows)))
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            flint.fmpz_set_str(flint.fmpz_mat_entry(matrix, word(i), word(j)), b"%x" % value, 16)
    version = (ctypes.c_char * 16).in_dll(flint, "flint_version").value.decode()
    return f"FLINT {version}", timed(
        lambda: flint.fmpz_mat_det(det, matrix),
        lambda _: flint.fmpz_get_str(None, 10, det).decode(),
    )


def pari(rows: Matrix, threads: int, operation: str, modulus: int) -> tuple[str, Run]:
    calls = {
        "det": ("matdet(a)", "Str(d)"),
        "charpoly": ("charpoly(a)", "[Str(c) | c <- Vecrev(d)]"),
        "inverse": ("a^-1", "[[Str(c) | c <- d[i,]] | i <- [1..#d]]"),
        "smith": ("matsnf(a)", "[Str(c) | c <- Vecrev(d)]"),
    }
    if operation not in calls or modulus:
        raise NotImplementedError
    compute, show = calls[operation]
    settings = [f"nbthreads={threads}", "parisize=1G", "parisizemax=12G", "threadsizemax=4G"]
    settings.append("debugmem=0")
    command = ["gp", "-q", "-f", *(word for setting in settings for word in ("-D", setting))]
    gp = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(line: str) -> str:
        assert gp.stdin and gp.stdout
        print(line, file=gp.stdin, flush=True)
        return str(gp.stdout.readline()).strip()

    run = timed(
        lambda: ask(f"d = {compute}; print(0)"), lambda _: json.loads(ask(f"print([{show}])"))[0]
    )

    literal = ";".join(",".join(map(str, row)) for row in rows)
    return "PARI " + ask(f'a = Mat([{literal}]); print(strjoin(version()[1..3], "."))'), run


def driver(name: str, can_do: Callable[[str, int], bool]) -> Peer:
    """A peer that a program of bench/drivers calls. EXADET_DRIVERS is their folder."""

    def start(rows: Matrix, threads: int, operation: str, modulus: int) -> tuple[str, Run]:
        if not can_do(operation, modulus):
            raise NotImplementedError
        # A stated type of core would keep OpenBLAS from its best kernels.
        settings = {key: value for key, value in os.environ.items() if "OPENBLAS" not in key}
        settings["OMP_NUM_THREADS"] = settings["OPENBLAS_NUM_THREADS"] = str(threads)
        program = subprocess.Popen(
            [Path(os.environ["EXADET_DRIVERS"]) / name, operation, str(modulus)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=settings,
        )  # fmt: skip
        assert program.stdin and program.stdout
        lines = program.stdout
        with program.stdin as entries:
            for row in [[len(rows), len(rows[0])], *rows]:
                print(" ".join(map(str, row)), file=entries)

        def run() -> tuple[float, object]:
            if not (line := lines.readline()):
                sys.exit(f"{name} gave no answer")
            seconds, first, *rest = line.split()
            if operation == "solve":
                return float(seconds), [[str(Fraction(int(x), int(first)))] for x in rest]
            answers = {"det": first, "rank": int(first), "charpoly": [first, *rest]}
            return float(seconds), answers[operation]

        return lines.readline().strip(), run

    return start


PEERS: dict[str, Peer] = {
    "m4ri": driver("m4ri", lambda operation, p: operation == "rank" and p == 2),
    "fflas": driver(
        "fflas", lambda operation, p: operation in ("det", "rank", "charpoly") and 2 < p < 2**26
    ),
    "iml": driver("iml", lambda operation, p: operation == "solve" and not p),
    "python-flint": python_flint,
    "linbox": driver("linbox", lambda operation, p: operation == "det" and not p),
    "flint": system_flint,
    "pari": pari,
}


def main() -> None:
    name, path, threads, operation, modulus = [*sys.argv[1:], "0"][:5]
    sys.set_int_max_str_digits(0)
    try:
        version, run = PEERS[name](matrices.read(Path(path)), int(threads), operation, int(modulus))
    except NotImplementedError:
        return
    except (ImportError, OSError) as error:
        sys.exit(f"{name} is left out: {error}")
    print(version, flush=True)
    while True:
        seconds, answer = run()
        print(json.dumps({"seconds": seconds, "answer": answer}), flush=True)


if __name__ == "__main__":
    main()
