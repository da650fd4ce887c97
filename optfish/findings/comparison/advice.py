"""The quotas and catch options at each point of a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from optfish.findings.blocks import (
    AMOUNT,
    SHARE,
    Column,
    FindingTable,
    Row,
)
from optfish.findings.comparison.rows import differing_levels, key_columns, labelled_rows, with_spread
from optfish.findings.topics.plans.meanings import POLICY
from optfish.study.comparison import Comparison
from optfish.study.point import Row as Figures
from optfish.study.point import StudyPoint


def quotas_table(comparison: Comparison) -> FindingTable:
    unit = comparison.inputs.scenario.units.biomass

    def quotas(point: StudyPoint) -> list[Figures]:
        return sorted((row for row in point.rows if "quota" in row), key=lambda row: not row["advised"])

    labelled = list(labelled_rows(comparison, quotas))
    rows = [
        (
            *labels,
            row["policy"],
            row["stock"],
            row["season"],
            with_spread(row, "quota"),
            row.get("below_limit"),
            row["verdict"],
        )
        for labels, row in labelled
    ]
    columns = [POLICY, Column("Stock"), Column("Season"), Column("Quota", AMOUNT, unit, f"quota, {unit}")]
    columns += [
        Column("Falls below its limit, in any year", SHARE, short="ever below\nits limit"),
        Column("The fit is"),
    ]
    notes = list(_quota_notes([row for _, row in labelled]))
    title = "Quotas for next season, with the policy that leads first"
    return FindingTable(title, [*key_columns(comparison), *columns], rows, notes)


def _quota_notes(rows: Sequence[Figures]) -> Iterator[str]:
    yield from differing_levels(rows)
    with_interval = sum("level" in row for row in rows)
    if with_interval:
        yield (
            "For a rule or an optimal policy the interval is of what each plausible fit would itself advise, "
            "and for any other of what its plan would land."
        )
    if with_interval == len(rows):
        return
    way_out = 'fit.inference = "posterior" or uncertainty.ensemble gives them, where there are data.'
    if with_interval:
        yield f"No interval or risk was computed for some of these. {way_out}"
    else:
        yield f"No interval or risk was computed. {way_out}"


def options_table(comparison: Comparison) -> FindingTable:
    """Those that a scenario lists. The usual ones are in the files."""
    unit = comparison.inputs.scenario.units.biomass
    rows = list[Row]()
    for labels, row in labelled_rows(comparison, lambda point: point.options):
        if row["asked_for"]:
            option = f"{row['option']} (capped)" if row["capped"] else row["option"]
            after = with_spread(row, "biomass_after")
            below = row["below_limit"] if row["level"] else None  # With no ensemble it is no chance.
            rows.append((*labels, option, row["stock"], row["landings"], after, below))
    columns = [
        Column("Option", groups=True),
        Column("Stock"),
        Column("Landings", AMOUNT, unit, f"landings, {unit}"),
        Column("Biomass after", AMOUNT, unit, f"biomass\nafter, {unit}"),
        Column("Chance below limit", SHARE, short="below\nlimit"),
    ]
    return FindingTable("The catch options that were asked for", [*key_columns(comparison), *columns], rows)
