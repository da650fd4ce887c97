"""What a reader takes for granted of the figures, whatever the scenario."""

import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optfish
from optfish.findings.blocks import FindingTable, Number
from optfish.findings.study import study_findings
from optfish.findings.topics.advice.interim import interim_in_words
from optfish.rounding import number
from tests.properties.cases import draw, seeds
from tests.properties.drawn_policies import GIVEN
from tests.properties.spelling import Amount

STEPPINGS = pytest.mark.parametrize("stepping", ["continuous", "annual"])


def steady_stock(folder, seed, stepping):
    """Fished at its MSY, with an ordinary growth rate, and known but for its good and bad years."""
    chance = np.random.default_rng(seed)
    r, noise = chance.uniform(0.3, 1.3), chance.uniform(0.05, 0.2)
    rows = [f"{year},{250 * r},500" for year in range(2000, 2008)]
    (folder / "data.csv").write_text("\n".join(["year,catch,index", *rows]))
    closed = {"kind": "constant", "rate": 0}
    scenario = {
        "model": "schaefer",
        "seed": seed,
        "data": {"file": str(folder / "data.csv")},
        "stocks": {"cod": {"landings": "catch", "index": {"column": "index", "catchability": 1}}},
        "parameters": {"r": r, "K": {"min": 999, "max": 1001}, "x_0": 500},
        "fit": {"method": "index", "inference": "posterior", "stepping": stepping, "max_steps": 8},
        "uncertainty": {"ensemble": 1000},
        "advice": {"years": 2, "beyond": 1},
        "policies": {"closed": closed},
        "closed_loop": {"runs": 1000, "years": 1, "rules": {"closed": closed}},
    }
    return optfish.load(scenario, {"fit.process_sd": noise, "fit.observation_sd": 0.05}), r, noise


@STEPPINGS
@seeds([0], long=20)
def test_the_noise_that_a_fit_estimates_is_the_noise_that_its_future_gets(seed, stepping, tmp_path):
    study, r, noise = steady_stock(tmp_path, seed, stepping)
    start, K = study.members.start[0], study.members.values["K"]
    grown = start + r * start * (1 - start / K)
    if stepping == "continuous":
        grown = K / (1 + (K / start - 1) * np.exp(-r))
    expected = np.hypot(np.log(grown).std(), noise)
    option, risk = study.advice.options["closed"]["cod"], study.risks["closed"]
    loop = study.closed_loop["closed"].biomass_bands["cod"][:, 1]
    ends = [(option.biomass_after_low, option.biomass_after_high), risk.biomass[::2, 1, 0], loop[[0, -1]]]
    assert_allclose([np.log(high / low) / (2 * 1.645) for low, high in ends], expected, rtol=0.12)


def with_loose_limits(case, policy):
    """The same policy, with limits far from anything that it does."""
    far = {name: case.rate(name, 8) for name in case.fleets}
    if policy["kind"] == "hockey-stick":
        return policy | {"max_landings_change": 1}
    if policy["kind"] == "quota":
        return policy | {"max_rate": far}
    floors = {name: case.biomass(name, 1e-6) for name in case.stocks}
    return policy | {"min_biomass": floors, "final_biomass": floors}


def binds(outcome, policy):
    """Whether a limit of `with_loose_limits` is reached after all."""
    run = outcome.study.plans["plain"].run
    if policy["kind"] == "hockey-stick":
        before = run.horizon.present.last_landings if run.horizon.period.advice else run.quotas[0, :, 0]
        quotas = np.vstack([before, run.quotas[..., 0]])
        return (quotas[1:] > 1.99 * quotas[:-1]).any()
    if policy["kind"] == "quota":
        return any(plan.run.shortfall.any() for plan in outcome.study.plans.values())
    return (run.path.biomass < 1e-3 * run.path.biomass[0]).any()


@STEPPINGS
@seeds(range(3), long=150)
def test_a_limit_that_does_not_bind_changes_nothing(seed, stepping, run):
    kind = ["hockey-stick", "quota", "hockey-stick", "optimal"][seed % 4]
    case = draw(seed, feedback=False, advice=False if kind == "optimal" else None, kinds=[kind])
    case.scenario["fit"]["stepping"] = stepping
    if seed % 8 == 0:
        symbol = case.model.estimated[0]
        surprise = {"years": [case.years[0]], "parameters": {symbol: 0.8}, "foreseen": False}
        case.scenario.setdefault("changes", {})["surprise"] = surprise
    [policy] = case.scenario["policies"].values()
    policy = {key: given for key, given in policy.items() if key != "max_landings_change"}
    case.scenario["policies"] = {"plain": policy, "loose": with_loose_limits(case, policy)}
    outcome = run(case)
    if binds(outcome, policy):
        pytest.skip("the limit binds in this case")
    plain, loose = (outcome.by_year(name, "landings") for name in ("plain", "loose"))
    assert_allclose(loose, plain, rtol=5e-3, atol=1e-3 * plain.max())


@STEPPINGS
@seeds(range(2), long=100)
def test_among_one_stocks_options_less_catch_never_leaves_fewer_fish(seed, stepping, run):
    cases = (
        draw(each, fitted=True, advice=True, fleets=False, kinds=GIVEN) for each in itertools.count(50 * seed)
    )
    case = next(each for each in cases if len(each.stocks) == 1)
    case.scenario["fit"]["stepping"] = stepping
    case.scenario["policies"]["pause"] = {"kind": "closure", "years": [case.years[0]] * 2}
    case.keys(case.stocks[0])["season"] = ["Nov-Jan", "Jul-Jun", "Mar-Aug"][seed % 3]
    for policy in case.scenario["policies"].values():
        policy.pop("season", None)
    if seed % 2:
        case.scenario["uncertainty"] = {"ensemble": 3}
    options = run(case).study.options.sort_values("landings")
    assert (np.diff(options.biomass_after) <= 1e-6 * options.biomass_after.max()).all()
    assert (np.diff(options.below_limit) >= 0).all()


def tables(study):
    for finding in study_findings(study, charts=False).contents:
        blocks = [finding.block, *(finding.block.in_short or ())]
        yield from (block for block in blocks if isinstance(block, FindingTable))


@STEPPINGS
@seeds([3], long=60)
def test_a_figure_lies_in_the_interval_that_is_printed_beside_it(seed, stepping, run):
    case = draw(seed, fitted=True, advice=True, ensemble=True, posterior=bool(seed % 2), kinds=GIVEN)
    case.scenario["fit"]["stepping"] = stepping
    study = run(case).study
    cells = [
        cell for table in tables(study) for row in table.cells for cell in row if isinstance(cell, Number)
    ]
    triples = [(cell.interval.low, cell.value, cell.interval.high) for cell in cells if cell.interval]
    figure = r"([\d,.]+)"
    for found in re.findall(
        rf"{figure} (?:t of \S+ )?\((?:[^();]*; )?(?:\d+% interval )?{figure} to {figure}(?: t)?\)",
        " ".join(study_findings(study, charts=False).lead),
    ):
        value, low, high = (float(text.replace(",", "")) for text in found)
        triples.append((low, value, high))
    low, value, high = np.array(triples, float).T
    assert not ((value < low * (1 - 1e-3 * np.sign(low))) | (value > high * (1 + 1e-3 * np.sign(high)))).any()


@STEPPINGS
@seeds([5], long=100)
def test_a_figure_called_as_given_is_the_one_given(seed, stepping, run):
    case = draw(seed, fitted=True, advice=True, fleets=True, kinds=["constant"])
    case.scenario["fit"]["stepping"] = stepping
    chance = case.random("as given")
    given = {stock: Amount(case.usual_catch(stock) * chance.choice([0.3, 1, 9]), 1) for stock in case.fished}
    case.scenario["advice"] |= {"first_year": case.past.stop + 1, "interim": {"landings": given}}
    case.scenario.pop("changes", None)
    del case.scenario["advice"]["options"]  # which were drawn for another first year
    case.scenario["policies"] = {"usual": {"kind": "carry-on"}}
    outcome = run(case)
    words = interim_in_words(outcome.study)
    for name, amount in zip(outcome.names, given.values(), strict=False):
        [landed] = outcome.results["advice"]["interim"]["landings"][name]
        if landed == pytest.approx(amount, rel=1e-4):
            assert f"{number(amount, 3)} t of {name} (as given)" in words
        else:
            assert f"of {name} ({number(amount, 3)} t was asked for" in words
