"""Continuous variables and the hybrid stepper, in every command that takes them, and what `check` says of that."""

import math
import subprocess
import unittest

import numpy as np
from scipy import stats

import shoal
from program import SHOAL, ProgramTest


def telegraph():
    model = shoal.Model().species(Off=1, On=0).continuous("P", 0, "10 * On - P")
    return model.reaction("Off -> On", 1).reaction("On -> Off", 2)


def growth():
    return shoal.Model().parameters(g=0.1).continuous("V", 1, "g * V").species(X=0).reaction("0 -> X", "V")


class MeanField(unittest.TestCase):
    def test_a_variable_has_no_noise_of_its_own(self):
        for order in (1, 2):
            result = shoal.meanfield(growth(), times=[10], order=order)
            np.testing.assert_allclose([result.mean["X"][0], result.sd["X"][0] ** 2], 10 * (math.e - 1), 1e-7)
            self.assertEqual(result.sd["V"][0], 0)

    def test_it_takes_the_noise_of_the_counts(self):
        model = telegraph().observables(cube="P^3")
        result = shoal.meanfield(model, steady=True, order=2)
        np.testing.assert_allclose([result.mean["P"], result.sd["P"], result.mean["cube"]], [10 / 3, 50**0.5 / 3, 100])

    def test_a_negative_variable_keeps_its_digits_beside_a_huge_one(self):
        model = shoal.Model().continuous("V", -1, "V / 2").continuous("Huge", 0, 1e12)
        np.testing.assert_allclose(shoal.meanfield(model, times=[2]).mean["V"], -math.e, 1e-9)

    def test_a_model_needs_no_species(self):
        spring = shoal.Model().continuous("x", 1, "v").continuous("v", 0, "-x")
        for solve in (shoal.meanfield, shoal.simulate):
            self.assertAlmostEqual(solve(spring, times=[3]).mean["x"][0], math.cos(3), places=6)


class Commands(ProgramTest):
    def test_settings_and_sweeps_reach_a_variable(self):
        result = shoal.simulate(growth(), times=[1], runs=2, set={"V": -0.0}, sweep={"g": [1, 2]})
        self.assertEqual([point.mean["V"][0] for point in result.sweep], [0, 0])
        result = shoal.simulate(growth(), times=[1], runs=2, sweep=(["g", "V"], [[1, 2], [-1, 3]]))
        np.testing.assert_allclose([point.mean["V"][0] for point in result.sweep], [2 * math.e, 3 / math.e], 1e-7)

    def test_a_passage_ends_at_the_crossing(self):
        model = shoal.Model().species(Off=1, On=0).reaction("Off -> On", 2).continuous("V", 0, "On")
        for stepper in ("ssa", "hybrid"):
            result = shoal.passage(model, to="V >= 3", runs=4000, seed=1, stepper=stepper)
            self.assertAlmostEqual(result.mean, 3.5, delta=4.5 * 0.5 / 4000**0.5)

    def test_particles_carry_it_on(self):
        data = {"time": [5, 10], "X": [6, 17]}
        exact = stats.poisson.logpmf([6, 11], np.diff(10 * np.exp([0, 0.5, 1]))).sum()
        for stepper in ("ssa", "hybrid"):
            fit = shoal.infer(growth(), data, noise="exact", particles=20_000, seed=1, stepper=stepper)
            self.assertAlmostEqual(fit.loglik, exact, delta=0.15)

    def test_compare_shows_the_hybrid_method(self):
        result = shoal.compare(telegraph(), until=3, accuracy=0.2, tolerance=0.02, seed=1)
        self.assertEqual((result.reference, result.methods["hybrid"]["accurate"]), ("ssa", "yes"))

    def test_what_cannot_take_it_says_so(self):
        self.write_model(telegraph().to_dict())
        for line in [
            "master m.json --until 1",
            "master m.json --until 1 --equation fokker-planck",
            "transfer m.json --lag 1 --boxes On=2",
            "passage m.json --to P>9 --method exact",
            "passage m.json --to P>9 --method splitting",
            "action m.json",
            "simulate m.json --until 1 --precision single",
            "simulate m.json --until 1 --summary top=highest(P)",
        ]:
            self.assertRegex(self.shoal(line, status=2).stderr, "'P' is a continuous|continuous variable 'P'")

    def test_a_faulty_section_gets_its_place(self):
        good = {"initial": 0, "rate": 1}
        for model, words in [
            ({"continuous": {"V": {"initial": 0}}}, "continuous.V: the key 'rate' is missing"),
            ({"continuous": {"V": 3}}, "continuous.V: expected a value at the start and a derivative"),
            ({"continuous": {"V": good | {"rate": "normal(0, 1)"}}}, "continuous.V.rate"),
            ({"continuous": {"V": good}, "species": {"V": 1}}, "'V' is already defined"),
            ({"continuous": {"V": good}, "reactions": [{"rule": "V -> 0", "rate": 1}]}, "'V' is continuous"),
            ({"continuous": {"V": good}, "agents": {}}, 'not with "agents"'),
        ]:
            with self.assertRaises(shoal.InputError) as caught:
                shoal.check(model)
            self.assertIn(words, str(caught.exception))

    def test_check_names_the_commands_that_run(self):
        decay = {"species": {"X": 5}, "reactions": [{"rule": "X -> 0", "rate": 1}, {"rule": "0 -> X", "rate": 3}]}
        lines = {
            "simulate": "--until 1 --runs 2",
            "passage": "--to X<=4 --method ssa --runs 20",
            "transfer": "--lag 0.5 --boxes X=0:9:3 --runs 50 --eigen 2",
            "master": "--until 1",
            "meanfield": "--until 1",
        }
        for more, refused in [
            ({}, []),
            ({"continuous": {"V": {"initial": 0, "rate": 1}}}, ["transfer", "master"]),
            ({"reactions": [{"rule": "X -> 0", "after": 1}]}, ["transfer", "master", "meanfield"]),
            ({"unit": "mole"}, ["simulate", "passage", "transfer", "master"]),
            ({"reactions": [{"rule": "X -> 0", "propensity": "X - 6"}]}, ["simulate", "passage", "transfer", "master"]),
        ]:
            self.write_model(decay | more)
            checked = self.result("check m.json")
            self.assertEqual([command for command in lines if command in checked["refused"]], refused)
            for command, line in lines.items():
                ran = subprocess.run([SHOAL, command, "m.json", *line.split()], cwd=self.folder, capture_output=True)
                self.assertEqual(ran.returncode == 0, command in checked["commands"], ran.stderr)


if __name__ == "__main__":
    unittest.main()
