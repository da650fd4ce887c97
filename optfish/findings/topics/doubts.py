"""What counts against a plan, and against the study as a whole."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.estimation.posterior.influence import prior_driven
from optfish.findings.phrases import counted, few, money_scale, percent, quoted
from optfish.findings.ranking import BUYERS, gain, left, losers, outside_the_fleets, rounding
from optfish.policy.plan import Plan
from optfish.rounding import number
from optfish.study.names import in_words
from optfish.study.study import Study

_PLAN_DOUBTS = {
    "season-split": "its seasons do not line up with the baseline's",
    "rate-units": "its rates may be in the wrong units",
    "extrapolation": "the plan is an extrapolation: it takes a stock well outside its history",
    "failed-refits": "in some plausible fits no plan was found",
    "below-baseline": "its limits keep it below the baseline",
    "quota-jump": "its quota is far above the last landings, or above their record",
    "collapse": "a stock collapses",
    "shortfall": "a stock cannot supply its quota",
    "broken-limit": "a change that it did not foresee makes it break its limits",
    "no-share": "a fleet has no share of a quota that it needs",
    "far-prices": "it rests on prices far from those given",
    "pulses": "it fishes in pulses, which only its yearly steps reward",
    "below-limit": "a stock falls below its limit",
    "fishing-at-a-loss": "a fleet fishes at a loss",
    "horizon": "its first quotas still depend on where the plan ends",
}
_STUDY_DOUBTS = {
    "poorly-sampled": "the posterior is poorly sampled, so the figures may change with the seed",
    "no-process-noise": "the intervals allow for no good and bad years, and so are too narrow",
    "prior-driven": "a prior, and not the data, sets something that the results rest on",
    "outlier": "one value of an index is far from what the others imply",
    "prior-conflict": "the data contradict a prior",
    "changed-msy": "a lasting change moves the MSY, but the MSY levels used here are those from before it",
    "central-case": "plans are made for a central case that is far from the posterior's medians",
    "at-bound": "an estimate is set by its bound and not by the data",
    "search": "the search may have missed a better fit",
    "unused-years": "later landings are on record but were not used",
    "unused-input": "some of the data or settings that were given are not used",
    "poor-fit": "the model does not follow the data well",
    "understated-error": "the data are taken to be more exact than they are",
    "no-recent-data": "the last years of the history are assumed, not recorded",
    "history-misfit": "the reconstructed history misses the landings",
    "unstable": "a stock cannot last at the rates that were fitted or given",
    "retrospective": "the estimates shift as data are added",
}
UNIDENTIFIED = "The data do not pin the model down: other values fit about as well."
_WILD_RATES = 0.7  # a spread of the logarithm: a rate that doubles or halves in a typical year
_MOST_LOSERS = 4


def clauses(parts: list[str]) -> str:
    return ", and ".join(parts) if len(parts) < 3 else f"{'; '.join(parts[:-1])}; and {parts[-1]}"


def but(study: Study, plan: Plan) -> str:
    found = drawbacks(study, plan)
    return f" But {clauses(found)}." if found else ""


def _losses(study: Study, plan: Plan) -> Iterator[str]:
    fleets = losers(study, plan) if len(plan.fleets) > 1 else []
    if len(fleets) > _MOST_LOSERS:
        yield f"{len(fleets)} of the {len(plan.fleets)} fleets lose"
    for fleet in fleets if len(fleets) <= _MOST_LOSERS else ():
        share, what = gain(study, plan, fleet), "landings" if plan.npv is None else "profit"
        loss = what if share is None or share < -1 else f"{percent(-share)} of its {what}"
        yield f"the {fleet} fleet loses {loss}"
    usual, money = outside_the_fleets(study, study.baseline or plan, study.plans), money_scale(study)
    for who, value in outside_the_fleets(study, plan, study.plans).items():
        if (lost := usual[who] - value) > rounding(plan):
            yield f"{who} lose{'s' * (who != BUYERS)} {number(money.scaled(lost), 3)} {money.unit}"


def drawbacks(study: Study, plan: Plan) -> list[str]:
    found, said = list(_losses(study, plan)), set()
    if unpaid := [name for name, own in plan.fleets.items() if (own.npv or 0) < -rounding(plan)]:
        found.append(
            f"the {listed(unpaid)} {'fleet fishes' if len(unpaid) == 1 else 'fleets fish'} at a loss"
        )
        said.add("fishing-at-a-loss")
    for stock, outcome in plan.stocks.items():
        if outcome.years_closed and (plan is not study.baseline or study.advice):
            found.append(
                f"fishing for {stock} is closed for {counted(outcome.years_closed, study.units.time)}"
            )
    low = any(each.code == "below-limit" and each.policy == plan.name for each in study.warnings)
    for (stock, outcome), limit in zip(plan.stocks.items(), study.horizon.limits[:, 0], strict=True):
        if outcome.highest_biomass > 0 and not left(outcome):
            found.append(f"the {stock} stock is wiped out")
        # A history's own lows are no fault of a plan that replays it, and raise no warning.
        elif (low or study.history is None) and outcome.lowest_biomass < limit * (1 - 1e-6):
            starts_low = plan.run.biomass[0, study.fishery.stock_names.index(stock), 0] < limit
            how = "falls" if not starts_low else "ends" if outcome.final_biomass < limit else "is for a time"
            found.append(f"the {stock} stock {how} below its limit")
            said.add("below-limit")
    codes = dict.fromkeys(
        each.code for each in study.warnings if each.policy == plan.name and each.code not in said
    )
    return found + [_PLAN_DOUBTS.get(code, f"it carries the warning {quoted(code)}") for code in codes]


def warned(study: Study) -> list[str]:
    """The warnings about the whole study, as clauses, with the gravest first."""
    codes, doubts = {each.code for each in study.warnings}, _STUDY_DOUBTS
    if "prior-driven" in codes and study.posterior and (names := list(prior_driven(study.posterior))):
        doubts = doubts | {
            "prior-driven": f"priors, and not the data, set {few(in_words(study.fishery, names))}"
        }
    return [words for code, words in doubts.items() if code in codes]


def thin_evidence(study: Study) -> Iterator[str]:
    if study.fit is None or not study.fit.task.ranges:
        yield (
            "Every parameter was given, not fitted to data, so the results are only as good as those values."
        )
        return
    indexed = {index.stock for index in study.fit.task.observations.indices}
    if not indexed:
        priors = " and the priors" * bool(study.fit.task.priors)
        yield f"The stocks' sizes are inferred from landings{priors} alone, with no index of abundance."
    spreads = study.posterior.quantiles(0.5) if study.posterior else {}
    if wild := [
        stock
        for stock in study.fishery.fished_names
        if stock not in indexed and spreads.get(f"rate_sd.{stock}", (0, 0))[1] > _WILD_RATES
    ]:
        yield (
            f"The model reads the large swings in landings of {listed(wild)} as swings in fishing. If they "
            "come from the stock instead, as from strong year classes or migration, its status is wrong."
        )


def caveats(study: Study) -> list[str]:
    """The analyst's own."""
    return list(study.scenario.advice.caveats) if study.scenario.advice else []


def of_study(study: Study) -> str:
    doubts = warned(study)
    found = [*[f"Treat these figures with care: {clauses(doubts)}."] * bool(doubts), *thin_evidence(study)]
    if study.fit and study.fit.task.ranges and len(study.plans) > 1 and not study.risks:
        found.append("The policies were compared under the best fit only.")
    return " ".join([*found, *caveats(study)])
