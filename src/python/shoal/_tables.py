"""A result's tables for pandas and xarray, which are imported only here and only when they are wanted."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas
    import xarray


@contextmanager
def _needing(package: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}", name=package) from error


def data_frame(columns: dict[str, Any]) -> pandas.DataFrame:
    with _needing("pandas"):
        import pandas
    return pandas.DataFrame(columns)


def dataset(grids: list[tuple[str, list[str], dict[str, Any]]], attributes: dict[str, Any]) -> xarray.Dataset:
    """Each grid is a table's name, its dimensions and its columns. Coordinates keep the order of the rows."""
    with _needing("xarray"):
        import pandas
        import xarray
    parts = []
    for name, dimensions, columns in grids:
        codes, labels = zip(*(pandas.factorize(np.asarray(columns[key])) for key in dimensions), strict=True)
        shape = tuple(map(len, labels))
        cells = np.ravel_multi_index(codes, shape)
        if np.unique(cells).size < cells.size:
            raise ValueError("a swept value is repeated, so the rows do not fill a grid; use to_pandas()")
        measured = [key for key in columns if key not in dimensions]
        variables = {}
        for key in measured:
            values = np.full(shape, np.nan)
            values.flat[cells] = columns[key]
            variables[name if len(measured) == 1 else key] = (dimensions, values)
        parts.append(xarray.Dataset(variables, coords=dict(zip(dimensions, labels, strict=True))))
    return xarray.merge(parts, join="outer", compat="no_conflicts").assign_attrs(attributes)
