import _thread
import copy
import csv
import gc
import inspect
import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import hostile
import shoal
from program import ProgramTest, without_run

DECAY = {"name": "Decay", "parameters": {"k": 1}, "species": {"X": 100}, "reactions": [{"rule": "X -> 0", "rate": "k"}]}


class LikeTheProgram(ProgramTest):
    def test_one_seed_gives_the_same_numbers(self):
        for line, result in [
            (
                "simulate sir --until 30 --points 4 --runs 300 --quantiles 0.1,0.9 --histogram 8 --paths 2"
                " --set I=N/50",
                shoal.simulate(
                    "sir",
                    until=30,
                    points=4,
                    runs=3e2,
                    quantiles=(0.1, 0.9),
                    histogram=8,
                    paths=2,
                    set={"I": "N/50"},
                    seed=7,
                ),
            ),
            (
                "simulate sis --times 0.1,1 --method tau --dt 0.01 --precision single --sweep R0=1.5,2",
                shoal.simulate(
                    "sis",
                    times=np.array([0.1, 1]),
                    method="tau",
                    dt=0.01,
                    precision="single",
                    sweep={"R0": [1.5, 2]},
                    seed=7,
                ),
            ),
            (
                "simulate sis --steady --until 100 --runs 40",
                shoal.simulate("sis", steady=True, until=100, runs=40, seed=7),
            ),
            (
                "transfer voter-three --lag 2 --boxes A=5,B=0:30:6 --eigen 3",
                shoal.transfer("voter-three", lag=2, boxes={"A": 5, "B": (0, 30, 6)}, eigen=np.int64(3), seed=7),
            ),
            ("check vilar", shoal.check("vilar")),
        ]:
            with self.subTest(line):
                expected = self.result(line + " --seed 7")
                self.assertEqual(without_run(json.loads(result.to_json())), without_run(expected))
                for key in {"times", "mean", "sd", "paths", "stationary", "timescales", "initial"} & {*expected}:
                    np.testing.assert_equal(result[key], expected[key])

    def test_each_command_is_a_function_with_its_flags(self):
        commands = re.findall(r"^  (\w+)  ", self.shoal("--help").stdout, re.MULTILINE)
        self.assertEqual(set(commands), {name for name in shoal.__all__ if inspect.isfunction(getattr(shoal, name))})
        for command in commands:
            flags = set(re.findall(r"^  (?:FILE.*|)--([\w-]+)", self.shoal(f"{command} --help").stdout, re.MULTILINE))
            flags |= {"out"} if command == "convert" else set()
            parameters = inspect.signature(getattr(shoal, command)).parameters
            keywords = {name.removesuffix("_").replace("_", "-") for name in parameters}
            self.assertEqual(keywords - {"model", "data", "shards"}, flags - {"json", "print-kernel"}, command)

    def test_shards_and_checkpoints(self):
        job = {"until": 20, "points": 3, "runs": 200, "seed": 1}
        whole = shoal.simulate("sir", **job)
        parts = [shoal.simulate("sir", **job, shard=(k, 2), out=self.folder / "parts") for k in (1, 2)]
        merged = shoal.merge(part.file for part in parts)
        self.assertIsInstance(merged, shoal.Simulation)
        np.testing.assert_equal(merged.mean, whole.mean)
        self.assertEqual(merged.figures, whole.figures)
        shoal.simulate("sir", **job | {"runs": 100}, checkpoint=self.folder / "saved", checkpoint_every=5)
        np.testing.assert_equal(shoal.simulate("sir", **job, checkpoint=self.folder / "saved").mean, whole.mean)
        with self.assertRaisesRegex(shoal.InputError, "missing: 2"):
            shoal.merge(parts[0].file)

    def test_the_module_is_the_program_too(self):
        output = subprocess.check_output([sys.executable, "-B", "-m", "shoal", "check", "sir"], text=True)
        self.assertEqual(output, self.shoal("check sir").stdout)
        self.assertEqual(f"shoal {shoal.__version__}\n", self.shoal("--version").stdout)


class Models(ProgramTest):
    def test_a_file_a_dict_text_and_calls_give_one_model(self):
        self.write_model(DECAY)
        built = shoal.Model("Decay").parameters(k=np.float32(1)).species(X=np.int64(100)).reaction("X -> 0", "k")
        shoal.convert(built, self.folder / "m.xml")
        files = [self.folder / "m.json", str(self.folder / "m.xml"), shoal.Model.read(self.folder / "m.xml")]
        results = [
            shoal.simulate(m, times=[1], seed=1)
            for m in [DECAY, json.dumps(DECAY), built, shoal.convert(DECAY), *files]
        ]
        self.assertEqual(len({result.mean["X"][0] for result in results}), 1)
        self.assertAlmostEqual(results[0].mean["X"][0], 100 / math.e, delta=4.5 * results[0].stderr["X"][0])

    def test_families_arrays_and_events(self):
        model = (
            shoal.Model()
            .parameters(w=np.eye(2), shift=0)
            .species({"X[i in 0..1]": 0})
            .observables(moved="X[0] + X[1] + shift")
            .reaction("0 -> X[i]", propensity=0, for_="i in 0..1", where="i > 0")
            .event("t >= 1", {"X[i]": "w[i, 1]"}, for_="i in 0..1")
        )
        result = shoal.simulate(model, times=[1], runs=1, set={"w": np.array([[0, 2], [0, 5]]), "shift": -0.5})
        self.assertEqual({name: mean[0] for name, mean in result.mean.items()}, {"X[0]": 2, "X[1]": 5, "moved": 6.5})

    def test_a_loaded_model_follows_every_change(self):
        def start(model, **options):
            return shoal.check(model, **options).initial["X"]

        model = shoal.Model.from_dict(DECAY)
        self.assertEqual([start(model), start(model, set={"X": 7}), start(model)], [100, 7, 100])
        copies = [copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
        model.to_dict()["species"]["X"] = 1
        self.assertEqual(start(model), 100)
        self.assertEqual([start(model.species(X=5)), *map(start, copies)], [5, 100, 100])
        self.assertEqual(len(shoal.check(model.reaction("0 -> X", rate=1)).reactions), 2)

    def test_a_loaded_model_follows_every_option_of_the_stepper(self):
        model = shoal.Model.from_dict(DECAY).species(X=5000)
        steps = [{"method": "tau"}, {"method": "tau", "tolerance": 0.1}, {"method": "tau", "dt": 0.1}]
        for options in [
            {},
            *steps,
            {"method": "tau", "dt": 0.2},
            {"method": "sde", "dt": 0.2},
            {"precision": "single"},
            {},
        ]:
            means = [
                shoal.simulate(m, times=[1], runs=50, seed=1, **options).mean["X"] for m in (model, model.to_dict())
            ]
            self.assertEqual(*means, options)

    def test_a_loaded_model_follows_the_files_that_it_reads(self):
        edges = self.folder / "edges.txt"
        model = shoal.Model().agents(states=["S", "I"], start={"I": 0}).transition("S -> I", rate=1).graph(edges)
        for text, agents in [("a b\nb c\n", 3), ("a b\nb c\nc d\n", 4)]:
            edges.write_text(text)
            os.utime(edges, (agents, agents))  # a file that was just written is never taken for unchanged
            self.assertEqual(shoal.check(model).initial["S"], agents)
        edges.unlink()
        with self.assertRaisesRegex(shoal.InputError, "edges.txt"):
            shoal.check(model)
        model.graph({"edges": [[0, 1]]})
        self.assertEqual(shoal.check(model).initial["S"], 2)
        self.assertEqual(len(shoal.check(model.transition("I -> S", rate=1)).reactions), 2)


class Results(ProgramTest):
    def test_a_quantile_is_found_by_its_number_and_by_its_text(self):
        result = shoal.simulate(DECAY, times=[0], quantiles=[0.5, 1e-5])
        self.assertEqual(list(result.quantiles), list(json.loads(result.to_json())["quantiles"]))
        for level in [0.5, "0.5", np.float64(1e-5)]:
            self.assertEqual(result.quantiles[level]["X"], 100)
            self.assertIn(level, pickle.loads(pickle.dumps(result)).quantiles)
        with self.assertRaises(KeyError):
            result.quantiles[0.25]

    def test_paths_that_were_changed_in_place_are_not_saved_silently(self):
        result = shoal.simulate(DECAY, times=[0], paths=2)
        result.paths["X"] /= 100
        with self.assertWarnsRegex(shoal.ShoalWarning, "changed in place"):
            result.to_json()

    def test_arrays_outlive_their_result(self):
        result = shoal.simulate(DECAY, until=1, points=3, paths=4, histogram=True)
        paths, counts = result.paths["X"], result.histograms["X"][0]["counts"]
        del result
        gc.collect()
        self.assertEqual((paths.shape, paths.dtype, paths[:, 0].tolist()), ((4, 3), np.float64, [100] * 4))
        self.assertEqual((counts.dtype, counts.tolist()), (np.int64, [1000]))

    def test_a_data_frame_is_the_csv_table(self):
        result = shoal.transfer("voter", set={"N": 20}, lag=2, boxes="A=4", out=self.folder / "out", seed=1)
        self.assertEqual(result.tables, ["eigenvalues", "boxes", "transitions"])
        for table in result.tables:
            with (self.folder / "out" / f"{table}.csv").open() as file:
                headings, *rows = csv.reader(file)
            self.assertEqual(list(result.to_pandas(table)), headings)
            np.testing.assert_equal(
                result.to_pandas(table).to_numpy(), [[float(x or "nan") for x in row] for row in rows]
            )
        np.testing.assert_equal(result.to_pandas()["re"].to_numpy(), result.eigenvalues.real)
        self.assertRaisesRegex(ValueError, "it has eigenvalues", result.to_pandas, "box")

    def test_a_dataset_has_named_dimensions(self):
        result = shoal.simulate("sir", times=[0, 5], paths=2, sweep={"N": [300, 100], "I": range(1, 4)})
        data = result.to_xarray()
        self.assertEqual(dict(data["paths"].sizes), {"N": 2, "I": 3, "path": 2, "time": 2, "name": 4})
        self.assertEqual(data["mean"].sel(N=100, I=3, time=0, name="S"), 97)
        np.testing.assert_equal(data["paths"].sel(N=300, I=2, name="I").values, result.sweep[1].paths["I"])
        self.assertRaisesRegex(AttributeError, r"sweep\[k\].mean", lambda: result.mean)
        boxes = shoal.transfer("voter-three", lag=2, boxes={"A": 3, "B": 5}, eigen=3, seed=1)
        np.testing.assert_equal(boxes.to_xarray()["stationary"].values, boxes.stationary.reshape(3, 5))
        np.testing.assert_equal(boxes.to_xarray()["psi2_re"].values.ravel(), boxes.eigenfunctions[1].real)

    def test_it_shows_and_saves_what_the_program_does(self):
        result = shoal.simulate("sir", until=50, seed=3)
        printed = self.shoal("simulate sir --until 50 --seed 3 --out theirs").stdout
        self.assertTrue(printed.startswith(repr(result)))
        result.save(self.folder / "ours")
        self.assertRaisesRegex(shoal.InputError, "already there", result.save, self.folder / "ours")
        self.assertRaisesRegex(TypeError, "True or False", result.save, self.folder / "ours", overwrite="no")
        self.assertEqual({*result.figures}, {path.stem for path in (self.folder / "theirs").glob("*.svg")})
        for name, figure in result.figures.items():
            self.assertIn(figure.svg, result._repr_html_())
            for folder in ("ours", "theirs"):
                self.assertEqual((self.folder / folder / f"{name}.svg").read_text(encoding="utf-8"), figure.svg)

    def test_it_can_be_pickled(self):
        result = shoal.simulate(DECAY, until=1)
        copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
        np.testing.assert_equal(copy.mean, result.mean)
        self.assertEqual((repr(copy), copy.figures), (repr(result), result.figures))
        self.assertTrue(copy.to_xarray().equals(result.to_xarray()))

    def test_doubts_are_warnings_at_the_call_and_text_stays_text(self):
        with self.assertWarnsRegex(shoal.ShoalWarning, "'undefined' is NaN") as caught:
            result = shoal.simulate(hostile.MODEL, until=5)
        self.assertEqual(caught.filename, __file__)
        self.assertTrue(np.isnan(result.mean["undefined"][-1]))
        self.assertNotRegex(result._repr_html_(), "<script|<img")


class Failures(unittest.TestCase):
    def test_they_are_ordinary_exceptions_in_python_terms(self):
        for kind, message, model, options in [
            (ValueError, "did you mean 'k'", DECAY, {"set": {"kk": 1}}),
            (ValueError, r"model.json:\d+: reactions\[0\]", DECAY | {"reactions": [{"rule": "Y ->", "rate": 1}]}, {}),
            (ValueError, "none.json: cannot read", "none.json", {}),
            (ValueError, "cannot read", "\udcff.json", {}),
            (ValueError, "^my --runs `seed`.json: cannot read", "my --runs `seed`.json", {}),
            (ValueError, "NaN", DECAY | {"size": math.nan}, {}),
            (ValueError, '^dt: .* add method="tau"', DECAY, {"dt": 0.1}),
            (ValueError, "^runs: expected a whole number", DECAY, {"runs": -5}),
            (ValueError, "^method: '--help' is not one", DECAY, {"method": "--help"}),
            (ValueError, "^quantiles", DECAY, {"quantiles": []}),
            (ValueError, 'device="cpu"', DECAY, {"device": "cuda"}),
            (TypeError, "set: expected a dict", DECAY, {"set": "k=1"}),
            (TypeError, "runs: expected a number", DECAY, {"runs": True}),
            (TypeError, "steady: expected True or False", DECAY, {"steady": "no"}),
            (TypeError, "quantiles: expected a flat list", DECAY, {"quantiles": [[0.1, 0.2], [0.3, 0.4]]}),
            (TypeError, "times: expected a flat list", DECAY, {"times": np.ones((2, 2))}),
            (TypeError, "a model is", 5, {}),
            (RuntimeError, "negative", DECAY, {"set": {"k": -1}}),
        ]:
            with self.subTest(message), self.assertRaisesRegex(kind, message):
                shoal.simulate(model, until=1, **options)

    def test_saving_names_its_keyword(self):
        with self.assertRaisesRegex(TypeError, "^overwrite: expected True or False"):
            shoal.check(DECAY).save("nowhere", overwrite="no")


class Threads(unittest.TestCase):
    def test_calls_from_several_threads_do_not_disturb_each_other(self):
        sbml = shoal.convert(DECAY)
        with ThreadPoolExecutor(4) as pool:
            means = list(pool.map(lambda k: shoal.simulate(sbml, times=[1], seed=k % 2).mean["X"][0], range(16)))
        self.assertEqual(means, means[:2] * 8)
        self.assertNotEqual(*means[:2])

    def test_other_threads_run_meanwhile_and_can_interrupt(self):
        """The timer needs the GIL, and each job would take minutes or for ever."""
        many_short = {"steady": True, "until": 5, "sweep": {"explore": np.linspace(0.1, 1, 5000)}, "runs": 1000}
        for function, options in [
            (shoal.simulate, {"until": 1e12, "runs": 1}),
            (shoal.simulate, {"until": 1e12}),
            (shoal.simulate, many_short),
            (shoal.transfer, {"lag": 1e12, "boxes": "A=500"}),
        ]:
            with self.assertRaises(KeyboardInterrupt):
                threading.Timer(0.5, _thread.interrupt_main).start()
                function("voter", **options)
            for thread in threading.enumerate():
                if thread.name == "shoal":
                    thread.join(30)
                    self.assertFalse(thread.is_alive())
        self.assertEqual(shoal.simulate(DECAY, times=[0]).mean["X"], 100)

    def test_ctrl_c_ends_a_script(self):
        script = "import shoal, threading; threading.Timer(0.3, print).start(); shoal.simulate('voter', until=1e12)"
        with subprocess.Popen(
            [sys.executable, "-Buc", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            try:
                process.stdout.readline()
                process.send_signal(signal.SIGINT)
                self.assertIn(b"KeyboardInterrupt", process.communicate(timeout=60)[1])
            finally:
                process.kill()
        self.assertEqual(process.returncode, -signal.SIGINT)


if __name__ == "__main__":
    unittest.main()
