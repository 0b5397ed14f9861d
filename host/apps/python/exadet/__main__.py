"""The exadet command, which the package carries."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):  # `accelerate` would pass that on
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(Path(__file__).with_name("exadet"), ["exadet", *sys.argv[1:]])


if __name__ == "__main__":
    main()
