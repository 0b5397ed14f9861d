"""Benchmark inputs, read with no help from exadet so that the peers check its readers too."""

import gzip
from pathlib import Path

Matrix = list[list[int]]


def _from_triples(lines: list[str], mirror: int) -> Matrix:
    sizes, *entries = (line.split() for line in lines)
    rows = [[0] * int(sizes[1]) for _ in range(int(sizes[0]))]
    for entry in entries:
        i, j, value = int(entry[0]) - 1, int(entry[1]) - 1, int(entry[2]) if entry[2:] else 1
        if i >= 0:
            rows[i][j] += value
            if mirror and i != j:
                rows[j][i] += mirror * value
    return rows


def read(path: Path) -> Matrix:
    """Integers as plain rows, Matrix Market coordinates or SMS, perhaps gzipped."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    banner = text.partition("\n")[0].lower()
    lines = [line for line in text.splitlines() if line.strip() and line[0] not in "%#"]
    if "coordinate" in banner or lines[0].rstrip().endswith("M"):
        return _from_triples(lines, -1 if "skew" in banner else int("symmetric" in banner))
    return [[int(word) for word in line.split()] for line in lines]
