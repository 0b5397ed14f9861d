"""What documents, programs and interpreters put around a matrix."""

# ruff: noqa: RUF001 (look-alike characters are what these tests are about)
import gzip
import struct
from fractions import Fraction

from support import Case, run
from test_formats import GENERAL, MARKET, npy


class Stripped(Case):
    def assert_all(self, contents):
        """Each is (1 -2; 30 4). Its adjugate shows a transpose, which its determinant would not."""
        for content in contents:
            with self.subTest(content=content):
                self.assertEqual(self.output("adjugate", "-", stdin=content), "4 2\n-30 1\n")

    def test_latex(self):
        self.assert_all(
            [
                r"\begin{bmatrix}1&-2\\30&4\end{bmatrix}",
                "$$A = \\begin{pmatrix}\n 1 & - 2 \\\\ % top\n 30 & 4 \\\\\n\\end{pmatrix}.$$\n",
                r"\left(\begin{array}{r|r} 1 & -2 \\[2pt] \hline 30 & 4 \end{array}\right)",
                r"\[ \det \left[\begin{matrix}\frac{2}{2} & -\frac42\\30 & 2^{2}"
                r"\end{matrix}\right] \]",
                r"\pmatrix{ 1&-2\cr 30&4\cr}",
                r"Let it be \( \begin{vmatrix*}[r] \phantom{-}1 & {-2} \\ 5\cdot6 & \mathbf{4} "
                r"\end{vmatrix*} \) from now on.",
                "\\begin{equation}\\label{a}\n\\begin{smallmatrix}1&-2\\\\30&4\\end{smallmatrix}\n"
                "\\end{equation}\n",
            ]
        )
        self.assert_det(r"\begin{pmatrix} t^{2} & 2 t \\ t^{-1} & 3 \end{pmatrix}", "3*t^2 - 2")
        self.assert_det(r"\begin{pmatrix} 1-\lambda & 1 \\ 0 & 1 \end{pmatrix}", "-lambda + 1")

    def test_program_text(self):
        self.assert_all(
            [
                "const m = [[1, -2], [30, 4]];",
                "let m: [[i64; 2]; 2] = [[1, -2], [30, 4]];",
                "let m = vec![vec![1, -2], vec![30, 4]];",
                "int a[2][2] = {1, -2, 30, 4};",
                "long[][] m = new long[][] {{1, -2}, {30, 4}};",
                "m := [][]int{{1, -2}, {30, 4}}",
                "import numpy as np\nfrom x import y\n\n"
                "A = np.array([[1, -2], [30, 4]], dtype=object)",
                "np.array([1, -2, 30, 4]).reshape(2, 2)",
                "[array([ 1, -2]), array([30,  4])]",
                "M = matrix {{1, -2}, {30, 4}}",
                "M: matrix([1, -2], [30, 4])$",
                "QQ[1 -2; 30 4]",
                "Rational{BigInt}[1//1 -2//1; 30//1 4//1]",
                "[[1 -2]; [30 4]]",
                "!![1, -2; 30, 4]",
                "Det[{{1, -2}, {30, 4}}]",
                "[(1, -2), (30, 4)]",
                "[(3 - 2), (-2); (30), (2 + 2)]",
                "1 -2; 30 4",
                "m <- matrix(c(1, 30, -2, 4), ncol = 2)",
                "matrix(data = c(1L, -2L, 30L, 4L), nrow = 2, byrow = TRUE)",
                "matrix(c(1, 30, -2, 4), 2, 2)",
                "rbind(c(1, -2), c(30, 4))",
                "cbind(c(1, 30), c(-2, 4))",
                "structure(c(1, 30, -2, 4), dim = c(2L, 2L))",
                "matrix(QQ['x'], [[1, -2], [30, 4]])",
                '{"name": "a ] b", "size": [2, 2], "rows": [[1, -2], [30, 4]]}',
                "{'data': [[1, -2], [30, 4]]}",
            ]
        )
        self.assertEqual(self.output("rank", "-", stdin="matrix(c(1,1,1,2,2,2), nrow=3)"), "1\n")

    def test_prompts(self):
        self.assert_all(
            [
                "sage: m = matrix(ZZ, [[1, -2],\n....: [30, 4]])\nsage: m.det()\n64\n",
                "sage: R.<x> = ZZ['x']\nsage: m\n[ 1 -2]\n[30  4]\n",
                "gap> m := [[1, -2],\n> [30, 4]];;\n",
                ">>> import numpy\n>>> a = numpy.array([[1, -2],\n... [30, 4]])\n>>> a\n"
                "array([[ 1, -2],\n       [30,  4]])\n>>>",
                "In [3]: a\nOut[3]:\narray([[ 1, -2],\n       [30,  4]])\n",
                "In[1]:= m\n\nOut[1]= {{1, -2}, {30, 4}}\n",
                "? m = [1, -2; 30, 4]\n%1 =\n[ 1 -2]\n\n[30  4]\n",
                "julia> A\n2×2 Matrix{Int64}:\n  1  -2\n 30   4\n\njulia>",
                "> m\n     [,1] [,2]\n[1,]    1   -2\n[2,]   30    4\n> det(m)\n[1] 64\n",
                ">> A\n\nA =\n\n     1    -2\n    30     4\n",
                "(%i2) m;\n         [ 1   - 2 ]\n(%o2)    [         ]\n         [ 30   4  ]\n",
                "i2 : M\n\no2 = | 1  -2 |\n     | 30 4  |\n\n       2       2\n"
                "o2 : Matrix ZZ  <--- ZZ\n",
            ]
        )

    def test_printouts_and_tables(self):
        self.assert_all(
            [
                "⎡1   -2⎤\n⎢      ⎥\n⎣30  4 ⎦\n",
                "┌       ┐\n│  1 -2 │\n│ 30  4 │\n└       ┘\n",
                "      [ 1  -2]\nA :=  [      ]\n      [30   4]\n",
                "| 1 -2 |\n| 30 4 |\n",
                "| a | b |\n|--:|:-:|\n| 1 | -2 |\n| 30 | 4 |\n",
                "Results\n\na | b\n--- | ---\n1 | $-2$\n**30** | 4\n",
                "| 1 | -2 |\n|---|---|\n| 30 | 4 |\n",
                "|    |   0 |   1 |\n|---:|----:|----:|\n|  0 |   1 |  -2 |\n|  1 |  30 |   4 |\n",
                "+----+----+\n|  1 | -2 |\n+----+----+\n| 30 |  4 |\n+----+----+\n",
                ";;;\n;;1;-2\n;;30;4\n",
                "2\n1 -2\n30 4\n",
                "node,1,2\n1,1,-2\n2,30,4\n",
                "Unnamed: 0,a,b\n5,1,-2\n9,30,4\n",
                ",True,False\nTrue,1,-2\nFalse,30,4\n",
            ]
        )
        self.assert_det("2×2 Diagonal{Int64, Vector{Int64}}:\n 3  ⋅\n ⋅  5\n", 15)
        self.assert_det("⎡x - 1  2⋅x⎤\n⎢          ⎥\n⎣  1    -x ⎦\n", "-x^2 - x")
        self.assert_det("TRUE,FALSE\nTRUE,TRUE\n", 1)
        self.assert_det("Order 2\n++\n+-\n", -2)

    def test_a_ring_must_agree_with_the_modulus(self):
        for ring in ["Zmod(7)", "GF(7)", "Integers(7)", "IntegerModRing(2^3 - 1)"]:
            content = f"matrix({ring}, [[1, -2], [30, 4]])"
            self.assert_det(content, 1, "--mod=7")
            self.assert_fails(1, "need --mod 7", "det", "-", "--mod=5", stdin=content)
        self.assert_det("GF(7)[1 -2; 30 4]", 1, "--mod=7")
        self.assert_det("[Mod(1, 7), Mod(5, 7); Mod(2, 7), Mod(4, 7)]", 1, "--mod=0b111")
        self.assert_fails(1, "prime order", "det", "-", "--mod=4", stdin="matrix(GF(4), [[1]])")

    def test_a_vector_may_be_a_row(self):
        path = self.folder() / "a"
        path.write_text("1 -2\n30 4\n")
        for vector in ["[-1, 34]", "-1 34", "(-1, 34)", "c(-1, 34)", "vector([-1, 34])"]:
            self.assertEqual(self.output("solve", path, "-", stdin=vector), "1\n1\n")
        self.assertEqual(self.output("solve", path, "-", stdin="0\n0\n"), "0\n0\n")


class Refused(Case):
    def test_what_would_change_the_matrix(self):
        matrix = r"\begin{pmatrix}1&2\\3&4\end{pmatrix}"
        for content, line, words in [
            (r"\frac{1}{2}" + matrix, 1, "factor"),
            ("A = -" + matrix, 1, "factor"),
            ("3\n" + matrix, 2, "factor"),
            (matrix + "^{-1}", 1, "after the LaTeX"),
            (matrix + r"\pmod{7}", 1, "after the LaTeX"),
            (matrix + "\n" + matrix, 2, "second"),
            (matrix[:-13], 1, "ends early"),
            (matrix.replace("2", "2,000"), 1, "has a ','"),
            (matrix.replace("2", r"2\,000"), 1, "mixed"),
            (matrix.replace("2", r"\cdots"), 1, "shortened"),
            ("sage: m = matrix([[1, 2], [3, 4]])\nsage: m = 2*m\n", 2, "may change"),
            (">>> a = [[1, 2], [3, 4]]\n>>> a[0][0] = 5\n", 2, "may change"),
            ("sage: 1 + 1\n2\n", 1, "no statement"),
            ("transpose([[1, 2], [3, 4]])", 1, "not a constructor"),
            ("np.array([[1, 2], [3, 4]]).T", 1, "after the matrix"),
            ("matrix(K, [[1]])", 1, "ring 'K'"),
            ('{"a": [[1]], "b": [[2]]}', 1, "several matrices"),
            ('{"a": 1}', 1, "no member"),
            ("⎡ 2   ⎤\n⎢x   1⎥\n⎢     ⎥\n⎣1   x⎦\n", 2, "lines of their own"),
            ("| x2 1 |\n| 1 x |\n", 1, "may be a power"),
            ("3×2 Matrix{Int64}:\n 1 2\n 3 4\n", None, "heading says 3 x 2"),
            ("3\n1 2 3\n4 5 6\n", 3, "order 3"),
            ("[1 2； 3 4]", 1, "fullwidth"),
            ("[t 2； 3 t]", 1, "fullwidth"),
            ("1,n/a\n3,4\n", 1, "missing value"),
            (",a,b\nr,about 4,1\ns,2,3\n", 2, "'about' is not a number"),
            ("1 2\n3 é\n", 2, "'é'"),
        ]:
            self.assert_refused(content, line, words)

    def test_formats_that_are_not_read_are_named(self):
        for content, name in [
            ('<?xml version="1.0"?>\n<graphml>', "GraphML"),
            ("graph [\n node [ id 1 ]\n]", "GML"),
            ("digraph G {\n a -> b\n}", "DOT"),
            ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
            (":Fa@x^\n", "sparse6"),
            ("GF([[1, 2], [3, 4]], order=5)", "galois"),
            ("[ [ Z(2)^0, 0*Z(2) ] ]", "GAP"),
            ("<<2, 1>|<7, 4>>", "Maple"),
        ]:
            self.assert_refused(content, None, name)


class Bytes(Case):
    def test_a_backslash_joins_lines_only_inside_a_number(self):
        for first in [
            "# C:\\temp\\\n",
            "D:\\run2\\\n",
            "表\n".encode("shift-jis").decode("latin-1"),
        ]:
            content = (first + "1 -2\n3\\\n0 4\n").encode("latin-1")
            self.assert_det(content, 64)

    def test_marks_of_other_systems(self):
        self.assert_det("1;–2\n30;4\n".encode("cp1252"), 64)
        self.assert_det(gzip.compress(b"1 -2\n30 4\n") + bytes(512), 64)
        self.assert_det("# type: uint8\n1 -2\n30 4\n", 64)
        self.assert_det("0.5-100\n", Fraction(5, 10**101))
        self.assert_det(MARKET + "array integer skew-symmetric\n2 2\n0\n8\n0\n", 64)

    def test_binary128(self):
        value = struct.pack("<QQ", 1, (16383 + 1) << 48 | 1 << 47)
        self.assert_det(npy("<f16", (1, 1), value), 3 + Fraction(1, 2**111))

    def test_a_last_line_needs_no_end(self):
        self.assert_det(GENERAL + "1 1 1\n1 1 12", 12)

    def test_verbose_names_the_format(self):
        for content, name in [("1 2\n3 4\n", "rows"), ("1,2\n3,4\n", "csv")]:
            self.assertIn(f"format '{name}'", run("det", "-", "-v", stdin=content).stderr)
