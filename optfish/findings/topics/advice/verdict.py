"""The verdict on the fit, and the checklist that it comes from."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.findings.blocks import Column, FindingTable, Passage
from optfish.findings.phrases import counted, quoted
from optfish.findings.topics.advice import quotas
from optfish.findings.topics.doubts import clauses
from optfish.study.checklist import DOUBTING, REJECTING
from optfish.study.study import Study

_TITLES = {
    "converged": "Convergence",
    "evidence": "Recent evidence",
    "bounds": "Ranges",
    "prior-conflict": "Priors",
    "precision": "Precision",
    "residuals": "Residuals",
    "retrospective": "Retrospective",
    "forecast": "Forecast skill",
}


def _failures(study: Study, names: tuple[str, ...]) -> list[str]:
    assert study.advice is not None
    return [
        check.finding
        for name, check in study.advice.checks.items()
        if name in names and check.result == "failed"
    ]


def in_words(study: Study) -> Iterator[str]:
    """The verdict with its reasons, and then what follows for the figures."""
    assert study.advice is not None
    advice = study.advice
    if advice.verdict == "accepted":
        yield _accepted([check.result for check in advice.checks.values()].count("failed"))
    elif advice.verdict == "doubtful":
        yield f"The fit is doubtful: {clauses(_failures(study, DOUBTING))}."
    else:
        yield f"The fit is rejected: {clauses(_failures(study, REJECTING))}."
        if advice.is_illustration:
            yield "Its figures are an illustration, and not advice."
        else:
            yield f"The advice is that of {quoted(advice.policy)}, which does not rest on the model."
            yield "The model's own figures are only an illustration."


def _accepted(failed: int) -> str:
    if failed:
        return f"The fit is accepted, though it fails {counted(failed, 'lesser check')}."
    return "The fit is accepted."


def first_words(study: Study) -> Passage | None:
    """What opens the summary. A report's sheet and lead say as much."""
    if study.advice is None:
        return None
    sentences = [*in_words(study), quotas.headline(study), quotas.change_from_last(study)]
    by_result: dict[str, list[str]] = {}
    for name, check in study.advice.checks.items():
        by_result.setdefault(check.result, []).append(name)
    checks = [f"Checks {result}: {listed(by_result[result])}." for result in sorted(by_result)]
    lines = [" ".join(sentences), " ".join(checks)]
    return Passage([], in_short=[Passage(lines, f"Verdict: {study.advice.verdict}")])


def checklist(study: Study) -> FindingTable | None:
    if study.advice is None:
        return None
    rows = [
        (_TITLES[name], check.result, f"{check.finding[0].upper()}{check.finding[1:]}.")
        for name, check in study.advice.checks.items()
    ]
    rejecting, doubting = (listed(_TITLES[name].lower() for name in names) for names in (REJECTING, DOUBTING))
    guide = f"A failure among {rejecting} rejects the fit, and one among {doubting} makes it doubtful."
    return FindingTable(
        "Checks on the fit", [Column("Check"), Column("Result"), Column("Finding")], rows, guide=guide
    )
