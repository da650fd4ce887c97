"""A program written against any release keeps working. Names, arguments and flags may only be added."""

import runpy

import pytest

import optfish
from tests.release import observed
from tests.release.kept import check_results, released
from tests.release.releases import OWN, RELEASES, SCENARIOS

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@pytest.mark.parametrize("scenario", OWN)
def test_every_stage_keeps_its_figures_and_keys(scenario, tmp_path):
    check_results(scenario, tmp_path)


@pytest.mark.parametrize("scenario", OWN)
def test_every_stage_keeps_its_attributes(scenario):
    today = observed.stage_attributes(optfish.load(SCENARIOS[scenario]))
    assert sorted(released("attributes", scenario) - today) == []


@every_release
def test_a_program_written_for_the_release_runs(tmp_path, monkeypatch, release):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(release.folder / "script.py"))["written"]


@every_release
def test_every_argument_keeps_its_name_place_and_default(release):
    today = observed.signatures(optfish.load(SCENARIOS["two-stocks"]))
    for name, frozen in release.frozen("signatures").items():
        for argument, was in frozen.items():
            now = today[name][argument]
            assert was["place"] in (None, now["place"]), (name, argument)
            assert was["required"] or now["default"] == was["default"], (name, argument)
        assert not [new for new, now in today[name].items() if new not in frozen and now["required"]], name


@every_release
def test_every_command_keeps_its_arguments_and_flags(release):
    today = observed.commands()
    for name, frozen in release.frozen("commands").items():
        for flag, was in frozen.items():
            now = today[name][flag]
            assert now["values"] == was["values"], (name, flag)
            assert now["required"] <= was["required"], (name, flag)
        assert not [new for new, now in today[name].items() if new not in frozen and now["required"]], name


def test_the_schema_keeps_every_key_of_a_scenario():
    assert sorted(set(RELEASES[-1].frozen("scenario-keys")) - observed.scenario_keys()) == []


@every_release
def test_the_shipped_scenarios_keep_their_names(command, release):
    assert set(release.scenarios("scenarios")) <= set(command("list").out.split())
