"""The routes that typical jobs take. The models are functions of the matrix, the kernels and the
threads, so nothing here depends on a clock. After a change of a model, time both routes before
changing a line of the table."""

import json

from support import Case, as_rows, as_text, oracle_det, run

MACHINE = {"EXADET_KERNEL": "avx2"}
OPTIONS = ["--json", "--threads=2", "--seed=1", "--device=cpu"]

# The command, the matrix, the method in the report, and the routes that decide the time.
PLANS = [
    ("det", "uniform:4", "fraction-free", ["closed form"]),
    ("det", "uniform:16", "elimination", ["primes in lanes"]),
    ("det", "uniform:60", "elimination", ["multimodular elimination"]),
    ("det", "uniform:1000", "lifting", ["Dixon in blocks", "matrix fraction"]),
    ("det", "uniform:5:100000", "fraction-free", ["Bareiss"]),
    ("det", "uniform:60:3000", "lifting", ["Dixon in a wide base"]),
    ("det", "singular:500", "certificate", ["null vector from one prime"]),
    ("det", "singular:60:300", "certificate", ["screening by one prime"]),
    ("det", "unimodular:300", "elimination", ["first residues", "certified bound"]),
    ("det", "smith:400", "lifting", ["matrix fraction", "local Smith forms"]),
    ("det", "paley:444", "lifting", ["matrix fraction", "local Smith forms"]),
    ("det", "knapsack:300:3000", "lifting", ["wide lines apart"]),
    ("det", "grid:60", "sparse", ["sparse elimination", "fronts by primes"]),
    ("sign", "uniform:300", "floating-point", []),
    ("charpoly", "uniform:200", "krylov", ["block Krylov"]),
    ("minpoly", "uniform:150", "krylov", ["characteristic polynomial"]),
    ("hermite", "uniform:6:40", "fraction-free", ["classical Hermite form"]),
    ("hermite", "uniform:200", "lifting", ["Hermite form by congruences"]),
    ("smith", "smith:200", "lifting", ["factors from the determinant"]),
    ("smith", "singular:150", "lifting", ["factors from a largest minor"]),
]


class Plans(Case):
    def report_on(self, command, matrix, *more):
        done = run(*command.split(), "-", *OPTIONS, *more, stdin=matrix, env=MACHINE)
        if "EXADET_KERNEL" in done.stderr:
            self.skipTest("the plans are those for AVX2")
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return json.loads(done.stdout)

    def test_typical_jobs(self):
        for command, family, method, routes in PLANS:
            with self.subTest(command=command, family=family):
                report = self.report_on(command, self.output("generate", family))
                self.assertEqual(report["method"], method)
                self.assertLessEqual(set(routes), set(report["routes"]))

    def test_a_checkpoint_leaves_a_short_job_its_routes(self):
        for family in ["knapsack:200:3000", "uniform:300", "uniform:40:2000", "singular:200"]:
            with self.subTest(family=family):
                matrix, path = self.output("generate", family), self.folder() / family
                plain = self.report_on("det", matrix)
                saving = self.report_on("det", matrix, "--checkpoint", path)
                self.assertEqual(saving["result"], plain["result"])
                self.assertEqual(saving["routes"], plain["routes"])

    def test_a_checkpoint_leaves_charpoly_its_content(self):
        rows = as_rows(self.output("generate", "uniform:40"))
        matrix = as_text([[entry * 2**100 for entry in row] for row in rows])
        saving = self.report_on("charpoly", matrix, "--checkpoint", self.folder() / "saved")
        self.assertIn("contents apart", saving["routes"])
        self.assertEqual(saving["result"][0], str(oracle_det(rows) * 2 ** (100 * 40)))

    def test_a_named_method_answers_or_the_report_says_once_why_not(self):
        matrix = self.output("generate", "uniform:12")
        for command in ["rank", "inverse --mod=7", "hermite --transforms", "smith --transforms"]:
            for method in ["lifting", "fraction-free"]:
                with self.subTest(command=command, method=method):
                    report = self.report_on(command, matrix, "--method", method)
                    notes = (report["handover"] or "").count(f"{method}: ")
                    self.assertEqual(notes, report["method"] != method)

    def test_a_reported_method_can_be_asked_for(self):
        never_asked = {"structure", "certificate", "floating-point"}
        commands = ["det", "sign", "rank", "charpoly", "minpoly", "inverse", "adjugate"]
        commands += ["nullspace", "rref", "smith", "hermite"]
        for family in ["uniform:2", "uniform:5:300", "uniform:30", "uniform:90", "grid:12"]:
            matrix = self.output("generate", family)
            for command in commands:
                with self.subTest(command=command, family=family):
                    report = self.report_on(command, matrix)
                    if report["method"] not in never_asked:
                        again = self.report_on(command, matrix, "--method", report["method"])
                        self.assertEqual(again["result"], report["result"])
