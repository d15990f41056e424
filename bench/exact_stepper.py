#!/usr/bin/env python3
"""Compares the exact stepper of build/shoal with that of another build, and times schedules of growing length."""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from peers.networks import SHOAL

SEASONS = {
    "species": {"S": 480, "I": 20},
    "reactions": [
        {"rule": "S + I -> 2 I", "rate": "0.004 * (1 + 0.3 * cos(2 * pi * t / 5))"},
        {"rule": "I -> S", "rate": 1},
    ],
}
THRESHOLD = {
    "species": {"X": 0},
    "reactions": [{"rule": "0 -> X", "rate": 1000}, {"rule": "X -> 0", "rate": 1}],
    "events": [{"when": "X >= 500", "set": {"X": 0}}],
}
DOSES = {
    "species": {"X": 0},
    "reactions": [{"rule": "X -> 0", "rate": 1}],
    "events": [{"when": "mod(t, 1) == 0", "set": {"X": "X + 500"}}],
}
SCHEDULE = {
    "parameters": {"n": 100},
    "species": {"X": 0},
    "reactions": [{"rule": "X -> 0", "rate": 1}],
    "events": [{"for": "i in 1..n", "when": "t >= i", "set": {"X": "X + 10"}}],
}
JOBS: list[tuple[str, str | dict[str, Any], str]] = [
    ("voter", "voter", "--times 5 --runs 30720"),
    ("voter in single precision", "voter", "--times 5 --runs 61440 --precision single"),
    ("Vilar", "vilar", "--times 20 --runs 640"),
    ("a seasonal rate", SEASONS, "--times 20 --runs 512"),
    ("an event on a count", THRESHOLD, "--times 10 --runs 2048"),
    ("a periodic event", DOSES, "--times 20 --runs 1024"),
    ("individual agents", "voter-communities", "--times 50 --runs 1024"),
]


def effort(program: Path, model: str | dict[str, Any], flags: str) -> tuple[float, float]:
    """The reaction events and the seconds of one job on one core."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model.json"
        file.write_text(json.dumps(model))
        words = [model if isinstance(model, str) else str(file), *flags.split(), "--threads", "1", "--device", "cpu"]
        output = subprocess.run([program, "simulate", *words, "--json"], check=True, capture_output=True).stdout
    run = json.loads(output)["run"]
    return run["steps"], run["seconds"]


def report_ratios(other: Path, rounds: int) -> None:
    print("Events a second, as a multiple of the other build's")
    for name, model, flags in JOBS:
        ratios = []
        for turn in range(rounds):
            speeds = {}
            for program in [Path(SHOAL), other][:: 1 if turn % 2 else -1]:
                steps, seconds = effort(program, model, flags)
                speeds[program] = steps / seconds
            ratios.append(speeds[Path(SHOAL)] / speeds[other])
        lower, median, upper = statistics.quantiles(ratios, n=4)
        print(f"  {name}: {median:.2f} (quartiles {lower:.2f} to {upper:.2f})", flush=True)


def report_schedules(rounds: int) -> None:
    print("Microseconds for each dose of a schedule, with 8 runs")
    for doses in [100, 1000, 10_000, 100_000]:
        flags = f"--set n={doses} --times {doses} --runs 8"
        seconds = statistics.median(effort(Path(SHOAL), SCHEDULE, flags)[1] for _ in range(rounds))
        print(f"  {doses} doses: {1e6 * seconds / doses:.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="the program of another build")
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    if arguments.against:
        report_ratios(arguments.against, arguments.rounds)
    report_schedules(max(1, arguments.rounds // 5))


if __name__ == "__main__":
    main()
