"""The terminal: consoles that take text as text, tables, and progress."""

from __future__ import annotations

import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from optfish import progress
from optfish.outputs.wording import printable

_WIDTH = 100
_SECONDS_BETWEEN_LINES = 5.0


def console(errors: bool = False) -> Console:
    stream = sys.stderr if errors else sys.stdout
    width = None if stream.isatty() else 160
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def say(out: Console, text: str, style: str = "", indent: str = "") -> None:
    """A paragraph. Words are never broken, so that a path or a key can be copied."""
    lines = textwrap.wrap(
        printable(text),
        min(out.width, _WIDTH),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    out.print(Text("\n".join(lines), style=style), soft_wrap=True)


def heading(out: Console, text: str) -> None:
    out.print()
    say(out, text, "bold")


def table(out: Console, header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> None:
    """The first `words` columns are text, and the rest figures. A column with nothing in it is left out."""
    cells = [list(row) for row in rows]
    used = [place for place in range(len(header)) if any(row[place] not in ("", "-") for row in cells)]
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place in used:
        made.add_column(
            Text(printable(header[place])), justify="left" if place < words else "right", overflow="fold"
        )
    for row in cells:
        made.add_row(*(Text(printable(row[place])) for place in used))
    with out.capture() as captured:
        out.print(made)
    out.file.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


@contextmanager
def showing_progress() -> Iterator[None]:
    """On standard error: one line that is rewritten on a terminal, and elsewhere a line now and then."""
    stream, last_task, last_time = sys.stderr, "", 0.0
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
            last_task, last_time = task, now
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
    pressed, listener = threading.Event(), progress.current()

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
