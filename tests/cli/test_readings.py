"""A file gives its one matrix in silence, or is refused with the option that settles it."""

import itertools
import random
from fractions import Fraction

from support import Case, run


class Readings(Case):
    def test_two_readings_and_the_answer_of_each(self):
        for command, content, settled in [
            ("rank", "0,1,2,3,4\n1,1,1,1,1\n", {"--header=yes": 1, "--header=no": 2}),
            ("rank", "0\t1\n2\t2\n3\t3\n", {"--header=yes": 1, "--header=no": 2}),
            ("rank", "| 5 | 7 |\n|-|-|\n| 2 | 2 |\n", {"--header=yes": 1, "--header=no": 2}),
            ("rank", "id,a,b\n7,1,1\n9,2,2\n", {"--labels=yes": 1, "--labels=no": 2}),
            ("det", "id,a,b\n9,1,1\n7,2,5\n", {"--labels=yes": 3}),
            ("det", "Town,2021,2022\nA,1,2\n", {"--header=no": 2020}),
            ("det", "       a  b\nRow 1  1  2\nRow 2  3  4\n", {"--columns=3-": -2}),
            ("det", ",,a,b\nr,1,1,2\ns,2,3,4\n", {"--columns=3-": -2}),
            ("det", "# over F_7\n5 1\n1 3\n", {"--mod=7": 0}),
            ("det", "[[9]]  # mod 7\n", {"--mod=7": 2}),
            ("det", "x y\n1 1 3\n2 -1 0\n", {"--labels=yes": 3}),
            (
                "det",
                ",a,b,Sum\nr,1,2,3\ns,3,4,7\nSum,4,6,10\n",
                {"--totals=yes": -2, "--totals=no": 0},
            ),
            ("det", "2,500;1\n1;2\n", {"--decimal=comma": 4, "--decimal=point": 4999}),
            ("det", "1.250\t0\n0\t4\n", {"--decimal=comma": 5000, "--decimal=point": 5}),
            ("det", "1\u202f200;0\n0;1\n", {"--decimal=comma": 1200}),
            ("rank", "1,5;2,7\n", {"--decimal=comma": 1, "--decimal=point": 2}),
            ("rank", "110\n101\n", {"--format=digits": 2, "--format=rows": 1}),
            ("rank", "012\n345\n", {"--format=digits": 2, "--format=rows": 1}),
            ("rank", "2 2 1 0 0 1", {"--format=dense": 2, "--format=rows": 1}),
            ("det", "2 2\n1 -2\n30 4\n", {"--format=dense": 64}),
            ("rank", "1\t\t2\n\t3\t4\n", {"--format=rows": 2}),
            ("rank", "6 6 6\n" + "".join(f"{i} {i} 1\n" for i in range(6)), {"--format=rows": 2}),
            ("det", "[[2L, 1], [1, 1]]", {"--variable=none": 1, "--variable=L": "2*L - 1"}),
            ("det", "2,1\nO,3\n", {"--variable=O": "-O + 6"}),
            ("det", "2,1\n1-rate,3\n", {"--variable=rate": "rate + 5"}),
            ("det", "1.2345679e+08", {"--rounded=yes": 123456790}),
            ("det", "9.007199254740994000e+15", {"--rounded=yes": 2**53 + 2}),
            ("det", "# over GF(7)\n5 1\n1 3\n", {"--mod=7": 0}),
            ("det", "Entries mod 2^3\n5 1\n1 3\n", {"--mod=8": 6}),
            ("det", '{"modulus": 7, "rows": [[9]]}', {"--mod=7": 2}),
            ("det", "1 2\n3 4".encode("utf-16-le"), {"--encoding=utf-16le": -2}),
            ("det", "1,\u22122\n3,4".encode("euc-jp"), {"--encoding=euc-jp": 10}),
        ]:
            self.assert_needs(settled, command, "-", stdin=content)

    def test_the_only_reading_that_can_be_used_is_taken(self):
        for content in [
            "0,1\n1,-2\n30,4\n",
            "id,a,b\n10,1,-2\n20,30,4\n",
            "id,a,b,total\n1,1,-2,-1\n2,30,4,34\n",
            "2 2 1 -2 30 4",
            "Town,2021,2022\nA,1,-2\nB,30,4\n",
            "   unit price  qty\n0           1   -2\n1          30    4\n",
            "Table 1\nr1 1 -2\nr2 30 4\n",
        ]:
            self.assert_det(content, 64)
        self.assert_det("0,1\n30,4\n", -30)
        self.assert_det("110\n101\n111\n", -1)
        path = self.folder() / "a"
        path.write_text("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 2\n")
        self.assertEqual(self.output("solve", path, "-", stdin="1 2 3 4"), "1\n2\n3\n2\n")

    def test_nothing_is_dropped_to_make_a_square(self):
        for content in ["x,y,b\n1,1,3\n2,-1,0\n", "1 4 6\n2 8 9\n", "2020 2021\n1 1\n2 3\n"]:
            self.assertEqual(self.output("rank", "-", stdin=content), "2\n")
            self.assert_refused(content, None, "not square")

    def test_what_is_not_accounted_for_is_refused(self):
        for content, words in [
            ("np.array([[1, 2], [3, 4]]) % 3", "'% 3' after the matrix"),
            ("np.array([[1, 2], [3, 4]]) % prime", "after the matrix"),
            ("[1 2; 3 4] // 3", "after the matrix"),
            ("[[5 % 3, 1],\n[1, 1]]", "'%'"),
            ("np.array([[2.5]], dtype=int)", "type 'int'"),
            ("np.array([[200]], dtype=np.int8)", "type 'np.int8'"),
            ("np.array([[-1]], dtype='uint8')", "type 'uint8'"),
            ("np.array([[2]], dtype=bool)", "type 'bool'"),
            ("np.array([[16777217]], dtype=np.float32)", "type"),
            ("int a[1][1] = {{1/2}};", "type 'int'"),
            ("np.array([[2^3]])", "exclusive or"),
            ("[[7//2, 1], [1, 1]]", "rounds down"),
            ("[[1, 010], [1, 1]]", "octal"),
            ("[[010, 1], [1, 1]]", "octal"),
            ("[[1,2] [3,4]]", "side by side"),
            ('{"rows": [[1]], "scale": 2}', "member 'scale'"),
            ('{"n": 3, "rows": [[1, 2], [3, 4]]}', "sizes"),
            ("sage: m = matrix([[1]])\nsage: m.transpose().det()\n", "may change"),
            (">>> x = 5\n>>> [[x]]\n", "may change"),
            ("Scale factor: 10\n1 2\n3 4\n", "scale factor"),
            ("% GF(4)\n1 2\n3 4\n", "prime order"),
            ("A = 1 2\n3 4\n5 6\n", "'A'"),
            ("4\n2 -1 0\n4 3 7\n1 5 -6\n", "ragged"),
            ("[[1, 2], [3, 4]] % 3 # reduce", "after the matrix"),
            ("[[1, 2], [3, 4]] % MOD", "after the matrix"),
            ("name,a,b\n% male,1,2\nage,3,4\nsize,6,8\n", "comment, or a row"),
            ("$5,$7\n1,2\n2,4\n", "'$5'"),
            ("sage: P.<x> = GF(7)[]\nsage: matrix([[x]])\n", "may change"),
            ("# scale factor 1/1000\n1 2\n3 4\n", "scale factor"),
            ('{"rows": [[1]], scale: 2}', "among the members"),
            ("short a[1][1] = {{40000}};", "type 'short'"),
            ("r 1 2 3\ns 4 5\nt 6 7\n", "ragged"),
            ("r,1,2,3\n4,5,6,7\nt,8,9,1\n", "--labels"),
            ("B = R[2 4; 6 10]", "'R' is not known"),
            ("(3),1\n1,1\n", "accounts"),
            ("70 %;30 %\n20 %;80 %\n", "percentage"),
            ("1 200\t2\n3 000\t4\n", "thousands"),
            ("3-Apr,1\n1,1\n", "date"),
            ("3-4,1\n1,1\n", "range"),
            ("[[1/2x]]", "multiply or divide"),
            ("2^33554433", "limit of 2^25 bits"),
        ]:
            self.assert_refused(content, None, words)

    def test_comments_and_types_that_change_nothing(self):
        for content in [
            "[1 -2; 30 4] % the matrix",
            "{{1, -2}, // 1\n {30, 4}} // the rows",
            "np.array([[1, -2], [30, 4]], dtype=np.int8)",
            "long[][] a = {{1L, -2L}, {30L, 4L}};",
            "m = mutableMatrix{{1,-2},{30,4}}",
            "[1 -2; 030 4]",
            "Scale 2,mod 3\n1,-2\n30,4\n",
            '"7","8"\n1,-2\n30,4\n',
        ]:
            self.assert_det(content, 64)

    def test_an_augmented_matrix(self):
        for content in [
            "2 1 | 7\n1 1 | 4\n",
            "[2, 1 | 7]\n[1, 1 | 4]",
            "[2 1|7; 1 1|4]",
            "2, 1 | 7\n1, 1 | 4",
        ]:
            self.assertEqual(self.output("rref", "-", stdin=content), "1 0 3\n0 1 1\n")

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

    def test_borders_at_the_limits_of_a_word(self):
        """Under the sanitizers, this also shows that nothing overflows."""
        for huge in [2**63 - 1, 2**63, -(2**63) + 2**48, -(2**63)]:
            with self.subTest(huge=huge):
                self.assert_det(f"{huge},1\n1,1\n", huge - 1)
                self.assert_det(f"a,b\n{huge},1\n1,1\n", huge - 1)

    def test_clean_files_draw_no_warning(self):
        for content, rank in [
            ("1,2,3\n4,5,6\n7,8,9\n", 2),
            ("1,2,3\n2,4,6\n3,6,9\n", 1),
            ("1,2,3,4\n2,4,6,8\n3,6,9,12\n", 1),
            ("NO,O2,NO2\n1,0,1\n1,2,2\n", 2),
            ("1\n2\n3\n4\n", 1),
            ("011\n101\n", 2),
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


def table(rows, separator, header, labels):
    """`header` and `labels` are each None, "text" or "numbers"."""
    lines = [[str(x) for x in row] for row in rows]
    if labels:
        lines = [[f"r{i}" if labels == "text" else str(i), *line] for i, line in enumerate(lines)]
    if header:
        names = ["abcdef"[j] if header == "text" else str(j) for j in range(len(rows[0]))]
        lines.insert(0, [""] * bool(labels) + names)
    return "".join(separator.join(line) + "\n" for line in lines)


class Properties(Case):
    """tests/unit/test_reading.c does the same for far more tables, through the library."""

    def test_every_command_gives_the_answer_of_the_matrix_or_refuses(self):
        rng, folder = random.Random(1), self.folder()
        commands = "det sign rank rref nullspace smith hermite inverse adjugate charpoly minpoly"
        shapes = [*itertools.product(range(1, 7), repeat=2), *((n, n) for n in range(1, 7))]
        answered = 0
        for (m, n), command in itertools.product(shapes, [*commands.split(), "solve"]):
            rows = [[rng.randint(-1, 3) for _ in range(n)] for _ in range(m)]
            separator = rng.choice(" ,\t")
            header, labels = rng.choice(
                [(None, None)] * 3
                + [("text", None), ("text", "text"), (None, "text")]
                + [("numbers", "numbers")] * (separator != " ")
            )
            (folder / "b").write_text("1\n" * m)
            arguments = [command, "-"] + [folder / "b"] * (command == "solve")
            text = table(rows, separator, header, labels)
            with self.subTest(command=command, text=text):
                done = run(*arguments, stdin=text)
                if done.returncode and not (separator == " " and m > 1 and not header):
                    self.assertEqual(done.returncode, 1)
                    continue
                if not header and rows[0] == list(range(n)) and m == n + 1:
                    continue  # as pandas writes a square matrix
                expected = run(*arguments, stdin=str(rows))
                self.assertEqual(
                    (done.returncode, done.stdout), (expected.returncode, expected.stdout)
                )
                answered += not done.returncode
        self.assertGreater(answered, 200)
