"""Plots time against order on uniform 8-bit matrices, for each method and each peer, as SVG."""

import argparse
import math
import subprocess
import tempfile
from pathlib import Path

from compare import HERE, time_exadet, time_peer
from peers import PEERS

Curves = dict[str, list[tuple[int, float]]]

ORDERS = [50, 100, 200, 500, 1000, 2000, 4000]
METHODS = ["lifting", "krylov", "elimination", "fraction-free"]
COLOURS = ["#0072b2", "#009e73", "#e69f00", "#cc79a7", "#000000", "#888888", "#d55e00"]
LEFT, TOP, WIDTH, HEIGHT = 70, 20, 480, 360
DECADES = range(-4, 3)


def measure(options: argparse.Namespace) -> Curves:
    """A curve ends where its next point would take too long."""
    curves: Curves = {}
    running = [*METHODS, *PEERS]
    for order in ORDERS:
        with tempfile.NamedTemporaryFile() as file:
            command = [options.exadet, "generate", f"uniform:{order}:8"]
            subprocess.run(command, stdout=file, check=True)
            answers = set()
            for name in running.copy():
                if name in METHODS:
                    timing = time_exadet(options, Path(file.name), [name])[name]
                else:
                    timing = time_peer(name, Path(file.name), options.threads, options.patience)
                if timing.runs:
                    curves.setdefault(timing.label, []).append((order, timing.seconds))
                    answers.add(timing.answer)
                if not timing.runs or timing.seconds > options.patience / 12:
                    running.remove(name)
            if len(answers) > 1:
                raise SystemExit(f"the answers differ at order {order}")
    return curves


def place(order: float, seconds: float) -> tuple[int, int]:
    across = math.log(order / ORDERS[0]) / math.log(ORDERS[-1] / ORDERS[0])
    down = (DECADES[-1] - math.log10(seconds)) / (len(DECADES) - 1)
    return round(LEFT + WIDTH * across), round(TOP + HEIGHT * down)


def text(x: int, y: int, words: str, anchor: str, colour: str = "black") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def draw(curves: Curves) -> str:
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for order in ORDERS:
        x, _ = place(order, 1)
        parts.append(f'<path d="M{x} {TOP}v{HEIGHT}" stroke="#ddd"/>')
        parts.append(text(x, TOP + HEIGHT + 18, str(order), "middle"))
    for decade in DECADES:
        _, y = place(1, 10.0**decade)
        parts.append(f'<path d="M{LEFT} {y}h{WIDTH}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, y + 4, f"{10.0**decade:g} s", "end"))
    parts.append(text(LEFT + WIDTH // 2, TOP + HEIGHT + 38, "order", "middle"))
    for index, ((label, points), colour) in enumerate(zip(curves.items(), COLOURS)):
        style = f'fill="none" stroke="{colour}" stroke-width="2"'
        style += "" if label in METHODS else ' stroke-dasharray="6 3"'
        line = " ".join("{},{}".format(*place(*point)) for point in points)
        x, y = LEFT + WIDTH + 20, TOP + 20 + 22 * index
        parts.append(f'<polyline points="{line}" {style}/><path d="M{x} {y - 4}h24" {style}/>')
        parts.append(text(x + 30, y, label, "start", colour))
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="710" height="430"'
    return "\n".join([head + ' font-family="sans-serif" font-size="13">', *parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--exadet", default=HERE.parent / "build" / "exadet")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--patience", type=float, default=90, help="seconds for one run")
    parser.set_defaults(operation="det", mod=0)
    options = parser.parse_args()
    options.output.write_text(draw(measure(options)))


if __name__ == "__main__":
    main()
