"""Each format, and each refusal."""

import gzip
import random
import resource
import struct
from fractions import Fraction

from support import Case, as_text, oracle_det, run

MARKET = "%%MatrixMarket matrix "
GENERAL = MARKET + "coordinate integer general\n"
OCTAVE = "# Created by Octave\n# name: A\n# type: "
SIZES = "\n# rows: 2\n# columns: 2\n"


def npy(descr, shape, data, fortran=False, version=1):
    header = f"{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n".encode()
    length = struct.pack("<H" if version == 1 else "<I", len(header))
    return b"\x93NUMPY" + bytes([version, 0]) + length + header + data


class Accepted(Case):
    def test_forms_of_one_matrix(self):
        for content in [
            "1 -2\n30 4\n",
            "# comment\n\n  +1\t-2 \r\n030 4.0 % more\r\n\r\n",
            "1 -2\r3e1 400e-2",
            GENERAL + "% comment\n\n2 2 5\n1 1 1\n1 2 -2\n2 1 10\n2 2 4\n2 1 20\n",
            "%matrixmarket MATRIX Array Real General\n2 2\n1\n30\n-2\n4\n",
            "% comment\n2 2 M\n1 1 1\n1 2 -2\n2 1 30\n2 2 4\n0 0 0",
            gzip.compress(b"1 -2\n") + gzip.compress(b"30 4\n"),
            *("1 \u22122\r\n30\u00a04".encode(e) for e in ["utf-8-sig", "utf-16", "utf-32"]),
            *(
                f"1{s}-2{t}\n30{s}4{t}\n"
                for s in [",", ";", "\t", ", ", " ; ", ",\t"]
                for t in ["", s]
            ),
            '"1","-2"\n,\n"30"," 4 "\n,,\n',
            "My matrix, of order 2\n1 -2\n30 4\n",
            "Results 2026;\n1,0;-2\n30;4,00\n",
            "sep=;\n1;-2\n30;4\n",
            "1,0\t-2\n30\t4\n",
            "A =\n\n     1    -2\n    30     4\n",
            "x,y\n1,-2\n30,4\n",
            ",0,1\n0,1,-2\n1,30,4\n",
            "\t0\t1\n0\t1\t-2\n1\t30\t4\n",
            "    0  1\n0   1 -2\n1  30  4\n",
            ",a,b\n7,1,-2\n9,30,4\n",
            ",0,1\nfirst row,1,-2\nsecond row,30,4\n",
            "id,a,b\n1,1,-2\n2,30,4\n",
            "0,1\n1,-2\n30,4\n",
            '"","V1","V2"\n"1",1,-2\n"2",30,4\n',
            '"V1" "V2"\n"1" 1 -2\n"2" 30 4\n',
            "     [,1] [,2]\n[1,]    1   -2\n[2,]   30    4\n",
            "a,1,-2\nb,30,4\n",
            "1.000000000000000000e+00 -2.000000000000000000e+00\n3.0000000e+01 .4D1\n",
            "2 2  1 -2 30 4",
            "2 2\n1 -2 30 4\n",
            "2\n2\n1 -2\n30 4\n",
            "2 2 Q\n1 1 2/2\n1 2 -2\n2 1 30\n2 2 4\n0 0 0",
            "[[1 -2]\n[30 4]\n]\n",
            "2\n1\n17\n[[1 -2]\n[30 4]\n]\n",
            "[[1, -2], [30, 4]]",
            '[\n ["1", "-2"],\n [30,\n 4,],\n]',
            "{{1, -2}, {3\\\n0, 4}}",
            "((1, -2), (30, 4))",
            "[1, -2; 30, 4]",
            "[1 -2; 30 4];",
            "[1 ...\n -2\n30 4]",
            "%1 = [1, -2; 30,\n4]",
            "[ 1 -2]\n\n[30\n  4]\n",
            "A = Matrix([[1, -2], [30, 4]])",
            "M := matrix(ZZ, [[1, -2], [30, 4]]);",
            "Matrix(Integers(), 2, 2, [1, -2, 30, 4])",
            "matrix([1, -2], [30, 4])",
            "np.array([[ 1., -2.],\n       [30.,  4.]], dtype=float32)",
            "[[Fraction(2, 2), -4/2], [Rational(-60, -2), 4]]",
            '{"result": [["1", "-2"], ["30", "4"]], "proved": true}',
            OCTAVE + "matrix" + SIZES + " 1 -2\n 30 4\n\n\n",
            OCTAVE + "int32 matrix\n# ndims: 2\n 2 2\n  1\n  30\n  -2\n  4\n",
            OCTAVE + "diagonal matrix" + SIZES + "2\n32\n",
            OCTAVE + "sparse matrix\n# nnz: 2" + SIZES + "2 1 -8\n1 2 8\n",
            OCTAVE + "scalar\n64\n",
            "Mat(64)",
            "```csv\n1,-2\n30,4\n```\n",
        ]:
            with self.subTest(content=content):
                self.assert_det(content, 64)

    def test_npy(self):
        for code, kind in zip("bhiqefd", ["i1", "i2", "i4", "i8", "f2", "f4", "f8"]):
            for order, version in zip("<>", [1, 3]):
                data = struct.pack(f"{order}4{code}", 1, -2, 30, 4)
                self.assert_det(npy(order + kind, (2, 2), data, order == ">", version), 64)
        for code, size in zip("BHIQ", [1, 2, 4, 8]):
            top = 256**size - 1
            self.assert_det(
                npy(f"<u{size}", (2, 2), struct.pack(f"<4{code}", top, 1, 1, 1)), top - 1
            )
        self.assert_det(npy("|b1", (2, 2), bytes([0, 1, 1, 1]), version=2), -1)
        self.assert_det(npy("<i8", (0, 0), b""), 1)
        for code, size, value in [
            ("d", 8, 0.1),
            ("d", 8, 5e-324),
            ("d", 8, -1e308),
            ("e", 2, 2**-24),
        ]:
            self.assert_det(
                npy(f"<f{size}", (1, 1), struct.pack("<" + code, value)), Fraction(value)
            )

    def test_a_large_table_with_one_odd_row(self):
        n = 700
        rows = [["-111" if j > i else "2" if j == i else "0" for j in range(n)] for i in range(n)]
        self.assert_det(as_text(rows), 2**n)
        for row, entry, value in [(300, "1/2", 2 ** (n - 2)), (600, str(2**70), 2 ** (n + 69))]:
            rows[row][row] = entry
            self.assert_det(as_text(rows), value)
            rows[row][row] = "2"
        rows[500].pop()
        self.assert_refused(as_text(rows), 501, "ragged")

    def test_signs(self):
        self.assert_det("++\n+-\n", -2)
        self.assert_det("+ +\n+ -", -2)

    def test_fractions_are_exact(self):
        self.assert_det("0.1 3/4\n1e-05 1.5D3\n", Fraction(150) - Fraction(3, 400000))
        self.assert_det("0,5;1\n1;0,25\n", Fraction(-7, 8))
        self.assert_det(GENERAL + "1 1 3\n1 1 0.5\n1 1 1/3\n1 1 1/6\n", 1)
        self.assert_det("0." + "0" * 30 + "1" * 30, Fraction("0." + "0" * 30 + "1" * 30))
        self.assertEqual(self.report("det", "-", stdin="-6/4")["result"], "-3/2")

    def test_a_few_awkward_entries_do_not_widen_the_rest(self):
        rows = [[Fraction(i * j % 7 + (i == j)) for j in range(20)] for i in range(20)]
        rows[3] = [x / 10**300 for x in rows[3]]
        for matrix in [rows, list(zip(*rows))]:
            done = run("det", "-", "-v", "--method=elimination", stdin=as_text(matrix))
            self.assertEqual(done.stdout, f"{oracle_det(rows)}\n")
            self.assertRegex(done.stderr, r"\|det\| <= 2\^\d\d\.")

    def test_a_square_table_is_never_sizes_first(self):
        self.assert_det("1 2\n3 4\n", -2)
        self.assert_det("1 7 1\n0 1 0\n0 0 5\n", 5)

    def test_format_overrides_and_verbose_tells(self):
        self.assert_fails(
            1, "not square", "det", "-", "--format", "rows", stdin="0,1\n1,-2\n30,4\n"
        )
        self.assert_fails(1, "banner is missing", "det", "-", "--format=matrix-market", stdin="1")
        self.assert_fails(2, "unknown format", "det", "-", "--format=xlsx", stdin="1")
        told = run("det", "-", "-v", stdin="[[1/2]]").stderr
        self.assertIn("1 x 1 matrix of fractions in the format 'brackets'", told)

    def test_rows_of_bits_below_their_sizes(self):
        self.assertEqual(self.output("rref", "-", stdin="2 3\n110\n101\n"), "1 0 1\n0 1 -1\n")
        self.assert_det("3\n110\n011\n101\n", 2)

    def test_alist(self):
        rng = random.Random(3)
        for padded in [False, True] * 5:
            m, n = rng.randint(2, 5), rng.randint(3, 9)
            rows = [[int(rng.random() < 0.5 or i == j % m) for j in range(n)] for i in range(m)]
            sides = [
                [[k + 1 for k, x in enumerate(line) if x] for line in side]
                for side in (zip(*rows), rows)
            ]
            most = [max(map(len, side)) for side in sides]
            lines = [[n, m], most, *([len(ones) for ones in side] for side in sides)]
            for side, width in zip(sides, most):
                lines += [ones + [0] * (width - len(ones)) * padded for ones in side]
            expected = self.output("hermite", "-", "--transforms", stdin=str(rows))
            self.assertEqual(
                self.output("hermite", "-", "--transforms", stdin=as_text(lines)), expected
            )
            self.assert_refused(as_text(lines[:-1]), None, "ends early")
        for rows in ["1 3\n2\n", "1 1\n3\n"]:
            self.assert_refused("3 2\n1 2\n1 1 1\n2 1\n1\n1\n2\n" + rows, None, "do not agree")

    def test_symmetries(self):
        self.assert_det(MARKET + "coordinate integer symmetric\n2 2 3\n1 1 2\n1 2 3\n2 2 7\n", 5)
        self.assert_det(MARKET + "coordinate pattern symmetric\n2 2 1\n2 1\n", -1)
        self.assert_det(MARKET + "array integer symmetric\n2 2\n2\n3\n7\n", 5)
        self.assert_det(MARKET + f"array integer skew-symmetric\n2 2\n{-(2**63)}\n", 2**126)

        triangles = MARKET + "coordinate integer symmetric\n3 3 3\n2 1 2\n1 3 5\n{} 2 2\n"
        self.assert_det(triangles.format(3), 40)
        self.assert_refused(triangles.format(1), None, "both triangles")

    def test_sums_past_a_word(self):
        self.assert_det(GENERAL + "1 1 11\n" + f"1 1 {10**18 - 1}\n" * 11, 11 * (10**18 - 1))

    def test_order_zero(self):
        self.assert_det(GENERAL + "0 0 0\n", 1)
        for content in ["0 0 M\n0 0 0\n", "[;]", "[]", "0 0", "matrix(0,0)"]:
            self.assert_det(content, 1)

    def test_wide_entries(self):
        for value in [2**26, -(2**63), 2**63, 10**18, -(10**19) + 1, 2**2000]:
            self.assert_det(f"{value}", value)


class Refused(Case):
    def test_rows(self):
        self.assert_refused("", 1, "empty")
        self.assert_refused("1 2\n3\n", 2, "ragged")
        self.assert_refused("1 2\n3 4x\n", 2, "'4x'")
        self.assert_refused("1 2\n3 -\n", 2, "'-'")
        self.assert_refused("1 2 3\n4 5 6\n", None, "<stdin>: the matrix is not square")
        self.assert_refused("1e999999999\n", 1, "exponent")
        self.assert_refused(b"\x00\x01\x02", None, "not a text file")

    def test_entries(self):
        for entry, words in [
            ("nan", "NaN"),
            ("-Inf", "infinity"),
            ("NA", "missing"),
            ("1+2j", "complex"),
            ("3.5i", "complex"),
            ("...", "shortened"),
            ("1/0", "divides by zero"),
            ("1/2/3", "not a number"),
            ("1.2.3", "not a number"),
            ("50%", "percentage"),
            ("1e", "not a number"),
            ("1\x1b[2J", r"'1\x1b[2J'"),
        ]:
            for form in ["1 2\n3 {}\n", "1,2\n{},4\n", "[[1, 2],\n[3, {}]]"]:
                self.assert_refused(form.format(entry), 2, words)

    def test_cells(self):
        for content in [
            "1,2,3\n4,,6\n7,8,9",
            "1,2\n,4\n",
            "1,2\n3,\n",
            '1;2\n"";4',
            "1\t2\t3\n4\t\t6\n7\t8\t9",
            "[[1, 2],\n[3,, 4]]",
        ]:
            self.assert_refused(content, 2, "empty cell")
        for content in [",2\n3,4\n", "1,\n3,4\n", ",5,3\n4,1,2\n3,2,7\n"]:
            self.assert_refused(content, 1, "empty cell")
        self.assert_refused('"1,234",0\n0,1\n', 1, "ambiguous")
        self.assert_refused("1,234\t0\n0\t1\n", 1, "ambiguous")
        self.assert_refused("1.234;0\n0;1\n", 1, "thousands")
        self.assert_refused("1,2\n#DIV/0!,4\n", 2, "'#DIV/0!' is NaN")
        self.assert_refused("1,5;0\n0;2.5\n", 2, "mixed")
        self.assert_refused("1 234;0\n0;1\n", 1, "thousands")
        self.assert_refused("1.0e+03 *\n1 2\n3 4\n", 1, "'*'")
        self.assert_refused("3 3 3\n1 1 1\n2 2 1\n3 3 1\n", 1, "triples with no banner")
        self.assert_refused("3 3\n1 2 3\n4 5 6\n", 3, "ends early")
        self.assert_refused("x\n;# a\n;# b\n", 3, "empty")
        self.assert_refused("++\n+x\n", 2, "neither")

    def test_brackets(self):
        self.assert_refused("[[1, 2],\n[3, 4]", 2, "ends early")
        self.assert_refused("[[1, 2],\n[3]]", 2, "ragged")
        self.assert_refused("[[1, 2],\n ...,\n[3, 4]]", 2, "shortened")
        self.assert_refused("[[1\\\n0, 2],\n[3, 4}]", 3, "unexpected")
        self.assert_refused("[1, 2 -3; 4, 5]", 1, "mixed")
        self.assert_refused("[[1]] [[2]]", 1, "after the matrix")
        self.assert_refused("matrix(GF(7), [[1]])", 1, "need --mod 7")
        self.assert_refused("matrix(2, 2, [1, 2, 3])", 1, "do not fill")

    def test_octave(self):
        self.assert_refused(OCTAVE + "complex matrix" + SIZES, 3, "complex")
        self.assert_refused(
            OCTAVE + "permutation matrix\n# size: 2\n# orient: c\n1\n2\n", 3, "full(A)"
        )
        self.assert_refused(OCTAVE + "matrix" + SIZES + "1 2\n", 6, "ends early")
        self.assert_refused((OCTAVE + "scalar\n1\n") * 2, 6, "second variable")

    def test_binary_files(self):
        for content, words in [
            (b"PK\3\4\0\0", "damaged"),
            (b"\xd0\xcf\x11\xe0\0", "as CSV"),
            (b"MATLAB 5.0 MAT-file\0", "writematrix"),
            (npy("|O", (1, 1), b"\x80"), "pickled"),
            (npy("<c8", (1, 1), bytes(8)), "complex"),
            (npy("<U1", (1, 1), bytes(4)), "not a number"),
            (npy("<i1", (1, 1, 1), b"1"), "3 dimensions"),
            (npy("<i2", (2, 2), bytes(7)), "ends early"),
            (npy("<i2", (2, 2), bytes(9)), "too long"),
            (npy("<i2", (2, 2), b"")[:20], "ends early"),
            (npy("<f4", (1, 2), struct.pack("<2f", 1, float("inf"))), "row 1, column 2 is NaN"),
            ("1 2".encode("utf-16")[:-1], "ends early"),
        ]:
            self.assert_refused(content, None, words)

    def test_limits_come_before_memory_runs_out(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

        if run("--version", preexec_fn=limit).returncode:
            self.skipTest("the sanitizers need more address space")
        long_numbers = [10**1500 + i for i in range(1499)]
        for content, words in [
            ("1e999999999", "limit of 100000"),
            ("1e99999 " * 10**5, "exponents add up"),
            ("[" * 10**6, "nesting"),
            ("Mat(" * 10**5, "nesting"),
            (MARKET + "array real general\n30000 30000\n", "limit that memory sets"),
            ("2000000 2 M\n0 0 0\n", "limit of 1048576"),
            (MARKET + "array real general\n9000 9000\n1\n", "too short"),
            (npy("<i8", (10**6, 10**6), b""), "ends early"),
            (gzip.compress(b" " * 10**7) * 200, "past the limit"),
            (
                GENERAL
                + "1500 1500 2999\n1 1 1\n"
                + "".join(f"{i} 1 1/{k}\n1 {i} 1/{k}\n" for i, k in enumerate(long_numbers, 2)),
                "does not fit",
            ),
        ]:
            with self.subTest(words=words):
                status = 3 if words == "does not fit" else 1
                self.assert_fails(status, words, "det", "-", stdin=content, preexec_fn=limit)

    def test_matrix_market(self):
        self.assert_refused(MARKET + "coordinate complex general\n", 1, "complex")
        self.assert_refused(MARKET + "sparse integer general\n", 1, "'sparse'")
        self.assert_refused(GENERAL + "2 2\n", 2, "the number of entries is missing")
        self.assert_refused(GENERAL + "2 2 2\n1 1 1\n", 3, "ends early, after 1 of 2")
        self.assert_refused(GENERAL + "2 2 1\n1 1 1\n2 2 1\n", 4, "more entries")
        self.assert_refused(GENERAL + "2 2 1\n3 1 1\n", 3, "out of range")
        self.assert_refused(GENERAL + "2 2 1\n0 1 1\n", 3, "out of range")
        self.assert_refused(GENERAL + "2 2 1\n1 1\n", 3, "a value is missing")
        self.assert_refused(GENERAL + "2 2 1\n1 1 1 1\n", 3, "unexpected '1'")
        self.assert_refused(GENERAL + "9999999999 9999999999 0\n", 2, "limit")
        self.assert_refused(MARKET + "array integer symmetric\n2 3\n", 2, "must be square")
        skew = MARKET + "coordinate integer skew-symmetric\n2 2 1\n1 1 5\n"
        self.assert_refused(skew, 3, "diagonal")

    def test_sms(self):
        self.assert_refused("2 2 M\n1 1 1\n", 2, "0 0 0")
        self.assert_refused("2 2 M\n1 3 1\n0 0 0\n", 2, "out of range")
        self.assert_refused("1 1 M\n0 0 0\n1 1 1\n", 3, "after the closing")


def spell(rng, value):
    """One of the exact ways to write a number."""
    if value.denominator == 1:
        return rng.choice(
            ["{}", "{:+}", "{}.0", "{}0e-1"] if abs(value) < 2**53 else ["{}"]
        ).format(value.numerator)
    return (
        f"{value * 1000}e-3" if 1000 % value.denominator == 0 and abs(value) < 10**9 else str(value)
    )


def writers(cells):
    n = len(cells)
    triples = "".join(f"{i + 1} {j + 1} {cells[i][j]}\n" for i in range(n) for j in range(n))
    by_columns = "".join(f"{row[j]}\n" for j in range(n) for row in cells)
    yield from ("\n".join(s.join(row) for row in cells) for s in [" ", ",", ";", "\t"])
    yield (
        ","
        + ",".join(map(str, range(n)))
        + "".join(f"\n{i}," + ",".join(row) for i, row in enumerate(cells))
    )
    yield f"{n} {n}  " + " ".join(" ".join(row) for row in cells)
    yield "[" + ",\n".join("[" + ", ".join(row) + "]" for row in cells) + "]"
    yield "[" + "; ".join(" ".join(row) for row in cells) + "]"
    yield "\n".join("[" + " ".join(row) + "]" for row in cells)
    yield f"{GENERAL}{n} {n} {n * n}\n{triples}"
    yield f"{MARKET}array real general\n{n} {n}\n{by_columns}"
    yield f"{n} {n} M\n{triples}0 0 0\n"
    yield f"{OCTAVE}matrix\n# ndims: 2\n{n} {n}\n{by_columns}"


class RoundTrips(Case):
    def test_random_matrices_in_every_format(self):
        for seed in range(24):
            rng = random.Random(seed)
            n, bits = rng.randint(1, 6), rng.choice([3, 8, 22, 63, 64, 200])
            below = [1] if seed % 2 else [1, 1, 2, 3, 125, 10**20 + 39]
            rows = [
                [Fraction(rng.randint(-(2**bits), 2**bits), rng.choice(below)) for _ in range(n)]
                for _ in range(n)
            ]
            for text in writers([[spell(rng, x) for x in row] for row in rows]):
                content = text.replace("\n", rng.choice(["\n", "\r\n"])).encode(
                    rng.choice(["utf-8", "utf-8-sig", "utf-16"])
                )
                with self.subTest(seed=seed, text=text):
                    self.assert_det(
                        gzip.compress(content) if seed % 3 == 0 else content, oracle_det(rows)
                    )

    def test_long_lists_of_triples(self):
        """Runs of short lines are read in bulk, between lines that need the full reader."""
        kinds = [("integer", "general", 0), ("pattern", "general", 0), ("pattern", "symmetric", 1)]
        kinds += [("integer", "symmetric", 1), ("integer", "skew-symmetric", -1)]
        for seed, (field, symmetry, mirror) in enumerate(2 * kinds):
            rng, n = random.Random(seed), 12
            rows, lines = [[0] * n for _ in range(n)], []
            for _ in range(3000):
                i, j = sorted(
                    rng.choices(range(n), k=2) if mirror >= 0 else rng.sample(range(n), 2)
                )
                i, j = (j, i) if mirror or rng.random() < 0.5 else (i, j)
                is_odd = rng.random() < 0.002
                value = rng.choice([10**30, -(2**63), 0]) if is_odd else rng.randint(-99, 99)
                value = 1 if field == "pattern" else value
                rows[i][j] += value
                rows[j][i] += mirror * value * (i != j)
                words = [i + 1, j + 1] + [value] * (field != "pattern")
                lines.append(("\t" if is_odd else " ").join(map(str, words)) + "\n")
            head = f"{MARKET}coordinate {field} {symmetry}\n{n} {n} {len(lines)}\n"
            with self.subTest(seed=seed):
                self.assert_det(head + "".join(lines), oracle_det(rows), "--quiet")
                wrong = rng.randrange(len(lines))
                lines[wrong] = f"{n + 1} {lines[wrong].split(maxsplit=1)[1]}"
                self.assert_refused(head + "".join(lines), wrong + 3, "out of range")

    def test_numpy_reads_what_we_write_and_we_read_its_files(self):
        try:
            import numpy
        except ImportError:
            self.skipTest("NumPy is not installed")
        path = self.folder() / "a.npy"
        path.write_text(self.output("generate", "uniform:7:6"))
        array = numpy.loadtxt(path, dtype=numpy.int64)
        expected = oracle_det(array.tolist())
        self.assertEqual(self.output("det", path), f"{expected}\n")
        numpy.savetxt(path, array)
        self.assertEqual(self.output("det", path), f"{expected}\n")
        for kind in ["int8", ">i4", "float16", "longdouble"]:
            numpy.save(path, array.astype(kind).T)
            self.assertEqual(self.output("det", path), f"{expected}\n")
