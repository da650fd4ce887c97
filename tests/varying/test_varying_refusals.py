"""What cannot vary, or cannot be estimated, is refused with its key and a way out."""

import numpy as np
import pytest

import optfish
from tests.varying import changing_sea as sea

POSTERIOR = {"fit.inference": "posterior"}
CHANGE = {"years": [2030], "parameters": {"r": 0.5}, "moves_msy": True}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"varying.r.shift": 2002}, r"varying.r.shift: .*3 years.*from 2003 to 2021"),
        ({"varying.r.shift": 2022}, r"varying.r.shift: .*3 years.*from 2003 to 2021"),
        ({"varying.r.shift": 2030}, r"varying.r.shift: .*use \[changes\]"),
        ({"varying.r.shift": [2010, 2012]}, r"varying.r.shift: .*2010 and 2012 are too close"),
        ({"varying.r.shift": [2010, 2010]}, r"varying.r.shift: .*too close"),
        ({"varying.r.shift": "2010"}, r"varying.r.shift"),
        ({"varying.r.lag": 4}, r"varying.r.covariate: .*no value for 1996.*lag of 4"),
        ({"varying.r.lag": -1}, r"varying.r.lag"),
        ({"varying.r.covariate": "temprature"}, r"varying.r.covariate.*temperature"),
        ({"varying.K": {"lag": 1, "shift": 2010}}, r"varying.K: lag is that of a covariate"),
        ({"varying.K": {"drift": False}}, r"varying.K: nothing varies"),
        ({"varying.k.shift": 2010}, r"varying.k: there is no such parameter.*K"),
        ({"varying.x_0.shift": 2010}, r"varying.x_0: it is no parameter of the equations"),
        ({"varying.E.shift": 2010}, r"varying.E: it is no parameter of the equations"),
        ({"varying.q.shift": 2010}, r"varying.q: an index fit takes the catch as known"),
        ({"varying.r.drift": True}, r"varying.r.drift: needs fit.inference"),
        ({"fit.process_correlation": True}, r"fit.process_correlation: needs fit.inference"),
        (POSTERIOR | {"fit.process_correlation": True, "fit.process_sd": 0}, r"no good and bad years"),
        ({'priors."effect.r"': {"median": 1, "log_sd": 1}}, r"effect.r.*either sign"),
        ({'parameters."shift.r.2012"': -1}, r"shift.r.2012"),
        ({'parameters."shift.r.2013"': 1}, r"shift.r.2013"),
        ({"changes.cold": CHANGE | {"foreseen": False}}, r"changes.cold: moves_msy needs .* foreseen"),
        ({"changes.cold": {"years": [2030], "price": 2, "moves_msy": True}}, r"changes.cold: MSY depends"),
        ({"changes.cold": {"years": [2020], "parameters": {"effect.r": 2}}}, r"changes.cold.*factor on r"),
    ],
)
def test_a_mistake_in_the_scenario_is_named(overrides, message):
    with pytest.raises(optfish.InputError, match=message):
        sea.exact_study(overrides)


@pytest.mark.parametrize(
    ("temperature", "message"),
    [
        (sea.IN_THE_DATA.drop(2007), "no value for 2007.*every year from 2000 to 2023"),
        (sea.IN_THE_DATA.drop(2023), "no value for 2023"),
        (sea.TEMPERATURE.drop(2025), "no value for 2025.*used for the future"),
        (sea.IN_THE_DATA * 0 + 9, "it is 9 in every year"),
    ],
)
def test_a_covariate_with_a_gap_or_no_variation_is_refused(temperature, message):
    with pytest.raises(optfish.InputError, match=f"varying.r.covariate: .*{message}"):
        sea.exact_study(temperature=temperature)


def test_three_years_on_either_side_are_enough_and_a_covariate_may_be_negative():
    study = sea.exact_study({"varying.r.shift": [2003, 2006, 2021]}, temperature=sea.IN_THE_DATA - 10)
    assert np.array(study.data["r_covariate"].dropna()) == pytest.approx(sea.IN_THE_DATA.loc[2000:] - 10)


def test_a_study_with_no_data_is_sent_to_changes():
    with pytest.raises(optfish.InputError, match=r"varying.r: .*Use \[changes\]"):
        optfish.load("fox", {"varying.r.shift": 2010, "data": False})


@pytest.mark.parametrize(
    ("symbol", "message"),
    [
        ("oldest_age", "sets the model's size"),
        ("growth_t0", "only a positive"),
        ("start_rate", "only sets the starting"),
    ],
)
def test_a_size_or_a_negative_parameter_cannot_vary(symbol, message):
    parameters = {"B0": sea.between(1000, 20000), "oldest_age": 6, "M": 0.3, "steepness": 0.75}
    parameters |= {"growth_k": 0.4, "growth_t0": -1, "mature_at": 2, "selected_at": 2}
    scenario = sea.scenario(model="age-structured", parameters=parameters, varying={symbol: {"shift": 2012}})
    with pytest.raises(optfish.InputError, match=f"varying.{symbol}: .*{message}"):
        optfish.load(scenario, {"fit.stepping": "continuous"}, data=sea.noisy_data())
