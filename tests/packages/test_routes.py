"""Each way of getting exadet, tried from an empty folder.

What has to be compiled again is compiled without optimisation or CUDA, which only saves time.
"""

import lzma
import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from support import BUILD, EMULATED, ROOT, Case

QUICK = ["-DCMAKE_BUILD_TYPE=Debug", "-DEXADET_CUDA=OFF", "-DCMAKE_C_FLAGS_DEBUG="]
EXAMPLE = ROOT / "examples" / "array.c"
CONSUMER = """cmake_minimum_required(VERSION 3.18)
project(consumer {language})
{finding}
add_executable(app {source})
target_link_libraries(app {target})
"""


def documented(words):
    """The manual's own lines of CMake."""
    found = re.findall(r"```cmake\n(.*?)target_link", (ROOT / "docs/c-api.md").read_text(), re.S)
    return next(text for text in found if words in text)


class Route(Case):
    def setUp(self):
        self.home = self.folder()

    def shell(self, *command, stdin="", **env):
        done = subprocess.run(
            list(map(str, command)),
            cwd=self.home,
            env={**os.environ, "PYTHONPATH": "", **{k: str(v) for k, v in env.items()}},
            input=stdin,
            capture_output=True,
            text=True,
        )
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def assert_accelerates(self, command):
        program = BUILD / "tests" / "flint_process"
        self.assertIn(
            "took 80 of 80",
            self.shell(
                "sh", "-c", '"$@" 2>&1', "-", command, "accelerate", "-v", program, "threads"
            ),
        )

    def repository(self):
        """The files as they are now, committed."""
        copy = self.home / "exadet"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("build", "build-*", ".*"))
        self.shell("git", "init", "-q", "-b", "main", copy)
        self.shell("git", "-C", copy, "add", ".")
        self.shell("git", "-C", copy, "-c", "user.name=test", "-c", "user.email=", "commit", "-qm.")
        return copy

    def consume(self, finding, *flags, language="C", target="exadet::exadet"):
        folder = self.folder()
        source = shutil.copy(EXAMPLE, folder / ("app.c" if language == "C" else "app.cpp"))
        text = CONSUMER.format(language=language, finding=finding, source=source, target=target)
        (folder / "CMakeLists.txt").write_text(text)
        self.shell("cmake", "-S", folder, "-B", folder / "build", *flags)
        self.shell("cmake", "--build", folder / "build", "--parallel", os.cpu_count())
        self.assertEqual(self.shell(folder / "build" / "app"), "64\n")
        return folder / "build"


class Installed(Route):
    def setUp(self):
        super().setUp()
        self.shell("cmake", "--install", BUILD, "--prefix", self.home / "first")
        self.prefix = (self.home / "first").rename(self.home / "moved")
        self.libraries = next(self.prefix.rglob("libexadet.so")).parent

    def test_files(self):
        self.assertIn(
            "[libexadet.so.0]", self.shell("readelf", "-d", self.libraries / "libexadet.so")
        )
        self.assertEqual(
            self.shell(self.prefix / "bin/exadet", "det", "-", stdin="[2,1;1,3]"), "5\n"
        )
        self.assert_accelerates(self.prefix / "bin/exadet")
        for name in ["share/man/man1/exadet.1", "share/bash-completion/completions/exadet"]:
            self.assertTrue((self.prefix / name).exists(), name)

    def test_pkg_config(self):
        path = self.libraries / "pkgconfig"
        for options, linking in [([], f"-Wl,-rpath,{self.libraries}"), (["--static"], "-static")]:
            flags = self.shell(
                "pkg-config", *options, "--cflags", "--libs", "exadet", PKG_CONFIG_PATH=path
            )
            self.shell("cc", EXAMPLE, *flags.split(), linking, "-o", "app")
            self.assertEqual(self.shell("./app"), "64\n")

    def test_find_package(self):
        finding, flag = documented("find_package"), f"-DCMAKE_PREFIX_PATH={self.prefix}"
        self.consume(finding, flag, language="CXX")
        self.consume(finding, flag, target="exadet::exadet_static")

    @unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
    def test_the_plug_in_is_found(self):
        plugin = self.libraries / "libexadet_cuda.so"
        self.assertNotIn("not found", self.shell("ldd", plugin))
        path = re.search(r"RUNPATH.*\[(.*)\]", self.shell("readelf", "-d", plugin))[1].split(":")
        self.assertIn("$ORIGIN/../nvidia/cublas/lib", path)
        self.assertTrue(list(Path(path[-1]).glob("libcublas.so.*")))
        shutil.copy(EMULATED, plugin)
        self.shell("cc", "-shared", "-xc", "-", "-o", "libcuda.so.1", stdin="int driver;")
        listing = self.shell(self.prefix / "bin/exadet", "devices", LD_LIBRARY_PATH=self.home)
        self.assertRegex(listing, "cuda:0 +usable: +emulated")
        script = f"""import ctypes
library, context = ctypes.CDLL("{self.libraries}/libexadet.so"), ctypes.c_void_p()
library.exadet_context_create(ctypes.byref(context))
show = ctypes.CFUNCTYPE(None, *[ctypes.c_char_p] * 2, ctypes.c_int, ctypes.c_char_p)(print)
library.exadet_list_devices(context, show, None)"""
        self.assertIn(
            "emulated", self.shell(sys.executable, "-c", script, LD_LIBRARY_PATH=self.home)
        )


class Packaged(Route):
    @unittest.skipUnless(shutil.which("dpkg"), "there is no dpkg")
    def test_deb(self):
        self.shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.home)
        package, root = next(self.home.glob("exadet_*.deb")), self.home / "root"
        depends = self.shell("dpkg-deb", "--field", package, "Depends")
        self.assertEqual(
            re.findall(r"(?:^|, )([a-z]\w+)", depends),
            ["libc6", "libgmp10", "zlib1g", "libarchive13", "libutf8proc2", "libsodium23"],
        )
        self.shell("dpkg", "--dry-run", "--force-not-root", "--install", package)
        self.shell("dpkg-deb", "--extract", package, root)
        for path in ["usr/bin/exadet", next(root.rglob("libexadet.so.0"))]:
            self.assertNotRegex(self.shell("readelf", "-d", root / path), "NEEDED.*(cu|mpi)")
        self.assertEqual(self.shell(root / "usr/bin/exadet", "det", "-", stdin="[2,1;1,3]"), "5\n")

    def test_fetch_content(self):
        finding = documented("FetchContent").replace("/path/to/exadet", str(self.repository()))
        build = self.consume(finding, *QUICK)
        self.assertFalse((build / "_deps" / "exadet-build" / "tests").exists())


class Configured(Route):
    @unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
    def test_a_missing_toolkit_is_named_and_sought_again(self):
        command = [
            shutil.which("cmake"),
            "-S",
            ROOT,
            "-B",
            "build",
            "--log-level=WARNING",
            "-DEXADET_MPI=OFF",
        ]
        said = self.shell("sh", "-c", '"$@" 2>&1', "-", *command, CUDACXX=shutil.which("false"))
        self.assertIn("without its CUDA plug-in", " ".join(said.split()))

        cache = (BUILD / "CMakeCache.txt").read_text()
        toolkit = Path(re.search(r"^CMAKE_CUDA_COMPILER:\w+=(.*)", cache, re.M)[1]).parents[1]
        self.shell(*command, PATH=os.defpath, CUDA_HOME=toolkit)
        self.assertTrue((self.home / "build/CMakeFiles/exadet_cuda.dir").exists())


class Pip(Route):
    def build(self, *command):
        settings = {"SKBUILD_CMAKE_BUILD_TYPE": "Debug", "CMAKE_ARGS": " ".join(QUICK[1:])}
        self.shell(*command, CMAKE_BUILD_PARALLEL_LEVEL=os.cpu_count(), **settings)

    def pip(self, *arguments):
        python = self.home / "venv" / "bin" / "python"
        if not python.exists():
            self.shell(sys.executable, "-m", "venv", "venv")
        self.build(python, "-m", "pip", *arguments)

    def assert_works(self):
        shutil.rmtree(self.home / "exadet")
        script = """import exadet
print(exadet.det([[5, 5, 6], [7, 7, 5], [4, 4, 9]]), exadet.__version__)"""
        version = self.shell("venv/bin/exadet", "--version").split()[1]
        self.assertEqual(self.shell("venv/bin/python", "-c", script), f"0 {version}\n")
        self.assertEqual(self.shell("venv/bin/exadet", "det", "-", stdin="[2,1;1,3]"), "5\n")
        self.assertTrue(list(self.home.glob(f"venv/lib/*/*/exadet-{version}.dist-info")))
        self.assertTrue(list(self.home.glob("venv/lib/*/*/exadet/py.typed")))

    def test_from_a_folder_by_way_of_a_wheel(self):
        self.build(self.repository() / "scripts/make-wheel", sys.executable, self.home)
        self.pip("install", "--no-index", *self.home.glob("exadet-*manylinux*.whl"))
        self.assert_works()
        self.assert_accelerates("venv/bin/exadet")
        (self.home / "a.xz").write_bytes(lzma.compress(b"[2,1;1,3]"))
        script = """import exadet
print(exadet.det(exadet.read("a.xz")))
print(open("/proc/self/maps").read())"""
        det, *maps = self.shell("venv/bin/python", "-c", script).splitlines()
        self.assertEqual(det, "5")
        for name in ("gmp", "archive", "sodium", "utf8proc"):
            folders = {Path(line.split()[-1]).parent.name for line in maps if f"/lib{name}" in line}
            self.assertEqual(folders, {"exadet.libs"}, name)
        metadata = next(self.home.glob("venv/lib/*/*/exadet-*.dist-info/METADATA")).read_text()
        self.assertRegex(metadata, r"Requires-Dist: nvidia-cublas\b.*extra == .cuda.\n")

    def test_from_git(self):
        self.pip("install", f"git+file://{self.repository()}")
        self.assert_works()
