"""Spells a call as a command line, and runs it so that Ctrl-C can end it."""

from __future__ import annotations

import math
import numbers
import os
import re
import reprlib
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from shoal import _core
from shoal._errors import ComputationError, InputError, ShoalWarning
from shoal._model import Model, document_text, json_text
from shoal._tables import table_text

_SWITCHES = {"steady", "overwrite", "json", "covariance", "simulate", "per-agent"}
_SWITCHES_OR_VALUES = {"histogram", "spectrum"}
_REPEATED = {"set", "sweep"}
_LAWS = {"noise", "observe", "initial", "prior"}
_MOST_WARNINGS = 12


def checked_switch(name: str, value: Any) -> bool:
    """Text such as "no" would count as true, so only truth values, 0 and 1 are taken."""
    plain = value.tolist() if hasattr(value, "tolist") else value
    if plain is not None and (not isinstance(plain, int) or plain not in (0, 1)):
        raise TypeError(f"{name}: expected True or False, but found {reprlib.repr(value)}")
    return bool(plain)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping) and getattr(value, "ndim", 1) > 0


def _spelt(value: Any, separator: str = ",") -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if hasattr(value, "isoformat"):
        return str(value.isoformat())
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return ",".join(f"{name}={_spelt(entry, ':')}" for name, entry in value.items())
    if isinstance(value, Iterable):
        entries = list(value)
        if any(map(_is_sequence, entries)) or getattr(value, "ndim", 1) > 1:
            raise TypeError(f"expected a flat list, but found {reprlib.repr(value)}")
        return separator.join(map(_spelt, entries))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"expected a number, but found {reprlib.repr(value)}")
    return str(value) if isinstance(value, int) else repr(float(value))


def _laws(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        for name, law in value.items():
            if not isinstance(law, str | None):
                raise TypeError(f'expected text such as "poisson:2" for {name!r}, but found {reprlib.repr(law)}')
            yield f"{name}={law or ''}"
    elif isinstance(value, Iterable):
        for entry in value:
            yield from _laws(entry)
    else:
        raise TypeError(f'expected text such as "gaussian:20", or a dict of them, but found {reprlib.repr(value)}')


def _values(option: str, value: Any) -> Iterator[str]:
    if option in _LAWS:
        yield from _laws(value)
        return
    if option not in _REPEATED:
        yield _spelt(value, "/" if option == "shard" else ",")
        return
    if not hasattr(value, "items"):
        raise TypeError(f"expected a dict of names and values, but found {reprlib.repr(value)}")
    for name, entry in value.items():
        is_array = option == "set" and not isinstance(entry, str) and isinstance(entry, Iterable)
        yield f"{name}={json_text(entry) if is_array else _spelt(entry)}"


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for keyword, value in options.items():
        option = keyword.rstrip("_").replace("_", "-")  # `from` is a word of Python's own
        if value is None:
            continue
        if option in _SWITCHES or (option in _SWITCHES_OR_VALUES and isinstance(value, bool)):
            yield from [f"--{option}"] if checked_switch(keyword, value) else []
        else:
            try:
                for text in _values(option, value):
                    yield from [f"--{option}={text}"] if text.startswith("-") else [f"--{option}", text]
            except TypeError as error:
                raise TypeError(f"{option}: {error}") from None


def _path_word(path: Any) -> str:
    text = os.fsdecode(path)
    return f"./{text}" if text.startswith("-") else text


def _model_words(model: Any) -> tuple[str, str | None]:
    """What stands for MODEL, and its text if there is no file."""
    if isinstance(model, Model):
        return "model.json", model.to_json()
    if isinstance(model, Mapping):
        return "model.json", document_text(model)
    if not isinstance(model, str | os.PathLike):
        raise TypeError(f"a model is a path, a name, a dict or a shoal.Model, but not {reprlib.repr(model)}")
    path = os.fsdecode(model)
    if path.lstrip().startswith(("{", "<")):
        return "model.xml" if path.lstrip().startswith("<") else "model.json", path
    return _path_word(path), None


def _data_words(data: Any) -> tuple[str, str | None]:
    """Likewise for DATA."""
    if not isinstance(data, str | os.PathLike):
        return "data", table_text(data)
    path = os.fsdecode(data)
    if "\n" in path:
        return "data", "\n".join(path.splitlines())
    return _path_word(path), None


def _in_python_terms(message: str) -> str:
    """`--method tau` becomes `method="tau"`, and `--runs` becomes `runs`. Quoted commands stay as they are."""

    def keyword(found: re.Match[str]) -> str:
        if found["flag"] is None:
            return found[0]
        if found["flag"] in ("steady", "overwrite", "simulate", "per-agent"):
            return f"{found['flag'].replace('-', '_')}=True"
        if found["order"]:
            return f"order={found['order']}"
        if found["flag"] == "from":
            return "from_"
        return f'{found["flag"]}="{found["choice"]}"' if found["choice"] else found["flag"].replace("-", "_")

    choices = "ssa|tau|sde|exact|meanfield|particle|boxes|splitting|uniform|cpu|cuda|double|single"
    choices += "|flip|pivot|state|action|none"
    value = rf"(?: (?P<choice>{choices})\b|(?<=order) (?P<order>\d))?"
    return re.sub(rf'"shoal [^"]*"|(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*){value}', keyword, message)


def _has_long_steps(command: str, options: Mapping[str, Any]) -> bool:
    """Whether it may compile for a GPU or factorise a large matrix, neither of which can be cut short."""
    counts = re.findall(r"[=:] *(\d+(?:\.\d*)?(?:e\+?\d\d?)?) *(?=,|$)", _spelt(options.get("boxes") or ""))
    if command in ("selftest", "master", "meanfield", "passage", "infer", "assimilate", "compare", "merge"):
        return True
    if options.get("method") == "exact":
        return True
    return options.get("device") == "cuda" or math.prod(map(float, counts)) > 250


def _run_aside(job: _core.Job, patience: float) -> _core.Outcome:
    """In a thread of its own, which costs some tenths of a millisecond, but which Ctrl-C need not wait for."""
    ended: list[_core.Outcome | Exception] = []
    done = threading.Event()

    def work() -> None:
        try:
            ended.append(job.run())
        except Exception as error:
            ended.append(error)
        done.set()

    try:
        threading.Thread(target=work, name="shoal", daemon=False).start()
        while not done.wait(0.05):  # not every way of interrupting wakes a waiting thread
            pass
    except BaseException:
        job.cancel()
        done.wait(patience)
        raise
    (result,) = ended
    if isinstance(result, Exception):
        raise result
    return result


def call(command: str, options: Mapping[str, Any], *, json: bool = True) -> _core.Outcome:
    """`options` are the arguments of the function for that command."""
    words = ["shoal", command]
    text = data = None
    options = {**options, "json": json}
    if "model" in options:
        word, text = _model_words(options.pop("model"))
        words.append(word)
    if "data" in options:
        word, data = _data_words(options.pop("data"))
        words.append(word)
    if "shards" in options:
        shards = options.pop("shards")
        words += map(_path_word, [shards] if isinstance(shards, str | os.PathLike) else shards)
    words += _flags(options)
    job = _core.Job([os.fsencode(word) for word in words], text, data)
    patience = 5 if options.get("checkpoint") else 0.2  # after Ctrl-C
    try:
        outcome = _run_aside(job, patience) if _has_long_steps(command, options) else job.run()
    except (InputError, ComputationError) as error:
        raise type(error)(_in_python_terms(str(error))) from None
    doubts = outcome.warnings()
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS:] = [f"{len(doubts) - _MOST_WARNINGS} more warnings are in the result's `warnings`"]
    for doubt in doubts:
        warnings.warn(_in_python_terms(doubt), ShoalWarning, stacklevel=3)
    return outcome
