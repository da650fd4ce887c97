"""Each mistake in a scenario gets one line: the file, the dotted key, the cause and the fix."""

import subprocess
import sys

import pytest

CONSTANT, RANGE, CAP = 'kind = "constant"', "r = { min = 0.2, max = 1.5 }", 'max_rate = "fitted"'
MISTAKES = [
    ("model =", "modle =", "modle", 'Did you mean "model"?'),
    ('"predator-prey"', '"predator-pray"', "model", 'Did you mean "predator-prey"?'),
    ("[2000, 2022]", "[2022, 2000]", "years", "Swap them"),
    ("[2000, 2022]", '"2000-2022"', "years", "as [2000, 2022]"),
    ("[2000, 2022]", "[2000, 3000]", "years", "limit of 1000"),
    ("[2000, 2022]", "[2000, 2002]", "parameters", "6 observations for 8 estimated"),
    ("title =", '"<list>" =', '"<list>"', "no such key"),
    ("[data]", "[date]", "date", 'Did you mean "data"?'),
    ("file =", "flie =", "data.flie", 'Did you mean "file"?'),
    ("landings.csv", "landing.csv", "data.file", 'Did you mean "black-sea-landings.csv"?'),
    ("[stocks.bonito]", "[stock.bonito]", "stock", 'Did you mean "stocks"?'),
    ('state = "A"', 'stat = "A"', "stocks.anchovy.stat", 'Did you mean "state"?'),
    ('state = "A"', 'state = "C"', "stocks.anchovy.state", "A (prey), B (predator)"),
    ("Nov-Jan", "Nov-Jam", "stocks.anchovy.season", 'Did you mean "Nov-Jan"?'),
    ('landings = "anchovy"', 'landing = "anchovy"', "stocks.anchovy.landing", '"landings"'),
    ('landings = "bonito"', 'landings = "bonnito"', "stocks.bonito.landings", 'Did you mean "bonito"?'),
    ("price = 1400", 'price = "1400"', "stocks.anchovy.price", "remove the quotes"),
    ("price = 1400", "price = nan", "stocks.anchovy.price", "finite"),
    ("price = 1400", "price = { 2000 = 1 }", "stocks.anchovy.price", "no price for 2001"),
    ("price = 1400", "price = { 2000 = 1, 20x1 = 1 }", "stocks.anchovy.price.20x1", "a year"),
    ("price = 1400", "", "stocks.anchovy.price", "is missing"),
    ("predation =", "predaton =", "seasons.predaton", 'Did you mean "predation"?'),
    ("[parameters]", "[paramters]", "paramters", 'Did you mean "parameters"?'),
    ("K = ", "k = ", "parameters.k", 'Did you mean "K"? predator-prey takes r, K, a'),
    (RANGE, "", "parameters.r", "predator-prey takes r, K, a"),
    (RANGE, "r = -1", "parameters.r", "above 0"),
    (RANGE, "r = [0.2, 1.5]", "parameters.r", "{ min = 0.2, max = 1.5 }"),
    ("min = 0.2", "mn = 0.2", "parameters.r.mn", 'Did you mean "min"?'),
    ("min = 0.2", "min = 2", "parameters.r", "min (2) is above max (1.5)"),
    ("eaten_per_landed", "eaten_per_landing", "priors.eaten_per_landing", '"eaten_per_landed"'),
    ('"published"', '"publish"', "fit.stability", 'Did you mean "published"?'),
    ("fraction = 0.63", "fraction = 63", "diet.fraction", "write 0.63"),
    ("margin", "margn", "economics.margn", 'Did you mean "margin"?'),
    ("discount_rate = 0.03", "", "economics.discount_rate", "is missing"),
    (CONSTANT, 'knd = "constant"', "policies.constant.knd", 'Did you mean "kind"?'),
    (CONSTANT, 'kind = "constnt"', "policies.constant.kind", 'Did you mean "constant"?'),
    (CONSTANT, CONSTANT + "\nrate = -0.1", "policies.constant.rate", "at least 0"),
    (CONSTANT, CONSTANT + "\nobjective = 1", "policies.constant.objective", 'the kind "optimal"'),
    (CONSTANT, 'kind = "closure"\nyears = [1990, 1991]', "policies.constant.years", "2000 to 2022"),
    (CONSTANT, 'kind = "table"\nrates = { bonito = [1] }', "policies.constant.rates.bonito", "23 years"),
    (CONSTANT, 'kind = "table"\nrates = { bonito = [-1] }', "policies.constant.rates.bonito.0", "at least 0"),
    (CONSTANT, 'kind = "quota"\nquota.bonito.2000 = 1', "policies.constant.quota.bonito", "2001"),
    (CAP, "max_rate = { anchovi = 0.3 }", "policies.optimal.max_rate.anchovi", 'Did you mean "anchovy"?'),
    (CAP, "max_rate = 0.1\nmin_rate = 0.2", "policies.optimal", "min_rate (0.2) is above max_rate"),
    ('"historical"', '"optimal"\nobjective = "fair"', "policies.historical.objective", "Put another first"),
]


def keys(problems):
    return {problem.split(": ")[1] for problem in problems}


@pytest.mark.parametrize(("old", "new", "key", "words"), MISTAKES, ids=[f"{m[2]}-{m[3]}" for m in MISTAKES])
def test_one_mistake_gives_one_line_with_its_key_and_its_fix(edited, mistakes, old, new, key, words):
    (line,) = mistakes(edited(old, new))
    assert line.startswith(f"study.toml: {key}: ")
    assert words in line


def test_mistakes_of_every_stage_are_listed_together(edited, mistakes):
    changes = {
        "stocks.anchovy.season": ("Nov-Jan", "Nov-Jam"),
        "stocks.bonito.landings": ('"bonito"', '"bonnito"'),
        "parameters.r": ("min = 0.2", "min = 2"),
        "parameters.A_0": ("A_0 =", "# A_0 ="),
        "fit.stabilty": ("stability", "stabilty"),
        "diet.fraction": ("fraction = 0.63", "fraction = 1.2"),
        "economics.discount_rate": ("discount_rate", "# "),
        "policies.optimal.max_rate.sprat": (CAP, "max_rate = { sprat = 1 }"),
    }
    assert keys(mistakes(edited(*(text for pair in changes.values() for text in pair)))) == set(changes)


def test_a_misspelt_key_does_not_hide_a_clash_in_the_same_table(edited, mistakes):
    found = mistakes(edited(CAP, "max_rate = 0.1\nmin_rate = 0.3\nstepp = 1"))
    assert keys(found) == {"policies.optimal", "policies.optimal.stepp"}


def test_an_unknown_model_does_not_hide_an_absent_column(edited, mistakes):
    found = mistakes(edited('"predator-prey"', '"lotka"', '"bonito"', '"tuna"'))
    assert keys(found) == {"model", "stocks.bonito.landings"}


def test_keys_under_a_forgotten_heading_are_sent_to_it(edited, mistakes):
    found = mistakes(edited("[economics]", ""))
    assert len(found) == 3
    assert all(line.endswith("It belongs in [economics].") for line in found)


@pytest.mark.parametrize(
    ("key", "meant"), [("stocks.anchovey.price", "anchovy"), ("policies.optmal.max_rate", "optimal")]
)
def test_an_override_of_a_misspelt_name_is_offered_the_right_one(mistakes, key, meant):
    (line,) = mistakes("black-sea", {key: 1})
    assert line.startswith(f"--set: {key.rsplit('.', 1)[0]}: ")
    assert f'Did you mean "{meant}"?' in line


def test_analyse_needs_no_starting_values_and_data_needs_no_parameters(load, cod):
    load({"model": "schaefer", "parameters": {"r": 1, "K": 1, "q": 1, "E": 0.1}}, purpose="analyse")
    cod()
    load(
        {"model": "fox", "data": {"file": "cod.csv"}, "stocks": {"cod": {"landings": "catch"}}},
        purpose="data",
    )


def test_a_mistake_is_found_without_the_slow_libraries(edited):
    script = f"""
import atexit, sys
slow = ("casadi", "pyomo", "pandas", "scipy")
atexit.register(lambda: print([name for name in slow if name in sys.modules]))
sys.argv = ["optfish", "run", "{edited("Nov-Jan", "Nov-Jam")}"]
from optfish.cli import main
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "[]\n")
    assert done.stderr.startswith("study.toml: stocks.anchovy.season: ")
    assert "Traceback" not in done.stderr


def test_priors_on_status_stand_in_for_an_index(cod, put, load, mistakes):
    with open(cod()) as file:
        scenario = put("a.toml", file.read().replace('index = "survey"\n', ""))
    priors = {f'priors."{when}_over_bmsy.cod"': {"median": 1, "log_sd": 0.3} for when in ("first", "final")}
    assert load(scenario, priors | {"fit.use_priors": True}).data.observations.indices == ()
    assert "or priors on first_over_bmsy" in mistakes(scenario)[0]


def test_only_a_posterior_takes_a_prior_on_a_spread(cod, load, mistakes):
    prior = {'priors."observation_sd.cod_index"': {"median": 0.2, "log_sd": 0.3}, "fit.use_priors": True}
    assert "only a posterior estimates this spread" in mistakes(cod(), prior)[0]
    assert list(load(cod(), prior | {"fit.inference": "posterior"}).scenario.priors) == [
        "observation_sd.cod_index"
    ]
