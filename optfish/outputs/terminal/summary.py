"""Findings in a screenful. Each warning goes to standard error, right after the figures that it qualifies."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

from rich.console import Console

from optfish.findings.blocks import Block, Findings, FindingTable, Passage
from optfish.findings.chart import Chart
from optfish.outputs.terminal.text import say, table
from optfish.outputs.text_table import text_table
from optfish.study.warnings.warning import StudyWarning


def print_findings(findings: Findings, out: Console, errors: Console) -> None:
    if findings.title:
        say(out, findings.title, "bold")
    flagged = {warning.policy for warning in findings.warnings}
    for about in ("", "fit", "history", "policies"):
        for finding in findings.contents:
            if finding.about == about:
                _print(finding.block, out, flagged)
        out.file.flush()
        print_warnings((warning for warning in findings.warnings if warning.about == about), errors)
    for failure in findings.failures:
        say(errors, failure, "red", "  ")


def print_warnings(warnings: Iterable[StudyWarning], errors: Console) -> None:
    for warning in warnings:
        say(errors, f"warning [{warning.code}]: {warning.message}", "yellow", "  ")


def _print(block: Block, out: Console, flagged: Container[str | None]) -> None:
    if isinstance(block, Chart):
        return
    if block.in_short is not None:
        for part in block.in_short:
            _print(part, out, flagged)
        return
    if block.title or isinstance(block, FindingTable):
        out.print()
    if block.title:
        say(out, re.sub(r"(?<=\d)–(?=\d)", "-", block.title), "bold")
    if isinstance(block, FindingTable) and block.rows:
        laid = text_table(block, summary=True)
        rows = [
            (f"{name} (!)" if block.flags and name in flagged else name, *rest) for name, *rest in laid.rows
        ]
        table(out, laid.header, rows, laid.numbers)
    for sentence in filter(None, block.sentences if isinstance(block, Passage) else block.notes):
        say(out, sentence, indent="  ")
