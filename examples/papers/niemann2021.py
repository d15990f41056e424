"""Remakes the figures and tables of Niemann, Winkelmann, Wolf and Schütte, "Agent-based modeling: Population limits and
large timescales", Chaos 31, 033140 (2021), beside the exact values.

docs/guide/examples.md says where they differ, and why.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import shoal
from page import Chapter, Reals, panels, table

Method: TypeAlias = Literal["ssa", "sde", "exact"]

SYMMETRIC, ASYMMETRIC = "voter", "voter-asymmetric"
LAG = 5
TARGET = "10 * A >= 9 * N"
STYLES: dict[Method, dict[str, Any]] = {
    "ssa": {"label": "jump process", "color": "#0072b2", "linestyle": "", "marker": "o", "markersize": 3},
    "sde": {"label": "SDE", "color": "#d55e00", "linestyle": "", "marker": "x", "markersize": 3},
    "exact": {"label": "jump process, exact", "color": "black", "linewidth": 1},
}

# As printed in the paper, by N: the jump process, then the SDE.
PRINTED_EIGENVALUES = {
    2: {60: (0.93, 0.93), 100: (0.94, 0.95), 200: (0.95, 0.95), 1000: (0.95, 0.95)},
    3: {60: (0.71, 0.70), 100: (0.81, 0.79), 200: (0.86, 0.86), 1000: (0.90, 0.89)},
}
PRINTED_TIMES = {60: (458, 440), 100: (540, 530), 200: (874, 885), 1000: (22_000, 22_100)}
PRINTED_COARSE = np.array([[0.9506, 0.0006, 0.0488], [0.0005, 0.9525, 0.0470], [0.0271, 0.0288, 0.9441]])


def box_count(agents: int) -> int:
    return 30 if agents == 60 else 100


def centres(boxes: int) -> Reals:
    return (np.arange(boxes, dtype=np.float64) + 0.5) / boxes


def step(method: Method) -> float | None:
    return 0.01 if method == "sde" else None


@cache
def transfer(model: str, agents: int, method: Method, runs: int) -> shoal.Transfer:
    boxes = {"A": box_count(agents)}
    return shoal.transfer(
        model, set={"N": agents}, lag=LAG, boxes=boxes, runs=runs, method=method, dt=step(method), clusters=3, seed=1
    )


@cache
def solved_sde(agents: int) -> shoal.Transfer:
    """The SDE with no sampling, by its Fokker-Planck equation."""
    boxes = {"A": box_count(agents)}
    return shoal.transfer(SYMMETRIC, set={"N": agents}, lag=LAG, boxes=boxes, method="exact", equation="fokker-planck")


def passage(agents: int, **options: Any) -> shoal.Passage:
    return shoal.passage(ASYMMETRIC, set={"N": agents}, to=TARGET, seed=1, **options)


def invariant_measures(runs: int) -> Figure:
    figure, [axes] = panels(1, "share of A", "stationary density of the SDE")
    shares, kappa = centres(2000), 200
    for agents in (60, 1000, 5000):
        density = (2 * kappa * shares * (1 - shares) + 1) ** (agents / kappa - 1)
        [line] = axes.plot(shares, density / density.mean(), linewidth=1, label=f"N = {agents}, exact")
        law = transfer(SYMMETRIC, agents, "sde", runs).stationary
        axes.plot(centres(law.size), law * law.size, ".", color=line.get_color())
    axes.set_ylim(0, 6)
    return figure


def trajectories() -> Figure:
    figure, both = panels(2, "time", "agents")
    methods: list[Literal["ssa", "sde"]] = ["ssa", "sde"]
    for axes, method in zip(both, methods, strict=True):
        result = shoal.simulate(
            SYMMETRIC, set={"N": 60}, until=1000, points=2001, runs=1, paths=1, method=method, dt=step(method), seed=1
        )
        for name in "AB":
            axes.plot(result.times, result.paths[name][0], linewidth=0.7, label=name)
        axes.set_title(STYLES[method]["label"])
    return figure


def draw_weighted_mode(axes: Axes, model: str, agents: int, k: int, runs: int) -> None:
    """The k-th eigenfunction times the stationary density, of norm 1 under that density. The first is the density."""
    for method, style in STYLES.items():
        result = transfer(model, agents, method, runs)
        mode, law = result.eigenfunctions[k - 1].real, result.stationary
        mode = mode * np.sign(mode[-1]) / np.sqrt(law @ mode**2)
        axes.plot(centres(law.size), mode * law * law.size, **style)


def eigenfunctions(model: str, agents: int, modes: Sequence[int], runs: int) -> Figure:
    labels = [f"weighted eigenfunction {k}" if k > 1 else "stationary density" for k in modes]
    figure, both = panels(len(modes), "share of A", *labels)
    for axes, k in zip(both, modes, strict=True):
        draw_weighted_mode(axes, model, agents, k, runs)
    return figure


def memberships(runs: int) -> Figure:
    figure, [axes] = panels(1, "share of A", "membership")
    for method in ("ssa", "exact"):
        style = STYLES[method]
        for k, membership in enumerate(transfer(SYMMETRIC, 1000, method, runs).clusters["memberships"]):
            axes.plot(centres(100), membership, **style)[0].set_label("" if k else style["label"])
    return figure


def asymmetric_rates(c: Reals) -> tuple[Reals, Reals]:
    """Of the share's steps up and down, for each agent."""
    rates = shoal.check(ASYMMETRIC).parameters
    return (rates["imitate_A"] * c + rates["explore_A"]) * (1 - c), (
        rates["imitate_B"] * (1 - c) + rates["explore_B"]
    ) * c


def phase_portraits() -> Figure:
    figure, both = panels(2, "share of A", "momentum")
    c, p = np.meshgrid(centres(200), np.linspace(-0.5, 0.5, 201))
    up, down = asymmetric_rates(c)
    hamiltonians = {
        "jump": up * np.expm1(p) + down * np.expm1(-p),
        "diffusion": (up - down) * p + (up + down) * p**2 / 2,
    }
    potential = shoal.action(ASYMMETRIC, set={"N": 1000}).potential
    for axes, (name, values) in zip(both, hamiltonians.items(), strict=True):
        axes.contour(c, p, values, levels=np.linspace(-0.003, 0.03, 23) + 0.0005, colors="#0072b2", linewidths=0.5)
        axes.axhline(0, color="#009e73", label="H = 0: the mean field")
        axes.plot(potential["counts"] / 1000, potential["momentum"][name], color="#d55e00", label="H = 0: against it")
        axes.set(title=name, ylim=(-0.5, 0.5))
    return figure


def passage_rates(runs: int) -> Figure:
    figure, [axes] = panels(1, "N", "ln(mean time) / N")
    sizes = [10 * round(size) for size in np.geomspace(6, 2000, 40)]
    axes.semilogx(sizes, [passage(size, method="exact").rate for size in sizes], **STYLES["exact"])
    solved = [passage(size, method="exact", equation="fokker-planck").rate for size in sizes[::3]]
    axes.plot(sizes[::3], solved, ":", color=STYLES["sde"]["color"], label="SDE, exact")
    for method in ("ssa", "sde"):
        sizes = [60, 100, 200, 300, 400]
        rates = [passage(size, method=method, dt=step(method), runs=runs // 5).rate for size in sizes]
        axes.plot(sizes, rates, **STYLES[method])
    sizes = [700, 1000, 1500]
    axes.plot(
        sizes, [passage(size, method="splitting").rate for size in sizes], "s", color="#009e73", label="splitting"
    )
    limit = shoal.action(ASYMMETRIC, to={"A": "0.9 * N"}).rate
    axes.axhline(limit, color="grey", linestyle="--", label=f"least action, {limit:.6f}")
    return figure


def eigenvalue_table(runs: int) -> str:
    rows = []
    for k, by_size in PRINTED_EIGENVALUES.items():
        for agents, (printed_jump, printed_sde) in by_size.items():
            jump, sde, boxes = (transfer(SYMMETRIC, agents, method, runs) for method in STYLES)
            sampled = [
                f"{own.eigenvalues[k - 1].real:.4f} ± {own.eigenvalues_stderr[k - 1]:.4f}" for own in (jump, sde)
            ]
            exact = np.exp(-LAG * (k - 1) * (0.01 + (k - 2) / agents))
            exact_values = f"{exact:.6f}", f"{boxes.eigenvalues[k - 1].real:.6f}"
            solved = f"{solved_sde(agents).eigenvalues[k - 1].real:.6f}"
            of_jumps = [*exact_values, sampled[0], f"{printed_jump:.2f}"]
            rows.append([k, agents, *of_jumps, solved, sampled[1], f"{printed_sde:.2f}"])
    columns = ["k", "N", "exact", "exact, in boxes", "jump", "paper", "SDE, exact in boxes", "SDE", "paper"]
    return table("Table I: eigenvalues at the lag 5", columns, rows)


def coarse_table(runs: int) -> str:
    """The paper's matrix is near that of three polynomial memberships, which the generator maps among themselves."""
    inward, outward = 0.01, 0.006
    generator = np.array([[-inward, 0, inward], [0, -inward, inward], [outward, outward, -2 * outward]])
    values, vectors = np.linalg.eig(generator)
    order = np.ix_([0, 2, 1], [0, 2, 1])
    matrices = {
        "PCCA+, sampled": np.array(transfer(SYMMETRIC, 1000, "ssa", runs).clusters["matrix"])[order],
        "PCCA+, exact in boxes": np.array(transfer(SYMMETRIC, 1000, "exact", runs).clusters["matrix"])[order],
        "polynomial memberships, exact": vectors * np.exp(LAG * values) @ np.linalg.inv(vectors),
        "paper": PRINTED_COARSE,
    }
    rows = []
    for name, matrix in matrices.items():
        lines = [*matrix, np.sort(np.linalg.eigvals(matrix).real)[::-1]]
        rows.append([name, *(" ".join(f"{entry:.4f}" for entry in line) for line in lines)])
    columns = ["", "from low", "from high", "from the middle", "eigenvalues"]
    return table("The three-state model of a thousand voters", columns, rows)


def time_table(runs: int) -> str:
    def text(result: shoal.Passage) -> str:
        return f"{result.mean:.1f} ± {result.stderr:.1f}"

    rows = []
    for agents, (printed_jump, printed_sde) in PRINTED_TIMES.items():
        exact = passage(agents, method="exact")
        boxes = {"lag": LAG, "boxes": {"A": box_count(agents)}, "runs": runs}
        boxed = passage(agents, method="boxes", **boxes)
        sampled = passage(agents, method="ssa", runs=runs) if agents < 1000 else passage(agents, method="splitting")
        solved = passage(agents, method="exact", equation="fokker-planck")
        sde = passage(agents, method="boxes", stepper="sde", dt=0.05, **boxes)
        jump = [f"{exact.mean:.7g}", f"{exact.rate:.6f}", text(boxed), text(sampled), printed_jump]
        rows.append([agents, *jump, f"{solved.mean:.6g}", text(sde), printed_sde])
    columns = [
        "N",
        "exact",
        "its rate",
        "boxes",
        "direct simulation or splitting",
        "paper",
        "SDE, exact",
        "SDE, boxes",
        "paper",
    ]
    return table("Table II: the mean time from a share of 0.1 to 0.9", columns, rows)


def remake(runs: int) -> Chapter:
    """`runs` start from each box."""
    figures = [
        invariant_measures(runs),
        trajectories(),
        eigenfunctions(SYMMETRIC, 60, (2, 3), runs),
        eigenfunctions(SYMMETRIC, 1000, (2, 3), runs),
        memberships(runs),
        eigenfunctions(ASYMMETRIC, 1000, (1, 2), runs),
        phase_portraits(),
        passage_rates(runs),
    ]
    return Chapter(
        "Niemann, Winkelmann, Wolf and Schütte (2021)",
        [eigenvalue_table(runs), coarse_table(runs), time_table(runs)],
        {f"Figure {number}": figure for number, figure in enumerate(figures, 1)},
    )
