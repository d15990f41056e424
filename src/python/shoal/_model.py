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

Path: TypeAlias = str | os.PathLike[str]
Formula: TypeAlias = float | str
Value: TypeAlias = Formula | ArrayLike


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars, and pandas' series
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a model holds numbers, strings, lists and dicts, but not {value!r}")


def json_text(value: Any) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False)
    except ValueError as error:
        raise InputError(f"a model cannot hold NaN, infinity or itself ({error})") from None


class Model:
    """The contents of a model file. Each method that adds to it returns the model, so calls can be chained:

        Model("Decay").parameters(k=2).species(X=100).reaction("X -> 0", rate="k")

    Names are looked up when a command takes the model; `shoal.check` does just that.
    """

    __module__ = "shoal"

    def __init__(self, name: str | None = None) -> None:
        if not isinstance(name, str | None):
            raise TypeError("Model takes a name; for a dict, use Model.from_dict")
        self._document: dict[str, Any] = {"version": 1} if name is None else {"version": 1, "name": name}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Model:
        """A copy of a dict that has the keys of a model file."""
        model = cls()
        model._document = json.loads(json_text(document))
        return model

    @classmethod
    def read(cls, path: Path) -> Model:
        """From a JSON or SBML file, or by its name in the library."""
        text, doubts = _core.read_model(os.fsencode(path))
        for doubt in doubts:
            warnings.warn(doubt, ShoalWarning, stacklevel=2)
        return cls.from_dict({"name": pathlib.Path(path).stem} | json.loads(text))

    def parameters(self, values: Mapping[str, Value] = {}, /, **more: Value) -> Model:
        """Adds or replaces parameters. The mapping is for keys such as "w[i in 1..n]"."""
        return self._define("parameters", {**values, **more})

    def species(self, values: Mapping[str, Value] = {}, /, **more: Value) -> Model:
        """Adds or replaces species, with their initial counts."""
        return self._define("species", {**values, **more})

    def observables(self, values: Mapping[str, Value] = {}, /, **more: Value) -> Model:
        """Adds or replaces formulas that are reported beside the species."""
        return self._define("observables", {**values, **more})

    def size(self, size: Formula) -> Model:
        """Sets the size of the system."""
        self._document["size"] = size
        return self

    def reaction(
        self,
        rule: str,
        rate: Formula | None = None,
        *,
        propensity: Formula | None = None,
        name: str | None = None,
        for_: str | None = None,
        where: str | None = None,
    ) -> Model:
        """Adds a reaction, with a mass-action `rate` or a whole `propensity`."""
        return self._add(
            "reactions",
            {"name": name, "for": for_, "where": where, "rule": rule, "rate": rate, "propensity": propensity},
        )

    def event(
        self,
        when: str,
        set: Mapping[str, Formula],
        *,
        at_start: bool | None = None,
        name: str | None = None,
        for_: str | None = None,
        where: str | None = None,
    ) -> Model:
        """Adds an event, which sets species or parameters each time `when` turns true."""
        return self._add(
            "events", {"name": name, "for": for_, "where": where, "when": when, "set": set, "at_start": at_start}
        )

    def fast(self, *names: str) -> Model:
        """Names the species, or families of them, that `meanfield` averages over."""
        self._document["fast"] = list(names)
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

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = json.loads(json_text(self._document))
        return document

    def to_json(self) -> str:
        """The text of its model file. The line numbers in messages are those of this text."""
        return document_text(self._document)

    def __repr__(self) -> str:
        return self.to_json()

    def _define(self, section: str, values: Mapping[str, Any]) -> Model:
        self._document.setdefault(section, {}).update(json.loads(json_text(values)))
        return self

    def _add(self, section: str, entry: Mapping[str, Any]) -> Model:
        given = {key: value for key, value in entry.items() if value is not None}
        self._document.setdefault(section, []).append(json.loads(json_text(given)))
        return self


def document_text(document: Mapping[str, Any]) -> str:
    """Laid out as `shoal convert` does it."""
    return _core.lay_out(json_text(document))
