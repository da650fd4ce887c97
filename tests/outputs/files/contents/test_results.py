"""The advice and the posterior in results.json and its tables."""

import json

import pandas as pd
import pytest

import optfish


def written(study, folder):
    optfish.write(study, folder, report=False)
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))


def test_the_options_follow_from_the_interim_by_hand_in_every_form(advised, tmp_path):
    results = written(advised, tmp_path)
    r, capacity = (results["parameters"][name] for name in "rK")

    def step(biomass, landed):
        return biomass + r * biomass * (1 - biomass / capacity) - landed

    start = step(results["history"]["biomass"]["cod"][-1], 100)
    interim = results["advice"]["interim"]
    assert (interim["years"], interim["landings"]["cod"]) == ([2015], pytest.approx([100]))
    assert interim["biomass"]["cod"][-1] == pytest.approx(start)
    assert results["advice"]["options"]["last-15%"]["cod"]["biomass_after"] == pytest.approx(step(start, 85))
    table = pd.read_csv(tmp_path / "options.csv")
    assert " ".join(table) == (
        "option stock landings rate change profit biomass_after biomass_change below_limit "
        "biomass_after_low biomass_after_high capped left_unfished pressure_ratio biomass_ratio"
    )
    assert table.set_index("option").change["last+15%"] == pytest.approx(0.15)
    assert list(table.option[table.capped]) == ["everything"]
    pd.testing.assert_frame_equal(advised.options, table)


def test_the_members_in_the_table_agree_with_the_quantiles_and_the_chances(sampled, tmp_path):
    results, table = written(sampled, tmp_path), pd.read_csv(tmp_path / "posterior.csv", index_col="member")
    quantiles = results["posterior"]["quantiles"]
    assert list(table) == list(quantiles) and len(table) == 200
    for name in ("r", "K", "process_sd.cod", "msy.cod", "final_over_bmsy.cod"):
        assert table[name].median() == pytest.approx(quantiles[name][1], rel=0.15)
    assert results["status"]["cod"]["chance_overfishing"] == (table["final_pressure.cod"] > 1).mean()
    assert results["posterior"]["effective_draws"] > 400
    assert results["fit"]["starts_agreed"] is None
