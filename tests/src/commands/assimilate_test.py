"""`shoal assimilate` and `shoal.assimilate` as their users meet them. tests/host/analysis/ checks the numbers."""

import collections
import shutil
import unittest
from xml.etree import ElementTree

import hostile
import shoal
from program import ROOT, ProgramTest, without_run

DATA = ROOT / "tests/data/abm-observations.csv"
JOB = "assimilate predator-prey-grid d.csv --seed 1 --burn-in 2e4"


def walker(column="seen", name="step"):
    """One agent that goes right with the chance 1/2, and is seen to be at 2 after three steps."""
    actions = [
        {"name": name, "for": "x in 0..3", "rule": "W[x] -> W[min(x + 1, 3)]", "probability": 0.5},
        {"for": "x in 0..3", "rule": "W[x] -> W[x]", "probability": "rest"},
    ]
    observations = [{"column": column, "for": "x in 0..3", "shows": "W[x]", "noise": "exact"}]
    observations.append({"column": "far", "for": "reach in 2..3", "shows": "W[reach] + W[3]", "noise": "poisson"})
    model = shoal.Model().stepping(states={"W[x in 0..3]": "x == 0"}, actions=actions, observations=observations)
    return model, {"time": [3], "x": [2], column: [1]}


class Program(ProgramTest):
    def setUp(self):
        super().setUp()
        shutil.copy(DATA, self.folder / "d.csv")

    def test_the_occupancy_has_an_object_for_each_time_and_state(self):
        result = self.result(JOB + " --samples 100001")
        cells = {(cell["time"], cell["kind"], cell["x"], cell["y"]): cell for cell in result["occupancy"]}
        self.assertEqual((len(cells), len(result["occupancy"]), result["samples"]), (72, 72, 100001))
        self.assertEqual((cells[2, "Predator", 2, 1]["mean"], cells[2, "Predator", 2, 1]["rhat"]), (1, None))
        self.assertAlmostEqual(cells[0, "Prey", 0, 1]["mean"], 0.4518, delta=4.5 * cells[0, "Prey", 0, 1]["stderr"])

    def test_fitted_parameters_have_their_keys_and_files(self):
        result = self.result(f"{JOB} --samples 1e5 --fit eaten,prey_track --prior eaten=beta:2:2 --set G=3 --out out")
        self.assertEqual(result["fit"]["prior"], {"eaten": "beta:2:2", "prey_track": "uniform:0:1"})
        draws = [float(row["draw"]) for row in self.rows("draws.csv") if row["parameter"] == "eaten"]
        self.assertAlmostEqual(sum(draws) / len(draws), result["fit"]["estimate"]["eaten"])
        self.assertEqual([row["name"] for row in self.rows("parameters.csv")], ["eaten", "prey_track"])
        self.assertIn("parameter.svg", result["run"]["files"])
        self.assertIn("--fit: 'G' cannot vary", self.shoal(f"{JOB} --fit G", 2).stderr)

    def test_one_seed_gives_one_result_on_any_threads(self):
        one, three = (without_run(self.result(f"{JOB} --samples 2e4 --threads {count}")) for count in (1, 3))
        self.assertEqual(one, three)
        self.assertNotEqual(one, without_run(self.result(JOB.replace("seed 1", "seed 2") + " --samples 2e4")))

    def test_chains_that_have_not_mixed_are_warned_of(self):
        for flags in ["--samples 400", "--samples 1e4 --method pivot --chains 2"]:
            result = self.result(f"{JOB} {flags}")
            self.assertFalse(result["mixed"])
            self.assertIn("not mixed", result["warnings"][0])

    def test_sampled_trajectories_are_continuous_and_fit_the_data(self):
        result = self.result(JOB + " --samples 2e4 --paths 50")
        self.assertEqual(len(result["paths"]), 50)
        for path in [*result["paths"], result["most_probable"]]:
            self.assertLessEqual(path["log_posterior"], result["most_probable"]["log_posterior"] + 1e-5)
            present, left = collections.Counter(), collections.Counter()
            for agent in path["agents"]:
                if agent["time"] > 0:
                    present[agent["time"], "{kind}[{x},{y}]".format(**agent)] += agent["count"]
                left.update((agent["time"] + 1, state) for state in agent.get("results", "").split(" + ") if state)
            self.assertEqual(present, left)
            self.assertEqual(max(present.values()), 1)
            self.assertLessEqual({(1, "Prey[1,1]"), (2, "Predator[2,1]"), (3, "Prey[0,1]")}, set(present))

    def test_the_files_and_the_marks_on_the_maps(self):
        self.shoal(JOB + " --samples 2e4 --out out")
        self.assertEqual(list(self.rows("occupancy.csv")[0])[:5], ["time", "x", "y", "kind", "mean"])
        self.assertEqual((self.folder / "out/observations.csv").read_text().split(), DATA.read_text().split())
        maps = sorted((self.folder / "out").glob("occupancy*.svg"))
        marks = [len(ElementTree.parse(path).findall("{*}g/{*}circle")) for path in maps]
        self.assertEqual((len(maps), sum(marks)), (8, 6))
        self.shoal("check predator-prey-grid --out out --overwrite")
        left = {path.name for path in (self.folder / "out").iterdir()}
        self.assertEqual(left, {"result.json", "report.html", "species.csv", "reactions.csv"})

    def test_exact_counts_from_simulate_lead_back_to_its_truth(self):
        settings = "predator-prey-large --set G=16 --set steps=8 --set coverage=1 --seed 1"
        self.shoal(f"simulate {settings} --runs 1 --out out")
        truth = collections.Counter()
        for row in self.rows("truth.csv"):
            truth[int(row["time"]), row["kind"], int(row["x"]), int(row["y"])] += int(row["count"])
        cells = self.result(f"assimilate {settings} out/observations.csv --samples 1000")["occupancy"]
        found = {(cell["time"], cell["kind"], cell["x"], cell["y"]): cell["mean"] for cell in cells if cell["mean"]}
        self.assertGreater(len(truth), 50)
        self.assertEqual(found, truth)

    def test_a_sweep(self):
        points = self.result(JOB + " --samples 4e4 --sweep prey_start=0.05,0.4 --out out")["sweep"]
        self.assertLess(points[0]["mean"]["Prey"][0] + 1, points[1]["mean"]["Prey"][0])
        self.assertEqual(len(self.rows("occupancy.csv")), 144)

    def test_what_does_not_go_together_is_refused(self):
        for line, piece in [
            ("assimilate sir d.csv", "shoal infer"),
            ("assimilate predator-prey-grid", "needs DATA"),
            (JOB + " --samples 10", "at least 64"),
            (JOB + " --until 2", "--until 3"),
            (JOB + " --method pivot --limit none", "needs an occupancy limit"),
            (JOB + " --method pivot --set G=12", "the limit is"),
            (JOB + " --path-moves 1", "0.99"),
            (JOB + " --until 1e6", "the limit is"),
            (JOB + " --device cuda", "CPU only"),
            ("simulate sir --until 1 --limit none", "stepping"),
            ("simulate predator-prey-grid --until 2.5", "whole steps"),
            ("simulate predator-prey-grid --points 3", "no time 1.5"),
            ("simulate predator-prey-grid --method tau", "step by step"),
            ("simulate predator-prey-grid --sweep steps=2,3", "--until"),
        ]:
            with self.subTest(line):
                self.assertIn(piece, self.shoal(line, 2).stderr)

    def test_the_other_analyses_refuse_such_agents(self):
        for line in [
            "simulate {} --steady",
            "simulate {} --print-kernel",
            "master {} --until 1",
            "meanfield {} --until 1",
            "transfer {} --lag 1 --boxes Prey=3",
            "passage {} --to Prey[0,0]>0",
            "action {}",
            "infer {} d.csv --noise exact",
        ]:
            with self.subTest(line):
                self.assertIn("time-stepping", self.shoal(line.format("predator-prey-grid"), 2).stderr)


class Python(ProgramTest):
    def test_a_bridge_has_its_known_law(self):
        result = shoal.assimilate(*walker(), samples=1e5, seed=1)
        self.assertIsInstance(result, shoal.Assimilation)
        first = result.to_xarray().sel(time=1, x=1, kind="W")
        self.assertAlmostEqual(float(first["mean"]), 2 / 3, delta=4.5 * float(first["stderr"]))

    def test_frames_from_simulate_go_into_assimilate(self):
        data = shoal.simulate("epidemic-grid", runs=1, set={"G": 3}, seed=1).to_pandas("observations")
        result = shoal.assimilate("epidemic-grid", data, set={"G": 3}, samples=4e5, seed=1)
        self.assertEqual(result.observations, len(data))
        self.assertEqual(list(result.mean["S"] + result.mean["I"] + result.mean["R"]), [9] * 9)

    def test_messages_name_keywords(self):
        with self.assertRaisesRegex(shoal.InputError, "^path_moves: "):
            shoal.assimilate(*walker(), path_moves=2)

    def test_a_model_s_text_stays_text(self):
        shoal.assimilate(*walker(hostile.MARKUP, "=" + hostile.MARKUP), samples=1e4, seed=1).save(self.folder / "out")
        self.assertNotIn("<script>", (self.folder / "out/report.html").read_text())
        self.assertIn("'=" + hostile.MARKUP, {row["action"] for row in self.rows("paths.csv")})


if __name__ == "__main__":
    unittest.main()
