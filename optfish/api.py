"""What the command line does, for scripts. Heavy libraries are imported only once the input is known good."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from optfish import progress
from optfish.errors import InputError, NoSolutionError
from optfish.inputs.loading import Inputs, load_inputs, require_used
from optfish.inputs.model_file import OwnCode, read_model_file
from optfish.inputs.scenario.cross_checks import Purpose
from optfish.inputs.scenario.document import read_document
from optfish.models.declaration import Model
from optfish.outputs import notebook
from optfish.outputs.files import names
from optfish.outputs.files.folder import ResultsFolder
from optfish.outputs.files.kept_folder import KeptFolder
from optfish.outputs.files.pieces import PIECES, FolderStore
from optfish.parallel import Runner
from optfish.study import comparison

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from optfish.analysis.analyse import Analysis
    from optfish.outputs.files.reading import Results
    from optfish.study.comparison import Comparison
    from optfish.study.study import Study

Location = str | os.PathLike[str]
ScenarioSource = Location | Mapping[str, object]
Rules = Mapping[str, Callable[..., Mapping[str, float]]]

notebook.prepare()


def own_code(model: Model | Location | None, rules: Rules | None = None) -> OwnCode:
    if isinstance(model, Model):
        from optfish.parallel.by_value import snapshot

        code = OwnCode({model.name: snapshot(model)})
    else:
        code = read_model_file(Path(model)) if model else OwnCode()
    return OwnCode(code.models, {**code.functions, **(rules or {})}, code.source)


def read_inputs(
    scenario: ScenarioSource,
    overrides: Mapping[str, object] | None,
    code: OwnCode,
    data: pd.DataFrame | None = None,
    purpose: Purpose = "run",
    origin: str = "overrides",
) -> Inputs:
    """A model that is passed as an object, and not in a file, takes the place of the scenario's."""
    named = {"model": next(iter(code.models))} if code.models and not code.source else {}
    return load_inputs(read_document(scenario, {**named, **(overrides or {})}, origin), code, data, purpose)


def _runner(workers: int, scheduler: str | None, resume: Location | None) -> Runner:
    return Runner(workers, scheduler, None if resume is None else FolderStore(Path(resume) / PIECES))


def load(
    scenario: ScenarioSource,
    overrides: Mapping[str, object] | None = None,
    *,
    data: pd.DataFrame | None = None,
    model: Model | Location | None = None,
    rules: Rules | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    resume: Location | None = None,
) -> Study:
    """A study, whose stages are computed when they are first asked for.

    `scenario` is a path, a shipped scenario's name, or a dict of its tables. `overrides` are by dotted key.
    `data` stands in for the data file. `model` is an analyst's own, or the file that holds it, and `rules`
    are their closed-loop functions by name. Long work runs in `workers` processes, or on the Dask cluster at
    `scheduler`, and keeps its finished pieces in the folder `resume`. Finished fits stay there too, and are
    reused for the same data and settings.
    """
    code = own_code(model, rules)
    inputs = read_inputs(scenario, overrides, code, data)
    require_used(code, [inputs])
    from optfish.study.study import Study

    shelf = None if resume is None else KeptFolder(Path(resume))
    return Study(inputs, _runner(workers, scheduler, resume), shelf)


def analyse(
    scenario: ScenarioSource,
    overrides: Mapping[str, object] | None = None,
    *,
    data: pd.DataFrame | None = None,
    model: Model | Location | None = None,
) -> Analysis:
    """Equilibria, thresholds and reference points. It needs less of a scenario than `load` does."""
    code = own_code(model)
    inputs = read_inputs(scenario, overrides, code, data, "analyse")
    require_used(code, [inputs])
    from optfish.study.study import Study

    return Study(inputs).analysis


def compare(
    *scenarios: ScenarioSource,
    overrides: Mapping[str, object] | None = None,
    model: Model | Location | None = None,
    rules: Rules | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    resume: Location | None = None,
) -> Comparison:
    """Several scenarios side by side. The result's `table` is a tidy DataFrame."""
    with _runner(workers, scheduler, resume) as runner:
        return comparison.compare(read_all(scenarios, overrides, own_code(model, rules)), runner)


def read_all(
    scenarios: Sequence[ScenarioSource],
    overrides: Mapping[str, object] | None,
    code: OwnCode,
    origin: str = "overrides",
) -> list[Inputs]:
    if not scenarios:
        raise InputError("name at least one scenario to compare.")
    studies = []
    problems: list[str] = []
    for scenario in scenarios:
        try:
            studies.append(read_inputs(scenario, overrides, code, origin=origin))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    require_used(code, studies)
    return studies


def sweep(
    scenario: ScenarioSource,
    grid: Mapping[str, Sequence[object]],
    overrides: Mapping[str, object] | None = None,
    *,
    data: pd.DataFrame | None = None,
    model: Model | Location | None = None,
    rules: Rules | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    resume: Location | None = None,
) -> Comparison:
    """One scenario at every combination of some settings' values, which `grid` lists by dotted key."""
    with _runner(workers, scheduler, resume) as runner:
        return run_sweep(scenario, grid, overrides or {}, own_code(model, rules), runner, data)


def run_sweep(
    scenario: ScenarioSource,
    grid: Mapping[str, Sequence[object]],
    overrides: Mapping[str, object],
    code: OwnCode,
    runner: Runner,
    data: pd.DataFrame | None = None,
    origin: str = "overrides",
) -> Comparison:
    def load_point(point: dict[str, object]) -> Inputs:
        inputs = read_inputs(scenario, {**overrides, **point}, code, data, origin=origin)
        require_used(code, [] if "model" in grid else [inputs])
        return replace(inputs, is_one_of_many=True)

    return comparison.sweep(load_point, grid, runner)


def write(
    study: Study | Comparison, folder: Location, *, report: bool = True, xlsx: bool = False
) -> list[Path]:
    """Compute what is left of a study, and write results.json, its tables and, with `report`, report.html.

    For a sweep or a comparison, write its tables and, with `report`, its plots. `xlsx` adds a workbook.
    Only what an earlier run wrote is replaced. Any other file in the way is an `InputError`, before any work.
    """
    if isinstance(study, comparison.Comparison):
        from optfish.outputs.comparison import comparison_files

        results = ResultsFolder(
            Path(folder), names.of_comparison(study.command, report, xlsx), [study.inputs]
        )
        return results.write(comparison_files(study, report, xlsx))
    results = ResultsFolder(Path(folder), names.of_run(study.inputs, report, xlsx), [study.inputs])
    from optfish.outputs.files.contents.results import frontier_table, result_files

    files: dict[str, str | bytes] = {**result_files(study)}
    if report:
        from optfish.outputs.report import report_html

        progress.report("report")
        files["report.html"] = report_html(study)
    # A frontier that only the report wanted may fail without costing the results.
    with suppress(NoSolutionError):
        if (report or study.scenario.frontier) and study.frontier:
            files["frontier.csv"] = frontier_table(study.frontier)
    if xlsx:
        from optfish.findings.study import study_findings
        from optfish.outputs.workbook import workbook

        progress.report("workbook")
        files["results.xlsx"] = workbook(study_findings(study, charts=False), files, study.units)
    return results.write(files)


def explore(study: Study, folder: Location) -> Path:
    """Write explore.html to a folder, and give its path. The page needs no server and no other file."""
    from optfish.outputs.explorer import explorer_html

    results = ResultsFolder(Path(folder), names.OF_EXPLORER, [study.inputs])
    with study.inputs.located():
        [page] = results.write({"explore.html": explorer_html(study)})
    return page


def read(folder: Location) -> Results:
    """Finished results, with their tables as DataFrames. Nothing is solved, and no data file is needed."""
    from optfish.outputs.files.reading import read_results

    return read_results(Path(folder))


def plots(subject: Study | Analysis | Comparison, *, caption: bool = True) -> dict[str, Callable[[], Figure]]:
    """The plots that apply to a study, an analysis or a comparison: by name, a function that draws each.

    `caption=False` leaves out the title and the caption. A figure lays itself out again when it is resized.
    """
    from optfish.outputs.plots import plots_of

    return plots_of(subject, caption)
