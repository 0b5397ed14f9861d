"""Progress, signals, limits and checkpoints, as the command has them."""

import contextlib
import math
import os
import pty
import random
import re
import resource
import select
import signal
import subprocess
import time
import unittest

from support import EMULATED, EXADET, SANITIZED, Case, emulated, run, wait_for_growth, wait_until

SMALL = "1 -2\n30 4\n"


class LongRun(Case):
    @contextlib.contextmanager
    def started(self, *arguments, stderr=subprocess.PIPE, env=None):
        command = [EXADET, *map(str, arguments)]
        env = {**os.environ, **(env or {})}
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, env=env) as process:
            try:
                yield process
            finally:
                process.kill()

    def endless(self):
        return ["det", self.generated("uniform:1500"), "--method=elimination", "--threads=1"]


class Progress(LongRun):
    def test_a_bar_on_a_terminal_only(self):
        command = self.endless()
        (screen, terminal), (quiet_screen, quiet_terminal) = pty.openpty(), pty.openpty()
        for descriptor in (screen, terminal, quiet_screen, quiet_terminal):
            self.addCleanup(os.close, descriptor)
        with (
            self.started(*command, "--quiet", stderr=quiet_terminal),
            self.started(*command) as piped,
            self.started(*command, stderr=terminal) as shown,
        ):
            text = b""
            while len(re.findall(rb"\r\[[#.]{24}\] +\d+%  [\d:]+ left, elimination", text)) < 5:
                self.assertTrue(select.select([screen], [], [], 120)[0])
                text += os.read(screen, 4096)
            self.assertEqual(select.select([quiet_screen, piped.stderr], [], [], 0)[0], [])
            shown.send_signal(signal.SIGINT)
            self.assertEqual(shown.wait(), 130)
            while b"interrupted" not in text:
                text += os.read(screen, 4096)
            self.assertIn(b"\r\033[Kexadet: interrupted", text)


class Signals(LongRun):
    def test_statuses(self):
        path = self.folder() / "saved"
        for number, status in [(signal.SIGINT, 130), (signal.SIGTERM, 143)]:
            for options in ([], ["--checkpoint", path]):
                with self.started(*self.endless(), "--verbose", *options) as process:
                    while b"plan:" not in process.stderr.readline():
                        pass
                    process.send_signal(number)
                    output, errors = process.communicate()
                self.assertEqual((process.returncode, output), (status, b""))
                self.assertIn(b"interrupted", errors)
                self.assertEqual(path.exists(), bool(options))
                path.unlink(missing_ok=True)


class Limits(LongRun):
    def test_wrong_usage(self):
        for words, *options in [
            ("--memory takes a size", "--memory=0"),
            ("--memory takes a size", "--memory=4X"),
            ("--memory takes a size", "--memory=-1G"),
            ("--memory takes a size", "--memory=1e9"),
            ("needs --checkpoint", "--checkpoint-every=5"),
            ("a number of seconds", "--checkpoint=c", "--checkpoint-every=-1"),
            ("a number of seconds", "--checkpoint=c", "--checkpoint-every=nan"),
            ("needs a name", "--checkpoint="),
            ("does not apply with --mod", "--checkpoint=c", "--mod=7"),
            ("keeps no checkpoint", "--checkpoint=c", "--method=berkowitz"),
        ]:
            self.assert_fails(2, words, "det", "-", *options, stdin=SMALL)
        self.assert_fails(2, "does not apply to smith", "smith", "-", "--checkpoint=c")
        self.assert_fails(2, "to polynomials", "det", "-", "--checkpoint=c", stdin="[x]")
        for size in ["4G", "1.5g", "500MB", "64MiB", "100000000"]:
            self.assert_det(SMALL, 64, "--memory", size)

    @unittest.skipIf(SANITIZED, "the sanitizers need memory of their own")
    def test_the_cap_holds(self):
        matrix = self.generated("smith:700")
        self.assert_fails(3, "just to read", "det", matrix, "--memory=1M")
        for method in ["auto", "krylov"]:
            command = ["det", matrix, "--method", method, "--threads=2"]
            refusal = run(*command, "--memory=9M")
            self.assertEqual(refusal.returncode, 3)
            needed = int(re.search(r"needs at least (\d+) MiB", refusal.stderr)[1])
            with self.started(*command, f"--memory={needed}M") as process:
                peak = 0
                while process.poll() is None:
                    with (
                        contextlib.suppress(OSError, TypeError),
                        open(f"/proc/{process.pid}/status") as status,
                    ):
                        peak = int(re.search(r"VmHWM:\s*(\d+)", status.read())[1])
                    time.sleep(0.01)
                self.assertEqual(int(process.stdout.read()), math.factorial(700))
            self.assertTrue(0 < peak <= needed * 1024, (peak, needed))

    @unittest.skipIf(SANITIZED, "the sanitizers need memory of their own")
    def test_the_default_follows_ulimit(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (40 << 20, 40 << 20))

        command = ["det", self.generated("uniform:1500"), "--method=krylov", "--threads=1"]
        self.assert_fails(3, "needs at least", *command, preexec_fn=limit)

    def test_what_cannot_fit_is_refused_before_the_work(self):
        wide = "2 " + "3 " * (10**6 - 1)
        self.assert_fails(3, "needs at least", "rref", "-", "--memory=64M", stdin=wide)
        for command, sizes in [("smith", "0 1048576"), ("hermite", "1048576 0")]:
            empty = f"{sizes} M\n0 0 0\n"
            self.assert_fails(3, "needs at least 10485", command, "-", "--transforms", stdin=empty)

    def test_threads_follow_the_affinity(self):
        one = {min(os.sched_getaffinity(0))}
        report = self.report(
            "det", "-", stdin=SMALL, preexec_fn=lambda: os.sched_setaffinity(0, one)
        )
        self.assertEqual(report["threads"], 1)


class Checkpoints(LongRun):
    def test_a_closed_stream_does_not_lend_its_number_to_the_checkpoint(self):
        matrix, saved = self.generated("uniform:60"), self.folder() / "saved"
        command = ["det", matrix, "--method=krylov", "--checkpoint", saved, "--checkpoint-every=0"]

        def close_both():  # the result cannot be written, so the checkpoint stays
            os.close(1)
            os.close(2)

        self.assertEqual(run(*command, "-v", preexec_fn=close_both).returncode, 1)
        self.assertNotIn(b"exadet: ", saved.read_bytes())
        self.assertEqual(self.output(*command), self.output("det", matrix))

    def test_killed_again_and_again(self):
        draw = random.Random(1)
        for operation, family, method in [
            ("det", "uniform:250:16", "krylov"),
            ("det", "uniform:400:40", "lifting"),
            ("det", "uniform:300", "elimination"),
            ("charpoly", "uniform:200", "krylov"),
        ]:
            matrix, path = self.generated(family), self.folder() / "saved"
            command = [operation, matrix, "--method", method, "--checkpoint", path]
            for threads in (1, 3, 2):
                options = ["--checkpoint-every=0.002", "--threads", threads]
                with self.started(*command, *options) as process:
                    wait_for_growth(process, path)
                    time.sleep(draw.random() / 200)
            self.assertEqual(self.output(*command), self.output(operation, matrix))
            self.assertEqual(list(path.parent.iterdir()), [])

    @unittest.skipUnless(EMULATED.exists(), "there is no CUDA toolkit")
    def test_between_devices(self):
        matrix, path = self.generated("uniform:300:20"), self.folder() / "saved"
        for method in ["krylov", "lifting"]:
            command = ["det", matrix, "--method", method, "--checkpoint", path]
            env = emulated("devices=2")
            for device in ["cuda:0,1", "cuda"]:
                options = ["--checkpoint-every=0", "--device", device]
                with self.started(*command, *options, env=env) as process:
                    wait_for_growth(process, path, 30000 if method == "krylov" else 500)
            done = run(*command, "--device=cpu", "--verbose")
            self.assertEqual(done.stdout, self.output("det", matrix))
            self.assertIn("resuming", done.stderr)

    def test_refusals_leave_the_file(self):
        path = self.folder() / "notes"
        path.write_text(SMALL)
        self.assert_fails(1, "is not a checkpoint", "det", path, "--checkpoint", path)
        self.assertEqual(path.read_text(), SMALL)
        self.assert_fails(1, "cannot open", "det", path, "--checkpoint", path.parent)
        self.assert_fails(1, "cannot write", "det", path, "--checkpoint", path.parent / "no" / "c")

    def test_two_runs_cannot_share_one(self):
        path = self.folder() / "saved"
        command = [*self.endless(), "--checkpoint", path, "--checkpoint-every=0"]
        with self.started(*command):
            wait_until(path.exists)
            self.assert_fails(1, "in use by another run", *command)

    def test_it_outlives_an_output_that_fails(self):
        path = self.folder() / "saved"
        command = ["det", self.generated("uniform:50"), "--checkpoint", path]
        with open("/dev/full", "wb") as full:
            self.assertEqual(run(*command, "--checkpoint-every=0", stdout=full).returncode, 1)
        self.assertIn("resuming", run(*command, "--verbose").stderr)
