"""Tables and figures, and the page that shows them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]


def panels(count: int, x: str, *y: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(5 * count, 3.6), layout="constrained")
    return figure, [figure.add_subplot(1, count, k + 1, xlabel=x, ylabel=y[k % len(y)]) for k in range(count)]


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


@dataclass(frozen=True)
class Chapter:
    """What is remade of one paper."""

    title: str
    tables: list[str]
    figures: dict[str, Figure]  # by title

    def text(self) -> str:
        return "\n".join([f"# {self.title}\n", *self.tables])

    def save_figures(self, folder: Path, stem: str) -> str:
        """Gives the text that shows them."""
        text = ""
        for number, (title, figure) in enumerate(self.figures.items(), 1):
            handles, labels = figure.axes[0].get_legend_handles_labels()
            if labels:
                figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False, fontsize="small")
            figure.savefig(folder / f"{stem}-{number}.svg")
            text += f"\n## {title}\n\n![{title}]({stem}-{number}.svg)\n"
        return text
