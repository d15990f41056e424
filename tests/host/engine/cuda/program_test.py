"""The program itself on the stand-in driver: what a user meets when a GPU works, and when it does not."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
import unittest

from long_runs import MPIRUN, has_mpi
from program import BUILD, SHOAL, ProgramTest, without_run

SMALL = "simulate configs/voter.json --set N=20 --until 1 --points 3 --runs 700 --seed 1"
SWEEP = "simulate configs/voter.json --until 1 --points 3 --runs 400 --seed 1 --sweep N=10,15,20"
BOXES = "transfer configs/voter.json --set N=20 --lag 0.3 --boxes A=7 --runs 300 --seed 1"
LARGE = "simulate configs/voter.json --times 50 --runs 8000 --threads 1 --seed 1"  # auto wants a GPU for this
STEPPER = "run_trajectories_on_gpu"


class OnStandIn(ProgramTest):
    def setUp(self):
        super().setUp()
        self.log = self.folder / "launches"
        self.pose("")

    def pose(self, settings):
        self.log.unlink(missing_ok=True)
        self.environment["LD_LIBRARY_PATH"] = str(BUILD / "tests" / "stand_in")
        self.environment["SHOAL_STAND_IN"] = f"log={self.log} {settings}"

    def launches(self, kernel=STEPPER):
        lines = self.log.read_text().splitlines() if self.log.exists() else []
        return [launch for launch in map(json.loads, lines) if launch["kernel"] == kernel]

    def check_like_cpu(self, line, settings=""):
        """The first run leaves the verdicts in the cache, so that the log holds this job alone."""
        self.pose(settings)
        self.shoal(SMALL + " --device cuda")
        self.pose(settings)
        result = self.result(line + " --device cuda")
        self.assertEqual(result["run"]["device"], "cuda")
        self.assertEqual(without_run(result), without_run(self.result(line + " --device cpu")))
        return result["run"]


class Working(OnStandIn):
    def test_both_gpus_work(self):
        for line in [SMALL, BOXES]:
            self.assertEqual(self.check_like_cpu(line, "devices=2")["gpus"], ["stand-in"] * 2)
            self.assertEqual({launch["device"] for launch in self.launches()}, {0, 1})

    def test_particles_resume_where_they_were(self):
        """With a clock, an event at an observation's time, new cases and an uncertain start; and as agents."""
        event = {"when": "t > 1", "set": {"X": "X + 2"}}
        reactions = [{"rule": "0 -> X", "rate": "1 + t"}, {"rule": "X -> 0", "rate": 0.5}]
        self.write_model({"species": {"X": 0}, "reactions": reactions, "events": [event]})
        (self.folder / "d.csv").write_text("time,X,new(X)\n1,4,1\n2,5,3\n")
        line = "infer m.json d.csv --noise poisson --particles 400 --paths 2 --seed 1"
        self.check_like_cpu(line + " --initial X=poisson:2")
        self.assertGreaterEqual(len(self.launches()), 3)
        for stepper in ["tau --precision single", "sde --dt 0.25"]:
            self.check_like_cpu(f"{line} --stepper {stepper} --set X=30 --noise gaussian:20")
        rules = [{"rule": "S + X -> X + X", "rate": 0.3}]
        self.write_model({"agents": {"count": 6, "states": ["S", "X"], "start": {"X": 0.3}, "transitions": rules}})
        self.check_like_cpu(line)

    def test_saved_work_goes_from_one_device_to_another(self):
        for number, line in enumerate([f"{SWEEP} --paths 2", f"{BOXES} --start uniform"]):
            line = re.sub(r"--runs \d+", "", line)
            for runs, device in [(70, "cpu"), (211, "cuda"), (300, "cpu")]:
                result = self.result(f"{line} --runs {runs} --device {device} --checkpoint {number}")
                self.assertEqual(result["run"]["device"], device)
            self.assertEqual(without_run(result), without_run(self.result(f"{line} --runs 300 --device cpu")))
        for number in (1, 2, 3):
            self.shoal(
                f"{SWEEP} --shard {number}/3 --out parts --device cuda --checkpoint s{number} --checkpoint-every 0"
            )
        self.assertEqual(without_run(self.result("merge parts")), without_run(self.result(f"{SWEEP} --device cpu")))

    @unittest.skipUnless(has_mpi(), "no MPI")
    def test_each_rank_has_a_gpu_of_its_own(self):
        self.check_like_cpu(SMALL, "devices=2")
        self.pose("devices=2")
        command = [*MPIRUN, "2", SHOAL, *shlex.split(f"{SWEEP} --device cuda --json")]
        result = json.loads(subprocess.check_output(command, cwd=self.folder, env=self.environment))
        self.assertEqual(result["run"]["gpus"], ["stand-in"])
        self.assertEqual({launch["device"] for launch in self.launches()}, {0, 1})
        self.assertEqual(without_run(result), without_run(self.result(f"{SWEEP} --device cpu")))

    def test_an_explosion_ends_the_run(self):
        self.write_model({"species": {"X": 10}, "reactions": [{"rule": "2 X -> 3 X", "rate": 1}]})
        self.assertIn("'X' explodes", self.shoal("simulate m.json --until 9 --runs 40 --device cuda", 1).stderr)

    def test_a_report_has_the_figures_of_the_cpu(self):
        self.check_like_cpu(SMALL + " --out out --overwrite")
        self.shoal(SMALL + " --device cuda --out gpu")
        for name in ["mean.svg", "paths.svg", "histogram.svg"]:
            self.assertEqual((self.folder / "gpu" / name).read_text(), (self.folder / "out" / name).read_text())

    def test_python_has_the_back_end(self):
        call = "shoal.simulate('voter', set={'N': 20}, until=1, points=3, runs=700, seed=1, device='cuda')"
        command = [sys.executable, "-B", "-c", f"import shoal; print({call}.to_json())"]
        result = json.loads(subprocess.check_output(command, env=self.environment))
        self.assertEqual(result["run"]["gpus"], ["stand-in"])
        self.assertEqual(without_run(result), without_run(self.result(SMALL + " --device cpu")))

    def test_batches_fit_the_memory(self):
        self.check_like_cpu(SMALL + " --paths 50 --quantiles 0.3", "memory=80000")
        self.assertGreater(len(self.launches("add_moments")), 3)
        self.assertLess(max(launch["memory"] for launch in self.launches()), 45000)

    def test_listed_starts_count_towards_the_memory(self):
        self.check_like_cpu(BOXES, "memory=120000")  # the lists take 33,600 bytes
        self.assertLess(max(launch["memory"] for launch in self.launches()), 65000)

    def test_batches_shrink_if_the_memory_is_taken(self):
        self.check_like_cpu(BOXES + " --start uniform", "memory=9000000 taken=8970000")
        self.assertGreater(len(self.launches("name_transitions")), 5)

    def test_batches_shrink_beside_listed_starts_too(self):
        self.check_like_cpu(BOXES, f"memory=9000000 taken={8970000 - 33600}")
        self.assertGreater(len(self.launches("name_transitions")), 5)

    def test_launches_are_short_however_long_a_trajectory_is(self):
        self.check_like_cpu("simulate configs/voter.json --times 100 --runs 1 --seed 1")
        self.assertGreater(len(self.launches()), 50)
        self.assertLess(max(launch["longest"] for launch in self.launches()), 100_000)  # 0.1 s by its clock

    def test_warps_stay_full_and_events_are_cheap(self):
        # The runs differ in length, so a warp stays full only if its lanes take new ones. Over seeds, the share
        # of its lanes at work is then 0.85 with a standard deviation of 0.02, and otherwise about 0.3.
        run = self.check_like_cpu(
            "simulate configs/voter.json --set N=20 --times 40 --runs 2000 --seed 1", "threads=32 multiprocessors=1"
        )
        self.assertGreater(run["steps"], 0.75 * sum(launch["rejoins"] for launch in self.launches()))
        self.assertLess(sum(launch["instructions"] for launch in self.launches()), 120 * run["steps"])

    def test_tallies_make_few_global_atomics(self):
        self.check_like_cpu("simulate configs/voter.json --set N=20 --times 0.1 --runs 5000 --seed 1")
        [tally] = self.launches("add_moments")
        self.assertLessEqual(tally["global_atomics"], 16 * tally["blocks"])
        self.assertLess(tally["blocks"], 10)

    def test_ctrl_c_ends_an_endless_trajectory(self):
        line = "simulate configs/voter.json --times 1e12 --runs 1 --device cuda"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([SHOAL, *shlex.split(line)], cwd=self.folder, env=self.environment, **pipes) as process:
            while process.poll() is None and not (self.log.exists() and self.log.read_text().count("\n") > 200):
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate()
            self.assertEqual((output, errors.splitlines()[-1]), (b"", b"shoal: interrupted"))

    def test_a_small_job_leaves_the_driver_alone(self):
        self.pose("fail=cuInit:1")
        self.assertNotIn("warnings", self.result(BOXES)["run"])

    def test_devices(self):
        self.pose("devices=2")
        gpus = self.result("devices")["gpus"]
        self.assertEqual(
            [(gpu["number"], gpu["capability"], gpu["problem"]) for gpu in gpus], [(0, "99.0", None), (1, "99.0", None)]
        )
        self.pose("capability=61")
        self.assertRegex(self.shoal("devices").stdout, "capability is 6.1, and CUDA .* or later")


class Failing(OnStandIn):
    def check_refused(self, settings, status, pattern):
        self.pose(settings)
        self.assertRegex(self.shoal(SMALL + " --device cuda", status).stderr, pattern + ".*--device cpu")

    def check_falls_back(self, settings, pattern):
        self.pose(settings)
        done = self.shoal(LARGE + " --json")
        self.assertRegex(done.stderr, f"^shoal: warning: .*{pattern}.*the CPU did the work\n$")
        result = json.loads(done.stdout)
        self.assertEqual((result["run"]["device"], len(result["run"]["warnings"]), result["warnings"]), ("cpu", 1, []))

    def test_what_is_missing_is_named(self):
        self.check_refused("devices=0", 2, "no GPU.*CUDA_VISIBLE_DEVICES")
        self.check_refused("driver=12040", 2, "CUDA 12.4.*update the driver")
        self.check_refused("capability=70", 1, "capability is 7.0")
        self.check_refused("memory=9000000 taken=8996000", 1, "OUT_OF_MEMORY")
        self.check_falls_back("driver=12040", "update the driver")

    def test_a_card_that_miscalculates_is_never_used(self):
        self.check_refused("faulty=0", 1, "GPU 0 .* failed its check")
        self.check_falls_back("faulty=0", "failed its check")
        self.assertEqual(self.launches(), [])  # the verdict was kept
        run = self.check_like_cpu(SMALL, "devices=2 faulty=0")
        self.assertRegex(run["warnings"][0], "GPU 0 .* failed its check.*the other GPUs did the work")
        self.assertEqual({launch["device"] for launch in self.launches()}, {1})

    def test_a_kernel_that_miscalculates_is_caught_on_a_trusted_card(self):
        self.shoal(SMALL + " --device cuda")
        self.check_refused("fail=arithmetic:2", 1, "trajectories of this model differ")

    def test_fused_multiply_adds_are_caught(self):
        self.environment["SHOAL_NVRTC_FLAGS"] = "--fmad=true"
        self.check_refused("", 1, r"(add|mul|sub)\.f64 is unknown, or its rounding is not fixed")

    def test_a_failed_launch(self):
        self.shoal(SMALL + " --device cuda")
        self.check_refused("fail=kernel:2", 1, "GPU 0 .*LAUNCH_FAILED")
        self.check_falls_back("fail=kernel:2", "LAUNCH_FAILED")

    def test_no_failing_call_goes_unnoticed(self):
        self.shoal(SMALL + " --device cuda")
        driver = (BUILD / "tests" / "stand_in" / "libcuda.so.1").as_posix()
        symbols = subprocess.check_output(["nm", "--dynamic", "--defined-only", "--just-symbols", driver], text=True)
        functions = {
            name.removesuffix("_v2") for name in symbols.split() if name.startswith("cu") and "Error" not in name
        }
        self.assertGreater(len(functions), 20)
        for function in functions - {"cuMemAlloc"}:
            self.pose(f"fail={function}:1")
            done = subprocess.run(
                [SHOAL, *shlex.split(SMALL + " --device cuda")],
                cwd=self.folder,
                env=self.environment,
                capture_output=True,
                text=True,
            )
            self.assertRegex(done.stderr, "CUDA (failed|error)", function)


class Slow(OnStandIn):
    def test_selftest(self):
        self.pose("threads=32 multiprocessors=1")
        [gpu] = self.result("selftest")["gpus"]
        outcomes = {trial["name"]: trial["outcome"] for trial in gpu["trials"]}
        self.assertEqual(list(outcomes.values())[:6], ["agrees bit for bit"] * 6)
        self.assertRegex(outcomes["Thrust counts"], "^not run")  # its runtime needs a real driver
        self.assertRegex(
            outcomes["cuSOLVER eigenvalues"] + outcomes["cuSOLVER linear system"], "^(agrees to [-+e0-9]+){2}$"
        )
        self.assertTrue(all(trial["gpu_rate"] > 0 for trial in gpu["trials"] if trial["run"]))
        self.pose("faulty=0 fail=solution:1")
        self.assertRegex(
            self.shoal("selftest", 1).stderr, "(?s)1 passed, 7 failed, 1 not run.*ssa, double +FAILED.*wrong solution"
        )

    def test_cusolver_finds_the_spectrum_or_gives_way(self):
        line = "transfer m.json --lag 0.5 --boxes A=400 --runs 40 --eigen 100 --seed 1"
        self.write_model(
            {
                "species": {"A": 0, "B": 399},
                "reactions": [{"rule": "A -> B", "propensity": 12}, {"rule": "B -> A", "propensity": 12}],
            }
        )
        expected = self.result(line + " --device cpu")["eigenvalues"]
        for failure in ["", "eigenvectors", "convergence", "cusolverDnCreate", "cusolverDnXgeev"]:
            self.pose(f"fail={failure}:1")
            result = self.result(line + " --device cuda")
            for ours, theirs in zip(result["eigenvalues"][:10], expected[:10], strict=True):
                self.assertAlmostEqual(ours["re"], theirs["re"], delta=1e-9)
            self.assertRegex(
                "".join(result["run"].get("warnings", [])),
                "cuSOLVER.*the CPU did the linear algebra" if failure else "^$",
            )

    def test_the_cache_is_used_and_mended(self):
        cache = self.folder / "cache"
        self.environment["SHOAL_CACHE_DIR"] = str(cache)
        expected = without_run(self.result(SMALL + " --device cuda"))
        entries = {path: path.stat().st_ino for path in cache.iterdir()}
        self.assertEqual(len(entries), 4)  # the tallies, the trial, its verdict and the model
        self.shoal(SMALL + " --device cuda --set explore=0.3")
        self.assertEqual({path: path.stat().st_ino for path in cache.iterdir()}, entries)
        for path in entries:
            os.truncate(path, path.stat().st_size - 1)
        self.assertEqual(without_run(self.result(SMALL + " --device cuda")), expected)
        shutil.rmtree(cache)
        cache.write_text("not a folder")
        self.assertEqual(without_run(self.result(SMALL + " --device cuda")), expected)

    def test_the_printed_kernel_is_the_one_that_runs(self):
        for line in [
            SMALL + " --sweep explore=0.1,0.2",
            BOXES + " --sweep explore=0.1,0.2",
            "simulate configs/voter.json --set N=20 --steady --until 1",
        ]:
            source = self.shoal(line + " --print-kernel").stdout.encode()
            self.shoal(line + " --device cuda")
            cache = BUILD / "tests" / "cache"
            self.assertTrue(
                any(source in path.read_bytes() for path in cache.iterdir() if not path.name.startswith("draft")), line
            )


if __name__ == "__main__":
    unittest.main()
