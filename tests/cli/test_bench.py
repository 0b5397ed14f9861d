from support import SANITIZED, Case, cards


class Bench(Case):
    def test_auto_leads_with_krylov_beside_it(self):
        report = self.report("bench", "uniform:120", "smith:30")
        self.assertEqual(list(report["kernels"]), ["peak", "square", "thin", "elimination"])
        self.assertEqual(list(report["narrow_kernels"]), ["peak", "square"])
        for group in "kernels", "narrow_kernels":
            self.assertTrue(all(kernel["gmacs"] > 0 for kernel in report[group].values()))
        self.assertEqual([d["matrix"] for d in report["determinants"]], ["uniform:120", "smith:30"])
        det = report["determinants"][0]
        plain = self.report("det", self.generated("uniform:120"))
        self.assertEqual(det["method"], plain["method"])
        self.assertIn("power", det["krylov"]["seconds"]["stages"])
        self.assertTrue(det["cold_seconds"] > 0 and det["start_seconds"] == 0)

    def test_moduli_and_stacks(self):
        if SANITIZED:
            self.skipTest("it would take minutes")
        report = self.report("bench", "--method=auto")
        self.assertEqual(
            [row["modulus"] for row in report["moduli"]][::3], ["2", "2^24-3", "2^63-25"]
        )
        self.assertTrue(all(row["mul_gmacs"] > 0 < row["det_gmacs"] for row in report["moduli"]))
        self.assertTrue(min(row["power_per_second"] for row in report["stacks"]) > 0)

    def test_a_named_method_leads(self):
        text = self.output("bench", "hollow:40", "--method=fraction-free")
        self.assertRegex(
            text, r"\Ahollow:40 by fraction-free on cpu: [\d.]+ s warm, [\d.]+ s cold\n"
        )
        self.assertIn("\nFor comparison, --method auto on cpu: ", text)

    def test_figures_on_a_card(self):
        report = self.report("bench", "uniform:40", "--device=cuda", env=cards())
        self.assertIn("TOPS", report["gpu"]["details"])
        self.assertGreater(report["gpu"]["square"]["tops"], 0)
        (det,) = report["determinants"]
        self.assertTrue(det["cold_seconds"] > det["start_seconds"] > 0)
        for timed in det, det["krylov"]:
            self.assertEqual(timed["device"], "cuda:0")
            self.assertNotIn("open_device", timed["seconds"]["stages"])
            self.assertAlmostEqual(
                timed["ratio_to_cpu"], timed["cpu_seconds"] / timed["seconds"]["compute"], 2
            )
