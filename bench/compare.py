"""Runs exadet beside its peers, checks that the answers agree, and prints the ratios.

A ratio is the median time of the fastest peer over ours. Reading is left out on both sides.
"""

import argparse
import contextlib
import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import matrices
from peers import PEERS

HERE = Path(__file__).resolve().parent
# The tables of docs/performance.md. A job is an operation, a modulus or 0, and a matrix.
DETERMINANTS = [
    "uniform:100:8", "uniform:500:8", "uniform:1000:8", "uniform:500:64", "uniform:100:1024",
    "knapsack:300:3000", "unimodular:500", "singular:1000", "paley:500", "smith:500", "grid:25",
]  # fmt: skip
TABLES = [
    [("det", 0, matrix) for matrix in DETERMINANTS],
    [
        ("solve", 0, "uniform:1000:8"), ("inverse", 0, "uniform:150:8"),
        ("charpoly", 0, "uniform:300:8"), ("minpoly", 0, "uniform:200:8"),
        ("hermite", 0, "uniform:300:8"), ("smith", 0, "uniform:300:8"),
    ],
    [
        ("det", 251, "uniform:3000:8"), ("det", 65521, "uniform:3000:8"),
        ("det", 8388593, "uniform:3000:8"), ("det", 2**26 - 5, "uniform:3000:8"),
        ("det", 2**31 - 1, "uniform:3000:8"), ("det", 2**63 - 25, "uniform:3000:8"),
        ("charpoly", 3, "uniform:2000:8"), ("charpoly", 251, "uniform:2000:8"),
        ("charpoly", 2**31 - 1, "uniform:1000:8"),
    ],
]  # fmt: skip
OPERATIONS = [
    "det", "charpoly", "minpoly", "inverse", "adjugate", "rref", "nullspace", "smith", "hermite",
    "hermite-transforms", "rank", "solve",
]  # fmt: skip
UNPROVED = {"linbox"}  # a difference from any other peer ends the run
MOST_RUNS, ENOUGH_SECONDS = 9, 2.0


@dataclass
class Timing:
    label: str
    runs: list[float]
    answer: object = None

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs)

    @property
    def is_enough(self) -> bool:
        return len(self.runs) >= MOST_RUNS or sum(self.runs) > ENOUGH_SECONDS


def time_exadet(options: argparse.Namespace, path: Path, methods: list[str]) -> dict[str, Timing]:
    """The methods take turns, so that a slow spell of the machine spoils none of them alone.

    One that takes three times as long as another is stopped, and has no runs.
    """
    operation = options.operation.replace("-", " --").split()
    command = [options.exadet, *operation, path, "--json", f"--threads={options.threads}"]
    side = None
    if options.operation == "solve":  # for the right-hand side 1, 2, 3 and so on, as the peers have
        command.append("-")
        side = "".join(f"{i + 1}\n" for i in range(len(matrices.read(path)))).encode()
    command += [f"--mod={options.mod}"] if options.mod else []
    timings = {method: Timing(method, []) for method in methods}
    pending = list(timings)
    while pending:
        for method in pending:
            timing = timings[method]
            limits = [3 * other.seconds + 0.5 for other in timings.values() if other.runs]
            with contextlib.suppress(subprocess.TimeoutExpired):
                output = subprocess.check_output(
                    [*command, f"--method={method}"],
                    input=side,
                    timeout=None if timing.runs else min([options.patience, *limits]),
                )
                report = json.loads(output)
                timing.runs.append(report["seconds"]["compute"])
                timing.answer = report["result"]
                if report["method"] != method:
                    timing.label = (
                        report["method"] if method == "auto" else f"{method} ({report['method']})"
                    )
        pending = [name for name in pending if timings[name].runs and not timings[name].is_enough]
    return timings


def time_peer(
    name: str, path: Path, threads: int, patience: float, work: Sequence[str] = ("det",)
) -> Timing:
    """A peer that takes longer than `patience` for one run has no runs."""
    command = [sys.executable, "-B", str(HERE / "peers.py"), name, str(path), str(threads)]
    with subprocess.Popen(
        [*command, *work], stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as peer:
        assert peer.stdout
        timer = threading.Timer(patience, os.killpg, (peer.pid, signal.SIGKILL))
        try:
            timing = Timing(peer.stdout.readline().strip(), [])
            timer.start()
            while not timing.is_enough and (line := peer.stdout.readline()):
                timer.cancel()
                run = json.loads(line)
                timing.runs.append(run["seconds"])
                timing.answer = run["answer"]
        finally:
            timer.cancel()
            os.killpg(peer.pid, signal.SIGKILL)
    return timing


def compare(options: argparse.Namespace, name: str, path: Path) -> None:
    timings = time_exadet(options, path, options.methods.split(",")).values()
    ours = [timing for timing in timings if timing.runs]
    peers: list[Timing] = []
    work = [options.operation, str(options.mod)]
    for peer in options.peers.split(","):
        patience = min([options.patience] + [1.2 * timing.seconds + 0.5 for timing in peers])
        timing = time_peer(peer, path, options.threads, patience, work)
        if timing.runs and peer in UNPROVED and timing.answer != ours[0].answer:
            print(f"{name}: {timing.label} is left out, as its answer differs", file=sys.stderr)
        elif timing.runs:
            peers.append(timing)
    if any(timing.answer != ours[0].answer for timing in ours + peers):
        sys.exit(f"{name}: the answers differ")

    best = min(peers, key=lambda timing: timing.seconds, default=None)
    peer = f"{best.label} | {best.seconds:.3g}" if best else "none finished | -"
    job = options.operation + (f" --mod {options.mod}" if options.mod else "")
    for timing in timings:
        seconds = f"{timing.seconds:.3g}" if timing.runs else "stopped"
        ratio = (
            f"{float(f'{best.seconds / timing.seconds:.2g}'):g}" if best and timing.runs else "-"
        )
        print(f"| `{job}` | `{name}` | {timing.label} | {seconds} | {peer} | {ratio} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrices", nargs="*", help="files or FAMILY:N[:BITS]")
    parser.add_argument("--exadet", default=HERE.parent / "build" / "exadet")
    parser.add_argument("--operation", default="det", choices=OPERATIONS)
    parser.add_argument("--mod", type=int, default=0, help="a prime below 2^64")
    parser.add_argument("--methods", default="auto", help="ours, with commas between")
    parser.add_argument("--peers", default=",".join(PEERS), help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1, help="of the generated matrices")
    parser.add_argument("--patience", type=float, default=600, help="seconds for one run")
    options = parser.parse_args()

    os.environ["EXADET_DRIVERS"] = str(Path(options.exadet).parent / "drivers")
    given = [(options.operation, options.mod, name) for name in options.matrices]
    if not given and (options.operation != "det" or options.mod):
        parser.error("--operation and --mod need a matrix")
    for table in [given] if given else TABLES:
        print("\n| Operation | Matrix | Method | Seconds | Fastest peer | Seconds | Ratio |")
        print("|---|---|---|--:|---|--:|--:|", flush=True)
        for options.operation, options.mod, name in table:
            if Path(name).exists():
                compare(options, Path(name).name, Path(name))
                continue
            with tempfile.NamedTemporaryFile() as file:
                command = [options.exadet, "generate", name, f"--seed={options.seed}"]
                subprocess.run(command, stdout=file, check=True)
                compare(options, name, Path(file.name))


if __name__ == "__main__":
    main()
