"""What --out writes, read as files. browser_test.py looks at the page."""

import csv
import html
import re
import unittest
from xml.etree import ElementTree

import hostile
from program import ProgramTest, without_run

SVG = "{http://www.w3.org/2000/svg}"


class Figures(ProgramTest):
    def figures(self, line):
        self.shoal(line + " --seed 1 --out out --overwrite")
        page = (self.folder / "out/report.html").read_text(encoding="utf-8")
        figures = {}
        for path in (self.folder / "out").glob("*.svg"):
            text = path.read_text(encoding="utf-8")
            self.assertIn(text, page)
            self.assertNotRegex(text, r'="[^"]*(nan|inf)')
            figures[path.stem] = ElementTree.fromstring(text)
        self.assertEqual(page.count("<svg"), len(figures))
        return figures

    def test_each_kind_of_result_has_its_figures(self):
        flows = [{"for": "i in 0..2", "rule": rule, "rate": 1} for rule in ["-> X[i]", "X[i] ->"]]
        self.write_model({"species": {"X[i in 0..2]": 0}, "reactions": flows})
        transfer = "transfer voter-three --lag 2 --runs 200 --boxes A=8,B=8"
        for line, kinds in [
            ("simulate sir --until 50 --runs 50", {"mean", "paths", "histogram"}),
            ("simulate sir --times 0 --runs 1", {"mean", "histogram"}),
            ("simulate two-choice --steady --until 50 --runs 8 --histogram", {"mean", "histogram"}),
            ("simulate two-choice --until 5 --runs 8 --sweep B=2,9", {"sweep", "mean"}),
            ("simulate sis --times 1 --runs 8 --sweep R0=2", {"sweep"}),
            (
                "transfer voter --set N=40 --lag 5 --boxes A=20",
                {"spectrum", "timescales", "stationary", "eigenfunctions"},
            ),
            ("transfer voter --set N=4 --lag 5 --boxes A=1", {"spectrum", "stationary"}),
            (transfer, {"spectrum", "timescales", "stationary", "eigenfunctions"}),
            (
                "transfer m.json --lag 1 --runs 50 --boxes X[0]=0:6:3,X[1]=0:6:3,X[2]=0:6:3",
                {"spectrum", "timescales", "stationary", "eigenfunctions"},
            ),
            (transfer + " --sweep explore=0.1,0.01", {"sweep", "spectrum", "stationary"}),
            (
                transfer + " --clusters 3 --lags 4",
                {"spectrum", "timescales", "stationary", "eigenfunctions", "memberships", "lags", "persistence"},
            ),
            ("master sis --until 5", {"mean", "distribution"}),
            ("master voter-three --steady", {"distribution"}),
            ("passage sis --to I==0 --set N=5000", {"profile"}),
            ("passage voter-three --to A==0 --before B==0", {"profile", "committor"}),
            ("passage sis --to I==0 --set N=10 --method ssa", {"survival"}),
            ("passage sis --to I==0 --method splitting --runs 100", {"levels"}),
            ("passage sis --to I==0 --sweep N=10,100,5000", {"sweep"}),
            ("action sis --to I=0", {"potential", "portrait"}),
            ("action toggle-switch --to U=10,V=45", {"path"}),
            ("check sir", set()),
        ]:
            with self.subTest(line):
                self.assertEqual({name.split("-")[0] for name in self.figures(line)}, kinds)

    def test_a_curve_can_be_read_off_its_axes(self):
        self.write_model({"species": {"X": 4e6}, "reactions": [{"rule": "X -> 0", "rate": 0.1}]})
        line = "simulate m.json --until 20 --points 5 --runs 9 --method sde"
        figure = self.figures(line)["mean"]
        labels = list(figure.iter(SVG + "text"))
        across = {
            float(t.text): float(t.get("x")) for t in labels if t.get("text-anchor") == "middle" and t.text.isdigit()
        }
        up = {float(t.text): float(t.get("y")) - 4.5 for t in labels if t.get("text-anchor") == "end"}
        self.assertIn("X (mean ± sd), in units of 106", ["".join(t.itertext()) for t in labels])
        (curve,) = (path for path in figure.iter(SVG + "path") if path.get("stroke") == "#0072b2")
        points = [tuple(map(float, pair.split(","))) for pair in curve.get("d")[1:].split()]
        result = self.result(line + " --seed 1")
        for (x, y), time, mean in zip(points, result["times"], result["mean"]["X"], strict=True):
            self.assertAlmostEqual(20 * (x - across[0]) / (across[20] - across[0]), time, delta=0.02)
            self.assertAlmostEqual(4e6 * (y - up[0]) / (up[4] - up[0]), mean, delta=5e3)

    def test_figures_change_no_number(self):
        line = "simulate sir --until 30 --runs 200 --seed 1"
        self.assertEqual(without_run(self.result(line + " --out out")), without_run(self.result(line)))

    def test_the_command_on_the_page_repeats_the_result(self):
        first = self.result("simulate sir --until 9 --paths 2 --set 'I=max(1, 7)' --out=out")
        page = (self.folder / "out/report.html").read_text(encoding="utf-8")
        command = html.unescape(re.search('id="repeat">shoal (.*?)</pre>', page)[1])
        self.assertEqual(without_run(self.result(command.replace(" --json", ""))), without_run(first))

    def test_hostile_text_leaves_valid_figures_and_inert_cells(self):
        self.write_model(hostile.MODEL)
        self.assertIn("histogram", self.figures("simulate m.json --until 5"))
        self.shoal("check m.json --sweep X=-0,1 --out cells")
        for path in [*(self.folder / "out").glob("*.csv"), *(self.folder / "cells").glob("*.csv")]:
            with path.open(encoding="utf-8", newline="") as file:
                for cell in (cell for row in csv.reader(file) for cell in row):
                    self.assertNotRegex(cell, r"^([=+@]|-\D)")


if __name__ == "__main__":
    unittest.main()
