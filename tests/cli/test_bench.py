import unittest

from support import EMULATED, Case, emulated


class Bench(Case):
    def test_json_has_the_kernels_and_the_stages(self):
        report = self.report("bench", "uniform:40", "smith:30")
        self.assertEqual(list(report["kernels"]), ["peak", "square", "thin", "elimination"])
        self.assertEqual(list(report["narrow_kernels"]), ["peak", "square"])
        for group in "kernels", "narrow_kernels":
            self.assertTrue(all(kernel["gmacs"] > 0 for kernel in report[group].values()))
        self.assertEqual([d["matrix"] for d in report["determinants"]], ["uniform:40", "smith:30"])
        self.assertIn("power", report["determinants"][0]["seconds"]["stages"])

    @unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
    def test_gpu_figures_name_their_device(self):
        report = self.report("bench", "uniform:40", "--device=cuda", env=emulated())
        self.assertIn("emulated", report["gpu"]["details"])
        self.assertGreater(report["gpu"]["square"]["tops"], 0)
        self.assertEqual(report["determinants"][0]["device"], "cuda:0")
        self.assertGreater(report["determinants"][0]["cpu_seconds"], 0)
        automatic = report["determinants"][0]["auto"]
        self.assertEqual(automatic["device"], "cuda:0")
        self.assertAlmostEqual(
            automatic["ratio_to_cpu"], automatic["cpu_seconds"] / automatic["seconds"]["compute"], 2
        )
