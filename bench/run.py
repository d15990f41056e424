#!/usr/bin/env python3
"""Measures the speed, the start-up time and the memory of build/shoal.

docs/reference/performance.md has the results.
"""

import argparse
import json
import math
import random
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peers.networks import ROOT, SHOAL, VILAR, VOTER, Network, shoal, sparse
from peers.simulators import compile_scalar

CONFIGS = ROOT / "configs"


def output_of(command: list[str]) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def summary(values: list[float], unit: str = "") -> str:
    lower, median, upper = statistics.quantiles(values, n=4)
    return f"{median:.3g}{unit} (quartiles {lower:.3g} to {upper:.3g})"


@dataclass(frozen=True)
class Workload:
    network: Network
    until: int
    runs: int  # about a quarter of a second on one core
    variants: list[str]

    @property
    def name(self) -> str:
        return Path(self.network.file).stem


WORKLOADS = [
    Workload(VOTER, 5, 30_720, ["", "--precision single", "--method sde --dt 0.002", "--method sde --tolerance 4e-4"]),
    Workload(VILAR, 20, 640, ["", "--precision single"]),
]


def speed_of(result: dict[str, Any]) -> float:
    """In million steps a second, by the wall clock, from reading the model to the finished statistics."""
    return float(result["run"]["steps"] / result["run"]["seconds"] / 1e6)


def on_cpu(words: list[str], until: float, runs: int, threads: int = 1) -> Any:
    return shoal("simulate", *words, "--times", until, "--runs", runs, "--threads", threads, "--device", "cpu")


def check_mean(who: str, mean: float, runs: int, ours: dict[str, Any], observed: str) -> None:
    if abs(mean - ours["mean"][observed][0]) > 6 * ours["sd"][observed][0] * math.sqrt(1 / runs + 1 / ours["runs"]):
        sys.exit(f"{who} has the mean {mean}, and shoal {ours['mean'][observed][0]}")


def report_speed(folder: Path, yardstick: Path | None, rounds: int, flags: list[str]) -> None:
    """The contenders take turns, and ratios are formed within a round, so that a busy machine slows all alike."""
    print(
        f"Million steps a second on one core, and over the {'yardstick' if yardstick else 'compiled scalar simulator'}"
    )
    if yardstick:
        output_of(["g++", "-std=c++20", "-O3", "-march=native", str(yardstick / "scalar_ssa.cpp"), "-o", f"{folder}/y"])
    for work in WORKLOADS:
        words = [str(yardstick / f"{work.name}.json")] if yardstick else work.network.words
        scalar = compile_scalar(work.network, folder)
        runs = work.runs // 5
        speeds: dict[str, list[float]] = defaultdict(list)
        for seed in range(rounds):
            results = {
                flag: on_cpu([*words, *flags, *flag.split()], work.until, work.runs) for flag in work.variants[::-1]
            }
            if yardstick:
                found = json.loads(output_of([f"{folder}/y", work.name, str(runs)]))
                check_mean("the yardstick", found["mean"], runs, results[""], work.network.observed)
                speeds["the yardstick"].append(found["events_per_second"] / 1e6)
            done = subprocess.run([scalar, *map(str, (work.until, runs, seed))], check=True, capture_output=True)
            events, seconds = map(float, done.stderr.split())
            speeds["compiled scalar"].append(events / seconds / 1e6)
            for flag, result in results.items():
                check_mean(
                    "bench/scalar.cpp",
                    statistics.fmean(map(float, done.stdout.split())),
                    runs,
                    result,
                    work.network.observed,
                )
                speeds[f"shoal {flag}"].append(speed_of(result))
            speeds["shoal on two cores"].append(speed_of(on_cpu([*words, *flags], work.until, 2 * work.runs, 2)))
        unit = next(iter(speeds.values()))
        for who, own in speeds.items():
            ratios = [a / b for a, b in zip(own, unit, strict=True)]
            print(f"  {work.name}, {who.strip()}: {summary(own)}; {summary(ratios, ' times')}", flush=True)


def report_large(rounds: int) -> None:
    print("One trajectory of a large network: nanoseconds an event, and the start-up that this leaves out")
    for hub in (False, True):
        costs: dict[int, list[float]] = defaultdict(list)
        starts: dict[int, list[float]] = defaultdict(list)
        for _ in range(rounds):
            for reactions in (100, 300, 1000, 3000, 10_000, 100_000):
                start, whole = (on_cpu(sparse(reactions, hub).words, t, 1)["run"] for t in (1e-12, 2e5 / reactions))
                costs[reactions].append(1e9 * (whole["seconds"] - start["seconds"]) / whole["steps"])
                starts[reactions].append(1e3 * start["seconds"])
        for reactions, own in costs.items():
            ratios = [a / b for a, b in zip(own, costs[100], strict=True)]
            print(
                f"  {reactions} reactions{' with a hub' * hub}: {summary(own)}; {summary(ratios, ' times')}", end="; "
            )
            print(f"{statistics.median(starts[reactions]):.2g} ms", flush=True)


def seconds_of(arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([SHOAL, *arguments], cwd=CONFIGS, check=True, capture_output=True)
    return time.perf_counter() - start


def report_start_up() -> None:
    milliseconds = [1e3 * seconds_of(["simulate", "sir.json", "--until", "1", "--runs", "10"]) for _ in range(51)]
    print(f"A tiny run, from start to exit: {summary(milliseconds, ' ms')}")


@dataclass(frozen=True)
class Usage:
    megabytes: float  # at the peak
    seconds: float
    core_seconds: float
    output: str


def usage_of(command: list[str]) -> Usage:
    gnu_time = shutil.which("time")
    if not gnu_time:
        sys.exit("measuring memory needs GNU time; install the package 'time'")
    command = [gnu_time, "--format", "%M %e %U %S", *command]
    result = subprocess.run(command, cwd=CONFIGS, check=True, capture_output=True, text=True)
    kibibytes, seconds, user, system = map(float, result.stderr.split()[-4:])
    return Usage(kibibytes * 1024 / 1e6, seconds, user + system, result.stdout)


def measure_process(command: list[str]) -> tuple[str, str]:
    """Gives the peak memory and the time as text, and the output."""
    usage = usage_of(command)
    return f"  {usage.megabytes:5.0f} MB {usage.seconds:6.2f} s", usage.output


def measure_job(job: str) -> tuple[str, dict[str, Any]]:
    """Gives a line with the peak memory and the time of the whole process, and the result."""
    usage, output = measure_process([SHOAL, *shlex.split(job), "--seed", "1", "--device", "cpu", "--json"])
    return f"{usage}  {job}", json.loads(output)


def report_memory() -> None:
    print("Peak memory")
    for job in [
        "simulate sir.json --until 1 --points 11 --runs 1e4",
        "simulate sir.json --until 1 --points 11 --runs 1e7",
        "transfer voter.json --lag 0.01 --boxes A=100 --runs 1e2",
        "transfer voter.json --lag 0.01 --boxes A=100 --runs 1e4",
        "transfer voter.json --lag 0.01 --boxes A=100 --runs 1e6",
        "transfer voter.json --lag 0.01 --boxes A=100 --runs 1e6 --start uniform",
        "transfer voter.json --set N=1e6 --lag 5 --boxes A=100000 --runs 1000 --method sde --dt 1 --start uniform",
        "transfer voter.json --set N=1e6 --lag 5 --boxes A=100000 --runs 1000 --method sde --dt 1",
        "transfer toggle-switch.json --set N=100 --lag 1 --boxes U=0:400:317,V=0:400:317 --runs 100",
    ]:
        print(measure_job(job)[0], flush=True)


def report_rare_events() -> None:
    print("Rare events")
    line, result = measure_job("master voter-three.json --set N=1413 --until 1 --points 11")
    print(f"{line}\n      {result['states']} states, of which the last law sums to", end=" ")
    print(f"{sum(result['distributions']['A'][-1]['probabilities']):.12f}", flush=True)

    for job in [
        "voter.json --set N=99999 --set explore=1e-4 --lag 50 --dt 10 --boxes A=100000",
        "voter-three.json --set N=446 --lag 1 --dt 0.1 --boxes A=447,B=447",
    ]:
        line, result = measure_job(f"transfer {job} --method sde --runs 30 --start uniform --eigen 10")
        boxes = len(result["stationary"]) - result["empty_boxes"]
        print(f"{line}\n      {len(result['eigenvalues'])} eigenpairs of {boxes} boxes,", end=" ")
        print(f"{result['transient_boxes']} of them transient", flush=True)

    job = "master toggle-switch.json --set N=100 --equation fokker-planck"
    for question in ["--cells 600000 --steady", "--cells 300000 --until 5 --points 6"]:
        line, result = measure_job(f"{job} {question}")
        print(f"{line}\n      {result['cells']} cells, with the error {result['grid_error']:.1g}", flush=True)

    line, result = measure_job("action toggle-switch.json --set N=1000 --to U=495.6754,V=2247.7428")
    print(f"{line}\n      the rate is {result['rate']:.6f}, for 0.160023", flush=True)

    line, result = measure_job("passage voter-asymmetric.json --set N=5000 --to 'A >= 4500' --method splitting")
    print(f"{line}\n      the time is {result['mean']:.3g} ± {result['log_stderr']:.1%}, for 2.002465e22")


def report_mean_field(peer_python: str | None) -> None:
    """rmf_tool's time leaves out its imports, and shoal's is the whole process."""
    print("The mean field, with the median time of five more runs")
    for job, peer_arguments in [
        ("two-choice.json --set B=100 --steady --order 1", ["100"]),
        ("two-choice.json --set B=30 --until 10 --order 1", ["30", "10"]),
        ("two-choice.json --set B=30 --steady --order 2", None),
        ("csma-5.json --steady --order 1", None),
        ("two-choice.json --set B=999 --steady --order 1", None),
        ("../bench/community.json --steady --order 1", None),
    ]:
        line, result = measure_job(f"meanfield {job}")
        seconds = statistics.median(seconds_of(["meanfield", *job.split()]) for _ in range(5))
        print(f"{line}\n      {seconds:.3f} s", flush=True)
        if peer_python and peer_arguments:
            peer = json.loads(
                output_of([peer_python, str(ROOT / "bench/rmf_peer.py"), *peer_arguments]).splitlines()[-1]
            )
            ours = result["mean"]["length"][-1] if "times" in result else result["mean"]["length"]
            if abs(peer["length"] - ours) > 1e-4:
                sys.exit(f"rmf_tool's mean length {peer['length']} disagrees with shoal's {ours}")
            print(
                f"      rmf_tool: {peer['seconds']:.1f} s, or {peer['seconds'] / seconds:.0f} times as long", flush=True
            )


def report_agents(peer_python: str | None) -> None:
    """shoal's times include making the graph, and SPoNet's do not."""
    print("Individual agents")
    for job in [
        "meanfield cache-random.json --set N=1000 --steady --order 1",
        "meanfield cache-random.json --set N=300 --until 1000 --order 1",
        "simulate ../bench/voter-preferential.json --set N=1e6 --set links=10 --until 10 --runs 2",
    ]:
        print(measure_job(job)[0], flush=True)

    job = "meanfield ../bench/all-pairs.json --steady --order 1 --set N="
    small, large = (measure_job(f"{job}{agents}")[1]["run"]["seconds"] for agents in (800, 1600))
    power = math.log2(large / small)
    print(f"  a full matrix of pair rates: {large:.2g} s for 1600 agents, growing as N^{power:.1f}", flush=True)

    def on_one_core(job: str) -> dict[str, Any]:
        return measure_job(f"simulate {job} --threads 1")[1]

    for objects, until in [(50, 4_000_000), (1000, 1_000_000)]:
        requests = until * sum(k**-0.5 for k in range(1, objects + 1))
        job = f"cache-random.json --set N={objects} --until {until} --runs 1"
        speeds = [requests / on_one_core(job)["run"]["seconds"] / 1e6 for _ in range(5)]
        print(f"  a cache of {objects}: {summary(speeds, ' million requests/s')}", flush=True)

    for agents in [10**4, 10**5, 10**6, 10**7]:
        run = on_one_core(f"../bench/front.json --set N={agents} --times 0.9 --runs {10**7 // agents}")["run"]
        print(f"  a front on a line of {agents}: {1e9 * run['seconds'] / run['steps']:.0f} ns an event", flush=True)

    for agents, until, runs in [(10**4, 100, 30), (10**6, 30, 1)]:
        seconds, ratios = [], []
        for _ in range(5):
            job = f"../bench/voter-preferential.json --set N={agents} --until {until} --points 11 --runs {runs}"
            ours = on_one_core(job)
            seconds.append(ours["run"]["seconds"])
            if not peer_python:
                continue
            arguments = [str(ROOT / "bench/sponet_peer.py"), "voter", str(agents), "2", str(until), str(runs)]
            peer = json.loads(output_of([peer_python, *arguments]))
            if abs(peer["share"] - ours["mean"]["B"][1] / agents) > 0.02:
                sys.exit(f"SPoNet's share {peer['share']} disagrees with shoal's {ours['mean']['B'][1] / agents}")
            ratios.append(peer["seconds"] / seconds[-1])
        print(f"  {agents} voters, {runs} runs to t = {until}: {summary(seconds, ' s')}", flush=True)
        if ratios:
            print(f"    over SPoNet: {summary(ratios, ' times')}", flush=True)


def write_tests(path: Path, agents: int, percent: int, seed: int) -> None:
    """Of one run of tested.json. Each day so many in a hundred take a test."""
    command = [SHOAL, "simulate", str(ROOT / "bench/tested.json"), "--set", f"N={agents}", "--seed", str(seed)]
    run = json.loads(output_of([*command, "--until", "10", "--points", "11", "--runs", "1", "--per-agent", "--json"]))
    draws = random.Random(seed)
    rows = ["time,agent,I"]
    for day, infected in enumerate(run["agents"]["mean"]["I"][1:], 1):
        for agent in draws.sample(range(agents), agents * percent // 100):
            rows.append(f"{day},{agent + 1},{int(draws.random() < (0.9 if infected[agent] else 0.02))}")
    path.write_text("\n".join(rows))


def report_scaling(table: Path, percent: int, flags: str = "") -> None:
    """Each round has data of its own."""

    def solve(agents: int, seed: int) -> dict[str, Any]:
        write_tests(table, agents, percent, seed)
        job = f"infer ../bench/tested.json {shlex.quote(str(table))} --set N={agents} --noise test:0.9:0.98"
        return measure_job(f"{job} --method meanfield {flags}")[1]

    rounds = [(solve(100, seed), solve(1000, seed)) for seed in range(1, 22)]
    times = [large["run"]["seconds"] / small["run"]["seconds"] for small, large in rounds]
    sweeps = [large["sweeps"] / small["sweeps"] for small, large in rounds]
    seconds = [large["run"]["seconds"] for _, large in rounds]
    print(
        f"  the mean field of 1000 agents, {percent}% tested a day, {flags or 'by default'}: {summary(seconds, ' s')}"
    )
    print(f"    over that of 100: {summary(times, ' times')}, with {summary(sweeps, ' times')} the sweeps", flush=True)


def report_inference() -> None:
    print("Inference")
    model = "../tests/data/lotka-volterra.json"
    job = f"infer {model} ../tests/data/lv-observations.csv --noise gaussian:20"
    for flags in ["--method meanfield", "--method particle", "--method exact", "--fit c1,c2,c3"]:
        print(measure_job(f"{job} {flags}")[0], flush=True)
    seconds = [measure_job(f"{job} --method meanfield")[1]["run"]["seconds"] for _ in range(11)]
    print(f"  the mean field of Lotka-Volterra: {summary(seconds, ' s')}", flush=True)

    def events_per_second(line: str) -> float:
        run = measure_job(line)[1]["run"]
        return float(run["steps"] / run["seconds"])

    for threads in [1, 2]:
        ratios = [
            events_per_second(f"{job} --particles 1e5 --threads {threads}")
            / events_per_second(f"simulate {model} --times 10 --runs 1e5 --threads {threads}")
            for _ in range(11)
        ]
        print(f"  particles over simulate, --threads {threads}: {summary(ratios)}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for percent, flags in [(1, ""), (10, ""), (10, "--dt 0.05")]:
            report_scaling(Path(folder) / "tests.csv", percent, flags)
    print(f"{measure_process([str(ROOT / 'build/ants')])[0]}  ants")


def sample_large_grid(data: Path, flags: str) -> list[float]:
    """Prints a line, and gives the effective samples per core-second of the whole process, for the four squares."""
    usage = usage_of([SHOAL, "assimilate", "predator-prey-large", str(data), "--seed", "1", "--json", *flags.split()])
    result = json.loads(usage.output)
    squares = [f"square[{k}]" for k in (1, 2, 3, 4)]
    # A square that is counted whole has nothing to sample.
    rates = [(result["ess"][name][-1] or math.inf) / usage.core_seconds for name in squares]
    rhat = max(result["rhat"][name][-1] or 1 for name in squares)
    columns = " ".join(f"{rate:6.1f}" for rate in rates)
    costs = f"{usage.megabytes:4.0f} MB {usage.core_seconds:4.0f} core-seconds"
    print(f"    {columns}, R-hat {rhat:.4f} (of anything {result['max_rhat']:.2f}), {costs}  {flags}", flush=True)
    return rates


def report_assimilation() -> None:
    print("Assimilation on 32 x 32 cells for 16 steps: effective samples per core-second, of squares of 16, 8, 4 and 2")
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, 6):
            forward = f"simulate predator-prey-large --runs 1 --seed {seed} --overwrite --out"
            output_of([SHOAL, *forward.split(), folder])
            data = Path(folder) / "observations.csv"
            print(f"  data set {seed}", flush=True)
            ours = sample_large_grid(data, "--samples 8e6")
            if seed == 1:
                plain = sample_large_grid(data, "--samples 2e7 --path-moves 0")
                print("    " + " ".join(f"{a / b:6.1f}" for a, b in zip(ours, plain, strict=True)) + " times as many")


def main() -> None:
    parts = ["speed", "large", "start-up", "memory", "rare-events", "mean-field", "agents", "inference", "assimilation"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--yardstick", type=Path, help="a folder with scalar_ssa.cpp, voter.json and vilar.json")
    parser.add_argument("--rmf-python", help="a Python that has rmftool, numpy, scipy, sympy and matplotlib")
    parser.add_argument("--sponet-python", help="a Python that has sponet")
    parser.add_argument("--only", choices=parts, help="measure one thing only")
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--flags", default="", help="for shoal in the speed part, as in --flags='--simd avx2'")
    arguments = parser.parse_args()
    wanted = [arguments.only] if arguments.only else parts

    if "speed" in wanted:
        with tempfile.TemporaryDirectory() as folder:
            report_speed(Path(folder), arguments.yardstick, arguments.rounds, arguments.flags.split())
    if "large" in wanted:
        report_large(max(2, arguments.rounds // 3))
    if "start-up" in wanted:
        report_start_up()
    if "memory" in wanted:
        report_memory()
    if "rare-events" in wanted:
        report_rare_events()
    if "mean-field" in wanted:
        report_mean_field(arguments.rmf_python)
    if "agents" in wanted:
        report_agents(arguments.sponet_python)
    if "inference" in wanted:
        report_inference()
    if "assimilation" in wanted:
        report_assimilation()


if __name__ == "__main__":
    main()
