"""Optimal policies: optimality, shadow prices, objectives and an analyst's own constraints."""

import numpy as np
import pyomo.core as pyo
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from optfish import Constant, InputError, NoSolutionError, Optimal
from tests.policy.examples import (
    CAPS,
    DISCOUNT,
    FIRST,
    LINEAR,
    PREDATION,
    PRICES,
    QUADRATIC,
    SEASONS,
    VALUES,
    YEARS,
    by_month,
    by_year,
    npvs,
    one_stock,
    profile,
    replay,
    replayed,
    two_stocks,
)

HIGH = np.array(list(CAPS.values()))


@pytest.fixture(scope="module")
def study():
    return two_stocks()


@pytest.fixture(scope="module")
def best(study):
    return study.evaluate(Optimal(max_rate=CAPS))


@pytest.fixture(scope="module")
def monthly(study):
    return study.evaluate(Optimal(max_rate=CAPS, step="month"))


def adjoints(plan, final=(0.0, 0.0)):
    """The shadow prices at each month's start and at the end, by the adjoint equations run backwards."""
    r, K, a, b = (VALUES[name] for name in ("r", "K", "a", "b"))
    rates, biomass, found = by_month(plan, "harvest_rate"), replayed(plan).biomass, [np.array(final)]

    def slope(t, y, fishing, sp):
        (A, B, lA, lB), (f1, f2), (p1, p2) = y, fishing, np.exp(-DISCOUNT * t) * PRICES
        return [
            r * A * (1 - A / K) - sp * a * A * B - f1 * A,
            sp * b * A * B - f2 * B,
            -(p1 * f1 + lA * (r - 2 * r * A / K - sp * a * B - f1) + lB * sp * b * B),
            -(p2 * f2 - lA * sp * a * A + lB * (sp * b * A - f2)),
        ]

    for month in reversed(range(12 * YEARS)):
        fishing = rates[month] * [profile(season, month % 12 + 1) for season in SEASONS]
        span, start = ((month + 1) / 12, month / 12), [*biomass[month + 1], *found[-1]]
        given = fishing, profile(PREDATION, month % 12 + 1)
        found.append(solve_ivp(slope, span, start, args=given, rtol=1e-9, atol=1e-6).y[2:, -1])
    return np.array(found[::-1])


def present_prices(plan):
    """The annual table's are in each year's own money."""
    return by_year(plan, "shadow_price") * np.exp(-DISCOUNT * np.arange(YEARS))[:, None]


def test_no_feasible_perturbation_earns_more(best):
    rates = by_year(best, "harvest_rate")
    earned = replay(rates).npv.sum()
    assert best.npv == pytest.approx(earned, rel=1e-7)
    steps = 0.003 * np.eye(rates.size).reshape(-1, *rates.shape)
    for step in [*steps, *-steps, *np.random.default_rng(0).normal(0, 0.1, (3, *rates.shape))]:
        if ((other := np.clip(rates + step, 0, HIGH)) != rates).any():
            assert replay(other).npv.sum() < earned


def test_shadow_prices_solve_the_adjoint_equations(best):
    assert_allclose(present_prices(best), adjoints(best)[:-1:12], rtol=1e-4)


def test_shadow_prices_end_at_the_cost_of_a_final_floor(study):
    plan = study.evaluate(Optimal(max_rate=CAPS, final_biomass={"sprat": 9e5}))
    (cost,) = (limit.marginal for limit in plan.limits if limit.key == "final_biomass")
    expected, months = adjoints(plan, (cost, 0.0)), 12 * plan.optimum.times
    whole = np.isclose(months, months.round())
    assert_allclose(
        plan.optimum.shadow_prices[whole], expected[months[whole].round().astype(int)], rtol=1e-4, atol=1e-2
    )


def test_shadow_prices_under_annual_stepping_match_finite_differences():
    def solved(**changes):
        changed = {f"parameters.{name}": value for name, value in changes.items()}
        return two_stocks({"fit.stepping": "annual"} | changed).evaluate(Optimal(max_rate=CAPS))

    def value(year, stocks):
        """What the plan earns from a year on. Its rates need not change, by the envelope theorem."""
        total = 0.0
        for now, rate in list(enumerate(by_year(plan, "harvest_rate")))[year:]:
            weights = [
                sum(
                    profile(season, month + 1) * -np.diff(np.exp(-DISCOUNT * (now + edges)))[0] / DISCOUNT
                    for month, edges in enumerate((np.arange(12)[:, None] + [0, 1]) / 12)
                )
                for season in SEASONS
            ]
            total += np.dot(weights, (PRICES * stocks - LINEAR - QUADRATIC * rate) * rate)
            A, B = stocks
            growth = [VALUES["r"] * (1 - A / VALUES["K"]) - VALUES["a"] * B, VALUES["b"] * A]
            stocks = stocks * (1 + np.array(growth) - rate)
        return total

    plan = solved()
    prices, biomass = present_prices(plan), by_year(plan, "biomass")
    assert plan.npv == pytest.approx(value(0, biomass[0]), rel=1e-7)
    expected = [
        [(value(year, stocks + step) - value(year, stocks - step)) / 2 for step in np.eye(2)]
        for year, stocks in enumerate(biomass)
    ]
    assert_allclose(prices, expected, rtol=1e-4)
    more, less = (solved(B_0=VALUES["B_0"] + step).npv for step in (100, -100))
    assert prices[0, 1] == pytest.approx((more - less) / 200, rel=1e-3)


def test_monthly_rates_follow_the_rule_of_the_maximum_principle(monthly):
    margin = (
        replayed(monthly).biomass
        * (PRICES - np.exp(DISCOUNT * np.arange(12 * YEARS + 1) / 12)[:, None] * adjoints(monthly))
        - LINEAR
    )
    is_open = np.array([[month % 12 + 1 in season for season in SEASONS] for month in range(12 * YEARS)])
    rule = np.clip((margin[1:] + margin[:-1]) / 2 / (2 * QUADRATIC), 0, HIGH) * is_open
    # The trapezoid rule stands in for the month's integral.
    assert_allclose(by_month(monthly, "harvest_rate"), rule, atol=2e-3)


def test_finer_steps_earn_more(study, best, monthly):
    constant = study.evaluate(Optimal(max_rate=CAPS, step="constant"))
    assert np.ptp(by_year(constant, "harvest_rate"), axis=0).tolist() == [0, 0]
    assert study.baseline.npv < constant.npv < best.npv < monthly.npv


def test_rates_keep_their_bounds_and_are_zero_in_closed_months_of_a_year_from_july():
    plan = two_stocks({"start_month": "Jul"}).evaluate(Optimal(min_rate=0.15, max_rate=0.3, step="month"))
    assert_allclose(npvs(plan), replayed(plan, start_month=7).npv, rtol=1e-7)
    table = plan.monthly
    is_open = np.where(table.stock == "sprat", table.month.isin(SEASONS[0]), table.month.isin(SEASONS[1]))
    assert (table.harvest_rate[~is_open] == 0).all()
    assert (table.harvest_rate[is_open].min(), table.harvest_rate[is_open].max()) == (0.15, 0.3)
    assert plan.annual.harvest_rate.between(0.15, 0.3).all()


def test_the_landings_objective_lands_more_than_any_plan_nearby(study, best):
    rates = by_year(study.evaluate(Optimal(max_rate=CAPS, objective="landings")), "harvest_rate")
    landed = replay(rates).landings.sum()
    assert landed > best.annual.landings.sum()
    for step in np.random.default_rng(0).normal(0, 0.01, (5, *rates.shape)):
        assert replay(np.clip(rates + step, 0, HIGH)).landings.sum() < landed


def test_no_plan_gives_both_fisheries_more_than_the_fair_gain(study):
    fair = study.evaluate(Optimal(max_rate=CAPS, objective="fair"))
    sprat, cod = replayed(fair).npv / replayed(study.baseline).npv
    assert sprat == pytest.approx(cod, rel=1e-6)
    assert fair.gain(study.baseline, "cod") == pytest.approx(cod - 1, rel=1e-5)
    with pytest.raises(NoSolutionError, match=r"min_profit for sprat .* min_profit for cod"):
        study.evaluate(Optimal(max_rate=CAPS, min_profit=1.001 * cod))


def test_among_equally_fair_plans_the_total_decides():
    apart = two_stocks({"parameters.a": 1e-15, "parameters.b": 1e-15, "parameters.h1": 0.45})
    fair, best = (apart.evaluate(Optimal(max_rate=CAPS, objective=aim)) for aim in ("fair", "profit"))
    gains = npvs(best) / npvs(apart.baseline)
    assert np.ptp(gains) > 0.05
    assert_allclose(npvs(fair), npvs(best), rtol=1e-4)


def test_a_multiple_of_a_baselines_loss_is_refused():
    with pytest.raises(InputError, match=r"policies\.even\.min_profit.*NPV for cod is not positive"):
        two_stocks({"stocks.cod.price": 100}).evaluate(Optimal(max_rate=CAPS, min_profit=1.1), "even")


def test_an_analysts_changes_bind_on_each_solve_and_stay_out_of_later_plans(study, best):
    problem = study.problem(Optimal(max_rate=CAPS))
    m, cap = problem.model, 0.5 * by_year(best, "landings")[2, 0]
    m.cap = pyo.Constraint(expr=m.landings["sprat", FIRST + 2] <= cap)
    capped = problem.solve()
    assert replayed(capped).landings[24:36, 0].sum() == pytest.approx(cap, rel=1e-5)

    m.rate["cod", FIRST + 1].fix(0.123)
    m.floor = pyo.Constraint(expr=m.biomass["sprat", FIRST + YEARS] >= 9e5)
    both = problem.solve()
    assert by_year(both, "harvest_rate")[1, 1] == 0.123
    assert replayed(both).biomass[-1, 0] == pytest.approx(9e5, rel=1e-5)
    assert both.npv < capped.npv < best.npv

    # Another name and number of starts keep this from being the plan that is already stored.
    assert study.evaluate(Optimal(max_rate=CAPS, starts=2), "later").npv == pytest.approx(best.npv, rel=1e-8)

    m.impossible = pyo.Constraint(expr=m.landings["cod", FIRST] >= 1e6)
    with pytest.raises(NoSolutionError, match='policy "optimal"'):
        problem.solve()


def test_an_analysts_constraint_binds_with_cyipopt_too():
    pytest.importorskip("cyipopt")
    problem = two_stocks({"solver": "cyipopt"}).problem(Optimal(max_rate=CAPS, starts=1))
    problem.model.floor = pyo.Constraint(expr=problem.model.biomass["sprat", FIRST + YEARS] >= 9e5)
    assert replayed(problem.solve()).biomass[-1, 0] == pytest.approx(9e5, rel=1e-5)


def test_the_optimum_is_the_most_rapid_approach_path():
    """Case gs-04: full effort for 0.62034837881 years, then the optimum sustainable effort."""
    years, switch, effort, stock, forever = 10, 0.62034837881, 880.3434, 5598.283, 7483321.47847
    study = one_stock({"years": [FIRST, FIRST + years - 1]})
    plan = study.evaluate(Optimal(max_rate=2500, step="month", final_biomass=stock, starts=1))
    rates = by_month(plan, "harvest_rate")[:, 0]
    assert (rates[:7] == 2500).all()
    assert (rates[:12] - effort).sum() / 12 / (2500 - effort) == pytest.approx(switch, rel=1e-3)
    assert_allclose(rates[18:-12], effort, rtol=1e-3)
    assert_allclose(by_year(plan, "biomass")[1:], stock, rtol=1e-4)
    assert_allclose(
        by_year(plan, "shadow_price")[1:, 0],
        500 - 400 / (0.0004 * stock),
        rtol=1e-3,
    )
    afterwards = np.exp(-0.1 * years) * (500 * 0.0004 * stock - 400) * effort / 0.1
    assert plan.npv + afterwards == pytest.approx(forever, rel=1e-5)


def test_a_fishery_that_cannot_pay_is_closed():
    study = one_stock({"stocks.hake.cost_linear": 2500})
    plan = study.evaluate(Optimal())
    assert (plan.npv, plan.stocks["hake"].years_closed) == (0, YEARS)
    assert plan.gain(study.evaluate(Constant())) is None


@pytest.mark.parametrize("objective", ["landings", "profit"])
def test_every_start_finds_the_one_constant_rate_of_a_long_horizon(objective):
    study = one_stock({"years": [2000, 2119], "fit.stepping": "annual"})
    plan = study.evaluate(Optimal(objective=objective, step="constant", max_rate=2400))
    assert plan.optimum.agreed == plan.optimum.starts == 3


def test_an_analysts_own_bound_is_not_priced_as_the_policys_cap(study):
    problem = study.problem(Optimal(max_rate=CAPS))
    for variable in problem.model.rate.values():
        variable.setub(0.01)
    assert not problem.solve().limits
