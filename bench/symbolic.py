"""Times determinants of polynomials beside PARI and Singular, which also check the answers.

Usage: symbolic.py EXADET [JOB...], with jobs such as dense:24:2:2, generic:8 or knot:20:21.
"""

import itertools
import json
import math
import random
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass

JOBS = ("dense:24:2:2", "dense:20:3:1", "dense:12:4:1", "generic:8", "gaussian:150", "knot:20:21")
RUNS, THREADS = 9, 2
PATIENCE, READING = 30.0, 8.0  # a peer's seconds for the determinant, and for the rest


@dataclass
class Job:
    rows: list[list[str]]
    field: str | None = None

    @property
    def variables(self) -> list[str]:
        return sorted(set(re.findall(r"[A-Za-z]\w*", str(self.rows))))

    def entries(self, between_rows: str) -> str:
        return between_rows.join(map(",".join, self.rows))


def dense(n: int, variables: int, degree: int) -> Job:
    """Each entry has all the terms of up to that total degree."""
    draw = random.Random(n)
    monomials = list(itertools.combinations_with_replacement("1xyzw"[: variables + 1], degree))

    def entry() -> str:
        return "".join(f"{draw.randrange(-99, 100):+}*{'*'.join(each)}" for each in monomials)

    return Job([[entry().lstrip("+") for _ in range(n)] for _ in range(n)])


def generic(n: int) -> Job:
    return Job([[f"a{i}_{j}" for j in range(n)] for i in range(n)])


def gaussian(n: int) -> Job:
    return Job([[entry.replace("x", "I") for entry in row] for row in dense(n, 1, 1).rows], "I^2+1")


def knot(p: int, q: int) -> Job:
    """Alexander's matrix of a torus knot, as a braid: q times, one strand passes over the others.
    Arc k is the one that starts under crossing k."""
    count = (p - 1) * q
    strands: list[int] = [-1] * p
    rows = [["0"] * count for _ in range(count)]
    for is_closed in (False, True):  # the first pass finds the arcs with which the braid ends
        for k in range(count):
            over, under = strands[k % (p - 1) : k % (p - 1) + 2]
            if is_closed:
                rows[k][over], rows[k][under], rows[k][k] = "1-t", "t", "-1"
            strands[k % (p - 1) : k % (p - 1) + 2] = k, over
    return Job([row[1:] for row in rows[1:]])


FAMILIES: dict[str, Callable[..., Job]] = {f.__name__: f for f in (dense, generic, gaussian, knot)}


def time_exadet(exadet: str, job: Job) -> tuple[str, float, str]:
    """The method, the median time and the answer."""
    command = [exadet, "det", "-", f"--threads={THREADS}"]
    command += [f"--field={job.field}"] if job.field else []
    text = f"[{job.entries(';')}]"
    reports = [
        json.loads(subprocess.check_output([*command, "--json"], input=text, text=True))
        for _ in range(RUNS)
    ]
    seconds = statistics.median(report["seconds"]["compute"] for report in reports)
    return reports[0]["method"], seconds, subprocess.check_output(command, input=text, text=True)


def pari(job: Job, answer: str) -> tuple[list[str], str]:
    settings = (f"nbthreads={THREADS}", "parisize=1G", "parisizemax=6G", "debugmem=0")
    terms = re.sub(r" \+ | (?=-)", ",", answer.strip())  # GP cannot parse a very long sum
    return (
        ["gp", "-q", "-f", *(word for setting in settings for word in ("-D", setting))],
        f"m_ = [{job.entries(';')}];\n"
        "t_ = getwalltime(); d_ = matdet(m_); t_ = getwalltime() - t_;\n"
        f'print(t_, " ", d_ == vecsum([{terms}]))\n',
    )


def singular(job: Job, answer: str) -> tuple[list[str], str]:
    names, n = ",".join(job.variables), len(job.rows)
    ring = f"(0,{names}),x,dp; minpoly = {job.field}" if job.field else f"0,({names}),dp"
    return (
        ["Singular", "-q", "--ticks-per-sec=1000"],
        f"ring r_ = {ring}; matrix m_[{n}][{n}] = {job.entries(',')};\n"
        "int t_ = rtimer; poly d_ = det(m_); t_ = rtimer - t_;\n"
        f'print(string(t_) + " " + string(d_ == {answer})); quit;\n',
    )


def time_peer(command: list[str], script: str, patience: float) -> float:
    """The script prints its milliseconds, and 1 if its answer is ours."""
    try:
        printed = subprocess.check_output(command, input=script, text=True, timeout=patience)
    except subprocess.TimeoutExpired:
        return math.inf
    if printed.split()[1:] != ["1"]:
        sys.exit(f"{command[0]} does not confirm the answer: {printed:.200}")
    return int(printed.split()[0]) / 1000


def main(exadet: str, *names: str) -> None:
    print("| Matrix | Method | Seconds | Fastest peer | Seconds | Ratio |")
    print("|---|---|--:|---|--:|--:|")
    for name in names or JOBS:
        family, *sizes = name.split(":")
        job = FAMILIES[family](*map(int, sizes))
        method, seconds, answer = time_exadet(exadet, job)
        best, peer = PATIENCE, "None in time"
        for label, script in (("PARI", pari), ("Singular", singular)):
            theirs = time_peer(*script(job, answer), best + READING)
            best, peer = min((best, peer), (theirs, label))
        cells = f"{seconds:.3g} | {peer} | {best:.3g} | {best / seconds:.0f}"
        print(f"| `{name}` | {method} | {cells} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
