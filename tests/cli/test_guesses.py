"""A guess is said aloud, its option settles it, and a clean file draws no warning."""

from fractions import Fraction

from support import Case


class Guesses(Case):
    def test_each_guess_and_both_of_its_answers(self):
        """A row has the command, the file, the guessed answer, and the options with theirs."""
        for command, content, guessed, settled in [
            ("rank", "0,1,2,3,4\n1,1,1,1,1\n", 2, {"--header=yes": 1, "--header=no": 2}),
            ("rank", "0,1\n2,2\n3,3\n", 1, {"--header=yes": 1, "--header=no": 2}),
            ("rank", '"7","8"\n1,1\n2,2\n', 1, {"--header=yes": 1, "--header=no": 2}),
            ("rank", "2020 2021\n1 1\n2 2\n", 1, {"--header=yes": 1, "--header=no": 2}),
            ("rank", "| 5 | 7 |\n|-|-|\n| 2 | 2 |\n", 2, {"--header=yes": 1, "--header=no": 2}),
            ("rank", "id,a,b\n7,1,1\n9,2,2\n", 1, {"--labels=yes": 1, "--labels=no": 2}),
            ("rank", "n,a\n1,5\n2,5\n3,5\n", 2, {"--labels=yes": 1, "--labels=no": 2}),
            ("rank", "0,5,5,5\n1,5,5,5\n2,5,5,5\n", 2, {"--labels=yes": 1, "--labels=no": 2}),
            (
                "det",
                ",a,b,Sum\nr,1,2,3\ns,3,4,7\nSum,4,6,10\n",
                -2,
                {"--totals=yes": -2, "--totals=no": 0},
            ),
            ("det", "a,b,c\n1,2,3\n3,4,7\n4,6,10\n", 0, {"--totals=yes": -2, "--totals=no": 0}),
            ("det", "2,500;1\n1;2\n", 4, {"--decimal=comma": 4, "--decimal=point": 4999}),
            ("rank", "1,5;2,7\n", 1, {"--decimal=comma": 1, "--decimal=point": 2}),
            ("rank", "011\n101\n", 2, {"--format=digits": 2, "--format=rows": 1}),
            ("rank", "110\n101\n", 1, {"--format=digits": 2, "--format=rows": 1}),
            ("det", "[[2L, 1], [1, 1]]", 1, {"--variable=none": 1, "--variable=L": "2*L - 1"}),
            ("det", "2,1\nO,3\n", "-O + 6", {"--variable=O": "-O + 6"}),
        ]:
            with self.subTest(content=content):
                option = next(iter(settled)).split("=")[0]
                self.assert_warns(guessed, option, command, "-", stdin=content)
                for option, value in settled.items():
                    self.assertEqual(self.output(command, "-", option, stdin=content), f"{value}\n")

    def test_totals_are_exact_at_any_size(self):
        """The sums cross the limits of a word, and one that is off by a word is no total."""
        for a, b in [(2**62, 2**62), (2**63 - 1, 5), (-(2**63), -1), (10**30, 7)]:
            for other in ["3", "1/2"]:
                with self.subTest(a=a, b=b, other=other):
                    total = a + b + Fraction(other)
                    rows = f"{a} {b} {other} {{}}\n0 1 0 1\n0 0 1 1\n"
                    self.assert_det(rows.format(total), a, "--totals=yes")
                    wrong = rows.format(total - 2**64)
                    self.assert_fails(1, "holds totals", "det", "-", "--totals=yes", stdin=wrong)

    def test_guesses_at_the_limits_of_a_word(self):
        """Under the sanitizers, this also shows that no guess overflows."""
        for huge in [2**63 - 1, 2**63, -(2**63) + 2**48, -(2**63)]:
            with self.subTest(huge=huge):
                self.assert_det(f"{huge},1\n1,1\n", huge - 1)
                self.assert_det(f"a,b\n{huge},1\n1,1\n", huge - 1)
                years = f"2020,2021\n{huge},1\n1,1\n"
                self.assert_det(years, huge - 1)
                self.assert_warns(2, "--header", "rank", "-", stdin=years)

    def test_clean_files_draw_no_warning(self):
        for content, rank in [
            ("1,2,3\n4,5,6\n7,8,9\n", 2),
            ("0,1,2\n3,4,5\n6,7,8\n", 2),
            ("1,2,3\n2,4,6\n3,6,9\n", 1),
            ("1,2,3,4\n2,4,6,8\n3,6,9,12\n", 1),
            ("0,1\n1,0\n", 2),
            ("0 1 2\n1 0 1\n2 1 0\n", 3),
            ("a,b,c\n5,1,2\n7,1,2\n", 2),
            (",0,1,2\n0,5,1,2\n1,7,1,2\n", 2),
            ("0,5;1,25\n2;3\n", 2),
            ("12\n34\n56\n", 1),
            ("0,0,0,0\n0,0,0,0\n0,0,0,0\n0,0,0,0\n", 0),
        ]:
            with self.subTest(content=content):
                self.assertEqual(self.output("rank", "-", stdin=content), f"{rank}\n")

    def test_names_that_are_no_variable(self):
        self.assert_refused("[1+2im 1; 1 1]", 1, "complex")
        self.assert_det("[1+2im 1; 1 1]", "2*im", "--variable=im")
        self.assert_fails(1, "'O' is not a number", "det", "-", "--variable=none", stdin="2,1\nO,3")
        self.assert_fails(1, "not the variable", "det", "-", "--variable=t", stdin="[[x]]")

    def test_columns(self):
        sheet = "town,a,note,b\nOslo,1,cold,-2\nRome,30,,4\n"
        for columns, value in [("a,b", 64), ("2,4", 64), ("b,2", -64)]:
            self.assert_det(sheet, value, "--columns", columns)
        self.assert_det("9 1 -2\n8 30 4\n", 64, "--columns=2-")
        for columns, words in [("a,c", "names 'c'"), ("2,5", "names '5'"), ("2,3", "'cold'")]:
            self.assert_fails(1, words, "det", "-", "--columns", columns, stdin=sheet)
        self.assert_fails(1, "does not apply", "det", "-", "--columns=1", stdin="[[1]]")
        self.assert_fails(1, "holds totals", "det", "-", "--totals=yes", stdin="1 2\n3 5\n")
        self.assert_fails(2, "auto, yes, no", "det", "-", "--header=maybe")
