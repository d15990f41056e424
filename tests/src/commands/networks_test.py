"""Agents with durations, contacts and layers, and their transmissions, from the command line and from Python."""

import json
import math
import unittest

import networkx
import numpy as np

import shoal
from program import ProgramTest, without_run


def outbreak(graph):
    return (
        shoal.Model()
        .agents(["S", "I", "R"], start={"I": {"count": 1}})
        .graph(graph)
        .transition("S + I -> I + I", 0.7)
        .transition("I -> R", after=1)
    )


def check_estimate(estimate, error, exact):
    np.testing.assert_array_less(abs(estimate - exact), 4.5 * error)


class Transmissions(ProgramTest):
    def test_the_first_generations_on_a_regular_graph_are_a_branching_process(self):
        model = outbreak({"kind": "regular", "degree": 3}).agents(count=20_000).transition("S -> R", after=2.001)
        found = shoal.simulate(model, times=[0, 4], runs=4000, transmissions=["I"], seed=1).transmissions
        passes = 1 - math.exp(-0.7)
        generations = found["by_generation"]
        check_estimate(generations["offspring"][0], generations["stderr"][0], 3 * passes)
        check_estimate(found["reproduction_number"], found["reproduction_number_stderr"], 2 * passes)
        self.assertEqual(found["by_time"]["offspring"][0], generations["offspring"][0])
        self.assertEqual(found["unfinished"], 0)

    def test_generation_times_follow_the_infectiousness(self):
        pair = outbreak({"edges": [[1, 2]]})
        times = shoal.simulate(pair, times=[3], runs=20_000, transmissions=["I"], seed=1).transmissions[
            "generation_time"
        ]
        check_estimate(times["mean"], times["stderr"], 1 / 0.7 - 1 / math.expm1(0.7))

    def test_each_case_has_a_source_that_it_met_while_that_was_infected(self):
        self.shoal("simulate ward-outbreak --until 90 --runs 20 --paths 20 --transmissions E,I --seed 1 --out out")
        contacts = shoal.Model.read("ward-outbreak").to_dict()["agents"]["graph"]["contacts"]
        cases = self.rows("transmissions.csv")
        generations = {}
        for case in cases:
            generations[case["path"], case["agent"]] = int(case["generation"])
            if case["source"]:
                hour, pair = 24 * (float(case["time"]) % 1), {case["agent"], case["source"]}
                self.assertTrue(any(start <= hour <= end and set(ends) == pair for start, end, *ends in contacts))
                self.assertEqual(int(case["generation"]), generations[case["path"], case["source"]] + 1)
        mean = json.loads((self.folder / "out/result.json").read_text())["mean"]["cases"][-1]
        self.assertAlmostEqual(len(cases) / 20, mean)
        self.assertLessEqual(
            {"reproduction.svg", "generation-times.svg"}, {f.name for f in (self.folder / "out").iterdir()}
        )

    def test_threads_and_shards_do_not_change_them(self):
        job = "simulate ward-outbreak --until 30 --runs 300 --transmissions E,I --seed 1"
        whole = without_run(self.result(f"{job} --threads 1"))
        self.assertEqual(without_run(self.result(f"{job} --threads 3")), whole)
        for part in (1, 2):
            self.shoal(f"{job} --shard {part}/2 --out parts")
        self.assertEqual(without_run(self.result("merge parts")), whole)

    def test_a_run_that_ends_too_soon_says_so(self):
        self.assertIn("still infected", self.shoal("simulate ward-outbreak --until 5 --transmissions E,I").stderr)


class FromPython(ProgramTest):
    def test_layers_and_moves(self):
        model = (
            shoal.Model()
            .parameters(closed=0)
            .agents(["S", "I", "V"], start={"I": "i == 1"})
            .layer("home", networkx.path_graph(3))
            .layer("school", {"contacts": [[0, 9, 0, 2]], "ids": "from-0"}, "2 * (1 - closed)")
            .transition("S + I -> I + I", 1, among="school")
            .schedule({"closed": 1}, move={"S -> V": 0.25}, at=[0.5])
        )
        exact = shoal.master(model, times=[2], per_agent=True).agents["mean"]["S"][0]
        np.testing.assert_allclose(exact, [0, 0.75, 0.75 * math.exp(-1)], atol=1e-7)
        layers = shoal.check(model)["agents"]["layers"]
        self.assertEqual(
            [(own["name"], own["edges"], own["contacts"]) for own in layers], [("home", 2, 0), ("school", 1, 1)]
        )

    def test_contacts_are_found_beside_the_model(self):
        (self.folder / "met.txt").write_text("20 1 2\n40 1 2\n60 2 3\n")
        self.write_model(outbreak({"contacts": "met.txt"}).to_dict())
        self.assertIn("2 timed contacts of 2 pairs", str(shoal.check(shoal.Model.read(self.folder / "m.json"))))

    def test_the_pair_approximation_stands_beside_the_simulation(self):
        result = shoal.meanfield("threshold", times=[30], closure="pair", simulate=True, runs=50, seed=1)
        self.assertEqual(result["closure"], "pair")
        self.assertAlmostEqual(result.mean["share"][0], result.simulation["mean"]["share"][0], delta=0.01)


class Refusals(ProgramTest):
    def test_each_names_what_it_cannot_take(self):
        (self.folder / "d.csv").write_text("time,agent,B\n1,1,1\n")
        for job, cause in [
            ("master ward-outbreak --until 1", 'waits with "after"'),
            ("meanfield ward-outbreak --until 1", 'waits with "after"'),
            ("simulate ward-outbreak --steady", "depends on the time"),
            ("master adaptive-voter --until 1 --set N=6", "drawn anew"),
            ("meanfield adaptive-voter --until 1", "rewires"),
            ("passage adaptive-voter --to A==0 --method splitting", "drawn anew"),
            ("meanfield threshold --until 1 --order 1", "neighbours(...)"),
            ("infer threshold d.csv --noise test:0.9:0.9 --method meanfield", "neighbours(...)"),
            ("simulate threshold --until 1 --transmissions B", "names no source"),
            ("simulate sir --until 1 --transmissions I", "no individual"),
            ("simulate ward-outbreak --until 1 --transmissions Q", "'Q'"),
        ]:
            with self.subTest(job):
                self.assertIn(cause, self.shoal(job, 2).stderr)


if __name__ == "__main__":
    unittest.main()
