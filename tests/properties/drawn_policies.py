"""The policies of a case, and the rates, quotas and seasons that they are made of."""

from tests.properties.replay import MONTHS
from tests.properties.spelling import Amount


def season(chance):
    """Some cross New Year, some last twelve months, and some are shut in the middle."""
    first, length = chance.randrange(12), chance.choice([0, 1, 2, 3, 5, 8, 11, 12, 12])
    if length > 3 and chance.random() < 0.3:
        shut = first + chance.randint(1, length - 3)
        parts = (first, shut - 1), (shut + 2, first + length - 1)
        return ", ".join(f"{MONTHS[start % 12]}-{MONTHS[end % 12]}" for start, end in parts)
    if length < 2:
        return MONTHS[first] if length else "all year"
    return f"{MONTHS[first]}-{MONTHS[(first + length - 1) % 12]}"


def shares(case, chance, stocks):
    """Near to how the fleets now share those stocks."""
    found = {}
    for stock in (each for each in stocks if len(case.fleets_on(each)) > 1 and chance.random() < 0.5):
        parts = {
            fleet: case.parts[fleet]
            * chance.uniform(0.7, 1.3)
            * (1 if case.fleets[fleet][0] == stock else 0.03)
            for fleet in case.fleets_on(stock)
        }
        found[stock] = {fleet: part / sum(parts.values()) for fleet, part in parts.items()}
    return {"shares": found} if found else {}


def some_fleets(case, chance):
    return chance.sample(list(case.fleets), chance.randint(1, len(case.fleets)))


def some(case, chance):
    return chance.sample(case.fished, chance.randint(1, len(case.fished)))


def rate(case, chance, fleet):
    if case.knows_msy and chance.random() < 0.3:
        return f"{chance.randint(30, 60)}% msy"
    return case.rate(fleet, chance.uniform(0.5, 1.4))


def rates(case, chance, fleets):
    return {name: rate(case, chance, name) for name in fleets}


def biomass(case, chance, stock, low, high):
    share = chance.uniform(low, high)
    return (
        f"{100 * share:.1f}% msy" if case.knows_msy and chance.random() < 0.5 else case.biomass(stock, share)
    )


def landings(case, chance, stock, years):
    """The same every year, or a table by year."""

    def tonnes():
        if case.fitted and chance.random() < 0.3:
            return f"{chance.randint(40, 80)}% last"
        return Amount(case.usual_catch(stock) * chance.uniform(0.3, 0.7), biomass=1)

    return chance.choice([tonnes(), {str(year): tonnes() for year in years}])


def constant(case, chance):
    return {"rate": chance.choice(["fitted", rates(case, chance, case.fleets)])}


def table(case, chance):
    fleets = some_fleets(case, chance)
    return {"rates": {name: [rate(case, chance, name) for _ in case.years] for name in fleets}}


def closure(case, chance):
    first = chance.choice(case.years)
    return {"stocks": some(case, chance), "years": [first, chance.randint(first, case.years[-1])]}


def quota(case, chance):
    given = {name: landings(case, chance, name, case.years) for name in some(case, chance)}
    return {"quota": given} | shares(case, chance, given)


def open_access(case, chance):
    caps = {name: case.rate(name, chance.uniform(1.3, 2)) for name in case.fleets}
    return {"response": chance.uniform(0.1, 0.5), "max_rate": caps}


def hockey_stick(case, chance):
    keys = {
        "rate": rates(case, chance, case.fleets),
        "trigger": {name: biomass(case, chance, name, 0.9, 1.6) for name in case.fished},
        "cutoff": {name: case.biomass(name, chance.choice([0, 0.1])) for name in case.fished},
    }
    if chance.random() < 0.4:
        keys |= {"max_landings_change": 0.05, "from_last_landings": chance.random() < 0.7}
    return keys | ({"percentile": 35} if case.ensemble else {})


def rises(case, chance):
    return {"max_rise": chance.choice([0.02, 0.3])} if chance.random() < 0.5 else {}


def ices(case, chance):
    keys = {"trigger": chance.uniform(0.5, 1.5), "multiplier": chance.uniform(0.3, 0.7), "close_below": 0.1}
    return keys | rises(case, chance)


def index_rule(case, chance):
    return {"multiplier": chance.uniform(0.5, 1)} | rises(case, chance)


def optimal(case, chance):
    return {
        "max_rate": {name: case.rate(name, 1.8) for name in case.fleets},
        "step": chance.choice(["year", "year", "constant"] + ["month"] * (not case.advice)),
        "objective": chance.choice(["profit", "profit", "welfare", "landings"]),
    }


POLICIES = {
    "constant": constant,
    "table": table,
    "closure": closure,
    "quota": quota,
    "optimal": optimal,
    "hockey-stick": hockey_stick,
    "open-access": open_access,
    "ices": ices,
    "index": index_rule,
    "historical": lambda case, chance: {},
    "carry-on": lambda case, chance: {"years": chance.randint(1, 4)},
}
GIVEN = [kind for kind in POLICIES if kind != "optimal"]


def possible(case, kind):
    if case.model.feedback:  # The tables give the effort and not its target, which only these kinds state.
        return kind in ("constant", "table")
    needs = {
        "historical": case.fitted and not case.advice,
        "carry-on": case.advice,
        "ices": case.knows_msy,
        "index": case.advice and case.scenario["fit"]["method"] == "index",
    }
    return needs.get(kind, True)


def add_policies(case, kinds):
    chance = case.random("policies")
    kinds = [kind for kind in kinds if possible(case, kind)]
    if case.advice and len(kinds) > 1 and case.seed % 5:  # An optimum for advice costs as much as ten cases.
        kinds = [kind for kind in kinds if kind != "optimal"]
    case.scenario["policies"] = {}
    for kind in chance.sample(kinds, min(2, len(kinds))):
        chance = case.random(f"policy {kind}")
        policy = case.scenario["policies"][f"my-{kind}"] = {"kind": kind, **POLICIES[kind](case, chance)}
        if chance.random() < 0.3:
            policy["season"] = {name: season(chance) for name in some_fleets(case, chance)}
        if chance.random() < 0.3:
            policy["tax"] = {name: chance.uniform(-0.1, 0.3) for name in some_fleets(case, chance)}
