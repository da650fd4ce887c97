"""The quick assessment of the closed loop against a full run of optfish on the same simulated records."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import optfish
from optfish.policy.closed_loop.assessing import AssessedRule
from optfish.policy.closed_loop.draws import Noise
from optfish.policy.yearly.managing import manage
from optfish.policy.yearly.monitoring import Monitoring
from optfish.policy.yearly.world import World
from optfish.study.loop_setup import assessor, truths


@dataclass
class Recorded:
    """A rule that notes what it was told each year, and what it ordered."""

    decide: AssessedRule
    years: list = field(default_factory=list)

    def __call__(self, assessment):
        order = self.decide(assessment)
        self.years.append((assessment.records, order))
        return order


def managed(study, rule, truth, runs: int, years: int) -> list:
    """Each year's records and order, in some runs under one truth."""
    best = study.horizon.without_feedback().modelled_for(years + 1)
    situation = rule.situation("rule", "rule", best, None, study.pool)
    noise = Noise(study.scenario.seed, truth.process_sd, 0.0, 0.1, truth=truth.number)
    world = World.of(best, truth.horizon, years + 1, {}, None)
    world = World(**vars(world) | {"monitoring": Monitoring(truth.surveys, hides_biomass=True)}).select(
        range(runs)
    )
    decide = Recorded(
        AssessedRule(rule, situation, rule.orders(situation), assessor(study), noise, range(runs))
    )
    manage(world, decide, noise.draws(range(runs), years + 2, world.truth, len(truth.surveys)))
    return decide.years


def full_run(study, rule, records, run: int) -> list[float]:
    """The quotas that a whole new posterior gives, from the real record and one run's later years."""
    scenario, real = study.scenario, study.inputs.data.observations
    stocks, columns = {}, {}
    for place, stock in enumerate(study.fishery.fished_names):
        columns[stock] = [*real.landings[:, place], *records.landings[:, place, run]]
        stocks[stock] = {"state": study.fishery.stock(stock).symbol, "landings": stock, "index": []}
        stocks[stock]["season"] = scenario.stock(stock).season
    for index in real.indices:
        columns[index.name] = [*index.values[:-1], *records.indices[index.name][:, run]]
        stocks[index.stock]["index"].append(
            {"column": index.name, "name": index.name, "timing": index.timing}
        )
    table = pd.DataFrame(columns)
    table.insert(0, "year", real.first_year + table.index)
    kept = {"model", "parameters", "priors", "fit", "seasons", "diet"}
    tables = scenario.model_dump(include=kept, exclude_unset=True, exclude_none=True)
    stocks = {name: {key: value for key, value in stock.items() if value} for name, stock in stocks.items()}
    whole = optfish.load(tables | {"stocks": stocks, "advice": {"years": 2, "beyond": 1}}, data=table)
    return whole.evaluate(rule).run.quotas[0, :, 0].tolist()


def ratios(study, records: int = 20, years: int = 20) -> np.ndarray:
    """The loop's quota over the full run's, [record, stock]. The rule is the plain ICES one, since a limit on
    rises would hide any difference. The records are shared among the truths, and end after a quarter to all
    of the `years`."""
    rule = optfish.Ices()
    operating = truths(study, study.horizon, 0)
    counts = np.bincount(np.arange(records) % len(operating))
    found = []
    for truth, runs in zip(operating, counts.tolist(), strict=False):
        by_year = managed(study, rule, truth, runs, years)
        for run in range(runs):
            seen, order = by_year[years * (1 + len(found) % 4) // 4]
            quick = study.fishery.catches.by_stock(order.quotas)[:, run]
            full = np.array(full_run(study, rule, seen, run))
            both_closed = (quick == 0) & (full == 0)
            found.append(np.where(both_closed, 1.0, quick / np.where(full > 0, full, 1e-300)))
    return np.array(found)
