#!/usr/bin/env python3
"""Measures the hybrid stepper beside the exact one, SBML beside JSON, and rule-based networks beside bngsim.

docs/reference/performance.md has the results.
"""

import argparse
import gzip
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
SHOAL = BENCH.parent / "build/shoal"
ROUNDS = 5
LEAST_EVENTS = 1e7


def simulate(model: Path | str, until: float, runs: int, *more: str) -> Any:
    words = ["--times", str(until), "--runs", str(runs), "--threads", "1", "--device", "cpu", "--seed", "1", "--json"]
    return json.loads(subprocess.run([SHOAL, "simulate", model, *words, *more], check=True, capture_output=True).stdout)


def per_event(run: dict[str, float]) -> float:
    """In nanoseconds."""
    return 1e9 * run["seconds"] / run["steps"]


def report_hybrid() -> None:
    model = "abundant-protein"
    exact = simulate(model, 100, 512)["run"]["seconds"] / 512
    for method in ("hybrid", "tau"):
        result = simulate(model, 100, 50_000, "--method", method)
        mean, sd = result["mean"]["P"][0] / 2e5 - 1, result["sd"]["P"][0] / 42_642 - 1
        gain = exact / (result["run"]["seconds"] / 50_000)
        print(f"the gene by {method}: {gain:.0f} times ssa; the mean is off by {mean:+.2%}, and the sd by {sd:+.2%}")


def report_sbml(net: Path, folder: Path, until: float) -> None:
    sbml = folder / "converted.xml"
    subprocess.run([SHOAL, "convert", net, sbml, "--overwrite"], check=True, capture_output=True)
    ratios = [
        per_event(simulate(sbml, until, 1)["run"]) / per_event(simulate(net, until, 1)["run"]) for _ in range(ROUNDS)
    ]
    print(f"{net.stem} from SBML takes {statistics.median(ratios):.2f} times as long as from its .net file")


def long_enough(net: Path) -> tuple[float, Any]:
    """A time by which one trajectory has had ten million events or a few more, and that trajectory."""
    until = 1e-3
    while (result := simulate(net, until, 1))["run"]["steps"] < 1.02 * LEAST_EVENTS:
        until = float(f"{until * (4 if result['run']['steps'] < 0.05 * LEAST_EVENTS else 1.2):.3g}")
    return until, result


def report_network(net: Path, peer: str | None, patience: float) -> float:
    start = time.perf_counter()
    simulate(net, 0, 1)
    loading = time.perf_counter() - start
    until, result = long_enough(net)
    own = per_event(result["run"])
    line = f"{net.stem}: loaded in {loading:.2f} s"
    line += f"; {result['run']['steps']:.3g} events by t = {until:g}, {own:.0f} ns each"
    if peer is not None:
        command = [peer, str(BENCH / "bngsim_peer.py"), str(net), str(until)]
        try:
            theirs = json.loads(subprocess.run(command, check=True, capture_output=True, timeout=patience).stdout)
            group = max(theirs["groups"], key=theirs["groups"].get)
            each = per_event(theirs)
            line += f"; bngsim {each:.0f} ns over {theirs['steps']:.3g}, {each / own:.1f} times"
            line += f"; {group} ends at {result['mean'][group][0]:g} and {theirs['groups'][group]:g}"
        except subprocess.TimeoutExpired:
            line += f"; bngsim has no result in {patience:g} s"
    print(line, flush=True)
    return until


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=Path, help="a folder of .net files, which may be compressed by gzip")
    parser.add_argument("--bngsim", metavar="PYTHON", help="an interpreter that has bngsim")
    parser.add_argument("--patience", type=float, default=600, help="the seconds that bngsim gets for each network")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        report_hybrid()
        for file in sorted(options.networks.glob("*.net*") if options.networks else [], key=lambda f: f.stat().st_size):
            net = folder / file.name.removesuffix(".gz")
            net.write_bytes(gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes())
            until = report_network(net, options.bngsim, options.patience)
            if net.stat().st_size < 50_000:  # a larger one would show the time to read SBML
                report_sbml(net, folder, until)


if __name__ == "__main__":
    main()
