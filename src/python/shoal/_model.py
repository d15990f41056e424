"""Models that are built or changed in Python."""

from __future__ import annotations

import json
import os
import pathlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from shoal import _core
from shoal._errors import InputError, ShoalWarning
from shoal._graphs import graph_section, is_graph

Path: TypeAlias = str | os.PathLike[str]
Formula: TypeAlias = float | str
Value: TypeAlias = Formula | ArrayLike
Share: TypeAlias = Formula | Mapping[str, Formula]  # a probability, or {"count": n}


def _plain(value: Any) -> Any:
    if is_graph(value):
        return graph_section(value)[0]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars, and pandas' series
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a model holds numbers, strings, lists and dicts, but not {value!r}")


def json_text(value: Any) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False)
    except ValueError as error:
        raise InputError(f"a model cannot hold NaN, infinity or itself ({error})") from None


def _find_files_from(folder: pathlib.Path, document: dict[str, Any]) -> None:
    """A model file's paths start from its own folder, and those of a Model from the working one."""
    agents, series = document.get("agents", {}), document.get("series")
    layers = agents.get("layers")
    holders = [agents, *(layers.values() if isinstance(layers, dict) else [])]
    graphs = [holder.get("graph") for holder in holders if isinstance(holder, dict)]
    tables = [agents.get("table"), *graphs, *(series.values() if isinstance(series, dict) else [])]
    places = [(table, "file") for table in tables] + [(graph, "contacts") for graph in graphs]
    for owner, key in [(agents, "table"), *places]:
        if isinstance(owner, dict) and isinstance(owner.get(key), str):
            owner[key] = str(folder / owner[key])


class _Cache:
    """The model as the library has loaded it. It is neither pickled nor copied deeply."""

    loaded: _core.LoadedModel | None = None

    def __reduce__(self) -> tuple[type[_Cache], tuple[()]]:
        return _Cache, ()


class Model:
    """The contents of a model file. Each method that adds to it returns the model, so calls can be chained:

        Model("Decay").parameters(k=2).species(X=100).reaction("X -> 0", rate="k")

    Names are looked up when a command takes the model; `shoal.check` does just that. The model is then kept loaded,
    so further calls start at once until it or a file that it reads changes.
    """

    __module__ = "shoal"

    def __init__(self, name: str | None = None) -> None:
        if not isinstance(name, str | None):
            raise TypeError("Model takes a name; for a dict, use Model.from_dict")
        self._document: dict[str, Any] = {"version": 1} if name is None else {"version": 1, "name": name}
        self._cache = _Cache()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_cache": _Cache()} | state)  # older pickles have none

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Model:
        """A copy of a dict that has the keys of a model file."""
        model = cls()
        model._document = json.loads(json_text(document))
        return model

    @classmethod
    def read(cls, path: Path) -> Model:
        """From a JSON, SBML or .net file, or by its name in the library."""
        text, doubts = _core.read_model(os.fsencode(path))
        for doubt in doubts:
            warnings.warn(doubt, ShoalWarning, stacklevel=2)
        document = json.loads(text)
        _find_files_from(pathlib.Path(path).parent, document)
        return cls.from_dict({"name": pathlib.Path(path).stem} | document)

    def parameters(self, values: Mapping[str, Value] = {}, /, **more: Value) -> Model:
        """Adds or replaces parameters. The mapping is for keys such as "w[i in 1..n]"."""
        return self._define("parameters", {**values, **more})

    def species(self, values: Mapping[str, Value] = {}, /, **more: Value) -> Model:
        """Adds or replaces species, with their initial counts."""
        return self._define("species", {**values, **more})

    def continuous(self, name: str, initial: Value, rate: Formula) -> Model:
        """Adds or replaces a real variable, or a family of them, whose derivative by the time is `rate`."""
        return self._define("continuous", {name: {"initial": initial, "rate": rate}})

    def observables(self, values: Mapping[str, Value] = {}, /, **more: Value) -> Model:
        """Adds or replaces formulas that are reported beside the species."""
        return self._define("observables", {**values, **more})

    def indices(self, labels: Mapping[str, Sequence[str]] = {}, /, **more: Sequence[str]) -> Model:
        """Adds or replaces indices with names, such as `age=["child", "adult"]`."""
        return self._define("indices", {**labels, **more})

    def series(
        self,
        name: str,
        times: ArrayLike | None = None,
        values: ArrayLike | None = None,
        *,
        file: Path | None = None,
        column: str | None = None,
        origin: str | None = None,
        interpolate: Literal["linear", "step"] | None = None,
        period: Formula | None = None,
    ) -> Model:
        """Adds or replaces a function of the time, from `times` and `values` or from a `column` of a `file`."""
        given = {"times": times, "values": values, "file": file, "column": column, "origin": origin}
        given |= {"interpolate": interpolate, "period": period}
        return self._define("series", {name: {key: value for key, value in given.items() if value is not None}})

    def initial_time(self, time: Formula) -> Model:
        """Sets the time at which runs start."""
        self._changed()["initial_time"] = time
        return self

    def size(self, size: Formula) -> Model:
        """Sets the size of the system."""
        self._changed()["size"] = size
        return self

    def reaction(
        self,
        rule: str,
        rate: Formula | None = None,
        *,
        propensity: Formula | None = None,
        after: Formula | None = None,
        noise: Formula | None = None,
        name: str | None = None,
        for_: str | None = None,
        where: str | None = None,
    ) -> Model:
        """Adds a reaction, with a mass-action `rate`, a whole `propensity`, or the time `after` which it happens."""
        law = {"rate": rate, "propensity": propensity, "after": after, "noise": noise}
        return self._add("reactions", {"name": name, "for": for_, "where": where, "rule": rule} | law)

    def event(
        self,
        when: str,
        set: Mapping[str, Formula] | None = None,
        *,
        move: Mapping[str, Share] | None = None,
        at_start: bool | None = None,
        name: str | None = None,
        for_: str | None = None,
        where: str | None = None,
    ) -> Model:
        """Adds an event, which sets species or parameters, or moves agents, each time `when` turns true."""
        effects = {"set": set, "move": move, "at_start": at_start}
        return self._add("events", {"name": name, "for": for_, "where": where, "when": when} | effects)

    def schedule(
        self,
        set: Mapping[str, Formula] | None = None,
        *,
        move: Mapping[str, Share] | None = None,
        at: Value | None = None,
        every: Formula | None = None,
        from_: Formula | None = None,
        until: Formula | None = None,
        name: str | None = None,
        for_: str | None = None,
        where: str | None = None,
    ) -> Model:
        """Adds an event that sets species or parameters, or moves agents, `at` given times, or `every` so often."""
        times = {"at": at, "every": every, "from": from_, "until": until}
        return self._add("events", {"name": name, "for": for_, "where": where, **times, "set": set, "move": move})

    def fast(self, *names: str) -> Model:
        """Names the species, or families of them, that `meanfield` averages over."""
        self._changed()["fast"] = list(names)
        return self

    def recursion(
        self,
        *,
        step: Formula,
        iterates: Mapping[str, Value],
        drift: Mapping[str, Formula],
        noise: Mapping[str, Formula],
        transitions: Sequence[Mapping[str, Formula]],
        draw: Literal["before", "after"] = "before",
    ) -> Model:
        """Makes the model a stochastic approximation, which has no species and no reactions."""
        section = {"step": step, "iterates": iterates, "drift": drift, "noise": noise, "transitions": transitions}
        return self._define("recursion", section | {"draw": draw})

    def stepping(
        self,
        *,
        states: Mapping[str, Formula],
        actions: Sequence[Mapping[str, Formula]],
        observations: Sequence[Mapping[str, Formula]] | None = None,
        senses: Mapping[str, Formula] | None = None,
        steps: Formula | None = None,
        limit: Literal["state", "action", "none"] | None = None,
        prior: str | Mapping[str, str] | None = None,
    ) -> Model:
        """Makes the model one of time-stepping agents, which has no species and no reactions."""
        given: dict[str, Any] = {"steps": steps, "limit": limit, "states": states, "prior": prior, "senses": senses}
        given |= {"actions": actions, "observations": observations}
        return self._define("stepping", {key: value for key, value in given.items() if value is not None})

    def agents(
        self,
        states: Sequence[str] | None = None,
        *,
        count: Formula | None = None,
        start: Mapping[str, Share] | None = None,
        attributes: Mapping[str, Value | Mapping[str, Any]] | None = None,
        table: Path | Mapping[str, Any] | None = None,
        seed: Formula | None = None,
    ) -> Model:
        """Makes the model one of individual agents, or replaces these keys of it. An attribute may be an array."""
        given = {
            "states": states,
            "count": count,
            "start": start,
            "attributes": attributes,
            "table": table,
            "seed": seed,
        }
        return self._define("agents", {key: value for key, value in given.items() if value is not None})

    def graph(self, graph: Any, *, weight: str | None = "weight") -> Model:
        """Puts the agents on a NetworkX graph, a SciPy or NumPy matrix, a file, or a dict as in a model file.

        A graph or matrix sets their count too, or the parameter that is their count. `weight` is the edges' attribute
        in NetworkX; None ignores all weights.
        """
        return self._define("agents", {"graph": self._graph_section(graph, weight)})

    def layer(self, name: str, graph: Any, weight: Formula | None = None) -> Model:
        """Adds or replaces one of several graphs. `graph` is as above, and `weight` multiplies all its edges."""
        layer = {"graph": self._graph_section(graph, "weight")} | ({} if weight is None else {"weight": weight})
        return self._define("agents", {"layers": self._document.get("agents", {}).get("layers", {}) | {name: layer}})

    def transition(
        self,
        rule: str,
        rate: Formula | None = None,
        *,
        after: Formula | None = None,
        among: str | None = None,
        rewire: bool | str | None = None,
        name: str | None = None,
        for_: str | None = None,
        where: str | None = None,
    ) -> Model:
        """Adds a transition of individual agents, with the `rate` for each tuple of them or the time `after` which one
        of them moves. They meet `among` "neighbours", "all" or one layer.
        """
        entry = {"name": name, "for": for_, "where": where, "rule": rule, "rate": rate, "after": after}
        entry |= {"among": among, "rewire": rewire}
        return self._add("transitions", entry, self._changed().setdefault("agents", {}))

    def to_dict(self) -> dict[str, Any]:
        """A copy of its contents, with the keys of a model file."""
        document: dict[str, Any] = json.loads(json_text(self._document))
        return document

    def to_json(self) -> str:
        """The text of its model file. The line numbers in messages are those of this text."""
        return document_text(self._document)

    def __repr__(self) -> str:
        return self.to_json()

    def _loaded(self) -> _core.LoadedModel:
        if self._cache.loaded is None:
            self._cache.loaded = _core.LoadedModel(self.to_json(), "model.json")
        return self._cache.loaded

    def _changed(self) -> dict[str, Any]:
        """The document, for a change of it."""
        self._cache.loaded = None
        return self._document

    def _graph_section(self, graph: Any, weight: str | None) -> Mapping[str, Any]:
        """Sets the count of the agents too, if the graph has one."""
        if isinstance(graph, str | os.PathLike):
            return {"file": graph} | ({} if weight == "weight" else {"weight": weight or False})
        if isinstance(graph, Mapping) and not is_graph(graph):
            return graph
        section, nodes = graph_section(graph, weight)
        count = self._document.get("agents", {}).get("count")
        if count in self._document.get("parameters", {}):
            self.parameters({count: nodes})
        else:
            self._define("agents", {"count": nodes})
        return section

    def _define(self, section: str, values: Mapping[str, Any]) -> Model:
        self._changed().setdefault(section, {}).update(json.loads(json_text(values)))
        return self

    def _add(self, section: str, entry: Mapping[str, Any], within: dict[str, Any] | None = None) -> Model:
        given = {key: value for key, value in entry.items() if value is not None}
        (self._changed() if within is None else within).setdefault(section, []).append(json.loads(json_text(given)))
        return self


def document_text(document: Mapping[str, Any]) -> str:
    """Laid out as `shoal convert` does it."""
    return _core.lay_out(json_text(document))
