"""The Black Sea fit against figures that were found independently, by single shooting with SciPy."""

import pytest

import optfish
from tests.estimation.made_up import codes


def black_sea(**overrides):
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    quick = {"solver": "casadi", "fit.starts": 64, "policies.optimal": False}
    return optfish.load("black-sea", quick | dotted)


def test_the_fit_and_the_joint_history_match_the_reference():
    study = black_sea()
    expected = {"r": 0.731936, "K": 1.87001e6, "a": 2.26653e-6, "b": 5.4179e-7, "h1": 0.411279}
    expected |= {"h2": 0.250177, "A_0": 691054, "B_0": 34953.5, "M": 0, "g": 0}
    assert study.fit.values == pytest.approx(expected, rel=1e-3)
    assert study.fit.misfit == pytest.approx(0.573465, rel=1e-5)
    assert study.history.misfit == pytest.approx(0.003949, rel=1e-3)
    assert study.history.rates.mean(axis=0) == pytest.approx([0.39196, 0.26920], rel=1e-3)
    assert not codes(study) & {"history-misfit", "at-bound", "unstable"}


def test_the_sequential_history_misses_the_landings_and_warns():
    study = black_sea(history__method="sequential")
    assert study.history.misfit == pytest.approx(0.18, abs=0.005)
    assert "history-misfit" in codes(study)


@pytest.mark.parametrize(
    ("fraction", "growth", "misfit"),
    [(0.567, 0.1145, 0.5621), (0.63, 0.0975, 0.5638), (0.693, 0.0806, 0.5654)],
)
def test_other_food_matches_the_reference(fraction, growth, misfit):
    fit = black_sea(diet__rule="other-food", diet__fraction=fraction).fit
    assert (fit.values["g"], fit.misfit) == pytest.approx((growth, misfit), abs=5e-5)


def test_the_uplift_spoils_the_fit():
    study = black_sea(diet__uplift_after_fit=True)
    assert study.history.values["b"] == pytest.approx(5.4179e-7 / 0.63, rel=1e-3)
    uplifted = black_sea(**{f"parameters__{name}": value for name, value in study.history.values.items()})
    assert (study.fit.misfit, uplifted.fit.misfit) == pytest.approx((0.57, 0.99), abs=0.005)


def test_landings_alone_reach_the_rare_best_optimum_keep_its_rival_and_warn():
    study = black_sea(fit__use_priors=False, fit__starts=512)
    assert study.fit.misfit == pytest.approx(0.54202, abs=5e-6)
    assert study.fit.derived["mean_eaten.anchovy"] == pytest.approx(109e3, abs=500)
    (rival,) = study.fit.rivals
    assert rival.score.misfit[0] == pytest.approx(0.55019, abs=5e-6)
    assert rival.quantities["mean_eaten.anchovy"] == pytest.approx(1.15e6, abs=5e3)
    assert {"at-bound", "unidentified"} <= {warning.code for warning in study.fit_warnings}


def test_profile_intervals_match_the_reference():
    found = black_sea(uncertainty__profile=True).intervals
    ends = [end for name in ("r", "h1", "K") for end in (found[name].low, found[name].high)]
    assert ends == pytest.approx([0.4459, 1.4362, 0.2960, 0.5714, 752_100, 5e6], rel=0.01)
    assert (found["K"].low_end, found["K"].high_end) == ("data", "bound")
    assert not [name for name, each in found.items() if "failed" in (each.low_end, each.high_end)]
