from support import Case


class Bench(Case):
    def test_json_has_the_kernels_and_the_stages(self):
        report = self.report("bench", "uniform:40", "smith:30")
        self.assertEqual(list(report["kernels"]), ["peak", "square", "thin", "elimination"])
        self.assertTrue(all(kernel["gmacs"] > 0 for kernel in report["kernels"].values()))
        self.assertEqual([d["matrix"] for d in report["determinants"]], ["uniform:40", "smith:30"])
        self.assertIn("power", report["determinants"][0]["seconds"]["stages"])
