"""Carries out a command for one of the package's functions, so that Ctrl-C can end it."""

from __future__ import annotations

import os
import reprlib
import threading
import warnings
from collections.abc import Mapping
from typing import Any

from shoal import _core
from shoal._errors import ShoalWarning
from shoal._model import Model, document_text
from shoal._progress import ProgressBar
from shoal._tables import parameter_sets, table_text
from shoal._values import Keywords, path_text

_MOST_WARNINGS = 12


def _model_of(model: Any) -> tuple[str, _core.LoadedModel | None]:
    """What messages call the model, and the model itself unless the command is to read it from that file."""
    if isinstance(model, Model):
        return "model.json", model._loaded()
    if isinstance(model, Mapping):
        return "model.json", _core.LoadedModel(document_text(model), "model.json")
    if not isinstance(model, str | os.PathLike):
        raise TypeError(f"a model is a path, a name, a dict or a shoal.Model, but not {reprlib.repr(model)}")
    text = os.fsdecode(model)
    if not text.lstrip().startswith(("{", "<")):
        return path_text(text), None
    name = "model.xml" if text.lstrip().startswith("<") else "model.json"
    return name, _core.LoadedModel(text, name)


def _data_of(data: Any) -> tuple[str, str | None]:
    """What messages call the table, and its text unless the command is to read it from that file."""
    if not isinstance(data, str | os.PathLike):
        return "data", table_text(data)
    text = os.fsdecode(data)
    if "\n" in text:
        return "data", "\n".join(text.splitlines())
    return path_text(text), None


def _run_aside(job: _core.Job, bar: ProgressBar, patience: float) -> _core.Outcome:
    """Runs it in a thread of its own. Starting that takes time, but Ctrl-C need not wait for it."""
    ended: list[_core.Outcome | Exception] = []
    done = threading.Event()

    def work() -> None:
        try:
            ended.append(job.run(bar.show))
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


def call(command: str, keywords: Keywords, arguments: dict[str, Any], *, as_json: bool) -> _core.Outcome:
    """`arguments` are those of the command's function, by keyword."""
    arguments = dict(arguments)  # a debugger would reset the function's own
    model = data = None
    if "model" in arguments:
        arguments["model"], model = _model_of(arguments["model"])
    if "data" in arguments:
        arguments["data"], data = _data_of(arguments["data"])
    if table := parameter_sets(arguments.get("sweep")):
        if arguments["sweep_file"] is not None:
            raise TypeError("sweep and sweep_file are both tables; keep one of them")
        arguments |= {"sweep": None, "sweep_file": "sweep"}
    options: list[tuple[str, bytes | None]] = []
    for keyword, (option, texts_of) in keywords.items():
        if (value := arguments[keyword]) is None:
            continue
        try:
            for text in texts_of(value):
                options.append((option, None if text is None else os.fsencode(text)))
        except TypeError as error:
            raise TypeError(f"{keyword}: {error}") from None
    job = _core.Job(command, [*options, ("json", None)] if as_json else options, model, data)
    if table:
        job.give_sweep_table(*table)
    bar = ProgressBar()
    try:
        patience = 5 if arguments.get("checkpoint") else 0.2  # after Ctrl-C
        outcome = _run_aside(job, bar, patience) if job.may_stall() else job.run(bar.show)
    finally:
        bar.close()
    doubts = outcome.warnings()
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS:] = [f"{len(doubts) - _MOST_WARNINGS} more warnings are in the result's `warnings`"]
    for doubt in doubts:
        warnings.warn(doubt, ShoalWarning, stacklevel=3)
    return outcome
