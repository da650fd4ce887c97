"""The command line: arguments in, exit code out. Imports are late so that help and errors come at once."""

import gc
import io
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple
from warnings import simplefilter

import typer

from optfish.errors import InputError, OptfishError
from optfish.outputs.streams import harden_streams
from optfish.version import __version__

if TYPE_CHECKING:
    from optfish.inputs.loading import Inputs
    from optfish.inputs.scenario.cross_checks import Purpose
    from optfish.outputs.files.folder import ResultsFolder
    from optfish.outputs.files.names import FileNames
    from optfish.parallel import Runner
    from optfish.study.comparison import Comparison

app = typer.Typer(
    help="Fit predator-prey fishery models to landings, and find and compare harvest policies. "
    "Start with: optfish run black-sea",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a shipped scenario's name.")
]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a dotted key. VALUE is TOML, or else text. Repeatable."
    ),
]
ModelFile = Annotated[
    Path | None, typer.Option(metavar="FILE.py", help="Run this file for your own model or rules.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder for the files. [default: results/NAME]")
]
Workers = Annotated[int, typer.Option(metavar="N", min=1, max=1024, help="Processes for long work.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at tcp://HOST:PORT.")
]
Refit = Annotated[bool, typer.Option("--refit", help="Fit again, although a fit is kept in the folder.")]
Xlsx = Annotated[bool, typer.Option("--xlsx", help="Also write an Excel workbook.")]

_INTERRUPTED = 130


def _version(asked: bool) -> None:
    if asked:
        print(f"optfish {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _overrides(sets: list[str] | None) -> dict[str, object]:
    from optfish.inputs.scenario.document import parse_value, split_setting

    return {key: parse_value(text) for key, text in map(split_setting, sets or [])}


def _inputs(scenario: str, sets: list[str] | None, model_file: Path | None, purpose: "Purpose") -> "Inputs":
    from optfish import api
    from optfish.inputs.loading import require_used

    code = api.own_code(model_file)
    inputs = api.read_inputs(scenario, _overrides(sets), code, purpose=purpose, origin="--set")
    require_used(code, [inputs])
    return inputs


def _folder(out: Path | None, name: str, files: "FileNames", inputs: "Sequence[Inputs]") -> "ResultsFolder":
    from optfish.outputs.files import file_name
    from optfish.outputs.files.folder import ResultsFolder

    return ResultsFolder(out or Path("results", file_name(name)), files, inputs)


class _Execution(NamedTuple):
    """Where long work is done, and where its pieces are kept.

    A run is told from the folder's others by its inputs, and by whatever else was `asked` of it.
    """

    folder: "ResultsFolder"
    workers: int
    scheduler: str | None
    asked: Sequence[object]


def _run_resumably(execution: _Execution, work: "Callable[[Runner], list[Path]]") -> list[Path]:
    """Finished pieces stay in the folder until the files are written, so that a killed run resumes."""
    from optfish.nlp.ipopt import import_without_scipy
    from optfish.outputs.terminal import interruptible, showing_progress
    from optfish.parallel import Runner

    import_without_scipy()
    store = execution.folder.pieces(execution.asked)
    with showing_progress(), interruptible(), Runner(execution.workers, execution.scheduler, store) as runner:
        written = work(runner)
    store.clear()
    return written


def _print_written(paths: list[Path]) -> None:
    names = [path.name for path in paths if path.suffix != ".png"]
    plots = len(paths) - len(names)
    files = ", ".join(names)
    folder = paths[0].parent
    if plots == 0:
        print(f"\nWrote {files} to {folder}")
    elif plots == 1:
        print(f"\nWrote {files} and 1 plot to {folder}")
    else:
        print(f"\nWrote {files} and {plots} plots to {folder}")


@app.command()
def run(
    scenario: Scenario,
    out: Out = None,
    sets: Sets = None,
    model_file: ModelFile = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    xlsx: Xlsx = False,
    refit: Refit = False,
) -> None:
    """Run the whole study: print a summary, and write the results and a report."""
    from optfish.outputs.files import names

    inputs = _inputs(scenario, sets, model_file, "run")
    folder = _folder(out, inputs.name, names.of_run(inputs, not no_report, xlsx), [inputs])
    from optfish import api
    from optfish.findings.study import study_findings
    from optfish.outputs.files.kept_folder import KeptFolder
    from optfish.outputs.terminal import console
    from optfish.outputs.terminal.summary import print_findings
    from optfish.study.study import Study

    studies: list[Study] = []
    shelf = KeptFolder(folder.path, refit)

    def work(runner: "Runner") -> list[Path]:
        studies.append(Study(inputs, runner, shelf))
        return api.write(studies[0], folder.path, report=not no_report, xlsx=xlsx)

    written = _run_resumably(_Execution(folder, workers, scheduler, [model_file]), work)
    print_findings(study_findings(studies[0], detail=False), console(), console(errors=True))
    shelf.drop_unused()
    if studies[0].reused_fit:
        print("\nReused the kept fit, since its data and settings are the same. --refit makes a new one.")
    _print_written(written)


@app.command()
def explore(
    scenario: Scenario,
    out: Out = None,
    sets: Sets = None,
    model_file: ModelFile = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    refit: Refit = False,
) -> None:
    """Write explore.html: one page on which anyone can try quotas, rates and prices."""
    from optfish.outputs.files import names

    inputs = _inputs(scenario, sets, model_file, "run")
    folder = _folder(out, inputs.name, names.OF_EXPLORER, [inputs])
    from optfish import api
    from optfish.outputs.files.kept_folder import KeptFolder
    from optfish.study.study import Study

    def work(runner: "Runner") -> list[Path]:
        return [api.explore(Study(inputs, runner, KeptFolder(folder.path, refit)), folder.path)]

    _print_written(_run_resumably(_Execution(folder, workers, scheduler, [model_file]), work))


@app.command()
def analyse(
    scenario: Scenario,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the plots and analysis.json here.")
    ] = None,
    sets: Sets = None,
    model_file: ModelFile = None,
) -> None:
    """Equilibria, stability, thresholds and reference points."""
    from optfish.outputs.files import names

    inputs = _inputs(scenario, sets, model_file, "analyse")
    folder = out and _folder(out, "", names.of_analysis(inputs), [inputs])
    from optfish.findings.analysis import analysis_findings
    from optfish.outputs.files.contents.analysis import analysis_json
    from optfish.outputs.files.formats.as_json import json_text
    from optfish.outputs.terminal import console, showing_progress
    from optfish.outputs.terminal.summary import print_findings, print_warnings
    from optfish.study.study import Study

    study = Study(inputs)
    with showing_progress():
        analysis = study.analysis
        warnings = study.fit_warnings if inputs.scenario.ranges else []
    listed = [{"code": warning.code, "message": warning.message} for warning in warnings]
    text = json_text(analysis_json(analysis) | {"warnings": listed})
    if folder:
        from optfish.outputs.plots import images

        written = folder.write({"analysis.json": text, **images(analysis)})
    if as_json:
        print(text, end="")
        print_warnings(warnings, console(errors=True))
    else:
        findings = analysis_findings(analysis, study.title, warnings, detail=False)
        print_findings(findings, console(), console(errors=True))
    if folder:
        print(f"Wrote {len(written)} files to {folder.path}", file=sys.stderr)


@app.command()
def data(scenario: Scenario, sets: Sets = None, model_file: ModelFile = None) -> None:
    """Print the data that a scenario uses, as it was read, as CSV."""
    from optfish.outputs.files.contents.data import data_csv

    inputs = _inputs(scenario, sets, model_file, "data")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print(data_csv(inputs), end="")
    for note in (*inputs.data.unused, *inputs.data.remarks):
        print(f"note: {note}", file=sys.stderr)


def _run_comparison(
    execution: _Execution, compute: "Callable[[Runner], Comparison]", *, plots: bool, xlsx: bool
) -> None:
    from optfish.findings.comparison import comparison_findings
    from optfish.outputs.comparison import comparison_files
    from optfish.outputs.terminal import console
    from optfish.outputs.terminal.summary import print_findings

    comparisons: list[Comparison] = []

    def work(runner: "Runner") -> list[Path]:
        comparisons.append(compute(runner))
        return execution.folder.write(comparison_files(comparisons[0], plots, xlsx))

    written = _run_resumably(execution, work)
    print_findings(comparison_findings(comparisons[0], detail=False), console(), console(errors=True))
    _print_written(written)


NoPlots = Annotated[bool, typer.Option("--no-report", help="Skip the plots.")]


@app.command()
def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Files, or shipped scenarios.")
    ],
    out: Out = None,
    sets: Sets = None,
    model_file: ModelFile = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    no_plots: NoPlots = False,
    xlsx: Xlsx = False,
) -> None:
    """Set several scenarios side by side."""
    from optfish import api
    from optfish.outputs.files import names
    from optfish.study import comparison

    inputs = api.read_all(scenarios, _overrides(sets), api.own_code(model_file), "--set")
    folder = _folder(out, "compare", names.of_comparison("compare", not no_plots, xlsx), inputs)

    def compute(runner: "Runner") -> "Comparison":
        return comparison.compare(inputs, runner)

    execution = _Execution(folder, workers, scheduler, [model_file])
    _run_comparison(execution, compute, plots=not no_plots, xlsx=xlsx)


@app.command()
def sweep(
    scenario: Scenario,
    grid: Annotated[list[str], typer.Argument(metavar="KEY=V1,V2,...", help="A dotted key and its values.")],
    out: Out = None,
    sets: Sets = None,
    model_file: ModelFile = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    no_plots: NoPlots = False,
    xlsx: Xlsx = False,
) -> None:
    """Run one scenario at every combination of some settings."""
    from optfish import api
    from optfish.inputs.scenario.document import parse_values, split_setting
    from optfish.outputs.files import names

    settings = (split_setting(argument, "diet.fraction=0.5,0.6") for argument in grid)
    values = {key: parse_values(text) for key, text in settings}
    if len(values) < len(grid):
        raise InputError("a key is swept twice. List all its values once, with commas between.")
    code = api.own_code(model_file)
    overrides = _overrides(sets)
    first_inputs = []
    with suppress(InputError):  # The sweep itself says what is wrong with a point.
        point = {key: swept[0] for key, swept in values.items() if swept}
        first_inputs.append(api.read_inputs(scenario, overrides | point, code))
    folder = _folder(
        out, f"{Path(scenario).stem}-sweep", names.of_comparison("sweep", not no_plots, xlsx), first_inputs
    )

    def compute(runner: "Runner") -> "Comparison":
        return api.run_sweep(scenario, values, overrides, code, runner, origin="the command line")

    execution = _Execution(folder, workers, scheduler, [model_file, scenario, sets, grid])
    _run_comparison(execution, compute, plots=not no_plots, xlsx=xlsx)


@app.command("list")
def list_shipped() -> None:
    """List the shipped scenarios and models."""
    from optfish.outputs.terminal import console
    from optfish.outputs.terminal.catalogue import print_catalogue

    print_catalogue(console())


@app.command()
def schema() -> None:
    """Print the JSON Schema of a scenario file, for an editor."""
    from optfish.inputs.scenario.json_schema import schema_text

    print(schema_text(), end="")


@app.command()
def init(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A shipped scenario, or a data file to start from.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="With a data file: the model to fit.")
    ] = None,
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="data.KEY=VALUE", help="With a data file: how to read it. Repeatable."),
    ] = None,
) -> None:
    """Copy a shipped scenario out to edit, or start a commented one from a data file."""
    from optfish.starter.start import start

    scenario, *others = start(name, folder, model, _overrides(sets))
    print(f"Wrote {', '.join(map(str, (scenario, *others)))}\nEdit it, then: optfish run {scenario}")


def exit_code() -> int:
    """Run the command in `sys.argv`."""
    try:
        app(prog_name="optfish")
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:
            print("Stopped. Earlier results are as they were, and a long run will resume.", file=sys.stderr)
        return int(ending.code or 0)
    except OptfishError as error:
        from optfish.outputs.printable import printable

        lead = "" if isinstance(error, InputError) else "No solution at this stage: "
        print(printable(f"{lead}{error}"), file=sys.stderr)
        return error.exit_code
    return 0


def main() -> None:
    # The matrices are small and sparse: BLAS threads only get in each other's way.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports and Pyomo models make many objects and little garbage.
    gc.set_threshold(200_000, 20, 20)
    harden_streams()
    if not sys.warnoptions:
        # NumPy's overflows and the like say nothing to an analyst. What a search finds is checked.
        simplefilter("ignore", RuntimeWarning)
    code = exit_code()
    gc.freeze()  # the process is ending, and need not walk those objects once more
    sys.exit(code)
