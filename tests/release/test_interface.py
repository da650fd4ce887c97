"""A program written against release 0.1 keeps working. Names, arguments and flags may only be added."""

import runpy

import pytest

import optfish
from tests.release import observed
from tests.release.kept import check_results
from tests.release.observed import RELEASE, SCENARIOS, frozen

OWN = ("every-stage", "two-stocks")


@pytest.mark.parametrize("scenario", OWN)
def test_every_stage_keeps_its_figures_and_keys(scenario, tmp_path):
    check_results(scenario, tmp_path)


@pytest.mark.parametrize("scenario", OWN)
def test_every_stage_keeps_its_attributes(scenario):
    today = observed.stage_attributes(optfish.load(SCENARIOS[scenario]))
    assert sorted(set(frozen("attributes")[scenario]) - today) == []


def test_a_program_written_for_the_release_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(RELEASE / "script.py"))["written"]


def test_every_argument_keeps_its_name_place_and_default():
    today = observed.signatures(optfish.load(SCENARIOS["two-stocks"]))
    for name, released in frozen("signatures").items():
        for argument, was in released.items():
            now = today[name][argument]
            assert was["place"] in (None, now["place"]), (name, argument)
            assert was["required"] or now["default"] == was["default"], (name, argument)
        assert not [new for new, now in today[name].items() if new not in released and now["required"]], name


def test_every_command_keeps_its_arguments_and_flags():
    today = observed.commands()
    for name, released in frozen("commands").items():
        for flag, was in released.items():
            now = today[name][flag]
            assert now["values"] == was["values"], (name, flag)
            assert now["required"] <= was["required"], (name, flag)
        assert not [new for new, now in today[name].items() if new not in released and now["required"]], name


def test_the_shipped_scenarios_keep_their_names(command):
    assert {path.stem for path in RELEASE.glob("scenarios/*")} <= set(command("list").out.split())
