"""NetworkX graphs and SciPy matrices as the "graph" of a model. Neither package is imported."""

from __future__ import annotations

from typing import Any

import numpy as np

from shoal._errors import InputError


def is_graph(value: Any) -> bool:
    return hasattr(value, "is_multigraph") or hasattr(value, "tocoo")


def graph_section(graph: Any, weight: str | None = "weight") -> tuple[dict[str, Any], int]:
    """With the edges as the text of a file, and the number of nodes."""
    if hasattr(graph, "is_multigraph"):
        return _edge_list(graph, weight), len(graph)
    return _matrix_market(graph, weighted=weight is not None)


def _edge_list(graph: Any, weight: str | None) -> dict[str, Any]:
    quoted = {node: '"' + str(node).replace('"', '""') + '"' for node in graph}
    if len(set(quoted.values())) < len(quoted) or '""' in quoted.values():
        raise InputError("the nodes' names are their str(), which must differ and not be empty; relabel them")
    rows = ["sep=,", *quoted.values()]  # the nodes come first, which fixes their order and keeps the isolated ones
    for first, second, data in graph.edges(data=True):
        try:
            rows.append(f"{quoted[first]},{quoted[second]},{float(data.get(weight, 1))!r}")
        except (TypeError, ValueError):
            raise InputError(f"the edge {first!r} - {second!r} has the weight {data[weight]!r}, no number") from None
    section = {"edges": "\n".join(rows), "header": False, "ids": "names", "directed": graph.is_directed()}
    return section | ({"repeats": "add"} if graph.is_multigraph() else {})


def _matrix_market(matrix: Any, *, weighted: bool) -> tuple[dict[str, Any], int]:
    if not hasattr(matrix, "tocoo"):
        matrix = np.asarray(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(f"a graph's matrix must be square and real, but this is {matrix.shape}, of {matrix.dtype}")
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        rows, columns, values = entries.row, entries.col, entries.data
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    values = (values if weighted else values != 0).astype(float)
    for at in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
        raise InputError(f"the entry [{rows[at]}, {columns[at]}] is {values[at]}, but a weight is a number from 0 up")
    size = int(matrix.shape[0])
    lines = ["%%MatrixMarket matrix coordinate real general", f"{size} {size} {len(values)}"]
    lines += [
        f"{a + 1} {b + 1} {x!r}" for a, b, x in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True)
    ]
    return {"edges": "\n".join(lines)}, size
