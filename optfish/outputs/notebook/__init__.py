"""Findings and progress in a notebook. Nothing heavy is imported until something is shown."""

from __future__ import annotations

import sys

from optfish import display, progress


def prepare() -> None:
    """Let results show themselves and, in a notebook's kernel, long work its progress."""
    display.lay_out_with(_html)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        from optfish.outputs.notebook.progress_bar import ProgressBar

        bar = ProgressBar()
        progress.listen_by_default(bar)
        shell.events.register("post_run_cell", bar.clear)  # type: ignore[union-attr]


def _html(result: object, study: object) -> str | None:
    from optfish.outputs.notebook.cell import result_html

    return result_html(result, study)
