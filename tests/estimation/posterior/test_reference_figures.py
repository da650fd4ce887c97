"""The 5%, 50% and 95% points that NUTS gives. Medians must match within 10%, and ends within 25%."""

import pytest

import optfish

AS_IT_IS = {
    "r": (0.125, 0.254, 0.433),
    "K": (198, 299, 507),
    "process_sd.albacore": (0.0196, 0.0532, 0.123),
    "observation_sd.albacore_index": (0.0819, 0.117, 0.161),
    "final_biomass.albacore": (50.2, 89.0, 177),
    "msy.albacore": (14.0, 19.1, 24.0),
    "final_over_bmsy.albacore": (0.443, 0.595, 0.791),
    "final_pressure.albacore": (1.43, 2.06, 2.92),
}
WITH_PRESSURE = {
    "r": (0.153, 0.280, 0.463),
    "K": (188, 283, 478),
    "process_sd.albacore": (0.0195, 0.0531, 0.121),
    "observation_sd.albacore_index": (0.0807, 0.116, 0.160),
    "final_biomass.albacore": (47.5, 86.7, 171),
    "msy.albacore": (16.3, 19.9, 23.8),
    "final_over_bmsy.albacore": (0.458, 0.611, 0.800),
    "final_pressure.albacore": (1.43, 1.93, 2.51),
}
BLACK_SEA = {
    "r": (0.558, 0.849, 1.27),
    "K": (1.02e6, 1.66e6, 3.73e6),
    "a": (1.63e-6, 3.18e-6, 5.90e-6),
    "b": (0.339e-6, 0.650e-6, 1.12e-6),
    "h1": (0.300, 0.417, 0.571),
    "h2": (0.169, 0.230, 0.312),
    "process_sd.anchovy": (0.032, 0.096, 0.279),
    "process_sd.bonito": (0.027, 0.089, 0.259),
    "rate_sd.anchovy": (0.293, 0.385, 0.515),
    "rate_sd.bonito": (0.790, 0.988, 1.28),
    "final_biomass.anchovy": (192_000, 398_000, 706_000),
    "final_biomass.bonito": (11_200, 27_800, 83_400),
}


def check(posterior, expected):
    assert not posterior.poorly_sampled
    found = posterior.quantiles(0.9)
    for name, (low, median, high) in expected.items():
        assert found[name][1] == pytest.approx(median, rel=0.1), name
        assert found[name][::2] == pytest.approx((low, high), rel=0.25), name


@pytest.mark.parametrize(
    ("priors", "expected", "quotas"),
    [
        ({}, AS_IT_IS, (10.1, 11.1)),
        pytest.param(
            {'priors."mean_pressure.albacore"': {"median": 1, "log_sd": 0.2}},
            WITH_PRESSURE,
            (11.1, 12.0),
            marks=pytest.mark.long,
        ),
    ],
)
def test_the_albacore_and_its_advice(shared, priors, expected, quotas):
    rules = {f"p{share}": {"kind": "hockey-stick", "percentile": share} for share in (35, 50)}
    advice = {"policies": rules, "advice": {"years": 2}}
    study = optfish.load(shared / "acceptance" / "albacore-posterior.toml", priors | advice)
    check(study.posterior, expected)
    assert [study.advice.quotas[name]["albacore"].quota for name in rules] == pytest.approx(quotas, rel=0.1)


@pytest.mark.long
def test_the_black_sea(shared):
    posterior = optfish.load(shared / "acceptance" / "black-sea-posterior.toml").posterior
    check(posterior, BLACK_SEA)
