"""Series, schedules and the initial time, in every command that takes them."""

import math
import unittest
import warnings

import numpy as np

import shoal
from program import ProgramTest

KNOTS = {"times": [0, 2, 3, 4], "values": [10, 0, 5, 5]}


def inflow(series, **more):
    return {"series": {"s": series}, "species": {"X": 0}, "reactions": [{"rule": "0 -> X", "rate": "s"}]} | more


class Solvers(unittest.TestCase):
    def assert_poisson(self, model, time, mean):
        for result in [shoal.master(model, times=[time]), shoal.meanfield(model, times=[time], order=1)]:
            self.assertAlmostEqual(result.mean["X"][-1], mean, places=5)
            self.assertAlmostEqual(result.sd["X"][-1] ** 2, mean, places=4)
            self.assertEqual(result.warnings, [])

    def test_they_integrate_a_series(self):
        self.assert_poisson(inflow(KNOTS | {"interpolate": "step"}), 4, 25)
        self.assert_poisson(inflow(KNOTS), 4, 17.5)
        self.assert_poisson(
            inflow({"times": [0, 2, 3], "values": [10, 0, 5], "interpolate": "step", "period": 4}), 12, 75
        )

    def test_they_start_at_the_initial_time(self):
        self.assert_poisson(inflow(KNOTS, initial_time=1), 4, 10)

    def test_a_series_keeps_its_last_value_with_a_warning(self):
        for solve in [shoal.master, shoal.meanfield, shoal.simulate]:
            with self.assertWarnsRegex(shoal.ShoalWarning, "from 0 to 4, but is read at 6; it keeps its last"):
                result = solve(inflow(KNOTS), times=[6])
            self.assertAlmostEqual(result.mean["X"][-1], 27.5, delta=1 if solve is shoal.simulate else 1e-5)


class Schedules(unittest.TestCase):
    def test_an_output_at_a_firing_shows_the_state_after_it(self):
        model = shoal.Model().initial_time(1950).species(X=0).schedule({"X": "X + 1"}, every=0.1, until=1950.7)
        times = [1950.05, 1950.1, 1950.3, 1950.7, 1951]
        for solve in [shoal.simulate, shoal.master, shoal.meanfield]:
            self.assertEqual(list(solve(model, times=times).mean["X"]), [0, 1, 3, 7, 7])

    def test_one_event_ages_a_whole_family(self):
        model = shoal.Model().species({"Age[a in 0..2]": "10 * (a + 1)"})
        model.schedule({"Age[0]": 0, "Age[a in 1..2]": "Age[a-1]"}, at=[1])
        means = shoal.simulate(model, times=[1], runs=1).mean
        self.assertEqual([means[f"Age[{a}]"][0] for a in range(3)], [0, 10, 20])

    def test_the_likelihood_counts_from_the_initial_time(self):
        model = shoal.Model().initial_time(-1).species(X=0).series("s", np.array([-1.0, 1]), np.array([0.0, 4]))
        model.reaction("0 -> X", "s")
        fit = shoal.infer(model, {"time": [0, 1], "X": [1, 3]}, noise="exact", method="particle", seed=1)
        exact = (-1) + (2 * math.log(3) - 3 - math.log(2))  # 1 of Poisson(1), and then 2 of Poisson(3)
        self.assertAlmostEqual(fit.loglik, exact, delta=4.5 * fit.loglik_stderr)


class Files(ProgramTest):
    def mean_with(self, table, **keys):
        (self.folder / "s.csv").write_text(table)
        self.write_model(inflow({"file": "s.csv"} | keys))
        return self.result("meanfield m.json --times 4")["mean"]["X"][0]

    def test_a_table_gives_the_same_however_it_is_saved(self):
        for table, keys in [
            ("time,s\n0,10\n2,0\n3,5\n4,5\n", {}),
            ("Births by day\r\n\r\nDay;Other;S\r\n0;1;10,0\r\n2;1;0,0\r\n\r\n3;1;5,0\r\n4;1;5,0\r\n", {}),
            ("t\trate\tb\n4\t5\t0\n3\t5\t0\n2\t0\t0\n0\t10\t0\n", {"column": "rate"}),
            ("date,s\n2020-02-27,10\n2020-02-29,0\n2020-03-01,5\n2020-03-02,5\n", {"origin": "2020-02-27"}),
        ]:
            with self.subTest(table):
                self.assertAlmostEqual(self.mean_with(table, **keys), 17.5, places=6)

    def test_a_bad_table_is_named_with_its_line(self):
        self.write_model(inflow({"file": "s.csv"}))
        for table, message in [
            ("time,s\n0,1\n1,2\n1,3\n", "s.csv:4: the time 1 is that of line 3 too"),
            ("time,s,u\n0,1,1\n1,,1\n2,3,1\n", "s.csv:3: the column 's' has a gap"),
            ("time,s\n0,1\n1,many\n", "s.csv:3"),
            ("time,a,b\n0,1,1\n", "has no column 's'"),
            ("date,s\n2020-01-01,1\n2020-01-02,1\n", '"origin": "2020-01-01"'),
        ]:
            (self.folder / "s.csv").write_text(table)
            self.assertIn(message, self.shoal("check m.json", 2).stderr)

    def test_python_finds_the_table_beside_the_model(self):
        self.mean_with("time,s\n0,10\n2,0\n3,5\n4,5\n")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            mean = shoal.meanfield(shoal.Model.read(self.folder / "m.json"), times=[4]).mean["X"][0]
        self.assertAlmostEqual(mean, 17.5, places=6)


class BadInput(unittest.TestCase):
    def test_each_slip_has_a_place_and_a_cause(self):
        def event(**times):
            return {"species": {"X": 0}, "events": [times | {"set": {"X": 1}}]}

        for model, message in [
            (inflow({"times": [0, 1, 1], "values": [1, 2, 3]}), r"series.s.times\[2\]: the time 1 is repeated"),
            (inflow({"times": [1, 0], "values": [1, 2]}), "increasing order"),
            (inflow({"times": [0, 1], "values": [1, None]}), r"series.s.values\[1\]: the series has a gap"),
            (inflow({"times": [0, 1], "values": [1]}), "2 times and 1 value"),
            (inflow(KNOTS | {"period": 3}), "series.s.period: .* more than its period"),
            (inflow(KNOTS, observables={"o": "s(X)"}), "observables.o.* not on counts"),
            (inflow(KNOTS, initial_time=3), "after the model's initial time 3"),
            (event(every=0), r"events\[0\].every: the period must be positive"),
            (event(every=1e-12), r"events\[0\]: .* 2e\+12 times in each run; the limit is"),
            (event(at=[1, 1]), "listed twice"),
        ]:
            with self.subTest(message), self.assertRaisesRegex(shoal.InputError, message):
                shoal.simulate(model, until=2)


if __name__ == "__main__":
    unittest.main()
