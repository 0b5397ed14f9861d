"""Unchanged programs under `exadet accelerate`, which must compute just what they did without."""

import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
import unittest
from pathlib import Path

from support import BUILD, EXADET, ROOT, SANITIZED, Case, cards, run

SEED = os.environ.get("EXADET_TEST_SEED", "1")
CONTRACTS, PROCESS = BUILD / "tests" / "flint_contracts", BUILD / "tests" / "flint_process"
FUNCTIONS = set(re.findall(r"X\((\w+_mat_\w+),", (ROOT / "host/apps/flint/calls.h").read_text()))

# FLINT keeps its integers to the end, and so does a call that is left by longjmp.
SANITIZER = {"ASAN_OPTIONS": "verify_asan_link_order=0:detect_leaks=0"}


def needs(module):
    return unittest.skipUnless(importlib.util.find_spec(module) and not SANITIZED, f"no {module}")


class Accelerated(Case):
    def accelerate(self, *arguments, env=None, **options):
        """The output, and how many calls of each function were taken."""
        done = run("accelerate", "-v", *arguments, env=SANITIZER | (env or {}), **options)
        self.assertEqual(done.returncode, 0, done.stdout[-3000:] + done.stderr)
        self.assertNotIn("exadet: warning", done.stderr)
        counts = re.findall(r"^exadet: (\w+) +took ([1-9]\d*) of", done.stderr, re.M)
        return done.stdout, {name: int(count) for name, count in counts}

    def assert_same(self, *command, options=("--threshold=0",), env=None):
        plain = subprocess.check_output(command, text=True, env=os.environ | SANITIZER)
        output, taken = self.accelerate(*options, *command, env=env)
        self.assertEqual(output.splitlines(), plain.splitlines())
        return taken


class SystemFlint(Accelerated):
    def test_every_function_keeps_its_contract(self):
        self.assertEqual(set(self.assert_same(CONTRACTS, SEED, "150")), FUNCTIONS)

    def test_small_jobs_are_left_alone(self):
        self.assertEqual(self.accelerate(PROCESS, "small"), ("done\n", {}))

    def test_fork_and_threads(self):
        self.assertEqual(self.accelerate(PROCESS, "fork"), ("done\n", {"fmpz_mat_det": 3}))
        self.assertEqual(self.accelerate(PROCESS, "threads"), ("done\n", {"fmpz_mat_det": 80}))

    @unittest.skipIf(SANITIZED, "they keep a thread of their own")
    def test_the_process_ends_with_its_last_thread(self):
        self.assertEqual(self.accelerate(PROCESS, "exit"), ("done\n", {"fmpz_mat_det": 1}))

    def test_a_handler_that_leaves_by_longjmp(self):
        self.assertEqual(self.accelerate(PROCESS, "jump"), ("done\n", {"fmpz_mat_det": 2}))

    def test_a_handler_that_returns_late(self):
        taken = {"_fmpz_mat_charpoly_modular": 1}
        self.assertEqual(self.accelerate(PROCESS, "pause"), ("done\n", taken))

    def test_a_lack_of_memory_goes_to_flint(self):
        done = run("accelerate", "--memory=1K", PROCESS, "threads", env=SANITIZER)
        self.assertEqual((done.returncode, done.stdout), (0, "done\n"))
        self.assertIn("fmpz_mat_det lacks memory", done.stderr)

    def test_a_missing_card_goes_to_flint(self):
        env = SANITIZER | {"EXADET_CUDA_PLUGIN": "missing.so"}
        done = run("accelerate", "--device=cuda", PROCESS, "threads", env=env)
        self.assertEqual((done.returncode, done.stdout), (0, "done\n"))
        self.assertRegex(done.stderr, r"\Aexadet: warning: .*missing.so.*FLINT does the work\n\Z")

    def test_on_a_card(self):
        options = ("--threshold=0", "--device=cuda")
        self.assertTrue(self.assert_same(CONTRACTS, "2", "4", options=options, env=cards()))

    def test_an_unknown_release_is_left_alone(self):
        folder = self.folder()
        (folder / "flint.c").write_text("""char flint_version[] = "4.0.0";
void fmpz_mat_det_bareiss(void) {} void fmpz_set_mpz(void) {} void nmod_poly_fit_length(void) {}
void fmpz_mat_det(long *det, long *matrix) { *det = matrix[1] + 1; }""")
        (folder / "main.c").write_text("""void fmpz_mat_det(long *, long *);
int main(void) { long det; fmpz_mat_det(&det, (long[]){0, 99, 99, 0}); return det; }""")
        for line in ("-shared -fPIC flint.c -o libf.so", f"main.c libf.so -Wl,-rpath,{folder}"):
            subprocess.check_call(["cc", *line.split()], cwd=folder)
        if not SANITIZED:
            done = run("accelerate", folder / "a.out")
            self.assertEqual(done.returncode, 100)
            self.assertIn("does not know FLINT 4.0.0", done.stderr)


@unittest.skipIf(SANITIZED, "the commands are not built with the sanitizers")
class Command(Accelerated):
    def test_it_becomes_the_command(self):
        done = run("accelerate", "sh", "-c", 'echo "$@"; exit 7', "-", "--verbose", "-h")
        self.assertEqual((done.returncode, done.stdout, done.stderr), (7, "--verbose -h\n", ""))
        done = run("accelerate", "sh", "-c", "kill -PIPE $$")
        self.assertEqual(done.returncode, -signal.SIGPIPE)

    def test_the_report_covers_all_processes(self):
        script = '"$0" threads; "$0" threads; kill -KILL $$'
        done = run("accelerate", "-v", "sh", "-c", script, PROCESS)
        self.assertEqual(done.returncode, 128 + signal.SIGKILL)
        self.assertIn("took 160 of 160 calls", done.stderr)
        self.assertIn("none of FLINT's", run("accelerate", "-v", "true").stderr)

    def test_a_signal_reaches_the_command(self):
        script = "trap 'exit 9' TERM; sleep 0.2; kill -TERM $PPID; while :; do sleep 0.05; done"
        self.assertEqual(run("accelerate", "-v", "sh", "-c", script).returncode, 9)

    def test_wrong_usage(self):
        self.assert_fails(2, "usage: exadet accelerate COMMAND", "accelerate")
        self.assert_fails(2, "--mod does not apply", "accelerate", "--mod=7", "true")
        self.assert_fails(127, "cannot run no-such-program", "accelerate", "no-such-program")

    def test_a_folder_with_a_space(self):
        folder = self.folder() / "my tools"
        folder.mkdir()
        for path in (Path(EXADET), *BUILD.glob("libexadet_flint*.so")):
            shutil.copy(path, folder)
        command = [folder / "exadet", "accelerate", "-v", PROCESS, "threads"]
        self.assertIn(
            "took 80 of 80", subprocess.run(command, capture_output=True, text=True).stderr
        )


class Hosts(Accelerated):
    def pass_suite(self, *arguments):
        for options in ([], ["--threshold=0"]):
            _, taken = self.accelerate(*options, sys.executable, *arguments, cwd=self.folder())
        self.assertIn("fmpz_mat_det", taken)

    @needs("flint")
    def test_the_suite_of_python_flint(self):
        self.pass_suite("-m", "flint.test", "--tests", "--quiet")

    @needs("flint")
    def test_another_flint_through_ctypes(self):
        """Its fmpz_mat_solve ends in a tail call, which seems to come from libffi."""
        script = """import ctypes, ctypes.util, flint
other = ctypes.CDLL(ctypes.util.find_library("flint"))
a, x, denominator = (ctypes.c_long * 4)(), (ctypes.c_long * 4)(), ctypes.c_long()
for matrix in (a, x):
    other.fmpz_mat_init(matrix, ctypes.c_long(50), ctypes.c_long(50))
other.fmpz_mat_one(a)
print(other.fmpz_mat_solve(x, ctypes.byref(denominator), a, a), other.fmpz_mat_is_one(x))"""
        taken = {"fmpz_mat_solve_multi_mod_den": 1}
        self.assertEqual(self.accelerate(sys.executable, "-c", script), ("1 1\n", taken))

    @needs("pytest")
    def test_the_matrix_tests_of_sympy(self):
        names = ("determinant", "normalforms", "reductions", "solvers", "subspaces")
        modules = ["sympy.polys.matrices", *(f"sympy.matrices.tests.test_{name}" for name in names)]
        self.pass_suite(
            "-m", "pytest", "-q", "-m", "not slow and not tooslow", "--pyargs", *modules
        )

    @needs("passagemath_flint")
    def test_sage_beside_python_flint(self):
        taken = self.assert_same(sys.executable, "-B", ROOT / "tests/flint/sage_methods.py", SEED)
        self.assertGreaterEqual(len(taken), len(FUNCTIONS) - 2)

    @needs("passagemath_flint")
    def test_ctrl_c_in_sage(self):
        script = """from passagemath_modules import ZZ, matrix, random_matrix
from cysignals.alarm import alarm, AlarmInterrupt
a = random_matrix(ZZ, 1500, x=2**60)
try:
    alarm(0.5)
    a.charpoly(algorithm="flint")
except AlarmInterrupt:
    print(matrix(ZZ, 100, 100, lambda i, j: min(i, j) + 1).det())"""
        self.assertEqual(
            self.accelerate(sys.executable, "-c", script), ("1\n", {"fmpz_mat_det": 1})
        )
