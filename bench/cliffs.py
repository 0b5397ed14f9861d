"""Hunts for inputs on which exadet is slower than FLINT, and checks each answer against FLINT's.

It draws cases over every operation, kind of matrix, order, width and modulus, and prints the worst
ratios of our time to FLINT's. Conversions are left out on both sides. After `make test`:

    PYTHONPATH=build/python build/venv/bin/python bench/cliffs.py --cases 2000
"""

import argparse
import multiprocessing
import random
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import exadet
import flint
from cliff_cases import Case, draw_cases, matrices_of
from cliff_peers import OPERATIONS, flint_matrix

LONG_SECONDS, ENOUGH_SECONDS, MOST_RUNS = 1e-3, 0.02, 5


@dataclass
class Outcome:
    case: Case
    ours: float
    theirs: float
    is_right: bool = True


def least_time(run: Callable[[], tuple[float, Any]], most_runs: int) -> tuple[float, Any]:
    seconds, answer = run()
    for _ in range(most_runs - 1):
        if seconds < ENOUGH_SECONDS:
            seconds = min(seconds, run()[0])
    return seconds, answer


def run_case(case: Case, options: argparse.Namespace) -> Iterator[Any]:
    """Yields our time, then FLINT's, then whether the answers agree. A refusal is None."""
    operation, operands = OPERATIONS[case.operation], matrices_of(case)
    keywords: dict[str, Any] = {"threads": options.threads, "seed": case.seed}
    keywords |= {"mod": case.modulus} if case.modulus else {}
    converted = [flint_matrix(rows, case.modulus) for rows in operands]
    flint.ctx.threads = options.threads

    def ours() -> tuple[float, Any]:
        reports: list[exadet.Report] = []
        try:
            answer = getattr(exadet, case.operation)(*operands, report=reports.append, **keywords)
        except ValueError:
            return 0, None
        return reports[0].seconds, answer

    def theirs() -> tuple[float, Any]:
        started = time.perf_counter()
        try:
            answer = operation.compute(*converted)
        except ZeroDivisionError:
            answer = None
        return time.perf_counter() - started, answer

    most_runs = 1 if options.untimed else MOST_RUNS
    seconds, our_answer = least_time(ours, most_runs)
    yield seconds
    seconds, their_answer = least_time(theirs, most_runs)
    yield seconds
    yield operation.agrees(our_answer, their_answer, converted[0], case.modulus)


def send_results(pipe: Connection, case: Case, options: argparse.Namespace) -> None:
    for result in run_case(case, options):
        pipe.send(result)


def measure(case: Case, options: argparse.Namespace) -> Outcome:
    """In a process of its own. FLINT is stopped once it is far behind, which leaves no check."""
    ours, theirs = multiprocessing.Pipe()
    worker = multiprocessing.get_context("fork").Process(
        target=send_results, args=(theirs, case, options)
    )
    worker.start()
    theirs.close()
    outcome = Outcome(case, options.patience, 0)
    try:
        if ours.poll(options.patience):
            outcome.ours = ours.recv()
            outcome.theirs = 3 * outcome.ours + 0.3
            if ours.poll(outcome.theirs):
                outcome.theirs = ours.recv()
                outcome.is_right = not ours.poll(options.patience) or ours.recv()
    except EOFError:
        outcome.is_right = False
    worker.kill()
    worker.join()
    return outcome


def settle(case: Case, options: argparse.Namespace) -> Outcome:
    """Noise only adds time, so a case that looks slow gets more runs, on both sides."""
    best = measure(case, options)
    for _ in range(MOST_RUNS):
        if best.is_right and max(best.theirs, LONG_SECONDS) < best.ours < options.patience:
            again = measure(case, options)
            best = Outcome(
                case, min(best.ours, again.ours), min(best.theirs, again.theirs), again.is_right
            )
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("operations", nargs="*", default=list(OPERATIONS))
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--most-bits", type=float, default=3e7, help="in a result, roughly")
    parser.add_argument("--patience", type=float, default=20, help="seconds for one of our runs")
    parser.add_argument("--worst", type=int, default=30, help="how many rows to print")
    parser.add_argument("--untimed", action="store_true", help="only check the answers")
    options = parser.parse_args()

    cases = draw_cases(random.Random(options.seed), options.operations, options.most_bits)
    outcomes = []
    for case, _ in zip(cases, range(options.cases)):
        outcome = (
            Outcome(case, *run_case(case, options)) if options.untimed else settle(case, options)
        )
        if not outcome.is_right:
            sys.exit(f"the answers differ: {case}")
        outcomes.append(outcome)
    if options.untimed:
        print(f"{len(outcomes)} answers agree")
        return
    long = [each for each in outcomes if each.ours > LONG_SECONDS]
    long.sort(key=lambda each: each.theirs / each.ours)
    slower = sum(each.ours > each.theirs for each in long)
    print(f"{slower} of the {len(long)} cases above a millisecond are slower than FLINT\n")
    print("| Case | Seconds | FLINT | Ratio |\n|---|--:|--:|--:|")
    for each in long[: options.worst]:
        ratio = f"{each.ours / each.theirs:.2f}" if each.theirs else "stopped"
        print(f"| {each.case} | {each.ours:.2g} | {each.theirs:.2g} | {ratio} |")


if __name__ == "__main__":
    main()
