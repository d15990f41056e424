"""meanfield, from the command line and from Python."""

import json
import math
import unittest

import numpy as np

import shoal
from program import ProgramTest, without_run

GENE = {
    "parameters": {"k": 40},
    "species": {"M": 0, "P": 0},
    "reactions": [
        {"rule": "-> M", "rate": "k"},
        {"rule": "M ->", "rate": 2},
        {"rule": "M -> M + P", "rate": 6},
        {"rule": "P ->", "rate": 1},
    ],
}
GENE_COVARIANCE = [[20, 40], [40, 360]]


class Results(ProgramTest):
    def test_a_simulated_spectrum_stands_beside_the_mean_field_s(self):
        reactions = [{"rule": "0 -> X", "rate": 20}, {"rule": "X -> 0", "rate": 1}]
        self.write_model({"species": {"X": 20}, "reactions": reactions})
        result = self.result("simulate m.json --steady --spectrum 1,3 --seed 1 --out out")
        np.testing.assert_allclose(result["meanfield_spectrum"]["X"], [20, 4])
        errors = (np.array(result["spectrum"]["X"]) - [20, 4]) / result["spectrum_stderr"]["X"]
        self.assertLess(np.abs(errors).max(), 4.5)
        self.assertLessEqual({"spectrum.csv", "power.svg"}, set(result["run"]["files"]))

    def test_it_gives_arrays_over_time_and_numbers_in_the_long_run(self):
        self.write_model(GENE)
        plain = self.result("meanfield m.json --until 2 --points 3")
        self.assertEqual(plain["times"], [0, 1, 2])
        self.assertNotIn("sd", plain)
        np.testing.assert_allclose(plain["mean"]["M"], -20 * np.expm1([0, -2, -4]), rtol=1e-9)
        refined = self.result("meanfield m.json --times 1,40 --order 1 --covariance")
        np.testing.assert_allclose(np.square(refined["sd"]["M"]), refined["mean"]["M"], rtol=1e-8)
        np.testing.assert_allclose(refined["covariance"][1], GENE_COVARIANCE, rtol=1e-8)
        steady = self.result("meanfield m.json --steady --order 1 --covariance --spectrum 0,2")
        self.assertAlmostEqual(steady["sd"]["P"], math.sqrt(360))
        self.assertEqual(steady["species"], ["M", "P"])
        np.testing.assert_allclose(steady["covariance"], GENE_COVARIANCE)
        np.testing.assert_allclose(steady["spectrum"]["M"], [20, 10])
        self.assertEqual(steady["fixed_points"][steady["fixed_point"]]["stability"], "stable")

    def test_the_mean_is_the_sum_of_its_terms_in_json_and_in_the_table(self):
        result = self.result("meanfield two-choice --set N=10 --set B=30 --steady --order 2 --out out")
        row = next(row for row in self.rows("statistics.csv") if row["name"] == "length")
        terms = {"mean_field": 2.35265164, "first_correction": 0.39864270, "second_correction": 0.05322664}
        for key, value in (terms | {"mean": sum(terms.values())}).items():
            self.assertAlmostEqual(result[key]["length"], value, 6)
            self.assertEqual(float(row[key]), result[key]["length"])

    def test_fast_species_and_recursions_have_their_keys(self):
        csma = self.result("meanfield csma-3 --steady --order 1 --out out")
        self.assertAlmostEqual(sum(csma["fast"]["probabilities"]), 1)
        saved = [float(row["probability"]) for row in self.rows("fast_states.csv")]
        self.assertEqual(saved, csma["fast"]["probabilities"])
        self.assertAlmostEqual(sum(csma["terms"][key]["Q[0,1]"] for key in "VTS"), csma["first_correction"]["Q[0,1]"])
        recursion = self.result("meanfield stochastic-approximation --steady --order 1")
        self.assertAlmostEqual(recursion["bias"]["x"], -0.24826558, 7)
        self.assertAlmostEqual(recursion["sd"]["x"] ** 2 / 0.05, 0.33089762, 7)

    def test_the_simulation_beside_it_is_that_of_simulate(self):
        for line in ["sis --until 5 --points 6 --runs 200 --method tau --seed 3", "two-choice --steady --seed 3"]:
            both, alone = self.result(f"meanfield {line} --order 1 --simulate"), self.result(f"simulate {line}")
            for key in ("mean", "sd", "stderr", "runs", "method"):
                self.assertEqual(both["simulation"][key], alone[key])

    def test_it_says_when_the_simulation_disagrees(self):
        line = "meanfield sis --until 10 --simulate --seed 1 --set"
        self.assertIn("the simulation disagrees", self.shoal(f"{line} I=1").stderr)  # half the outbreaks fail
        self.assertEqual(self.shoal(f"{line} I=40 --order 1").stderr, "")

    def test_each_part_has_its_figures(self):
        for flags, names in [
            ("sis --until 5 --order 2 --simulate --runs 50", {"mean", "orders"}),
            ("lotka-volterra --steady --order 1 --covariance --spectrum", {"covariance", "power", "spectrum"}),
            ("csma-3 --steady --order 1", {"orders", "stationary", "terms"}),
            ("stochastic-approximation --steady --order 1 --simulate", {"orders", "stationary"}),
            ("two-choice --steady --order 1 --sweep N=10,20,40", {"sweep"}),
        ]:
            self.shoal(f"meanfield {flags} --seed 1 --out out --overwrite")
            found = {path.stem for path in (self.folder / "out").glob("*.svg")}
            self.assertLessEqual(names, found, flags)
        self.assertFalse(found & {"terms", "power", "covariance"})  # --overwrite knows them as results

    def test_python_gives_the_same_numbers(self):
        self.write_model(GENE)
        for line, result in [
            (
                "m.json --times 1,2 --order 2 --covariance --sweep k=1,2",
                shoal.meanfield(GENE, times=[1, 2], order=2, covariance=True, sweep={"k": [1, 2]}),
            ),
            ("csma-3 --steady --order 1 --spectrum", shoal.meanfield("csma-3", steady=True, order=1, spectrum=True)),
            (
                "m.json --steady --order 1 --spectrum 0,1 --simulate --runs 40 --seed 7",
                shoal.meanfield(GENE, steady=True, order=1, spectrum=[0, 1], simulate=True, runs=40, seed=7),
            ),
        ]:
            expected = without_run(self.result(f"meanfield {line}")) | {"model": None}
            self.assertEqual(without_run(json.loads(result.to_json())) | {"model": None}, expected)
            for table in result.tables:
                self.assertGreater(len(result.to_pandas(table)), 0, table)
        course = shoal.meanfield(GENE, times=[0, 1, 40], order=1, covariance=True)
        self.assertEqual(course.covariance.shape, (3, 2, 2))
        self.assertAlmostEqual(float(course.to_xarray()["covariance"].sel(time=40, species="M", other="P")), 40, 6)

    def test_python_builds_a_recursion_and_names_fast_species(self):
        flips = [{"from": 0, "to": 1, "probability": 0.1}, {"from": 1, "to": 0, "probability": 0.3}]
        recursion = shoal.Model().recursion(
            step=0.01, iterates={"x": 0}, drift={"x": "4 * y - x"}, noise={"y": 0}, transitions=flips
        )
        self.assertAlmostEqual(shoal.meanfield(recursion, steady=True).mean["x"], 1)
        gene = shoal.Model().species(On=0, Off=1, P=0).fast("On", "Off")
        gene.reaction("Off -> On", 100).reaction("On -> Off", 300).reaction("On -> On + P", 80).reaction("P -> 0", 1)
        np.testing.assert_allclose(shoal.meanfield(gene, steady=True).fast["probabilities"], [0.75, 0.25])


class Refusals(ProgramTest):
    def test_with_no_stable_fixed_point_it_fails(self):
        self.assertIn("none is stable", self.shoal("meanfield vilar --steady", status=1).stderr)
        failure = self.shoal("meanfield lotka-volterra --steady --sweep crowding=1e-3,0", status=1).stderr
        self.assertRegex(failure, "crowding ?= ?0: .*none is stable")
        self.assertRaisesRegex(shoal.ComputationError, "none is stable", shoal.meanfield, "vilar", steady=True)

    def test_bad_input_gets_its_cause_and_no_number(self):
        for line, cause in [
            ("meanfield sis", "--until"),
            ("meanfield sis --steady --until 5", "do not go together"),
            ("meanfield sis --steady --order 3", "--order"),
            ("meanfield sis --steady --covariance", "--order 1"),
            ("meanfield sis --until 1 --order 1 --spectrum", "--steady"),
            ("meanfield sis --steady --order 1 --spectrum 1,-2", "-2 is not a frequency"),
            ("meanfield sis --until 1 --runs 10", "--simulate"),
            ("meanfield two-choice --set B=300 --steady --order 2", "the limit is 250"),
            ("master stochastic-approximation --steady", "recursion"),
            ("simulate stochastic-approximation --until 1 --method sde", "recursion"),
        ]:
            with self.subTest(line):
                self.assertIn(cause, self.shoal(line, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
