"""Entries that are expressions, and the limits on what they grow to."""

import gzip
import random
import resource
from fractions import Fraction

from support import Case, run


def random_expression(rng, depth):
    """Its text, and its value as a dictionary of powers."""
    if depth == 0:
        number = rng.randint(1, 40)
        return rng.choice(
            [
                (str(number), {0: number}),
                (hex(number), {0: number}),
                ("t", {1: 1}),
                (f"t^-{number}", {-number: 1}),
                (f"({number}/7)", {0: Fraction(number, 7)}),
            ]
        )
    (left, a), (right, b) = (random_expression(rng, depth - 1) for _ in range(2))
    operator = rng.choice("+-*^")
    if operator == "^":
        right, b = "2", a
    terms = [*a.items(), *((k, -c if operator == "-" else c) for k, c in b.items())]
    if operator in "*^":
        terms = [(j + k, c * d) for j, c in a.items() for k, d in b.items()]
    value = {}
    for power, coefficient in terms:
        value[power] = value.get(power, 0) + coefficient
    return f"({left}) {operator} ({right})", value


class Expressions(Case):
    def test_numbers(self):
        for entry, value in [
            ("0xfF", 255),
            ("-0b101", -5),
            ("2^10", 1024),
            ("2**-2", Fraction(1, 4)),
            ("-2^2", -4),
            ("2^3^2", 512),
            ("1e9+1", 10**9 + 1),
            ("(-3)", -3),
            ("3*10^2", 300),
            ("1_000", 1000),
            ("True", 1),
            ("np.int64(4)", 4),
            ("Fraction(1,3)", Fraction(1, 3)),
            ("10²", 100),
        ]:
            for form in ["{} 0\n0 1\n", "1,0\n0,{}\n", "[[{}, 0], [0, 1]]", "[1 0; 0 {}]"]:
                with self.subTest(content=form.format(entry)):
                    self.assert_det(form.format(entry), value)
        self.assert_det("[[1e9 + 1, 0], [0, 2 * (3 - 1)]]", 4 * (10**9 + 1))
        self.assert_det("[1 -2; 3 - 1 4]", 8)
        for content in ["1//2 0\n0 4\n", "[1//2 0; 0 4]", "julia> [[1//2, 0], [0, 4]]"]:
            self.assert_det(content, 2)

    def test_polynomials(self):
        for content, text in [
            ("[[(x + 1)^2, 2(x - 1)], [1, 1]]", "x^2 + 3"),
            ("[[x/2, 0.25], [1, 1]]", "1/2*x - 1/4"),
            ("[[t^-1, 1], [t^(-2), t]]", "1 - t^-2"),
            ("[1/q, 0; 0, 3]", "3*q^-1"),
            ("[[μ, 1], [1, μ]]", "μ^2 - 1"),
            ("x-1,2\n3,x+1\n", "x^2 - 7"),
        ]:
            self.assert_det(content, text)
        self.assert_det("[[x/2 + x^-1]]", "3*x + x^-1", "--mod=5")
        self.assert_fails(1, "negative powers", "reduce", "-", "--mod=5", stdin="[[1/x]]")

    def test_random_expressions(self):
        for seed in range(30):
            text, value = random_expression(random.Random(seed), 3)
            with self.subTest(seed=seed):
                report = self.report("det", "-", stdin=f"[[{text}, 0], [t, 1]]")
                found = enumerate(map(Fraction, report["result"]), report.get("lowest_power", 0))
                self.assertEqual(
                    {k: c for k, c in found if c}, {k: c for k, c in value.items() if c}
                )

    def test_limits(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

        if run("--version", preexec_fn=limit).returncode:
            self.skipTest("the sanitizers need more address space")
        for content, words in [
            ("9^9^9^9", "limit"),
            ("[[(x+1)^99999999]]", "limit"),
            ("[[(x+1)^900000]]", "limit"),
            ("[[" + "(" * 10**5 + "1" + ")" * 10**5 + "]]", "nesting"),
            ("[[" + "2^9999999, " * 1000 + "]]", "limit"),
            (gzip.compress(b"7" * 10**6) * 30, "limit of 20000000 digits"),
            (gzip.compress(b"0 " * 10**6) * 3, "limit of 1048576 columns"),
            (gzip.compress(b"\\" * 10**6) * 3, "is not a number"),
        ]:
            with self.subTest(content=content[:30]):
                self.assert_fails(1, words, "det", "-", stdin=content, preexec_fn=limit)
