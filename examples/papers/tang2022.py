"""Remakes the experiment of Tang and Malleson, "Data assimilation with agent-based models using Markov chain sampling"
(2022), and checks the sampler on a grid that is small enough for the exact posterior."""

import csv
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import shoal
from page import Chapter, panels, table

DATA = Path(__file__).resolve().parents[2] / "tests/data"
# As printed, by the side of the square: Gelman and Rubin's statistic, and the effective samples among 4e7.
PRINTED = {16: (1.00727, 420), 8: (1.01167, 417), 4: (1.00451, 489), 2: (1.00153, 1019)}
PRINTED_SAMPLES = 4e7


def small_grid(samples: float) -> tuple[str, Figure]:
    """The exact probabilities are from the forward-backward algorithm over all 2^18 states."""
    result = shoal.assimilate("predator-prey-grid", DATA / "abm-observations.csv", samples=samples, seed=1)
    with (DATA / "abm-marginals.csv").open(encoding="utf-8") as file:
        known = {(int(r["time"]), r["kind"], int(r["x"]), int(r["y"])): float(r["exact"]) for r in csv.DictReader(file)}
    exact = np.array([known[cell["time"], cell["kind"], cell["x"], cell["y"]] for cell in result.occupancy])
    means, errors = (np.array([cell[key] for cell in result.occupancy]) for key in ("mean", "stderr"))
    figure, [axes] = panels(1, "exact probability that a cell is occupied", "sampled")
    axes.axline((0, 0), slope=1, color="grey", linewidth=0.5)
    axes.errorbar(exact, means, 2 * errors, fmt=".", markersize=3)
    scores = (means - exact)[errors > 0] / errors[errors > 0]
    row = [exact.size, f"{np.abs(means - exact).max():.4f}", f"{np.sqrt(np.mean(scores**2)):.2f}"]
    columns = ["probabilities", "largest difference from the exact one", "root mean square, in standard errors"]
    return table("3 × 3 cells for 3 steps", columns, [row]), figure


def last_occupancy(result: shoal.Assimilation, truth: shoal.Simulation) -> Figure:
    figure, both = panels(2, "x", "y")
    last = int(result.times[-1])
    for axes, kind in zip(both, ("Prey", "Predator"), strict=True):
        expected = np.zeros((32, 32))
        for cell in result.occupancy:
            if cell["time"] == last and cell["kind"] == kind:
                expected[cell["y"], cell["x"]] = cell["mean"]
        figure.colorbar(axes.imshow(expected, origin="lower", cmap="Blues", vmax=0.5), label="expected agents")
        places = [(x, y) for x in range(32) for y in range(32) if truth.mean[f"{kind}[{x},{y}]"][-1] > 0]
        axes.plot(*zip(*places, strict=True), ".", color="#d55e00", markersize=3, label="where they were")
        axes.set_title(kind)
    return figure


def large_grid(samples: float) -> tuple[str, Figure]:
    truth = shoal.simulate("predator-prey-large", runs=1, seed=1)
    data = truth.to_pandas("observations")
    result = shoal.assimilate("predator-prey-large", data, samples=samples, burn_in=samples / 4, seed=1)
    rows = []
    for number, (side, (printed_rhat, printed_size)) in enumerate(PRINTED.items(), 1):
        name = f"square[{number}]"
        posterior = f"{result.mean[name][-1]:.2f} ± {result.sd[name][-1]:.2f}"
        sizes = f"{1e6 * result.ess[name][-1] / samples:.0f}", f"{1e6 * printed_size / PRINTED_SAMPLES:.1f}"
        rows.append(
            [side, f"{truth.mean[name][-1]:.0f}", posterior, f"{result.rhat[name][-1]:.4f}", printed_rhat, *sizes]
        )
    columns = ["side", "truth", "posterior mean ± sd", "R-hat", "paper", "effective samples in a million", "paper"]
    text = table("32 × 32 cells for 16 steps: the agents in four squares at the end", columns, rows)
    return text, last_occupancy(result, truth)


def remake(runs: int) -> Chapter:
    large_table, large_figure = large_grid(1600 * runs)
    small_table, small_figure = small_grid(1000 * runs)
    return Chapter(
        "Tang and Malleson (2022)",
        [large_table, small_table],
        {"The posterior at the last step": large_figure, "The sampler against the exact posterior": small_figure},
    )
