#!/usr/bin/env python3
"""Measures what series, tables of parameter sets and sojourn times cost, each beside a model without them.

docs/reference/performance.md has the results.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import shoal

ROUNDS = 9
DAYS = np.arange(10_000)
simulate = partial(shoal.simulate, threads=1, device="cpu", seed=1)


def per_event(model: shoal.Model, until: float, runs: int) -> float:
    """In nanoseconds, from reading the model to the finished statistics."""
    run = simulate(model, times=[until], runs=runs).run
    return float(1e9 * run["seconds"] / run["steps"])


def compare(title: str, plain: Callable[[], float], other: Callable[[], float], unit: str) -> None:
    """The two take turns, so that a busy machine slows both alike."""
    pairs = [(plain(), other()) for _ in range(ROUNDS)]
    lower, median, upper = statistics.quantiles([b / a for a, b in pairs], n=4)
    before, after = (statistics.median(column) for column in zip(*pairs, strict=True))
    print(
        f"{title}: {median:.2f} times ({lower:.2f} to {upper:.2f}); {after:.3g} against {before:.3g} {unit}", flush=True
    )


def endemic(size: int, contact: str) -> shoal.Model:
    model = shoal.Model().parameters(N=size).species(S="N / 2", I="N / 20", R="N - S - I")
    model.reaction("S + I -> 2 I", f"0.4 / N * {contact}").reaction("I -> R", 0.2)
    return model.reaction("R -> S", 0.02).reaction("S -> I", 1e-4)


def report_series() -> None:
    random = np.random.default_rng(1)
    seasons = 1 + 0.2 * np.sin(2 * np.pi * DAYS / 365) + random.normal(0, 0.01, DAYS.size)
    for kind, values in [("seasonal", seasons), ("erratic", random.uniform(0.5, 1.5, DAYS.size))]:
        for size, runs in [(30_000, 32), (1000, 256)]:
            forced = endemic(size, "contact").series("contact", DAYS, values)
            costs = [partial(per_event, model, DAYS[-1], runs) for model in (endemic(size, "1"), forced)]
            compare(f"SIRS of {size} with a {kind} series", costs[0], costs[1], "ns an event")


def report_table() -> None:
    sets = (["beta", "gamma"], np.random.default_rng(1).uniform([0.27, 0.09], [0.33, 0.11], (10_000, 2)))
    model = shoal.Model.read("sir")

    def milliseconds(points: int, is_table: bool) -> float:
        """Up to the array of means. Listing the points of a table one by one costs more."""
        start = time.perf_counter()
        outbreaks = partial(simulate, model, until=100, points=points)
        _ = (outbreaks(runs=1, sweep=sets).by_point if is_table else outbreaks(runs=10_000)).mean["I"]
        return 1e3 * (time.perf_counter() - start)

    for points in (2, 21, 101):
        plain, table = (partial(milliseconds, points, is_table) for is_table in (False, True))
        compare(f"10,000 sets of SIR with {points} outputs", plain, table, "ms")


def report_sojourns() -> None:
    for size, runs in [(1000, 10_000), (100_000, 128), (1_000_000, 1)]:
        markov, gamma = (
            shoal.Model().species(S=size - 10, I=10, R=0).reaction("S + I -> 2 I", 0.5 / size) for _ in range(2)
        )
        compare(
            f"SIR of {size} with a gamma period, {runs} runs",
            partial(per_event, markov.reaction("I -> R", 0.2), 200, runs),
            partial(per_event, gamma.reaction("I -> R", after="gamma(4, 0.8)"), 200, runs),
            "ns an event",
        )


if __name__ == "__main__":
    report_series()
    report_table()
    report_sojourns()
