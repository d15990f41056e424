"""Summaries of each run, new cases and synthetic data."""

import math
import unittest

import numpy as np

import shoal
from program import ProgramTest


class Summaries(ProgramTest):
    def test_they_are_exact_between_the_outputs(self):
        model = shoal.Model().initial_time(10).species(X=2)
        for time, count in [(11, 7), (11.25, 1), (12, 7), (13, 3)]:
            model.schedule({"X": count}, at=time)
        wanted = {
            "highest(X)": 7,
            "lowest(X)": 1,
            "time_of_highest(X)": 11,
            "integral(X)": 2 + 1.75 + 0.75 + 7 + 3,
            "first_time(X == 1)": 11.25,
            "first_time(t >= 12.5 && X > 5)": 12.5,
            "X / highest(X)": 3 / 7,
        }
        summary = {f"s{k}": formula for k, formula in enumerate(wanted)}
        for options in [{}, {"method": "tau"}, {"method": "sde", "dt": 0.4}, {"method": "binomial", "dt": 0.4}]:
            result = shoal.simulate(model, times=[14], runs=2, summary=summary, **options)
            np.testing.assert_allclose([one["mean"] for one in result.summaries.values()], list(wanted.values()))

    def test_each_run_has_a_row_with_its_draws(self):
        self.write_model({"parameters": {"n": "poisson(9)"}, "species": {"X": "2 * n"}})
        self.shoal("simulate m.json --until 3 --runs 50 --summary area=integral(X) --out out")
        rows = self.rows("runs.csv")
        self.assertEqual([int(row["run"]) for row in rows], list(range(50)))
        self.assertEqual([float(row["area"]) for row in rows], [6 * float(row["n"]) for row in rows])
        self.assertGreater(len({row["n"] for row in rows}), 3)

    def test_quantiles_are_those_of_the_rows(self):
        line = "simulate sir --until 50 --runs 1000 --summary area=integral(I) --quantiles 0.05,0.95 --seed 1 --out out"
        quantiles = self.result(line)["summaries"]["area"]["quantiles"]
        areas = sorted(float(row["area"]) for row in self.rows("runs.csv"))
        self.assertEqual(quantiles, {"0.05": areas[49], "0.95": areas[949]})

    def test_a_time_that_has_not_come_is_left_out_with_a_warning(self):
        model = shoal.Model().species(X=1).reaction("X -> 0", 1)
        with self.assertWarnsRegex(shoal.ShoalWarning, "'end' has no finite value in"):
            end = shoal.simulate(model, until=1, runs=4000, summary={"end": "first_time(X == 0)"}, seed=1).summaries[
                "end"
            ]
        share = 1 - 1 / math.e
        self.assertAlmostEqual(end["runs"] / 4000, share, delta=4.5 * math.sqrt(share * (1 - share) / 4000))
        self.assertAlmostEqual(end["mean"], (1 - 2 / math.e) / share, delta=4.5 * end["stderr"])

    def test_what_cannot_be_exact_is_refused(self):
        for option, message in [
            ("--summary a=highest(I*t)", "also changes with the time"),
            ("--summary a=integral(I) --precision single", "--precision double"),
            ("--summary a=I --summary a=R", "'a' is named twice"),
            ("--noise poisson", "nothing is observed"),
        ]:
            self.assertIn(message, self.shoal(f"simulate sir --until 5 {option}", 2).stderr)


class SyntheticData(ProgramTest):
    def test_new_cases_are_counted_from_one_output_to_the_next(self):
        model = shoal.Model().species(X=0).reaction("0 -> X", 10, name="arrival").reaction("X -> 0", 50)
        result = shoal.simulate(model, times=[0, 1, 3], runs=4000, observe={"cases": "new(arrival)"}, seed=1)
        for k, mean in [(1, 10), (2, 20)]:
            self.assertAlmostEqual(result.mean["new(arrival)"][k], mean, delta=4.5 * math.sqrt(mean / 4000))
            self.assertAlmostEqual(result.sd["new(arrival)"][k], math.sqrt(mean), delta=4.5 * math.sqrt(mean / 8000))

    def test_the_noise_has_its_law(self):
        model = shoal.Model().species(X=40)
        for noise, mean, variance in [("poisson", 40, 40), ("binomial:0.25", 10, 7.5), ("gaussian:3", 40, 9)]:
            seen = shoal.simulate(model, until=1, points=4000, runs=1, observe="X", noise=noise, seed=1).observations
            self.assertAlmostEqual(np.mean(seen["X"]), mean, delta=4.5 * math.sqrt(variance / 4000))
            self.assertAlmostEqual(np.var(seen["X"]), variance, delta=4.5 * variance * math.sqrt(2 / 4000))

    def test_infer_reads_what_simulate_writes(self):
        self.write_model({"parameters": {"k": 8}, "species": {"X": 0}, "reactions": [{"rule": "0 -> X", "rate": "k"}]})
        seen = "--observe cases=new(X) --noise binomial:0.5"
        self.shoal(f"simulate m.json --until 10 --points 11 --runs 1 {seen} --seed 1 --out out")
        cases = [int(row["cases"]) for row in self.rows("observations.csv")[1:]]
        fit = self.result(f"infer m.json out/observations.csv {seen} --method exact")
        exact = sum(count * math.log(4) - 4 - math.lgamma(count + 1) for count in cases)
        self.assertAlmostEqual(fit["loglik"], exact, places=5)


if __name__ == "__main__":
    unittest.main()
