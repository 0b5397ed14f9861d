"""Options, output and exit statuses."""

import math
import os
import re
import subprocess

from support import BUILD, ROOT, Case, as_rows, oracle_det, run

SMALL = "1 -2\n30 4\n"


class Usage(Case):
    def test_help_and_version(self):
        self.assertIn("--baby-steps", self.output("--help"))
        self.assertEqual(self.output("det", "-h"), self.output("--help"))
        self.assertRegex(self.output("--version"), r"\Aexadet \d+\.\d+\.\d+\n\Z")

    def test_wrong_usage(self):
        for words, *arguments in [
            ("no command",),
            ("unknown command 'permanent'", "permanent"),
            ("usage: exadet det FILE", "det"),
            ("unexpected 'b'", "det", "a", "b"),
            ("unknown option '--thread'", "det", "-", "--thread", "2"),
            ("--threads needs a value", "det", "-", "--threads"),
            ("--threads takes a whole number", "det", "-", "--threads", "-1"),
            ("limit of 1024", "det", "-", "--threads=5000"),
            ("--block takes a whole number from 1", "det", "-", "--block", "0"),
            ("--seed takes a whole number", "det", "-", "--seed", 2**64),
            ("--json takes no value", "det", "-", "--json=yes"),
            ("unknown method 'gauss'", "det", "-", "--method", "gauss"),
            ("--block does not apply to generate", "generate", "uniform:3", "--block", "2"),
            ("unknown family", "bench", "hilbert:3"),
            ("needs an order", "generate", "uniform"),
            ("needs an order", "generate", "uniform:0"),
            ("at least 1 bit", "generate", "uniform:3:0"),
            ("takes no number of bits", "generate", "smith:3:8"),
            ("a prime order", "generate", "powers:10"),
            ("one more than a prime", "generate", "paley:16"),
            ("a power of two", "generate", "hypercube:8"),
        ]:
            with self.subTest(arguments=arguments):
                self.assert_fails(2, words, *arguments, stdin=SMALL)

    def test_a_file_named_like_an_option(self):
        folder = self.folder()
        (folder / "--json").write_text(SMALL)
        self.assertEqual(self.output("det", "--", "--json", cwd=folder), "64\n")

    def test_unusable_paths(self):
        self.assert_fails(1, "/no/such: No such file", "det", "/no/such")
        self.assert_fails(1, "Is a directory", "det", self.folder())

    def test_failed_output_is_an_error(self):
        with open("/dev/full", "wb") as full:
            self.assert_fails(1, "No space left", "det", "-", stdin=SMALL, stdout=full)
        reader, writer = os.pipe()
        os.close(reader)
        with os.fdopen(writer, "wb") as closed:
            self.assert_fails(1, "Broken pipe", "generate", "uniform:300", stdout=closed)


class Reports(Case):
    def test_json(self):
        matrix = self.output("generate", "uniform:24")
        options = ["--method=krylov", "--seed", 7, "--threads", 3]
        report = self.report("det", "-", *options, stdin=matrix)
        seconds, kernel = report.pop("seconds"), report.pop("kernel")
        self.assertIn(
            kernel, ["portable", "avx2", "avx-vnni", "avx512", "avx512-vnni", "neon", "neon-dot"]
        )
        self.assertIn("block Krylov", report.pop("routes"))
        self.assertEqual(set(seconds), {"read", "compute", "stages"})
        self.assertLessEqual({"power", "sequence", "berlekamp_massey"}, set(seconds["stages"]))
        expected = {"result": str(oracle_det(as_rows(matrix))), "proved": True, "method": "krylov"}
        expected |= {"device": "cpu", "threads": 3, "seed": 7, "handover": None}
        self.assertEqual(report, expected)

    def test_handover_is_reported(self):
        ones = "1 1 1 1 1 1\n" * 6
        report = self.report("det", "-", "--method", "krylov", "--block", 2, stdin=ones)
        self.assertEqual(report["result"], "0")
        self.assertNotEqual(report["method"], "krylov")
        self.assertIn("nullity", report["handover"])

    def test_verbose_leaves_the_result_alone(self):
        done = run("det", "-", "--verbose", "--method", "krylov", "--block", 1, stdin=SMALL)
        self.assertEqual(done.stdout, "64\n")
        self.assertIn("block 1,", done.stderr)

    def test_sign(self):
        for matrix, sign, method in [
            (SMALL, "1", "floating-point"),
            ("0 1\n1 0\n", "-1", "floating-point"),
            ("5 5 6\n7 7 5\n4 4 8\n", "0", "fraction-free"),
        ]:
            report = self.report("sign", "-", stdin=matrix)
            self.assertEqual((report["result"], report["method"]), (sign, method))
        self.assertEqual(self.output("sign", "-", stdin=SMALL), "1\n")

    def test_a_probable_result_says_so(self):
        matrix = self.output("generate", "unimodular:150")
        self.assertFalse(self.report("det", "-", "--probable", stdin=matrix)["proved"])
        done = run("det", "-", "--probable", stdin=matrix)
        self.assertEqual(done.stdout, "1\n")
        self.assertIn("probable, not proved", done.stderr)
        self.assert_det(matrix, 1, "--probable", "--quiet")
        self.assert_det(SMALL, 64, "--probable")

    def test_forced_kernel(self):
        report = self.report("det", "-", stdin=SMALL, env={"EXADET_KERNEL": "portable"})
        self.assertEqual((report["result"], report["kernel"]), ("64", "portable"))
        self.assert_fails(2, "EXADET_KERNEL", "det", "-", stdin=SMALL, env={"EXADET_KERNEL": "x"})


class Families(Case):
    def det_of(self, family):
        return int(self.output("det", "-", stdin=self.output("generate", family)))

    def test_closed_forms(self):
        self.assertEqual(self.det_of("smith:70"), math.factorial(70))
        self.assertEqual(self.det_of("unimodular:70"), 1)
        self.assertEqual(self.det_of("singular:30"), 0)
        self.assertEqual(self.det_of("singular:9:100"), 0)
        self.assertEqual(abs(self.det_of("paley:68")), 68**34)
        trees = math.prod((2 * k) ** math.comb(6, k) for k in range(1, 7)) // 64
        self.assertEqual(self.det_of("hypercube:63"), trees)

    def test_definitions(self):
        powers = [[pow(i, j, 7) for j in range(7)] for i in range(7)]
        self.assertEqual(as_rows(self.output("generate", "powers:7")), powers)
        trefethen = "2 1 1 0 1\n1 3 1 1 0\n1 1 5 1 1\n0 1 1 7 1\n1 0 1 1 11\n"
        self.assertEqual(self.output("generate", "trefethen:5"), trefethen)

    def test_uniform_fills_its_range(self):
        for bits in [1, 8, 29, 30, 64, 200]:
            rows = as_rows(self.output("generate", f"uniform:20:{bits}"))
            half = 2 ** (bits - 1)
            self.assertTrue(-half <= min(map(min, rows)) < -0.9 * half)
            self.assertTrue(0.9 * half - 1 < max(map(max, rows)) < half)

    def test_seeds(self):
        first, again, other = (self.output("generate", "smith:9", "--seed", s) for s in (5, 5, 6))
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)


class Library(Case):
    def test_exports_are_pinned(self):
        pinned = (ROOT / "tests" / "fixtures" / "exported.txt").read_text().split()
        header = (ROOT / "include" / "exadet.h").read_text()
        declared = re.findall(r"^EXADET_(?:API|CHECKED) [^(]*?(exadet_\w+)\(", header, re.M)
        self.assertEqual(sorted(declared), pinned)
        for which, name in [("--dynamic", "libexadet.so"), ("--extern-only", "libexadet.a")]:
            listing = subprocess.check_output(
                ["nm", which, "--defined-only", BUILD / name], text=True
            )
            self.assertEqual(sorted(re.findall(r" [A-Z] (\w+)", listing)), pinned)
