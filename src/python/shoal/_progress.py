"""Shows how far a long call has got, in a terminal or a notebook. Elsewhere it shows nothing."""

from __future__ import annotations

import sys
import time
from typing import Any


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class ProgressBar:
    """It appears with the first line that it is given, and leaves nothing behind when it is closed."""

    _output: Any = None  # in a notebook, the handle of the cell's output
    _is_drawn = False
    _is_closed = False
    _shown_at = 0.0

    def show(self, line: str) -> None:
        if self._is_closed or time.monotonic() < self._shown_at + 0.1:
            return
        self._shown_at = time.monotonic()
        if self._output is not None:
            self._output.update({"text/plain": line}, raw=True)
        elif _in_notebook():
            self._output = sys.modules["IPython.display"].display({"text/plain": line}, raw=True, display_id=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            self._is_drawn = True
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._is_closed = True
        if self._output is not None:
            self._output.update({"text/plain": ""}, raw=True)
        if self._is_drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
