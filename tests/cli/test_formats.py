"""Each format, and each refusal."""

import gzip

from support import Case

MARKET = "%%MatrixMarket matrix "
GENERAL = MARKET + "coordinate integer general\n"


class Accepted(Case):
    def test_forms_of_one_matrix(self):
        for content in [
            "1 -2\n30 4\n",
            "# comment\n\n  +1\t-2 \r\n030 4.0 % more\r\n\r\n",
            "1 -2\r3e1 400e-2",
            GENERAL + "% comment\n\n2 2 5\n1 1 1\n1 2 -2\n2 1 10\n2 2 4\n2 1 20",
            "%matrixmarket MATRIX Array Real General\n2 2\n1\n30\n-2\n4\n",
            "% comment\n2 2 M\n1 1 1\n1 2 -2\n2 1 30\n2 2 4\n0 0 0",
            gzip.compress(b"1 -2\n") + gzip.compress(b"30 4\n"),
        ]:
            with self.subTest(content=content):
                self.assert_det(content, 64)

    def test_symmetries(self):
        self.assert_det(MARKET + "coordinate integer symmetric\n2 2 3\n1 1 2\n1 2 3\n2 2 7\n", 5)
        self.assert_det(MARKET + "coordinate pattern symmetric\n2 2 1\n2 1\n", -1)
        self.assert_det(MARKET + "array integer symmetric\n2 2\n2\n3\n7\n", 5)
        self.assert_det(MARKET + f"array integer skew-symmetric\n2 2\n{-(2**63)}\n", 2**126)

    def test_sums_past_a_word(self):
        self.assert_det(GENERAL + "1 1 11\n" + f"1 1 {10**18 - 1}\n" * 11, 11 * (10**18 - 1))

    def test_order_zero(self):
        self.assert_det(GENERAL + "0 0 0\n", 1)
        self.assert_det("0 0 M\n0 0 0\n", 1)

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

    def test_gzip(self):
        packed = gzip.compress(b"1 2\n3 4\n")
        self.assert_refused(packed[:-3], None, "ends early")
        self.assert_refused(packed[:-8] + bytes(8), None, "damaged")
