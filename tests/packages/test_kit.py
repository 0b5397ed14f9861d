"""The GPU kit, from a copy that has been moved, and with none of this machine's settings."""

import os
import re
import subprocess
import unittest

from support import BUILD, EMULATED, Case, usable_cards


@unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
class Kit(Case):
    def setUp(self):
        home = self.folder()
        install = ["cmake", "--install", BUILD, "--component", "gpu-kit", "--prefix", home / "made"]
        subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
        self.kit, self.out = (home / "made").rename(home / "moved kit"), home / "out"

    def run_phases(self, *phases, **env):
        env = {"PATH": os.defpath, "OUT": str(self.out), "EXADET_TEST_SCALE": "0.3", **env}
        command = ["bash", self.kit / "run.sh", *phases]
        done = subprocess.run(command, cwd="/", env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    def test_it_is_small_and_needs_only_glibc_and_cublas(self):
        files = [path for path in self.kit.rglob("*") if not path.is_symlink()]
        self.assertLess(sum(path.stat().st_size for path in files), 50 << 20)
        plugin = self.kit / "lib/libexadet_cuda.so"
        for program in self.kit.glob("bin/*"):
            env = {"LD_TRACE_LOADED_OBJECTS": "1"}
            listing = subprocess.check_output([program], env=env, text=True)
            for name, path in re.findall(r"(\S+) => (.*)", listing):
                if not path.startswith(str(self.kit)):
                    self.assertRegex(name, r"^lib(c|m|dl|rt|pthread|cublas|cublasLt)\.so", program)
        needs = subprocess.check_output(["readelf", "-d", plugin], text=True)
        has = subprocess.check_output(["readelf", "-d", self.kit / "bin/exadet"], text=True)
        for name in re.findall(r"NEEDED.*\[(lib(?!cublas|dl|rt|pthread).*)\]", needs):
            self.assertIn(name, has)

    def test_first_on_the_emulator(self):
        status, said = self.run_phases("emulated", "first")
        self.assertEqual(status, 0, said)
        self.assertRegex(said, r"uniform:80:8 by auto.* on cuda:0.*\n.*the same answer")
        self.assertEqual((self.out / "summary.txt").read_text(), said)

    def test_first_fails_with_no_card(self):
        if usable_cards(str(BUILD / "libexadet_cuda.so")):
            self.skipTest("there is a card")
        status, said = self.run_phases("first")
        self.assertEqual(status, 1, said)
        self.assertIn("selftest: FAILED", said)
        self.assertNotIn("main_job", said)

    def test_a_changed_plug_in_is_built_again(self):
        source = self.kit / "src/kernels/cuda/plugin.c"
        source.write_text(source.read_text().replace("NVIDIA driver", "changed driver"))
        cache = (BUILD / "CMakeCache.txt").read_text()
        nvcc = re.search(r"^CMAKE_CUDA_COMPILER:\w+=(.*)", cache, re.M)[1]
        path = f"{os.path.dirname(nvcc)}:{os.defpath}"
        status, said = self.run_phases("rebuild", ARCH="sm_90", PATH=path)
        self.assertEqual(status, 0, said)
        self.assertIn(b"changed driver", (self.kit / "lib/libexadet_cuda.so").read_bytes())
        listing = self.output(
            "devices", env={"EXADET_CUDA_PLUGIN": str(self.kit / "lib/libexadet_cuda.so")}
        )
        self.assertNotIn("plug-in", listing)
