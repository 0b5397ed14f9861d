"""Times exadet.det on an int64 array, beside the same calls made straight into libexadet.so.

Usage: from_python.py BUILD [ORDER]
"""

import ctypes
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy

INT64, RUNS = 3, 41


def direct(build: Path, array: Any) -> Callable[[], object]:
    library, size = ctypes.CDLL(str(build / "libexadet.so")), ctypes.c_size_t
    context, matrix, det = ctypes.c_void_p(), ctypes.c_void_p(), (ctypes.c_long * 2)()
    library["__gmpz_init"](det)
    library.exadet_context_create(ctypes.byref(context))
    order, data = size(len(array)), ctypes.c_void_p(array.ctypes.data)

    def run() -> None:
        if library.exadet_matrix_from_array(
            context, ctypes.byref(matrix), order, order, INT64, data, order, size(1)
        ) or library.exadet_det(context, det, matrix):
            sys.exit("the library failed")
        library.exadet_matrix_destroy(matrix)

    return run


def main() -> None:
    build, order = Path(sys.argv[1]).resolve(), int([*sys.argv, "1000"][2])
    sys.path.insert(0, str(build / "python"))
    import exadet

    array = numpy.random.default_rng(1).integers(-128, 128, (order, order))
    calls: dict[str, Callable[[], object]] = {
        "C": direct(build, array),
        "Python": lambda: exadet.det(array),
    }
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(RUNS):
        for name, call in calls.items():
            started = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - started)
    ratio = statistics.median(ours / theirs for theirs, ours in zip(*times.values()))
    for name, runs in times.items():
        print(f"{name}: {statistics.median(runs):.4g} s")
    print(f"Python takes {ratio - 1:+.1%}")


if __name__ == "__main__":
    main()
