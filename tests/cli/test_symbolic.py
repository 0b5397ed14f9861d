"""Several variables, fields and Pfaffians: closed forms, PARI and Singular, and their text."""

import itertools
import math
import random
import shutil
import subprocess
import unittest

from support import Case


def table(n, entry):
    rows = (", ".join(str(entry(i, j)) for j in range(n)) for i in range(n))
    return "[" + "; ".join(rows) + "]"


def random_table(n, monomials, seed):
    rng = random.Random(seed)
    return table(n, lambda *_: " + ".join(f"({rng.randint(-9, 9)})*{m}" for m in monomials))


def coordinates(n, entries):
    lines = [f"{i + 1} {j + 1} {value}\n" for i, j, value in entries]
    banner = "%%MatrixMarket matrix coordinate integer skew-symmetric"
    return f"{banner}\n{n} {n} {len(lines)}\n" + "".join(lines)


class Symbolic(Case):
    def result(self, command, content, *options):
        return self.output(*command.split(), "-", *options, stdin=content).strip()

    def assert_value(self, command, content, expected, *options):
        """The expected value is expanded as the determinant of itself."""
        self.assertEqual(
            self.result(command, content, *options), self.result("det", f"[{expected}]", *options)
        )


class ClosedForms(Symbolic):
    def test_vandermonde(self):
        product = "*".join(f"(x{j} - x{i})" for i, j in itertools.combinations(range(5), 2))
        for method in "auto", "evaluation", "division-free":
            self.assert_value(
                "det", table(5, lambda i, j: f"x{i}^{j}"), product, "--method", method
            )

    def test_circulants_over_cyclotomic_fields(self):
        rng = random.Random(1)
        for p in 3, 7, 11:
            field = "+".join(f"z^{k}" for k in range(p))
            c = [f"({rng.randint(-9, 9)} + z^{rng.randrange(-p, p)})" for _ in range(p)]
            eigenvalues = ["+".join(f"{c[j]}*z^{j * k % p}" for j in range(p)) for k in range(p)]
            diagonal = table(p, lambda i, j, each=eigenvalues: each[i] if i == j else 0)
            for command in "det", "charpoly":
                self.assertEqual(
                    self.result(command, table(p, lambda i, j, c=c: c[j - i]), "--field", field),
                    self.result(command, diagonal, "--field", field, "--method=division-free"),
                )

    def test_sylvester_resultants(self):
        """Of a cubic and its derivative, and of polynomials with the roots u, v and s, t."""
        cubic = "[1,0,p,q,0; 0,1,0,p,q; 3,0,p,0,0; 0,3,0,p,0; 0,0,3,0,p]"
        self.assertEqual(self.result("det", cubic), "4*p^3 + 27*q^2")
        roots = "[1,-u-v,u*v,0; 0,1,-u-v,u*v; 1,-s-t,s*t,0; 0,1,-s-t,s*t]"
        self.assert_value("det", roots, "(u-s)*(u-t)*(v-s)*(v-t)")

    def test_torus_knots(self):
        """Alexander's polynomial of T(p, q) has a coefficient of 1 wherever a run of the sums of p
        and q starts, and of -1 after it ends."""
        for p, q in (2, 3), (3, 5), (9, 10):
            n, arcs, crossings = (p - 1) * q, list(range(p)), []
            for k in range(n):
                i = k % (p - 1)
                crossings.append({arcs[i]: "1 - t", arcs[i + 1]: "t", p + k: "-1"})
                arcs[i], arcs[i + 1] = p + k, arcs[i]
            closed = {arc: i for i, arc in enumerate(arcs)}
            rows = [{closed.get(arc, arc): e for arc, e in row.items()} for row in crossings]
            names = sorted({arc for row in rows for arc in row})
            matrix = table(n - 1, lambda i, j, rows=rows, names=names: rows[i].get(names[j], 0))
            found = [
                *itertools.dropwhile("0".__eq__, self.report("det", "-", stdin=matrix)["result"])
            ]
            sums = {a * p + b * q for a in range(q) for b in range(p)}
            expected = [(k in sums) - (k - 1 in sums) for k in range((p - 1) * (q - 1) + 1)]
            self.assertEqual([int(c) * int(found[0]) for c in found], expected)

    def test_domino_tilings(self):
        """A chessboard has 12988816, by Kasteleyn's matrix with entries i and by his Pfaffian."""
        cells = list(itertools.product(range(8), repeat=2))
        black, white = ([c for c in cells if sum(c) % 2 == k] for k in range(2))
        weights = {(0, 1): "1", (1, 0): "i"}

        def weight(i, j):
            return weights.get(tuple(abs(a - b) for a, b in zip(black[i], white[j])), 0)

        self.assertEqual(
            self.result("det", table(32, weight), "--field=i^2+1").lstrip("-"), "12988816"
        )
        for side, count in (2, 2), (8, 12988816), (12, 53060477521960000):
            across = [(k + 1, k, -1) for k in range(side * side) if (k + 1) % side]
            down = [(k + side, k, -((-1) ** k)) for k in range(side * side - side)]
            matrix = coordinates(side * side, across + down)
            self.assertEqual(self.result("pfaffian", matrix), str(count))
            self.assertEqual(self.result("pfaffian", matrix, "--mod=1000"), str(count % 1000))

    def test_generic_matrices(self):
        det = self.result("det", table(6, lambda i, j: f"a{i}{j}"))
        self.assertEqual([det.count(" + ") + 1, det.count(" - ")], [math.factorial(6) // 2] * 2)
        skew = "[0,a,b,c; -a,0,d,e; -b,-d,0,f; -c,-e,-f,0]"
        self.assertEqual(self.result("pfaffian", skew), "a*f - b*e + c*d")
        self.assert_fails(
            3, "about 2.7e+32 terms", "det", "-", stdin=table(30, lambda i, j: f"a_{i}_{j}")
        )


@unittest.skipUnless(shutil.which("gp") and shutil.which("Singular"), "it needs gp and Singular")
class Peers(Symbolic):
    def assert_in_pari(self, claims):
        script = "".join(f"print({claim})\n" for claim in claims).replace("],\n [", "], [")
        done = subprocess.run(
            ["gp", "-qf", "-s", "200M"], input=script, capture_output=True, text=True
        )
        self.assertEqual((done.stdout.split(), done.stderr), (["1"] * len(claims), ""))

    def test_several_variables_in_pari(self):
        a = random_table(5, ["1/2", "y", "y*z", "z^-1", "w^2"], 1)
        skew = "[0,y,z,1; -y,0,2,y*z; -z,-2,0,y^3; -1,-y*z,-y^3,0]"
        self.assert_in_pari([
            f"{self.result('det', a)} == matdet({a})",
            f"{self.result('det', a, '--output=pari')} == matdet({a})",
            f"{self.result('charpoly', a)} == charpoly({a})",
            f"{self.result('adjugate', a, '--output=pari')} == matadjoint({a})",
            f"({self.result('pfaffian', skew)})^2 == matdet({skew})",
        ])  # fmt: skip

    def test_products_over_fields_of_high_degree(self):
        a = random_table(3, ["1", "x/3", "x^7", "x^59/2"], 5)
        b = self.folder() / "b"
        b.write_text("[x^50 - 10^30, 0; 1/5, x; 0, x^99]")
        claims = []
        for field in "x^60", "x^60 - 2*x^59 + 3*x^30 - 1":
            for modulus, one in ("", "1"), ("--mod=1009", "Mod(1, 1009)"):
                options = [f"--field={field}", "--output=pari", *modulus.split()]
                given = f"Mod({a} * {one}, {field})"
                found = self.output("mul", "-", b, *options, stdin=a).strip()
                claims.append(f"{found} * {one} == {given} * {b.read_text()}")
                for r in -2, -1, 0, 1, 6:
                    found = self.output("power", "-", str(r), *options, stdin=a).strip()
                    left, right = f"{given}^{max(-r, 0)}", f"{given}^{max(r, 0)}"
                    claims.append(f"{found} * {one} * {left} == {right}")
        self.assert_in_pari(claims)

    def test_a_reducible_polynomial_that_the_generator_divides(self):
        a = "[1+a,1,0,0; 0,a,a,a; 0,a,0,1+a; 0,1,1+a,a]"
        found = self.result("charpoly", a, "--field=a^2+a", "--mod=2")
        self.assertEqual(found, "x^4 + x^3*a + x^3 + x^2 + x")

    def test_quotients_whose_coefficients_outgrow_the_numerator(self):
        a, b = "[(t - 1)^40]", "[(t^100 - 1)^40]"
        path = self.folder() / "b"
        path.write_text(b)
        found = self.output("solve", "-", path, "--output=pari", stdin=a).strip()
        self.assert_in_pari([f"{found} == Mat({b}[1] / {a}[1])"])

    def test_a_low_rank_needs_no_room(self):
        rows = [",".join(f"u{i}*v{j} + p{i}*q{j}" for j in range(10)) for i in range(10)]
        self.assertEqual(self.result("det", f"[{';'.join(rows)}]", "--memory=50M"), "0")

    def test_a_point_that_hides_the_leftmost_pivot(self):
        """One point in six is a root."""
        found = {
            self.result("nullspace", "[t^168 - 1, 1]", "--mod=1009", f"--seed={seed}")
            for seed in range(40)
        }
        self.assertEqual(found, {"[[1008, t^168 + 1008]]"})

    def test_one_variable_in_pari(self):
        a, low = random_table(6, ["1", "t/3", "t^2"], 2), "[t, 1, t + 1; t^2, t, t^2 + t]"
        residues = self.result("inverse", a, "--output=pari", "--mod=5")
        self.assert_in_pari([
            f"{self.result('inverse', a, '--output=pari')} == {a}^-1",
            f"matconcat({self.result('inverse', a)}~) == {a}^-1",
            f"{residues} * Mod(1, 5) == ({a} * Mod(1, 5))^-1",
            f"{low} * {self.result('nullspace', low, '--output=pari')}~ == matrix(2, 2)",
        ])  # fmt: skip

    def test_fields_in_pari(self):
        a = random_table(12, ["1", "y", "y^2", "y^9"], 3)
        for field, modulus in (
            ("y^3-y-1", 0),
            ("y^5-7*y+3", 0),
            ("y^8+y^4+y^3+y+1", 2),
            ("y^2+1", 2**61 - 1),
        ):
            options = ["--field", field, "--output=pari", *[f"--mod={modulus}"] * bool(modulus)]
            one = (
                f"Mod(Mod(1, {modulus}), Mod(1, {modulus}) * ({field}))"
                if modulus
                else f"Mod(1, {field})"
            )
            calls = {"det": "matdet(A)", "charpoly": "charpoly(A)", "inverse": "A^-1"}
            self.assert_in_pari([
                f"A = {a} * {one}; liftall({self.result(command, a, *options)}) == liftall({call})"
                for command, call in calls.items()
            ])  # fmt: skip

    def test_singular(self):
        for modulus, monomials in (
            (0, ["1", "x", "y*z", "z^3"]),
            (2, ["x", "y", "z"]),
            (32003, ["x*y", "z"]),
        ):
            a = random_table(6, monomials, modulus)
            options = [f"--mod={modulus}"] * bool(modulus)
            script = (
                f"ring r = {modulus}, (t, x, y, z), dp;"
                f"matrix a[6][6] = {a[1:-1].replace(';', ',')};"
                f"det(a) == {self.result('det', a, *options)};"
                f"det(t * matrix(freemodule(6)) - a) == {self.result('charpoly', a, *options)};"
                "quit;"
            )
            done = subprocess.run(
                ["Singular", "-q", "--no-rc"], input=script, capture_output=True, text=True
            )
            self.assertEqual(done.stdout.split(), ["1", "1"])


class Text(Symbolic):
    def test_brackets_need_no_names(self):
        for content, expected in [
            ("[x, y; 1, 2]", "2*x - y"),
            ("Matrix([[y**2, x], [2x y, 1/y]])", "-2*x^2*y + y"),
            ("[a10, a2; a1, λ]", "-a1*a2 + a10*λ"),
            ("[a,g,0; 0,h,i; 0,0,j]", "a*h*j"),
            ("[x(2x), 1; 1, x]", "2*x^3 - 1"),
            ("{{2 x, 1}, {3 y, x y}}", "2*x^2*y - 3*y"),
            ("[1e-1*x, 0; 0, x(y + 1)]", "1/10*x^2*y + 1/10*x^2"),
            (
                r"\begin{pmatrix} a_{11} & b_{1, 2} \\ x_1 & x_{1} \end{pmatrix}",
                "a_11*x_1 - b_1_2*x_1",
            ),
            (r"\begin{pmatrix} a & b \\ c & d \end{pmatrix}", "a*d - b*c"),
        ]:
            self.assert_det(content, expected)

    def test_a_slip_does_not_become_a_variable(self):
        for content, names, expected in [
            ("x,y^2\n1,x\n", "x,y", "x^2 - y^2"),
            ("x+1 y\n1 x\n", "y,x", "-y + x^2 + x"),
            ("[x, y; xy, 1]", "x,y,xy", "x - y*xy"),
            ("[x, x2; 1, y]", "x,x2,y", "x*y - x2"),
            ("[x + 1, X; 1, 1]", "x,X", "x - X + 1"),
            ("[x + 1, O; 1, 1]", "x,O", "x - O + 1"),
            ("[x + 1, l; 1, 1]", "x,l", "x - l + 1"),
            ("[x + 1, oops; 1, 1]", "x,oops", "x - oops + 1"),
            ("[h, i; i, h]", "h,i", "h^2 - i^2"),
            ("[2e-1, a; b, 5]", "a,b", "-a*b + 1"),
            ("[x + i, 1; 1, 1]", "x, i", "x + i - 1"),
        ]:
            self.assert_needs({f"--variable={names}": expected}, "det", "-", stdin=content)
        self.assert_fails(1, "'z' is not among", "det", "-", "--variable=x,y", stdin="[x, z; 1, y]")
        self.assert_fails(1, "'y' is not the variable", "det", "-", "--field=x^2+1", stdin="[y]")

    def test_a_column_in_braces(self):
        self.assertEqual(self.result("rank", "{{2 x},{3 y}}"), "1")

    def test_the_borders_of_pandas(self):
        self.assert_det(",0,1\n0,x + 1,x**2\n1,2*x,1/x\n", "-2*x^3 + 1 + x^-1")
        self.assert_det('"",a,b\nr,x + 1,1\ns,2*x,1\n', "-x + 1")
        self.assert_det("0,1\nx,1\n2*x,3\n", "x")
        self.assert_det("0,1\nx,1\n", "-x")
        for separator in ",", "\t":
            content = ",0,1\n0,x+1,1\n1,2*x+2,2\n".replace(",", separator)
            for options in [], ["--header=yes"], ["--labels=yes"]:
                self.assertEqual(self.result("rank", content, *options), "1")
        self.assert_det("\t0\t1\n\tx+1\t1\n", "-x - 1")
        self.assertEqual(self.result("rank", "0,1\nx,1\n2*x,2\n", "--format=rows"), "2")
        readings = {"--header=yes": "1", "--header=no": "2"}
        self.assert_needs(readings, "rank", "-", stdin="0,1\nx,1\n2*x,2\n")

    def test_a_field(self):
        self.assert_det("[3+0j, 1; 1, 1j]", "3*j - 1", "--field=j^2+1")
        for content in "[1+2i, 3; i, 1/2]", "1+2i,3\ni,0.5\n", "1+2i 3\ni 1/2\n":
            self.assert_det(content, "-2*i + 1/2", "--field=i^2+1")
        self.assert_det("1 2\n3 4\n", "-2", "--field=i^2+1")
        self.assert_det("[x + i, 1; 1, x - i]", "x^2", "--field=i^2+1", "--variable=x")
        self.assert_det("[1 + x, x; x^2, 1 + x]", "x^2 + 2*x + 1", "--field=x^3")
        self.assert_det("[a^1000000, 0; 0, 1/a]", "1", "--field=a^2+a+1", "--mod=2")
        self.assertEqual(self.result("charpoly", "[x, 1; 1, 0]", "--field=x^2-2"), "t^2 - t*x - 1")
        self.assertEqual(
            self.result("rref", "[i, 1; 1, -i]", "--field=i^2+1"), "[[1, -i],\n [0, 0]]"
        )
        power = self.output("power", "-", "10", "--field=x^3", "--mod=100", stdin="[1 + x]")
        self.assertEqual(power, "[[45*x^2 + 10*x + 1]]\n")

    def test_json_has_strings(self):
        for expected, content, *arguments in [
            ("2*x - y", "[x, y; 1, 2]", "det"),
            ("i", "[i]", "det", "--field=i^2+1"),
            ([["1/(x + 1)"]], "[x + 1]", "inverse"),
            ([["x^-1"]], "[x]", "inverse"),
            ([[["0", "1"], ["-1"]], [[], ["0", "1"]]], "[x, 1; 0, x]", "adjugate"),
            ("1/2", "0 1/2\n-1/2 0\n", "pfaffian"),
        ]:
            self.assertEqual(self.report(*arguments, "-", stdin=content)["result"], expected)

    def test_errors(self):
        for status, words, content, *arguments in [
            (1, "takes one variable", "[x + y]", "inverse"),
            (1, "needs numbers or a field", "[x + 1]", "rref"),
            (1, "empty cell", ",x-1,2\nx^2,x,3\n2*x,4,x^2\n", "det"),
            (1, "empty cell", ",8,2\n9,x+1,3\n5,4,7\n", "det"),
            (1, "totals", ",a,Total\nr,x+1,x+1\nTotal,x+1,x+1\n", "det"),
            (1, "totals", "x+1 x+1\nx+1 x+1\n", "det", "--totals=yes"),
            (1, "is not", "[T2(x), 1; 1, x]", "det"),
            (1, "is not", r"\begin{pmatrix} P_{1}\left(x\right) \end{pmatrix}", "det"),
            (1, "'u(t)' is not", "[[u(t), 1], [1, t]]", "det"),
            (1, "is not a number", r"\begin{pmatrix} \sin x + 1 \end{pmatrix}", "det"),
            (1, "--field 'i^2+1'", "[i, 1; 1, x]", "det"),
            (1, "--field 'I^2+1'", "[1, I; I, -1]", "rank"),
            (3, "out of memory", "[a^-1000000]", "det", "--field=a-10^50000", "--memory=200M"),
            (3, "out of memory", "[a^1000000]", "det", "--field=a^2-10^5000", "--memory=200M"),
            (2, "one variable", "[1]", "det", "--field=GF(256)"),
            (1, "singular", "[i, 1; -1, i]", "inverse", "--field=i^2+1"),
            (1, "the factor x + 1 modulo", "[x + 1]", "inverse", "--field=x^2+1", "--mod=2"),
            (1, "has no inverse", "[1/x]", "det", "--field=x^2"),
            (1, "shares a factor", "[x/2 + y]", "det", "--mod=4"),
            (1, "cannot hold", "[x + y]", "det", "--output=npy"),
            (1, "not skew-symmetric", "0 1\n1 0\n", "pfaffian"),
            (2, "monic", "[1]", "det", "--field=2x^2+1"),
            (2, "one variable", "[1]", "det", "--field=5"),
            (2, "in the field's polynomial", "[1]", "det", "--field=x^2+y"),
            (2, "does not apply", "[1]", "smith", "--field=x^2+1"),
            (2, "not prime", "[x + 1]", "inverse", "--mod=6"),
            (2, "cannot be the name", "[1]", "det", "--variable=x,,y"),
        ]:
            with self.subTest(words=words):
                self.assert_fails(status, words, *arguments, "-", stdin=content)
