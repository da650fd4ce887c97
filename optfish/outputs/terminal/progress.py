"""Long work on a terminal: its progress, and Ctrl-C."""

from __future__ import annotations

import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from optfish import progress
from optfish.outputs.printable import printable

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def showing_progress() -> Iterator[None]:
    """On standard error: one line that is rewritten on a terminal, and elsewhere a line now and then."""
    stream = sys.stderr
    last_task = ""
    last_time = 0.0
    live = stream.isatty()

    def rewrite(line: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        stream.write(f"\r{line[:width]:<{width}}\r")

    def show(task: str, done: int, total: int) -> None:
        nonlocal last_task, last_time
        line = printable(f"{task}: {done} of {total}" if total and (live or task == last_task) else task)
        now = time.monotonic()
        if live:
            rewrite(f"{line} ...")
        elif task != last_task or now - last_time > _SECONDS_BETWEEN_LINES:
            stream.write(f"{line} ...\n")
            last_task = task
            last_time = now
        stream.flush()

    try:
        with progress.listening(show):
            yield
    finally:
        if live:
            rewrite("")


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C ends the block even where a library swallows it: it is raised again at the next report."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = threading.Event()
    listener = progress.current()

    def press(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def listen(task: str, done: int, total: int) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        if listener is not None:
            listener(task, done, total)

    before = signal.signal(signal.SIGINT, press)
    try:
        with progress.listening(listen):
            yield
    except Exception:
        if pressed.is_set():
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, before)
