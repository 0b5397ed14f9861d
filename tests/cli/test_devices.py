"""--device, devices and selftest: with no GPU, and over the emulator."""

import ctypes
import subprocess
import unittest

from support import BUILD, EMULATED, Case, as_rows, emulated, oracle_det, run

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


@unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
class Emulated(Case):
    def test_det(self):
        matrix = self.output("generate", "uniform:30")
        report = self.report(
            "det", "-", "--device=cuda:1,0", stdin=matrix, env=emulated("devices=2")
        )
        self.assertEqual(report["result"], str(oracle_det(as_rows(matrix))))
        self.assertEqual(report["device"], "cuda:1,0")
        self.assertIn("check", report["seconds"]["stages"])

    def test_a_method_of_the_host_says_so(self):
        done = run(
            "det", "-", "--device=cuda", "--method=fraction-free", stdin=SMALL, env=emulated()
        )
        self.assertEqual(done.stdout, "64\n")
        self.assertIn("warning: fraction-free runs on the CPU", done.stderr)

    def test_rejections_say_why(self):
        for settings, words in [
            ("count_error=35", "driver is missing"),
            ("devices=0", "finds no GPU"),
            ("card=gtx1080", "sm_75"),
            ("launch_error=209", "no kernel image"),
            ("flip=1", "fails its self-test"),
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
        self.assertRegex(self.output("selftest", env=emulated()), r"cuda:0 +passed: +emulated A100")
        done = run("selftest", env=emulated("flip=19"))
        self.assertEqual(done.returncode, 3)
        self.assertIn("product is wrong", done.stdout)

    def test_the_model_meets_its_targets(self):
        table = subprocess.check_output([BUILD / "tests" / "gpu_model", "16", "10000"], text=True)
        rows = [line.split(" | ") for line in table.splitlines()[2:]]
        self.assertEqual(len(rows), 3)
        for row in rows:
            gemms, _, launches, transfers, memory = (float(x.strip("% GB")) for x in row[4:9])
            self.assertTrue(gemms >= 60 and launches + transfers < 5 and memory < 24, row)
