"""Compressed files, archives, and NumPy's .npz."""

import bz2
import gzip
import io
import lzma
import resource
import struct
import tarfile
import zipfile

from support import Case, run
from test_formats import GENERAL, npy

TEXT = b"1 -2\n30 4\n"


def zstd(content):
    """One frame with one stored block."""
    block = (len(content) << 3 | 1).to_bytes(3, "little")
    return b"\x28\xb5\x2f\xfd\x20" + bytes([len(content)]) + block + content


def tar(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def sparse_npz(kind, data=(1, -2, 30, 4), shape=(2, 2), **indices):
    """As scipy.sparse.save_npz writes it."""
    arrays = {**indices, "shape": shape}
    members = {
        f"{name}.npy": npy("<i4", (len(values),), struct.pack(f"<{len(values)}i", *values))
        for name, values in arrays.items()
    }
    members["data.npy"] = npy("<f8", (len(data),), struct.pack(f"<{len(data)}d", *data))
    return zipped({**members, "format.npy": npy("|S3", (), kind.encode())})


class Archives(Case):
    def assert_matrix(self, content):
        """The adjugate shows a transpose, which the determinant would not."""
        with self.subTest(content=content[:20]):
            self.assertEqual(self.output("adjugate", "-", stdin=content), "4 2\n-30 1\n")

    def test_each_way_to_pack(self):
        members = {"data/README.txt": b"words", "data/Größe.csv": TEXT, "__MACOSX/._a": b"\0"}
        for pack in [gzip.compress, bz2.compress, lzma.compress]:
            self.assert_matrix(pack(TEXT))
            self.assert_matrix(pack(TEXT[:5]) + pack(TEXT[5:]))
            self.assert_matrix(pack(tar(members)))
        for content in [zstd(TEXT), tar(members), zipped(members)]:
            self.assert_matrix(content)

    def test_a_collection_and_other_sets_of_files(self):
        side, matrix = (f"{GENERAL}1 1 1\n1 1 {value}\n".encode() for value in (5, 64))
        self.assert_det(tar({"m/m_b.mtx": side, "m/m.mtx": matrix, "m/m_x.txt": b"?"}), 64)
        for other in ["m/a.csv", "m/b.mtx"]:
            self.assert_refused(tar({other: TEXT, "m/m.mtx": matrix}), None, "several files")
        self.assert_refused(zipped({"README": TEXT}), None, "no matrix")
        self.assert_refused(zipped({"[Content_Types].xml": b"<"}), None, "export the sheet")

    def test_damage_is_noticed(self):
        packed = gzip.compress(TEXT)
        self.assert_refused(packed[:-8] + bytes(8), None, "damaged")
        stored = zipped({"a": TEXT}, zipfile.ZIP_STORED)
        self.assert_refused(stored.replace(b"30 4", b"31 4"), None, "damaged")
        for packed in [gzip.compress(TEXT), bz2.compress(TEXT), lzma.compress(TEXT), zstd(TEXT)]:
            self.assert_refused(packed[:-3], None, "ends early")
        self.assert_refused(bz2.compress(TEXT) + bz2.compress(TEXT)[:8], None, "ends early")
        self.assert_refused(tar({"a": TEXT})[:516], None, "ends early")

    def test_the_limit_holds_for_each(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (4 * 10**8, 4 * 10**8))

        if run("--version", preexec_fn=limit).returncode:
            self.skipTest("the sanitizers need more address space")
        for pack in [bz2.compress, lzma.compress]:
            bomb = pack(b" " * 10**7) * 1000
            self.assert_fails(1, "past the limit", "det", "-", stdin=bomb, preexec_fn=limit)

    def test_npz(self):
        dense = npy("<i2", (2, 2), struct.pack("<4h", 1, -2, 30, 4))
        self.assert_matrix(zipped({"arr_0.npy": dense}))
        lines = {"indptr": (0, 2, 4), "indices": (0, 1, 0, 1)}
        self.assert_matrix(sparse_npz("csr", **lines))
        self.assert_matrix(sparse_npz("csc", (1, 30, -2, 4), **lines))
        self.assert_matrix(
            sparse_npz("coo", (1, -2, 29.5, 4, 0.5), row=(0, 0, 1, 1, 1), col=(0, 1, 0, 1, 0))
        )
        for content, words in [
            (zipped({"a.npy": dense, "b.npy": dense}), "several arrays"),
            (sparse_npz("dia", offsets=(0,)), "tocsr"),
            (sparse_npz("csr", indptr=(0, 2, 4)), "lacks"),
            (sparse_npz("csr", indptr=(0, 2, 3), indices=(0, 1, 0, 1)), "do not agree"),
            (sparse_npz("csr", indptr=(0, 2, 4), indices=(0, 1, 0, -1)), "do not agree"),
            (sparse_npz("coo", row=(0, 0, 1, 2), col=(0, 1, 0, 1)), "do not agree"),
        ]:
            self.assert_refused(content, None, words)
