"""The manual's examples, its links, and that it leaves nothing out."""

import os
import re
import subprocess

from support import BUILD, ROOT, Case

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = rf"^```{language}\n(.*?)^```"
    return [text for page in PAGES for text in re.findall(pattern, page.read_text(), re.S | re.M)]


def is_described(name, text):
    """An option is a whole word, and a command starts a line of the synopsis."""
    before = r"(?<![\w-])" if name.startswith("-") else r'^(?:exadet |\.BI? "?)'
    return re.search(rf"{before}{name}(?![\w-])", text, re.M)


class Manual(Case):
    def names(self, heading):
        section = self.output("--help").split(f"{heading}:\n")[1].split("\n\n")[0]
        return re.findall(r"^  (?:-., )?([a-z-]+)", section, re.M)

    def test_console_examples(self):
        self.assertGreater(len(blocks("console")), 3)
        for text in blocks("console"):
            folder = self.folder()
            (folder / "build").symlink_to(BUILD)
            for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                done = subprocess.run(
                    ["bash", "-c", command],
                    cwd=folder,
                    env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"},
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    text=True,
                )
                self.assertEqual(done.stdout, expected, command)

    def test_c_examples_are_those_that_are_run(self):
        sources = [path.read_text() for path in (ROOT / "examples").glob("*.c")]
        self.assertTrue(blocks("c"))
        for text in blocks("c"):
            self.assertTrue(any(text in source for source in sources), text)

    def test_shell_examples_parse(self):
        for text in blocks("sh"):
            subprocess.run(["bash", "-n"], input=text, text=True, check=True)

    def test_links(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), (page, target))
            self.assertTrue(page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(), page)

    def test_every_command_and_option_is_described(self):
        names = self.names("Commands") + self.names("Options")
        self.assertGreater(len(names), 30)
        for page in ["docs/command-line.md", "share/exadet.1"]:
            text = (ROOT / page).read_text().replace("\\-", "-").replace("\\fB", "")
            self.assertEqual([name for name in names if not is_described(name, text)], [], page)
        self.assertFalse(is_described("det", "exadet sign FILE finds the det"))
        self.assertFalse(is_described("--checkpoint", "`--checkpoint-every SECONDS`"))

    def test_completion(self):
        def complete(*words):
            script = f"""source {ROOT}/share/exadet.bash; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                         _exadet "$1"; echo "${{COMPREPLY[@]}}" """
            command = ["bash", "-c", script, "", BUILD / "exadet", *words]
            return subprocess.check_output(command, text=True).split()

        self.assertEqual(complete(""), self.names("Commands"))
        self.assertEqual(complete("det", "--"), self.names("Options"))
        self.assertEqual(complete("det", "--method", "k"), ["krylov", "kernel"])
        self.assertEqual(complete("det", "--format", "=", "m"), ["matrix-market"])
        self.assertEqual(complete("generate", "uni"), ["uniform:", "unimodular:"])
        self.assertEqual(complete("det", "some"), [])
