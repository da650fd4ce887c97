"""Quotas solved for afresh in each member: which Ipopt does it, and which members fail."""

import numpy as np
import pytest

import optfish
from optfish.nlp import ipopt
from optfish.policy.optimal import problem, solving
from optfish.study.kept.stages import shared_stages

SETTINGS = {
    "fit.starts": 8,
    "uncertainty.ensemble": 8,
    "advice": {"years": 3, "beyond": 3},
    "policies.steady": {"kind": "optimal", "max_rate": 0.4, "starts": 1},
}


@pytest.mark.parametrize(("named", "in_members"), [({}, "casadi"), ({"solver": "cyipopt"}, "cyipopt")])
def test_members_get_the_quicker_ipopt_unless_one_is_named(named, in_members, monkeypatch):
    pytest.importorskip("cyipopt")
    used, backend = [], ipopt.backend

    def watched(functions, solver):
        solve = backend(functions, solver)
        return lambda *arguments: used.append(ipopt.chosen(solver)) or solve(*arguments)

    study = optfish.load("simulated-stock", SETTINGS | named)
    assert study.ensemble
    shared_stages.clear()
    solving._compiled.clear()
    monkeypatch.setattr(ipopt, "backend", watched)
    assert study.plans
    assert set(used) == {"cyipopt"}
    used.clear()
    assert study.risks["steady"].requoted == (8, 0)
    assert set(used) == {in_members}
    solving._compiled.clear()


@pytest.mark.parametrize("brief", [100, 1])
def test_just_the_members_that_start_below_a_floor_fail_even_if_every_brief_try_does(brief, monkeypatch):
    starts = np.sort(optfish.load("simulated-stock", SETTINGS).members.start[0])
    best = optfish.load("simulated-stock", SETTINGS).horizon.start[0, 0]
    floor = float(starts[starts < best][-2:].mean())
    monkeypatch.setitem(problem._BRIEF, "max_iter", brief)
    study = optfish.load("simulated-stock", SETTINGS | {"policies.steady.min_biomass": floor, "seed": 0})
    shared_stages.clear()
    assert study.risks["steady"].requoted == ((starts > floor).sum(), (starts < floor).sum())
    assert (starts < floor).any()
