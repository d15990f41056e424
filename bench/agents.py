#!/usr/bin/env python3
"""Measures agents with drawn durations beside EoN, thresholds beside SPoNet, and timed contacts of growing number.

Everything runs on one core. docs/reference/performance.md has the results.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from fitting import BENCH, ROUNDS, SHOAL, summary, timed

OUTBREAK = BENCH / "outbreak.json"


def peer(python: str, script: str, *words: object) -> Any:
    command = [python, str(BENCH / script), *map(str, words)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def megabytes(*words: object) -> float:
    """The peak memory of a command, by GNU time."""
    command = ["/usr/bin/time", "-f", "%M", *map(str, (SHOAL, *words, "--threads", 1))]
    return int(subprocess.run(command, check=True, capture_output=True).stderr.split()[-1]) / 1000


def check_share(who: str, theirs: float, ours: float) -> None:
    if abs(theirs - ours) > 0.02:
        sys.exit(f"{who} finds the share {theirs}, and shoal {ours}")


def report_durations(folder: Path, python: str | None) -> None:
    markov = folder / "markov.json"
    markov.write_text(OUTBREAK.read_text().replace('"after": "gamma(shape, shape)"', '"rate": 1'))
    flags = ("--times", 100, "--runs", 5)
    pairs = [[timed("simulate", model, *flags)[0] for model in (OUTBREAK, markov)] for _ in range(ROUNDS)]
    print(f"SIR with gamma periods on a million agents, 5 runs: {summary([own for own, _ in pairs])} s")
    print(f"  over the time of the Markov model: {summary([own / other for own, other in pairs])}")
    print(f"  memory: {megabytes('simulate', OUTBREAK, *flags):.0f} MB", flush=True)
    if not python:
        return
    agents, runs, ratios = 100_000, 20, []
    for _ in range(ROUNDS):
        seconds, ours = timed("simulate", OUTBREAK, "--set", f"N={agents}", "--times", 100, "--runs", runs)
        theirs = peer(python, "eon_peer.py", agents)
        check_share("EoN", theirs["share"], ours["mean"]["R"][0] / agents)
        ratios.append(theirs["seconds"] / (seconds / runs))
    print(f"  speed over EoN's, with {agents} agents: {summary(ratios)}", flush=True)


def report_thresholds(python: str) -> None:
    for agents, links, until, runs in [(10**4, 2, 100, 30), (10**4, 5, 100, 30), (10**6, 2, 30, 1)]:
        ratios = []
        for _ in range(ROUNDS):
            settings = ("--set", f"N={agents}", "--set", f"links={links}")
            seconds, ours = timed("simulate", "threshold", *settings, "--until", until, "--points", 11, "--runs", runs)
            theirs = peer(python, "sponet_peer.py", "threshold", agents, links, until, runs)
            check_share("SPoNet", theirs["share"], ours["mean"]["share"][1])
            ratios.append(theirs["seconds"] / seconds)
        print(f"Thresholds of {agents} agents of mean degree {2 * links}, over SPoNet: {summary(ratios)}", flush=True)


def write_contacts(folder: Path, contacts: int) -> Path:
    """An endemic SIS model of 1000 agents, with 100 contacts of random pairs in each interval of 20 seconds."""
    draws = random.Random(1)
    with (folder / "contacts.txt").open("w") as file:
        for row in range(contacts):
            first = draws.randrange(1000)
            file.write(f"{20 * (1 + row // 100)} {first + 1} {(first + draws.randrange(1, 1000)) % 1000 + 1}\n")
    agents = {
        "count": 1000,
        "states": ["S", "I"],
        "graph": {"contacts": "contacts.txt", "time_unit": 2000},
        "start": {"I": 0.5},
        "transitions": [{"rule": "S + I -> I + I", "rate": 10}, {"rule": "I -> S", "rate": 1}],
    }
    (folder / "contacts.json").write_text(json.dumps({"agents": agents}))
    return folder / "contacts.json"


def report_contacts(folder: Path) -> None:
    print("Timed contacts: nanoseconds for each, to read them and in a run")
    for contacts in [10**5, 10**6, 10**7]:
        job = ("simulate", write_contacts(folder, contacts), "--times", contacts / 10_000)
        runs = 2 * 10**7 // contacts
        pairs = [[timed(*job, "--runs", own)[0] for own in (1, 1 + runs)] for _ in range(ROUNDS)]
        each = [1e9 * (many - one) / runs / contacts for one, many in pairs]
        reading = [1e9 * one / contacts - run for (one, _), run in zip(pairs, each, strict=True)]
        print(
            f"  {contacts}: {summary(reading)} and {summary(each)}; {megabytes(*job, '--runs', 1):.0f} MB", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", metavar="PYTHON", help="an interpreter with EoN and SPoNet")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        report_durations(Path(folder), arguments.peers)
        if arguments.peers:
            report_thresholds(arguments.peers)
        report_contacts(Path(folder))


if __name__ == "__main__":
    main()
