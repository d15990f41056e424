"""Runs what scripts/paper runs, with fewer trajectories."""

import subprocess
import sys
import unittest
from xml.etree import ElementTree

from program import ROOT, ProgramTest


class Paper(ProgramTest):
    def test_it_remakes_the_figures_and_the_tables(self):
        script = ROOT / "examples/niemann2021.py"
        subprocess.run([sys.executable, "-B", script, "--runs", "200", "--out", self.folder], check=True)
        page = (self.folder / "paper.md").read_text(encoding="utf-8")
        for exact in ["| 0.765928 | 0.761116 |", "| 106947.4 | 0.011580 |", "| 106375 |", "| 0.9519 0.0007 0.0473 |"]:
            self.assertIn(exact, page)
        for number in range(1, 9):
            self.assertIn(f"(figure-{number}.svg)", page)
            self.assertTrue(ElementTree.parse(self.folder / f"figure-{number}.svg").getroot().tag.endswith("svg"))


if __name__ == "__main__":
    unittest.main()
