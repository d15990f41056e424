"""Draws, sojourn times and noise on rates: what each command makes of them, or why it does not."""

import csv
import math
import os
import unittest
from pathlib import Path

import numpy as np

import shoal
from program import ProgramTest


def turnover(start=0, inflow="0 -> X", rate=5, **parameters):
    return shoal.Model().parameters(**parameters).species(X=start).reaction(inflow, rate).reaction("X -> 0", 1)


BURSTS = turnover(inflow="0 -> (geometric(10)) X", rate=2)
DRAWN_START = turnover(start="poisson(20)", rate=0)
DRAWN_RATE = turnover(rate="k", k="gamma(4, 0.5)")
DIVISION = shoal.Model().species(X=0).reaction("0 -> X", 10).schedule({"X": "binomial(X, 0.5)"}, every=1)
DELAY = shoal.Model().species(X=0, Y=0).reaction("0 -> X", 2).reaction("X -> Y", after=1.5)
NOISE = shoal.Model().species(X=0).reaction("0 -> X", 5, noise=0.2)


class Solvers(unittest.TestCase):
    def test_means_and_variances(self):
        for model, time, mean, variance in [
            (BURSTS, 25, 20, 220),
            (DRAWN_START, 1, 20 / math.e, 20 / math.e),
            (DIVISION, 30.5, 15, 15),
            (turnover(rate="k", k="3 + binomial(4, 0.5)"), 25, 5, 6),
        ]:
            for result in [shoal.master(model, times=[time]), shoal.meanfield(model, times=[time], order=1)]:
                self.assertAlmostEqual(result.mean["X"][0], mean, places=5)
                self.assertAlmostEqual(result.sd["X"][0] ** 2, variance, places=4)

    def test_the_mean_field_takes_the_variance_of_a_continuous_draw(self):
        result = shoal.meanfield(DRAWN_RATE, times=[25], order=1)
        np.testing.assert_allclose([result.mean["X"][0], result.sd["X"][0] ** 2], [8, 24], rtol=1e-6)

    def test_bursts_have_a_stationary_law_and_a_passage_time(self):
        self.assertAlmostEqual(shoal.master(BURSTS, steady=True).sd["X"] ** 2, 220, places=5)
        # Before each molecule, a burst ends 1/2 time on average. The one that brings the third counts too.
        growth = shoal.Model().species(X=0).reaction("0 -> (geometric(2)) X", 1)
        self.assertAlmostEqual(shoal.passage(growth, to="X >= 3", method="exact").mean, 2.5, places=6)


class Particles(unittest.TestCase):
    def assert_likelihood(self, model, data, exact, **options):
        fit = shoal.infer(model, data, noise="exact", method="particle", seed=1, **options)
        self.assertAlmostEqual(fit.loglik, exact, delta=4.5 * fit.loglik_stderr)

    def test_those_who_wait_keep_their_times_across_the_data(self):
        # The arrivals in the four half units are Poisson(1). These rows say that they were 1, 2, 0 and 1.
        data = {"time": [1, 2], "X": [3, 3], "Y": [0, 1]}
        self.assert_likelihood(DELAY, data, (-1) + (-1 - math.log(2)) + (-2 + math.log(2)))

    def test_a_drawn_parameter_is_shared_by_all_rows(self):
        model = shoal.Model().parameters(k="exponential(1)").species(X=0).reaction("0 -> X", "k")
        self.assert_likelihood(model, {"time": [1, 2], "X": [2, 3]}, math.log(3 / 3**4))

    def test_a_drawn_start_is_the_prior(self):
        mean = 20 / math.e
        self.assert_likelihood(DRAWN_START, {"time": [1], "X": [6]}, 6 * math.log(mean) - mean - math.lgamma(7))

    def test_initial_takes_the_distributions_of_the_format(self):
        still = turnover(rate=0)
        fit = shoal.infer(still, {"time": [1], "X": [2]}, noise="exact", initial={"X": "geometric(4)"}, seed=1)
        mean = 4 / math.e  # thinning keeps a geometric law
        self.assertAlmostEqual(fit.loglik, math.log(mean**2 / (1 + mean) ** 3), places=5)

    @unittest.skipUnless(os.environ.get("SHOAL_EPIDEMICS"), "SHOAL_EPIDEMICS does not name the folder of pomp's data")
    def test_measles_in_consett_has_the_likelihood_that_pomp_gives(self):
        with (Path(os.environ["SHOAL_EPIDEMICS"]) / "consett_1948.csv").open() as file:
            rows = [[float(cell) for cell in row] for row in list(csv.reader(file))[1:43]]
        model = shoal.Model().parameters(N=38000, rho=0.05785164).species(S="round(0.5884615 * N)", I=1)
        model.reaction("S + I -> 2 I", "3.788053 / N").reaction("I -> 0", 2, name="recovery")
        fit = shoal.infer(
            model,
            dict(zip(["time", "cases"], zip(*rows, strict=True), strict=True)),
            observe={"cases": "new(recovery)"},
            noise="negative-binomial:10:rho",
            stepper="binomial",
            dt=1 / 7,
            seed=1,
        )
        self.assertAlmostEqual(fit.loglik, -104.38, delta=4.5 * math.hypot(0.03, fit.loglik_stderr))


class Refusals(ProgramTest):
    def test_a_command_that_cannot_take_a_feature_names_it_and_the_way_out(self):
        boxes = "transfer m.json --boxes X=0:9:3 --lag 1"
        solvers = ["master m.json --until 1", "meanfield m.json --until 1", "compare m.json --until 1"]
        never = ["action m.json --to X=2", "convert m.json m.xml"]
        for model, lines, words in [
            (DELAY, [*solvers, *never, boxes, "simulate m.json --until 1 --method tau"], '"after".*Erlang chain'),
            (DELAY, ["simulate m.json --until 1 --precision single"], '"after".*double'),
            (NOISE, [*solvers, *never, "simulate m.json --until 1"], '"noise" on its rate.*use'),
            (BURSTS, [*never, "simulate m.json --until 1 --method sde"], "draws the count of a product.*use"),
            (DRAWN_START, [*never, boxes, "passage m.json --to X==0 --method exact"], "drawn anew for each run.*use"),
            (DRAWN_RATE, ["master m.json --until 1"], "parameters.k: gamma.* continuum"),
            (DRAWN_RATE, ["simulate m.json --steady --runs 2"], "drawn anew for each run.*at least 32 --runs"),
            (DIVISION, never, "the event draws its value.*use"),
        ]:
            self.write_model(model.to_dict())
            for line in lines:
                with self.subTest(line):
                    self.assertRegex(self.shoal(line, 2).stderr, words)

    def test_each_slip_has_a_place_and_a_cause(self):
        for reaction, message in [
            ({"rule": "X -> 0", "rate": "poisson(2)"}, r"reactions\[0\].rate, column 1: a draw cannot stand here"),
            ({"rule": "(poisson(2)) X -> 0", "rate": 1}, "a draw cannot stand here"),
            ({"rule": "X -> 0", "after": -1}, r"reactions\[0\].after.*must be a positive time"),
            ({"rule": "X -> 0", "after": "normal(1, 1)"}, "this delay can be negative"),
            ({"rule": "X -> 0", "after": "gamma(0, 1)"}, "positive shape"),
            ({"rule": "X -> 0", "after": "gamma(2)"}, r"gamma\(shape, rate\)"),
            ({"rule": "2 X -> 0", "after": 1}, "exactly one reactant"),
            ({"rule": "X -> 0", "rate": 1, "noise": -1}, r"reactions\[0\].noise"),
        ]:
            with self.subTest(message), self.assertRaisesRegex(shoal.InputError, message):
                shoal.check({"species": {"X": 5}, "reactions": [reaction]})

    def test_a_draw_that_goes_wrong_in_a_run_stops_it(self):
        for model, message in [
            (turnover(start="normal(5, 1)"), "species.X.*whole counts"),
            (turnover(inflow="0 -> (uniform(0, 3)) X"), "is drawn as .* whole counts"),
            (turnover(rate="k", k="normal(0, 1)"), "negative"),
            (turnover().schedule({"X": "binomial(X, 2)"}, at=1), r"events\[0\].set.X.* a p from 0 to 1"),
            (shoal.Model().species(X=1).reaction("X -> 2 X", after="2 - t").initial_time(1.5), "delay"),
        ]:
            with self.subTest(message), self.assertRaisesRegex(shoal.ComputationError, message):
                shoal.simulate(model, until=5, seed=1)


if __name__ == "__main__":
    unittest.main()
