"""What the commands return."""

from __future__ import annotations

import json
import numbers
import os
import pathlib
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from shoal import _core, _tables
from shoal._errors import InputError, ShoalWarning
from shoal._model import Path
from shoal._values import is_true

if TYPE_CHECKING:
    import pandas
    import xarray

Reals: TypeAlias = NDArray[np.float64]
ByName: TypeAlias = dict[str, Any]  # an array over the times, or with `steady` a float


@dataclass(frozen=True)
class Figure:
    """One of a result's figures. A notebook shows it."""

    name: str
    caption: str
    svg: str = field(repr=False)

    def save(self, path: Path) -> None:
        """Writes it as SVG."""
        file = pathlib.Path(path)
        if file.suffix.lower() != ".svg":
            raise InputError(f"{file}: figures are SVG; give the file the ending .svg")
        file.write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


class ByLevel(dict[Any, ByName]):
    """Quantiles by level. The keys are texts, as in JSON, and a number finds its own: [0.5] is ["0.5"]."""

    def _key(self, level: object) -> object:
        return next((key for key in self if float(key) == level), level) if isinstance(level, numbers.Real) else level

    def __getitem__(self, level: float | str) -> ByName:
        return super().__getitem__(self._key(level))

    def __contains__(self, level: object) -> bool:
        return super().__contains__(self._key(level))

    def get(self, level: float | str, default: Any = None, /) -> Any:
        return super().get(self._key(level), default)


class Values(Mapping[str, Any]):
    """The keys of a command's JSON result, as items and as attributes."""

    __eq__ = object.__eq__  # arrays have no single truth value
    __hash__ = object.__hash__

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values
        if "eigenvalues" in values:
            modes = values["eigenvalues"]
            values["eigenvalues"] = np.array([complex(mode["re"], mode["im"]) for mode in modes])
            values["eigenvalues_stderr"] = np.array([mode["stderr"] for mode in modes])
            values["eigenfunctions"] = np.array([parts["re"] + 1j * parts["im"] for parts in values["eigenfunctions"]])
            values |= {key: np.asarray(values[key]) for key in ("timescales", "timescales_stderr")}
        values |= {key: ByLevel(values[key]) for key in ("quantiles", "predicted") if key in values}
        if "units" in values and "loglik" in values:
            values["units"] = {name: Values(unit) for name, unit in values["units"].items()}
        if "covariance" in values:
            values["covariance"] = np.asarray(values["covariance"])
        if isinstance(values.get("sweep"), list):
            values["sweep"] = [Values(point) for point in values["sweep"]]

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getattr__(self, key: str) -> Any:
        values = vars(self).get("_values", {})
        if key in values:
            return values[key]
        if "sweep" in values and key in values["sweep"][0]:
            raise AttributeError(f"each point of a sweep has its own {key!r}: use sweep[k].{key} or to_xarray()")
        raise AttributeError(f"this result has no {key!r}; it has {', '.join(values)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values]

    def __repr__(self) -> str:
        return f"<{self.get('parameters', '')}: {', '.join(self)}>"


class _Points(Sequence[Values]):
    """The points of a table of parameter sets. They take longer to list than to run, so that waits for their use."""

    def __init__(self, outcome: _core.Outcome, count: int) -> None:
        self._outcome = outcome
        self._count = count

    @cached_property
    def _all(self) -> list[Values]:
        return [Values(point) for point in self._outcome.document(False)["sweep"]]

    def __getitem__(self, index: Any) -> Any:
        return self._all[index]

    def __len__(self) -> int:
        return self._count

    def __reduce__(self) -> tuple[type, tuple[list[Values]]]:
        return list, (self._all,)


class _Snapshot:
    """What is left of an outcome after pickling: all that it says, without the library's own data."""

    def __init__(self, outcome: _core.Outcome) -> None:
        self._texts = outcome.text(), outcome.json(), outcome.html()
        self._figures = outcome.figures()
        self._dimensions = outcome.dimensions()
        self._columns = [outcome.columns(table) for table in range(len(self._dimensions))]

    def text(self) -> str:
        return self._texts[0]

    def json(self) -> str:
        return self._texts[1]

    def html(self) -> str:
        return self._texts[2]

    def figures(self) -> list[tuple[str, str, str]]:
        return self._figures

    def dimensions(self) -> dict[str, list[str]]:
        return self._dimensions

    def columns(self, table: int) -> dict[str, Any]:
        return self._columns[table]

    def save(self, folder: bytes, overwrite: bool) -> list[str]:
        raise InputError("a result that was pickled cannot write its report; save it where it is computed")


def _checksum(array: Reals) -> int:
    checksum = 0
    for piece in np.nditer(array, ["external_loop", "buffered"], order="C"):
        checksum = zlib.crc32(np.asarray(piece).tobytes(), checksum)
    return checksum


class Result(Values):
    """A command's result. It prints as the command's table, and a notebook shows its figures too."""

    run: dict[str, Any]
    warnings: list[str]
    sweep: Sequence[Values]

    def __init__(self, outcome: _core.Outcome) -> None:
        super().__init__(outcome.document(True))
        self._outcome: _core.Outcome | _Snapshot = outcome
        self._shared: list[tuple[Reals, int]] = []
        if (stacked := self._values.pop("by_point", None)) is not None:
            for key in ("parameters", "mean", "summaries"):
                for name, array in stacked.get(key, {}).items():
                    array.flags.writeable = False  # the tables and the files are made from it
                    stacked[key][name] = array if key == "mean" else array[0]
            vars(self)["by_point"] = Values(stacked)
            self._values["sweep"] = _Points(outcome, len(next(iter(stacked["parameters"].values()))))
            return
        for point in self._values.get("sweep", [self]):
            if type(paths := point._values.get("paths")) is dict:
                self._shared += [(array, _checksum(array)) for array in paths.values()]

    def _source(self) -> _core.Outcome | _Snapshot:
        """What the files, tables and figures are made from. It has the very arrays of `paths`, and no copy."""
        if any(_checksum(array) != checksum for array, checksum in vars(self).get("_shared", [])):
            message = "the arrays in `paths` were changed in place, and this shows the changes; work on a copy()"
            warnings.warn(message, ShoalWarning, stacklevel=3)
        return self._outcome

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Its figures, by the names of their files."""
        return {name: Figure(name, caption, svg) for name, caption, svg in self._source().figures()}

    @property
    def tables(self) -> list[str]:
        """The names of its CSV tables."""
        return list(self._outcome.dimensions())

    def to_pandas(self, table: str | None = None) -> pandas.DataFrame:
        """One of `tables`, by default the first, with the columns of its CSV file."""
        tables = self.tables
        if not tables or table not in (None, *tables):
            raise InputError(f"this result has no table {table or ''!r}; it has {', '.join(tables) or 'none'}")
        return _tables.data_frame(self._source().columns(tables.index(table or tables[0])))

    def to_xarray(self) -> xarray.Dataset:
        """All the tables whose rows fill a grid. Each swept name is a dimension."""
        source = self._source()
        tables = enumerate(source.dimensions().items())
        grids = [(name, dimensions, source.columns(k)) for k, (name, dimensions) in tables if dimensions]
        if not grids:
            raise InputError("no table of this result fills a grid; use to_pandas()")
        run = self.run
        return _tables.dataset(grids, {"model": self["model"], "command": run["command"], "seed": run["seed"]})

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        return self._source().json()

    def save(self, folder: Path, *, overwrite: bool = False) -> None:
        """Writes report.html, the figures, the tables and result.json, as `--out` does."""
        try:
            replaces = is_true(overwrite)
        except TypeError as error:
            raise TypeError(f"overwrite: {error}") from None
        for doubt in self._source().save(os.fsencode(folder), replaces):
            warnings.warn(doubt.removeprefix("out: "), ShoalWarning, stacklevel=2)

    def __repr__(self) -> str:
        return self._outcome.text().rstrip()

    def _repr_html_(self) -> str:
        return self._source().html()

    def __getstate__(self) -> dict[str, Any]:
        outcome = self._source()
        return {"_values": self._values, "_outcome": outcome if isinstance(outcome, _Snapshot) else _Snapshot(outcome)}


class Check(Result):
    """The result of `check`."""

    species: list[str]
    initial: dict[str, float]
    parameters: dict[str, float]
    reactions: list[dict[str, Any]]
    conserved: list[dict[str, Any]]
    commands: list[str]
    methods: list[str]
    refused: dict[str, str]


class Simulation(Result):
    """The result of `simulate`. `quantiles`, `histograms` and `paths` are there if they were asked for."""

    times: Reals
    mean: ByName
    sd: ByName
    stderr: ByName
    quantiles: ByLevel
    histograms: dict[str, Any]
    paths: dict[str, Reals]  # by name: an array over the paths and the times
    agents: dict[str, Any]  # with `per_agent`
    frequencies: Reals  # with `spectrum`, as are the next three
    spectrum: dict[str, Reals]
    spectrum_stderr: dict[str, Reals]
    meanfield_spectrum: dict[str, Reals]
    summaries: dict[str, dict[str, Any]]  # with `summary`
    observations: dict[str, Reals]  # with `observe`
    transmissions: dict[str, Any]  # if they were asked for

    @cached_property
    def by_point(self) -> Values:
        """A sweep as arrays over its points: the `parameters`, the `mean` by name, and the means of the `summaries`."""
        points = self.sweep
        stacked = {
            key: {name: np.array([point[key][name] for point in points]) for name in points[0][key]}
            for key in ("parameters", "mean")
        }
        if summaries := points[0].get("summaries"):
            stacked["summaries"] = {
                name: np.array([point["summaries"][name]["mean"] for point in points]) for name in summaries
            }
        return Values(stacked | ({"times": points[0]["times"]} if "times" in points[0] else {}))


class Master(Result):
    """The result of `master`."""

    times: Reals
    mean: ByName
    sd: ByName
    distributions: ByName  # "values" and "probabilities", in a list over the times unless it is `steady`
    truncation_error: float
    grid_error: float  # of the Fokker-Planck equation
    agents: dict[str, Any]  # with `per_agent`


class MeanField(Result):
    """The result of `meanfield`. `sd` and the corrections are there from order 1, and the rest where it applies."""

    times: Reals
    mean: ByName
    sd: ByName
    mean_field: ByName
    first_correction: ByName
    second_correction: ByName
    species: list[str]
    covariance: Reals  # over `species` twice, and first over the times unless it is `steady`
    fixed_points: list[dict[str, Any]]
    frequencies: Reals
    spectrum: dict[str, Reals]
    fast: dict[str, Any]
    terms: dict[str, Any]
    bias: dict[str, float]
    simulation: dict[str, Any]
    agents: dict[str, Any]  # with `per_agent`


class Passage(Result):
    """The result of `passage`. `committor` is there with `before`."""

    method: str
    mean: float
    stderr: float
    log_mean: float
    rate: float
    committor: float
    committor_stderr: float


class Action(Result):
    """The result of `action`. Without `to` it has no action and no path."""

    action: float
    rate: float
    actions: dict[str, float]
    path: dict[str, Reals]
    rate_function: dict[str, Any]  # with `until`
    fixed_points: list[dict[str, Any]]


class Sensitivity(Result):
    """The result of `sensitivity`. With `to`, each parameter has one number, which is of the log of the mean time."""

    method: str
    times: Reals
    mean: Any
    derivative: dict[str, Any]  # by parameter, and then as `mean` is; so are the next two
    stderr: dict[str, Any]
    elasticity: dict[str, Any]
    estimator: dict[str, str]


class Inference(Result):
    """The result of `infer`. Which keys say how good `loglik` is depends on the `method`."""

    method: str
    loglik: float
    parameters: dict[str, float]
    times: Reals
    mean: ByName
    sd: ByName
    quantiles: ByLevel
    distributions: ByName  # "values" and "probabilities", in a list over the times
    predicted: ByLevel  # by level and column, with `quantiles`
    conditional_loglik: Reals
    simulations: dict[str, Reals]  # by column: an array over the simulations and the times
    fit: dict[str, Any]
    profile: dict[str, dict[str, Any]]
    units: dict[str, Values]  # with `units`: each has its own `loglik`, `times`, `mean` and so on
    paths: dict[str, Reals]  # by name: an array over the paths and the times
    agents: dict[str, Any]

    def to_arviz(self) -> xarray.Dataset:
        """The draws of the fitted and the derived parameters, as the functions of ArviZ take them."""
        return _tables.posterior_dataset(self.to_pandas("draws"))


class Assimilation(Result):
    """The result of `assimilate`. `to_pandas()` and `to_xarray()` give the occupancy."""

    occupancy: list[dict[str, Any]]
    mixed: bool
    max_rhat: float
    times: Reals
    mean: ByName  # of the totals and the observables, as are the next four
    sd: ByName
    stderr: ByName
    rhat: ByName
    ess: ByName
    paths: list[dict[str, Any]]
    most_probable: dict[str, Any]
    fit: dict[str, Any]  # with `fit`

    def to_arviz(self) -> xarray.Dataset:
        """The draws of the fitted parameters, as the functions of ArviZ take them."""
        return _tables.posterior_dataset(self.to_pandas("draws"))


class Comparison(Result):
    """The result of `compare`. Its timings and its advice depend on the device, and so are in `run`."""

    reference: str
    methods: dict[str, dict[str, Any]]
    transfer: dict[str, Any]  # with `lag` and `boxes`
    thresholds: list[dict[str, Any]]  # with `sweep`
    coupled: dict[str, Any]  # with `coupled`


class Transfer(Result):
    """The result of `transfer`."""

    eigenvalues: NDArray[np.complex128]
    eigenvalues_stderr: Reals
    eigenfunctions: NDArray[np.complex128]  # by eigenvalue and box
    timescales: Reals
    timescales_stderr: Reals
    stationary: Reals
    stationary_stderr: Reals
    reversibility: dict[str, float]
    reaction: dict[str, Any]  # the transition paths between two sets
    clusters: dict[str, Any]
    lags: list[dict[str, Any]]


Merged: TypeAlias = Simulation | Transfer | Passage | Assimilation


def merged_result(outcome: _core.Outcome) -> Merged:
    """The result of the command that the shards were of."""
    kinds: dict[str, type[Merged]]
    kinds = {"simulate": Simulation, "transfer": Transfer, "passage": Passage, "assimilate": Assimilation}
    return kinds[outcome.document(True)["run"]["merged"].split()[1]](outcome)


def text_unless_saved(outcome: _core.Outcome) -> str | None:
    return outcome.file_text() or None


def parsed_text(outcome: _core.Outcome) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(outcome.file_text())
    return document
