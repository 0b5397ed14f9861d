"""exadet-mpi, with 1 to 4 ranks on this machine."""

import json
import math
import os
import random
import shutil
import signal
import subprocess
import unittest

from support import BUILD, EMULATED, Case, cards, emulated, wait_for_growth

PROGRAM = BUILD / "exadet-mpi"
LAUNCHER = [
    "mpirun", "--quiet", "--oversubscribe", "--allow-run-as-root", "--mca", "btl", "self,tcp",
    "--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo", "--mca", "pml", "ob1",
    "--mca", "mpi_yield_when_idle", "1", "--mca", "odls_base_sigkill_timeout", "1",
]  # fmt: skip


def start(*groups, env=None, binding="none"):
    """Each group is a number of ranks, and their arguments."""
    words = [word for ranks, *rest in groups for word in (":", "-n", ranks, PROGRAM, *rest)]
    return subprocess.Popen(
        [*LAUNCHER, "--bind-to", binding, *map(str, words[1:])],
        stdin=subprocess.DEVNULL,  # mpirun itself may crash while it forwards any
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0", **(env or {})},  # MPI has its own
    )


def finish(*groups, **settings):
    with start(*groups, **settings) as process:
        output, errors = process.communicate(timeout=300)
    return process.returncode, output, errors


@unittest.skipUnless(PROGRAM.exists() and shutil.which("mpirun"), "there is no MPI")
class Cluster(Case):
    def assert_one_message(self, status, words, *groups, env=None):
        found, output, errors = finish(*groups, env=env)
        self.assertEqual((found, output), (status, ""), errors)
        self.assertRegex(errors, r"\Aexadet: [^\n]+\n\Z")
        self.assertIn(words, errors)

    def test_the_library_has_no_mpi(self):
        for name in ["libexadet.so", "exadet"]:
            self.assertNotIn("mpi", subprocess.check_output(["ldd", BUILD / name], text=True))

    def test_answers(self):
        for ranks, operation, family, *options in [
            (1, "det", "uniform:60", "--method=krylov"),
            (2, "det", "uniform:120:70", "--method=krylov", "--baby-steps=6"),
            (3, "det", "smith:130", "--method=krylov", "--probable", "--threads=2"),
            (4, "det", "paley:108", "--method=krylov", "--block=1"),
            (3, "det", "uniform:100:300", "--method=elimination"),
            (3, "det", "grid:40", "--method=sparse"),
            (4, "det", "smith:200", "--method=lifting"),
            (2, "charpoly", "uniform:101", "--method=krylov"),
            (3, "charpoly", "uniform:60:20", "--method=elimination"),
            (4, "charpoly", "hypercube:63", "--method=krylov"),
        ]:
            with self.subTest(ranks=ranks, family=family):
                matrix = self.generated(family)
                found = finish((ranks, operation, matrix, "--quiet", *options))
                self.assertEqual(found, (0, self.output(operation, matrix), ""))

    def interrupt_last_rank(self, ranks, command, checkpoint):
        with start((ranks, *command, "--checkpoint-every=0")) as process:
            wait_for_growth(process, checkpoint)
            children = subprocess.check_output(["pgrep", "-P", str(process.pid)])
            wait_for_growth(process, checkpoint, 1e6)
            os.kill(int(children.split()[-1]), signal.SIGTERM)
            output, errors = process.communicate(timeout=300)
        self.assertEqual((process.returncode, output), (143, ""), errors)
        self.assertEqual(errors, "exadet: interrupted; the same command resumes\n")

    def test_ranks_share_the_rows_and_resume_on_another_number(self):
        matrix, path = self.generated("uniform:2000:4"), self.folder() / "saved"
        command = ["det", matrix, "--threads=1", "--checkpoint", path]
        self.interrupt_last_rank(3, command, path)
        status, output, errors = finish((4, *command, "--verbose"))
        self.assertEqual((status, output), (0, self.output("det", matrix)), errors)
        self.assertRegex(errors, "(?s)resuming.*4 devices share the rows")

    def test_commands_with_a_modulus(self):
        matrix = self.generated("uniform:150")
        for command in (["rank"], ["rref"], ["inverse"], ["nullspace"], ["solve", matrix]):
            arguments = [*command, matrix, "--mod=2^61-1"]
            self.assertEqual(finish((2, *arguments)), (0, self.output(*arguments), ""))

    def test_ranks_share_a_recorded_elimination(self):
        n, rng = 2000, random.Random(1)
        places = [(i, j) for i in range(n) for j in (i, (i + 1) % n, rng.randrange(n))]
        triples = "".join(f"{i + 1} {j + 1} {rng.randint(1, 99)}\n" for i, j in places)
        matrix = self.folder() / "directed.sms"
        matrix.write_text(f"{n} {n} M\n{triples}0 0 0\n")
        status, output, errors = finish((3, "det", matrix, "--json", "--method=sparse"))
        self.assertEqual((status, errors), (0, ""))
        report = json.loads(output)
        self.assertIn("replay", report["seconds"]["stages"])
        self.assertEqual(report["result"], self.report("det", matrix, "--method=lifting")["result"])

    @unittest.skipUnless(len(os.sched_getaffinity(0)) > 1, "there is one processor")
    def test_a_rank_that_is_left_one_processor_warns(self):
        matrix = self.generated("smith:5")
        if self.report("det", matrix)["threads"] == 1:
            self.skipTest("the quota is one processor")
        status, output, errors = finish((1, "det", matrix), binding="hwthread")
        self.assertEqual((status, output), (0, "120\n"))
        self.assertRegex(errors, r"warning: rank 0 is bound to 1 of .* --bind-to none")
        self.assertEqual(finish((1, "det", matrix)), (0, "120\n", ""))

    def test_an_error_anywhere_is_one_message(self):
        command = ["det", self.generated("uniform:400"), "--method=elimination"]
        self.assert_one_message(2, "unknown option", (3, *command, "--fast"))
        self.assert_one_message(2, "only det and charpoly", (2, "smith", "-"))
        self.assert_one_message(1, "No such file", (2, "det", "/no/such/file"))
        self.assert_one_message(
            3, "rank 2: out of memory", (2, *command), (2, *command, "--memory=1M")
        )

    def test_each_rank_works_on_a_card_of_its_own(self):
        group = (2, "det", self.generated("smith:67"), "--method=krylov", "--device=cuda:0,1")
        status, output, errors = finish((*group, "--baby-steps=6", "--json"), env=cards(2))
        self.assertEqual((status, errors), (0, ""))
        report = json.loads(output)
        self.assertEqual((report["result"], report["device"]), (str(math.factorial(67)), "cuda:0"))

    @unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
    def test_a_rank_whose_gpu_is_missing(self):
        group = (2, "det", self.generated("smith:67"), "--method=krylov", "--device=cuda:0,1")
        self.assert_one_message(3, "rank 1: there is no cuda:1", group, env=emulated("devices=1"))

    def test_a_checkpoint_moves_between_numbers_of_ranks(self):
        for operation, family in [("det", "uniform:500:16"), ("charpoly", "uniform:400")]:
            matrix, path = self.generated(family), self.folder() / "saved"
            command = [operation, matrix, "--method=krylov", "--checkpoint", path]
            for ranks in (3, 2):
                self.interrupt_last_rank(ranks, command, path)
            status, output, errors = finish((4, *command, "--verbose"))
            self.assertEqual((status, output), (0, self.output(operation, matrix)), errors)
            self.assertIn("resuming", errors)
