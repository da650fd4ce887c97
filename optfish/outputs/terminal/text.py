"""Consoles that take text as text, paragraphs and tables."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Container, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from optfish.outputs.printable import printable

_WIDTH = 100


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


def table(
    out: Console, header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Container[int] = ()
) -> None:
    """The columns at the places `numbers` are set to the right."""
    made = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, name in enumerate(header):
        made.add_column(
            Text(printable(name)), justify="right" if place in numbers else "left", overflow="fold"
        )
    for row in rows:
        made.add_row(*(Text(printable(cell)) for cell in row))
    with out.capture() as captured:
        out.print(made)
    out.file.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))
