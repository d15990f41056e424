"""master, passage, action and the metastable sets, from the command line and from Python."""

import json
import math
import unittest

import numpy as np
import scipy.io

import shoal
from program import ProgramTest, without_run

SWITCH = "passage voter-asymmetric --to 'share >= 0.9'"


class Results(ProgramTest):
    def test_the_rate_function_of_arrivals_is_poisson_s(self):
        self.write_model({"species": {"X": 0}, "reactions": [{"rule": "0 -> X", "rate": 50}]})
        result = self.result("action m.json --until 2 --out out")
        counts, action = (np.array(result["rate_function"][key][1:], dtype=float) for key in ("counts", "jump"))
        np.testing.assert_allclose(action, counts * np.log(counts / 100) - counts + 100, atol=0.01)
        self.assertLessEqual({"rate_function.csv", "rate_function.svg"}, set(result["run"]["files"]))

    def test_transition_paths_have_their_keys_and_files(self):
        line = "transfer voter --set N=20 --lag 1 --boxes A=21 --from A<=2 --to A>=18 --out out"
        result = self.result(f"{line} --method exact")
        paths = result["reaction"]
        self.assertAlmostEqual(paths["rate"], paths["reverse_rate"])
        np.testing.assert_allclose(paths["committor"][2::8], [0, 0.5, 1], atol=1e-9)
        self.assertLessEqual({"committor.csv", "flux.csv", "committor.svg", "flux.svg"}, set(result["run"]["files"]))

    def test_master_gives_arrays_over_time_and_numbers_in_the_long_run(self):
        self.write_model({"species": {"X": 0}, "reactions": [{"rule": "-> X", "rate": 4}, {"rule": "X ->", "rate": 1}]})
        course = self.result("master m.json --until 2 --points 3 --bound X=60")
        self.assertEqual((course["times"], course["bounds"]), ([0, 1, 2], {"X": 60}))
        np.testing.assert_allclose(course["mean"]["X"], -4 * np.expm1([0, -1, -2]), rtol=1e-10)
        self.assertLess(course["truncation_error"], 1e-10)
        steady = self.result("master m.json --steady")
        self.assertAlmostEqual(steady["sd"]["X"], 2, 10)
        self.assertAlmostEqual(steady["distributions"]["X"]["probabilities"][0], math.exp(-4), 12)

    def test_every_method_of_passage_gives_the_same_keys(self):
        for flags, exact in [("exact", 144.2901), ("ssa", 144.2901), ("boxes --lag 5 --boxes A=100", 146.279)]:
            result = self.result(f"{SWITCH} --method {flags} --seed 1")
            self.assertEqual(result["method"], flags.split()[0])
            self.assertAlmostEqual(result["mean"], exact, delta=4.5 * result["stderr"] + 1e-4)
            self.assertAlmostEqual(result["log_mean"], math.log(result["mean"]))
            self.assertAlmostEqual(result["rate"], result["log_mean"] / 200)

    def test_a_time_too_large_for_a_double_has_its_logarithm(self):
        line = "passage sis --to I==0 --set N=10000"
        result = self.result(line)
        self.assertIsNone(result["mean"])
        # sqrt(2 pi / N) R0 / (R0 - 1)^2 exp(N action), to first order in 1 / N.
        expected = math.log(2 * math.sqrt(2 * math.pi / 1e4)) + 1e4 * (math.log(2) - 0.5)
        self.assertAlmostEqual(result["log_mean"], expected, delta=2e-3)
        self.assertRegex(self.shoal(line).stdout, r"3\.3\d+e\+837")

    def test_the_output_says_why_this_method_and_what_the_error_leaves_out(self):
        self.assertIn("The method is exact because", self.shoal(SWITCH).stdout)
        for command in [SWITCH, "transfer voter-asymmetric"]:
            self.assertIn(
                "the bias of the boxes is not in it", self.shoal(f"{command} --set N=60 --lag 5 --boxes A=30").stdout
            )

    def test_action_gives_either_hamiltonian_and_its_path(self):
        for name, rate in [("jump", 0.19314718), ("diffusion", 0.18906978)]:
            result = self.result(f"action sis --to I=0 --hamiltonian {name}")
            self.assertAlmostEqual(result["rate"], rate, 6)
            self.assertAlmostEqual(result["action"], 100 * rate, 4)
            self.assertEqual(result["actions"][name], result["action"])
            np.testing.assert_allclose(np.take(result["path"]["I"], [0, -1]), [50, 0], atol=1e-9)
            self.assertEqual(result["potential"]["species"], "I")

    def test_scipy_finds_the_same_spectrum_in_the_count_matrix(self):
        result = self.result("transfer voter --set N=60 --lag 5 --boxes A=30 --runs 300 --seed 1 --out out")
        self.assertEqual(result["start"], "stationary")
        counts = scipy.io.mmread(self.folder / "out/counts.mtx").toarray()
        np.testing.assert_array_equal(counts.sum(axis=1), 300)
        values = sorted(np.linalg.eigvals(counts / 300), key=abs, reverse=True)
        np.testing.assert_allclose(values[:3], [mode["re"] for mode in result["eigenvalues"][:3]])

    def test_splitting_reports_its_levels(self):
        levels = self.result("passage sis --to I==0 --method splitting --runs 200 --seed 1 --out out")["levels"]
        self.assertEqual(list(levels), ["progress", "log_chance"])
        self.assertEqual((self.folder / "out/levels.csv").read_text().split()[0], "progress,log_chance")

    def test_the_threads_change_no_number(self):
        for line in [
            "passage sis --to I==0 --method splitting --runs 200",
            "transfer toggle-switch --lag 4 --boxes lead=-5:5:10 --runs 100 --clusters 2",
            "transfer voter --set N=2100 --lag 20 --boxes A=2101 --runs 20 --method sde --dt 5 --set explore=1e-3",
            "action toggle-switch --to U=10,V=45",
        ]:
            one, three = (without_run(self.result(f"{line} --seed 1 --threads {count}")) for count in (1, 3))
            self.assertEqual(one, three, line)

    def test_python_gives_the_same_numbers(self):
        for line, result in [
            ("master schloegl --steady --bound X=900", shoal.master("schloegl", steady=True, bound={"X": 900})),
            (
                "passage sis --to I==40 --before I==60 --method ssa",
                shoal.passage("sis", to="I==40", before="I==60", method="ssa", seed=7),
            ),
            ("action sis --to I=N/10 --from I=40", shoal.action("sis", to={"I": "N/10"}, from_={"I": 40})),
            (
                "transfer voter --set N=20 --lag 5 --boxes A=21 --clusters auto --lags 10,20",
                shoal.transfer("voter", set={"N": 20}, lag=5, boxes={"A": 21}, clusters="auto", lags=[10, 20], seed=7),
            ),
        ]:
            self.assertEqual(without_run(json.loads(result.to_json())), without_run(self.result(line + " --seed 7")))
            for table in result.tables:
                self.assertGreater(len(result.to_pandas(table)), 0, table)


class Refusals(ProgramTest):
    def test_bad_input_gets_its_cause_and_no_number(self):
        self.write_model(
            {"species": {"X": 0}, "reactions": [{"rule": "-> 2 X", "rate": 5}, {"rule": "2 X ->", "rate": 1}]}
        )
        for line, cause in [
            ("master sis", "--until"),
            ("master sis --steady --until 5", "do not go together"),
            ("master schloegl --steady --bound X=many", "--bound"),
            ("passage sis", "--to CONDITION"),
            ("passage sis --to I=0", "write == to compare"),
            ("passage sis --to 'J > 0'", "'J'"),
            ("passage sis --to 'I > 0'", "already holds"),
            ("passage sis --to 'I > N'", "cannot be reached"),
            ("passage m.json --to 'X == 3' --bound X=100", "cannot be reached"),
            ("passage sir --set N=50 --to 'I >= 20'", "--before"),
            ("passage sis --to I==0 --method boxes", "--lag"),
            ("action sis --to 'I<=0'", "not to a condition"),
            ("action sis --to I=0,S=20", "S + I = 100"),
            ("action sis --from I=3", "add --to"),
            ("transfer sis --lag 1 --boxes I=5 --bound I=50", "--method exact"),
        ]:
            with self.subTest(line):
                self.assertIn(cause, self.shoal(line, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
