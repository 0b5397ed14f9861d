"""Running the command, and an oracle that shares nothing with it."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
import unittest
import zlib
from fractions import Fraction
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("EXADET_BUILD", ROOT / "build"))
EXADET = str(BUILD / "exadet")
EMULATED = BUILD / "tests" / "libexadet_cuda_emulated.so"
SANITIZED = "EXADET_SANITIZED" in os.environ

if hasattr(sys, "set_int_max_str_digits"):
    sys.set_int_max_str_digits(0)


def run(*arguments, stdin="", env=None, **options):
    data = stdin.encode() if isinstance(stdin, str) else stdin
    if "EXADET_KEEP_INPUTS" in os.environ and len(data) < 600:  # they seed the fuzzer
        Path(os.environ["EXADET_KEEP_INPUTS"], f"{zlib.crc32(data):08x}").write_bytes(data)
    options.setdefault("stdout", subprocess.PIPE)
    done = subprocess.run(
        [EXADET, *map(str, arguments)],
        input=data,
        stderr=subprocess.PIPE,
        env={**os.environ, **(env or {})},
        timeout=600,
        check=False,
        **options,
    )
    done.stdout, done.stderr = (done.stdout or b"").decode(), done.stderr.decode()
    return done


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.0005)


def size_of(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def wait_for_growth(process, path, by=0):
    """Or for the end of the process, which removes its checkpoint."""
    before = size_of(path)
    wait_until(lambda: size_of(path) > before + by or process.poll() is not None)


def emulated(settings=""):
    return {"EXADET_CUDA_PLUGIN": str(EMULATED), "EXADET_EMULATOR": settings}


@functools.cache
def usable_cards(plugin):
    devices = json.loads(run("devices", "--json", env={"EXADET_CUDA_PLUGIN": plugin}).stdout)
    return sum(device["usable"] for device in devices["devices"][1:])


def cards(count=1):
    """The environment for so many cards: those of EXADET_TEST_PLUGIN, or else emulated ones."""
    plugin = os.environ.get("EXADET_TEST_PLUGIN")
    if not (usable_cards(plugin) >= count if plugin else EMULATED.exists()):
        raise unittest.SkipTest(
            "it needs more cards"
            if count > 1
            else "there is no GPU"
            if plugin
            else "there is no CUDA toolkit"
        )
    return {"EXADET_CUDA_PLUGIN": plugin} if plugin else emulated(f"devices={count}")


def oracle_det(rows):
    """Gaussian elimination over the rationals."""
    rows, det = [[Fraction(x) for x in row] for row in rows], Fraction(1)
    while rows:
        place = next((i for i, row in enumerate(rows) if row[0]), None)
        if place is None:
            return Fraction(0)
        pivot = rows.pop(place)
        det *= (-1) ** place * pivot[0]
        rows = [[x - row[0] / pivot[0] * y for x, y in zip(row, pivot)][1:] for row in rows]
    return det


def as_rows(text):
    return [[int(word) for word in line.split()] for line in text.splitlines()]


def as_text(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


class Case(unittest.TestCase):
    def folder(self):
        temporary = tempfile.TemporaryDirectory()
        self.addCleanup(temporary.cleanup)
        return Path(temporary.name)

    def generated(self, family):
        path = self.folder() / "matrix"
        path.write_text(self.output("generate", family))
        return path

    def output(self, *arguments, **options):
        done = run(*arguments, **options)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def report(self, *arguments, **options):
        return json.loads(self.output(*arguments, "--json", **options))

    def assert_det(self, content, expected, *options):
        self.assertEqual(self.output("det", "-", *options, stdin=content), f"{expected}\n")

    def assert_fails(self, status, words, *arguments, **options):
        done = run(*arguments, **options)
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        self.assertRegex(done.stderr, r"\Aexadet: [^\n]+\n\Z")
        self.assertIn(words, done.stderr)

    def assert_refused(self, content, line, words):
        with self.subTest(content=content[:200]):
            self.assert_fails(1, words, "det", "-", stdin=content)
            if line:
                self.assert_fails(1, f"<stdin>:{line}: ", "det", "-", stdin=content)

    def assert_warns(self, expected, words, *arguments, stdin):
        """The answer comes with exactly one warning."""
        done = run(*arguments, stdin=stdin)
        self.assertEqual((done.returncode, done.stdout), (0, f"{expected}\n"), done.stderr)
        self.assertRegex(done.stderr, r"\Aexadet: warning: [^\n]+\n\Z")
        self.assertIn(words, done.stderr)

    def assert_needs(self, settled, *arguments, stdin):
        """The refusal names an option, and each in `settled` gives its answer."""
        with self.subTest(content=stdin):
            self.assert_fails(1, next(iter(settled)).split("=")[0], *arguments, stdin=stdin)
            for option, value in settled.items():
                self.assertEqual(self.output(*arguments, option, stdin=stdin), f"{value}\n")
