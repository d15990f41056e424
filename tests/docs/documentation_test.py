"""Runs every example in the README, the docs, the model library and the help."""

import re
import shutil
import subprocess
import sys
import unittest

from program import ROOT, ProgramTest

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = [
    "check",
    "simulate",
    "master",
    "meanfield",
    "transfer",
    "passage",
    "action",
    "infer",
    "assimilate",
    "compare",
    "convert",
    "merge",
]
SEEDED = ("simulate", "meanfield", "transfer", "passage", "infer", "assimilate", "compare")


class Examples(ProgramTest):
    def save_files(self, text):
        """The models and tables whose first line names a file."""
        for content, name in re.findall(r"```(?:jsonc|csv)\n((?://|#) (\S+\.(?:json|csv))\n.*?)```", text, re.DOTALL):
            (self.folder / name).write_text(content, encoding="utf-8")

    def run_examples(self, text):
        """Runs the commands and the Python. Returns how many."""
        shutil.rmtree(self.folder / "results", ignore_errors=True)
        self.save_files(text)
        lines = re.findall(rf"^(?://)? *(?:build/)?shoal ((?:{'|'.join(COMMANDS)}|models) [^#\n]*)", text, re.MULTILINE)
        for line in lines:
            seed = " --seed 1" if line.startswith(SEEDED) and "--seed" not in line else ""
            for folder in re.findall(r"--out (\w+)", line):
                shutil.rmtree(self.folder / folder, ignore_errors=True)
            with self.subTest(line):
                self.assertNotEqual(self.shoal(line + seed).stdout, "")
        script = "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
        subprocess.run([sys.executable, "-B", "-W", "error", "-c", script], cwd=self.folder, check=True)
        return len(lines) + bool(script)

    def test_pages(self):
        self.assertGreater(sum(self.run_examples(page.read_text(encoding="utf-8")) for page in PAGES[1:]), 15)

    def test_the_readme_and_its_figure(self):
        self.run_examples(PAGES[0].read_text(encoding="utf-8"))
        self.assertEqual((self.folder / "results/mean-2.svg").read_bytes(), (ROOT / "docs/flu.svg").read_bytes())

    def test_the_program_on_the_library_page_is_the_one_that_is_tested(self):
        self.assertIn((ROOT / "examples/library/outbreak.cpp").read_text(), (ROOT / "docs/library.md").read_text())

    def test_each_model_of_the_library_has_an_example(self):
        for path in (ROOT / "configs").glob("*.json"):
            self.assertEqual(self.shoal(f"check configs/{path.name}").stderr, "")
            self.assertGreater(self.run_examples(path.read_text(encoding="utf-8")), 0, path)

    def test_help(self):
        self.save_files((ROOT / "docs/infer.md").read_text(encoding="utf-8"))
        for command in ["", *COMMANDS]:
            self.assertGreater(self.run_examples(self.shoal(f"{command} --help").stdout), 1)

    def test_every_flag_is_documented(self):
        manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
        for command in COMMANDS:
            for flag in re.findall(r"^  (--\w+)", self.shoal(f"{command} --help").stdout, re.MULTILINE):
                self.assertIn(f"`{flag}", manual)

    def test_links_lead_to_files(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
                self.assertTrue((page.parent / target).exists(), f"{page}: {target}")


if __name__ == "__main__":
    unittest.main()
