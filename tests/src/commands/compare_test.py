"""`shoal compare` as a user runs it."""

import unittest

import shoal
from program import ProgramTest, without_run

SWEEP = "compare voter --until 5 --sweep N=1000,10,100 --seed 1"


class Compare(ProgramTest):
    def test_coupled_paths_give_the_powers_of_the_size(self):
        result = self.result("compare sis --until 1 --coupled --runs 200 --sweep N=100,1e4 --seed 1 --out out")
        powers = result["thresholds"][0]
        self.assertAlmostEqual(powers["meanfield_path_exponent"]["value"], -0.5, delta=0.06)
        self.assertLess(powers["sde_path_exponent"]["value"], -0.75)  # log(N) / N goes as about N^-0.85 here
        self.assertLessEqual({"coupled.csv", "coupled.svg"}, set(result["run"]["files"]))

    def test_only_the_timings_and_the_advice_differ_between_two_runs(self):
        result = self.result(SWEEP)
        self.assertEqual(without_run(result), without_run(self.result(SWEEP + " --threads 1")))
        self.assertEqual([point["reference"] for point in result["sweep"]], ["master"] * 3)
        self.assertEqual([point["methods"]["sde"]["accurate"] for point in result["sweep"]], ["yes", "no", "yes"])
        self.assertEqual(result["thresholds"][0]["sde_from"], 100)
        timings = result["run"]["timings"]
        self.assertEqual([timing["parameters"] for timing in timings], [{"N": 1000}, {"N": 10}, {"N": 100}])
        self.assertIsNone(timings[1]["methods"]["sde"]["seconds_to_accuracy"])
        exact, timed = result["sweep"][0]["methods"]["ssa"], timings[0]["methods"]["ssa"]
        self.assertAlmostEqual(timed["seconds_to_accuracy"], exact["runs_needed"] / timed["runs_per_second"])
        self.assertIn("The SDE is accurate from N = 100 on.", result["run"]["advice"][0]["text"])

    def test_the_error_of_the_transfer_matrix_falls_as_one_over_n(self):
        job = "compare voter --lag 5 --boxes A=20 --sweep N=30,60,120,240 --runs 5000 --accuracy 0.07 --seed 1"
        thresholds = self.result(job + " --box-runs 4000 --dt 0.05")["thresholds"][0]
        power = thresholds["sde_matrix_exponent"]
        self.assertLess(power["stderr"], 0.2)
        self.assertAlmostEqual(power["value"], -1, delta=4.5 * power["stderr"])
        # Its law from the middle is accurate at all these sizes. Its timescale is 9% short at N = 120.
        self.assertEqual(thresholds["sde_from"], 240)

    def test_files_and_figures(self):
        job = "compare sis --lag 1 --boxes I=5 --sweep N=20,40 --sweep R0=1.5,3 --runs 500 --box-runs 200 --out out"
        text = self.shoal(job).stdout
        self.assertIn("Advice for R0 = 1.5", text)
        self.assertEqual(len(self.rows("methods.csv")), 24)
        self.assertEqual(len(self.rows("operators.csv")), 12)
        self.assertIn("--seed", (self.folder / "out/report.html").read_text())
        self.shoal("compare sis --until 1 --runs 100 --out out --overwrite")
        figures = {path.stem.split("-")[0] for path in (self.folder / "out").glob("*.svg")}
        self.assertEqual(figures, {"error", "cost", "throughput", "distribution"})
        self.assertFalse((self.folder / "out/operators.csv").exists())

    def test_bad_input(self):
        for line, words in {
            "voter": "--until T",
            "voter --until 0": "positive time",
            "voter --until 1 --accuracy 5": "write 0.05",
            "voter --until 1 --runs 3": "at least 32",
            "voter --until 1 --runs 1e9": "the limit",
            "voter --until 1 --dt -1": "--dt",
            "voter --until 1 --tolerance 3": "--tolerance",
            "voter --until 1 --dt 1 --tolerance 0.1": "do not go together",
            "voter --until 1 --method sde": "takes no '--method'",
            "voter --until 1 --checkpoint c": "measures the time of its runs",
            "voter --until 1 --bound Z=3": "'Z'",
            "voter --lag 1": "--boxes",
            "voter --lag 1 --boxes Z=4": "'Z'",
            "voter --lag 1 --boxes A=4 --eigen 1": "at least two",
            "voter --lag 1 --boxes A=4 --box-runs 1e10": "--box-runs",
            "cache-random --until 1": "agents",
        }.items():
            with self.subTest(line):
                self.assertIn(words, self.shoal("compare " + line, status=2).stderr)

    def test_python_gives_the_same(self):
        result = shoal.compare("voter", lag=1, boxes={"A": 4}, box_runs=99, sweep={"N": [20, 40]}, accuracy=0.2, seed=1)
        expected = self.result(
            "compare voter --lag 1 --boxes A=4 --box-runs 99 --sweep N=20,40 --accuracy 0.2 --seed 1"
        )
        self.assertEqual(result.sweep[1].methods["sde"], expected["sweep"][1]["methods"]["sde"])
        self.assertEqual(dict(result.to_xarray().sizes), {"N": 2, "method": 6})


if __name__ == "__main__":
    unittest.main()
