"""Tables of parameter sets, common random numbers, and indices with names."""

import unittest

import numpy as np
import pandas as pd

import shoal
from program import ProgramTest, without_run

DECAY = {
    "parameters": {"k": 1, "half": "k / 2", "n": 2},
    "species": {"X": 100, "Y[i in 1..n]": 0},
    "reactions": [{"rule": "X -> 0", "rate": "2 * half"}],
}
SETS = {"k": [0.5, 2, 0], "X": [1000, 400, 7]}
EXACT = np.array(SETS["X"]) * np.exp(-np.array(SETS["k"]))


class Tables(ProgramTest):
    def assert_rows_are_points(self, result):
        self.assertEqual([dict(point.parameters) for point in result.sweep], pd.DataFrame(SETS).to_dict("records"))
        means = np.array([point.mean["X"][-1] for point in result.sweep])
        errors = np.array([point.stderr["X"][-1] for point in result.sweep])
        self.assertTrue(np.all(np.abs(means - EXACT) <= 4.5 * errors), means)
        np.testing.assert_array_equal(result.by_point.mean["X"][:, -1], means)

    def test_each_row_is_one_point(self):
        frame = pd.DataFrame(SETS)
        for table in [frame, frame.to_records(index=False), (["k", "X"], frame.to_numpy())]:
            for method in ["ssa", "tau"]:
                self.assert_rows_are_points(shoal.simulate(DECAY, times=[1], sweep=table, method=method, seed=1))

    def test_a_dict_still_crosses_its_values(self):
        self.assertEqual(len(shoal.simulate(DECAY, times=[1], runs=1, sweep=SETS).sweep), 9)

    def test_other_commands_take_a_table(self):
        for solve in [shoal.meanfield, shoal.master]:
            points = solve(DECAY, times=[1], sweep=pd.DataFrame(SETS)).sweep
            np.testing.assert_allclose([point.mean["X"][0] for point in points], EXACT, rtol=1e-6)

    def test_a_column_may_change_the_structure(self):
        model = DECAY | {"observables": {"size": "sum(i in 1..n, i)"}}
        points = shoal.simulate(model, times=[1], runs=1, sweep=pd.DataFrame({"n": [1, 3]})).sweep
        self.assertEqual([point.mean["size"][0] for point in points], [1, 6])

    def test_a_file_gives_the_same_however_it_is_saved(self):
        self.write_model(DECAY)
        results = []
        for table in ["k,X\n0.5,1000\n2,400\n0,7\n", "My sets\r\n\r\nk;X\r\n0,5;1000\r\n\r\n2;400\r\n0;7\r\n"]:
            (self.folder / "sets.csv").write_text(table)
            results.append(self.result("simulate m.json --times 1 --sweep-file sets.csv --seed 1")["sweep"])
        self.assertEqual(results[0], results[1])
        frame = shoal.simulate(DECAY, times=[1], sweep=pd.DataFrame(SETS), seed=1)
        self.assertEqual([point["mean"]["X"][0] for point in results[0]], list(frame.by_point.mean["X"][:, 0]))

    def test_a_bad_table_is_named_with_its_place(self):
        self.write_model(DECAY)
        for table, status, message in [
            ("k,Z\n1,2\n", 2, "'Z'"),
            ("k,X\n1,2\n3,\n", 2, "sets.csv:3"),
            ("k,k\n1,2\n", 2, "'k'"),
            ("k,X\n1,2\n1,2.5\n", 1, "with k = 1, X = 2.5"),
            ("k,X\n1,2\n-1,3\n", 1, "with k = -1, X = 3"),
        ]:
            with self.subTest(table):
                (self.folder / "sets.csv").write_text(table)
                self.assertIn(message, self.shoal("simulate m.json --times 1 --sweep-file sets.csv", status).stderr)
        with self.assertRaisesRegex(shoal.InputError, "'k' has nan in row 1"):
            shoal.simulate(DECAY, times=[1], sweep=pd.DataFrame({"k": [1, np.nan]}))

    def test_the_threads_do_not_matter(self):
        self.write_model(DECAY)
        pd.DataFrame({"k": np.linspace(0.1, 2, 300)}).to_csv(self.folder / "sets.csv", index=False)
        line = "simulate m.json --times 1 --runs 3 --sweep-file sets.csv --summary a=integral(X) --seed 1"
        one, three = (without_run(self.result(f"{line} --threads {threads}")) for threads in (1, 3))
        self.assertEqual(one, three)


class CommonRandomNumbers(unittest.TestCase):
    def test_a_difference_has_a_smaller_error_that_covers_it(self):
        rates = [1, 1.02]
        exact = 100 * (np.exp(-1.02) - np.exp(-1))
        for sweep in [{"k": rates}, pd.DataFrame({"k": rates})]:
            options = {"times": [1], "runs": 4000, "seed": 1, "common_random_numbers": True}
            point = shoal.simulate(DECAY, sweep=sweep, **options).sweep[1]
            mean, error = point.difference["mean"]["X"], point.difference["stderr"]["X"]
            self.assertAlmostEqual(mean, exact, delta=4.5 * error)
            # The same run is seen a little later, so the difference is binomial.
            self.assertAlmostEqual(error, np.sqrt(-exact * (1 + exact / 100) / 4000), delta=0.001)


class Indices(unittest.TestCase):
    def model(self):
        model = shoal.Model().indices(age=["child", "adult"], place=["town", "farm"])
        model.parameters(N={"adult": 30, "child": 10}).species({"S[a in age, p in place]": "N[a]"})
        return model.reaction("S[child, p] -> S[adult, p]", 1, for_="p in place")

    def test_results_carry_the_labels(self):
        model = self.model().observables(grown="sum(p in place, S[adult, p])")
        means = shoal.meanfield(model, times=[1], set={"N[child]": 20}).mean
        self.assertEqual(list(means), ["S[child,town]", "S[child,farm]", "S[adult,town]", "S[adult,farm]", "grown"])
        self.assertAlmostEqual(means["grown"][0], 100 - 40 / np.e, places=5)

    def test_a_label_in_the_wrong_place_is_an_error(self):
        for formula, message in [("S[town, child]", "age"), ("S[kid, town]", "'kid'"), ("sum(a in ages, 1)", "'age'")]:
            with self.subTest(formula), self.assertRaisesRegex(shoal.InputError, f"observables.x.*{message}"):
                shoal.check(self.model().observables(x=formula))


if __name__ == "__main__":
    unittest.main()
