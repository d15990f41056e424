"""Remakes Figure 1 of Dong, "Weaving multi-agent modeling and big data for stochastic process inference" (2015).

It shows predators and prey between two bursts of noisy counts. The paper prints neither its data nor any numbers, so
the data are drawn afresh by its design.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import shoal
from page import Chapter, Reals, panels, table

MODEL = shoal.Model.from_dict(
    {
        "species": {"Prey": 50, "Predator": 100},
        "reactions": [
            {"rule": "Prey -> 2 Prey", "rate": 1},
            {"rule": "Prey + Predator -> 2 Predator", "rate": 0.007},
            {"rule": "Predator -> 0", "rate": 0.6},
        ],
    }
)
NAMES = ("Prey", "Predator")
NOISE = 20
STEP = 0.02
OBSERVED = [*range(100, 105), *range(386, 401)]  # in steps: the times in [2, 2.1) and (7.7, 8]
SHOWN = [2.5, 5.0, 7.5]


def row_at(result: shoal.Inference, time: float) -> int:
    return int(np.argmin(np.abs(result.times - time)))


def marginal(result: shoal.Inference, name: str, time: float) -> tuple[Reals, Reals]:
    law = result["distributions"][name][row_at(result, time)]
    return np.asarray(law["values"], dtype=np.float64), np.asarray(law["probabilities"], dtype=np.float64)


def courses(truth: shoal.Simulation, data: dict[str, Any]) -> Figure:
    figure, [in_time] = panels(1, "time", "count")
    for name in NAMES:
        [line] = in_time.plot(truth.times, truth.paths[name][0], linewidth=1, label=name)
        in_time.plot(data["time"], data[name], ".", color=line.get_color())
    return figure


def joint_densities(sampled: shoal.Inference, field: shoal.Inference, truth: shoal.Simulation) -> Figure:
    """The exact posterior is shown by paths drawn from it, and the factorised one is the product of its marginals."""
    figure, (left, right) = panels(2, "prey", "predators")
    for number, time in enumerate(SHOWN):
        colour = f"C{number}"
        drawn = [sampled.paths[name][:, row_at(sampled, time)] for name in NAMES]
        left.plot(*drawn, ".", markersize=1.5, alpha=0.4, color=colour)
        left.plot([], [], "o", color=colour, label=f"t = {time:g}")
        (prey, of_prey), (predators, of_predators) = (marginal(field, name, time) for name in NAMES)
        density = np.outer(of_predators, of_prey)
        right.contour(prey, predators, density / density.max(), levels=[0.05, 0.3, 0.7], colors=colour, linewidths=1)
    for axes, title in ((left, "exact"), (right, "factorised")):
        axes.plot(*(truth.paths[name][0] for name in NAMES), color="grey", linewidth=0.5)
        axes.set(title=title, xlim=left.get_xlim(), ylim=left.get_ylim())
    return figure


def marginal_densities(exact: shoal.Inference, field: shoal.Inference) -> Figure:
    figure, both = panels(2, "count", *(f"probability, {name}" for name in NAMES))
    for axes, name in zip(both, NAMES, strict=True):
        for number, time in enumerate(SHOWN):
            for result, style, label in ((exact, "-", "exact"), (field, "--", "factorised")):
                values, probabilities = marginal(result, name, time)
                shown = probabilities > 1e-5
                axes.plot(
                    values[shown], probabilities[shown], style, color=f"C{number}", label=f"t = {time:g}, {label}"
                )
    return figure


def remake(runs: int) -> Chapter:
    truth = shoal.simulate(MODEL, until=8, points=401, runs=1, paths=1, seed=1)
    noise = np.random.RandomState(1)
    data: dict[str, Any] = {"time": [round(STEP * k, 2) for k in OBSERVED]}
    for name in NAMES:
        data[name] = truth.paths[name][0][OBSERVED] + noise.normal(0, NOISE, len(OBSERVED))
    question: dict[str, Any] = {"noise": f"gaussian:{NOISE}", "times": SHOWN, "seed": 1}
    exact = shoal.infer(MODEL, data, method="exact", bound={"Prey": 350, "Predator": 400}, **question)
    sampled = shoal.infer(MODEL, data, method="particle", paths=runs // 5, **question)
    field = shoal.infer(MODEL, data, method="meanfield", **question)
    rows = []
    for time in SHOWN:
        k = row_at(exact, time)
        correlation = np.corrcoef(sampled.paths["Prey"][:, k], sampled.paths["Predator"][:, k])[0, 1]
        for name in NAMES:
            posteriors = [f"{own.mean[name][k]:.1f} ± {own.sd[name][k]:.1f}" for own in (exact, field)]
            rows.append(
                [
                    f"{time:g}",
                    name,
                    f"{truth.paths[name][0][round(time / STEP)]:.0f}",
                    *posteriors,
                    f"{correlation:.2f}",
                ]
            )
    columns = ["time", "", "truth", "exact", "factorised", "correlation of the two, which the factorised one drops"]
    return Chapter(
        "Dong (2015)",
        [table("The posterior mean ± sd", columns, rows)],
        {
            "Figure 1b: the trajectory and the data": courses(truth, data),
            "Figures 1c and 1d: the posteriors at three times": joint_densities(sampled, field, truth),
            "Their marginals": marginal_densities(exact, field),
        },
    )
