"""Checks the rules of docs/architecture.md that the compiler cannot. Usage: check_layers.py ROOT"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePath

LAYERS = [
    "kernels",
    "base",
    "runtime",
    "arithmetic",
    "algorithms",
    "operations",
    "io",
    "api",
    "apps",
]

# Layers that lie below another one, and that it still must not know.
UNKNOWN_TO = {"io": {"arithmetic", "algorithms", "operations"}}

MPI_TRANSPORT = {"host/api/serve.h", "host/base/system.h", "host/runtime/cluster.h"}
SAVING_AND_SHARING = {"host/runtime/checkpoint.h", "host/runtime/cluster.h"}
MOST_SAVING_AND_SHARING = 8

Sources = dict[PurePath, str]


def layer_of(path: PurePath) -> str:
    return path.parts[1] if path.parts[0] == "host" else path.parts[0]


def includes(text: str) -> list[str]:
    return re.findall(r'^#\s*include "((?:host|kernels)/[^"]+)"', text, re.M)


def may_include(path: PurePath, header: str) -> bool:
    own, other = layer_of(path), layer_of(PurePath(header))
    if own == "apps":
        return other == "apps" or (path.parent.name == "mpi" and header in MPI_TRANSPORT)
    if own == "arithmetic" and header in SAVING_AND_SHARING:
        return False
    return LAYERS.index(other) <= LAYERS.index(own) and other not in UNKNOWN_TO.get(own, ())


def check_includes(sources: Sources) -> Iterator[str]:
    for path, text in sources.items():
        for header in includes(text):
            if not may_include(path, header):
                yield f"{path}: its layer may not include {header}"


def check_cycles(sources: Sources) -> Iterator[str]:
    needs: dict[PurePath, set[PurePath]] = {}
    for path, text in sources.items():
        folders = {PurePath(header).parent for header in includes(text)}
        needs.setdefault(path.parent, set()).update(folders - {path.parent})
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        yield "these folders include each other: " + ", ".join(map(str, error.args[1][1:]))


def check_saving_and_sharing(sources: Sources) -> Iterator[str]:
    knowing = [
        path
        for path, text in sources.items()
        if layer_of(path) not in ("runtime", "api", "apps")
        and SAVING_AND_SHARING & set(includes(text))
    ]
    if len(knowing) > MOST_SAVING_AND_SHARING:
        yield "too many files know of checkpoints or ranks: " + ", ".join(map(str, knowing))
    for path in knowing:
        if path.suffix == ".h":
            yield f"{path}: a header would pass checkpoints or ranks on to its users"


def check_report_and_devices(sources: Sources) -> Iterator[str]:
    for path, text in sources.items():
        if re.search(r"(&\S*->report\b|->report[.\w\[\]]* [&|+]?= )", text) and path.with_suffix(
            ""
        ) != PurePath("host/runtime/report"):
            yield f"{path}: only runtime/report.c writes the report"
        places_work = layer_of(path) in ("runtime", "api") or path.parent.name == "modular"
        if "xd_on_gpu" in text and not places_work and not path.stem.endswith("_gpu"):
            yield f"{path}: it may not ask which device it has"


def check_names(sources: Sources) -> Iterator[str]:
    for name, count in Counter(path.name for path in sources).items():
        if count > 1:
            yield f"{count} files are called {name}"


def main(root: Path) -> int:
    sources: Sources = {
        path.relative_to(root): path.read_text()
        for top in ("host", "kernels")
        for path in sorted((root / top).rglob("*"))
        if path.suffix in (".c", ".h", ".cu")
    }
    faults = [f"{path}: it is in no layer" for path in sources if layer_of(path) not in LAYERS]
    if not faults:
        for check in (
            check_includes,
            check_cycles,
            check_saving_and_sharing,
            check_report_and_devices,
            check_names,
        ):
            faults += check(sources)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
