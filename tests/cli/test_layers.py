"""Each rule of scripts/check_layers.py fires on a tree that breaks it."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from support import ROOT


def check(root):
    command = [sys.executable, "-B", ROOT / "scripts/check_layers.py", root]
    return subprocess.run(command, capture_output=True, text=True)


def including(header):
    return f'#include "{header}"\n'


class Layers(unittest.TestCase):
    def expect(self, message, files):
        with tempfile.TemporaryDirectory() as folder:
            for name, text in files.items():
                (Path(folder) / name).parent.mkdir(parents=True, exist_ok=True)
                (Path(folder) / name).write_text(text)
            done = check(folder)
        self.assertEqual(done.returncode, 1)
        self.assertIn(message, done.stderr)

    def test_the_project_passes(self):
        done = check(ROOT)
        self.assertEqual((done.returncode, done.stderr), (0, ""))

    def test_includes_that_are_not_allowed(self):
        for path, header in [
            ("host/base/a.c", "host/runtime/b.h"),
            ("kernels/cpu/a.c", "host/base/b.h"),
            ("host/io/a.c", "host/algorithms/lifting/b.h"),
            ("host/apps/cli/a.c", "host/base/system.h"),
            ("host/arithmetic/real/a.c", "host/runtime/cluster.h"),
        ]:
            self.expect(f"{path}: its layer may not include", {path: including(header)})

    def test_a_cycle_within_a_layer(self):
        folders = ["det", "rank", "solve"]
        files = {
            f"host/operations/{name}/{name}.c": including(f"host/operations/{after}/{after}.h")
            for name, after in zip(folders, folders[1:] + folders[:1])
        }
        self.expect("these folders include each other", files)

    def test_checkpoints_stay_in_few_files(self):
        text = including("host/runtime/checkpoint.h")
        self.expect("too many files", {f"host/algorithms/a/{i}.c": text for i in range(9)})
        self.expect("a header would pass", {"host/algorithms/a/a.h": text})

    def test_the_other_rules(self):
        self.expect("writes the report", {"host/api/a.c": "context->report.method = 1;"})
        self.expect("which device", {"host/algorithms/a/a.c": "if (xd_on_gpu(job))"})
        self.expect("2 files are called a.c", {"host/api/a.c": "", "host/io/a.c": ""})
        self.expect("in no layer", {"host/misc/a.c": ""})
