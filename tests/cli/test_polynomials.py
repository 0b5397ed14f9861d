"""Polynomial entries: reading them, the commands on them, and their errors."""

from support import Case, cards


class Reading(Case):
    def test_forms(self):
        for content in [
            "[[3*x^2 - x + 1, 2], [x, -1]]",
            "[3*x^2-x+1, 2; x, -1]",
            "Matrix([[3*x**2 - x + 1, 2],\n [x, -1]])",
            "[3*x^2 - x + 1             2]\n[            x            -1]",
            "{{1 - x + 3x^2, 2}, {x, -1}}",
            '[["3x^2 -x +1", "2"], ["x", "-1"]]',
            "3*x^2 - x + 1,2\nx,-1\n",
            "sep=,\nMy matrix,\n,\n3*x^2 - x + 1,2\nx,-1\n",
            "x*x + 2*x^2 + -x + 1;2.0\n1*x^1;-x^0\n",
        ]:
            self.assert_det(content, "-3*x^2 - x - 1")

    def test_any_name(self):
        self.assert_det("[t**2, 1; 1, 2t]", "2*t^3 - 1")
        self.assert_det("lambda_1,1\n1,lambda_1\n", "lambda_1^2 - 1")
        self.assert_det("x,x\n1,2\n", "x")
        self.assert_det("x + 1\n", "x + 1")
        self.assert_det("[x - x]", "0")
        self.assert_det(f"[{10**30}*x^1000000, 1; 1, x]", f"{10**30}*x^1000001 - 1")

    def test_headers_and_labels_stay_so(self):
        self.assert_det("x,y\n1,-2\n30,4\n", 64)
        self.assert_det("x,x^2\n1,-2\n30,4\n", 64)
        self.assert_det("x\n5\n", 5)
        self.assert_det(",a+b,a*b\nr,1,-2\ns,30,4\n", 64)

    def test_a_lone_word_needs_to_be_named(self):
        self.assert_needs({"--variable=oops": "oops - 6"}, "det", "-", stdin="1,2\n3,oops\n")

    def test_refusals(self):
        for content, words in [
            ("x,1\n2,y^2\n", "several variables, 'x' and 'y'"),
            ("x*y,1\n2,3\n", "several variables"),
            ("x,y\ny,x\n", "several variables"),
            ("[x^99999999999]", "past the limit of 1048576"),
            ("x^99999999999999999999999,1\n1,1\n", "past the limit of 1048576"),
            ("[x^(1/2)]", "exponent"),
            ("[1/(x + 1)]", "divides by"),
            ("[2d+1, d; 1, 1]", "mark of an exponent"),
            ("[1+2i]", "complex"),
            ("[0x1G]", "not a number"),
            ("1 2\n3 x\n", "not a number"),
        ]:
            self.assert_refused(content, 0, words)


class Commands(Case):
    def test_det(self):
        matrix = "[t, 3; 5, t]"
        self.assertEqual(self.report("det", "-", stdin=matrix)["result"], ["-15", "0", "1"])
        self.assert_det(matrix, "t^2 + 1", "--mod=4")
        for method in ["kernel", "evaluation"]:
            report = self.report("det", "-", "--mod=7", "--method", method, stdin=matrix)
            self.assertEqual((report["result"], report["method"]), (["6", "0", "1"], method))

    def test_the_highest_degree(self):
        self.assert_det("[x^1048576, 1; 1, x^1048576]", "x^2097152 - 1")

    def multiply(self, *options, **settings):
        path = self.folder() / "b"
        path.write_text("[t + 1, 0; -1, t^2]")
        return self.output("mul", "-", path, "--mod=5", *options, stdin="[t, 1; 0, 2]", **settings)

    def test_mul(self):
        self.assertEqual(self.multiply(), "[[t^2 + t + 4, t^2],\n [3, 2*t^2]]\n")
        self.assertIn('[[["4", "1", "1"], ["0", "0", "1"]], [["3"], ', self.multiply("--json"))
        self.assert_det(self.multiply(), "2*t^4 + 2*t^3", "--mod=5")

    def test_products_run_on_a_card(self):
        self.assertEqual(self.multiply("--device=cuda", env=cards()), self.multiply())
        self.assertIn('"cuda:0"', self.multiply("--device=cuda", "--json", env=cards()))
        matrix = "[x^9, 1, x; 2, x^3, 1; 1, x, 5]"
        for command in ["det"], ["reduce", "--method=lifting"], ["approximant", "--order=40"]:
            arguments = [*command, "-", "--mod=2^61-1"]
            self.assertEqual(
                self.output(*arguments, "--device=cuda", "-q", stdin=matrix, env=cards()),
                self.output(*arguments, stdin=matrix),
            )

    def test_approximant(self):
        arguments = ["approximant", "-", "--mod=7", "--order=2"]
        self.assertEqual(
            self.output(*arguments, "--shifts=0,-9", stdin="[1 + x; 1]"),
            "[[1, 6*x + 6],\n [0, x^2]]\n",
        )
        self.assertEqual(self.output(*arguments, stdin="[0; 3]"), "[[1, 0],\n [0, x^2]]\n")

    def test_reduce(self):
        self.assertEqual(
            self.output("reduce", "-", "--mod=2", stdin="[1, x^5; 0, x]"), "[[1, 0],\n [0, x]]\n"
        )

    def test_errors(self):
        path = self.folder() / "b"
        path.write_text("[y^2]")
        for status, words, content, *arguments in [
            (1, "singular", "[x, x; 1, 1]", "reduce", "-", "--mod=5"),
            (1, "needs numbers", "[x^2]", "minpoly", "-"),
            (1, "needs numbers", "[x^2]", "sign", "-"),
            (1, "needs numbers", "[1]", "solve", "-", path, "--any"),
            (1, "different variables", "[x^2]", "mul", "-", path, "--mod=5"),
            (1, "cannot be multiplied", "[y, y]", "mul", "-", path, "--mod=5"),
            (1, "not square", "[y, y]", "det", "-"),
            (2, "needs a modulus", "[x^2]", "reduce", "-"),
            (2, "not prime", "[x^2]", "reduce", "-", "--mod=6"),
            (2, "below 2^62", "[x^2]", "reduce", "-", "--mod=2^89-1"),
            (2, "needs a prime", "[x^2]", "det", "-", "--method=kernel"),
            (2, "does not apply to det of numbers", "[2]", "det", "-", "--method=kernel"),
            (2, "needs --order", "[x^2]", "approximant", "-", "--mod=5"),
            (2, "past the limit", "[x^2]", "approximant", "-", "--mod=5", "--order=9999999"),
            (2, "each of the 1", "[1]", "approximant", "-", "--mod=5", "--order=1", "--shifts=1,2"),
        ]:
            with self.subTest(words=words):
                self.assert_fails(status, words, *arguments, stdin=content)
