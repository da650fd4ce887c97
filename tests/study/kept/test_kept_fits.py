"""A finished fit stays in the results folder, and is reused only where that changes nothing."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import optfish
from optfish import version
from optfish.policy.advice import requoting
from optfish.study import fit_stages
from optfish.study.kept.records import packed, unpacked
from optfish.study.kept.stages import shared_stages

RUN = (
    "run simulated-stock --out out --no-report --set fit.starts=8 --set advice.years=3 --set advice.beyond=3"
)
BEST_FIT = f"{RUN} --set policies.steady=false"
REUSED = "Reused the kept fit"


@pytest.fixture
def afresh(command):
    """A command as if in a new process."""

    def run(line):
        shared_stages.clear()
        done = command(line)
        assert done.code == 0, done.err
        return done.out, Path("out/results.json").read_text()

    return run


def forbid_fitting(monkeypatch):
    for stage in ("fitted", "sampled", "bootstrap", "retrospective"):
        monkeypatch.setattr(fit_stages, stage, None)
    monkeypatch.setattr(requoting, "_quotas", None)


@pytest.mark.parametrize(
    "settings",
    [
        "--set fit.inference=posterior --set uncertainty.ensemble=6 --set fit.max_steps=8",
        "--set uncertainty.ensemble=4 --set diagnostics.retrospective=1",
    ],
)
def test_a_later_run_has_the_same_results_without_fitting_even_with_a_new_option(
    settings, afresh, monkeypatch
):
    printed, first = afresh(f"{RUN} {settings}")
    assert REUSED not in printed
    forbid_fitting(monkeypatch)
    printed, again = afresh(f"{RUN} {settings}")
    assert REUSED in printed
    assert again == first
    _, with_option = afresh(f"{RUN} {settings} --set advice.options.mine.landings.hake=1234")
    assert json.loads(with_option)["policies"] == json.loads(first)["policies"]
    assert "mine,hake,123" in Path("out/options.csv").read_text()
    for file in Path("out/.kept").iterdir():
        with np.load(file, allow_pickle=False) as arrays:
            assert all(arrays[name].dtype != object for name in arrays.files)


@pytest.mark.parametrize(
    "change",
    ["--refit", "--set seed=5", "--set years=[2000,2020]", "--set parameters.r.max=1.2", "a new version"],
)
def test_other_data_or_settings_mean_a_new_fit_which_replaces_the_old(change, afresh, monkeypatch):
    afresh(BEST_FIT)
    if change == "a new version":
        monkeypatch.setattr(version, "__version__", "9.9")
        change = ""
    assert REUSED not in afresh(f"{BEST_FIT} {change}")[0]
    assert len(list(Path("out/.kept").glob("fit.*"))) == 1


class Trap:
    def __reduce__(self):
        return Path("sprung").touch, ()


@pytest.mark.parametrize(
    "damage", ["cut short", "one byte", "empty", "a pickle", "pickled arrays", "another fit"]
)
def test_a_damaged_or_foreign_file_means_a_new_fit_and_runs_nothing(damage, afresh):
    afresh(f"{BEST_FIT} --set years=[2000,2020]")
    foreign = next(Path("out/.kept").glob("fit.*")).read_bytes()
    _, results = afresh(BEST_FIT)
    [file] = Path("out/.kept").glob("fit.*")
    whole, arrays = file.read_bytes(), io.BytesIO()
    np.savez(arrays, outline=np.array([Trap()], object))
    file.write_bytes(
        {
            "cut short": whole[:-500],
            "one byte": whole[:900] + bytes([whole[900] ^ 1]) + whole[901:],
            "empty": b"",
            "a pickle": pickle.dumps(Trap()),
            "pickled arrays": arrays.getvalue(),
            "another fit": foreign,
        }[damage]
    )
    printed, again = afresh(BEST_FIT)
    assert REUSED not in printed
    assert again == results
    assert not Path("sprung").exists()
    assert REUSED in afresh(BEST_FIT)[0]


def test_a_file_can_name_no_class_but_optfishs_records():
    outline = {"key": "k", "result": ["record", "subprocess", "Popen", {}, []]}
    file = io.BytesIO()
    np.savez(file, outline=np.frombuffer(json.dumps(outline).encode(), np.uint8))
    with pytest.raises(ValueError, match="no record of optfish"):
        unpacked("k", file.getvalue(), ())


def test_plain_values_come_back_with_their_types():
    value = {
        ("a", 1): [np.float32(2), np.arange(6).reshape(2, 3).T, 1j, range(2, 5), -np.inf, None, True, "é"]
    }
    assert repr(unpacked("k", packed("k", value, ()), ())) == repr(value)


def test_other_files_in_the_kept_folder_are_left_alone(afresh):
    Path("out/.kept").mkdir(parents=True)
    Path("out/.kept/notes.npz").write_text("mine")
    afresh(BEST_FIT)
    assert Path("out/.kept/notes.npz").read_text() == "mine"


def test_resume_keeps_the_fit_and_a_new_policy_gets_its_risks(tmp_path, monkeypatch):
    settings = {"fit.starts": 8, "uncertainty.ensemble": 6, "advice.years": 3, "policies.steady": False}
    listed = {"policies.low": {"kind": "constant", "rate": 0.1}}
    in_scenario = optfish.load("simulated-stock", settings | listed, resume=tmp_path).risks["low"]
    shared_stages.clear()
    forbid_fitting(monkeypatch)
    study = optfish.load("simulated-stock", settings, resume=tmp_path)
    risk = study.evaluate(optfish.Constant(rate=0.1)).risk
    assert study.reused_fit
    assert (risk.stocks, risk.npv, risk.beats_baseline) == (
        in_scenario.stocks,
        in_scenario.npv,
        in_scenario.beats_baseline,
    )
    assert study.plans["carry-on"].risk is study.risks["carry-on"]


def test_resume_leaves_no_loose_files_among_the_results(tmp_path):
    settings = {"fit.starts": 8, "uncertainty.ensemble": 2, "seed": 77}
    assert optfish.load("simulated-stock", settings, resume=tmp_path).ensemble
    assert {path.name for path in tmp_path.iterdir()} == {".kept", ".pieces"}
