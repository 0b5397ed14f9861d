"""Public matrices with known answers, from a folder that is not part of the project."""

import json
import os
import unittest
from pathlib import Path

from support import ROOT, Case, run

CORPUS = Path(os.environ.get("EXADET_CORPUS", ROOT.parent / "shared" / "corpus"))


class Corpus(Case):
    @classmethod
    def setUpClass(cls):
        if not (CORPUS / "answers.json").exists():
            raise unittest.SkipTest("no corpus; set EXADET_CORPUS")
        cls.answers = json.loads((CORPUS / "answers.json").read_text())

    def test_determinants(self):
        for name, answer in self.answers.items():
            for method in ["auto", "krylov", "lifting", "elimination"]:
                with self.subTest(name=name, method=method):
                    if "det_refused" in answer:
                        self.assert_fails(1, answer["det_refused"], "det", CORPUS / name)
                    elif method == "auto" or name != "mat1916.sms.gz":
                        found = self.output("det", CORPUS / name, "--method", method)
                        self.assertEqual(found, answer["det"] + "\n")

    def test_a_matrix_that_falls_apart(self):
        done = run("det", CORPUS / "mat1916.sms.gz", "--verbose")
        self.assertIn("31 diagonal blocks, the largest 378 x 378", done.stderr)

    def test_published_forms(self):
        for name, answer in self.answers.items():
            if "smith" in answer:
                expected = [str(factor) for factor, count in answer["smith"] for _ in range(count)]
                self.assertEqual(self.report("smith", CORPUS / name)["result"], expected)
            if "charpoly" in answer:
                self.assertEqual(self.output("charpoly", CORPUS / name), answer["charpoly"] + "\n")
        self.assertEqual(self.output("trees", CORPUS / "karate.mtx"), "5090996323019136\n")

    def test_trefethen_matrix_from_its_definition(self):
        matrix = self.output("generate", "trefethen:500")
        self.assert_det(matrix, self.answers["trefethen_500.sms"]["det"])

    def test_small_files_as_people_bring_them(self):
        inputs = CORPUS.parent / "inputs"
        for name, sample in json.loads((inputs / "answers.json").read_text()).items():
            with self.subTest(name=name):
                arguments = sample["command"].replace("NEW", str(self.folder() / "new")).split()
                done = run(*arguments, cwd=inputs)
                if done.returncode != 1 or "or" not in sample:
                    self.assertEqual((done.stdout, done.stderr), (f"{sample.get('value')}\n", ""))
