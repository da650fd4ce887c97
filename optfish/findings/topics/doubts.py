"""What counts against a plan, and against the study as a whole."""

from __future__ import annotations

from collections.abc import Iterator

from optfish.errors import listed
from optfish.estimation.posterior.influence import prior_driven
from optfish.findings.phrases import counted, few, money_scale, percent, quoted
from optfish.findings.ranking import BUYERS, biomass_left, gain, losers, outside_the_fleets, rounding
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
    "varied-too-far": "a parameter varies past the limits within which the model has a meaning",
    "central-case": "plans are made for a central case that is far from the medians of the plausible fits",
    "rejected-alternative": "an alternative that has a weight fails the checks on its fit",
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


def with_drawbacks(text: str, study: Study, plan: Plan) -> str:
    """Sentences about a plan, followed by one on what counts against it, if anything does."""
    faults = drawbacks(study, plan)
    return f"{text} But {clauses(faults)}." if faults else text


def drawbacks(study: Study, plan: Plan) -> list[str]:
    """What counts against a plan, as clauses. A warning is not repeated where a clause has said as much."""
    faults = [*_fleets_losses(study, plan), *_others_losses(study, plan)]
    already_told = set()
    unpaid = [name for name, outcome in plan.fleets.items() if (outcome.npv or 0) < -rounding(plan)]
    if unpaid:
        already_told.add("fishing-at-a-loss")
        if len(unpaid) == 1:
            faults.append(f"the {unpaid[0]} fleet fishes at a loss")
        else:
            faults.append(f"the {listed(unpaid)} fleets fish at a loss")
    faults += _closures(study, plan)

    codes = dict.fromkeys(warning.code for warning in study.warnings if warning.policy == plan.name)
    # A history's own lows are no fault of a plan that replays it, and raise no warning.
    lows_count = "below-limit" in codes or study.history is None
    for (stock, outcome), limit in zip(plan.stocks.items(), study.horizon.limits[:, 0], strict=True):
        if outcome.highest_biomass > 0 and not biomass_left(outcome):
            faults.append(f"the {stock} stock is wiped out")
        elif lows_count and outcome.lowest_biomass < limit * (1 - 1e-6):
            faults.append(_below_limit(study, plan, stock, limit))
            already_told.add("below-limit")

    for code in codes:
        if code not in already_told:
            faults.append(_PLAN_DOUBTS.get(code, f"it carries the warning {quoted(code)}"))
    return faults


def _fleets_losses(study: Study, plan: Plan) -> Iterator[str]:
    if len(plan.fleets) < 2:
        return
    fleets = losers(study, plan)
    if len(fleets) > _MOST_LOSERS:
        yield f"{len(fleets)} of the {len(plan.fleets)} fleets lose"
        return
    measure = "landings" if plan.npv is None else "profit"
    for fleet in fleets:
        share = gain(study, plan, fleet)
        if share is None or share < -1:
            yield f"the {fleet} fleet loses {measure}"
        else:
            yield f"the {fleet} fleet loses {percent(-share)} of its {measure}"


def _others_losses(study: Study, plan: Plan) -> Iterator[str]:
    """Those of the buyers and the treasury."""
    in_baseline = outside_the_fleets(study, study.baseline or plan, study.plans)
    money = money_scale(study)
    for party, value in outside_the_fleets(study, plan, study.plans).items():
        lost = in_baseline[party] - value
        if lost > rounding(plan):
            amount = f"{number(money.scaled(lost), 3)} {money.unit}"
            yield f"{party} lose {amount}" if party == BUYERS else f"{party} loses {amount}"


def _closures(study: Study, plan: Plan) -> Iterator[str]:
    for stock, outcome in plan.stocks.items():
        if outcome.years_closed and (plan is not study.baseline or study.advice):
            yield f"fishing for {stock} is closed for {counted(outcome.years_closed, study.units.time)}"


def _below_limit(study: Study, plan: Plan, stock: str, limit: float) -> str:
    starts_low = plan.run.biomass[0, study.fishery.stock_names.index(stock), 0] < limit
    if not starts_low:
        return f"the {stock} stock falls below its limit"
    if plan.stocks[stock].final_biomass < limit:
        return f"the {stock} stock ends below its limit"
    return f"the {stock} stock is for a time below its limit"


def warned(study: Study) -> list[str]:
    """The warnings about the whole study, as clauses, with the gravest first."""
    codes = {warning.code for warning in study.warnings}
    doubts = {code: words for code, words in _STUDY_DOUBTS.items() if code in codes}
    if "prior-driven" in doubts and study.posterior:
        names = list(prior_driven(study.posterior))
        if names:
            doubts["prior-driven"] = f"priors, and not the data, set {few(in_words(study.fishery, names))}"
    return list(doubts.values())


def thin_evidence(study: Study) -> Iterator[str]:
    if study.fit is None or not study.fit.task.ranges:
        yield (
            "Every parameter was given, not fitted to data, so the results are only as good as those values."
        )
        return
    indexed = {index.stock for index in study.fit.task.observations.indices}
    if not indexed and study.fit.task.priors:
        yield "The stocks' sizes are inferred from landings and the priors alone, with no index of abundance."
    elif not indexed:
        yield "The stocks' sizes are inferred from landings alone, with no index of abundance."
    spreads = study.posterior.quantiles(0.5) if study.posterior else {}
    wild = [
        stock
        for stock in study.fishery.fished_names
        if stock not in indexed and spreads.get(f"rate_sd.{stock}", (0, 0))[1] > _WILD_RATES
    ]
    if wild:
        yield (
            f"The model reads the large swings in landings of {listed(wild)} as swings in fishing. If they "
            "come from the stock instead, as from strong year classes or migration, its status is wrong."
        )


def caveats(study: Study) -> list[str]:
    """The analyst's own."""
    return list(study.scenario.advice.caveats) if study.scenario.advice else []


def of_study(study: Study) -> str:
    doubts = warned(study)
    sentences = []
    if doubts:
        sentences.append(f"Treat these figures with care: {clauses(doubts)}.")
    sentences += thin_evidence(study)
    if study.fit and study.fit.task.ranges and len(study.plans) > 1 and not study.risks:
        sentences.append("The policies were compared under the best fit only.")
    return " ".join([*sentences, *caveats(study)])
