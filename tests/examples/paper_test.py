"""Runs what scripts/paper runs, with fewer trajectories."""

import subprocess
import sys
import unittest
from xml.etree import ElementTree

from program import ROOT, ProgramTest


class Paper(ProgramTest):
    def test_it_remakes_the_figures_and_the_tables(self):
        script = ROOT / "examples/papers/remake.py"
        subprocess.run([sys.executable, "-B", script, "--runs", "200", "--out", self.folder], check=True)
        page = (self.folder / "paper.md").read_text(encoding="utf-8")
        for exact in ["| 0.765928 | 0.761116 |", "| 106947.4 | 0.011580 |", "| 106373 |", "| 0.9519 0.0007 0.0473 |"]:
            self.assertIn(exact, page)
        self.assertIn("| 30 | 0.07343110 | 0.005049 | 0.0050 | 0.000218 | 0.00022 |", page)
        for paper, figures in {"niemann": 8, "allmeier": 1, "dong": 3, "tang": 2}.items():
            for name in (f"{paper}-{number}.svg" for number in range(1, figures + 1)):
                self.assertIn(f"({name})", page)
                self.assertTrue(ElementTree.parse(self.folder / name).getroot().tag.endswith("svg"))


if __name__ == "__main__":
    unittest.main()
