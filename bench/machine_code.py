"""Counts the instructions that each CUDA kernel issues for a byte of global memory, on sm_90.

A kernel's figure is that of the loop which moves the most bytes in a pass, among those with no
such loop inside. Where no loop moves any, it is that of the whole kernel. Both sides of a branch
count, and reads of small tables do not.
It needs nvcc, and nvdisasm from PyPI's nvidia-cuda-nvdisasm.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ACCESS_BYTES = {"8": 1, "16": 2, "64": 8, "F64": 8, "128": 16}


@dataclass
class Stretch:
    """Some consecutive instructions."""

    first: int
    end: int
    bytes: int

    @property
    def ratio(self) -> float:
        return (self.end - self.first) / self.bytes


def bytes_moved(instruction: str) -> int:
    name, *options = instruction.split()[0].split(".")
    if name not in ("LDG", "STG", "RED", "REDG", "ATOMG") or "CONSTANT" in options:
        return 0
    sizes = (ACCESS_BYTES.get(option.lstrip("US")) for option in options)
    return next((size for size in sizes if size), 4)


def busiest_stretch(listing: str) -> Stretch:
    instructions: list[str] = []
    labels: dict[str, int] = {}
    loops: list[Stretch] = []
    for line in listing.splitlines():
        if label := re.match(r"(\.L_x_\d+):", line):
            labels[label[1]] = len(instructions)
        found = re.match(r"\s+/\*\w+\*/\s+(?:@!?U?P\w+ )?(.*);", line)
        if not found or found[1].startswith("NOP"):
            continue
        instructions.append(found[1])
        target = re.match(r"BRA.*(\.L_x_\d+)", found[1])
        if target and (first := labels.get(target[1])) is not None:
            loops.append(
                Stretch(first, len(instructions), sum(map(bytes_moved, instructions[first:])))
            )
    loops = [loop for loop in loops if loop.bytes]
    innermost = [
        loop
        for loop in loops
        if not any(
            other is not loop and loop.first <= other.first < other.end <= loop.end
            for other in loops
        )
    ]
    whole = Stretch(0, len(instructions), sum(map(bytes_moved, instructions)))
    return max(innermost, key=lambda loop: loop.bytes, default=whole)


def find_nvdisasm() -> Path | None:
    if found := shutil.which("nvdisasm"):
        return Path(found)
    return next(
        (path for folder in sys.path for path in Path(folder).glob("nvidia/*/bin/nvdisasm")), None
    )


def instructions_per_byte(nvcc: str, nvdisasm: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        cubin = Path(folder) / "kernels.cubin"
        source = ROOT / "kernels" / "cuda" / "kernels.cu"
        subprocess.run(
            [nvcc, f"-I{ROOT}", "-arch=sm_90", "-cubin", "-o", cubin, source], check=True
        )
        text = subprocess.check_output([nvdisasm, "--print-code", cubin], text=True)
    parts = re.split(r"^\.text\._ZL?\d+(\w+)17xd_cuda_arguments:", text, flags=re.M)
    return {name: busiest_stretch(code).ratio for name, code in zip(parts[1::2], parts[2::2])}


def main() -> None:
    nvdisasm = find_nvdisasm()
    if not nvdisasm or not shutil.which("nvcc"):
        sys.exit("nvcc must be on the PATH, and nvidia-cuda-nvdisasm installed")
    print("| Kernel | Instructions a byte |\n|---|--:|")
    for name, ratio in sorted(instructions_per_byte("nvcc", nvdisasm).items()):
        print(f"| `{name}` | {ratio:.1f} |")


if __name__ == "__main__":
    main()
