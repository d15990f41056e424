"""--shard and merge, and the saved work of earlier releases."""

import json
import re
import shutil
import subprocess
import unittest

import numpy as np

from long_runs import ADAPTIVE, DIVISIBLE, LongRunTest
from program import BUILD, ROOT

SMALL = "simulate sir --until 50 --points 3 --runs 100 --seed 1"


def numbers_in(value):
    return [float(number) for number in re.findall(r"-?\d[\d.e+-]*", json.dumps(value))]


class Shards(LongRunTest):
    def make(self, line, count, folder="parts", numbers=None):
        for number in numbers or range(1, count + 1):
            self.shoal(f"{line} --shard {number}/{count} --out '{folder}' --threads {1 + number % 3}")

    def test_merged_shards_give_the_result_of_one_process(self):
        for name, line in DIVISIBLE.items():
            with self.subTest(name):
                self.make(f"{line} --seed 1", 3, name)
                self.assert_same(self.result(f"merge '{name}'"), self.result(f"{line} --seed 1"))

    def test_the_shards_divide_the_work(self):
        steps = [self.result(f"{SMALL} --shard {number}/2")["run"]["steps"] for number in (1, 2)]
        self.assertEqual(sum(steps), self.result(SMALL)["run"]["steps"])
        self.assertGreater(min(steps), 0.4 * sum(steps))

    def test_more_shards_than_runs(self):
        line = SMALL.replace("100", "3")
        self.make(line, 5)
        self.assert_same(self.result("merge parts"), self.result(line))

    def test_a_merge_needs_no_other_file_and_writes_the_same_report(self):
        line = "assimilate STEPPING seen.csv --samples 2e4 --seed 1"
        self.shoal(f"{line} --out plain")
        self.make(line, 2)
        (self.folder / "STEPPING").unlink()
        (self.folder / "seen.csv").unlink()
        result = self.result("merge parts/2-of-2.shard parts/1-of-2.shard --out out")
        self.assertIn(f"shoal {line}", result["run"]["merged"])
        for path in (self.folder / "plain").glob("*.[cs][sv][vg]"):
            self.assertEqual((self.folder / "out" / path.name).read_text(), path.read_text(), path.name)

    def test_a_shard_resumes(self):
        line = DIVISIBLE["transfer"] + " --seed 1"
        for number in [1, 2]:
            own = f"{line} --shard {number}/2 --out parts --checkpoint saved{number} --checkpoint-every 0.01"
            process = self.start(own + " --simd scalar")
            self.assertTrue(self.wait_for_save(process, f"saved{number}"))
            self.wait_for_save(process, f"saved{number}")  # the first may come before any work
            process.kill()
            process.wait()
            self.assertGreater(self.result(own)["run"]["restored_steps"], 0)
        self.assert_same(self.result("merge parts"), self.result(line))
        self.assertIn("--shard 1/2, not --shard 2/2", self.shoal(f"{line} --shard 2/2 --checkpoint saved1", 2).stderr)

    def test_missing_and_repeated_shards_are_named(self):
        self.make(SMALL, 8, numbers=[1, 3, 7, 8])
        shutil.copy(self.folder / "parts/3-of-8.shard", self.folder / "copy")
        message = self.shoal("merge parts copy", 2).stderr
        self.assertIn("missing: 2,4-6\n", message)
        self.assertIn("repeated: 3 (in parts/3-of-8.shard, copy)", message)

    def test_shards_of_another_run_are_refused(self):
        self.make(SMALL, 2, numbers=[1])
        others = {
            SMALL.replace("--seed 1", "--seed 2"): "the seed 2, not 1",
            SMALL.replace("100", "200"): "--runs 200, not --runs 100",
            SMALL.replace("sir", "sis"): "another model",
            SMALL + " --method tau": "--method tau",
        }
        for number, (line, piece) in enumerate(others.items()):
            self.make(line, 2, number, numbers=[2])
            self.assertRegex(
                self.shoal(f"merge parts {number}", 2).stderr, f"2-of-2.shard belongs to another run.*{piece}"
            )
        self.make(SMALL, 3, "thirds", numbers=[2])
        self.assertIn("is one of 3, not of 2", self.shoal("merge parts thirds", 2).stderr)

    def test_what_is_no_shard_is_refused(self):
        self.shoal(f"{SMALL} --checkpoint saved --shard 1/1")
        (self.folder / "cut").write_bytes((self.folder / "1-of-1.shard").read_bytes()[:-40])
        cases = {
            "saved": "a checkpoint",
            "cut": "damaged",
            "DECAY": "not a shard",
            "configs": "no *.shard",
            "x": "cannot read",
        }
        for path, piece in cases.items():
            self.assertIn(piece, self.shoal(f"merge {path}", 2).stderr)

    def test_bad_requests(self):
        for shard in ["0/2", "3/2", "2", "a/b", "1/0", "1/1e9"]:
            self.assertIn("--shard", self.shoal(f"{SMALL} --shard {shard}", 2).stderr)
        self.assertIn("--seed", self.shoal("simulate sir --until 5 --shard 1/2", 2).stderr)
        for line in [*ADAPTIVE.values(), "master sis --until 1"]:
            self.assertIn("--shard", self.shoal(f"{line} --seed 1 --shard 1/2", 2).stderr)
        self.make(SMALL, 1)
        self.assertIn("already there", self.shoal(f"{SMALL} --shard 1/1 --out parts", 2).stderr)
        self.shoal(f"{SMALL} --shard 1/1 --out parts --overwrite")

    def test_saved_work_of_the_first_format_still_gives_its_results(self):
        """These files are never made anew: a later format adds a folder of its own."""
        shutil.copytree(ROOT / "tests/data/saved-1", self.folder, dirs_exist_ok=True)
        for name, case in json.loads((self.folder / "results.json").read_text()).items():
            with self.subTest(name):
                result = self.result(case["command"])
                self.assertEqual(result["run"]["steps"], case["steps"])
                self.assertEqual(result["run"].get("restored_steps", case["steps"]), case["steps"])
                np.testing.assert_allclose(numbers_in(result[case["key"]]), numbers_in(case["value"]), rtol=1e-9)

    def test_the_slurm_scripts(self):
        """They run here as plain scripts, on a smaller job."""
        self.environment["PATH"] = f"{BUILD}:{self.environment['PATH']}"
        self.environment |= {"RUNS": "20", "SLURM_ARRAY_TASK_MAX": "2"}
        for script, task in [("array", "1"), ("array", "2"), ("array", "2"), ("merge", "")]:
            command = ["bash", ROOT / f"examples/slurm/{script}.sbatch"]
            environment = self.environment | {"SLURM_ARRAY_TASK_ID": task}
            subprocess.run(command, cwd=self.folder, env=environment, check=True, capture_output=True)
        self.assertEqual(json.loads((self.folder / "results/result.json").read_text())["runs"], 20)


if __name__ == "__main__":
    unittest.main()
