"""The program itself on the stand-in driver: what a user meets when a GPU works, and when it does not."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
import unittest

from long_runs import MPIRUN, has_mpi
from program import BUILD, SHOAL, without_run
from stand_in import BOXES, FAST, LARGE, SMALL, SWEEP, OnStandIn


class Working(OnStandIn):
    def test_both_gpus_work(self):
        for line in [SMALL, BOXES]:
            run = self.check_like_cpu(line, "devices=2")
            self.assertEqual((run["gpus"], run["step_shares"]["cuda"]), (["stand-in"] * 2, 1))
            self.assertAlmostEqual(sum(run["step_shares"]["gpus"]), 1)
            self.assertGreater(min(run["step_shares"]["gpus"]), 0.3)
            self.assertEqual({launch["device"] for launch in self.launches()}, {0, 1})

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

    def test_a_rare_explosion_ends_the_run_too(self):
        """It strikes a few runs in the middle, which are soon the only ones left."""
        reactions = [{"rule": "0 -> X", "rate": 0.03}, {"rule": "2 X -> 3 X", "rate": 100}]
        self.write_model({"species": {"X": 1}, "reactions": reactions})
        self.assertIn(
            "'X' explodes", self.shoal("simulate m.json --until 1 --runs 200 --seed 1 --device cuda", 1).stderr
        )

    def test_a_piece_ends_when_a_checkpoint_is_due(self):
        """All of these runs fit one piece, which takes the stand-in some tenths of a second."""
        line = "simulate configs/voter.json --set N=20 --times 40 --runs 3000 --seed 1"
        expected = without_run(self.result(line + " --device cpu"))
        self.check_like_cpu(line)
        self.assertEqual(len(self.launches("add_moments")), 1)
        self.pose("")
        self.assertEqual(
            without_run(self.result(line + " --device cuda --checkpoint c --checkpoint-every 0")), expected
        )
        self.assertGreater(len(self.launches("add_moments")), 1)

    def test_ctrl_c_saves_a_part_of_a_large_piece(self):
        self.shoal(SMALL + " --device cuda")
        self.pose("")
        # It is one piece, which would take the stand-in longer than the time of grace.
        line = "simulate configs/voter.json --set N=20 --times 400 --runs 16000 --seed 1 --checkpoint c"
        self.assertIn(b"goes on from the checkpoint", self.interrupt(line + " --device cuda", launches=5))
        result = self.result(line + " --device cpu")
        self.assertGreater(result["run"]["restored_steps"], 0)
        self.assertEqual(without_run(result), without_run(self.result(line + "2 --device cpu")))

    def test_the_trial_parks_and_refills_full_blocks_on_a_large_card(self):
        self.environment["SHOAL_CACHE_DIR"] = str(self.folder / "cache")
        self.pose("multiprocessors=132 threads=2048 kilohertz=1980000")
        self.shoal(SMALL + " --device cuda")
        full = [launch for launch in self.launches() if launch["block_size"] == 128]
        self.assertGreater(len(full), 10)
        self.assertEqual({launch["blocks"] for launch in full}, {2})  # fewer threads than trajectories
        for launches in ["wide", "resumed"]:
            self.pose(f"multiprocessors=132 threads=2048 kilohertz=1980000 faulty_launches={launches}")
            for verdict in (self.folder / "cache").iterdir():
                if b"verdict of shoal" in verdict.read_bytes():
                    verdict.unlink()
            self.assertIn("failed its check", self.shoal(SMALL + " --device cuda", 1).stderr)

    def test_a_report_has_the_figures_of_the_cpu(self):
        self.check_like_cpu(SMALL + " --out out --overwrite")
        self.shoal(SMALL + " --device cuda --out gpu")
        for name in ["mean.svg", "paths.svg", "histogram.svg"]:
            self.assertEqual((self.folder / "gpu" / name).read_text(), (self.folder / "out" / name).read_text())

    def test_python_has_the_back_end(self):
        call = "shoal.simulate('voter', set={'N': 20}, until=1, points=3, runs=700, seed=1, device='cuda')"
        result = json.loads(self.python(f"print({call}.to_json())"))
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

    def interrupt(self, line, launches):
        """Presses Ctrl-C after so many launches, and returns the last message."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([SHOAL, *shlex.split(line)], cwd=self.folder, env=self.environment, **pipes) as process:
            while process.poll() is None and not (self.log.exists() and self.log.read_text().count("\n") > launches):
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate()
        self.assertEqual(output, b"")
        return errors.splitlines()[-1]

    def test_ctrl_c_ends_an_endless_trajectory(self):
        line = "simulate configs/voter.json --times 1e12 --runs 1 --device cuda"
        self.assertEqual(self.interrupt(line, launches=200), b"shoal: interrupted")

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
        self.assertRegex(self.shoal("devices").stdout, "capability is 6.1, and shoal needs 7.0 or later")
        self.assertNotIn("NVRTC", self.shoal("devices").stdout)


class Failing(OnStandIn):
    def check_refused(self, settings, status, pattern):
        self.pose(settings)
        self.assertRegex(self.shoal(SMALL + " --device cuda", status).stderr, pattern + ".*--device cpu")

    def check_falls_back(self, settings, pattern):
        self.pose(f"{FAST} {settings}")
        done = self.shoal(LARGE + " --json")
        self.assertRegex(done.stderr, f"^shoal: warning: .*{pattern}.*the CPU did the work\n$")
        result = json.loads(done.stdout)
        self.assertEqual((result["run"]["device"], len(result["run"]["warnings"]), result["warnings"]), ("cpu", 1, []))

    def test_what_is_missing_is_named(self):
        self.check_refused("devices=0", 2, "no GPU.*CUDA_VISIBLE_DEVICES")
        self.check_refused("driver=12020", 2, "CUDA 12.2.*update the driver")
        self.check_refused("capability=61", 1, "capability is 6.1")
        self.check_refused("memory=9000000 taken=8996000", 1, "OUT_OF_MEMORY")
        self.check_falls_back("driver=12020", "update the driver")

    def test_a_card_that_miscalculates_is_never_used(self):
        self.shoal(SMALL + " --device cuda")  # compiles the kernel
        self.check_refused("faulty=0", 1, "GPU 0 .* failed its check")
        self.check_falls_back("faulty=0", "failed its check")
        self.assertEqual(self.launches(), [])  # the verdict was kept
        run = self.check_like_cpu(SMALL, "devices=2 faulty=0")
        self.assertRegex(run["warnings"][0], "GPU 0 .* failed its check.*the other GPUs did the work")
        self.assertEqual({launch["device"] for launch in self.launches()}, {1})

    def test_a_kernel_that_miscalculates_is_caught_on_a_trusted_card(self):
        self.shoal(SMALL + " --device cuda")
        self.check_refused("fail=arithmetic:2", 1, "trajectories of this model differ")

    def test_a_fault_in_later_launches_is_caught_on_a_trusted_card(self):
        """The first trajectories end in the first launch, and are right."""
        line = "simulate configs/voter.json --set N=20 --times 5 --runs 16000 --seed 1"
        self.check_like_cpu(line)
        self.assertGreater(len(self.launches()), 1)
        self.pose("faulty_launches=resumed")
        self.assertIn("trajectories of this model differ", self.shoal(line + " --device cuda", 1).stderr)

    def test_python_hears_that_a_crash_needs_a_restart(self):
        script = """
import warnings
warnings.simplefilter("ignore")
for device in ["cuda", "cuda", "auto"]:
    try:
        runs = 8000 if device == "auto" else 50
        print(shoal.simulate("voter", times=[50 if device == "auto" else 1], runs=runs, threads=1, device=device).run)
    except shoal.ComputationError as error:
        print(error)
"""
        self.python("shoal.simulate('voter', until=0.1, runs=9, device='cuda')")
        self.pose(f"{FAST} fail=kernel:1")
        first, second, automatic = self.python(script).splitlines()
        self.assertRegex(first, "LAUNCH_FAILED.*restart Python")
        self.assertRegex(second, 'an earlier kernel failed.*restart Python.*device="cpu"')
        self.assertRegex(automatic, "'device': 'cpu'.*restart Python.*the CPU did the work")

    def test_a_forked_child_is_told_to_spawn_instead(self):
        script = """
import os
def run(device):
    try:
        print(shoal.simulate("voter", until=0.1, runs=9, device=device).run["device"], flush=True)
    except shoal.ComputationError as error:
        print(error, flush=True)
for _ in range(2):
    if os.fork() == 0:
        run("cuda"), run("cpu"), os._exit(0)
    os.wait()
    run("cuda")
"""
        lines = self.python(script).splitlines()
        self.assertEqual(lines[:3] + lines[4:], ["cuda", "cpu", "cuda", "cpu", "cuda"])
        self.assertRegex(lines[3], 'forked.*get_context."spawn"')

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
        self.assertEqual(list(outcomes.values())[:10], ["agrees bit for bit"] * 10)
        self.assertRegex(outcomes["Thrust counts"], "^not run")  # its runtime needs a real driver
        self.assertRegex("".join(list(outcomes.values())[11:]), "^(agrees to [-+e0-9]+){4}$")
        self.assertTrue(all(trial["gpu_rate"] > 0 for trial in gpu["trials"] if trial["run"]))
        self.pose("faulty=0 fail=solution:1")
        self.assertRegex(
            self.shoal("selftest", 1).stderr, "(?s)3 passed, 11 failed, 1 not run.*ssa, double +FAILED.*wrong solution"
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
