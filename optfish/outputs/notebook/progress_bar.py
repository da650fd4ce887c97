"""One line under the running cell, rewritten as the work goes on and gone when the cell ends."""

from __future__ import annotations

import time
from html import escape

from IPython.display import DisplayHandle

_SECONDS_BETWEEN = 0.2


class ProgressBar:
    def __init__(self) -> None:
        self._handle: DisplayHandle | None = None
        self._task = ""
        self._shown_at = 0.0

    def __call__(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if self._handle and task == self._task and now - self._shown_at < _SECONDS_BETWEEN:
            return
        self._task = task
        self._shown_at = now
        if total:
            words = f"{task}: {done} of {total}"
            bar = f'<progress value="{done}" max="{total}"></progress>'
        else:
            words = task
            bar = "<progress></progress>"
        line = {"text/plain": words, "text/html": f"{bar} {escape(words)}"}
        if self._handle:
            self._handle.update(line, raw=True)
        else:
            self._handle = DisplayHandle()
            self._handle.display(line, raw=True)

    def clear(self, *_: object) -> None:
        if self._handle:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)
        self._handle = None
