"""Runs every example in the README, the docs, the model library and the help."""

import re
import shutil
import unittest

from program import ROOT, ProgramTest

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = ["check", "simulate", "transfer"]


class Examples(ProgramTest):
    def run_examples(self, text):
        """Saves the models whose first line names a file, and runs the commands. Returns how many."""
        for model, name in re.findall(r"```jsonc\n(// (\S+\.json)\n.*?)```", text, re.DOTALL):
            (self.folder / name).write_text(model, encoding="utf-8")
        lines = re.findall(r"^(?://)? *(?:build/)?shoal ((?:check|simulate|transfer) [^#\n]*)$", text, re.MULTILINE)
        for line in lines:
            with self.subTest(line):
                self.assertNotEqual(self.shoal(line + ("" if line.startswith("check") else " --seed 1")).stdout, "")
            shutil.rmtree(self.folder / "results", ignore_errors=True)
        return len(lines)

    def test_pages(self):
        self.assertGreater(sum(self.run_examples(page.read_text(encoding="utf-8")) for page in PAGES), 8)

    def test_each_model_of_the_library_has_an_example(self):
        for path in (ROOT / "configs").glob("*.json"):
            self.assertEqual(self.shoal(f"check configs/{path.name}").stderr, "")
            self.assertGreater(self.run_examples(path.read_text(encoding="utf-8")), 0, path)

    def test_help(self):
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
