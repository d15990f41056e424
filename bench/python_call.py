#!/usr/bin/env python3
"""Measures what a call from Python costs beyond its simulation. docs/performance.md has the results."""

import statistics
import time
from collections.abc import Callable

import shoal

CALLS = 3000


def summary(seconds: list[float]) -> str:
    lower, median, upper = (1e3 * x for x in statistics.quantiles(seconds, n=4))
    return f"{median:.2f} ms ({lower:.2f}–{upper:.2f})"


def report(title: str, call: Callable[[], shoal.Result]) -> None:
    """The result's own `seconds` count from reading the model to the finished statistics."""
    whole, beyond = [], []
    for _ in range(CALLS):
        start = time.perf_counter()
        result = call()
        whole.append(time.perf_counter() - start)
        beyond.append(whole[-1] - result.run["seconds"])
    print(f"{title}: {summary(whole)} in all, {summary(beyond)} beyond the simulation")


def main() -> None:
    model = shoal.Model.read("sir").to_dict()
    report("by name, one time", lambda: shoal.simulate("sir", times=[0.01], runs=1, seed=1))
    report("a dict, one time", lambda: shoal.simulate(model, times=[0.01], runs=1, seed=1))
    report("a dict, 101 times", lambda: shoal.simulate(model, until=0.01, runs=1, seed=1))
    report(
        "transfer",
        lambda: shoal.transfer(
            "voter", set={"N": 10}, lag=1, boxes={"A": 2}, start="uniform", eigen=1, runs=16, seed=1
        ),
    )


if __name__ == "__main__":
    main()
