"""--device, devices and selftest: with no GPU, and over the emulator."""

import ctypes
import re
import subprocess
import sys
import unittest

from support import BUILD, EMULATED, ROOT, Case, as_rows, cards, emulated, oracle_det, run

SMALL = "1 -2\n30 4\n"


def has_driver():
    try:
        return bool(ctypes.CDLL("libcuda.so.1"))
    except OSError:
        return False


class Absent(Case):
    def test_names(self):
        for name in ["gpu", "cuda:", "cuda:0,", "cuda:1,1", "cuda:-1", "cuda:0x"]:
            self.assert_fails(2, "unknown device", "det", "-", "--device", name, stdin=SMALL)
        self.assert_det(SMALL, 64, "--device", "cpu")

    def test_a_bad_plug_in(self):
        for words, path in [("does not load", "/no/such.so"), ("is not", BUILD / "libexadet.so")]:
            env = {"EXADET_CUDA_PLUGIN": str(path)}
            self.assert_fails(3, words, "det", "-", "--device", "cuda", stdin=SMALL, env=env)

    @unittest.skipIf(has_driver(), "there is a driver")
    def test_no_driver(self):
        for command in [("det", "-"), ("bench",), ("selftest",)]:
            self.assert_fails(3, "no NVIDIA driver", *command, "--device", "cuda", stdin=SMALL)
        self.assertRegex(self.output("selftest"), r"\Acpu +passed: .*\ncuda +not usable: .*driver")
        real = BUILD / "libexadet_cuda.so"
        if real.exists():
            listing = self.output("devices", env={"EXADET_CUDA_PLUGIN": str(real)})
            self.assertIn("driver is missing", listing)


class Cards(Case):
    def test_det_on_a_card_and_on_two(self):
        matrix = self.output("generate", "hollow:30")
        for count, device, pool in (1, "cuda:0", "0"), (2, "cuda:1,0", "2G"):
            options = ["--device", device, "--gpu-pool", pool]
            report = self.report("det", "-", *options, stdin=matrix, env=cards(count))
            self.assertEqual(report["result"], str(oracle_det(as_rows(matrix))))
            self.assertEqual(report["device"], device)
            self.assertIn("check", report["seconds"]["stages"])

    def test_work_that_is_not_on_a_card_says_so(self):
        for method, matrix, *arguments in [
            ("fraction-free", SMALL, "det", "--method=fraction-free"),
            ("sparse", SMALL, "det", "--method=sparse"),
            ("division-free", "[x, 1; 2, y]", "det", "--method=division-free"),
            ("elimination", "0 1\n-1 0\n", "pfaffian", "--mod=7"),
        ]:
            done = run(*arguments, "-", "--device=cuda", stdin=matrix, env=cards())
            self.assertEqual(done.stdout, self.output(*arguments, "-", stdin=matrix))
            self.assertEqual(done.stderr, f"exadet: warning: {method} runs on the CPU\n")

    def test_a_report_on_a_card(self):
        report = self.report("report", "uniform:30", env=cards())
        self.assertEqual(report["version"], self.output("--version").split()[1])
        self.assertTrue(all(device["usable"] for device in report["devices"]))
        self.assertRegex(report["devices"][1]["details"], r"\d+ TOPS.*driver for CUDA .*cuBLAS")
        (det,) = report["determinants"]
        self.assertEqual(det["device"], "cuda:0")
        self.assertTrue(det["expected_seconds"] > 0 and det["ratio_to_cpu"] > 0)
        self.assertTrue(det["cold_seconds"] > det["start_seconds"] > 0)


@unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
class Emulated(Case):
    def test_rejections_say_why(self):
        for settings, words in [
            ("driver=0", "driver is missing"),
            ("driver=11040", "driver is for CUDA 11.4"),
            ("taken=1", "busy or unavailable"),
            ("devices=0", "finds no GPU"),
            ("card=gtx1080", "sm_75"),
            ("launch_error=209", "no kernel image"),
            ("flip=2", "fails its self-test"),
            ("memory=1e5", "out of memory"),
        ]:
            with self.subTest(settings=settings):
                env = emulated(settings)
                self.assert_fails(3, words, "det", "-", "--device=cuda", stdin=SMALL, env=env)
                cpu, card = self.report("devices", env=env)["devices"]
                self.assertEqual((cpu["usable"], card["usable"]), (True, False))
                self.assertIn(words, card["details"])
        self.assert_fails(
            3, "no cuda:1", "det", "-", "--device=cuda:1", stdin=SMALL, env=emulated()
        )

    def test_selftest(self):
        done = run("selftest", env=emulated("wrong_depth=4096"))
        self.assertEqual(done.returncode, 3)
        self.assertIn("x 4096 x", done.stdout)

    def test_a_report_says_why_there_is_no_gpu(self):
        done = run("report", "uniform:30", env=emulated("driver=11040"))
        self.assertEqual(done.returncode, 3)
        self.assertRegex(done.stdout, r"(?s)not usable: .* for CUDA 11.4.*uniform:30 by .* on cpu")


@unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
class Model(Case):
    """Only what does not depend on this machine's speed."""

    def model(self, *arguments):
        return subprocess.check_output([BUILD / "tests" / "gpu_model", *arguments], text=True)

    def test_the_assumed_instructions_cover_the_machine_code(self):
        sys.path.insert(0, str(ROOT / "bench"))
        import machine_code

        nvdisasm = machine_code.find_nvdisasm()
        cache = (BUILD / "CMakeCache.txt").read_text()
        if not nvdisasm:
            self.skipTest("there is no nvdisasm")
        nvcc = re.search(r"^CMAKE_CUDA_COMPILER:\w+=(.*)", cache, re.M)[1]
        counted = machine_code.instructions_per_byte(nvcc, nvdisasm)
        assumed = dict(line.split() for line in self.model("--kernels").splitlines())
        self.assertEqual(set(counted), set(assumed))
        for name, figure in counted.items():
            self.assertLessEqual(figure, float(assumed[name]), name)

    def test_kernels_that_matter_are_bound_by_memory(self):
        assumed = dict(line.split() for line in self.model("--kernels").splitlines())
        shares = re.findall(
            r"kernel (\w+) +([\d.]+)%", self.model("--card=h100", "--details", "krylov", "5000")
        )
        heavy = [name for name, share in shares if float(share) >= 10]
        self.assertIn("berlekamp_massey", heavy)
        self.assertTrue(all(float(assumed[name]) < 4 for name in heavy), heavy)

    def test_the_matrix_goes_up_once(self):
        details = self.model("--card=h100", "--details", "--once", "auto", "8000")
        sent = float(re.search(r"bytes up +([\d.]+) for each entry", details)[1])
        self.assertLess(sent, 2)  # with the residuals

    def test_auto_lifts_in_a_few_bytes_an_entry(self):
        row = self.model("--card=h100", "--no-pool", "auto", "8000").splitlines()[2].split(" | ")
        self.assertEqual(row[2], "lifting")
        self.assertLess(float(row[5].split()[0]), 0.7 + 7.5 * 8000**2 / 1e9)

    def test_a_zero_corner_is_in_the_model(self):
        details = [
            self.model("--card=h100", "--details", *kind, "auto", "4000")
            for kind in ([], ["--hollow"])
        ]
        self.assertEqual(["exchange_columns" in text for text in details], [False, True])
