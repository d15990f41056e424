"""Remakes Table 3.2 of Allmeier's thesis, "Mean Field Methods for Heterogeneous and Coupled Systems" (2024).

It gives the errors of the mean field and of its refinement for a cache of unequal objects, whose exact distribution is
known.
"""

import numpy as np

import shoal
from page import Chapter, Reals, panels, table

MODEL = "cache-random"
# As printed, by the number of objects: the mean field, then the refined one.
PRINTED = {
    10: (0.0142, 0.00197),
    20: (0.0074, 0.00049),
    30: (0.0050, 0.00022),
    40: (0.0038, 0.00012),
    50: (0.0031, 0.00008),
}


def exact_probabilities(objects: int) -> Reals:
    """Equation (3.19), by object and list. An arrangement weighs each object's requests to the power of its list."""
    length = 3 * objects // 10
    requests = np.arange(1, objects + 1) ** -0.5
    rows = []
    for own, rate in enumerate(requests):
        sums = np.zeros((length + 1, length + 1))  # over the others, by how many are in each list
        sums[0, 0] = 1
        for other in np.delete(requests, own):
            before = sums.copy()
            sums[1:] += other * before[:-1]
            sums[:, 1:] += other**2 * before[:, :-1]
        weights = np.array([sums[-1, -1], rate * sums[-2, -1], rate**2 * sums[-1, -2]])
        rows.append(weights / weights.sum())
    return np.array(rows)


def probabilities_in(result: shoal.Result) -> Reals:
    return np.stack([np.asarray(result["agents"]["mean"][f"List[{k}]"], dtype=np.float64) for k in range(3)], axis=1)


def estimates(objects: int, runs: int) -> dict[str, Reals]:
    size = {"N": objects}
    results: dict[str, shoal.Result] = {
        "mean field": shoal.meanfield(MODEL, set=size, steady=True, per_agent=True),
        "refined": shoal.meanfield(MODEL, set=size, steady=True, per_agent=True, order=1),
        "simulation": shoal.simulate(MODEL, set=size, steady=True, per_agent=True, accuracy=0.02 / runs**0.5, seed=1),
    }
    return {name: probabilities_in(result) for name, result in results.items()}


def remake(runs: int) -> Chapter:
    errors: dict[str, list[float]] = {}
    rows = []
    for objects, (printed, printed_refined) in PRINTED.items():
        exact = exact_probabilities(objects)
        for name, found in estimates(objects, runs).items():
            errors.setdefault(name, []).append(float(np.abs(found - exact)[:, 1:].sum() / objects))
        plain, refined, simulated = (f"{own[-1]:.6f}" for own in errors.values())
        rows.append(
            [objects, f"{exact[0, 0]:.8f}", plain, f"{printed:.4f}", refined, f"{printed_refined:.5f}", simulated]
        )
    figure, [axes] = panels(1, "objects", "error for each object")
    for name, own in errors.items():
        axes.loglog(list(PRINTED), own, "o-", markersize=3, linewidth=1, label=name)
    axes.plot(list(PRINTED), list(PRINTED.values()), "kx")[0].set_label("paper")
    axes.set_xticks(list(PRINTED), [str(objects) for objects in PRINTED])
    columns = ["N", "the first object is outside, exact", "mean field", "paper", "refined", "paper", "simulation"]
    return Chapter(
        "Allmeier (2024)",
        [table("Table 3.2: the mean error of an object's probabilities of being in each list", columns, rows)],
        {"The errors fall as 1 / N and 1 / N²": figure},
    )
