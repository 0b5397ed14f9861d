"""Times one peer on one matrix, in a process of its own so that it can be stopped.

Usage: peers.py PEER FILE THREADS. It prints a line when the input is ready, and then one JSON
object for each run, until it is stopped.
"""

import ctypes
import ctypes.util
import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import matrices
from matrices import Matrix

Run = Callable[[], tuple[float, str]]  # the seconds and the answer


def timed(compute: Callable[[], object], show: Callable[[object], str] = str) -> Run:
    def run() -> tuple[float, str]:
        started = time.perf_counter()
        result = compute()
        return time.perf_counter() - started, show(result)

    return run


def python_flint(rows: Matrix, threads: int) -> tuple[str, Run]:
    import flint

    flint.ctx.threads = threads
    return f"FLINT {flint.__FLINT_VERSION__}", timed(flint.fmpz_mat(rows).det)


def system_flint(rows: Matrix, threads: int) -> tuple[str, Run]:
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


def pari(rows: Matrix, threads: int) -> tuple[str, Run]:
    settings = [f"nbthreads={threads}", "parisize=1G", "parisizemax=12G", "threadsizemax=4G"]
    settings.append("debugmem=0")
    command = ["gp", "-q", "-f", *(word for setting in settings for word in ("-D", setting))]
    gp = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(line: str) -> str:
        assert gp.stdin and gp.stdout
        print(line, file=gp.stdin, flush=True)
        return str(gp.stdout.readline()).strip()

    def run() -> tuple[float, str]:
        started = time.perf_counter()
        ask("d = matdet(a); print(0)")
        return time.perf_counter() - started, ask("print(d)")

    literal = ";".join(",".join(map(str, row)) for row in rows)
    return "PARI " + ask(f'a = Mat([{literal}]); print(strjoin(version()[1..3], "."))'), run


PEERS = {"python-flint": python_flint, "flint": system_flint, "pari": pari}


def main() -> None:
    name, path, threads = sys.argv[1:]
    sys.set_int_max_str_digits(0)
    try:
        version, run = PEERS[name](matrices.read(Path(path)), int(threads))
    except (ImportError, OSError) as error:
        sys.exit(f"{name} is left out: {error}")
    print(version, flush=True)
    while True:
        seconds, answer = run()
        print(json.dumps({"seconds": seconds, "answer": answer}), flush=True)


if __name__ == "__main__":
    main()
